"""The best typology with each number of clusters, and how people flow from one to the next."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.evidence.typologies import Typologies, sketches_of
from medseq.report.analysis import Analysis
from medseq.report.cells import percent
from medseq.report.page.drawings import Drawing, Palettes, draw_bars, draw_distributions
from medseq.report.page.verdict import adopting_line
from medseq.report.paths import trajectories_in_words
from medseq.typology.clustering import Clustering

MOST_STEPS = 25  # the page grows with the square of this
WIDTH, FILLED = 1000, 760  # of the tree, and of a row's clusters without the gaps between them
LEAST_FLOW = 0.003  # of all people; a thinner ribbon would only be clutter
LEAST_SOURCE = 0.15  # the share of a cluster that must come from another, for that to be named


@dataclass(frozen=True)
class DrawnCluster:
    """One cluster of a candidate typology: its pictures, and its box in the tree of typologies."""

    number: int
    words: str
    share: str
    bars: list[Drawing]
    distributions: list[Drawing]
    sources: list[int]  # its clusters in the step before
    left: float  # in the tree
    width: float


@dataclass(frozen=True)
class DrawnTypology:
    """The best typology with one number of clusters, as the page offers it to the reader."""

    count: int  # of clusters, not counting noise
    groups: int
    remark: str
    config_line: str
    clusters: list[DrawnCluster]
    ribbons: list[str]  # SVG paths down from the step before, in a box of WIDTH x 1


def draw_typologies(analysis: Analysis, palettes: Palettes) -> list[DrawnTypology]:
    """Draw the best typology for each number of clusters, from the fewest to the most."""
    evidence = analysis.typologies
    if evidence is None:
        return []
    selected, sketches = analysis.clustering, sketches_of(evidence)
    types = evidence.distinct_types if evidence.is_clear else None
    shown = [n for n in sketches if n in (*list(sketches)[:MOST_STEPS], types, selected.clusters)]
    steps: list[DrawnTypology] = []
    for before, count in pairwise([0, *shown]):
        model, above = sketches[count], steps[-1].clusters if steps else []
        flow = _flow_matrix(evidence, before, count, (len(above), model.groups))
        words = trajectories_in_words(model)
        remarks = ["the suggested number of types"] if 1 < count == types else []
        if count == selected.clusters:  # a later wave may have numbered these clusters otherwise
            remarks.append("as many as selected")
            keys = [typical.tobytes() for typical in selected.typical]
            named = {keys[n - 1]: name for n, name in selected.names.items() if n <= count}
            for at, typical in enumerate(model.typical.astype(selected.typical.dtype)):
                words[at] = named.get(typical.tobytes(), words[at])
        clusters = _draw_clusters(model, words, flow, above, palettes)
        ribbons, line = _draw_ribbons(flow, above, clusters), adopting_line(analysis, count)
        steps.append(
            DrawnTypology(count, model.groups, ", and ".join(remarks), line, clusters, ribbons)
        )
    return steps


def _flow_matrix(evidence: Typologies, before: int, count: int, shape: tuple[int, int]) -> Floats:
    """The share of all people in each pair of clusters of two typologies.

    Rows are the clusters of the typology with `before` clusters, and columns those of the one with
    `count`.
    """
    rows = evidence.flows.query(f"clusters == {before} and next_clusters == {count}")
    flow = np.zeros(shape)
    cells = rows[["cluster", "next_cluster"]].to_numpy(int).T - 1
    flow[tuple(cells)] = rows["share"].to_numpy(float)
    return flow


def _draw_clusters(
    model: Clustering, words: list[str], flow: Floats, above: list[DrawnCluster], palettes: Palettes
) -> list[DrawnCluster]:
    """Draw a typology's clusters, and place them in the tree beneath those they come from.

    `flow` has the shares of people, of shape (clusters `above`, these clusters).
    """
    channels, shares, central = model.channels, model.shares, [*model.central, None]  # noise: None
    origins = flow / np.maximum(flow.sum(axis=0), 1e-12)
    # Each cluster stands beneath those that it comes from, so that few ribbons cross.
    beneath = np.array([each.left + each.width / 2 for each in above]) @ origins
    beneath[model.clusters :] = np.inf
    order = np.argsort(beneath, kind="stable")
    widths, gap = shares * FILLED, (WIDTH - FILLED) / len(shares)
    lefts = np.empty(len(shares))
    lefts[order] = np.cumsum(widths[order] + gap) - widths[order] - gap / 2
    return [
        DrawnCluster(
            number=at + 1,
            words=words[at],
            share=percent(shares[at]),
            bars=draw_bars(central[at], channels, palettes, titled=False),
            distributions=draw_distributions(model.followed_counts[at], channels, palettes),
            sources=(np.flatnonzero(origins[:, at] >= LEAST_SOURCE) + 1).tolist(),
            left=lefts[at],
            width=widths[at],
        )
        for at in range(model.groups)
    ]


def _draw_ribbons(flow: Floats, above: list[DrawnCluster], below: list[DrawnCluster]) -> list[str]:
    """An SVG path for each sizeable flow of people from a cluster above to a cluster below."""
    leaving, arriving = _ribbon_ends(flow, above, below), _ribbon_ends(flow.T, below, above)
    ribbons = []
    for pair in zip(*np.nonzero(flow >= LEAST_FLOW), strict=True):
        (a, b), (c, d) = leaving[pair], arriving[pair[::-1]]
        ribbons.append(f"M{a} 0C{a} .5 {c} .5 {c} 1H{d}C{d} .5 {b} .5 {b} 0")
    return ribbons


def _ribbon_ends(flow: Floats, own: list[DrawnCluster], others: list[DrawnCluster]) -> Ints:
    """Where each ribbon meets its cluster in `own`: left and right, of shape (own, others, 2)."""
    order = np.argsort([each.left for each in others])
    ends = np.zeros((*flow.shape, 2))
    for at, cluster in enumerate(own):
        widths = cluster.width * flow[at, order] / max(flow[at].sum(), 1e-12)
        rights = cluster.left + widths.cumsum()
        ends[at, order] = np.column_stack([rights - widths, rights])
    return np.rint(ends).astype(int)
