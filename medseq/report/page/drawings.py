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
    outline: str  # an SVG path
    colour: str
    title: str = ""


@dataclass(frozen=True)
class Drawing:
    """One channel of one cluster. Where no shape covers it, too few were observed."""

    channel: str
    width: int
    height: int
    shapes: list[Shape]
    has_gaps: bool


@dataclass(frozen=True)
class Axis:
    channel: str
    title: str
    ticks: list[tuple[float, str]]  # in percent of the width


def bars(
    sequence: Ints, channels: Channels, palettes: Palettes, titled: bool = True
) -> list[Drawing]:
    """A central sequence, with a bar for each channel."""
    return [
        _bar(sequence[times], channel, colours, titled)
        for (channel, times), colours in zip(channels.placed, palettes, strict=True)
    ]


def distributions(counts: Floats, channels: Channels, palettes: Palettes) -> list[Drawing]:
    """The stacked shares of the states, from one component's counts of states x times."""
    return [
        _distribution(counts[: len(channel.states), times], channel, colours)
        for (channel, times), colours in zip(channels.placed, palettes, strict=True)
    ]


def time_axes(channels: Channels) -> list[Axis]:
    """One for each channel, or one for all if they have the same time points."""
    axes = []
    for channel in channels:
        positions, labels = time_ticks(channel, MOST_TICKS)
        shares = ((position + 0.5) / len(channel.times) for position in positions)
        ticks = [(round(100 * at, 1), label) for at, label in zip(shares, labels, strict=True)]
        axes.append(Axis(channel.name, axis_title(channel), ticks))
    is_shared = all((each.title, each.ticks) == (axes[0].title, axes[0].ticks) for each in axes)
    return [replace(axes[0], channel="")] if is_shared else axes


def _bar(sequence: Ints, channel: Channel, colours: Sequence[str], titled: bool) -> Drawing:
    shapes = []
    for spell in spells_of(sequence):
        if spell.code == MISSING:
            continue
        end = spell.start + spell.length
        state = state_in_words(channel, spell.code)
        title = (
            f"{state}: {time_in_words(channel, spell.start)} to {time_in_words(channel, end - 1)}"
        )
        outline = f"M{spell.start} 0H{end}V1H{spell.start}"
        shapes.append(Shape(outline, colours[spell.code], title if titled else ""))
    return Drawing(channel.name, len(sequence), 1, shapes, bool((sequence == MISSING).any()))


def _distribution(counts: Floats, channel: Channel, colours: Sequence[str]) -> Drawing:
    n_times = counts.shape[1]
    starts = np.unique(np.linspace(0, n_times, MOST_COLUMNS, endpoint=False).astype(int))
    stacked = np.add.reduceat(counts, starts, axis=1).cumsum(axis=0)
    totals = stacked[-1]
    tops = np.rint(HEIGHT * stacked / np.where(totals > 0, totals, 1)).astype(int)
    is_seen = np.diff(tops, axis=0, prepend=0).any(axis=1)
    # Each state is drawn down to the floor, and those below it are painted over it.
    shapes = [
        Shape(_steps(tops[code], starts, n_times), colours[code])
        for code in np.flatnonzero(is_seen)[::-1]
    ]
    return Drawing(channel.name, n_times, HEIGHT, shapes, bool((totals == 0).any()))


def _steps(heights: Ints, starts: Ints, width: int) -> str:
    changes = np.flatnonzero(np.diff(heights, prepend=0))
    steps = "".join(f"H{starts[at]}V{HEIGHT - heights[at]}" for at in changes)
    return f"M0 {HEIGHT}{steps}H{width}V{HEIGHT}"
