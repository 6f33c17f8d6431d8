"""Mixtures of first-order Markov chains. The states in a gap are summed out, which is exact."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from medseq.baselines.mixture import Mixture, fit_mixture, floored_probabilities
from medseq.data.arrays import MISSING, Floats
from medseq.data.rows import Rows

FLOOR = 0.001  # on every probability, as in the R package ClickClust


@dataclass(frozen=True, eq=False)
class Chains:
    """A mixture's Markov chains. The start counts as a move out of an extra, last state."""

    moves: csr_array  # rows x (steps, from, to), from each observed state to the next
    probabilities: Floats  # components x from x to
    equal_initial: bool

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in all components."""
        groups, origins, n_states = self.probabilities.shape
        return groups * (origins - self.equal_initial) * (n_states - 1)

    def log_density(self) -> Floats:
        """Each row's log-probability under each component, of shape (components, rows)."""
        table = np.log(self._transitions_by_lag()).reshape(len(self.probabilities), -1)
        return np.ascontiguousarray((self.moves @ table.T).T)

    def m_step(self, mass: Floats) -> Self:
        """New components from memberships times weights, of shape (components, rows)."""
        chances, step = self._transitions_by_lag(), self.probabilities[:, :-1]
        moves = (self.moves.T @ mass.T).T.reshape(chances.shape)
        # A move across a gap is expected to be a shorter move and then a single step.
        for longer in range(chances.shape[1] - 1, 0, -1):
            ratio, shorter = moves[:, longer] / chances[:, longer], chances[:, longer - 1]
            moves[:, 0, :-1] += step * (shorter.mT @ ratio)
            moves[:, longer - 1] += shorter * (ratio @ step.mT)
        counts = moves[:, 0]
        if self.equal_initial:
            counts[:, -1] = 1
        floor = min(FLOOR, 0.1 / counts.shape[-1])  # a large alphabet must leave room for the data
        return replace(self, probabilities=floored_probabilities(counts, floor))

    def with_component_of(self, other: Self, component: int) -> Self:
        """A copy in which one component is replaced by that of `other`."""
        probabilities = self.probabilities.copy()
        probabilities[component] = other.probabilities[component]
        return replace(self, probabilities=probabilities)

    def _transitions_by_lag(self) -> Floats:
        """The transition probabilities over 1, 2, ... steps, as (components, steps, from, to)."""
        chances = [self.probabilities]
        while len(chances) * self.probabilities[0].size < self.moves.shape[1]:
            chances.append(chances[-1] @ self.probabilities[:, :-1])
        return np.stack(chances, axis=1)


def fit_markov(
    rows: Rows, groups: int, starts: int, rng: np.random.Generator, equal_initial: bool = False
) -> Mixture:
    """Fit a mixture of so many first-order Markov chains, by EM from random starts.

    With `equal_initial`, each state is as likely as any other to come first.
    """
    shape = (groups, rows.n_states + 1, rows.n_states)
    blank = Chains(_count_moves(rows), np.full(shape, 1 / rows.n_states), equal_initial)

    def draw() -> Chains:
        """A random start, in which each chain lies halfway between one row and everybody."""
        mass = np.tile(rows.weights / rows.weights.sum(), (groups, 1))
        mass[np.arange(groups), rng.choice(len(rows), groups, replace=False)] += 1
        return blank.m_step(mass)

    return fit_mixture(rows, draw, starts if groups > 1 else 1, rng)


def _count_moves(rows: Rows) -> csr_array:
    """Count each row's moves from one observed state to the next, by lag, origin and target."""
    n_states, (row, time) = rows.n_states, np.nonzero(rows.codes != MISSING)
    states, is_first = rows.codes[row, time].astype(np.int64), np.diff(row, prepend=-1) > 0
    origins = np.where(is_first, n_states, np.roll(states, 1))
    skipped = np.where(is_first, time, time - np.roll(time, 1) - 1)
    kinds = (skipped * (n_states + 1) + origins) * n_states + states
    shape = (len(rows), (skipped.max() + 1) * (n_states + 1) * n_states)
    return csr_array((np.ones(len(kinds)), (row, kinds)), shape)
