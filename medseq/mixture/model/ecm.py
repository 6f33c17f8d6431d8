"""The ECM loop: one E-step and one M-step for all eight precision models."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import Rows
from medseq.mixture.model.components import Components, modal_states, safe_log
from medseq.mixture.model.gating import Gating, estimate_gating
from medseq.mixture.model.kernel import DENSE_FOR_MANY_PRODUCTS, Chunk, Kernel
from medseq.mixture.model.logit import Logit
from medseq.mixture.model.spec import Estimation, Spec

TOLERANCE = 1e-5  # Aitken's, for up to TOLERANCE_PEOPLE; beyond them it grows with n
TOLERANCE_PEOPLE = 1000
# A bootstrap replicate gains about 0.5 for each parameter. Leaving this much in all ungained saves
# a third of the iterations, and moves no standard error by as much as its Monte Carlo error.
REPLICATE_TOLERANCE = 0.05
SAME_OPTIMUM = 0.25  # log-likelihoods this close count as one optimum; in BIC that is 0.5
TIED = 1e-9  # memberships this close differ by rounding alone


@dataclass(frozen=True, eq=False)
class Statistics:
    """All that an M-step needs of the memberships."""

    counts: Floats  # components x states x times
    sizes: Floats  # components
    response: Floats  # components x covariate patterns


@dataclass(frozen=True, eq=False)
class Solution:
    """Fitted parameters. Its size does not depend on the number of people."""

    components: Components
    gating: Gating
    trace: Floats  # the log-likelihood after each iteration
    objective: float  # the last of them, with the smoothing prior and the ridge penalty
    converged: bool

    @property
    def spec(self) -> Spec:
        return self.components.spec

    @property
    def loglik(self) -> float:
        return float(self.trace[-1])


class Engine:
    """Runs ECM on one set of rows, for any model."""

    def __init__(
        self,
        rows: Rows,
        estimation: Estimation,
        threads: int = 1,
        most_dense: int = DENSE_FOR_MANY_PRODUCTS,
    ):
        self.rows = rows
        self.estimation = estimation
        self.tolerance = scaled_tolerance(TOLERANCE, rows.n_people)
        self.kernel = Kernel(rows.codes, rows.n_states, threads, most_dense)

    def reweighted(self, per_person: Floats) -> "Engine":
        other = self.with_estimation(self.estimation)
        other.rows = self.rows.with_weights(per_person)
        return other

    def without_covariates(self) -> "Engine":
        """The same rows, for models without gating."""
        other = self.with_estimation(self.estimation)
        other.rows = replace(
            self.rows, pattern=np.zeros_like(self.rows.pattern), design=np.ones((1, 1))
        )
        return other

    def with_tolerance(self, tolerance: float) -> "Engine":
        other = copy(self)
        other.tolerance = tolerance
        return other

    def limited_to(self, iterations: int) -> "Engine":
        most = min(iterations, self.estimation.max_iterations)
        return self.with_estimation(replace(self.estimation, max_iterations=most))

    def with_estimation(self, estimation: Estimation) -> "Engine":
        other = copy(self)
        other.estimation = estimation
        other.__dict__.pop("logit", None)
        return other

    @cached_property
    def logit(self) -> Logit:
        weights = np.bincount(self.rows.pattern, self.rows.weights).astype(np.float64)
        return Logit(self.rows.design, weights, self.estimation.ridge)

    def from_labels(self, spec: Spec, labels: Ints) -> Solution:
        """Fit from a cluster per row. The label `spec.clusters` stands for noise."""
        return self.from_mass(spec, (labels == np.arange(spec.groups)[:, None]) * self.rows.weights)

    def from_mass(self, spec: Spec, mass: Floats) -> Solution:
        """Fit from weighted memberships, components x rows. Empty noise starts at tau0."""
        if spec.has_noise and not mass[-1].any():
            tau0 = self.estimation.tau0 or 1 / spec.groups
            mass = np.vstack([mass[:-1] * (1 - tau0), self.rows.weights * tau0])
        sizes, response = self._totals(spec, mass, slice(0, len(self.rows)))
        return self._run(spec, Statistics(self.kernel.counts(mass), sizes, response), None)

    def from_solution(self, spec: Spec, known: Solution) -> Solution:
        """Fit from the memberships under a solution with the same G, and any gating."""
        if known.spec.gating == spec.gating:
            log_proportions = known.gating.log_proportions(self.rows.design)
        else:
            sizes = known.components.sizes
            log_proportions = safe_log(sizes / sizes.sum())[:, None]
        # A component that had emptied, perhaps only in a sample, gets a chance to return.
        log_proportions = np.maximum(log_proportions, -np.log(1000 * self.rows.n_people))
        _, statistics = self._e_step(spec, known.components, log_proportions, hard=False)
        return self._run(spec, statistics, known.gating if known.spec == spec else None)

    def memberships(self, solution: Solution) -> Floats:
        """components x rows."""
        log_proportions = solution.gating.log_proportions(self.rows.design)
        joint = self.kernel.scores(solution.components.log_table)
        joint += self._of_rows(log_proportions, slice(None))
        normalise(joint, hard=self.estimation.algorithm == "CEM")
        return joint

    def _run(self, spec: Spec, statistics: Statistics, warm: Gating | None) -> Solution:
        is_hard = self.estimation.algorithm != "EM"
        solution, statistics = self._iterate(spec, statistics, warm, is_hard)
        if self.estimation.algorithm == "CEM-EM":
            soft, _ = self._iterate(spec, statistics, solution.gating, hard=False)
            return replace(soft, trace=np.concatenate([solution.trace, soft.trace]))
        return solution

    def _iterate(
        self, spec: Spec, statistics: Statistics, gating: Gating | None, hard: bool
    ) -> tuple[Solution, Statistics]:
        logit = self.logit if spec.gating else None
        trace: list[float] = []
        objectives: list[float] = []
        converged = False
        while not converged and len(trace) < self.estimation.max_iterations:
            components, gating = self._m_step(spec, statistics, gating)
            log_proportions = gating.log_proportions(self.rows.design)
            loglik, statistics = self._e_step(spec, components, log_proportions, hard)
            penalty = logit.penalty(gating.coefficients) if logit else 0.0
            trace.append(loglik)
            objectives.append(loglik + components.log_prior - penalty)
            converged = spec.groups == 1 or has_converged(objectives, self.tolerance)
        assert gating is not None
        return Solution(components, gating, np.array(trace), objectives[-1], converged), statistics

    def _m_step(
        self, spec: Spec, statistics: Statistics, warm: Gating | None
    ) -> tuple[Components, Gating]:
        """The parameters that fit these memberships best. The regression starts from `warm`."""
        counts, sizes = statistics.counts, statistics.sizes
        central = modal_states(counts[: spec.clusters])
        if self.estimation.central == "medoid" and spec.clusters:
            agreement = self.kernel.scores(counts[: spec.clusters])
            medoids = self.rows.codes[agreement.argmax(axis=1)]
            central = np.where(medoids == MISSING, central, medoids)
        rows, estimation = self.rows, self.estimation
        logit = self.logit if spec.gating else None
        return (
            Components(spec, rows.channels, counts, sizes, central, estimation.smoothing),
            estimate_gating(spec, estimation, statistics.response, rows.n_people, logit, warm),
        )

    def _e_step(
        self, spec: Spec, components: Components, log_proportions: Floats, hard: bool
    ) -> tuple[float, Statistics]:
        """The log-likelihood, and sums of the memberships, which exist only a chunk at a time."""
        basis = self.kernel.to_basis(components.log_table)

        def expect(chunk: Chunk) -> tuple[float, Floats, Floats, Floats]:
            weights = self.rows.weights[chunk.rows]
            mass = chunk.scores(basis, spec.groups)
            mass += self._of_rows(log_proportions, chunk.rows)
            loglik = float(weights @ normalise(mass, hard, weights))
            return loglik, chunk.counts(mass), *self._totals(spec, mass, chunk.rows)

        parts = self.kernel.map_chunks(expect)
        loglik, counts, sizes, response = next(parts)
        for chunk, (more_loglik, more_counts, more_sizes, more_response) in zip(
            self.kernel.chunks[1:], parts, strict=True
        ):
            loglik += more_loglik
            counts += more_counts
            sizes = sizes + more_sizes
            response = self._join(response, more_response, chunk)
        return loglik, Statistics(self.kernel.to_table(counts, spec.groups), sizes, response)

    def _join(self, response: Floats, more: Floats, chunk: Chunk) -> Floats:
        """Add a chunk's response, which covers only the patterns in that chunk."""
        if missing := len(self.rows.design) - response.shape[1]:
            response = np.pad(response, ((0, 0), (0, missing)))
        first = self.rows.pattern[chunk.rows.start]
        response[:, first : first + more.shape[1]] += more
        return response

    def _of_rows(self, by_pattern: Floats, rows: slice) -> Floats:
        if by_pattern.shape[1] == 1:
            return by_pattern
        return by_pattern.take(self.rows.pattern[rows], axis=1)

    def _totals(self, spec: Spec, mass: Floats, rows: slice) -> tuple[Floats, Floats]:
        """The components' sizes, and the gating network's response by covariate pattern."""
        sizes = mass.sum(axis=1)
        if len(self.rows.design) == 1:
            return sizes, sizes[:, None].copy()
        if self.estimation.published_update and spec.noise_gating == "NGN":
            # The one place where `published` leaves the true M-step: as in the R package, a
            # row gives the regression its full weight, however much of it belongs to noise.
            outside_noise = mass[:-1].sum(axis=0)
            outside_noise[outside_noise == 0] = 1
            mass = mass.copy()
            mass[:-1] /= outside_noise
            mass[:-1] *= self.rows.weights[rows]
        pattern = self.rows.pattern[rows]
        firsts = pattern.searchsorted(np.arange(pattern[0], pattern[-1] + 1))
        return sizes, np.add.reduceat(mass, firsts, axis=1)


def scaled_tolerance(tolerance: float, people: int) -> float:
    """A tolerance for the log-likelihood, raised in proportion for more than 1,000 people."""
    return tolerance * max(1, people / TOLERANCE_PEOPLE)


def best_of(*solutions: Solution) -> Solution:
    """The first of the best."""
    return max(solutions, key=lambda solution: solution.objective)


def normalise(joint: Floats, hard: bool = False, weights: Floats | float = 1.0) -> Floats:
    """Turn log joint densities into weighted memberships, in place; return each row's log density.

    With `hard`, a row goes wholly to its best component, and the density is the classification one.
    """
    top = joint.max(axis=0)
    if hard:
        joint[:] = (most_probable(joint) == np.arange(len(joint))[:, None]) * weights
        return top
    joint -= top
    np.exp(joint, out=joint)
    total = joint.sum(axis=0)
    joint *= weights / total
    return top + np.log(total)


def most_probable(memberships: Floats) -> Ints:
    """Each row's component, from components x rows. A tie goes to the first."""
    return (memberships >= memberships.max(axis=0) - TIED).argmax(axis=0)


def has_converged(objectives: list[float], tolerance: float) -> bool:
    """Aitken's rule. It also stops once the objective no longer rises."""
    if len(objectives) < 3:
        return False
    earlier, previous, latest = objectives[-3:]
    rise, last_rise = latest - previous, previous - earlier
    if rise <= 0:
        return True
    return rise < last_rise and rise / (1 - rise / last_rise) < tolerance
