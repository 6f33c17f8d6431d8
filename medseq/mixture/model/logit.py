"""Weighted multinomial logistic regression on distinct covariate patterns."""

from contextlib import suppress
from typing import Any

import numpy as np

from medseq.data.arrays import Bools, Floats
from medseq.mixture.model.components import safe_log

MAX_STEPS = 100
PROGRESS = 4  # the last Hessian serves while each step cuts the promised gain by this factor
# Newton stops once a step promises less than this, in log-likelihood per unit of weight.
SMALL_GAIN = 1e-10
# Keeps the Hessian invertible under separation. It slows a step, and moves no optimum.
DAMPING = 1e-13
# The largest change of a linear predictor in one step: far out, the quadratic model is useless.
LONGEST_STEP = 8.0
# A coefficient whose naive standard error exceeds this, on the logit scale, rests on less than
# a hundredth of a person: nothing in the data bounds it.
UNBOUNDED_ERROR = 15.0
# Nearly collinear columns have large errors too. Only separation also makes the variance this many
# times what the design alone would give.
UNBOUNDED_INFLATION = 1000.0


def log_softmax(predictors: Floats) -> Floats:
    """Turn linear predictors of shape (classes, rows) into log probabilities of the classes."""
    shifted = predictors - predictors.max(axis=0)
    return shifted - np.log(np.exp(shifted).sum(axis=0))


class Logit:
    """A multinomial logistic regression on one design, to be solved for many responses.

    Coefficients are (classes, columns), on the design's own scale. A response is summed weights, of
    shape (classes, patterns). Newton's method uses *working* coefficients in an orthonormal basis
    of the design, so that a raw birth year does no harm.
    """

    def __init__(self, design: Floats, weights: Floats, ridge: float = 0.0):
        self.design = design
        share = weights / weights.sum()
        mean = share @ design
        mean[0] = 0
        centred = design - mean
        self._spread = np.sqrt(share @ centred**2)
        self._spread[self._spread == 0] = 1
        standardised = centred / self._spread
        _, singular, axes = np.linalg.svd(standardised, full_matrices=False)
        kept = singular > singular[0] * 1e-10
        to_standardised = axes[kept].T * (np.sqrt(len(design)) / singular[kept])
        self._basis = standardised @ to_standardised
        self._to_raw = to_standardised / self._spread[:, None]
        self._to_raw[0] -= mean @ self._to_raw
        self._ridge = ridge * to_standardised[1:].T @ to_standardised[1:]
        self._is_penalised = ridge > 0
        self._is_saturated = kept.sum() == len(design) and not ridge
        self._root: Floats | None = None  # of the last Hessian's inverse
        # Models that share a start also share their first regression, the dearest one.
        self._first: tuple[Floats, Floats, Floats | None] | None = None

    def solve(self, response: Floats, warm: Floats | None = None) -> Floats:
        """The coefficients that maximise the penalised likelihood of a response. The search starts
        from `warm`, and never ends worse than that. The first class has coefficients of 0."""
        totals = response.sum(axis=0)
        if self._is_saturated:  # a free probability per pattern: the shares are the answer
            shares = response / np.where(totals > 0, totals, 1)
            return self._from_working(self._to_working(np.maximum(safe_log(shares), -40)))
        if warm is not None:
            working = self._to_working(warm @ self.design.T)
            return self._from_working(self._maximise(response, totals, working))
        if self._first is None or not np.array_equal(self._first[0], response):
            self._root = None
            working = np.zeros((len(response), self._basis.shape[1]))
            self._first = response.copy(), self._maximise(response, totals, working), self._root
        _, working, self._root = self._first
        return self._from_working(working)

    def penalty(self, coefficients: Floats) -> float:
        """The ridge penalty of these coefficients. It acts on standardised slopes, and is the same
        whichever class is the reference."""
        if not self._is_penalised:
            return 0.0
        return self._working_penalty(self._to_working(coefficients @ self.design.T))

    def unbounded(self, coefficients: Floats, totals: Floats, reference: int) -> Bools:
        """Mark the coefficients that nothing in the data bounds (separation), as (classes,
        columns).

        They are contrasts with the class `reference`, counted from 0. `totals` is each pattern's
        weight.
        """
        n_classes, width = len(coefficients), self._basis.shape[1]
        if n_classes == 1:
            return np.zeros(coefficients.shape, bool)
        probabilities = np.exp(log_softmax(coefficients @ self.design.T))
        covariance = np.zeros((n_classes, width, n_classes, width))
        inverse = np.linalg.inv(self._hessian(probabilities, totals))
        covariance[1:, :, 1:] = inverse.reshape(n_classes - 1, width, n_classes - 1, width)
        classes = np.arange(n_classes)
        across = covariance[classes, :, reference]
        contrast = covariance[classes, :, classes] + covariance[reference, :, reference]
        contrast -= across + across.swapaxes(1, 2)
        # Judge a slope over a typical change of its column, and the intercept inside the data.
        low, high = self.design.min(axis=0), self.design.max(axis=0)
        is_binary = ((self.design == low) | (self.design == high)).all(axis=0)
        probes = np.diag(np.where(is_binary, high - low, self._spread))
        probes[0] = np.clip(0, low, high)
        probes = probes @ self._to_raw
        variance = np.einsum("ja,cab,jb->cj", probes, contrast, probes)
        information = (self._basis.T * (totals + 1e-3)) @ self._basis
        from_design = np.einsum("ja,ab,jb->j", probes, np.linalg.inv(information), probes)
        return np.abs(variance) > np.maximum(UNBOUNDED_ERROR**2, UNBOUNDED_INFLATION * from_design)

    def _to_working(self, predictors: Floats) -> Floats:
        """The working coefficients that give these linear predictors (classes, patterns)."""
        return predictors @ self._basis / len(self._basis)

    def _from_working(self, working: Floats) -> Floats:
        """Turn working coefficients into those of the design, with 0 for the first class."""
        return (working - working[0]) @ self._to_raw.T

    def _working_penalty(self, working: Floats) -> float:
        """The ridge penalty of working coefficients."""
        centred = working - working.mean(axis=0)
        return float(np.vdot(centred @ self._ridge, centred)) / 2

    def _objective(self, response: Floats, working: Floats) -> tuple[float, Floats]:
        """The penalised log-likelihood at working coefficients, and the fitted probabilities, of
        shape (classes, patterns)."""
        log_probabilities = log_softmax(working @ self._basis.T)
        value = float(np.vdot(response, log_probabilities))
        if self._is_penalised:
            value -= self._working_penalty(working)
        return value, np.exp(log_probabilities)

    def _maximise(self, response: Floats, totals: Floats, working: Floats) -> Floats:
        """Maximise the objective from these working coefficients, by Newton steps that are halved
        until they gain. `totals` is each pattern's weight."""
        small_gain = SMALL_GAIN * totals.sum()
        value, probabilities = self._objective(response, working)
        last_gain = np.inf
        for _ in range(MAX_STEPS):
            gradient = (response - probabilities * totals) @ self._basis
            if self._is_penalised:
                gradient -= (working - working.mean(axis=0)) @ self._ridge
            step, gain = self._newton_step(gradient[1:].ravel(), probabilities, totals, last_gain)
            if not gain > small_gain:
                break
            step = step.reshape(len(working) - 1, -1)
            length = min(1.0, LONGEST_STEP / np.abs(step @ self._basis.T).max())
            while length > 1e-9:
                trial = working.copy()
                trial[1:] += length * step
                trial_value, trial_probabilities = self._objective(response, trial)
                if trial_value >= value:
                    break
                length /= 2
            else:
                break
            working, value, probabilities = trial, trial_value, trial_probabilities
            last_gain = gain if length == 1 else 0.0
        return working

    def _newton_step(
        self, gradient: Floats, probabilities: Floats, totals: Floats, last_gain: float
    ) -> tuple[Floats, float]:
        """Newton's step for this gradient, and twice the gain that it promises.

        The last Hessian is used again if the promise is well below `last_gain`, that of the last
        step.
        """
        for is_fresh in (False, True):
            if is_fresh:
                self._root = _inverse_root(self._hessian(probabilities, totals))
            if self._root is not None and len(self._root) == len(gradient):
                whitened = self._root @ gradient
                if (gain := float(whitened @ whitened)) < last_gain / PROGRESS or is_fresh:
                    return whitened @ self._root, gain
        return gradient, 0.0

    def _hessian(self, probabilities: Floats, totals: Floats) -> Floats:
        """Minus the objective's second derivatives, in the working coefficients of every class but
        the first. `probabilities` is (classes, patterns), and `totals` each pattern's weight."""
        free, width = len(probabilities) - 1, self._basis.shape[1]
        hessian = np.zeros((free * width, free * width))
        blocks = hessian.reshape(free, width, free, width)
        for start in range(0, len(totals), 4096):  # bounds the memory under continuous covariates
            part = slice(start, start + 4096)
            rooted = self._basis[part].T * np.sqrt(totals[part])
            outer = (probabilities[1:, None, part] * rooted).reshape(free * width, -1)
            hessian -= outer @ outer.T
            blocks[range(free), :, range(free)] += (outer @ rooted.T).reshape(free, width, width)
        if self._is_penalised:
            hessian += np.kron(np.eye(free) - 1 / (free + 1), self._ridge)
        hessian.flat[:: len(hessian) + 1] += DAMPING * totals.sum()
        return hessian


def _inverse_root(hessian: Floats) -> Floats | None:
    """A matrix R such that R'R is the Hessian's inverse, or None. If rounding made the Hessian
    indefinite, its diagonal is raised a little."""
    for damping in (0, 1e-10, 1e-7):
        hessian.flat[:: len(hessian) + 1] += damping * hessian.diagonal().max()
        with suppress(np.linalg.LinAlgError):
            return _invert_lower(np.linalg.cholesky(hessian))
    return None


def _invert_lower(lower: Any) -> Floats:
    """Invert a lower triangular matrix, recursively by halves.

    NumPy has no triangular solver, and SciPy takes longer to import than a fit does to run.
    """
    if len(lower) <= 24:
        return np.asarray(np.linalg.inv(lower), float)
    half, inverse = len(lower) // 2, np.zeros(lower.shape)
    first = inverse[:half, :half] = _invert_lower(lower[:half, :half])
    second = inverse[half:, half:] = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -second @ lower[half:, :half] @ first
    return inverse
