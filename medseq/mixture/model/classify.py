"""Posterior probabilities of membership for any people, under a fitted model."""

from dataclasses import dataclass, replace

import numpy as np

from medseq.data.arrays import Bools, Floats
from medseq.mixture.model.components import IMPOSSIBLE
from medseq.mixture.model.ecm import Solution, normalise
from medseq.mixture.model.kernel import Kernel

PREDICTION_SMOOTHING = 0.5


@dataclass(frozen=True, eq=False)
class Posterior:
    """The result of classifying people. `log_density` is -inf, and `impossible` True, for a
    sequence that contradicts an infinite precision in every component."""

    memberships: Floats  # components x people; all 0 for an impossible sequence
    log_density: Floats
    impossible: Bools


def with_smoothing(solution: Solution, smoothing: float = PREDICTION_SMOOTHING) -> Solution:
    """The solution with at least this pseudo-count behind each precision, so none is infinite."""
    if smoothing <= solution.components.smoothing:
        return solution
    return replace(solution, components=replace(solution.components, smoothing=float(smoothing)))


def classify(
    solution: Solution, kernel: Kernel, design: Floats, smoothing: float = 0, hard: bool = False
) -> Posterior:
    """Compute the posterior memberships and the log density of each of the kernel's sequences.

    `design` has a row of gating covariates for each sequence, or one row for all. With `hard`, a
    sequence goes wholly to its best component.
    """
    joint = kernel.scores(with_smoothing(solution, smoothing).components.log_table)
    joint += solution.gating.log_proportions(design)
    log_density = normalise(joint, hard)
    impossible = log_density < IMPOSSIBLE / 2
    joint[:, impossible] = 0
    return Posterior(joint, np.where(impossible, -np.inf, log_density), impossible)
