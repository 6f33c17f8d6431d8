"""Weighted k-medoids (PAM), on a matrix of dissimilarities of shape (rows, candidate medoids).

The objective, which is minimised, is the weighted sum of each row's dissimilarity to its nearest
medoid. A medoid is given by its column.
"""

from collections.abc import Iterable

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

TIE = 1e-9  # objectives that differ by a smaller share are equal, so that rounding decides nothing
TIED_DISTANCE = 1e-6  # likewise for dissimilarities, which may have single precision
VECTORISED = {"nogil": True, "fastmath": {"nnan", "nsz"}}


class Swaps:
    """PAM's search, which keeps the objective after each possible swap of a medoid up to date.

    It is split as in FastPAM (Schubert and Rousseeuw 2021). A move recounts only the rows whose two
    nearest medoids change, and a row is counted for all candidates in one vectorised loop.
    """

    def __init__(self, distances: Floats, weights: Floats, clusters: int):
        self._distances = np.ascontiguousarray(distances)
        self._weights, self._clusters = weights, clusters
        self._slot = np.zeros(len(weights), np.int64)
        self._nearest = np.zeros((2, len(weights)), distances.dtype)
        self._added = np.zeros(distances.shape[1])  # the objective if a candidate is added
        self._removed = np.zeros((clusters, distances.shape[1]))  # the rise if a medoid then goes

    def set_medoids(self, medoids: Ints) -> float:
        """Make these the current medoids, and return their objective."""
        state = (self._slot, self._nearest, self._added, self._removed)
        _update_swap_costs(self._distances, self._weights, medoids, *state)
        return float(self._weights @ self._nearest[0]) if len(medoids) else np.inf

    def build_start(self) -> Ints:
        """The medoids of PAM's BUILD step, which adds the best candidate one at a time."""
        medoids = np.zeros(0, np.int64)
        for _ in range(self._clusters):
            self.set_medoids(medoids)
            objectives = self._added.copy()
            objectives[medoids] = np.inf
            medoids = np.append(medoids, first_smallest(objectives))
        return medoids

    def improve(self, start: Ints) -> tuple[Ints, float]:
        """Make the best swap until none helps, and return the medoids and their objective."""
        medoids, objective = start.copy(), self.set_medoids(start)
        while objective > 0:
            objectives = self._objectives_after_swaps(medoids).ravel()
            best = int(first_smallest(objectives))
            if objectives[best] >= objective * (1 - TIE):
                break
            slot, medoids[slot] = divmod(best, len(self._added))
            objective, before = self.set_medoids(medoids), objective
            if objective >= before:  # only rounding promised a gain
                break
        return medoids, objective

    def search(
        self, starts: Iterable[Ints], shakes: int = 0, rng: np.random.Generator | None = None
    ) -> tuple[Ints, float]:
        """The best medoids that swaps reach from any of these starts, and their objective.

        Each of the `shakes` is a further start: the best so far, with three medoids redrawn.
        """
        found = []
        for start in starts:
            for state in (self._nearest, self._added, self._removed):
                state[:] = 0  # nearly every row would change, and counting anew is cheaper
            found.append(self.improve(start))
        medoids, objective = found[first_smallest(np.array([each[1] for each in found]))]
        for _ in range(shakes if 1 < self._clusters < len(self._added) - 2 else 0):
            assert rng is not None
            shaken = medoids.copy()
            others = np.delete(np.arange(len(self._added)), medoids)
            changed = rng.choice(self._clusters, min(self._clusters, 3), replace=False)
            shaken[changed] = rng.choice(others, len(changed), replace=False)
            if (other := self.improve(shaken))[1] < objective * (1 - TIE):
                medoids, objective = other
        return medoids, objective

    def with_rivals(self, medoids: Ints, each: int) -> Ints:
        """The medoids, together with the `each` candidates that would best replace each one."""
        self.set_medoids(medoids)
        ranked = self._objectives_after_swaps(medoids).argsort(kind="stable")
        return np.union1d(medoids, ranked[:, :each])

    def _objectives_after_swaps(self, medoids: Ints) -> Floats:
        """The objective if a candidate replaces a medoid, of shape (medoids, candidates)."""
        objectives = self._added + self._removed
        objectives[:, medoids] = np.inf
        return objectives


def pam(distances: Floats, weights: Floats, labels: Ints) -> Ints:
    """The medoids that PAM reaches from the medoids of a partition, on a square matrix.

    It makes the best swap until none helps. A new medoid takes the place of the one it replaces.
    """
    start = medoids_of(distances, weights, labels)
    return Swaps(distances, weights, len(start)).improve(start)[0]


def nearest(to_medoids: Floats) -> Ints:
    """Each row's nearest medoid, from dissimilarities of shape (medoids, rows). The first of
    equally near medoids wins."""
    limit, slots = to_medoids.min(axis=0) * (1 + TIED_DISTANCE), np.zeros(to_medoids.shape[1], int)
    for slot in reversed(range(len(to_medoids))):
        slots[to_medoids[slot] <= limit] = slot
    return slots


def first_smallest(values: Floats) -> Ints:
    """The position of the minimum along the last axis. The first of nearly equal values wins."""
    least = values.min(axis=-1, keepdims=True)
    return (values <= least + TIE * np.abs(least)).argmax(axis=-1)


def medoids_of(distances: Floats, weights: Floats, labels: Ints) -> Ints:
    """Each cluster's member with the smallest weighted sum of dissimilarities to its members."""
    sums = cluster_sums(distances, weights, labels, labels.max() + 1)
    return first_smallest(np.where(labels == np.arange(len(sums))[:, None], sums, np.inf))


def cluster_sums(distances: Floats, weights: Floats, labels: Ints, clusters: int) -> Floats:
    """The weighted sum of the matrix's rows in each cluster, of shape (clusters, columns)."""
    sums = np.zeros((clusters, distances.shape[1]))
    _add_rows_by_cluster(sums, distances, weights, labels.astype(np.int64))
    return sums


@compiled(**VECTORISED)
def _add_rows_by_cluster(sums: Floats, distances: Floats, weights: Floats, labels: Ints) -> None:
    """Add each row of `distances`, times its weight, to its cluster's row of `sums`."""
    for row in range(len(labels)):
        _change_cap(sums[labels[row]], distances[row], weights[row], 0.0, np.inf)


@compiled(**VECTORISED)
def _update_swap_costs(
    distances: Floats,
    weights: Floats,
    medoids: Ints,
    slots: Ints,
    nearest: Floats,
    added: Floats,
    removed: Floats,
) -> None:
    """Bring the running totals of PAM's search up to date for new medoids, in place.

    `slots` has each row's nearest medoid, and `nearest` (2, rows) its dissimilarities to the
    nearest two. `added` has the objective if a candidate is added, and `removed` (medoids,
    candidates) its rise if a medoid is then removed.
    """
    for row in range(len(weights)):
        own, weight = distances[row], weights[row]
        if weight == 0:
            continue
        slot, first, second = 0, np.inf, np.inf
        for place in range(len(medoids)):
            distance = own[medoids[place]]
            if distance < first:
                slot = place
            first, second = min(first, distance), min(second, max(first, distance))
        old_first, old_second = np.float64(nearest[0, row]), np.float64(nearest[1, row])
        if slot != slots[row] or first != old_first:
            _change_cap(added, own, weight, old_first, first)
            _change_cap(removed[slots[row]], own, weight, old_second, old_first)
            _change_cap(removed[slot], own, weight, first, second)
        else:
            _change_cap(removed[slot], own, weight, old_second, second)
        slots[row], nearest[0, row], nearest[1, row] = slot, first, second


@compiled(**VECTORISED)
def _change_cap(totals: Floats, distances: Floats, weight: float, old: float, new: float) -> None:
    """In `totals`, replace one row's term weight * min(distances, old) by that with `new`."""
    if old != new:
        for column in range(len(totals)):
            distance = distances[column]
            totals[column] += weight * (min(distance, new) - min(distance, old))
