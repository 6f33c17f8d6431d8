"""Legends below the panels, in as many columns as fit. The figure grows to make room."""

from collections.abc import Sequence
from math import ceil
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from medseq.report.plots.parts.settings import current_settings, font_size
from medseq.report.plots.parts.text import line_height, tallest, width, wrap

Entries = Sequence[tuple[Artist, str]]
_KEY_ROOM = 0.06  # inches per point of the font's size, for a key and the gaps around it
_NARROWEST = 1.05  # inches; a narrower panel has no room for a legend of its own


def add_legend(figure: Figure, entries: Entries) -> None:
    """Put a legend of (key, label) pairs under the figure, which grows by its height."""
    room = figure.get_figwidth() - 0.1
    height = _place_legend(figure, entries, room, min(room - 0.5, 2.9), loc="outside lower center")
    figure.set_figheight(figure.get_figheight() + height)


def add_channel_legends(
    figure: Figure,
    lowest: Sequence[Axes],
    by_channel: Sequence[Entries],
    room: float,
    names: Sequence[str] = (),
) -> None:
    """Put each channel's legend under its `lowest` panel, which is `room` inches wide.

    Very narrow panels share one legend, in which each label starts with its channel's name.
    """
    if len(by_channel) == 1:
        add_legend(figure, by_channel[0])
        return
    if names and room < _NARROWEST:
        named = zip(names, by_channel, strict=True)
        add_legend(figure, [(key, f"{n}: {text}") for n, own in named for key, text in own])
        return
    ticks = tallest(label.get_text() for axes in lowest for label in axes.get_xticklabels())
    ticks += line_height() * any(axes.get_xlabel() for axes in lowest)
    heights = []
    for axes, entries in zip(lowest, by_channel, strict=True):
        below = offset_copy(axes.transAxes, figure, y=-ticks - 0.12)
        place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": below}
        heights.append(_place_legend(axes, entries, room, room - 0.35, borderaxespad=0, **place))
    figure.set_figheight(figure.get_figheight() + max(heights))


def _place_legend(
    owner: Figure | Axes, entries: Entries, room: float, widest: float, **place: Any
) -> float:
    """Add a legend in as many columns as fit into `room`, and return its height, all in inches.

    A label that is wider than `widest` wraps. `place` has Matplotlib's keywords for the position.
    """
    if not entries:
        return 0
    labels = [wrap(label, widest) for _, label in entries]
    most_columns = max(int(room / (max(map(width, labels)) + _KEY_ROOM * font_size())), 1)
    rows = ceil(len(labels) / most_columns)
    is_grey = current_settings().greyscale
    # Matplotlib 3.9 leaves out an entry whose label starts with an underscore.
    legend = owner.legend(
        [handle for handle, _ in entries],
        ["entry"] * len(entries),
        ncols=ceil(len(labels) / rows),
        handleheight=1.3 if is_grey else None,  # patterns need room
        **place,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    tallest_first = sorted((tallest([label]) for label in labels), reverse=True)
    return sum(tallest_first[:rows]) + rows * line_height() / (2 if is_grey else 3) + 0.1
