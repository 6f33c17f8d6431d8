"""Parameter counts and the criteria by which models are compared."""

from dataclasses import dataclass
from math import inf, log

import numpy as np

from medseq.data.arrays import Floats
from medseq.mixture.model.components import Components, modal_states, safe_log
from medseq.mixture.model.ecm import Engine, Solution, most_probable
from medseq.mixture.model.gating import count_gating_parameters
from medseq.mixture.model.silhouettes import density_silhouettes, silhouette_widths, weighted_mean
from medseq.mixture.model.spec import Spec


@dataclass(frozen=True)
class Criteria:
    """A fit's selection criteria. Higher is better for all but `nec` and `entropy`. None means that
    a criterion is not defined for this fit."""

    loglik: float
    n_parameters: int
    bic: float
    icl: float
    aic: float
    wasw: float | None
    wdbs: float | None
    nec: float
    entropy: float  # of the memberships: 0 is crisp, 1 says nothing
    cv: float | None = None  # the held-out log-likelihood, when it was asked for

    def merit(self, criterion: str) -> float:
        """The named criterion's value, signed so that higher is better; -inf if it has none."""
        # `distinct` chooses the number of clusters; BIC ranks the fits on the way there.
        value: float | None = self.bic if criterion == "distinct" else getattr(self, criterion)
        return -inf if value is None else -value if criterion == "nec" else value


def compute_criteria(engine: Engine, solution: Solution) -> Criteria:
    """Compute the selection criteria of a solution on the engine's rows.

    With k parameters, n people and memberships z: BIC = 2 loglik - k log n, AIC = 2 loglik - 2 k,
    and ICL = BIC + 2 sum(log max z). NEC is the entropy of z over the gain on a single cluster.
    """
    rows, spec, loglik = engine.rows, solution.spec, solution.loglik
    memberships = engine.memberships(solution)
    everyone = solution.components.counts.sum(axis=0)
    n_parameters = sum(
        _count_component_parameters(spec, everyone[:, times]) for times in rows.channels.columns
    )
    n_parameters += count_gating_parameters(spec, engine.estimation, rows.design.shape[1])
    bic = 2 * loglik - n_parameters * log(rows.n_people)
    people = np.bincount(rows.of_person)  # ICL counts people, not weight, as the R package does
    widths = silhouette_widths(engine.kernel, most_probable(memberships), rows.weights)
    is_soft = engine.estimation.algorithm != "CEM"
    densities = density_silhouettes(memberships, rows.weights) if is_soft else None
    entropy = float(entropies(memberships) @ rows.weights)
    gain = loglik - float(np.vdot(everyone, as_one_cluster(solution.components).log_table))
    return Criteria(
        loglik=loglik,
        n_parameters=n_parameters,
        bic=bic,
        icl=bic + 2 * float(people @ np.log(memberships.max(axis=0))),
        aic=2 * loglik - 2 * n_parameters,
        wasw=weighted_mean(widths, rows.weights),
        wdbs=weighted_mean(densities, rows.weights),
        nec=1.0 if spec.groups == 1 else entropy / gain if gain > 1e-9 else inf,
        entropy=entropy / (rows.n_people * log(max(spec.groups, 2))),
    )


def entropies(memberships: Floats) -> Floats:
    """Each row's entropy, -sum(z log z), from memberships z of shape (components, rows)."""
    return np.abs(np.einsum("gi,gi->i", memberships, safe_log(memberships)))


def _count_component_parameters(spec: Spec, counts: Floats) -> int:
    """The number of central states and precisions in one channel, from all people's counts of shape
    (states, times). A central state counts as the number of states seen at its time, less one."""
    states_seen = np.count_nonzero(counts, axis=0)
    states_seen = states_seen[states_seen > 0]  # a time point that nobody has costs nothing
    if spec.clusters == 0 or not len(states_seen):
        return 0
    across_clusters = 1 if spec.pools_clusters else spec.clusters
    across_times = 1 if spec.pools_times else len(states_seen)
    return spec.clusters * int((states_seen - 1).sum()) + across_clusters * across_times


def as_one_cluster(components: Components) -> Components:
    """The components that a single cluster would have, if it were fitted to the same people."""
    counts = components.counts.sum(axis=0, keepdims=True)
    sizes = components.sizes.sum(keepdims=True)
    spec = components.spec.one_cluster()
    return Components(spec, components.channels, counts, sizes, modal_states(counts), smoothing=0)
