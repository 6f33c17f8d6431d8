"""Starting partitions, and random changes to them, that need no matrix of distances."""

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Sample
from medseq.mixture.model.classify import with_smoothing
from medseq.mixture.model.components import modal_states
from medseq.mixture.model.ecm import Engine, Solution
from medseq.mixture.model.spec import Spec

SHAKEN_MEMBERS = 60
SUBSAMPLE_CELLS = 500_000  # long sequences are sampled in smaller numbers


def distances_to(codes: Ints, sequence: Ints) -> Floats:
    """The Hamming distance of each row of `codes` from one sequence, over the row's observed times.
    A time that the sequence lacks counts half."""
    mismatches = (codes != sequence) & (codes != MISSING)
    cost = np.where(sequence == MISSING, 0.5, 1).astype(np.float32)
    return (mismatches.astype(np.float32) @ cost).astype(float)


def draw_positions(odds: Floats, rng: np.random.Generator, size: int = 1) -> Ints:
    """Draw `size` positions with replacement, in proportion to the odds; evenly if all are 0."""
    cumulative = np.cumsum(odds if odds.any() else np.ones(len(odds)))
    return cumulative.searchsorted(rng.random(size) * cumulative[-1], side="right")


def k_means_plus_plus(engine: Engine, clusters: int, rng: np.random.Generator) -> Ints:
    """Label each row by the nearest of some seed rows, which greedy k-means++ picks: each new seed
    is the best of three rows that are drawn far from the earlier seeds."""
    codes, weights = engine.rows.codes, engine.rows.weights
    nearest = distances_to(codes, codes[draw_positions(weights, rng)[0]])
    labels = np.zeros(len(codes), np.int64)
    for cluster in range(1, clusters):
        candidates = draw_positions(weights * nearest, rng, size=3)
        trials = np.array([distances_to(codes, codes[row]) for row in candidates])
        best = (np.minimum(trials, nearest) @ weights).argmin()
        labels[trials[best] < nearest] = cluster
        nearest = np.minimum(nearest, trials[best])
    return labels


def nearest_modes(source: Engine, labels: Ints, clusters: int, target: Engine) -> Ints:
    """Label each row of `target` by the nearest modal sequence of a partition of `source`."""
    return np.asarray(target.kernel.scores(_mode_table(source, labels, clusters)).argmax(axis=0))


def likeliest_labels(engine: Engine, solution: Solution, spec: Spec) -> Ints:
    """Label the engine's rows for the model `spec`, by their likeliest component under another
    model's solution.

    If that has too many clusters, its smallest are left out. If too few, some labels stay unused.
    """
    scores = engine.kernel.scores(with_smoothing(solution).components.log_table)
    sizes = solution.components.sizes
    scores += np.log(sizes + sizes.sum() / 1000)[:, None]
    kept = np.argsort(-sizes[: solution.spec.clusters], kind="stable")[: spec.clusters].tolist()
    labels = scores[kept].argmax(axis=0)
    if spec.has_noise and solution.spec.has_noise:
        labels[scores[-1] > scores[kept].max(axis=0)] = spec.clusters
    return np.asarray(labels)


def k_modes(engine: Engine, clusters: int, rng: np.random.Generator) -> Ints:
    """Partition the engine's rows by weighted k-modes, started from k-means++ seeds."""
    labels = k_means_plus_plus(engine, clusters, rng)
    for _ in range(20):
        labels, before = nearest_modes(engine, labels, clusters, engine), labels
        if np.array_equal(labels, before):
            break
    return labels


class Relocator:
    """Proposes partitions that differ from a given one in the place of one cluster.

    Most proposals are rejected, so they share the rows' agreement with the given modal sequences.
    """

    def __init__(self, engine: Engine, labels: Ints, clusters: int):
        self._rows, self.labels = engine.rows, labels
        table = _mode_table(engine, labels, clusters)
        scores = engine.kernel.scores(np.concatenate([table, np.ones_like(table[:1])]))
        self._agreement, self._observed = scores[:-1], scores[-1]
        self._sizes = np.bincount(labels, self._rows.weights, clusters)[:clusters]

    def move(self, rng: np.random.Generator) -> Ints:
        """Propose new labels: dissolve a random cluster, and found it anew far from the others."""
        rows, labels, agreement = self._rows, self.labels.copy(), self._agreement.copy()
        odds = 1 / (self._sizes + rows.n_people / 1000)
        gone = int(draw_positions(odds if rng.random() < 0.5 else np.ones(len(odds)), rng)[0])
        agreement[gone] = -1
        labels[labels == gone] = agreement[:, labels == gone].argmax(axis=0)
        remoteness = self._observed - agreement.max(axis=0)
        founder = draw_positions(rows.weights * remoteness, rng)[0]
        labels[distances_to(rows.codes, rows.codes[founder]) < remoteness] = gone
        return labels


def random_mass(engine: Engine, labels: Ints, groups: int, rng: np.random.Generator) -> Floats:
    """Give the members of each cluster random weights, so that about 60 of them speak for it.

    Returns a mass of shape (components, rows). ECM from there shifts the transitions of a central
    sequence, which it otherwise leaves where it finds them.
    """
    members = labels == np.arange(groups)[:, None]
    shape = SHAKEN_MEMBERS / np.bincount(labels)[labels]
    return np.asarray(members * engine.rows.weights * rng.gamma(shape, 1 / shape))


def is_sampled(engine: Engine, most: int) -> bool:
    """Whether `subsample` would draw a sample from these rows, rather than take them all."""
    return len(engine.rows) > _sample_size(engine, most)


def _sample_size(engine: Engine, most: int) -> int:
    """The number of rows in a subsample: `most`, or down to a quarter of it for long sequences."""
    return int(min(most, max(most // 4, SUBSAMPLE_CELLS // engine.rows.codes.shape[1])))


def subsample(engine: Engine, rng: np.random.Generator, most: int) -> Engine:
    """An engine for about `most` people, drawn in proportion to their weights; or this engine
    itself, if it has few enough rows."""
    if not is_sampled(engine, most):
        return engine
    rows, most = engine.rows, _sample_size(engine, most)
    drawn = rows.codes[draw_positions(rows.weights, rng, most)]
    return Engine(Sample.of(drawn, np.ones(most), rows.channels).rows(), engine.estimation)


def _mode_table(engine: Engine, labels: Ints, clusters: int) -> Floats:
    """A table of shape (clusters, states, times) that is 1 at each cluster's modal state."""
    counts = engine.kernel.counts((labels == np.arange(clusters)[:, None]) * engine.rows.weights)
    return (modal_states(counts)[:, None] == np.arange(counts.shape[1])[:, None]).astype(float)
