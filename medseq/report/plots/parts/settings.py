"""The settings of `report.figures` that are in force, and the sizes that follow from them.

Lengths are in inches, and the size of a font is in points.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from medseq.report.config import FiguresConfig

FULL_WIDTH = 7.2  # the text width of a two-column journal page
_NARROW = 4.7  # 12 cm
_CHOSEN: ContextVar[FiguresConfig] = ContextVar("figures")
_DEFAULT = FiguresConfig()


@contextmanager
def drawn_as(settings: FiguresConfig | None) -> Iterator[None]:
    """Within this block, figures are drawn and saved at this width, resolution and colour."""
    token = _CHOSEN.set(settings or _DEFAULT)
    try:
        yield
    finally:
        _CHOSEN.reset(token)


def current_settings() -> FiguresConfig:
    """The settings of the enclosing `drawn_as`, or else the defaults."""
    return _CHOSEN.get(_DEFAULT)


def page_width() -> float:
    """The width of a figure, in inches."""
    width_cm = current_settings().width_cm
    return width_cm / 2.54 if width_cm else FULL_WIDTH


def font_size() -> float:
    """The size of a figure's text, in points. Journals ask for at least 6."""
    return 6.5 if page_width() < _NARROW else 8


def spacing(inches: float) -> float:
    """A gap or margin of a full-width figure, as it is in this one. Narrow figures are tighter."""
    return inches * (0.6 if page_width() < _NARROW else 1)


def in_proportion(height: float) -> float:
    """The height of a panel in a full-width figure, scaled to this figure's width."""
    return height * max(page_width() / FULL_WIDTH, 0.6)


def most_columns() -> int:
    """How many panels fit side by side: 1, 2 or 3."""
    return min(max(int((page_width() - 0.7) / 1.2), 1), 3)
