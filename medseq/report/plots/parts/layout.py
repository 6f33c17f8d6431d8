"""The two arrangements that the plots share: a panel per group, and a row per cluster."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from medseq.data.channels import Channel, Channels
from medseq.report.plots.parts.style import FONT_SIZE, WIDTH, new_figure
from medseq.report.plots.parts.text import Name, fitted, fitted_ticks, tallest, width, wrap
from medseq.report.time_axis import axis_title

LABEL_ROOM = 2.5  # inches, for the labels of rows
_AXIS_ROOM = 0.7  # for a y axis with its title, and the figure's margins
_NARROWEST = 1.5  # a figure grows wider rather than give a channel less


def panel_grid(
    count: int, columns: int, height: float, across: float = WIDTH
) -> tuple[Figure, list[Axes]]:
    """`count` panels in a figure of `height` inches a row."""
    rows = ceil(count / columns)
    figure = new_figure(rows * height + 0.45, across)
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[divmod(at, columns)]) for at in range(count)]


class Panels:
    """A panel per group and channel. Only the outer ones have ticks, which are slow to draw.

    With several channels, each group has a row and each channel a column.
    """

    def __init__(
        self,
        names: Sequence[Name],
        sizes: Sequence[str],
        channels: Channels,
        height: float = 0,
        margin: float = _AXIS_ROOM,
    ):
        self.channels, count = channels, len(names)
        has_channels = len(channels) > 1
        side_by_side = 1 if has_channels else count if count < 3 else 2 if count == 4 else 3
        columns = side_by_side * len(channels)
        across = max(WIDTH, margin + _NARROWEST * len(channels))
        self.room = (across - margin) / columns - 0.25
        if has_channels:
            titles = _row_titles(names, sizes, across - margin - 0.25)
            height = height or (1.8 if count < 3 else 0.7)
        else:
            titles = [
                f"{name}\n{wrap(size, self.room, 4)}".strip()
                for name, size in zip(fitted(names, self.room, 5), sizes, strict=True)
            ]
            height = height or {1: 2.8, 2: 1.8, 3: 1.15}[columns]
        rows = [titles[at : at + side_by_side] for at in range(0, count, side_by_side)]
        height += sum(map(tallest, rows)) / len(rows) + 0.15
        self.figure, self.axes = panel_grid(count * len(channels), columns, height, across)
        self.by_channel = [self.axes[at :: len(channels)] for at in range(len(channels))]
        self.leftmost, self.lowest = self.axes[::columns], self.axes[-columns:]
        for axes in self.axes:
            set_title(axes, "")
            if axes not in self.lowest:
                hide(axes.xaxis)
            if axes not in self.leftmost:
                hide(axes.yaxis)
        entitle = _set_row_title if has_channels else set_title
        for axes, title in zip(self.by_channel[0], titles, strict=True):
            entitle(axes, title)
        if has_channels:
            self._head_columns(above=tallest(titles[:1]))

    def __iter__(self) -> Iterator[tuple[Axes, int, int]]:
        """Each panel, with the positions of its group and its channel."""
        for at, axes in enumerate(self.axes):
            yield axes, *divmod(at, len(self.channels))

    def label_times(self) -> None:
        for axes, _, at in self:
            if times := self.channels[at].times:
                axes.set_xlim(-0.5, len(times) - 0.5)
                if axes in self.lowest:
                    label_time(axes, self.channels[at], self.room)

    def label_shares(self, title: str) -> None:
        for axes in self.leftmost:
            axes.set_yticks([0, 0.5, 1])
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        self.figure.supylabel(title)

    def _head_columns(self, above: float) -> None:
        for channel, axes in zip(self.channels, self.axes, strict=False):
            axes.annotate(
                wrap(channel.name, self.room * FONT_SIZE / 10, 2),
                (0.5, 1),
                (0, 72 * above + 9),
                xycoords="axes fraction",
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize=10,
            )
        self.figure.set_figheight(self.figure.get_figheight() + 0.25)


def _set_row_title(axes: Axes, title: str) -> None:
    """A title wider than its panel would push the next one away, so blank lines hold its place."""
    set_title(axes, "\n".join(" " for _ in title.split("\n")))
    place: Any = {"xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(title, (0, 1), (0, 4), in_layout=False, **place)


def _row_titles(names: Sequence[Name], sizes: Sequence[str], room: float) -> list[str]:
    """A group's name and size, on one line if every group's fit on it."""
    sizes = [size.replace("\n(", " (").replace("\n", "; ") for size in sizes]
    pairs = list(zip(fitted(names, room, 2), sizes, strict=True))
    lines = [f"{name}  ·  {size}" if name else size for name, size in pairs]
    if max(map(width, lines)) <= room:
        return lines
    return [f"{name}\n{wrap(size, room)}".strip() for name, size in pairs]


def labelled_rows(
    names: Sequence[Name],
    titles: Sequence[str] = ("",),
    row_height: float = 0.24,
    most_lines: int = 3,
    columns: int = 1,
) -> tuple[Figure, list[Axes], float]:
    """A panel per title, with a row per name at y = 0, 1, ... from the top; and its width."""
    labels = fitted(names, LABEL_ROOM, most_lines)
    taken = 0.3 + max(map(width, labels))
    across = max(WIDTH, taken + (_NARROWEST - 0.2) * columns)
    room = (across - taken) / columns - 0.2
    titles = [wrap(title, room) for title in titles]
    height = max(len(labels) * max(row_height, tallest(labels) + 0.08), 0.5)
    figure, panels = panel_grid(len(titles), columns, height + tallest(titles) + 0.3, across)
    for at, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        set_title(axes, title)
        axes.set_ylim(len(labels) - 0.5, -0.5)
        axes.spines["left"].set_visible(False)
        if at % columns:
            hide(axes.yaxis)
        else:
            axes.tick_params(axis="y", length=0)
            axes.set_yticks(range(len(labels)), labels)
    return figure, panels, room


def label_time(axes: Axes, channel: Channel, room: float) -> None:
    axes.set_xticks(*fitted_ticks(channel, room))
    axes.set_xlabel(wrap(axis_title(channel), room, 1), labelpad=2)


def hide(axis: Axis) -> None:
    axis.set_visible(False)
    axis.set_major_locator(NullLocator())  # even hidden ticks take time to make


def set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, y=1)  # a fixed place spares Matplotlib measuring the axes at each draw
