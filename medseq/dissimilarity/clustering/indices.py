"""The indices of a partition's quality, as the WeightedCluster manual (Studer 2013) defines them.

Pairs are ordered, a row also forms a pair with itself, and a pair weighs the product of two
weights. So rows that are alike may be merged, if their weights are summed.
"""

from typing import Any

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints
from medseq.dissimilarity.clustering.kmedoids import cluster_sums
from medseq.dissimilarity.clustering.space import RowSample, Stream, WeightedRows

INDICES = ("asw", "wasw", "pbc", "hg", "hc", "ch", "r2")
MOST_SORTED = 3000  # rows; with more, pbc, hg and hc round the dissimilarities to LEVELS
LEVELS = 2**16 - 1


class QualityIndices:
    """Computes the indices of quality for any partitions of one square matrix's rows.

    The dissimilarities are ranked only once. All weights must be positive.
    """

    def __init__(self, distances: Floats, weights: Floats):
        self._distances, self._weights = distances, weights
        self._values, self._levels = _rank_distances(distances)
        self._all = self._pairs_within(np.zeros(len(weights), np.int64))

    @np.errstate(divide="ignore", invalid="ignore")
    def compute(self, labels: Ints) -> dict[str, float]:
        """The indices of one partition, by name. An index that is not defined is left out."""
        labels = np.unique(labels, return_inverse=True)[1]
        weights, sizes = self._weights, np.bincount(labels, self._weights)
        if len(sizes) < 2:
            return {"r2": 0.0}
        sums, total = cluster_sums(self._distances, weights, labels, len(sizes)), sizes.sum()
        own = sums[labels, np.arange(len(labels))]
        r2 = 1 - (weights @ (own / sizes[labels])) / (sums.sum(axis=0) @ weights / total)
        means = sums / sizes[:, None]
        wasw = weights @ _widths_from_means(means, labels) / total
        # These two take a weight as a number of people.
        means[labels, np.arange(len(labels))] = np.where(own > 0, own / (sizes[labels] - 1), 0)
        asw = weights @ _widths_from_means(means, labels) / total
        ch = r2 / (1 - r2) * (total - len(sizes)) / (len(sizes) - 1)
        found = {
            "asw": asw if sizes.min() >= 1 else np.nan,
            "wasw": wasw,
            **_pair_indices(self._values, self._all, self._pairs_within(labels)),
            "ch": ch if total > len(sizes) else np.nan,
            "r2": r2,
        }
        return {name: float(value) for name, value in found.items() if np.isfinite(value)}

    def _pairs_within(self, labels: Ints) -> Floats:
        """The weight of the pairs in one cluster, at each level of dissimilarity."""
        totals = np.zeros(len(self._values))
        totals[0] = self._weights @ self._weights
        for cluster in range(labels.max() + 1):
            _add_pairs(totals, self._levels, self._weights, np.flatnonzero(labels == cluster))
        return totals


def silhouette_widths_by_row(
    space: WeightedRows, sample: RowSample, labels: Ints, anchors: Ints
) -> Floats | None:
    """Each row's silhouette width, from the matrix of a sample of the rows, or of all.

    A row outside the sample needs its mean dissimilarity to each cluster too. That is predicted, by
    linear regression, from its dissimilarities to some random rows and to the `anchors`: one row
    of each cluster, such as its medoid. With one cluster there are no widths.
    """
    (rows, weights), clusters = sample, len(anchors)
    if clusters < 2:
        return None
    sums = cluster_sums(space.distances_among(rows), weights, labels[rows], clusters)
    sizes = np.bincount(labels[rows], weights, clusters)
    means = sums / np.where(sizes > 0, sizes, 1)[:, None]
    if len(rows) < space.n_rows:
        affordable = np.clip(5 * 10**6 // space.n_rows, 20, 200)
        landmarks = space.rng(Stream.SAMPLE).permutation(rows)[:affordable]
        known = space.distances_to(np.append(anchors, landmarks))
        in_sample = known[:, rows].astype(float)
        absent = np.flatnonzero(sizes[labels[anchors]] == 0)
        means[labels[anchors[absent]]] = in_sample[absent]  # the anchor stands for its cluster
        slopes = np.linalg.lstsq(in_sample.T, means.T, rcond=1e-4)[0]
        means, exact = np.maximum(slopes.T @ known, 0), means
        means[:, rows] = exact
    return _widths_from_means(means, labels)


def _widths_from_means(means: Floats, labels: Ints) -> Floats:
    """Each row's silhouette width (b - a) / max(a, b), from its mean dissimilarity to each
    cluster, of shape (clusters, rows). a is that to its own cluster, and b the next smallest."""
    own = means[labels, np.arange(len(labels))]
    other = means.min(axis=0, where=labels != np.arange(len(means))[:, None], initial=np.inf)
    larger = np.maximum(own, other)
    return (other - own) / np.where(larger > 0, larger, 1)


def _pair_indices(values: Floats, everyone: Floats, within: Floats) -> dict[str, float]:
    """The point-biserial correlation, Hubert's gamma and Hubert's C.

    For each of the rising dissimilarities in `values`, `everyone` has the weight of all pairs at
    that dissimilarity, and `within` the weight of those that share a cluster.
    """
    between, up_to = everyone - within, np.cumsum(everyone)
    total, inside = up_to[-1], within.sum()
    outside, mean, own = total - inside, everyone @ values / total, within @ values
    deviation = np.sqrt(everyone @ (values - mean) ** 2 / total)
    concordant, tied = between @ (np.cumsum(within) - within), between @ within
    least = np.clip(inside - (up_to - everyone), 0, everyone) @ values
    most = np.clip(inside - (total - up_to), 0, everyone) @ values
    return {
        "pbc": (mean - own / inside) / deviation * np.sqrt(inside / outside),
        "hg": 2 * concordant / (inside * outside - tied) - 1,
        "hc": max(own - least, 0) / (most - least),
    }


def _rank_distances(distances: Floats) -> tuple[Any, Any]:
    """The different dissimilarities in rising order, and a matrix with each pair's position among
    them. Only the part below its diagonal is filled."""
    largest = float(distances.max())
    doubled = (2 * distances[first : first + 64] for first in range(0, len(distances), 64))
    is_halves = 2 * largest <= LEVELS and all((part == np.rint(part)).all() for part in doubled)
    if is_halves or len(distances) > MOST_SORTED:  # the usual costs need no sorting
        step, levels = 0.5 if is_halves else largest / LEVELS, np.empty(distances.shape, np.uint16)
        for row in range(len(distances)):
            levels[row, :row] = np.rint(distances[row, :row] / step)
        return np.arange(round(largest / step) + 1) * step, levels
    is_lower, places = np.tri(len(distances), dtype=bool), np.empty(distances.shape, np.uint32)
    values, places[is_lower] = np.unique(distances[is_lower], return_inverse=True)
    return values.astype(float), places


@compiled(nogil=True)
def _add_pairs(totals: Floats, levels: Ints, weights: Floats, members: Ints) -> None:
    """Add the weight of each pair of a cluster's members to `totals`, at the pair's level."""
    for place, i in enumerate(members):
        twice = 2 * weights[i]
        for j in members[:place]:
            totals[levels[i, j]] += twice * weights[j]
