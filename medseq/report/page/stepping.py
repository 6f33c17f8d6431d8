"""The best typology with each number of clusters, and how people flow from one to the next."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.evidence.typologies import Typologies, sketches_of
from medseq.report.analysis import Analysis
from medseq.report.cells import percent
from medseq.report.page.drawings import Drawing, Palettes, bars, distributions
from medseq.report.page.verdict import adopting_line
from medseq.report.paths import paths
from medseq.typology.clustering import Clustering

MOST_STEPS = 25  # the page grows with the square of this
WIDTH, FILLED = 1000, 760  # of the tree, and of a row's clusters without the gaps between them
LEAST_FLOW = 0.003  # of all people; a thinner ribbon would only be clutter
LEAST_SOURCE = 0.15  # the share of a cluster that must come from another, for that to be named


@dataclass(frozen=True)
class Cluster:
    number: int
    words: str
    share: str
    bars: list[Drawing]
    distributions: list[Drawing]
    sources: list[int]  # its clusters in the step before
    left: float  # in the tree
    width: float


@dataclass(frozen=True)
class Choice:
    count: int  # of clusters, not counting noise
    groups: int
    remark: str
    config_line: str
    clusters: list[Cluster]
    ribbons: list[str]  # SVG paths down from the step before, in a box of WIDTH x 1


def steps_of(analysis: Analysis, palettes: Palettes) -> list[Choice]:
    evidence = analysis.typologies
    if evidence is None:
        return []
    selected, sketches = analysis.clustering, sketches_of(evidence)
    types = evidence.distinct_types if evidence.is_clear else None
    shown = [n for n in sketches if n in (*list(sketches)[:MOST_STEPS], types, selected.clusters)]
    steps: list[Choice] = []
    for before, count in pairwise([0, *shown]):
        model, above = sketches[count], steps[-1].clusters if steps else []
        flow = _flow(evidence, before, count, (len(above), model.groups))
        clusters = _clusters(model, flow, above, palettes)
        if np.array_equal(model.typical, selected.typical):
            clusters = [replace(c, words=selected.names.get(c.number, c.words)) for c in clusters]
        remarks = ["the suggested number of types"] if 1 < count == types else []
        if count == selected.clusters:
            remarks.append("as many as selected")
        ribbons, line = _ribbons(flow, above, clusters), adopting_line(analysis, count)
        steps.append(Choice(count, model.groups, ", and ".join(remarks), line, clusters, ribbons))
    return steps


def _flow(evidence: Typologies, before: int, count: int, shape: tuple[int, int]) -> Floats:
    """The share of all people in each pair of an earlier and a later cluster."""
    flows: pd.DataFrame = evidence.flows
    rows = flows[(flows["clusters"] == before) & (flows["next_clusters"] == count)]
    flow = np.zeros(shape)
    cells = rows[["cluster", "next_cluster"]].to_numpy(int).T - 1
    flow[tuple(cells)] = rows["share"].to_numpy(float)
    return flow


def _clusters(
    model: Clustering, flow: Floats, above: list[Cluster], palettes: Palettes
) -> list[Cluster]:
    channels, central, shares, words = model.channels, model.central, model.shares, paths(model)
    origins = flow / np.maximum(flow.sum(axis=0), 1e-12)
    # Each cluster stands beneath those that it comes from, so that few ribbons cross.
    beneath = np.array([each.left + each.width / 2 for each in above]) @ origins
    beneath[len(central) :] = np.inf
    order = np.argsort(beneath, kind="stable")
    widths, gap = shares * FILLED, (WIDTH - FILLED) / len(shares)
    lefts = np.empty(len(shares))
    lefts[order] = np.cumsum(widths[order] + gap) - widths[order] - gap / 2
    return [
        Cluster(
            number=at + 1,
            words=words[at],
            share=percent(shares[at]),
            bars=bars(central[at], channels, palettes, titled=False) if at < len(central) else [],
            distributions=distributions(model.followed_counts[at], channels, palettes),
            sources=(np.flatnonzero(origins[:, at] >= LEAST_SOURCE) + 1).tolist(),
            left=lefts[at],
            width=widths[at],
        )
        for at in range(len(shares))
    ]


def _ribbons(flow: Floats, above: list[Cluster], below: list[Cluster]) -> list[str]:
    leaving, arriving = _ends(flow, above, below), _ends(flow.T, below, above).swapaxes(0, 1)
    ribbons = []
    for pair in zip(*np.nonzero(flow >= LEAST_FLOW), strict=True):
        (a, b), (c, d) = leaving[pair], arriving[pair]
        ribbons.append(f"M{a} 0C{a} .5 {c} .5 {c} 1H{d}C{d} .5 {b} .5 {b} 0")
    return ribbons


def _ends(flow: Floats, own: list[Cluster], others: list[Cluster]) -> Ints:
    """own x others x 2: where each ribbon meets its own cluster, in the order of the others."""
    order = np.argsort([each.left for each in others])
    ends = np.zeros((*flow.shape, 2))
    for at, cluster in enumerate(own):
        widths = cluster.width * flow[at, order] / max(flow[at].sum(), 1e-12)
        rights = cluster.left + widths.cumsum()
        ends[at, order] = np.column_stack([rights - widths, rights])
    return np.rint(ends).astype(int)
