"""Cluster again under other weights. Those come as a factor on each row's own weight."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.overlap import crosstab, jaccard
from medseq.dissimilarity.clustering.kmedoids import Swaps, medoids_of, nearest
from medseq.dissimilarity.clustering.search import Partition
from medseq.dissimilarity.clustering.space import REPLICATE_STREAM, Part, WeightedRows
from medseq.dissimilarity.clustering.ward import ward
from medseq.progress import tracked

MOST_REGROWN = 2000  # rows of Ward's tree in a replicate
SHAKES = 2


class MedoidsAgain:
    """Swaps among the partition's candidates, judged on the rows that judged its medoids."""

    def __init__(self, space: WeightedRows, original: Partition):
        self._space, self._original, self.part = space, original, space.judges
        self._distances = np.ascontiguousarray(space.to(original.candidates, only_judges=True).T)

    def medoids(self, factors: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
        """The medoids, and the cluster that each one stands for. The search starts from the
        original medoids, and with `rng` also anew."""
        original, clusters = self._original, len(self._original.medoids)
        swaps = Swaps(self._distances, self.part.weights * factors, clusters)
        start = np.searchsorted(original.candidates, original.medoids)
        places, _ = swaps.best([start, swaps.built()], SHAKES, rng) if rng else swaps.best([start])
        if np.array_equal(places, start):
            return original.medoids, original.labels[original.medoids]
        return original.candidates[places], _matches(original, self.part, self._slots(places))

    def labels(self, factors: Floats, rng: np.random.Generator) -> Ints:
        """Only of the rows in `part`."""
        medoids, numbers = self.medoids(factors, rng)
        return numbers[self._slots(np.searchsorted(self._original.candidates, medoids))]

    def __call__(self, factors: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
        """The label of each row that takes part, and each cluster's medoid."""
        medoids, numbers = self.medoids(factors[self.part.rows], rng)
        labels = self._original.labels
        if medoids is not self._original.medoids:
            labels = numbers[nearest(self._space.to(medoids))]
        return labels, medoids[np.argsort(numbers)]

    def _slots(self, places: Ints) -> Ints:
        return nearest(self._distances[:, places].T)


class WardAgain:
    """A tree cannot start from another, so only a new search changes the clusters. It grows a tree
    on a sample of the rows, and any other row follows its nearest neighbour."""

    def __init__(self, space: WeightedRows, original: Partition, squared: bool):
        self._space, self._original, self._squared = space, original, squared
        self.part = space.drawn(MOST_REGROWN, REPLICATE_STREAM)

    def cutter(self, factors: Floats) -> Callable[[Partition], Ints]:
        """Grow the tree. Returns a function that cuts it like a partition, for `part`."""
        space, rows, is_in = self._space, self.part.rows, factors > 0
        weights = (self.part.weights * factors)[is_in]
        people = weights * (space.people / space.weights)[rows[is_in]]
        to_kept = self._distances.compress(is_in, axis=1)
        tree = ward(to_kept[is_in], weights, people, self._squared)
        leaves = np.where(is_in, np.cumsum(is_in) - 1, to_kept.argmin(axis=1))

        def cut(like: Partition) -> Ints:
            labels = tree.cut(min(len(like.medoids), len(weights)))[leaves]
            return _matches(like, self.part, labels)[labels]

        return cut

    def __call__(self, factors: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
        """The label of each row that takes part, and each cluster's medoid."""
        original, (rows, weights) = self._original, self.part
        if rng is None or not factors[rows].any():
            return original.labels, original.medoids
        labels, medoids = self.cutter(factors[rows])(original), original.medoids.copy()
        present, numbered = np.unique(labels, return_inverse=True)
        medoids[present] = rows[medoids_of(self._distances, weights * factors[rows], numbered)]
        return labels[self._neighbours], medoids

    @cached_property
    def _distances(self) -> Floats:
        return self._space.among(self.part.rows)

    @cached_property
    def _neighbours(self) -> Ints:
        rows, everyone = self.part.rows, np.arange(len(self._space.weights))
        neighbours, others = np.searchsorted(rows, everyone), np.delete(everyone, rows)
        if len(others):
            neighbours[others] = self._space.between(others, rows).argmin(axis=0)
        return neighbours


def stabilities(
    space: WeightedRows, partitions: Sequence[Partition], replicates: int, squared: bool | None
) -> list[Floats]:
    """For each partition, each cluster's mean Jaccard overlap with its match when Bayesian
    bootstrap replicates are searched anew (Hennig 2007). `squared` is None for k-medoids."""

    def draws(part: Part) -> Iterator[tuple[Floats, np.random.Generator]]:
        for number in range(replicates):
            rng, people = space.random(REPLICATE_STREAM, 1, number), space.people[part.rows]
            yield rng.gamma(people) / people, rng

    if squared is not None:
        regrown = WardAgain(space, partitions[0], squared)
        part, cuts = regrown.part, [regrown.cutter(factors) for factors, _ in draws(regrown.part)]
    found = []
    for each in tracked(partitions, "Clustering replicates"):
        if squared is None:
            again = MedoidsAgain(space, each)
            part, labels = again.part, [again.labels(*draw) for draw in draws(again.part)]
        else:
            labels = [cut(each) for cut in cuts]
        before, clusters = each.labels[part.rows], len(each.medoids)
        found.append(np.mean([jaccard(before, x, part.weights, clusters) for x in labels], axis=0))
    return found


def _matches(original: Partition, part: Part, labels: Ints) -> Ints:
    """For each new cluster the original one, paired for the largest Jaccard overlaps."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    shared = crosstab(labels, original.labels[part.rows], part.weights, len(original.medoids))
    either = shared.sum(axis=1)[:, None] + shared.sum(axis=0) - shared
    overlaps = shared / np.where(either > 0, either, 1)
    return np.asarray(linear_sum_assignment(overlaps, maximize=True)[1])
