"""Mixtures of hidden Markov models. A missing state is summed out, which is exact."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numba import njit

from medseq.baselines.mixture import Mixture, fit_mixture, normalised
from medseq.data.arrays import Floats, Ints
from medseq.data.rows import Rows

FLOOR = 1e-100  # keeps every sequence possible, and the recursions clear of underflow
NEGLIGIBLE_MASS = 1e-12  # of a row in a cluster; skipping these halves the work


class Model(NamedTuple):
    initial: Floats  # hidden states
    transition: Floats  # from x to
    emission: Floats  # hidden states x observed states


@dataclass(frozen=True, eq=False)
class Models:
    codes: Ints
    models: tuple[Model, ...]

    @property
    def n_parameters(self) -> int:
        tables = (table for model in self.models for table in model)
        return sum(table.size - table.size // table.shape[-1] for table in tables)

    def log_density(self) -> Floats:
        return np.array([_log_density(self.codes, *model) for model in self.models])

    def updated(self, mass: Floats) -> Self:
        counts = (
            _expected_counts(self.codes, own, *model)
            for own, model in zip(mass, self.models, strict=True)
        )
        models = (Model(*(normalised(table, FLOOR) for table in each)) for each in counts)
        return replace(self, models=tuple(models))


def fit_hidden_markov(
    rows: Rows, hidden_states: Sequence[int], starts: int, rng: np.random.Generator
) -> Mixture:
    """A cluster for each number of hidden states. The rows' covariates gate the clusters."""
    codes = np.ascontiguousarray(rows.codes, np.int64)

    def draw() -> Models:
        return Models(codes, tuple(_draw(size, rows.n_states, rng) for size in hidden_states))

    return fit_mixture(rows, draw, starts)


def _draw(size: int, n_states: int, rng: np.random.Generator) -> Model:
    """Life courses are long spells, so each hidden state starts sticky and with a favourite."""
    favourites = np.eye(n_states)[np.resize(rng.permutation(n_states), size)]
    emission = 0.8 * favourites + 0.2 * rng.dirichlet(np.ones(n_states), size)
    return Model(np.full(size, 1 / size), 0.9 * np.eye(size) + 0.1 / size, emission)


@njit(cache=True)
def _forward(
    sequence: Ints,
    initial: Floats,
    transition: Floats,
    emission: Floats,
    filtered: Floats,
    scales: Floats,
) -> None:
    """Fill in, by time, the hidden states' probabilities so far and the observation's."""
    size = len(initial)
    for time, state in enumerate(sequence):
        total = 0.0
        for to in range(size):
            chance = initial[to] if time == 0 else 0.0
            for origin in range(size if time else 0):
                chance += filtered[time - 1, origin] * transition[origin, to]
            filtered[time, to] = chance * emission[to, state] if state >= 0 else chance
            total += filtered[time, to]
        scales[time] = total
        for to in range(size):
            filtered[time, to] /= total


@njit(cache=True)
def _log_density(codes: Ints, initial: Floats, transition: Floats, emission: Floats) -> Floats:
    filtered, scales = np.empty((codes.shape[1], len(initial))), np.empty(codes.shape[1])
    densities = np.zeros(len(codes))
    for row, sequence in enumerate(codes):
        _forward(sequence, initial, transition, emission, filtered, scales)
        for scale in scales:
            densities[row] += np.log(scale)
    return densities


@njit(cache=True)
def _expected_counts(
    codes: Ints, mass: Floats, initial: Floats, transition: Floats, emission: Floats
) -> tuple[Floats, Floats, Floats]:
    """Baum-Welch: the expected starts, moves and emissions."""
    n_times, size = codes.shape[1], len(initial)
    filtered, scales = np.empty((n_times, size)), np.empty(n_times)
    backward, ahead = np.empty(size), np.empty(size)
    starts, moves, emitted = np.zeros(size), np.zeros((size, size)), np.zeros(emission.shape)
    for row in np.flatnonzero(mass > NEGLIGIBLE_MASS):
        _forward(codes[row], initial, transition, emission, filtered, scales)
        backward[:] = mass[row]
        for time in range(n_times - 1, -1, -1):
            state = codes[row, time]
            for to in range(size):
                ahead[to] = backward[to] / scales[time]
                if state >= 0:
                    ahead[to] *= emission[to, state]
                    emitted[to, state] += filtered[time, to] * backward[to]
            for origin in range(size if time else 0):
                backward[origin] = 0.0
                for to in range(size):
                    onward = transition[origin, to] * ahead[to]
                    backward[origin] += onward
                    moves[origin, to] += filtered[time - 1, origin] * onward
        starts += filtered[0] * backward
    return starts, moves, emitted
