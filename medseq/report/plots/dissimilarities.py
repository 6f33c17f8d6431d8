"""Plots that rest on the dissimilarities between sequences."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from medseq.data.arrays import Floats, Ints
from medseq.data.channels import Channel, Channels
from medseq.declaring import check_whole
from medseq.errors import MedseqError
from medseq.evidence.typologies import Typologies, dendrogram_of
from medseq.report.colours import Colours, palette
from medseq.report.plots.arguments import By, Clusters, Source, public_plot
from medseq.report.plots.groups import Groups, sample_people, systematic_sample
from medseq.report.plots.parts.layout import Panels
from medseq.report.plots.parts.settings import in_proportion
from medseq.report.plots.parts.style import ACCENT, FAINT, INK, new_figure, styled
from medseq.report.plots.sequences import draw_lines
from medseq.report.time_axis import Time

MOST_COMPARED = 1500  # people in a panel


@public_plot
def relative_frequency(
    source: Source,
    *,
    clusters: Clusters = None,
    count: int = 20,
    distance: Any = None,
    weighted: bool = True,
    colours: Colours = None,
    by: By = None,
    time: Time = None,
) -> Figure:
    """The relative frequency sequence plot of Fasang and Liao (2014).

    People are sorted along the first axis of a multidimensional scaling, and cut into groups of
    equal weight. Each line is a group's medoid. Beside it are the dissimilarities of the group's
    people to that medoid: their range, quartiles and median. Many people are shown by a sample.

    Parameters
    ----------
    {shared}
    count : int
        The number of lines in a panel.
    distance : dict or DataFrame, optional
        The keywords of `medseq.distances`, or its result. By default, its defaults.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> figure = medseq.plots.relative_frequency(data, by="male", distance={"measure": "hamming"})
    """
    from medseq.dissimilarity.measures.api import resolve_distance  # Numba is slow to import

    check_whole("count", count, 1)
    groups = Groups.of(source, clusters, by, weighted, False, time)
    data = groups.data
    measure, matrix = resolve_distance(data, distance)
    lines, spreads = [], []
    for mass in groups.mass:
        people, weights = sample_people(mass, MOST_COMPARED)
        if measure and matrix is None:
            between = measure.pairwise(data.codes[people])
        else:
            between = np.asarray(matrix)[np.ix_(people, people)]
        medoids, spread = frequency_groups(between, weights, min(count, len(people)))
        codes = data.codes[people[medoids]]
        # An axis has no direction of its own. With this one, panels can be compared.
        step = -1 if codes[:1].sum() > codes[-1:].sum() else 1
        lines.append(codes[::step])
        spreads.append(spread[::step])
    columns = Channels([*data.channels, Channel("Dissimilarity to the medoid", (), ())])
    height = min(max(0.055 * count, 0.7), 5)
    panels = Panels(groups.names, groups.sizes_if_sampled(MOST_COMPARED), columns, height, 0.1)
    draw_lines(panels, groups, lines, colours)
    farthest = np.vstack(spreads).max(initial=0)
    for axes, spread in zip(panels.by_channel[-1], spreads, strict=True):
        rows, (least, lower, median, upper, most) = np.arange(len(spread)), spread.T
        axes.hlines(rows, least, most, FAINT, linewidth=0.5)
        axes.barh(rows, upper - lower, 0.7, lower, color="#8fc1e3", zorder=2)
        axes.vlines(median, rows - 0.35, rows + 0.35, ACCENT, zorder=3)
        axes.set(xlim=(0, 1.03 * farthest or 1), ylim=(max(len(rows), 1) - 0.5, -0.5))
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return panels.figure


def frequency_groups(between: Floats, weights: Floats, count: int) -> tuple[Ints, Floats]:
    """Cut people into `count` groups of equal weight, along the first axis of a scaling.

    `between` holds dissimilarities, of shape (people, people). Returns each group's medoid, and
    the minimum, quartiles and maximum of the dissimilarities to it, of shape (count, 5).
    A person who lies across the border of two groups counts partly in each.
    """
    if not count:
        return np.arange(0), np.zeros((0, 5))
    order = np.argsort(_first_axis(between, weights / weights.sum()), kind="stable")
    edges = np.append(0, weights[order].cumsum()) * count / weights.sum()
    medoids, spreads = [], []
    for group in range(count):
        mass = np.diff(edges.clip(group, group + 1))
        people, mass = order[mass > 1e-9], mass[mass > 1e-9]
        medoids.append(people[(mass @ between[np.ix_(people, people)]).argmin()])
        gaps = between[medoids[-1], people]
        ranks = np.argsort(gaps)
        quartiles = gaps[ranks][systematic_sample(mass[ranks], 200)[[50, 100, 150]]]
        spreads.append([gaps.min(), *quartiles, gaps.max()])
    return np.array(medoids), np.array(spreads)


def _first_axis(between: Floats, shares: Floats) -> Floats:
    """Each person's position on the first axis of a weighted classical multidimensional scaling.

    `between` holds dissimilarities, of shape (people, people). `shares` are weights that sum to 1.
    """
    from scipy.linalg import eigh

    squares = between.astype(float) ** 2
    means, roots = squares @ shares, np.sqrt(shares)
    products = (means[:, None] + means - squares - shares @ means) * np.outer(roots, roots)
    return np.asarray(eigh(products, subset_by_index=[len(shares) - 1] * 2)[1][:, 0] / roots)


@styled()
def dendrogram(typologies: Typologies, clusters: int | None = None) -> Figure:
    """The top of the tree in which Ward's method merges people.

    Parameters
    ----------
    typologies : Typologies
        The result of `medseq.typologies` with method="ward".
    clusters : int, optional
        Cut the tree into this many clusters. They are numbered as in `typologies.fit(clusters)`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> found = medseq.typologies(medseq.datasets.mvad(), [3, 4], method="ward", replicates=0)
    >>> figure = medseq.plots.dendrogram(found, 4)
    """
    if not isinstance(typologies, Typologies) or not (tree := dendrogram_of(typologies)):
        raise MedseqError("A dendrogram needs the result of medseq.typologies with method='ward'.")
    check_whole("clusters", clusters := 1 if clusters is None else clusters, 1)
    # The leaves are numbered from left to right.
    leaves, merges = len(tree["shares"]), np.reshape(tree["linkage"], (-1, 4))
    clusters = clusters if clusters <= leaves else 1  # a lower cut cannot be shown
    figure = new_figure(in_proportion(3.4))
    axes = figure.add_subplot(ylabel="Height of the merge", xlim=(-1, leaves))
    places, heights = list(map(float, range(leaves))), [0.0] * leaves
    joins = [(int(left), int(right)) for left, right in merges[:, :2]]
    below_cut, cluster_of, under = leaves - clusters, np.arange(leaves), list(range(leaves))
    for left, right in joins[:below_cut]:
        cluster_of[cluster_of == cluster_of[under[right]]] = cluster_of[under[left]]
        under.append(under[left])  # a leaf beneath each node
    cluster_of = np.append(0, np.diff(cluster_of) != 0).cumsum()
    for at, ((left, right), height) in enumerate(zip(joins, merges[:, 2], strict=True)):
        colour = palette(clusters)[cluster_of[under[left]]] if at < below_cut else INK
        corners = [heights[left], height, height, heights[right]]
        axes.plot(np.repeat([places[left], places[right]], 2), corners, color=colour, linewidth=1)
        places.append((places[left] + places[right]) / 2)
        heights.append(height)
    if clusters > 1:
        cut = sum(heights[leaves + below_cut - 1 :][:2]) / 2
        axes.axhline(cut, color=FAINT, linewidth=0.7, linestyle="--")
    middles = np.bincount(cluster_of, np.arange(leaves)) / np.bincount(cluster_of)
    numbered = range(clusters if clusters > 1 else 0)
    axes.set_xticks(middles[numbered], [str(number + 1) for number in numbered])
    axes.set_xlabel(f"The last {leaves - 1} merges" + (", by cluster" if numbered else ""))
    axes.set_ylim(bottom=0)
    return figure
