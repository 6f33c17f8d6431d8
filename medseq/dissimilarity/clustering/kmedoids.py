"""Weighted k-medoids (PAM), on the dissimilarities between rows and candidates for medoid."""

from collections.abc import Iterable

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

TIE = 1e-9  # objectives that differ by a smaller share are equal, so that rounding decides nothing
TIED_DISTANCE = 1e-6  # likewise for dissimilarities, which may have single precision
VECTORISED = {"nogil": True, "fastmath": {"nnan", "nsz"}}


class Swaps:
    """The objective after each possible swap, kept up to date while the medoids move.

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

    def move(self, medoids: Ints) -> float:
        """The objective of these medoids: the weighted sum of dissimilarities to the nearest."""
        state = (self._slot, self._nearest, self._added, self._removed)
        _recount(self._distances, self._weights, medoids, *state)
        return float(self._weights @ self._nearest[0]) if len(medoids) else np.inf

    def built(self) -> Ints:
        """PAM's own start, which adds the best candidate again and again."""
        medoids = np.zeros(0, np.int64)
        for _ in range(self._clusters):
            self.move(medoids)
            objectives = self._added.copy()
            objectives[medoids] = np.inf
            medoids = np.append(medoids, first_smallest(objectives))
        return medoids

    def improved(self, start: Ints) -> tuple[Ints, float]:
        """Make the best swap until none helps. Returns the medoids and their objective."""
        medoids, objective = start.copy(), self.move(start)
        while objective > 0:
            objectives = self._after_swaps(medoids).ravel()
            best = int(first_smallest(objectives))
            if objectives[best] >= objective * (1 - TIE):
                break
            slot, medoids[slot] = divmod(best, len(self._added))
            objective, before = self.move(medoids), objective
            if objective >= before:  # only rounding promised a gain
                break
        return medoids, objective

    def best(
        self, starts: Iterable[Ints], shakes: int = 0, rng: np.random.Generator | None = None
    ) -> tuple[Ints, float]:
        """The best optimum from these starts, and then from random changes to the best so far."""
        found = []
        for start in starts:
            for state in (self._nearest, self._added, self._removed):
                state[:] = 0  # nearly every row would change, and counting anew is cheaper
            found.append(self.improved(start))
        medoids, objective = found[first_smallest(np.array([each[1] for each in found]))]
        for _ in range(shakes if 1 < self._clusters < len(self._added) - 2 else 0):
            assert rng is not None
            shaken = medoids.copy()
            others = np.delete(np.arange(len(self._added)), medoids)
            changed = rng.choice(self._clusters, min(self._clusters, 3), replace=False)
            shaken[changed] = rng.choice(others, len(changed), replace=False)
            if (other := self.improved(shaken))[1] < objective * (1 - TIE):
                medoids, objective = other
        return medoids, objective

    def rivals(self, medoids: Ints, each: int) -> Ints:
        """The medoids, and for each of them the candidates that would replace it best."""
        self.move(medoids)
        return np.union1d(medoids, self._after_swaps(medoids).argsort(kind="stable")[:, :each])

    def _after_swaps(self, medoids: Ints) -> Floats:
        objectives = self._added + self._removed
        objectives[:, medoids] = np.inf
        return objectives


def nearest(to_medoids: Floats) -> Ints:
    """Each row's nearest medoid, from medoids x rows. Ties go to the first."""
    limit, slots = to_medoids.min(axis=0) * (1 + TIED_DISTANCE), np.zeros(to_medoids.shape[1], int)
    for slot in reversed(range(len(to_medoids))):
        slots[to_medoids[slot] <= limit] = slot
    return slots


def first_smallest(values: Floats) -> Ints:
    """Along the last axis. Near ties go to the first."""
    least = values.min(axis=-1, keepdims=True)
    return (values <= least + TIE * np.abs(least)).argmax(axis=-1)


def medoids_of(distances: Floats, weights: Floats, labels: Ints) -> Ints:
    """Each cluster's row that is nearest to its members."""
    sums = cluster_sums(distances, weights, labels, labels.max() + 1)
    return first_smallest(np.where(labels == np.arange(len(sums))[:, None], sums, np.inf))


def cluster_sums(distances: Floats, weights: Floats, labels: Ints, clusters: int) -> Floats:
    """clusters x columns: the weighted sum of the dissimilarities to a cluster's rows."""
    sums = np.zeros((clusters, distances.shape[1]))
    _add_rows(sums, distances, weights, labels.astype(np.int64))
    return sums


@compiled(**VECTORISED)
def _add_rows(sums: Floats, distances: Floats, weights: Floats, labels: Ints) -> None:
    for row in range(len(labels)):
        _shift(sums[labels[row]], distances[row], weights[row], 0.0, np.inf)


@compiled(**VECTORISED)
def _recount(
    distances: Floats,
    weights: Floats,
    medoids: Ints,
    slots: Ints,
    nearest: Floats,
    added: Floats,
    removed: Floats,
) -> None:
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
            _shift(added, own, weight, old_first, first)
            _shift(removed[slots[row]], own, weight, old_second, old_first)
            _shift(removed[slot], own, weight, first, second)
        else:
            _shift(removed[slot], own, weight, old_second, second)
        slots[row], nearest[0, row], nearest[1, row] = slot, first, second


@compiled(**VECTORISED)
def _shift(totals: Floats, distances: Floats, weight: float, old: float, new: float) -> None:
    """A row's dissimilarities were counted up to the cap `old`, and are now up to `new`."""
    if old != new:
        for column in range(len(totals)):
            distance = distances[column]
            totals[column] += weight * (min(distance, new) - min(distance, old))
