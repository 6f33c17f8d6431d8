"""`medseq init`: find the ways in which files may hold sequences, and write a config for one.

A reading is taken without a question only if the values prove it and no other. The columns' names
put the readings in order, and may raise a question.
"""

import os
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from medseq.errors import MedseqError
from medseq.init import dialogue, render
from medseq.init.details import Leftovers, checked_settings, offer_covariates
from medseq.init.questions import Answer, Question, follow_up, which_reading
from medseq.init.sources import Sources
from medseq.reading.checks.plausibility import doubts
from medseq.reading.load import load_data
from medseq.reading.spelling import quoted


def write_config(
    files: Sequence[Path], output: Path, answers: Sequence[int] = (), *, may_ask: bool = False
) -> str:
    """Write a commented config to `output`, and return what the user should know of it.

    `answers` settle the first questions. Further ones are asked in the terminal if `may_ask`, and
    otherwise the first of them is left open in a config that does not run.
    """
    _refuse_existing(output)
    sources = Sources.open(list(dict.fromkeys(files)), output.absolute().parent.resolve())
    question: Question | None = which_reading(sources)
    remaining, flags = list(answers), "".join(f"--answer {number} " for number in answers)
    while question:
        offered = question.answers
        if len(offered) == 1 and not offered[0].reading.doubt:
            chosen = offered[0]
        elif remaining:
            if not 1 <= (number := remaining.pop(0)) <= len(offered):
                raise MedseqError(f"There is no answer {number}. {render.question_text(question)}")
            chosen = offered[number - 1]
        elif typed := may_ask and dialogue.ask(question, sources):
            chosen = typed
        else:
            shown = "" if may_ask else render.question_text(question)
            again = "" if may_ask else f" with `{flags}--answer 1` or another number"
            return f"{shown}\n{_leave_open(question, sources, output, again)}"
        question = follow_up(chosen, sources)
    if remaining:
        raise MedseqError(f"No question is left for `--answer {remaining[0]}`. Leave it out.")
    return _finish(chosen, sources, output)


def _leave_open(question: Question, sources: Sources, output: Path, again: str) -> str:
    rests = [Leftovers.of(a.reading, a.settings, sources) for a in question.answers]
    blocks = [rest.with_certain_weights() for rest in rests]
    _write(output, render.open_config(question, blocks, sources.location(sources.files[0][:1])))
    how = (
        f"Repeat the command{again}, or take the # off one answer's lines. If none is right"
        if blocks
        else "Take the # off one block in it, and replace each COLUMN with one of "
        f"{quoted(sources.files[0][0].names, 12)}. Or"
    )
    guided = "run `medseq init` in a terminal, where it asks what the rows and the columns are."
    return render.wrapped(f"Wrote {output}, which will not run until you answer. {how}, {guided}")


def _finish(answer: Answer, sources: Sources, output: Path) -> str:
    advice, folder = [*sources.reasons, *answer.advice], output.absolute().parent.resolve()
    chosen = Leftovers.of(answer.reading, answer.settings, sources).with_certain_weights()
    settings = {key: value for key, value in chosen.items() if value is not None}
    rest = Leftovers.of(answer.reading, settings, sources)
    advice += rest.advice()
    covariates: list[str] = []
    try:
        config = checked_settings(settings).resolved(folder)
        data = load_data(config)
    except MedseqError as error:
        result = [render.wrapped(f"It will not run until you mend this: {error}")]
    else:
        result = [f"This gives {render.as_read(data, data.ids[:5])}", ""]
        result += [render.wrapped(note, "", "  ") for note in data.notes]
        advice[:0] = doubts(data, config)
        covariates = offer_covariates(rest.columns, rest.people, config) if rest.people else []
        paths = {(folder / path).resolve(): path for path in sources.paths.values()}
        if unread := [paths[f] for f in paths if f.is_file() and f not in config.files()]:
            advice.append(f"The config does not read {quoted(unread)}. See `covariate_path`.")
    _write(output, render.config(settings, covariates))
    advice += [f"These could be `covariates`: {quoted(covariates, 12)}."] * bool(covariates)
    lines = [f"Wrote {output}:", *render.in_brief(settings), "", *result]
    lines += ["", "Worth a look:"] * bool(advice)
    lines += [render.wrapped(text, "  - ", "    ") for text in dict.fromkeys(advice)]
    path = subprocess.list2cmdline([output]) if os.name == "nt" else shlex.quote(str(output))
    return "\n".join([*lines, "", f"Next: check the config, then `medseq run {path}`."])


def _refuse_existing(output: Path) -> None:
    with suppress(OSError, UnicodeError):
        if not output.is_symlink() and render.is_unanswered(output.read_text("utf-8")):
            return
    if os.path.lexists(output):
        raise MedseqError(f"{output} already exists. Remove it, or choose another name with -o.")


def _write(output: Path, text: str) -> None:
    _refuse_existing(output)  # it may have been written or edited while a question was open
    try:
        output.absolute().parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, "utf-8")
    except OSError as error:
        raise MedseqError(f"Cannot write {output}: {error.strerror}.") from None
