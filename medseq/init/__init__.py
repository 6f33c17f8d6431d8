"""`medseq init`: find the ways in which files may hold sequences, and write a config for one.

A reading is taken without a question only if the values prove it and no other. A second series of
columns, a column of counts and any weight that is not unmistakable are asked about. The columns'
names put the readings in order, and may raise a question.
"""

from collections.abc import Sequence
from pathlib import Path

from medseq.errors import MedseqError
from medseq.init import render
from medseq.init.details import Leftovers, checked_settings, offer_covariates
from medseq.init.dialogue import Interview, ask_in_terminal
from medseq.init.questions import Answer, Question, follow_up, question_about_weights, which_reading
from medseq.init.sources import Sources
from medseq.reading.spelling import quoted


def write_config(
    files: Sequence[Path], output: Path, answers: Sequence[int] = (), *, may_ask: bool = False
) -> str:
    """Write a commented config to `output`, and return what the user should know of it.

    `answers` settle the first questions. Further ones are asked in the terminal if `may_ask`, and
    otherwise the first of them is left open in a config that does not run.
    """
    render.refuse_existing(output)
    sources = Sources.open(list(dict.fromkeys(files)), output.absolute().parent.resolve())
    question: Question | None = which_reading(sources)
    interview = Interview(answers, may_ask)
    while question:
        offered, text = question.answers, render.question_text(question)
        if len(offered) == 1 and not offered[0].reading.doubt:
            chosen = offered[0]
        elif number := interview.next_given(text, len(offered)):
            chosen = offered[number - 1]
        elif typed := may_ask and ask_in_terminal(question, sources):
            chosen = typed
        else:
            return f"{'' if may_ask else text}\n{_leave_open(question, sources, output, interview)}"
        question = follow_up(chosen, sources)
    interview.refuse_spare_answers()
    return _finish(chosen, sources, output)


def _leave_open(question: Question, sources: Sources, output: Path, interview: Interview) -> str:
    """Write a config that does not run, with a block for each answer, and say how to go on."""
    rests = [Leftovers.of(a.reading, a.settings, sources) for a in question.answers]
    blocks = [rest.with_certain_weights() for rest in rests]
    later = {q.text for a in question.answers if (q := question_about_weights(a, sources))}
    location = sources.path_settings(sources.files[0][:1])
    render.write_new(output, render.open_config(question, blocks, location, sorted(later)))
    how = (
        f"{interview.how_to_answer}, or take the # off one answer's lines. If none is right"
        if blocks
        else "Take the # off one block in it, and replace each COLUMN with one of "
        f"{quoted(sources.files[0][0].names, 12)}. Or"
    )
    guided = "run `medseq init` in a terminal, where it asks what the rows and the columns are."
    return render.wrap(f"Wrote {output}, which will not run until you answer. {how}, {guided}")


def _finish(answer: Answer, sources: Sources, output: Path) -> str:
    """Write the config for the chosen answer, and return the text that describes it."""
    folder = output.absolute().parent.resolve()
    chosen = Leftovers.of(answer.reading, answer.settings, sources).with_certain_weights()
    settings = {key: value for key, value in chosen.items() if value is not None}
    rest = Leftovers.of(answer.reading, settings, sources)
    advice = [*sources.reasons, *answer.advice, *rest.advice()]
    try:
        config = checked_settings(settings).resolved(folder)
    except MedseqError as error:  # such as a list of columns with one name twice
        raise answer.problem or error from None
    covariates = offer_covariates(rest.columns, rest.people, config) if rest.people else []
    paths = {(folder / path).resolve(): path for path in sources.paths.values()}
    if unread := [paths[f] for f in paths if f.is_file() and f not in config.files()]:
        advice.append(f"The config does not read {quoted(unread)}. See `covariate_path`.")
    advice += [f"These could be `covariates`: {quoted(covariates, 12)}."] * bool(covariates)
    render.write_new(output, render.finished_config(settings, covariates))
    return render.summarise(output, settings, config, advice)
