"""The mixing proportions: constant, equal, or a function of covariates."""

from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import Floats
from medseq.mixture.model.components import safe_log
from medseq.mixture.model.logit import Logit, log_softmax
from medseq.mixture.model.spec import Estimation, Spec


@dataclass(frozen=True, eq=False)
class Gating:
    """The mixing proportions, as a multinomial logit. Without covariates it has only intercepts,
    which are the log proportions."""

    coefficients: Floats  # gated components x design columns
    noise_share: float | None = None  # tau0, if noise stands outside the logit (NGN)

    def log_proportions(self, design: Floats) -> Floats:
        """The log mixing proportions, of shape (components, rows of the design)."""
        gated = log_softmax(self.coefficients @ design.T)
        if self.noise_share is None:
            return gated
        everyone = np.empty((len(gated) + 1, len(design)))
        rest, everyone[-1] = safe_log(np.array([1 - self.noise_share, self.noise_share]))
        everyone[:-1] = gated + rest
        return everyone


def estimate_gating(
    spec: Spec,
    estimation: Estimation,
    response: Floats,
    total_weight: float,
    logit: Logit | None,
    warm: Gating | None,
) -> Gating:
    """Estimate the mixing proportions, which is a part of ECM's M-step.

    `response` is the summed weighted memberships, of shape (components, covariate patterns). With
    covariates, `logit` is solved from `warm`. Without them the proportions are the shares, or
    equal.
    """
    noise_share = min(1.0, float(response[-1].sum()) / total_weight) if spec.has_noise else 0.0
    if logit is not None:
        start = None if warm is None else warm.coefficients
        coefficients = logit.solve(response[: spec.gated_groups], start)
        return Gating(coefficients, noise_share if spec.noise_gating == "NGN" else None)
    shares = response / total_weight
    if estimation.proportions == "equal_with_noise":
        shares[:] = 1 / spec.groups
    elif estimation.proportions == "equal" and spec.clusters:
        shares[: spec.clusters] = (1 - noise_share) / spec.clusters
    return Gating(safe_log(shares))


def count_gating_parameters(spec: Spec, estimation: Estimation, n_columns: int) -> int:
    """The free parameters of the mixing proportions. `n_columns` includes the intercept."""
    if spec.gating:
        return n_columns * (spec.gated_groups - 1) + (spec.noise_gating == "NGN")
    if estimation.proportions == "free":
        return spec.groups - 1
    return int(estimation.proportions == "equal" and spec.has_noise and spec.groups > 1)
