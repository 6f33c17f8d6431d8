"""Partition weighted rows into several numbers of clusters, by Ward's method or by k-medoids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.dissimilarity.clustering.kmedoids import Swaps, cluster_sums, medoids_of, nearest, pam
from medseq.dissimilarity.clustering.space import (
    MOST_DOUBLE,
    RowSample,
    Stream,
    WardRecipe,
    WeightedRows,
)
from medseq.dissimilarity.clustering.ward import WardTree, ward
from medseq.progress import tracked
from medseq.threads import in_parallel

# CLARA's samples hold as many pairs as the largest matrix that is searched whole, so that the cost
# does not jump where the one takes over from the other.
MOST_SEARCHED_WHOLE, SAMPLES, SAMPLE_SIZE = 5000, 4, 2500
# After CLARA, each cluster's most central rows are tried as its medoid: as many as give this
# number of pairs with the judges.
CENTRAL_PAIRS, CLARA_SHAKES = 200_000, 5
# With more rows than this, replicates choose their medoids among close rivals and random others.
MOST_CANDIDATES, RIVALS, OTHERS = 1000, 200, 200
MOST_SHAKES = 10  # random restarts, which only small data can afford


@dataclass(frozen=True, eq=False)
class Partition:
    """The clusters of the rows for one number of clusters, with their medoids."""

    labels: Ints  # per row, also for those without weight
    medoids: Ints  # a row that is equally near two of them goes to the earlier one
    candidates: Ints  # the rows that may replace them in a replicate
    objective: float  # the weighted sum of the dissimilarities to the medoids
    tied: float = 0.0  # the share of the weight that is equally near two medoids


def cluster_by_ward(
    space: WeightedRows, counts: Sequence[int], recipe: WardRecipe
) -> tuple[list[Partition], WardTree]:
    """Grow Ward's tree, and cut it into each number of clusters. Returns the tree too.

    A row without weight joins the nearest medoid.
    """
    distances, weights = space.distances_among(space.whole.rows), space.weights
    tree, found = _grow_tree_as_r(space, distances, recipe.squared), []
    for clusters in counts:
        if recipe.then_swaps:
            medoids = pam(distances, weights, tree.cut_as_r(clusters))
            found.append(assign_to_medoids(space, medoids, medoids))
            continue
        labels = tree.cut(clusters)
        medoids = medoids_of(distances, weights, labels)
        objective = float(weights @ distances[medoids[labels], np.arange(len(labels))])
        labels = np.append(labels, nearest(space.distances_to(medoids)[:, len(labels) :]))
        found.append(Partition(labels, medoids, medoids, objective))
    return found, tree


def cluster_by_medoids(
    space: WeightedRows, counts: Sequence[int], threads: int = 1
) -> list[Partition]:
    """Search for the best medoids for each number of clusters, by PAM from several starts.

    Large data get CLARA: PAM on samples, and then on nearly all rows among the samples' best.
    """
    samples = samples_to_search(space)
    by_sample = [_search_sample(space, sample, counts, threads) for sample in samples]
    found, central = [], CENTRAL_PAIRS // len(space.judges.rows)
    for number, clusters in enumerate(tracked(counts, "Assigning people")):
        starts, rivals = zip(*(each[number] for each in by_sample), strict=True)
        medoids, candidates = starts[0], np.unique(np.concatenate(rivals))
        if len(samples) > 1:
            medoids = _best_among_candidates(space, starts, candidates)
            # A better medoid that no sample held would lie amid its cluster's candidates.
            slots = nearest(space.distances_between(candidates, medoids))
            ones, to_judges = np.ones(len(slots)), space.distances_to(candidates, only_judges=True)
            amid = cluster_sums(to_judges, ones, slots, clusters).argsort(kind="stable")
            candidates = np.union1d(candidates, space.judges.rows[amid[:, :central]])
            medoids = _best_among_candidates(space, [medoids], candidates, CLARA_SHAKES)
        found.append(assign_to_medoids(space, medoids, candidates))
    return found


def samples_to_search(space: WeightedRows) -> list[RowSample]:
    """The sets of rows on whose matrices k-medoids searches: all rows, or CLARA's samples."""
    if len(space.weights) <= MOST_SEARCHED_WHOLE:
        return [space.whole]
    return [space.draw_sample(SAMPLE_SIZE, Stream.SAMPLE, number) for number in range(SAMPLES)]


def assign_to_medoids(
    space: WeightedRows, medoids: Ints, candidates: Ints, keep_order: bool = False
) -> Partition:
    """Put each row into the cluster of its nearest medoid.

    Clusters are numbered along Ward's tree of the medoids, which puts similar ones together, or
    with `keep_order` as the medoids are listed.
    """
    to_medoids, weights = space.distances_to(medoids), space.weights
    slots, numbers = nearest(to_medoids), np.arange(len(medoids))
    is_tied = slots != len(medoids) - 1 - nearest(to_medoids[::-1])
    slots[medoids] = numbers  # even if the costs put two of them at 0
    if not keep_order:
        order = np.argsort(medoids)  # so that the numbers do not depend on the start
        sizes = np.bincount(slots[: len(weights)], weights)[order].astype(float)
        between = np.ascontiguousarray(to_medoids[np.ix_(order, medoids[order])])
        numbers[order] = ward(between, sizes, np.ones(len(medoids))).cut(len(medoids))
    objective = float(weights @ to_medoids[:, : len(weights)].min(axis=0))
    tied = float(weights @ is_tied[: len(weights)] / weights.sum())
    return Partition(numbers[slots], medoids, candidates, objective, tied)


def _grow_tree_as_r(space: WeightedRows, distances: Floats, squared: bool) -> WardTree:
    """Ward's tree of the distinct rows, grown from a leaf for each person if that is affordable.

    Rounding settles some of R's ties, and only a leaf for each person rounds as R does.
    """
    rows = space.of_person
    if len(rows) > MOST_DOUBLE or len(rows) == len(distances):
        return ward(distances, space.weights, space.people, squared)
    tree = ward(distances, space.person_weights, np.ones(len(rows)), squared, rows)
    joins_rows = np.isin(tree.merges.max(axis=1), np.unique(rows, return_index=True)[1])
    return WardTree(rows[tree.merges[joins_rows]], tree.heights[joins_rows])


def _search_sample(
    space: WeightedRows, sample: RowSample, counts: Sequence[int], threads: int
) -> list[tuple[Ints, Ints]]:
    """For each number of clusters, the best medoids in a sample, and the rows that come close.

    The starts are those of published work: PAM's own, and both kinds of Ward's clusters. No result
    depends on the other numbers of clusters.
    """
    rows, weights = sample
    distances = space.distances_among(rows)
    people = weights * (space.people / space.weights)[rows]
    trees = [ward(distances, weights, people, squared) for squared in (False, True)]
    built = Swaps(distances, weights, max(counts)).build_start()
    others = space.draw_sample(OTHERS, Stream.SEARCH).rows
    shakes = min(MOST_SHAKES, 500_000 // len(rows) ** 2)

    def search(clusters: int) -> tuple[Ints, Ints]:
        """The sample's best medoids for so many clusters, and the rows that might replace them."""
        swaps, rng = Swaps(distances, weights, clusters), space.rng(Stream.SEARCH, clusters)
        from_trees = [medoids_of(distances, weights, tree.cut_as_r(clusters)) for tree in trees]
        medoids, _ = swaps.search([built[:clusters], *from_trees], shakes, rng)
        if sample is not space.whole:
            return rows[medoids], rows[swaps.with_rivals(medoids, 3)]
        if len(rows) <= MOST_CANDIDATES:
            return medoids, rows
        return medoids, np.union1d(swaps.with_rivals(medoids, RIVALS // clusters), others)

    return list(tracked(in_parallel(search, counts, threads), "Clustering", len(counts)))


def _best_among_candidates(
    space: WeightedRows, starts: Sequence[Ints], candidates: Ints, shakes: int = 0
) -> Ints:
    """The best medoids that PAM reaches from these starts, if only candidates may be medoids."""
    to_candidates = space.distances_to(candidates, only_judges=True).T
    swaps = Swaps(to_candidates, space.judges.weights, len(starts[0]))
    places = [np.searchsorted(candidates, start) for start in starts]
    return candidates[swaps.search(places, shakes, space.rng(Stream.SEARCH, len(starts[0])))[0]]
