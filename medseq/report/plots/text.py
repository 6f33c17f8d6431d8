"""Labels that fit their room. Widths and heights are in inches."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from medseq.report.plots.style import FONT_SIZE, FONTS

LINE = 1.25 * FONT_SIZE / 72
_PIECES = re.compile(r".*?(?:\)-|[ :_]|$)")  # a line ends between spells or between words


def width(text: str) -> float:
    return max(sum(map(_advance, line)) for line in text.split("\n"))


def tallest(texts: Iterable[str]) -> float:
    return LINE * max((text.count("\n") + 1 for text in texts), default=0)


def wrap(text: str, room: float, most_lines: int = 3) -> str:
    """Text that needs even more lines than it may have ends in an ellipsis."""
    lines = [""]
    for piece in _PIECES.findall(" ".join(text.split())):
        for part in piece if width(piece) > room else [piece]:
            if lines[-1] and width((lines[-1] + part).rstrip()) > room:
                if len(lines) == most_lines:
                    while len(lines[-1]) > 1 and width(lines[-1] + "…") > room:
                        lines[-1] = lines[-1][:-1]
                    return "\n".join(map(str.rstrip, lines)) + "…"
                lines.append("")
            lines[-1] += part
    return "\n".join(map(str.rstrip, lines))


def time_ticks(times: Sequence[str], room: float) -> tuple[list[int], list[str]]:
    """Positions and labels of as many time points as fit side by side, at a round interval."""
    widest = min(max(map(width, times)), room / 2.5)
    least = (widest + 0.14) * len(times) / room
    is_counted = all(re.fullmatch(r"-?\d{1,9}", time) for time in times)
    # Dates come in quarters, half-years and years far more often than in tens.
    steps = [1, 2] if is_counted else [1, 2, 3, 4, 6, 12, 24, 36, 48]
    unit = 5 if is_counted else 60
    steps += [unit * factor * 10**power for power in range(5) for factor in (1, 2, 4)]
    step = next(step for step in steps if step >= least)
    first = 0
    if is_counted:
        first = next((at for at, time in enumerate(times[:step]) if int(time) % step == 0), 0)
    positions = list(range(first, len(times), step))
    # A label that hung far over the right edge would push the panels apart.
    positions = [at for at in positions if (len(times) - at - 0.5) * room / len(times) > widest / 3]
    positions = positions or [0]
    return positions, [wrap(times[at], widest + 1e-6, 2) for at in positions]


@cache
def _advance(character: str) -> float:
    font = FontProperties(FONTS, size=FONT_SIZE)
    # Between two bars, a character has the width that it takes in a line, bearings included.
    widths = [
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    ]
    return (widths[0] - widths[1]) / 72
