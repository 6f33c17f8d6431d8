"""Whether a fixed typology describes a later wave as well as it described the earlier one.

A person's mismatch is the share of their observed states that differ from the nearest modal
sequence of the earlier clusters. It means the same for every method. Clusters always suit their own
people too well, so each earlier person is compared with modal sequences made without them.
"""

from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.mixture.model.components import modal_states
from medseq.mixture.model.kernel import Kernel
from medseq.typology.waves.applied import Applied

FOLDS = 10
POOR = 0.95  # a person fits poorly beyond this quantile of the earlier people's mismatch
# The later wave fits less well if its mean mismatch, or its share of poor fits, is higher by this
# many standard errors, and by this much. In a large sample, any difference would be significant.
STANDARD_ERRORS, LEAST_RISE = 3, 0.02


@dataclass(frozen=True, eq=False)
class FitCheck:
    """How well a fixed typology fits a later wave. Each pair of figures is (earlier, later)."""

    mismatch: Floats  # of each later person
    is_poor: Bools  # whether it is above `limit`
    limit: float
    means: tuple[float, float]  # the weighted mean mismatch
    poor_shares: tuple[float, float]  # the weighted share of the people above the limit
    still_fits: bool


def check_fit(model: Applied) -> FitCheck:
    """Compare the later people's mismatch with that of held-out people of the earlier typology."""
    origin, codes = model.origin, model.origin_codes
    mass = (origin.assigned == np.arange(origin.clusters)[:, None]) * origin.weights
    now = _mismatch(codes, origin.kernel.counts(mass))
    # The earlier people are judged at the time points that the later wave has.
    own_codes = np.where((codes != MISSING).any(axis=0), origin.data.codes, MISSING)
    fold = np.arange(len(own_codes)) % FOLDS
    then = np.zeros(len(fold))
    for at in np.unique(fold):
        then[fold == at] = _mismatch(
            own_codes[fold == at], origin.kernel.counts(mass * (fold != at))
        )
    weights = origin.weights * (own_codes != MISSING).any(axis=1), model.weights
    limit = float(np.quantile(then, POOR, weights=weights[0], method="inverted_cdf"))
    means, is_worse = _compare_means((then, now), weights)
    poor_shares, has_more = _compare_means((then > limit, now > limit), weights)
    return FitCheck(now, now > limit, limit, means, poor_shares, not (is_worse or has_more))


def _mismatch(codes: Ints, counts: Floats) -> Floats:
    """Each sequence's mismatch with the nearest modal sequence of (clusters, states, times) counts.

    A state that the typology lacks always differs.
    """
    n_states = counts.shape[1]
    is_modal = modal_states(counts)[:, None] == np.arange(n_states)[:, None]
    equal = Kernel(np.maximum(codes, MISSING), n_states).scores(is_modal.astype(float))
    observed = np.maximum((codes != MISSING).sum(axis=1), 1)
    return np.asarray(1 - equal.max(axis=0) / observed)


def _compare_means(
    values: tuple[Floats | Bools, Floats | Bools], weights: tuple[Floats, Floats]
) -> tuple[tuple[float, float], bool]:
    """The weighted means of two samples, and whether the second is clearly the higher."""
    shares = [weight / weight.sum() for weight in weights]
    first, second = (float(each @ share) for each, share in zip(values, shares, strict=True))
    pooled = np.cov(np.concatenate(values), aweights=np.concatenate(shares), ddof=0)
    error = float(np.sqrt(pooled * sum(share @ share for share in shares)))
    return (first, second), second - first > max(STANDARD_ERRORS * error, LEAST_RISE)
