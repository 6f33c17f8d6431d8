"""Plots in which a line is somebody's sequence."""

import numpy as np
from matplotlib.figure import Figure

from medseq.data.arrays import Floats, Ints
from medseq.data.rows import number_distinct
from medseq.errors import MedseqError
from medseq.model.declaring import check_choice, check_whole
from medseq.model.labels import short_path
from medseq.report.cells import percent
from medseq.report.colours import Colours
from medseq.report.plots.groups import NOT_OBSERVED, Clusters, Groups, Source, sample, spaced
from medseq.report.plots.layout import Panels, hide
from medseq.report.plots.raster import ROWS, Painter, of_channel, say, shown_times
from medseq.report.plots.style import styled
from medseq.result.fit import Fit, internals

# Seriation takes cubic time, and a panel has about as many rows of pixels.
LINES_PER_FIGURE, LINES_PER_PANEL = 750, 200


@styled
def index(
    source: Source,
    *,
    clusters: Clusters = None,
    order: str = "similarity",
    weighted: bool = True,
    colours: Colours = None,
) -> Figure:
    """A line per person, as thick as their weight. A large group is shown by a sample.

    Every channel shows the same people in the same order.

    Parameters
    ----------
    source : Fit or SequenceData
        A fit is shown by cluster, and data as a whole.
    clusters : int, str or list, optional
        The clusters to show, by number, label or name. By default all.
    order : {"similarity", "membership"}
        Like sequences are adjacent, or the surest member is at the top.
    weighted : bool
        Whether people count by their sampling weights.
    colours : dict, optional
        A colour for any state, such as {"EM": "black"}, or {"home: single": "red"} in one channel.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.index(fit, clusters=[1, 3], order="membership")
    """
    check_choice("order", order, ("similarity", "membership"))
    groups = Groups.of(source, clusters, weighted, soft=False)
    if order == "membership" and not isinstance(source, Fit):
        raise MedseqError("Data have no memberships to sort by. Plot a fit instead.")
    data = groups.data
    most = max(LINES_PER_FIGURE // len(groups.names), LINES_PER_PANEL)
    sizes, lines = [], []
    for size, mass in zip(groups.sizes, groups.mass, strict=True):
        sizes.append(f"{size}\n(a sample of {most})" if np.count_nonzero(mass) > most else size)
        people, weights = sample(mass, most)
        if not len(people):
            lines.append(data.codes[:0])
            continue
        if isinstance(source, Fit) and order == "membership":
            ranks = np.argsort(_doubt(internals(source).memberships[:, people]), kind="stable")
        else:
            ranks = _seriated(data.codes[people][:, shown_times(data.channels.n_times)])
        lines.append(data.codes[people[ranks[spaced(weights[ranks], max(ROWS, 2 * len(people)))]]])
    return _draw_lines(groups, sizes, lines, colours).figure


@styled
def frequent(
    source: Source,
    *,
    clusters: Clusters = None,
    count: int = 10,
    weighted: bool = True,
    soft: bool = True,
    colours: Colours = None,
) -> Figure:
    """The most frequent sequences from the top down, each as thick as its share.

    With several channels, sequences are the same if they are so in every channel.

    Parameters
    ----------
    source : Fit or SequenceData
        A fit is shown by cluster, and data as a whole.
    clusters : int, str or list, optional
        The clusters to show, by number, label or name. By default all.
    count : int
        The number of sequences.
    weighted : bool
        Whether people count by their sampling weights.
    soft : bool
        Whether people count in every cluster by probability, or only in their most probable.
    colours : dict, optional
        A colour for any state, such as {"EM": "black"}, or {"home: single": "red"} in one channel.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = medseq.plots.frequent(medseq.datasets.mvad(), count=5)
    """
    check_whole("count", count, 1)
    groups = Groups.of(source, clusters, weighted, soft)
    data = groups.data
    sequence_of, firsts = number_distinct(data.codes)
    sizes, lines, borders = [], [], []
    for size, mass in zip(groups.sizes, groups.mass, strict=True):
        shares = np.bincount(sequence_of, mass) / (mass.sum() or 1)
        top = _largest(shares, count)
        shares, codes = shares[top], data.codes[firsts[top]]
        sizes.append(f"{size}\nthe top {len(top)}: {percent(shares.sum())} of them")
        lines.append(codes[spaced(shares, ROWS)] if len(top) else codes)
        is_thick = shares[1:] > 0.02 * shares.sum()  # a border would hide a thinner line
        borders.append((1 - shares.cumsum()[:-1] / shares.sum())[is_thick])
    panels = _draw_lines(groups, sizes, lines, colours)
    for axes, group, _ in panels:
        axes.hlines(borders[group], *axes.get_xlim(), "white", linewidth=0.6)
    return panels.figure


def _draw_lines(groups: Groups, sizes: list[str], lines: list[Ints], colours: Colours) -> Panels:
    """`lines` has each group's rows of pixels, as whole sequences."""
    channels = groups.data.channels
    painter = Painter(channels, colours, NOT_OBSERVED)
    panels = Panels(groups.names, sizes, channels, margin=0.1)
    for axes, group, channel in panels:
        hide(axes.yaxis)
        if len(lines[group]):
            painter.paint(axes, channel, of_channel(lines[group], channels, channel))
        else:
            say(axes, "Nobody")
    panels.label_times()
    painter.add_legends(panels.figure, panels.lowest, panels.room)
    return panels


def _largest(shares: Floats, count: int) -> Ints:
    """The positions of the largest positive shares, without sorting a million of them."""
    count = min(count, len(shares))
    leaders = np.flatnonzero((shares >= np.partition(shares, -count)[-count]) & (shares > 0))
    return leaders[np.argsort(-shares[leaders], kind="stable")[:count]]


def _doubt(memberships: Floats) -> Floats:
    """One less the highest probability, summed from the others so that 1e-50 is not lost."""
    return np.asarray(np.sort(memberships, axis=0)[:-1].sum(axis=0))


def _seriated(codes: Ints) -> Ints:
    sequence_of, firsts = number_distinct(codes)
    distinct = codes[firsts]
    distances = np.array([(distinct != sequence).sum(axis=1) for sequence in distinct])
    return np.argsort(np.argsort(short_path(distances))[sequence_of], kind="stable")
