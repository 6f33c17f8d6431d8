"""Silhouettes without a distance matrix, and density-based silhouettes."""

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.mixture.model.kernel import Kernel

CRISP = 1e-100  # the paper's epsilon: a second-best membership below it gives a DBS of 1


def silhouette_widths(kernel: Kernel, labels: Ints, weights: Floats) -> Floats | None:
    """Each row's silhouette width under the Hamming distance; None with fewer than two clusters.

    The width is (b - a) / max(a, b), with a the weighted mean distance to the row's own cluster and
    b that to the nearest other. Such a mean is the sum over time of the cluster's share that is in
    another state. As in WeightedCluster's ASWw, a row counts as a member of its own cluster.
    """
    occupied = np.flatnonzero(np.bincount(labels, weights))
    if len(occupied) < 2:
        return None
    is_member = labels == occupied[:, None]
    counts = kernel.counts(is_member * weights)
    # Where no member was observed, the whole sample stands in for the cluster.
    counts = np.where(counts.any(axis=1, keepdims=True), counts, counts.sum(axis=0))
    totals = counts.sum(axis=1, keepdims=True)
    distances = kernel.scores((totals - counts) / np.where(totals > 0, totals, 1))
    own = distances.sum(axis=0, where=is_member)
    distances[is_member] = np.inf
    other = distances.min(axis=0)
    larger = np.maximum(own, other)
    return (other - own) / np.where(larger > 0, larger, 1)


def density_silhouettes(memberships: Floats, weights: Floats) -> Floats | None:
    """Each row's density-based silhouette (DBS), from memberships of shape (components, rows).

    It is log(highest membership / second highest), divided by the largest such value among the rows
    that are not crisp. None with one component.
    """
    if len(memberships) < 2:
        return None
    best = memberships[0]
    second = np.zeros_like(best)
    for membership in memberships[1:]:
        second = np.maximum(second, np.minimum(best, membership))
        best = np.maximum(best, membership)
    is_crisp = second < CRISP
    log_ratio = np.log(best / np.maximum(second, CRISP))
    largest = log_ratio.max(where=~is_crisp & (weights > 0), initial=0)
    return np.where(is_crisp, 1.0, np.minimum(log_ratio / (largest or 1), 1))


def weighted_mean(values: Floats | None, weights: Floats) -> float | None:
    """The weighted mean of the values, or None if they are None."""
    return None if values is None else float(values @ weights / weights.sum())
