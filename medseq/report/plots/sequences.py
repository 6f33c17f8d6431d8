"""Plots in which a line is somebody's sequence."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import number_distinct
from medseq.declaring import check_choice, check_whole
from medseq.errors import MedseqError
from medseq.mixture.model.labels import short_path
from medseq.report.cells import percent
from medseq.report.colours import Colours
from medseq.report.paths import spells_of
from medseq.report.plots.arguments import By, Clusters, Source, public_plot
from medseq.report.plots.groups import NOT_OBSERVED, Groups, sample_people, systematic_sample
from medseq.report.plots.parts.layout import Panels, hide_axis, panel_height
from medseq.report.plots.parts.raster import ROWS, Painter, of_channel, shown_times, write_message
from medseq.report.plots.parts.settings import current_settings, most_columns
from medseq.report.plots.parts.text import line_height, width, wrap
from medseq.report.time_axis import Time

# So many people are seriated, which takes cubic time, and so many are shown at any resolution.
LINES_PER_FIGURE, LINES_PER_PANEL = 750, 200
MOST_ROWS = 2000  # of a panel's image
MOST_IDS = 40  # people in a panel


@public_plot
def index(
    source: Source,
    *,
    clusters: Clusters = None,
    order: str = "similarity",
    weighted: bool = True,
    colours: Colours = None,
    by: By = None,
    time: Time = None,
) -> Figure:
    """A line per person, as thick as their weight. A large group is shown by a sample.

    A group is large if it has more people than its panel has rows of pixels, and more than 200.
    Every channel shows the same people in the same order. Few people are shown with their ids.

    Parameters
    ----------
    {shared}
    order : {"similarity", "start", "end", "silhouette", "membership"}
        Like sequences are adjacent; or people are sorted by their states from the first time point
        on, or from the last one back; or the top has the widest silhouette, or the surest member.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.index(fit, clusters=[1, 3], by="male", order="end")
    """
    check_choice("order", order, ("similarity", "start", "end", "silhouette", "membership"))
    groups = Groups.of(source, clusters, by, weighted, False, time)
    data = groups.data
    pixel_rows = panel_height(len(groups.names), data.channels) * current_settings().dpi
    most = max(_most_seriated(groups), round(pixel_rows))
    shown = []
    for mass in groups.mass:
        people, weights = sample_people(mass, most)
        if len(people):
            ranks = _sort_order(groups, people, order)
            people = people[ranks[systematic_sample(weights[ranks], _image_rows(weights))]]
        shown.append(people)
    largest = (groups.mass > 0).sum(axis=1).max()
    height, margin, ticks = 0.0, 0.1, []
    if largest <= MOST_IDS:
        height = max(1.5 * line_height() * largest, 0.7)
        ticks = [_id_ticks(data.ids, people, height) for people in shown]
        margin = max((width(label) for _, labels in ticks for label in labels), default=0) + 0.15
        margin *= min(len(shown), most_columns()) if len(data.channels) == 1 else 1
    panels = Panels(groups.names, groups.sizes_if_sampled(most), data.channels, height, margin)
    draw_lines(panels, groups, [data.codes[people] for people in shown], colours)
    for axes, (places, labels) in zip(panels.by_channel[0], ticks, strict=False):
        axes.yaxis.set_visible(True)
        axes.set_yticks(places, labels)
        axes.tick_params(axis="y", length=0)
    return panels.figure


@public_plot
def frequent(
    source: Source,
    *,
    clusters: Clusters = None,
    count: int = 10,
    weighted: bool = True,
    soft: bool = True,
    colours: Colours = None,
    by: By = None,
    time: Time = None,
) -> Figure:
    """The most frequent sequences from the top down, each as thick as its share.

    With several channels, sequences are the same if they are so in every channel.

    Parameters
    ----------
    {shared}
    count : int
        The number of sequences.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = medseq.plots.frequent(medseq.datasets.mvad(), count=5)
    """
    check_whole("count", count, 1)
    groups = Groups.of(source, clusters, by, weighted, soft, time)
    data = groups.data
    sequence_of, firsts = number_distinct(data.codes)
    sizes, lines, borders = [], [], []
    for size, mass in zip(groups.sizes, groups.mass, strict=True):
        shares = np.bincount(sequence_of, mass) / (mass.sum() or 1)
        top = _largest(shares, count)
        shares, codes = shares[top], data.codes[firsts[top]]
        sizes.append(f"{size}\nthe top {len(top)}: {percent(shares.sum())} of them")
        lines.append(codes[systematic_sample(shares, ROWS)] if len(top) else codes)
        is_thick = shares[1:] > 0.02 * shares.sum()  # a border would hide a thinner line
        borders.append((1 - shares.cumsum()[:-1] / shares.sum())[is_thick])
    panels = Panels(groups.names, sizes, data.channels, margin=0.1)
    draw_lines(panels, groups, lines, colours)
    for axes, group, _ in panels:
        axes.hlines(borders[group], *axes.get_xlim(), "white", linewidth=0.6)
    return panels.figure


def draw_lines(panels: Panels, groups: Groups, lines: Sequence[Ints], colours: Colours) -> None:
    """Fill each group's panels with sequences, and add the time axes and the legends.

    Each of `lines` holds a group's states, of shape (rows of pixels from the top, times).
    Any panels to the right of the data's channels are left for the caller.
    """
    channels = groups.data.channels
    painter = Painter(channels, colours, NOT_OBSERVED)
    for axes, group, at in panels:
        hide_axis(axes.yaxis)
        if at >= len(channels):
            continue
        if len(lines[group]):
            painter.paint(axes, at, of_channel(lines[group], channels, at))
        else:
            write_message(axes, groups.empty_words(group))
    panels.label_times()
    painter.add_legends(panels.figure, panels.lowest[: len(channels)], panels.room)


def _largest(shares: Floats, count: int) -> Ints:
    """The positions of the largest positive shares, without sorting a million of them."""
    count = min(count, len(shares))
    leaders = np.flatnonzero((shares >= np.partition(shares, -count)[-count]) & (shares > 0))
    return leaders[np.argsort(-shares[leaders], kind="stable")[:count]]


def _image_rows(weights: Floats) -> int:
    """How many rows an image needs so that even the person of least weight gets one.

    Equal weights get equally many. Beyond MOST_ROWS, a line would be too thin for any printer.
    """
    least = ceil(weights.sum() / weights.min() - 1e-9)
    if least > MOST_ROWS:
        return max(MOST_ROWS, len(weights))
    return least * ceil(ROWS / least)


def _most_seriated(groups: Groups) -> int:
    """How many distinct sequences of a panel are put in order by a search for the best order."""
    return max(LINES_PER_FIGURE // len(groups.names), LINES_PER_PANEL)


def _sort_order(groups: Groups, people: Ints, order: str) -> Ints:
    """The permutation of `people` that lists them from the top of an index plot downward."""
    model, codes = groups.model, groups.data.codes[people]
    if order == "similarity":
        return _order_by_similarity(codes[:, shown_times(codes.shape[1])], _most_seriated(groups))
    if order in ("start", "end"):
        step = 1 if order == "start" else -1
        keys = np.hstack([codes[:, times][:, ::step] for times in groups.data.channels.columns])
        return np.lexsort(np.where(keys == MISSING, keys.max() + 1, keys).T[::-1])
    if model is None:
        raise MedseqError(f"Data have no {order}s to sort by. Plot a typology instead.")
    if order == "membership":
        # The other clusters' probabilities are summed, so that a doubt of 1e-50 is not lost.
        doubt = np.sort(model.memberships[:, people], axis=0)[:-1].sum(axis=0)
        return np.argsort(doubt, kind="stable")
    if model.widths is None:
        raise MedseqError("Silhouettes compare clusters, and this typology has only one.")
    return np.argsort(-model.widths[people], kind="stable")


def _id_ticks(ids: pd.Index, rows: Ints, height: float) -> tuple[list[float], list[str]]:
    """The positions and labels of ids beside an index plot that is `height` inches high.

    `rows` has the person of each row of pixels. An id that would touch another is left out.
    """
    places, labels = [2.0], []
    for person, start, end in spells_of(rows):
        place = 1 - (start + end) / 2 / len(rows)
        if (places[-1] - place) * height > 1.1 * line_height():
            places.append(place)
            labels.append(wrap(str(ids[person]), 0.8, 1))
    return places[1:], labels


def _order_by_similarity(codes: Ints, most: int) -> Ints:
    """An order of the rows of `codes` in which neighbours differ at few time points.

    At most `most` distinct sequences are seriated. Each other one stands beside the nearest of
    those, on the side of the neighbour that it is more like.
    """
    sequence_of, firsts = number_distinct(codes)
    distinct = codes[firsts]
    picked = np.linspace(0, len(distinct) - 1, min(most, len(distinct))).round().astype(int)
    distances = np.array([(distinct != sequence).sum(axis=1) for sequence in distinct[picked]])
    distances = distances[short_path(distances[:, picked])]  # (picked in order, distinct)
    nearest, each = distances.argmin(axis=0), np.arange(len(distinct))
    before, after = (distances[(nearest + by).clip(0, len(picked) - 1), each] for by in (-1, 1))
    return np.lexsort([sequence_of, (before - after)[sequence_of], nearest[sequence_of]])
