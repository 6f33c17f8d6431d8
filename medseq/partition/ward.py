"""Ward's method, as R's `hclust` does it when `members` has the weights."""

from dataclasses import dataclass

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints
from medseq.search.medoids import cut


@dataclass(frozen=True, eq=False)
class Tree:
    """A cluster goes by its first row. The merges are in order of height."""

    merges: Ints  # the two clusters, the heavier one first
    heights: Floats

    def cut(self, clusters: int) -> Ints:
        """A label per row: from 0, and from left to right in the dendrogram."""
        place = np.argsort(self._leaves(clusters))
        return place[cut(np.sort(self.merges), clusters)]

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

    def _leaves(self, clusters: int) -> list[int]:
        leaves = [0]
        for pair in self.merges[::-1][: clusters - 1].tolist():
            place = leaves.index(min(pair))
            leaves[place : place + 1] = pair
        return leaves


def ward(distances: Floats, weights: Floats, people: Floats, squared: bool = True) -> Tree:
    """`ward.D2`, or `ward.D` if not `squared`. All weights must be positive.

    A row stands for so many `people` who are alike, and has the sum of their weights. The tree is
    the one that R grows from a row for each of them. With `people=weights`, a weight of 2 acts as
    two people do, which R's `members` does not achieve.
    """
    merges, heights = _merged(distances, weights.astype(float), people.astype(float), squared)
    return Tree(merges, np.sqrt(heights) if squared else heights)


@compiled(nogil=True)
def _merged(
    distances: Floats, weights: Floats, people: Floats, squared: bool
) -> tuple[Ints, Floats]:
    """Müllner's (2011) generic algorithm. Of equally close pairs, the first one merges."""
    n = len(weights)
    cost = np.empty(n * (n - 1) // 2)
    start = np.empty(n, np.int64)  # the pair i < j is at start[i] + j
    for i in range(n):
        start[i] = i * (2 * n - i - 3) // 2 - 1
        for j in range(i + 1, n):
            distance = np.float64(distances[i, j])
            alike = (people[j] * weights[i] + people[i] * weights[j]) / (weights[i] + weights[j])
            cost[start[i] + j] = alike * (distance * distance if squared else distance)
    # A merge brings no cluster nearer, so an outdated gap is a lower bound.
    gap, nearest = np.zeros(n), np.empty(n, np.int64)  # to the nearest of the later clusters
    is_outdated, remaining = np.empty(n, np.bool_), np.empty(n, np.int64)
    for i in range(n):
        is_outdated[i], remaining[i] = True, i
    merges, heights = np.empty((n - 1, 2), np.int64), np.empty(n - 1)
    for step in range(n - 1):
        while True:
            place, smallest = 0, np.inf
            for other in range(n - step - 1):
                if gap[remaining[other]] < smallest:
                    place, smallest = other, gap[remaining[other]]
            i = remaining[place]
            if not is_outdated[i]:
                break
            is_outdated[i], smallest = False, np.inf
            for j in remaining[place + 1 : n - step]:
                if cost[start[i] + j] < smallest:
                    nearest[i], smallest = j, cost[start[i] + j]
            gap[i] = smallest
        j, height = nearest[i], gap[i]
        merges[step, 0], merges[step, 1] = (i, j) if weights[i] >= weights[j] else (j, i)
        heights[step] = height
        kept = 0
        for k in remaining[: n - step]:
            if k == j:
                continue
            remaining[kept] = k
            kept += 1
            is_outdated[k] |= (nearest[k] == i) | (nearest[k] == j)
            if k != i:  # the update of Lance and Williams
                to_i, to_j = start[min(i, k)] + max(i, k), start[min(j, k)] + max(j, k)
                cost[to_i] = (
                    (weights[i] + weights[k]) * cost[to_i]
                    + (weights[j] + weights[k]) * cost[to_j]
                    - weights[k] * height
                ) / (weights[i] + weights[j] + weights[k])
        weights[i] += weights[j]
    return merges, heights
