"""Write the config as commented YAML, and the text that `medseq init` prints."""

import re
import textwrap
import zlib
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import yaml

from medseq.data.sequences import Sequences
from medseq.init.candidate import Settings
from medseq.init.questions import Question, open_choice
from medseq.wording import counted

_WIDTH = 80  # a terminal's usual width
_PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z0-9_.]*")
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


def config(settings: Settings, covariates: list[str]) -> str:
    optional: Settings = {"gaps": "STATE"} if settings.get("layout") == "spells" else {}
    optional |= {"align": {"origin": "COLUMN", "from": 0, "to": 10}, "weights": "COLUMN"}
    lines = []
    for key, value in (settings | optional | settings | {"covariates": covariates}).items():
        lines += [f"  # {_COMMENTS[key]}"] if key in _COMMENTS else []
        lines += [f"  {'' if key in settings else '# '}{line}" for line in _entry(key, value)]
    return "# Check the settings, then start with `medseq run`.\n" + _FRAME.format("\n".join(lines))


def open_config(question: Question, blocks: Sequence[Settings], location: Settings) -> str:
    """A config that does not run, with a block of settings to switch on for each answer."""
    lines = [
        wrapped(question.text, "# ", "# "),
        "# Take the # off the indented lines of one block below.",
    ]
    texts = [*_answers(question)] or [""] * len(_TEMPLATES)
    for text, block in zip(texts, blocks or [location | t for t in _TEMPLATES], strict=True):
        lines += ["", *(f"# {line[2:]}" for line in text.splitlines())]
        given = [_entry(key, value, True) for key, value in block.items() if value is not None]
        lines += [f"  # {line}" for entry in given for line in entry]
    return _signed(_FRAME.format("\n".join(lines)))


def is_unanswered(text: str) -> bool:
    """Whether `init` wrote this with an open question, and nobody has changed it since."""
    return text == _signed(text.partition("\n")[2])


def question_text(question: Question) -> str:
    return "\n\n".join([wrapped(question.text), *_answers(question)]) + "\n"


def as_read(data: Sequences, ids: Sequence[object]) -> str:
    """The size of the data, and the sequences of these people or else of the first."""
    rows, lines = data.ids.get_indexer(list(ids)), []
    for channel, columns in data.channels.placed:
        times, names = (
            channel.times,
            [*map(channel.state_names.get, channel.states), "(not observed)"],
        )
        size = f"{counted(len(data), 'person', 'people')}, {counted(len(times), 'time point')}"
        size += f" and {counted(len(channel.states), 'state')}, from {times[0]} to {times[-1]}:"
        lines.append(_printable(data.channels.qualified(channel, size)))
        for row in rows if len(rows) and (rows >= 0).all() else range(min(3, len(data))):
            runs = [(code, len(list(run))) for code, run in groupby(data.codes[row, columns])]
            spells = [f"{names[code]} x{n}" for code, n in runs[: -1 if runs[-1][0] < 0 else None]]
            lines.append("  " + shortened(f"{data.ids[row]}: {', '.join(spells)}"))
    return "\n".join(lines)


def in_brief(settings: Settings) -> list[str]:
    return ["  " + shortened(f"{key}: {_flow(value)}") for key, value in settings.items()]


def shortened(text: str) -> str:
    line = _printable(text)
    return line if len(line) <= _WIDTH - 8 else f"{line[: _WIDTH - 12]} ..."


def wrapped(text: str, first: str = "", later: str = "") -> str:
    lines = textwrap.TextWrapper(_WIDTH, first, later, break_on_hyphens=False)
    return lines.fill(_printable(text))


def _answers(question: Question) -> Iterator[str]:
    """Each answer with the same first people, as far as its ids are the same."""
    ids = next((list(a.data.ids[:3]) for a in question.answers if a.data is not None), [])
    for number, answer in enumerate(question.answers, 1):
        key, indent = open_choice(answer.problem, answer.settings), " " * 5
        stop = f"`{key}` is still to be chosen." if key else str(answer.problem or "")
        lines = [wrapped(f"{answer.title}.", f"  {number}. ", indent)]
        lines += [] if answer.data is None else [textwrap.indent(as_read(answer.data, ids), indent)]
        lines += [wrapped(text, indent, indent) for text in (answer.reading.doubt, stop) if text]
        yield "\n".join(lines)


def _signed(text: str) -> str:
    mark = f"{zlib.crc32(text.encode()):08x}"
    return (
        f"# A question is open. Until you edit this, `medseq init` may replace it ({mark}).\n{text}"
    )


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _entry(key: str, value: Any, is_brief: bool = False) -> list[str]:
    """A setting's lines. A brief one has few, since each must be switched on by hand."""
    if (
        isinstance(value, dict)
        and value
        and (key == "channels" or (key == "states" and not is_brief))
    ):
        return [f"{key}:", *(f"  {_flow(name)}: {_flow(item)}" for name, item in value.items())]
    return [f"{key}: {_flow(value)}"]


def _flow(value: Any) -> str:
    """The value on one line, with any text that YAML might misread in quotes."""
    if isinstance(value, int):  # and bool
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(key)}: {_flow(item)}' for key, item in value.items())}}}"
    if _PLAIN.fullmatch(value):
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**9).strip()
