"""Mixtures of first-order Markov chains."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from medseq.baselines.mixture import Mixture, fit_mixture, normalised
from medseq.data.arrays import MISSING, Floats
from medseq.data.rows import Rows

FLOOR = 0.001  # on every probability, as in the R package ClickClust


@dataclass(frozen=True, eq=False)
class Chains:
    """The start counts as a move out of an extra, last state."""

    moves: csr_array  # rows x (from, to)
    probabilities: Floats  # components x from x to
    equal_initial: bool

    @property
    def n_parameters(self) -> int:
        groups, origins, n_states = self.probabilities.shape
        return groups * (origins - self.equal_initial) * (n_states - 1)

    def log_density(self) -> Floats:
        table = np.log(self.probabilities).reshape(len(self.probabilities), -1)
        return np.ascontiguousarray((self.moves @ table.T).T)

    def updated(self, mass: Floats) -> Self:
        counts = (self.moves.T @ mass.T).T.reshape(self.probabilities.shape)
        if self.equal_initial:
            counts[:, -1] = 1
        floor = min(FLOOR, 0.1 / counts.shape[-1])  # a large alphabet must leave room for the data
        return replace(self, probabilities=normalised(counts, floor))

    def borrowing(self, other: Self, component: int) -> Self:
        probabilities = self.probabilities.copy()
        probabilities[component] = other.probabilities[component]
        return replace(self, probabilities=probabilities)


def fit_markov(
    rows: Rows, groups: int, starts: int, rng: np.random.Generator, equal_initial: bool = False
) -> Mixture:
    """With `equal_initial`, each state is as likely as any other to come first."""
    shape = (groups, rows.n_states + 1, rows.n_states)
    blank = Chains(_count_moves(rows), np.empty(shape), equal_initial)

    def draw() -> Chains:
        """Each chain starts halfway between one random row and the whole sample."""
        mass = np.tile(rows.weights / rows.weights.sum(), (groups, 1))
        mass[np.arange(groups), rng.choice(len(rows), groups, replace=False)] += 1
        return blank.updated(mass)

    return fit_mixture(rows, draw, starts if groups > 1 else 1, rng)


def _count_moves(rows: Rows) -> csr_array:
    """A move counts only if both of its ends were observed."""
    n_states = rows.n_states
    origins = np.column_stack([np.full(len(rows), n_states), rows.codes[:, :-1]])
    is_seen = (origins != MISSING) & (rows.codes != MISSING)
    kinds = (origins * n_states + rows.codes)[is_seen]
    shape = (len(rows), (n_states + 1) * n_states)
    return csr_array((np.ones(len(kinds)), (is_seen.nonzero()[0], kinds)), shape)
