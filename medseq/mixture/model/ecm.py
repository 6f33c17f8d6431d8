"""Estimation by the ECM algorithm: one E-step and one M-step serve all eight precision models."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import iadd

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
SAME_OPTIMUM = 0.25  # log-likelihoods this close count as one optimum; in BIC that is 0.5
TIED = 1e-9  # memberships this close differ by rounding alone


@dataclass(frozen=True, eq=False)
class Statistics:
    """The sufficient statistics that pass from E-step to M-step: sums of weighted memberships."""

    counts: Floats  # components x states x times
    sizes: Floats  # components
    response: Floats  # components x covariate patterns


@dataclass(frozen=True, eq=False)
class Solution:
    """The parameters at which ECM ended. Their size does not depend on the number of people."""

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

    def reordered(self, clusters: Ints) -> "Solution":
        """The same solution, in which cluster k is the former `clusters[k]`. Noise stays last."""
        spec, old = self.spec, self.components
        order = np.append(clusters, np.arange(spec.clusters, spec.groups))
        new = replace(
            old, counts=old.counts[order], sizes=old.sizes[order], central=old.central[clusters]
        )
        gating = replace(
            self.gating, coefficients=self.gating.coefficients[order[: spec.gated_groups]]
        )
        return replace(self, components=new, gating=gating)


class Engine:
    """Runs ECM on one set of distinct rows, for any model. `most_dense` is as in `Kernel`."""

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
        self.held: Statistics | None = None  # of further rows, which stay in their components

    def reweighted(self, per_person: Floats) -> "Engine":
        """The same rows under other weights, of which there is one for each person."""
        return self.copy_with(rows=self.rows.with_weights(per_person))

    def without_covariates(self) -> "Engine":
        """The same rows, for models without gating."""
        pattern = np.zeros_like(self.rows.pattern)
        return self.copy_with(rows=replace(self.rows, pattern=pattern, design=np.ones((1, 1))))

    def with_tolerance(self, tolerance: float) -> "Engine":
        """A copy that stops once less than this much log-likelihood is left to gain."""
        return self.copy_with(tolerance=tolerance)

    def limited_to(self, iterations: int) -> "Engine":
        """A copy that stops after this many iterations at the latest."""
        most = min(iterations, self.estimation.max_iterations)
        return self.with_estimation(replace(self.estimation, max_iterations=most))

    def with_estimation(self, estimation: Estimation) -> "Engine":
        """A copy that estimates with other options."""
        return self.copy_with(estimation=estimation)

    def copy_with(self, **changes: object) -> "Engine":
        """A copy with other attributes. Unless those include it, it builds its own `logit`."""
        other = copy(self)
        vars(other).pop("logit", None)
        vars(other).update(changes)
        return other

    @cached_property
    def logit(self) -> Logit:
        """The gating network's multinomial regression, on these rows' covariate patterns."""
        weights = np.bincount(self.rows.pattern, self.rows.weights).astype(np.float64)
        return Logit(self.rows.design, weights, self.estimation.ridge)

    def from_labels(self, spec: Spec, labels: Ints) -> Solution:
        """Run ECM from a hard partition, a label for each row. Label `spec.clusters` is noise."""
        return self.from_mass(spec, (labels == np.arange(spec.groups)[:, None]) * self.rows.weights)

    def from_mass(self, spec: Spec, mass: Floats) -> Solution:
        """Run ECM from memberships times weights, of shape (components, rows).

        A noise component that has no mass starts with the share tau0 of every row.
        """
        if spec.has_noise and not mass[-1].any():
            tau0 = self.estimation.tau0 or 1 / spec.groups
            mass = np.vstack([mass[:-1] * (1 - tau0), self.rows.weights * tau0])
        sizes, response = self._sum_mass(spec, mass, slice(0, len(self.rows)))
        return self._run(spec, Statistics(self.kernel.counts(mass), sizes, response), None)

    def from_solution(self, spec: Spec, known: Solution) -> Solution:
        """Run ECM from the memberships under a known solution with the same G, and any gating."""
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
        """Posterior probabilities of membership, of shape (components, rows)."""
        log_proportions = solution.gating.log_proportions(self.rows.design)
        joint = self.kernel.scores(solution.components.log_table)
        joint += self._expand_to_rows(log_proportions, slice(None))
        normalise(joint, hard=self.estimation.algorithm == "CEM")
        return joint

    def labels(self, solution: Solution) -> Ints:
        """Each row's most probable component."""
        return most_probable(self.memberships(solution))

    def _run(self, spec: Spec, statistics: Statistics, warm: Gating | None) -> Solution:
        """Run the chosen algorithm (EM, CEM, or CEM and then EM), beginning with an M-step. The
        first gating regression starts from `warm`."""
        is_hard = self.estimation.algorithm != "EM"
        solution, statistics = self._iterate(spec, statistics, warm, is_hard)
        if self.estimation.algorithm == "CEM-EM":
            soft, _ = self._iterate(spec, statistics, solution.gating, hard=False)
            return replace(soft, trace=np.concatenate([solution.trace, soft.trace]))
        return solution

    def _iterate(
        self, spec: Spec, statistics: Statistics, gating: Gating | None, hard: bool
    ) -> tuple[Solution, Statistics]:
        """Alternate M-steps and E-steps until convergence; return the solution and its statistics.

        With `hard`, each E-step assigns every row wholly to its best component (CEM).
        """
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
        """Estimate the components and the mixing proportions from an E-step's statistics. The
        gating regression starts from `warm`."""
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
        """Compute the weighted log-likelihood, and the sufficient statistics for the next M-step.

        `log_proportions` has shape (components, covariate patterns). Memberships exist for only one
        chunk of rows at a time, which bounds the memory.
        """
        log_table = components.log_table
        basis = self.kernel.to_basis(log_table)

        def expect(chunk: Chunk) -> tuple[float, Floats, Floats, Floats]:
            """One chunk's log-likelihood, state counts, component sizes and gating response."""
            weights = self.rows.weights[chunk.rows]
            mass = chunk.scores(basis, spec.groups)
            mass += self._expand_to_rows(log_proportions, chunk.rows)
            loglik = float(weights @ normalise(mass, hard, weights))
            return loglik, chunk.counts(mass), *self._sum_mass(spec, mass, chunk.rows)

        logliks, counts, sizes, responses = zip(*self.kernel.map_chunks(expect), strict=True)
        response = np.zeros((spec.groups, len(self.rows.design)))
        for chunk, part in zip(self.kernel.chunks, responses, strict=True):
            first = self.rows.pattern[chunk.rows.start]  # a chunk has only some of the patterns
            response[:, first : first + part.shape[1]] += part
        table, size = self.kernel.to_table(reduce(iadd, counts), spec.groups), reduce(iadd, sizes)
        if (held := self.held) is None:
            return sum(logliks), Statistics(table, size, response)
        of_held = np.vdot(held.counts, log_table) + (held.response * log_proportions).sum()
        both = Statistics(table + held.counts, size + held.sizes, response + held.response)
        return sum(logliks) + float(of_held), both

    def _expand_to_rows(self, by_pattern: Floats, rows: slice) -> Floats:
        """Expand (components, covariate patterns) to (components, rows); one pattern broadcasts."""
        if by_pattern.shape[1] == 1:
            return by_pattern
        return by_pattern.take(self.rows.pattern[rows], axis=1)

    def _sum_mass(self, spec: Spec, mass: Floats, rows: slice) -> tuple[Floats, Floats]:
        """Sum a mass of shape (components, rows) into the components' sizes, and into the gating
        network's response, of shape (components, the covariate patterns among these rows)."""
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
        spanned = np.arange(pattern[0], pattern[-1] + 1)
        firsts = pattern.searchsorted(spanned)
        return sizes, np.add.reduceat(mass, firsts, axis=1) * (pattern[firsts] == spanned)


def scaled_tolerance(tolerance: float, people: int) -> float:
    """A tolerance for the log-likelihood, raised in proportion for more than 1,000 people."""
    return tolerance * max(1, people / TOLERANCE_PEOPLE)


def best_of(*solutions: Solution) -> Solution:
    """Return the solution with the highest objective. The earlier one wins a tie."""
    return max(solutions, key=lambda solution: solution.objective)


def normalise(joint: Floats, hard: bool = False, weights: Floats | float = 1.0) -> Floats:
    """Turn log joint densities (components, rows) into memberships times weights, in place, and
    return each row's log density.

    With `hard`, a row goes wholly to its best component, and gets that component's joint density.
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
    """Each row's most probable component, from (components, rows). A tie goes to the first."""
    return (memberships >= memberships.max(axis=0) - TIED).argmax(axis=0)


def has_converged(objectives: list[float], tolerance: float) -> bool:
    """Whether ECM may stop: Aitken's estimate of the gain that remains is below the tolerance, or
    the objective has ceased to rise."""
    if len(objectives) < 3:
        return False
    earlier, previous, latest = objectives[-3:]
    rise, last_rise = latest - previous, previous - earlier
    if rise <= 0:
        return True
    return rise < last_rise and rise / (1 - rise / last_rise) < tolerance
