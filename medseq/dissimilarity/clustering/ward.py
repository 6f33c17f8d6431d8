"""Ward's method, as R's `hclust` does it when `members` has the weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints
from medseq.dissimilarity.clustering.published import cut

OUTDATED = -1


@dataclass(frozen=True, eq=False)
class WardTree:
    """A cluster goes by its first row. The merges are in order of height."""

    merges: Ints  # the two clusters, the heavier one first
    heights: Floats

    def cut(self, clusters: int) -> Ints:
        """A label per row: from 0, and from left to right in the dendrogram."""
        return np.argsort(self._leaves(clusters))[self.cut_as_r(clusters)]

    def cut_as_r(self, clusters: int) -> Ints:
        """The same clusters, numbered by their first rows."""
        return cut(self._ordered, clusters)

    def linkage(self, clusters: int) -> list[list[float]]:
        """The tree above the clusters of `cut`, in SciPy's format."""
        nodes = {row: (leaf, 1) for leaf, row in enumerate(self._leaves(clusters))}
        top = slice(len(self.merges) + 1 - clusters, None)
        linkage: list[list[float]] = []
        for pair, height in zip(self.merges[top].tolist(), self.heights[top], strict=True):
            (left, on_left), (right, on_right) = (nodes[row] for row in pair)
            nodes[min(pair)] = (clusters + len(linkage), on_left + on_right)
            linkage.append([left, right, float(height), on_left + on_right])
        return linkage

    @cached_property
    def _ordered(self) -> Ints:
        return np.sort(self.merges)

    def _leaves(self, clusters: int) -> list[int]:
        leaves = [0]
        for pair in self.merges[::-1][: clusters - 1].tolist():
            place = leaves.index(min(pair))
            leaves[place : place + 1] = pair
        return leaves


def ward(distances: Floats, weights: Floats, people: Floats, squared: bool = True) -> WardTree:
    """`ward.D2`, or `ward.D` if not `squared`. All weights must be positive.

    A row stands for so many `people` who are alike, and has the sum of their weights. The tree is
    the one that R grows from a row for each of them. With `people=weights`, a weight of 2 acts as
    two people do, which R's `members` does not achieve.
    """
    merges, heights = _merged(distances, weights.astype(float), people.astype(float), squared)
    return WardTree(merges, np.sqrt(heights) if squared else heights)


@compiled(nogil=True, error_model="numpy")
def _merged(
    distances: Floats, weights: Floats, people: Floats, squared: bool
) -> tuple[Ints, Floats]:
    """Müllner's (2011) generic algorithm. Of equally close pairs, the first one merges."""
    n = len(weights)
    cost, start = np.empty(n * (n - 1) // 2), np.empty(n, np.int64)  # i < j is at start[i] + j
    # To the nearest of the later clusters. A merge brings none nearer, so an outdated gap is a
    # lower bound, which is worked out again only when it is the smallest.
    gap, nearest = np.zeros(n), np.empty(n, np.int64)
    remaining = np.empty(n, np.int64)
    for i in range(n):
        start[i], nearest[i], remaining[i] = i * (2 * n - i - 3) // 2 - 1, OUTDATED, i
        later, own = cost[start[i] + i + 1 : start[i] + n], distances[i, i + 1 :]
        heavy, many = weights[i + 1 :], people[i + 1 :]
        for j in range(len(later)):
            alike = (many[j] * weights[i] + people[i] * heavy[j]) / (weights[i] + heavy[j])
            distance = np.float64(own[j])
            later[j] = alike * (distance * distance if squared else distance)
    merges, heights = np.empty((n - 1, 2), np.int64), np.empty(n - 1)
    for step in range(n - 1):
        i = _first_smallest(gap[:-1])
        while nearest[i] == OUTDATED:
            nearest[i] = i + 1 + _first_smallest(cost[start[i] + i + 1 : start[i] + n])
            gap[i] = cost[start[i] + nearest[i]]
            i = _first_smallest(gap[:-1])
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
def _first_smallest(values: Floats) -> int:
    """Numbers that are not negative are ordered as their bits are, and that loop vectorises."""
    bits = values.view(np.int64)
    smallest, first = bits[0], len(bits)
    for place in range(len(bits)):
        smallest = min(smallest, bits[place])
    for place in range(len(bits)):
        first = min(first, place if bits[place] == smallest else len(bits))
    return first
