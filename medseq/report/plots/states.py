"""Plots of how common each state is, among the people who were observed."""

from collections.abc import Callable, Sequence
from math import log

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.mixture.model.components import safe_log
from medseq.report.colours import Colours, channel_colours
from medseq.report.plots.arguments import By, Clusters, Source, public_plot
from medseq.report.plots.groups import Groups, systematic_sample
from medseq.report.plots.parts import raster
from medseq.report.plots.parts.layout import Panels
from medseq.report.plots.parts.style import ACCENT, INK, RULE
from medseq.report.plots.parts.text import width, wrap
from medseq.report.time_axis import Time
from medseq.typology.describe import mean_times


@public_plot
def distribution(
    source: Source,
    *,
    clusters: Clusters = None,
    weighted: bool = True,
    soft: bool = True,
    colours: Colours = None,
    by: By = None,
    time: Time = None,
) -> Figure:
    """The share in each state at each time, stacked from the first state up.

    Parameters
    ----------
    {shared}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = medseq.plots.distribution(medseq.datasets.mvad(), colours={"JL": "black"})
    """
    groups = Groups.of(source, clusters, by, weighted, soft, time)
    return _draw_bars(groups, colours, "Share in each state", stacked_bar)


@public_plot
def modal(
    source: Source,
    *,
    clusters: Clusters = None,
    weighted: bool = True,
    soft: bool = True,
    colours: Colours = None,
    by: By = None,
    time: Time = None,
) -> Figure:
    """The commonest state at each time, as a bar as high as its share.

    Parameters
    ----------
    {shared}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = medseq.plots.modal(medseq.datasets.mvad())
    """
    groups = Groups.of(source, clusters, by, weighted, soft, time)
    return _draw_bars(groups, colours, "Share in the modal state", _modal_bar)


@public_plot
def entropy(
    source: Source,
    *,
    clusters: Clusters = None,
    weighted: bool = True,
    soft: bool = True,
    by: By = None,
    time: Time = None,
) -> Figure:
    """Transversal entropy: 0 when all are in one state, 1 when all states are equally common.

    Parameters
    ----------
    {shared}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = medseq.plots.entropy(medseq.datasets.mvad())
    """
    groups = Groups.of(source, clusters, by, weighted, soft, time)
    panels, by_channel = Panels(groups.names, groups.sizes, groups.data.channels), groups.shares()
    for axes, group, channel in panels:
        shares = by_channel[channel][group]
        values = np.abs((shares * safe_log(shares)).sum(axis=0)) / log(max(len(shares), 2))
        line = np.where(shares.any(axis=0), values, np.nan)
        is_known = np.pad(~np.isnan(line), 1)
        is_alone = is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]  # no line would show these
        axes.plot(line, color=ACCENT, marker="o", markevery=is_alone.tolist(), clip_on=False)
        axes.hlines([0.5, 1], -0.5, len(line) - 0.5, RULE, linewidth=0.5, zorder=0, clip_on=False)
        axes.set_ylim(0, 1)
        if not is_known.any():
            raster.write_message(axes, groups.empty_words(group))
    for axes in panels.leftmost:
        axes.set_yticks([0, 0.5, 1])
    panels.label_times()
    panels.figure.supylabel("Transversal entropy")
    return panels.figure


@public_plot
def mean_time(
    source: Source,
    *,
    clusters: Clusters = None,
    weighted: bool = True,
    soft: bool = True,
    colours: Colours = None,
    by: By = None,
    time: Time = None,
) -> Figure:
    """The mean number of time points spent in each state; of a large alphabet, the commonest.

    With gaps, the observed time stands for the rest, and each title says how much it is. If
    that is less than half, the bars show the time that was really observed, and thin black bars
    the extrapolated time.

    Parameters
    ----------
    {shared}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = medseq.plots.mean_time(medseq.datasets.mvad())
    """
    groups = Groups.of(source, clusters, by, weighted, soft, time)
    channels, counts = groups.data.channels, groups.counts()
    times = [np.nan_to_num(mean_times(each)) for each in counts]
    people = np.maximum(groups.mass.sum(axis=1, keepdims=True), 1e-300)
    seen = [each.sum(axis=2) / people for each in groups.counts(is_masked=False)]
    is_extrapolated = any(
        (2 * each.sum(axis=(1, 2)) < groups.mass.sum(axis=1) * each.shape[2]).any()
        for each in counts
    )
    shown = [raster.commonest_states(each.max(axis=0)) for each in times]
    room = 1.8 if len(channels) == 1 else 2.6 / len(channels)
    labels = [
        [wrap(raster.state_name(channel, code), room, 1) for code in codes]
        for channel, codes in zip(channels, shown, strict=True)
    ]
    fills = [np.array(each) for each in channel_colours(channels, colours)]
    sizes = _with_observed_share(groups, counts)
    margin = sum(max(map(width, each)) for each in labels) + 0.3
    panels = Panels(groups.names, sizes, channels, max(0.17 * max(map(len, shown)), 0.6), margin)
    for axes, group, at in panels:
        codes = shown[at]
        leading = seen if is_extrapolated else times
        axes.barh(range(len(codes)), leading[at][group, codes], color=fills[at][codes])
        if is_extrapolated:
            axes.barh(range(len(codes)), times[at][group, codes], height=0.12, color=INK)
        if not groups.mass[group].any():
            raster.write_message(axes, groups.empty_words(group))
        axes.set(xlim=(0, 1.05 * times[at].max() or 1), ylim=(len(codes) - 0.4, -0.6))
        axes.xaxis.set_visible(True)
        axes.xaxis.set_major_locator(MaxNLocator(4 if panels.room > 1.2 else 2))
        if axes in panels.leftmost or at > 0:
            axes.yaxis.set_visible(True)
            axes.set_yticks(range(len(codes)), labels[at])
    title = "Mean number of time points"
    if max(map(len, shown)) < channels.n_states:
        title += f" (the {max(map(len, shown))} commonest states)"
    if is_extrapolated:
        title += "\nColoured bars show the observed time. Black bars extrapolate it to all times."
    elif sizes != groups.sizes:
        title += "\nThe time that was observed stands for the time that was not."
    panels.figure.supxlabel(title)
    return panels.figure


def stacked_bar(shares: Floats) -> Ints:
    """A stacked bar as the state of each pixel from the top down. The first state is lowest."""
    return systematic_sample(shares, raster.ROWS)[::-1]


def _draw_bars(
    groups: Groups, colours: Colours, title: str, bar: Callable[[Floats], Ints]
) -> Figure:
    """Draw a bar per time point for each group. `bar` turns the states' shares into its pixels."""
    channels, shares = groups.data.channels, groups.shares()
    painter = raster.Painter(channels, colours, groups.gap_words)
    panels = Panels(groups.names, groups.sizes, channels)
    gap = np.full(raster.ROWS, MISSING)
    for axes, group, channel in panels:
        axes.set_ylim(0, 1)
        if not groups.mass[group].any():
            raster.write_message(axes, groups.empty_words(group))
            continue
        by_time = shares[channel][group].T
        columns = [bar(at) if at.any() else gap for at in by_time[raster.shown_times(len(by_time))]]
        painter.paint(axes, channel, np.transpose(columns))
    panels.label_times()
    panels.label_shares(title)
    painter.add_legends(panels.figure, panels.lowest, panels.room)
    return panels.figure


def _modal_bar(shares: Floats) -> Ints:
    """A bar of the commonest state, as high as its share, as pixels from the top down."""
    is_filled = np.arange(raster.ROWS, 0, -1) - 0.5 < raster.ROWS * shares.max()
    return np.where(is_filled, shares.argmax(), raster.BLANK)


def _with_observed_share(groups: Groups, counts: Sequence[Floats]) -> list[str]:
    """Each group's size in words, and the share of its time that was observed if not all was."""
    observed = sum(each.sum(axis=(1, 2)) for each in counts)
    possible = groups.mass.sum(axis=1) * groups.data.channels.n_times
    shares = np.divide(observed, possible, out=np.ones(len(possible)), where=possible > 0)
    return [
        f"{size}\n({share:.0%} of their time observed)" if share < 0.995 else size
        for size, share in zip(groups.sizes, shares, strict=True)
    ]
