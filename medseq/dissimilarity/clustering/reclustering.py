"""Make a partition again: under the weights of a replicate, or with the rows in another order.

A replicate's weights come as `factors` on each row's own weight. Its clusters are numbered as they
best match the original ones.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.overlap import crosstab, jaccard, jaccard_overlaps
from medseq.dissimilarity.clustering.kmedoids import Swaps, medoids_of, nearest, pam
from medseq.dissimilarity.clustering.search import Partition
from medseq.dissimilarity.clustering.space import RowSample, Stream, WardRecipe, WeightedRows
from medseq.dissimilarity.clustering.ward import ward
from medseq.progress import tracked

MOST_REGROWN = 2000  # rows of Ward's tree in a replicate
SHAKES = 2
MOST_ORDERS, PAIRS_IN_ALL_ORDERS = 10, 10**8  # large data get fewer other orders, and at least one


class MedoidsAgain:
    """Repeats k-medoids under other weights, choosing among the original's candidate medoids."""

    def __init__(self, space: WeightedRows, original: Partition):
        self._space, self._original, self.sample = space, original, space.judges
        to_candidates = space.distances_to(original.candidates, only_judges=True)
        self._distances = np.ascontiguousarray(to_candidates.T)

    def solve(self, factors: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints, Ints]:
        """A replicate's medoids, the cluster that each stands for, and `sample`'s clusters.

        The search starts from the original medoids, and with `rng` also anew.
        """
        original, clusters = self._original, len(self._original.medoids)
        swaps = Swaps(self._distances, self.sample.weights * factors, clusters)
        start = np.searchsorted(original.candidates, original.medoids)
        starts = [start, swaps.build_start()] if rng else [start]
        places, _ = swaps.search(starts, SHAKES if rng else 0, rng)
        slots, numbers = nearest(self._distances[:, places].T), original.labels[original.medoids]
        if not np.array_equal(places, start):
            numbers = _match_clusters(original, self.sample, slots)
        return original.candidates[places], numbers, numbers[slots]

    def __call__(self, factors: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
        """A replicate's cluster for each row that has weight, and each cluster's medoid."""
        medoids, numbers, _ = self.solve(factors[self.sample.rows], rng)
        labels = self._original.labels
        if not np.array_equal(medoids, self._original.medoids):
            labels = numbers[nearest(self._space.distances_to(medoids))]
        return labels, medoids[np.argsort(numbers)]


class WardAgain:
    """Repeats Ward's method under other weights, with PAM after it if the recipe says so.

    A tree cannot start from another, so only a new search changes the clusters. It grows a tree on
    a sample of the rows, and any other row follows its nearest neighbour.
    """

    def __init__(self, space: WeightedRows, original: Partition, recipe: WardRecipe):
        self._space, self._original, self._recipe = space, original, recipe
        self.sample = space.draw_sample(MOST_REGROWN, Stream.REPLICATE)

    def grow_tree(self, factors: Floats) -> Callable[[Partition], Ints]:
        """Grow a replicate's tree, and return a function that cuts it to match a given partition.

        That function gives a cluster for each row of `sample`.
        """
        space, weights = self._space, self.sample.weights * factors
        people = weights * (space.people / space.weights)[self.sample.rows]
        cut = _tree_cutter(self._distances, weights, people, np.flatnonzero(factors), self._recipe)

        def cut_to_match(original: Partition) -> Ints:
            """The sample's clusters in this tree, as many as `original` has and numbered alike."""
            labels = cut(len(original.medoids))
            return _match_clusters(original, self.sample, labels)[labels]

        return cut_to_match

    def __call__(self, factors: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
        """A replicate's cluster for each row that has weight, and each cluster's medoid."""
        original, (rows, weights) = self._original, self.sample
        if rng is None or not factors[rows].any():
            return original.labels, original.medoids
        labels, medoids = self.grow_tree(factors[rows])(original), original.medoids.copy()
        present, numbered = np.unique(labels, return_inverse=True)
        medoids[present] = rows[medoids_of(self._distances, weights * factors[rows], numbered)]
        return labels[self._nearest_in_sample], medoids

    @cached_property
    def _distances(self) -> Floats:
        """The square matrix of dissimilarities among the rows of `sample`."""
        return self._space.distances_among(self.sample.rows)

    @cached_property
    def _nearest_in_sample(self) -> Ints:
        """For each row, the position in `sample` of its nearest neighbour, or of itself."""
        rows, everyone = self.sample.rows, self._space.whole.rows
        neighbours, others = np.searchsorted(rows, everyone), np.delete(everyone, rows)
        if len(others):
            neighbours[others] = self._space.distances_between(others, rows).argmin(axis=0)
        return neighbours


def cluster_stabilities(
    space: WeightedRows, partitions: Sequence[Partition], replicates: int, recipe: WardRecipe | None
) -> list[Floats]:
    """For each partition, each cluster's mean Jaccard overlap with its match when Bayesian
    bootstrap replicates are clustered anew (Hennig 2007). Without a `recipe`, by k-medoids."""

    def draw_factors(sample: RowSample) -> Iterator[tuple[Floats, np.random.Generator]]:
        """Yield each replicate's factors on the sample's weights, and its random generator."""
        for number in range(replicates):
            rng, people = space.rng(Stream.REPLICATE, 1, number), space.people[sample.rows]
            yield rng.gamma(people) / people, rng

    if recipe:
        regrown = WardAgain(space, partitions[0], recipe)
        sample = regrown.sample
        cuts = [regrown.grow_tree(factors) for factors, _ in draw_factors(sample)]
    found = []
    for each in tracked(partitions, "Clustering replicates"):
        if recipe:
            labels = [cut(each) for cut in cuts]
        else:
            again, sample = MedoidsAgain(space, each), space.judges
            labels = [again.solve(*draw)[2] for draw in draw_factors(sample)]
        before, clusters = each.labels[sample.rows], len(each.medoids)
        overlaps = [jaccard(before, after, sample.weights, clusters) for after in labels]
        found.append(np.mean(overlaps, axis=0))
    return found


def labels_in_other_orders(
    space: WeightedRows, counts: Sequence[int], recipe: WardRecipe
) -> Iterator[list[Ints]]:
    """Repeat Ward's method with the rows in random orders, which settle its ties differently.

    For each order, it yields the rows' clusters for each number of clusters.
    """
    distances = space.distances_among(space.whole.rows)
    for number in range(np.clip(PAIRS_IN_ALL_ORDERS // distances.size, 1, MOST_ORDERS)):
        order = space.rng(Stream.ORDER, number).permutation(len(distances))
        cut = _tree_cutter(distances, space.weights, space.people, order, recipe)
        yield [cut(clusters) for clusters in counts]


def _tree_cutter(
    distances: Floats, weights: Floats, people: Floats, rows: Ints, recipe: WardRecipe
) -> Callable[[int], Ints]:
    """Grow Ward's tree on some rows of a matrix, in their order, and return a function that gives
    every row's cluster for a number of clusters. A row that was left out follows its nearest."""
    tree = ward(distances, weights[rows], people[rows], recipe.squared, rows)
    leaves, left_out = np.empty(len(weights), int), np.delete(np.arange(len(weights)), rows)
    leaves[rows] = np.arange(len(rows))
    leaves[left_out] = distances[np.ix_(left_out, rows)].argmin(axis=1)

    def cut(clusters: int) -> Ints:
        """Each row's cluster, from 0, when the tree is cut into so many clusters."""
        clusters = min(clusters, len(rows))
        if recipe.then_swaps:
            return nearest(distances[pam(distances, weights, tree.cut_as_r(clusters)[leaves])])
        return tree.cut(clusters)[leaves]

    return cut


def _match_clusters(original: Partition, sample: RowSample, labels: Ints) -> Ints:
    """For each new cluster of the sample's rows, the original cluster that it is paired with.

    The pairs are one to one, and have the largest sum of Jaccard overlaps.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    shared = crosstab(labels, original.labels[sample.rows], sample.weights, len(original.medoids))
    overlaps = jaccard_overlaps(shared) * (shared > 0)
    return np.asarray(linear_sum_assignment(overlaps, maximize=True)[1])
