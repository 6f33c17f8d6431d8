"""Mixtures of hidden Markov models. A missing state is summed out, which is exact."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from medseq.baselines.mixture import Mixture, fit_from, fit_mixture, floored_probabilities
from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints
from medseq.data.rows import Rows

FLOOR = 1e-100  # keeps every sequence possible, and the recursions clear of underflow
NEGLIGIBLE_MASS = 1e-12  # of a row in a cluster; skipping these halves the work
_compiled = compiled(error_model="numpy", inline="always")


class HiddenChain(NamedTuple):
    """The probabilities of one hidden Markov model."""

    initial: Floats  # hidden states
    transition: Floats  # from x to
    emission: Floats  # hidden states x observed states


@dataclass(frozen=True, eq=False)
class HiddenChains:
    """A mixture's hidden Markov models, with the sequences that they are fitted to."""

    codes: Ints
    models: tuple[HiddenChain, ...]

    @property
    def n_parameters(self) -> int:
        """The number of free parameters in all components."""
        tables = (table for model in self.models for table in model)
        return sum(table.size - table.size // table.shape[-1] for table in tables)

    def log_density(self) -> Floats:
        """Each row's log-probability under each component, of shape (components, rows)."""
        return np.array([_log_density(self.codes, model) for model in self.models])

    def m_step(self, mass: Floats) -> Self:
        """New components from memberships times weights, of shape (components, rows)."""
        models = []
        for own, model in zip(mass, self.models, strict=True):
            counts = _expected_counts(self.codes, own, model)
            models.append(HiddenChain(*(floored_probabilities(table, FLOOR) for table in counts)))
        return replace(self, models=tuple(models))

    def with_component_of(self, other: Self, component: int) -> Self:
        """A copy in which one component is replaced by that of `other`."""
        models = list(self.models)
        models[component] = other.models[component]
        return replace(self, models=tuple(models))


def fit_hidden_markov(
    rows: Rows, hidden_states: Sequence[int], starts: int, rng: np.random.Generator
) -> Mixture:
    """Fit a mixture of hidden Markov models by EM from random starts.

    `hidden_states` has the number of hidden states of each cluster.
    """

    def draw() -> HiddenChains:
        favourites = [np.resize(rng.permutation(rows.n_states), size) for size in hidden_states]
        return sticky_start(rows, favourites, rng)

    return fit_mixture(rows, draw, starts, rng)


def sticky_start(
    rows: Rows, favourites: Sequence[Ints], rng: np.random.Generator | None = None
) -> HiddenChains:
    """Starting values for hidden Markov models, in which each hidden state lasts long.

    `favourites` gives, for each cluster, the state that each hidden state mostly shows. With `rng`,
    two hidden states that share a favourite still differ.
    """
    models = []
    for own in favourites:
        size, even = len(own), np.full(rows.n_states, 1 / rows.n_states)
        others = rng.dirichlet(np.ones(rows.n_states), size) if rng else even
        emission = 0.8 * np.eye(rows.n_states)[own] + 0.2 * others
        transition = 0.9 * np.eye(size) + 0.1 / size
        models.append(HiddenChain(np.full(size, 1 / size), transition, emission))
    return HiddenChains(np.ascontiguousarray(rows.codes, np.int64), tuple(models))


def add_covariates(plain: Mixture, rows: Rows) -> Mixture:
    """Refit a hidden Markov mixture, with the covariates of `rows` predicting its clusters."""
    assert isinstance(plain.components, HiddenChains)
    codes = np.ascontiguousarray(rows.codes, np.int64)
    return fit_from(rows, replace(plain.components, codes=codes))


@_compiled
def _forward(sequence: Ints, model: HiddenChain, filtered: Floats, scales: Floats) -> None:
    """The forward algorithm for one sequence, in place.

    `filtered` (times, hidden states) gets each hidden state's probability given the sequence so
    far, and `scales` (times) each observation's probability given the earlier ones.
    """
    initial, transition, emission = model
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


@_compiled
def _log_density(codes: Ints, model: HiddenChain) -> Floats:
    """Each sequence's log-probability under one hidden Markov model."""
    filtered, scales = np.empty((codes.shape[1], len(model.initial))), np.empty(codes.shape[1])
    densities = np.zeros(len(codes))
    for row, sequence in enumerate(codes):
        _forward(sequence, model, filtered, scales)
        product = 1.0  # a logarithm at every time would cost more than the recursion does
        for scale in scales:
            product *= scale
            if product < FLOOR:
                densities[row] += np.log(product)
                product = 1.0
        densities[row] += np.log(product)
    return densities


@_compiled
def _expected_counts(codes: Ints, mass: Floats, model: HiddenChain) -> tuple[Floats, ...]:
    """Baum-Welch's expected counts of starts, moves and emissions, with rows weighted by `mass`."""
    initial, transition, emission = model
    n_times, size = codes.shape[1], len(initial)
    filtered, scales = np.empty((n_times, size)), np.empty(n_times)
    backward, ahead = np.empty(size), np.empty(size)
    starts, moves, emitted = np.zeros(size), np.zeros((size, size)), np.zeros(emission.shape)
    for row in np.flatnonzero(mass > NEGLIGIBLE_MASS):
        _forward(codes[row], model, filtered, scales)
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
