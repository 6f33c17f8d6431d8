"""EM with random starts, for a mixture of any kind of component."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, log
from typing import Protocol, Self

import numpy as np

from medseq.data.arrays import Floats
from medseq.data.rows import Rows
from medseq.mixture.model.logit import Logit, log_softmax
from medseq.threads import one_blas_thread

SHORT_RUN = 8  # iterations that every start gets
FINALISTS = 3  # the best of them, which run to the end
MAX_ITERATIONS = 2000
TOLERANCE = 1e-8  # relative gain in log-likelihood


class ComponentFamily(Protocol):
    """What EM needs from a mixture's components, which also hold the data's distinct rows."""

    @property
    def n_parameters(self) -> int: ...

    def log_density(self) -> Floats:
        """Each row's log-probability under each component, of shape (components, rows)."""

    def m_step(self, mass: Floats) -> Self:
        """The M-step: new components from memberships times weights, as (components, rows)."""

    def with_component_of(self, other: Self, component: int) -> Self:
        """A copy in which one component is replaced by that of `other`."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture of Markov or hidden Markov models, at some point of its fitting by EM."""

    rows: Rows
    components: ComponentFamily
    coefficients: Floats  # of the gating network: components x design columns
    memberships: Floats  # components x rows
    trace: tuple[float, ...]  # the log-likelihood at the start and after each iteration

    @property
    def loglik(self) -> float:
        """The log-likelihood after the latest iteration."""
        return self.trace[-1]

    @property
    def converged(self) -> bool:
        """Whether the last iteration raised the log-likelihood by less than the tolerance."""
        before = self.trace[-2] if len(self.trace) > 1 else -inf
        return self.loglik - before <= TOLERANCE * max(abs(self.loglik), 1)

    @property
    def n_parameters(self) -> int:
        """The number of free parameters of the components and the gating network."""
        return self.components.n_parameters + self.coefficients[1:].size

    @property
    def bic(self) -> float:
        """2 log-likelihood - parameters * log(people). Higher is better, as for MEDseq."""
        return 2 * self.loglik - self.n_parameters * log(self.rows.n_people)


@one_blas_thread()
def fit_mixture(
    rows: Rows, draw: Callable[[], ComponentFamily], starts: int, rng: np.random.Generator
) -> Mixture:
    """Fit a mixture by EM from many random starts that `draw` makes, and return the best fit.

    The first half are drawn afresh. Each of the others redraws one component of the best so far,
    which finds narrow optima far more often.
    """
    leaders: list[Mixture] = []
    for number in range(starts):
        start = draw()
        if number > starts / 2:
            redrawn = int(rng.integers(len(leaders[0].memberships)))
            start = leaders[0].components.with_component_of(start, redrawn)
        leaders.append(_run_em(_e_step(rows, start), SHORT_RUN))
        leaders = sorted(leaders, key=lambda mixture: -mixture.loglik)[:FINALISTS]
    finished = (_run_em(mixture, MAX_ITERATIONS) for mixture in leaders)
    return max(finished, key=lambda mixture: mixture.loglik)


@one_blas_thread()
def fit_from(rows: Rows, start: ComponentFamily) -> Mixture:
    """Fit a mixture by one run of EM. Any covariates of the rows predict the proportions."""
    return _run_em(_e_step(rows, start), MAX_ITERATIONS)


def floored_probabilities(counts: Floats, floor: float) -> Floats:
    """Maximum-likelihood probabilities from counts along the last axis, none below `floor`."""
    counts = np.where(counts.sum(axis=-1, keepdims=True) > 1e-200, counts, 1.0)
    is_floored = np.zeros(counts.shape, bool)
    while True:
        free = np.where(is_floored, 0, counts)
        room = 1 - floor * is_floored.sum(axis=-1, keepdims=True)
        shares = np.where(is_floored, floor, free * (room / free.sum(axis=-1, keepdims=True)))
        if not (shares < floor).any():
            return shares
        is_floored |= shares < floor


def _run_em(mixture: Mixture, iterations: int) -> Mixture:
    """Continue EM until it converges, or for at most so many iterations."""
    rows = mixture.rows
    logit = Logit(rows.design, np.bincount(rows.pattern, rows.weights).astype(float))
    for _ in range(iterations):
        if mixture.converged:
            break
        mass = mixture.memberships * rows.weights
        response = np.array([np.bincount(rows.pattern, each) for each in mass], float)
        coefficients = logit.solve(response, mixture.coefficients) if len(mass) > 1 else None
        mixture = _e_step(rows, mixture.components.m_step(mass), coefficients, mixture.trace)
    return mixture


def _e_step(
    rows: Rows,
    components: ComponentFamily,
    coefficients: Floats | None = None,
    trace: tuple[float, ...] = (),
) -> Mixture:
    """The mixture with these components and gating coefficients: its posterior memberships, and
    its log-likelihood appended to `trace`."""
    joint = components.log_density()
    if coefficients is None:
        coefficients = np.zeros((len(joint), rows.design.shape[1]))
    joint = joint + log_softmax(coefficients @ rows.design.T)[:, rows.pattern]
    log_memberships = log_softmax(joint)
    loglik = float((joint.max(axis=0) - log_memberships.max(axis=0)) @ rows.weights)
    return Mixture(rows, components, coefficients, np.exp(log_memberships), (*trace, loglik))
