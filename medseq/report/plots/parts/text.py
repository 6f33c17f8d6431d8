"""Labels that fit their room. Widths and heights are in inches."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from medseq.data.channels import Channel
from medseq.report.plots.parts.settings import font_size, spacing
from medseq.report.plots.parts.style import FONTS
from medseq.report.time_axis import time_ticks

MOST_LINES = 12  # only text that is longer than any real title is cut short
# A line ends after a spell, or failing that after a word, or failing that anywhere.
_BREAKS = (r"(?<=\)-)", r"(?<=[ :_])", r"(?<=.)")

Name = tuple[str, ...]  # ways to say one thing, from the fullest to the briefest


def line_height() -> float:
    """The height of one line of text, in inches."""
    return 1.25 * font_size() / 72


def width(text: str) -> float:
    """The width of a text's longest line, in inches."""
    return max(sum(map(_character_width, line)) for line in text.split("\n")) * font_size() / 8


def tallest(texts: Iterable[str]) -> float:
    """The height of the text that has the most lines, in inches."""
    return line_height() * max((text.count("\n") + 1 for text in texts), default=0)


def wrap(text: str, room: float, most_lines: int = MOST_LINES) -> str:
    """Break text into lines of at most `room` inches. Beyond `most_lines` it ends in "…"."""
    lines = list(islice(_lines(text, room), most_lines + 1))
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = [next(_lines(lines[most_lines - 1], room - width("…"))) + "…"]
    return "\n".join(lines)


def fit_labels(names: Sequence[Name], room: float, most_lines: int) -> list[str]:
    """A wrapped label for each name, in the fullest wording in which all fit into `most_lines`.

    If none fits, the briefest takes the lines that it needs, since half a label would mislead.
    """

    def fits(text: str) -> bool:
        return not any(islice(_lines(text, room), most_lines, None))

    ways = max(map(len, names))
    with_choice = [name for name in names if len(name) == ways]
    way = next((at for at in range(ways) if all(fits(name[at]) for name in with_choice)), -1)
    return [wrap(name[way if len(name) == ways else -1], room) for name in names]


def fitted_ticks(channel: Channel, room: float) -> tuple[list[float], list[str]]:
    """Positions and labels of as many time points as fit side by side, at a round interval."""
    n_times = len(channel.times)
    widest = min(max(map(width, time_ticks(channel, n_times)[1])), max(room / 2.5, min(room, 0.5)))
    ticks = list(zip(*time_ticks(channel, room / (widest + spacing(0.14))), strict=True))
    # A label that hung far over the right edge would push the panels apart.
    inside = [tick for tick in ticks if (n_times - tick[0] - 0.5) * room / n_times > widest / 3]
    ticks = inside or ticks[:1]
    return [at for at, _ in ticks], [wrap(label, widest + 1e-6, 4) for _, label in ticks]


def _lines(text: str, room: float) -> Iterator[str]:
    """The lines into which a text breaks if each may be `room` inches wide."""
    for paragraph in text.split("\n"):
        line = ""
        for piece in _pieces(" ".join(paragraph.split()), room, _BREAKS):
            if line and width((line + piece).rstrip()) > room:
                yield line.rstrip()
                line = ""
            line += piece
        yield line.rstrip()


def _pieces(text: str, room: float, breaks: Sequence[str]) -> Iterator[str]:
    """Split text into pieces no wider than `room`, trying the patterns of `breaks` in turn."""
    if not breaks or width(text) <= room:
        yield text
        return
    for piece in re.split(breaks[0], text):
        yield from _pieces(piece, room, breaks[1:])


@cache
def _character_width(character: str) -> float:
    """The width of a character at a size of 8 points, in inches."""
    font = FontProperties(family=FONTS, size=8)
    # Between two bars, a character has the width that it takes in a line, bearings included.
    widths = [
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    ]
    return (widths[0] - widths[1]) / 72
