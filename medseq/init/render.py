"""Write a config as commented YAML, never over the user's own, and the text that `init` prints."""

import json
import os
import re
import shlex
import subprocess
import textwrap
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

import yaml

from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.init.candidate import Settings
from medseq.init.questions import Question, open_choice
from medseq.reading.checks.plausibility import doubts
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns, load_data
from medseq.wording import counted

_WIDTH = 80  # a terminal's usual width
_PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z0-9_.]*")
_QUOTED_NUMBER = re.compile(r'(?<=[ \[{])"([1-9]\d*|0|true|false)"(?=[,:\]}\n])')
_HOW_TO_CHOOSE = "# Take the # off the indented lines of one block below."
_COMMENTS = {
    "path": "Paths are relative to this config.",
    "time_unit": "The length of a time point, from minute to year. `event` counts a person's rows.",
    "time_format": "Check this. `excel` reads numbers as dates, and `hhmm` reads 730 as 07:30.",
    "end_inclusive": "Whether a spell still holds at its end time.",
    "states": "Each value with its short name. Values with the same short name are merged.",
    "missing": "Values that mean 'not observed', besides empty cells.",
    "weights": "The sampling weights. Without them everybody counts the same.",
    "frequency": "The number of people that a row stands for.",
    "gaps": "The time between spells is not observed, unless a state fills it.",
    "align": "To follow people by age or from an event, and not by the calendar.",
    "covariates": "Choose what may explain the clusters. Those listed can be used as they are.",
}
_TEMPLATES: list[Settings] = [
    {"layout": "wide", "id": "COLUMN", "sequence": {"from": "COLUMN", "to": "COLUMN"}},
    {"layout": "long", **dict.fromkeys(("id", "time", "state"), "COLUMN")},
    {"layout": "spells", **dict.fromkeys(("id", "start", "end", "state"), "COLUMN")},
]
_FRAME = """\
output: results
seed: 1

data:
{}

# For a first look, try fewer groups, `strategy: quick` and `replicates: 0`. The defaults are:
# models: {{groups: {{from: 1, to: 12}}, strategy: thorough}}
# bootstrap: {{replicates: 1000}}
# To cluster by optimal matching and k-medoids, in place of MEDseq:
# typologies: {{method: kmedoids}}
# To label the time axis, here with ages for monthly states from age 18:
# report: {{time: {{name: Age, start: 18, per_unit: 12}}}}
"""


def finished_config(settings: Settings, covariates: list[str]) -> str:
    """The text of a config with these keys of `data:`, and with further keys in comments."""
    optional: Settings = {"gaps": "STATE"} if settings.get("layout") == "spells" else {}
    optional |= {"align": {"origin": "COLUMN", "from": 0, "to": 10}, "weights": "COLUMN"}
    lines = []
    for key, value in (settings | optional | settings | {"covariates": covariates}).items():
        lines += [f"  # {_COMMENTS[key]}"] if key in _COMMENTS else []
        lines += [f"  {'' if key in settings else '# '}{line}" for line in _yaml_lines(key, value)]
    return "# Check the settings, then start with `medseq run`.\n" + _FRAME.format("\n".join(lines))


def next_config(settings: Settings) -> str:
    """The text of the next wave's config, with a line for each key of each section."""
    lines = ["# Check the settings, then start with `medseq run` and the name of this file."]
    for key, value in settings.items():
        if isinstance(value, dict):
            lines += ["", f"{key}:"]
            lines += [f"  {line}" for name in value for line in _yaml_lines(name, value[name])]
        else:
            lines += _yaml_lines(key, value)
    # The last wave's settings are text, as they were typed. Numbers look better without quotes.
    return _QUOTED_NUMBER.sub(r"\1", "\n".join(lines) + "\n")


def open_config(
    question: Question, blocks: Sequence[Settings], location: Settings, later: Sequence[str]
) -> str:
    """The text of a config that does not run, with a commented block of settings for each answer.

    `later` are the questions that would come next, and that no block answers.
    """
    lines = [wrap(question.text, "# ", "# "), _HOW_TO_CHOOSE]
    lines += [f"# Then settle this too: {text}" for text in later]
    texts = [*_describe_answers(question)] or [""] * len(_TEMPLATES)
    for text, block in zip(texts, blocks or [location | t for t in _TEMPLATES], strict=True):
        lines += ["", *(f"# {line[2:]}" for line in text.splitlines())]
        given = [_yaml_lines(key, value, True) for key, value in block.items() if value is not None]
        lines += [f"  # {line}" for entry in given for line in entry]
    return _with_checksum(_FRAME.format("\n".join(lines)))


def question_text(question: Question) -> str:
    """The question for the terminal, with its numbered answers and their first sequences."""
    return "\n\n".join([wrap(question.text), *_describe_answers(question)]) + "\n"


def preview_sequences(data: Sequences, ids: Sequence[object]) -> str:
    """Describe the data's size, and show the sequences with these ids, or else the first three."""
    rows, lines = data.ids.get_indexer(list(ids)), []
    for channel, columns in data.channels.placed:
        times = channel.times
        names = [*map(channel.state_names.get, channel.states), "(not observed)"]
        size = f"{counted(len(data), 'person', 'people')}, {counted(len(times), 'time point')}"
        size += f" and {counted(len(channel.states), 'state')}, from {times[0]} to {times[-1]}:"
        lines.append(_without_control_characters(data.channels.qualified(channel, size)))
        for row in rows if len(rows) and (rows >= 0).all() else range(min(3, len(data))):
            runs = [(code, len(list(run))) for code, run in groupby(data.codes[row, columns])]
            spells = [f"{names[code]} x{n}" for code, n in runs[: -1 if runs[-1][0] < 0 else None]]
            lines.append("  " + shorten(f"{data.ids[row]}: {', '.join(spells)}"))
    return "\n".join(lines)


def time_option(data: Sequences, config: DataConfig) -> str:
    """Describe one choice of time points for the next wave, with its people and files."""
    times, own = data.channels[0].times, config.by_channel().values()
    files = ", ".join(dict.fromkeys(file.name for each in own for file in each.waves()))
    size = f"{counted(len(times), 'time point')} of {counted(len(data), 'person', 'people')}"
    return f"{times[0]} to {times[-1]}: {size}, in {files}"


def summarise(
    output: Path, shown: Settings, data: DataConfig, advice: list[str], columns: Sequence[str] = ()
) -> str:
    """Read the `data` and these further `columns` as a run would, and describe the new config."""
    lines = [f"Wrote {output}:", *(f"  {shorten(pair)}" for pair in _yaml_pairs(shown)), ""]
    try:
        people = load_data(data)
        if columns:
            load_columns(data, columns, "outcomes` or `report")
    except MedseqError as error:
        lines.append(wrap(f"It will not run until you mend this: {error}"))
    else:
        lines += [f"This gives {preview_sequences(people, people.ids[:5])}", ""]
        lines += [wrap(note, "", "  ") for note in people.notes]
        advice = doubts(people, data) + advice
    lines += ["", "Worth a look:"] * bool(advice)
    lines += [wrap(text, "  - ", "    ") for text in dict.fromkeys(advice)]
    path = subprocess.list2cmdline([output]) if os.name == "nt" else shlex.quote(str(output))
    return "\n".join([*lines, "", f"Next: check the config, then `medseq run {path}`."])


def shorten(text: str) -> str:
    """Cut a text so that it fits on one line of a terminal."""
    line = _without_control_characters(text)
    return line if len(line) <= _WIDTH - 8 else f"{line[: _WIDTH - 12]} ..."


def wrap(text: str, first: str = "", later: str = "") -> str:
    """Break a text into lines for a terminal. `first` and `later` are put before the lines."""
    lines = textwrap.TextWrapper(_WIDTH, first, later, break_on_hyphens=False)
    return lines.fill(_without_control_characters(text))


def _describe_answers(question: Question) -> Iterator[str]:
    """Yield each answer's text, with example sequences of the same people wherever possible."""
    ids = next((list(a.data.ids[:3]) for a in question.answers if a.data is not None), [])
    for number, answer in enumerate(question.answers, 1):
        key, indent = open_choice(answer.problem, answer.settings), " " * 5
        stop = f"`{key}` is still to be chosen." if key else str(answer.problem or "")
        lines = [wrap(f"{answer.title}.", f"  {number}. ", indent)]
        if answer.data is not None:
            lines.append(textwrap.indent(preview_sequences(answer.data, ids), indent))
        lines += [wrap(text, indent, indent) for text in (answer.reading.doubt, stop) if text]
        yield "\n".join(lines)


def _with_checksum(text: str) -> str:
    """Put a checksum above a config, by which `init` can later tell that nobody has edited it."""
    mark = f"{zlib.crc32(text.encode()):08x}"
    line = f"# A question is open. Until you edit this, `medseq init` may replace it ({mark})."
    return f"{line}\n{text}"


def _without_control_characters(text: str) -> str:
    """Replace by a blank each character that a terminal would not simply print."""
    return "".join(char if char.isprintable() else " " for char in text)


def _yaml_lines(key: str, value: Any, is_brief: bool = False) -> list[str]:
    """Write one key and its value as YAML. With `is_brief`, all `states` stand on one line."""
    is_block = key == "channels" or (key == "states" and not is_brief)
    if is_block and value and isinstance(value, dict):
        return [f"{key}:", *(f"  {pair}" for pair in _yaml_pairs(value))]
    return [f"{key}: {_inline_yaml(value)}"]


def _yaml_pairs(mapping: Settings) -> list[str]:
    """Write each entry of a mapping as `key: value` on one line."""
    return [f"{_inline_yaml(key)}: {_inline_yaml(value)}" for key, value in mapping.items()]


def _inline_yaml(value: Any) -> str:
    """Write a value as YAML on one line, with quotes around any text that YAML might misread."""
    if value is None or isinstance(value, int):  # and bool
        return json.dumps(value)
    if isinstance(value, list):
        return f"[{', '.join(map(_inline_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(_yaml_pairs(value)) + "}"
    if _PLAIN.fullmatch(value):
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**9).strip()


def refuse_existing(output: Path) -> None:
    """Stop if a file has this name, unless it is an unedited config with an open question."""
    with suppress(OSError, UnicodeError):
        text = "" if output.is_symlink() else output.read_text("utf-8")
        if text == _with_checksum(text.partition("\n")[2]):
            return
    if os.path.lexists(output):
        raise MedseqError(f"{output} already exists. Remove it, or choose another name with -o.")


def write_new(output: Path, text: str) -> None:
    """Write a text file and make its folder, but never overwrite the user's own file."""
    refuse_existing(output)  # it may have been written or edited while a question was open
    try:
        output.absolute().parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, "utf-8")
    except OSError as error:
        raise MedseqError(f"Cannot write {output}: {error.strerror}.") from None
