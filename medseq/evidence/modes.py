"""Weighted k-modes for 1, 2, 3 ... clusters, cheap enough to repeat on a hundred data sets."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Rows
from medseq.mixture.model.components import modal_states
from medseq.mixture.model.kernel import Kernel

CANDIDATES = 60  # the rows that may found a cluster
MOST_ROUNDS = 10
RESTARTS = 20


class Modes(NamedTuple):
    """A partition by k-modes, with its modal sequences and how well the rows agree with them."""

    labels: Ints
    modes: Ints  # clusters x times
    scores: Floats  # clusters x rows: the times at which a row agrees with a modal sequence
    agreement: float  # the weighted sum of each row's best score


def best_modes(rows: Rows, seed: int) -> Iterator[Ints]:
    """Yield the modal sequences (clusters, times) for one cluster, then two, and so on without end.
    Each is the best of 20 runs of k-modes."""
    kernel, rng = Kernel(rows.codes, rows.n_states, most_dense=0), np.random.default_rng(seed)
    runs = [growing_partitions(rows, kernel, rng) for _ in range(RESTARTS)]
    for partitions in zip(*runs, strict=True):
        yield max(partitions, key=lambda partition: partition.agreement).modes


def growing_partitions(rows: Rows, kernel: Kernel, rng: np.random.Generator) -> Iterator[Modes]:
    """Yield a k-modes partition with one cluster, then two, and so on without end.

    As in PAM, the most useful of some random rows founds each new cluster, and replaces an old
    centre if that pays. Each change is followed by rounds of k-modes.
    """
    weights = rows.weights

    def scores_of(sequences: Ints) -> Floats:
        """The number of times at which each row agrees with each sequence: (sequences, rows)."""
        return kernel.scores((sequences[:, None] == np.arange(rows.n_states)[:, None]) * 1.0)

    def run_k_modes(scores: Floats) -> Modes:
        """Run k-modes, from the rows' agreement with some centres, until no label changes."""
        labels, clusters = scores.argmax(axis=0), np.arange(len(scores))[:, None]
        for _ in range(MOST_ROUNDS):
            modes = modal_states(kernel.counts((labels == clusters) * weights))
            scores = scores_of(modes)
            labels, before = scores.argmax(axis=0), labels
            if np.array_equal(labels, before):
                break
        return Modes(labels, modes, scores, float(scores.max(axis=0) @ weights))

    best = run_k_modes(np.zeros((1, len(rows))))
    founders = rows.codes[rng.choice(len(rows), CANDIDATES, p=weights / weights.sum())]
    offers = scores_of(np.where(founders == MISSING, best.modes, founders))
    while True:
        yield best
        founder = (np.maximum(offers, best.scores.max(axis=0)) @ weights).argmax()
        best = run_k_modes(np.vstack([best.scores, offers[founder]]))
        while (trial := run_k_modes(_best_swap(best, offers, weights))).agreement > best.agreement:
            best = trial


def _best_swap(partition: Modes, offers: Floats, weights: Floats) -> Floats:
    """Make the best exchange of a cluster's centre for a candidate, and return the rows' agreement
    with the centres, of shape (clusters, rows). `offers` is their agreement with each candidate."""
    scores = partition.scores.copy()
    second, best = np.sort(scores, axis=0)[-2:]
    kept = np.maximum(offers, best)
    members = (partition.labels[:, None] == np.arange(len(scores))) * weights[:, None]
    totals = (kept @ weights)[:, None] + (np.maximum(offers, second) - kept) @ members
    founder, cluster = np.unravel_index(totals.argmax(), totals.shape)
    scores[cluster] = offers[founder]
    return scores
