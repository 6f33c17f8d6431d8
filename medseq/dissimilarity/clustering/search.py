"""The partitions of a space into several numbers of clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.dissimilarity.clustering.indices import Indices, silhouette_widths
from medseq.dissimilarity.clustering.kmedoids import Swaps, cluster_sums, medoids_of, nearest
from medseq.dissimilarity.clustering.space import (
    MOST_DOUBLE,
    SAMPLE_STREAM,
    SEARCH_STREAM,
    Part,
    WeightedRows,
)
from medseq.dissimilarity.clustering.ward import WardTree, ward
from medseq.progress import tracked
from medseq.threads import in_parallel

SAMPLES, SAMPLE_SIZE = 4, 2500  # of CLARA, beyond the exact limit
# With more rows than this, replicates choose their medoids among close rivals and random others.
MOST_CANDIDATES, RIVALS, OTHERS = 1000, 200, 200
MOST_SHAKES = 10  # random restarts, which only small data can afford


@dataclass(frozen=True, eq=False)
class Partition:
    labels: Ints  # per row, also for those that take no part
    medoids: Ints  # a row that is equally near two of them goes to the earlier one
    candidates: Ints  # the rows that may replace them in a replicate
    objective: float  # the weighted sum of the dissimilarities to the medoids
    tied: float = 0.0  # the share of the weight that is equally near two medoids
    widths: Floats | None = None


def by_ward(
    space: WeightedRows, counts: Sequence[int], squared: bool
) -> tuple[list[Partition], WardTree]:
    """A row that takes no part joins the nearest medoid."""
    distances, weights = space.among(np.arange(len(space.weights))), space.weights
    tree, found = _tree(space, distances, squared), []
    for clusters in counts:
        labels = tree.cut(clusters)
        medoids = medoids_of(distances, weights, labels)
        objective = float(weights @ distances[medoids[labels], np.arange(len(labels))])
        labels = np.append(labels, nearest(space.to(medoids)[:, len(labels) :]))
        found.append(Partition(labels, medoids, medoids, objective))
    return found, tree


def by_medoids(space: WeightedRows, counts: Sequence[int], threads: int = 1) -> list[Partition]:
    """PAM on all rows. If they are too many, CLARA: PAM on samples, and then among their medoids
    and the rivals of these, on a much larger sample."""
    by_sample = [_searched(space, part, counts, threads) for part in samples(space)]
    found = []
    for number, clusters in enumerate(tracked(counts, "Assigning people")):
        starts, rivals = zip(*(each[number] for each in by_sample), strict=True)
        medoids, candidates = starts[0], np.unique(np.concatenate(rivals))
        if not space.is_exact:
            medoids = _judged(space, starts, candidates)
            # A better medoid that no sample held would lie amid its cluster's candidates.
            slots = nearest(space.between(candidates, medoids))
            ones, to_judges = np.ones(len(slots)), space.to(candidates, only_judges=True)
            amid = cluster_sums(to_judges, ones, slots, clusters).argsort(kind="stable")[:, :4]
            candidates = np.union1d(candidates, space.judges.rows[amid])
            medoids = _judged(space, [medoids], candidates)
        found.append(_assigned(space, medoids, candidates))
    return found


def samples(space: WeightedRows) -> list[Part]:
    """The rows whose matrices are searched. The last sample also gives the indices."""
    if space.is_exact:
        return [space.drawn(len(space.weights))]
    return [space.drawn(SAMPLE_SIZE, SAMPLE_STREAM, number) for number in range(SAMPLES)]


def indices_of(space: WeightedRows, partitions: Sequence[Ints]) -> list[dict[str, float]]:
    rows, weights = samples(space)[-1]
    indices = Indices(space.among(rows), weights)
    return [indices.of(labels[rows]) for labels in partitions]


def with_widths(space: WeightedRows, partitions: Sequence[Partition]) -> list[Partition]:
    """Silhouette widths need each row's mean dissimilarity to each cluster. Outside the matrix,
    these are predicted from its dissimilarities to the medoids and to some random rows."""
    rows, weights = samples(space)[-1]
    distances, found = space.among(rows), []
    affordable = np.clip(5 * 10**6 // space.n_rows, 20, 200)
    landmarks = space.random(SAMPLE_STREAM).permutation(rows)[:affordable]
    for each in partitions:
        if len(each.medoids) < 2:
            found.append(each)
            continue
        sums = cluster_sums(distances, weights, each.labels[rows], len(each.medoids))
        sizes = np.bincount(each.labels[rows], weights, len(each.medoids))
        means = sums / np.where(sizes > 0, sizes, 1)[:, None]
        if len(rows) < space.n_rows:
            known = space.to(np.append(each.medoids, landmarks))
            in_sample = known[:, rows].astype(float)
            absent = np.flatnonzero(sizes[each.labels[each.medoids]] == 0)
            means[each.labels[each.medoids[absent]]] = in_sample[absent]  # the medoid stands in
            slopes = np.linalg.lstsq(in_sample.T, means.T, rcond=1e-4)[0]
            means, exact = np.maximum(slopes.T @ known, 0), means
            means[:, rows] = exact
        found.append(replace(each, widths=silhouette_widths(means, each.labels)))
    return found


def _tree(space: WeightedRows, distances: Floats, squared: bool) -> WardTree:
    """Rounding settles some of R's ties, and only a row for each person rounds as R does."""
    rows = space.of_person
    if len(rows) > MOST_DOUBLE or len(rows) == len(distances):
        return ward(distances, space.weights, space.people, squared)
    tree = ward(distances[np.ix_(rows, rows)], space.person_weights, np.ones(len(rows)), squared)
    joins_rows = np.isin(tree.merges.max(axis=1), np.unique(rows, return_index=True)[1])
    return WardTree(rows[tree.merges[joins_rows]], tree.heights[joins_rows])


def _searched(
    space: WeightedRows, part: Part, counts: Sequence[int], threads: int
) -> list[tuple[Ints, Ints]]:
    """For each count, the best medoids and their rivals. The starts are those of published work:
    PAM's own, and both kinds of Ward's clusters. No result depends on the other counts."""
    rows, weights = part
    distances = space.among(rows)
    people = weights * (space.people / space.weights)[rows]
    trees = [ward(distances, weights, people, squared) for squared in (False, True)]
    built = Swaps(distances, weights, max(counts)).built()
    others = space.drawn(OTHERS, SEARCH_STREAM).rows
    shakes = min(MOST_SHAKES, 500_000 // len(rows) ** 2)

    def search(clusters: int) -> tuple[Ints, Ints]:
        swaps, rng = Swaps(distances, weights, clusters), space.random(SEARCH_STREAM, clusters)
        starts = [
            built[:clusters],
            *(medoids_of(distances, weights, t.cut_as_r(clusters)) for t in trees),
        ]
        medoids, _ = swaps.best(starts, shakes, rng)
        if not space.is_exact:
            return rows[medoids], rows[swaps.rivals(medoids, 3)]
        if len(rows) <= MOST_CANDIDATES:
            return medoids, rows
        return medoids, np.union1d(swaps.rivals(medoids, RIVALS // clusters), others)

    return list(tracked(in_parallel(search, counts, threads), "Clustering", len(counts)))


def _judged(space: WeightedRows, starts: Sequence[Ints], candidates: Ints) -> Ints:
    swaps = Swaps(space.to(candidates, only_judges=True).T, space.judges.weights, len(starts[0]))
    return candidates[swaps.best(np.searchsorted(candidates, start) for start in starts)[0]]


def _assigned(space: WeightedRows, medoids: Ints, candidates: Ints) -> Partition:
    """Clusters are numbered along Ward's tree of the medoids, which puts similar ones together."""
    to_medoids, weights = space.to(medoids), space.weights
    slots = nearest(to_medoids)
    is_tied = slots != len(medoids) - 1 - nearest(to_medoids[::-1])
    slots[medoids] = np.arange(len(medoids))  # even if the costs put two of them at 0
    sizes = np.bincount(slots[: len(weights)], weights).astype(float)
    order = np.argsort(medoids)  # so that the numbers do not depend on the start
    numbers = np.empty(len(medoids), np.int64)
    between = np.ascontiguousarray(to_medoids[np.ix_(order, medoids[order])])
    numbers[order] = ward(between, sizes[order], np.ones(len(medoids))).cut(len(medoids))
    objective = float(weights @ to_medoids[:, : len(weights)].min(axis=0))
    tied = float(weights @ is_tied[: len(weights)] / weights.sum())
    return Partition(numbers[slots], medoids, candidates, objective, tied)
