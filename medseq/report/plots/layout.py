"""The two arrangements that the plots share: a panel per group, and a row per cluster."""

from collections.abc import Sequence
from math import ceil

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from medseq.report.plots.groups import Groups
from medseq.report.plots.style import WIDTH, new_figure
from medseq.report.plots.text import LINE, Name, fitted, tallest, time_ticks, width, wrap

LABEL_ROOM = 2.5  # inches, for the labels of rows
_AXIS_ROOM = 0.7  # for a y axis with its title, and the figure's margins


def panel_grid(count: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """`count` panels in a figure of `height` inches a row."""
    rows = ceil(count / columns)
    figure = new_figure(rows * height + 0.45)
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[divmod(at, columns)]) for at in range(count)]


class Panels:
    """A titled panel per group. Only the outer ones have ticks, which are slow to draw."""

    def __init__(self, groups: Groups, height: float = 0, margin: float = _AXIS_ROOM):
        count = len(groups.names)
        self._columns = count if count < 3 else 2 if count == 4 else 3
        self._room = (WIDTH - margin) / self._columns - 0.25
        titles = [
            f"{name}\n{wrap(size, self._room, 4)}".strip()
            for name, size in zip(fitted(groups.names, self._room, 5), groups.sizes, strict=True)
        ]
        height = height or {1: 2.8, 2: 1.8, 3: 1.15}[self._columns]
        rows = [titles[at : at + self._columns] for at in range(0, count, self._columns)]
        height += sum(map(tallest, rows)) / len(rows) + 0.15
        self.figure, self.axes = panel_grid(count, self._columns, height)
        self.leftmost = self.axes[:: self._columns]
        self.lowest = self.axes[-self._columns :]
        for axes, title in zip(self.axes, titles, strict=True):
            set_title(axes, title)
            axes.xaxis.set_visible(axes in self.lowest)
            axes.yaxis.set_visible(axes in self.leftmost)

    def label_times(self, times: Sequence[str]) -> None:
        positions, labels = time_ticks(times, self._room)
        for axes in self.axes:
            axes.set_xlim(-0.5, len(times) - 0.5)
        for axes in self.lowest:
            axes.set_xticks(positions, labels)

    def label_shares(self, title: str) -> None:
        for axes in self.leftmost:
            axes.set_yticks([0, 0.5, 1])
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        self.figure.supylabel(title)


def labelled_rows(
    names: Sequence[Name],
    titles: Sequence[str] = ("",),
    row_height: float = 0.24,
    most_lines: int = 3,
    columns: int = 1,
) -> tuple[Figure, list[Axes], float]:
    """A panel per title, with a row per name at y = 0, 1, ... from the top; and its width."""
    labels = fitted(names, LABEL_ROOM, most_lines)
    room = (WIDTH - 0.3 - max(map(width, labels))) / columns - 0.2
    titles = [wrap(title, room) for title in titles]
    height = max(len(labels) * max(row_height, tallest(labels) + 0.08), 0.5)
    figure, panels = panel_grid(len(titles), columns, height + tallest(titles) + 0.3)
    for at, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        set_title(axes, title)
        axes.set_ylim(len(labels) - 0.5, -0.5)
        axes.spines["left"].set_visible(False)
        axes.yaxis.set_visible(at % columns == 0)
        if at % columns == 0:
            axes.tick_params(axis="y", length=0)
            axes.set_yticks(range(len(labels)), labels)
    return figure, panels, room


def set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, y=1)  # a fixed place spares Matplotlib measuring the axes at each draw


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the panels, in as many columns as fit. The figure grows to make room."""
    labels = [wrap(label, WIDTH / 2 - 0.7) for _, label in entries]
    most_columns = max(int((WIDTH - 0.1) / (max(map(width, labels)) + 0.48)), 1)
    rows = ceil(len(labels) / most_columns)
    # Matplotlib 3.9 leaves out an entry whose label starts with an underscore.
    legend = figure.legend(
        [handle for handle, _ in entries],
        ["entry"] * len(entries),
        loc="outside lower center",
        ncols=ceil(len(labels) / rows),
        handlelength=1.8,
        handletextpad=0.5,
        columnspacing=1.4,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    figure.set_figheight(figure.get_figheight() + rows * (tallest(labels) + LINE / 3) + 0.1)
