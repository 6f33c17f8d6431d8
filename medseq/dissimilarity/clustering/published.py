"""Ward's method and PAM on a distance matrix, with the tie rules that give the paper's numbers."""

import numpy as np

from medseq.data.arrays import MISSING, TIE, Floats, Ints
from medseq.data.rows import number_distinct


def hamming(codes: Ints) -> Floats:
    """All pairwise distances. With missing states, the mismatch rate where both are observed
    stands for the whole length; a pair with no time in common gets the mean distance."""
    n_times = codes.shape[1]
    observed = codes != MISSING
    states = np.arange(codes.max() + 1, dtype=codes.dtype)
    matches = np.zeros((len(codes), len(codes)), np.float32)  # exact for whole numbers
    for some in np.array_split(states, 1 + len(states) * n_times // 2048):  # bounds the memory
        one_hot = (codes[:, None] == some[:, None]).reshape(len(codes), -1).astype(np.float32)
        matches += one_hot @ one_hot.T
    if observed.all():
        return np.subtract(n_times, matches, dtype=np.float64)
    seen = observed.astype(np.float32)
    shared = (seen @ seen.T).astype(np.float64)
    distances = n_times * (shared - matches) / np.maximum(shared, 1)
    distances[shared == 0] = distances[shared > 0].mean()
    np.fill_diagonal(distances, 0)
    return distances


def ward(squared: Floats, sizes: Floats) -> Ints:
    """The merges (kept, absorbed) of Ward's method, by Lance-Williams updates of `squared`.

    Among equally close pairs, the one with the lowest indices merges. `squared` is overwritten.
    """
    sizes = sizes.copy()
    np.fill_diagonal(squared, np.inf)
    gap = squared.min(axis=1)  # to each cluster's nearest
    is_open = np.ones(len(sizes), bool)
    merges = []
    for _ in range(len(sizes) - 1):
        kept = int(_first_smallest(gap))
        absorbed = int(_first_smallest(squared[kept]))
        merges.append((kept, absorbed))
        to_kept, to_absorbed = squared[kept], squared[absorbed]
        size_kept, size_absorbed = float(sizes[kept]), float(sizes[absorbed])
        is_open[absorbed] = False
        gap[kept] = np.inf  # always stale, even if a tied third cluster was a hair nearer
        (stale,) = ((np.minimum(to_kept, to_absorbed) <= gap) & is_open).nonzero()
        sizes[kept] = sizes[absorbed] = 1  # any positive size: these distances stay infinite
        updated = (sizes + size_kept) * to_kept
        updated += (sizes + size_absorbed) * to_absorbed
        updated -= sizes * to_kept[absorbed]
        updated /= sizes + (size_kept + size_absorbed)
        sizes[kept] = size_kept + size_absorbed
        squared[kept] = squared[:, kept] = updated
        squared[:, absorbed] = gap[absorbed] = np.inf
        gap[stale] = squared.take(stale, axis=0).min(axis=1)
    return np.array(merges, np.int64).reshape(-1, 2)


def cut(merges: Ints, clusters: int) -> Ints:
    """Labels from 0, numbered by first appearance."""
    root = np.arange(len(merges) + 1)
    done = merges[: len(root) - clusters]
    root[done[:, 1]] = done[:, 0]
    while not np.array_equal(root, root[root]):
        root = root[root]
    return np.unique(root, return_inverse=True)[1]


def pam(distances: Floats, weights: Floats, labels: Ints) -> Ints:
    """Weighted k-medoids from a partition: make the best swap until none improves.

    A new medoid takes the slot of the one it replaces, and a tied row goes to the first slot.
    """
    slots = np.arange(labels.max() + 1)[:, None]
    within = ((labels == slots) * weights) @ distances
    medoids = _first_smallest(np.where(labels == slots, within, np.inf))
    staying, leaving = np.zeros((2, len(medoids), len(weights)))  # the slot's rows x candidates
    before = np.full((3, len(weights)), -1.0)
    while len(medoids) > 1:
        to_medoids = distances[medoids]
        labels = to_medoids.argmin(axis=0)
        first, second = np.partition(to_medoids, 1, axis=0)[:2]
        now = np.array([labels, first, second])
        is_changed = (now != before).any(axis=0)
        for slot in slots[np.isin(slots, [labels[is_changed], before[0, is_changed]])]:
            members = labels == slot
            own = distances[members]
            staying[slot] = weights[members] @ np.minimum(own, first[members, None])
            leaving[slot] = weights[members] @ np.minimum(own, second[members, None], out=own)
        before = now
        cost = staying.sum(axis=0) - staying + leaving  # slots x candidates
        slot, candidate = divmod(int(_first_smallest(cost.ravel())), len(weights))
        if cost[slot, candidate] >= (weights @ first) * (1 - TIE):
            break
        medoids[slot] = candidate
    return labels


def _first_smallest(costs: Floats) -> Ints:
    """Near ties go to the lowest index, or rounding and the weights' scale would decide."""
    return (costs <= costs.min(axis=-1, keepdims=True) * (1 + TIE)).argmax(axis=-1)


class PeopleTree:
    """Ward's tree of all people, as the R package grows it, and the PAM starts from its cuts."""

    def __init__(self, codes: Ints, of_person: Ints, row_weights: Floats):
        """`codes` has a row per person, and `of_person` says which of them are duplicates."""
        self._order, self._firsts = number_distinct(of_person[:, None])
        self._row_first = np.unique(of_person, return_index=True)[1]
        self._weights = row_weights[of_person[self._firsts]]
        everyone = hamming(codes)
        self._distances = everyone.take(self._firsts, axis=0).take(self._firsts, axis=1)
        sizes = np.zeros(len(codes))  # a repeat is in the tree, but weighs nothing
        sizes[self._firsts] = self._weights
        self._merges = ward(np.square(everyone, out=everyone), sizes)

    def ward(self, clusters: int) -> Ints:
        """A label per distinct row."""
        return cut(self._merges, clusters)[self._row_first]

    def medoids(self, clusters: int) -> Ints:
        """A label per distinct row."""
        labels = pam(self._distances, self._weights, cut(self._merges, clusters)[self._firsts])
        return labels[self._order[self._row_first]]
