"""Ward's hierarchical clustering, as R's `hclust` does it when `members` has the weights."""

from dataclasses import dataclass

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

OUTDATED = -1


@dataclass(frozen=True, eq=False)
class WardTree:
    """The merges of Ward's method, in order of height. A cluster is known by its first row."""

    merges: Ints  # of shape (rows - 1, 2): the two clusters, the heavier one first
    heights: Floats

    def cut(self, clusters: int) -> Ints:
        """Each row's cluster, numbered from 0 and from left to right in the dendrogram."""
        return np.argsort(self._first_rows(clusters))[self.cut_as_r(clusters)]

    def cut_as_r(self, clusters: int) -> Ints:
        """Each row's cluster, numbered from 0 in the order of their first rows, as in `cutree`."""
        root = np.arange(len(self.merges) + 1)
        done = self.merges[: len(root) - clusters]
        root[done.max(axis=1)] = done.min(axis=1)
        while not np.array_equal(root, root[root]):
            root = root[root]
        return np.unique(root, return_inverse=True)[1]

    def linkage(self, clusters: int) -> list[list[float]]:
        """The top of the tree as a SciPy linkage matrix, whose leaves are the clusters of `cut`."""
        nodes = {row: (leaf, 1) for leaf, row in enumerate(self._first_rows(clusters))}
        top = slice(len(self.merges) + 1 - clusters, None)
        linkage: list[list[float]] = []
        for pair, height in zip(self.merges[top].tolist(), self.heights[top], strict=True):
            (left, on_left), (right, on_right) = (nodes[row] for row in pair)
            nodes[min(pair)] = (clusters + len(linkage), on_left + on_right)
            linkage.append([left, right, float(height), on_left + on_right])
        return linkage

    def _first_rows(self, clusters: int) -> list[int]:
        """The first row of each of so many clusters, from left to right in the dendrogram."""
        leaves = [0]
        for pair in self.merges[::-1][: clusters - 1].tolist():
            place = leaves.index(min(pair))
            leaves[place : place + 1] = pair
        return leaves


def ward(
    distances: Floats,
    weights: Floats,
    people: Floats,
    squared: bool = True,
    rows: Ints | None = None,
    tolerance: float = 0.0,
) -> WardTree:
    """Grow Ward's tree on a square matrix: R's `ward.D2`, or `ward.D` if not `squared`.

    The leaves are these `rows` of the matrix, in this order; by default all. A leaf stands for so
    many `people` who are alike, and has the sum of their `weights`. The tree is the one that R
    grows from a row for each of them. With `people=weights`, a weight of 2 acts as two people do,
    which R's `members` does not achieve.

    Of equally close pairs, the first one merges. Pairs also count as equally close if they differ
    by at most the share `tolerance`. R has none, so that rounding settles some of its ties.
    """
    rows = np.arange(len(weights)) if rows is None else rows.astype(np.int64)
    merges, heights = _merge_all(
        distances, rows, weights.astype(float), people.astype(float), squared, tolerance
    )
    return WardTree(merges, np.sqrt(heights) if squared else heights)


@compiled(nogil=True, error_model="numpy")
def _merge_all(
    distances: Floats, rows: Ints, weights: Floats, people: Floats, squared: bool, tolerance: float
) -> tuple[Ints, Floats]:
    """Merge the two closest clusters until one is left, and return the pairs and their costs.

    This is Müllner's (2011) generic algorithm. It overwrites `weights`.
    """
    n = len(weights)
    cost, start = np.empty(n * (n - 1) // 2), np.empty(n, np.int64)  # i < j is at start[i] + j
    # To the nearest of the later clusters. A merge brings none nearer, so an outdated gap is a
    # lower bound, which is worked out again only when it is the smallest.
    gap, nearest = np.zeros(n), np.empty(n, np.int64)
    remaining = np.empty(n, np.int64)
    for i in range(n):
        start[i], nearest[i], remaining[i] = i * (2 * n - i - 3) // 2 - 1, OUTDATED, i
        own = distances[rows[i]]
        for j in range(i + 1, n):
            both = weights[i] + weights[j]
            alike = (people[j] * weights[i] + people[i] * weights[j]) / both if both else 1.0
            distance = np.float64(own[rows[j]])
            cost[start[i] + j] = alike * (distance * distance if squared else distance)
    merges, heights = np.empty((n - 1, 2), np.int64), np.empty(n - 1)
    for step in range(n - 1):
        i = _first_minimum(gap[:-1], tolerance)
        while nearest[i] == OUTDATED:
            nearest[i] = i + 1 + _first_minimum(cost[start[i] + i + 1 : start[i] + n], tolerance)
            gap[i] = cost[start[i] + nearest[i]]
            i = _first_minimum(gap[:-1], tolerance)
        j, height = nearest[i], gap[i]
        merges[step, 0], merges[step, 1] = (i, j) if weights[i] >= weights[j] else (j, i)
        heights[step], gap[j], kept = height, np.inf, 0
        for k in remaining[: n - step]:
            if k == j:
                continue
            remaining[kept] = k
            kept += 1
            if nearest[k] == i or nearest[k] == j:
                nearest[k] = OUTDATED
            to_i, to_j = start[min(i, k)] + max(i, k), start[min(j, k)] + max(j, k)
            if k != i:  # the update of Lance and Williams
                cost[to_i] = (
                    (weights[i] + weights[k]) * cost[to_i]
                    + (weights[j] + weights[k]) * cost[to_j]
                    - weights[k] * height
                ) / (weights[i] + weights[j] + weights[k])
            cost[to_j] = np.inf
        weights[i] += weights[j]
    return merges, heights


@compiled(nogil=True)
def _first_minimum(values: Floats, tolerance: float) -> int:
    """The position of the first value that exceeds the minimum by at most the share `tolerance`.

    No value may be negative: such numbers are ordered as their bits are, and that loop vectorises.
    """
    bits = values.view(np.int64)
    smallest, first = bits[0], len(bits)
    for place in range(len(bits)):
        smallest = min(smallest, bits[place])
    for place in range(len(bits)):
        first = min(first, place if bits[place] == smallest else len(bits))
    for place in range(first if tolerance else 0):
        if values[place] <= values[first] * (1 + tolerance):
            return place
    return first
