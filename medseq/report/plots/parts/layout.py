"""The two arrangements that the plots share: a panel per group, and a row per cluster."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from medseq.data.channels import Channel, Channels
from medseq.report.plots.parts import settings
from medseq.report.plots.parts.style import new_figure
from medseq.report.plots.parts.text import Name, fit_labels, fitted_ticks, tallest, width, wrap
from medseq.report.time_axis import axis_title

LABEL_ROOM = 2.5  # inches, for the labels of rows
_HEADING_SIZE = 1.25  # times the usual size of text
_FROM_PANEL: Any = {"xycoords": "axes fraction", "textcoords": "offset points"}
_AXIS_ROOM = 0.7  # for a y axis with its title, and the figure's margins


def panel_grid(
    count: int, columns: int, height: float, across: float = 0
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` empty panels, with `height` inches a row and `across` inches of width."""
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
        """Lay out empty panels, titled by each group's name and by its size in words.

        `height` is a panel's, and `margin` the width that the y axes take, both in inches.
        """
        self.channels, count = channels, len(names)
        has_channels = len(channels) > 1
        side_by_side = 1 if has_channels else min(_usual_columns(count), settings.most_columns())
        columns = side_by_side * len(channels)
        across = _figure_width(margin, len(channels), 1.5)
        self.room = (across - margin) / columns - settings.spacing(0.25)
        if has_channels:
            titles = _row_titles(names, sizes, across - margin - 0.25)
        else:
            titles = [
                f"{name}\n{wrap(size, self.room)}".strip()
                for name, size in zip(fit_labels(names, self.room, 5), sizes, strict=True)
            ]
        rows = [titles[at : at + side_by_side] for at in range(0, count, side_by_side)]
        height = height or panel_height(count, channels)
        height += sum(map(tallest, rows)) / len(rows) + 0.15
        self.figure, self.axes = panel_grid(count * len(channels), columns, height, across)
        self.by_channel = [self.axes[at :: len(channels)] for at in range(len(channels))]
        self.leftmost, self.lowest = self.axes[::columns], self.axes[-columns:]
        for axes in self.axes:
            set_title(axes, "")
            if axes not in self.lowest:
                hide_axis(axes.xaxis)
            if axes not in self.leftmost:
                hide_axis(axes.yaxis)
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
        """Set each panel's time axis, and label those of the lowest row."""
        for axes, _, at in self:
            if times := self.channels[at].times:
                axes.set_xlim(-0.5, len(times) - 0.5)
                if axes in self.lowest:
                    label_time(axes, self.channels[at], self.room)

    def label_shares(self, title: str) -> None:
        """Label the y axes from 0 to 100%, under one title."""
        for axes in self.leftmost:
            axes.set_yticks([0, 0.5, 1])
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        self.figure.supylabel(title)

    def _head_columns(self, above: float) -> None:
        """Write each channel's name over its column, `above` inches higher than the top panel."""
        headings = [wrap(name, self.room / _HEADING_SIZE) for name in self.channels.names]
        size = _HEADING_SIZE * settings.font_size()
        look: Any = {"ha": "center", "va": "bottom", "size": size}
        for heading, axes in zip(headings, self.axes, strict=False):
            axes.annotate(heading, (0.5, 1), (0, 72 * above + 9), **_FROM_PANEL, **look)
        extra = _HEADING_SIZE * (tallest(headings) - tallest([""]))
        self.figure.set_figheight(self.figure.get_figheight() + 0.25 + extra)


def panel_height(groups: int, channels: Channels) -> float:
    """The height that each of `Panels` has at least, in inches, with this many groups."""
    if len(channels) > 1:
        return settings.in_proportion(1.8) if groups < 3 else 0.7
    return settings.in_proportion({1: 2.8, 2: 1.8, 3: 1.15}[_usual_columns(groups)])


def _usual_columns(panels: int) -> int:
    """How many of these panels stand side by side in a figure of full width."""
    return 2 if panels == 4 else min(panels, 3)


def _figure_width(margin: float, columns: int, least: float) -> float:
    """The page's width, or more if each column would get under `least` inches beside the margin.

    A width that the user chose gives way only if no panel could be read at all.
    """
    least = 0.45 if settings.current_settings().width_cm else least
    return max(settings.page_width(), margin + columns * least)


def _set_row_title(axes: Axes, title: str) -> None:
    """Give a row of panels a title that starts at its first panel and may run over the others."""
    # A title wider than its panel would push the next one away, so blank lines hold its place.
    set_title(axes, "\n".join(" " for _ in title.split("\n")))
    axes.annotate(title, (0, 1), (0, 4), in_layout=False, **_FROM_PANEL)


def _row_titles(names: Sequence[Name], sizes: Sequence[str], room: float) -> list[str]:
    """A group's name and size, on one line if every group's fit on it."""
    sizes = [size.replace("\n(", " (").replace("\n", "; ") for size in sizes]
    pairs = list(zip(fit_labels(names, room, 2), sizes, strict=True))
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
    """A figure with an empty panel per title, and in each a row per name at y = 0, 1, ... downward.

    Returns the figure, its panels, and the width of a panel in inches.
    """
    label_room = min(LABEL_ROOM, settings.page_width() * (0.45 if columns == 1 else 0.35))
    labels = fit_labels(names, label_room, most_lines)
    taken = settings.spacing(0.3) + max(map(width, labels))
    across = _figure_width(taken, columns, 1.3)
    room = (across - taken) / columns - settings.spacing(0.2)
    titles = [wrap(title, room) for title in titles]
    row_height *= settings.font_size() / 8
    height = max(len(labels) * max(row_height, tallest(labels) + settings.spacing(0.08)), 0.5)
    figure, panels = panel_grid(len(titles), columns, height + tallest(titles) + 0.3, across)
    for at, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        set_title(axes, title)
        axes.set_ylim(len(labels) - 0.5, -0.5)
        axes.spines["left"].set_visible(False)
        if at % columns:
            hide_axis(axes.yaxis)
        else:
            axes.tick_params(axis="y", length=0)
            axes.set_yticks(range(len(labels)), labels)
    return figure, panels, room


def label_time(axes: Axes, channel: Channel, room: float) -> None:
    """Give a panel that is `room` inches wide the ticks and the title of a channel's time axis."""
    axes.set_xticks(*fitted_ticks(channel, room))
    axes.set_xlabel(wrap(axis_title(channel), room, 3), labelpad=2)


def add_note(figure: Figure, text: str, is_above: bool = False) -> None:
    """Write a line under all the panels, or above them. If it wraps, the figure grows."""
    note = wrap(text, figure.get_figwidth() - 0.3)
    (figure.suptitle if is_above else figure.supxlabel)(note)
    extra = tallest([note]) - (0 if is_above else tallest([""]))  # `panel_grid` allows for one
    figure.set_figheight(figure.get_figheight() + extra)


def hide_axis(axis: Axis) -> None:
    """Remove an axis's ticks and labels from view."""
    axis.set_visible(False)
    axis.set_major_locator(NullLocator())  # even hidden ticks take time to make


def set_title(axes: Axes, title: str) -> None:
    """Give a panel a title, just above its top left corner."""
    axes.set_title(title, y=1)  # a fixed place spares Matplotlib measuring the axes at each draw
