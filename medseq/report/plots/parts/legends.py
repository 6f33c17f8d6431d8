"""Legends below the panels, in as many columns as fit. The figure grows to make room."""

from collections.abc import Sequence
from math import ceil
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from medseq.report.plots.parts.text import LINE, tallest, width, wrap

Entries = Sequence[tuple[Artist, str]]
_KEY_ROOM = 0.48  # inches, for a key and the gaps around it


def add_legend(figure: Figure, entries: Entries) -> None:
    room = figure.get_figwidth() - 0.1
    height = _place(figure, entries, room, room / 2 - 0.65, loc="outside lower center")
    figure.set_figheight(figure.get_figheight() + height)


def add_channel_legends(
    figure: Figure, lowest: Sequence[Axes], by_channel: Sequence[Entries], room: float
) -> None:
    """Each channel's legend under its `lowest` panel, which is `room` inches wide."""
    if len(by_channel) == 1:
        add_legend(figure, by_channel[0])
        return
    ticks = tallest(label.get_text() for axes in lowest for label in axes.get_xticklabels())
    ticks += LINE * any(axes.get_xlabel() for axes in lowest)
    heights = []
    for axes, entries in zip(lowest, by_channel, strict=True):
        below = offset_copy(axes.transAxes, figure, y=-ticks - 0.12)
        place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": below}
        heights.append(_place(axes, entries, room, room - 0.35, borderaxespad=0, **place))
    figure.set_figheight(figure.get_figheight() + max(heights))


def _place(
    owner: Figure | Axes, entries: Entries, room: float, widest: float, **place: Any
) -> float:
    """Returns the legend's height."""
    if not entries:
        return 0
    labels = [wrap(label, widest) for _, label in entries]
    most_columns = max(int(room / (max(map(width, labels)) + _KEY_ROOM)), 1)
    rows = ceil(len(labels) / most_columns)
    # Matplotlib 3.9 leaves out an entry whose label starts with an underscore.
    legend = owner.legend(
        [handle for handle, _ in entries],
        ["entry"] * len(entries),
        ncols=ceil(len(labels) / rows),
        handlelength=1.8,
        handletextpad=0.5,
        columnspacing=1.4,
        **place,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    tallest_first = sorted((tallest([label]) for label in labels), reverse=True)
    return sum(tallest_first[:rows]) + rows * LINE / 3 + 0.1
