"""Sequences and state distributions as the shapes of inline SVG, which cost next to nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channel, Channels
from medseq.report.paths import spells_of, state_in_words
from medseq.report.time_axis import axis_title, time_in_words, time_ticks

HEIGHT = 40  # of a distribution, in whole steps
MOST_TICKS = 5
MOST_COLUMNS = 48  # of a distribution; neighbouring times share a column

Palettes = Sequence[Sequence[str]]  # by channel and state


@dataclass(frozen=True)
class Shape:
    """One filled area of an SVG drawing, with an optional tooltip."""

    outline: str  # an SVG path
    colour: str
    title: str = ""


@dataclass(frozen=True)
class Drawing:
    """An SVG picture of one channel of one cluster. Time without a shape was not observed."""

    channel: str
    width: int
    height: int
    shapes: list[Shape]
    has_gaps: bool


@dataclass(frozen=True)
class TimeAxis:
    """The title and the ticks of the time axis above the clusters' bars."""

    channel: str
    title: str
    ticks: list[tuple[float, str]]  # in percent of the width


def draw_bars(
    sequence: Ints | None, channels: Channels, palettes: Palettes, titled: bool = True
) -> list[Drawing]:
    """Draw a sequence, if there is one, as a coloured bar for each channel.

    `titled` gives each spell a tooltip.
    """
    if sequence is None:
        return []
    bars = []
    for (channel, times), colours in zip(channels.placed, palettes, strict=True):
        codes, shapes = sequence[times], []
        for code, start, end in spells_of(codes):
            if code != MISSING:
                span = f"{time_in_words(channel, start)} to {time_in_words(channel, end - 1)}"
                title = f"{state_in_words(channel, code)}: {span}" if titled else ""
                shapes.append(Shape(f"M{start} 0H{end}V1H{start}", colours[code], title))
        bars.append(Drawing(channel.name, len(codes), 1, shapes, MISSING in codes))
    return bars


def draw_distributions(counts: Floats, channels: Channels, palettes: Palettes) -> list[Drawing]:
    """Draw a cluster's state distribution in each channel, from counts of shape (states, times)."""
    return [
        _draw_distribution(counts[: len(channel.states), times], channel, colours)
        for (channel, times), colours in zip(channels.placed, palettes, strict=True)
    ]


def time_axes(channels: Channels) -> list[TimeAxis]:
    """A time axis for each channel, or a single one if all channels have the same ticks."""
    axes = []
    for channel in channels:
        positions, labels = time_ticks(channel, MOST_TICKS)
        shares = ((position + 0.5) / len(channel.times) for position in positions)
        ticks = [(round(100 * at, 1), label) for at, label in zip(shares, labels, strict=True)]
        axes.append(TimeAxis(channel.name, axis_title(channel), ticks))
    is_shared = all((each.title, each.ticks) == (axes[0].title, axes[0].ticks) for each in axes)
    return [replace(axes[0], channel="")] if is_shared else axes


def _draw_distribution(counts: Floats, channel: Channel, colours: Sequence[str]) -> Drawing:
    """Draw the stacked shares of one channel's states, from counts of shape (states, times)."""
    n_times = counts.shape[1]
    starts = np.unique(np.linspace(0, n_times, MOST_COLUMNS, endpoint=False).astype(int))
    stacked = np.add.reduceat(counts, starts, axis=1).cumsum(axis=0)
    totals = stacked[-1]
    tops = np.rint(HEIGHT * stacked / np.where(totals > 0, totals, 1)).astype(int)
    is_seen = np.diff(tops, axis=0, prepend=0).any(axis=1)
    # Each state is drawn down to the floor, and those below it are painted over it.
    shapes = [
        Shape(_step_outline(tops[code], starts, n_times), colours[code])
        for code in np.flatnonzero(is_seen)[::-1]
    ]
    return Drawing(channel.name, n_times, HEIGHT, shapes, bool((totals == 0).any()))


def _step_outline(heights: Ints, starts: Ints, width: int) -> str:
    """The SVG path of the area under a step function that has these heights from `starts` on."""
    changes = np.flatnonzero(np.diff(heights, prepend=0))
    steps = "".join(f"H{starts[at]}V{HEIGHT - heights[at]}" for at in changes)
    return f"M0 {HEIGHT}{steps}H{width}V{HEIGHT}"
