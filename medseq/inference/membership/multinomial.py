"""The multinomial logistic regression of known clusters, with a survey's variance."""

from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from medseq.data.arrays import Bools, Floats, Ints
from medseq.inference.survey.design import Design
from medseq.mixture.model.logit import Logit, log_softmax

# A design effect below this means that the data show no variation to estimate it from, as when
# nobody with some level is in some cluster.
NO_VARIATION = 1e-4
SMALL_CELL = 30  # people expected in the smallest cluster, with the rarest value of a term
LEAST_INFORMATION = 1e-13  # for each person; rounding can make that of an empty cell negative


class Multinomial:
    """A fitted multinomial logit of people's clusters, with a design-based sandwich variance.

    `columns` is the design matrix, with a row for each distinct pattern of covariates. `pattern`
    and `clusters` have a value for each person, and every cluster must have some weight. The fit
    uses an orthonormal basis of the columns, so a squared birth year does no harm.
    """

    def __init__(self, columns: Floats, pattern: Ints, clusters: Ints, design: Design):
        self._pattern, self._clusters, self._design = pattern, clusters, design
        carries_weight = design.weights > 0
        self.freedom = design.degrees_of_freedom(carries_weight)
        self._scale = 1 / design.weights[carries_weight].mean()
        weights, groups = design.weights * self._scale, range(clusters.max() + 1)
        self._response = np.array(
            [np.bincount(pattern, weights * (clusters == g), len(columns)) for g in groups], float
        )
        self._totals = totals = self._response.sum(axis=0)
        triangle = np.linalg.qr(columns * np.sqrt(totals / totals.sum())[:, None], mode="r")
        self._to_basis = solve_triangular(triangle, np.eye(len(triangle)))
        self._columns, self._basis = columns, columns @ self._to_basis
        self._coefficients, self._loglik = self._fit(self._basis)
        self._fitted = np.exp(log_softmax(self._coefficients @ self._basis.T))

        # Along these axes the coefficients would be independent, with variance 1, in a simple
        # random sample. Their variance under the design therefore holds the design effects.
        information, axes = np.linalg.eigh(self._information(totals))
        self._axes = axes / np.sqrt(np.maximum(information, LEAST_INFORMATION * totals.sum()))
        variance = self._axes.T @ design.covariance_of_totals(self._scores) @ self._axes
        self._varies = variance.diagonal() > NO_VARIATION
        self._variance = variance * np.outer(self._varies, self._varies)

    @property
    def is_separated(self) -> bool:
        """Whether the covariates predict some cluster perfectly for some people."""
        return not self._varies.all()

    def test(self, tested: Bools) -> tuple[float, float]:
        """Test that the `tested` columns have no effect, and return F and its numerator df.

        This is the likelihood-ratio test with Rao and Scott's second-order correction. A Wald test
        would fail at an empty cell, or with more coefficients than the design has units.
        """
        ratio = max(0, 2 * (self._loglik - self._fit(self._columns[:, ~tested])[1]))
        slopes = np.linalg.qr(self._to_basis[tested].T)[0]
        hypothesis = np.linalg.qr(self._axes.T @ np.kron(np.eye(len(self._fitted) - 1), slopes))[0]
        effects = hypothesis.T @ self._variance @ hypothesis
        count, known = len(effects), np.sum(hypothesis[self._varies] ** 2)
        # A design effect that cannot be estimated is taken to be the mean of the others.
        mean = effects.trace() / known if known > 0.5 else self._design_effect_of_shares()
        freedom = (count * mean) ** 2 / (np.sum(effects**2) + (count - known) * mean**2)
        if self._smallest_cell(tested) < SMALL_CELL:
            # A few people seldom include the heaviest weights, so their design effect looks small.
            mean = max(mean, np.vdot(hypothesis, self._variance_from_weights @ hypothesis) / count)
        return ratio / (count * mean), freedom

    def mean_probabilities(self, columns: Floats) -> Floats:
        """Predict each cluster's mean probability, were the design matrix `columns`.

        The result has the shape (clusters, 1 + coefficients): the mean, and then its derivatives
        by the coefficients.
        """
        basis = columns @ self._to_basis
        probabilities = np.exp(log_softmax(self._coefficients @ basis.T))
        weighted = probabilities * (self._totals / self._totals.sum())
        derivatives = -np.stack([weighted * other @ basis for other in probabilities[1:]], axis=1)
        free = np.arange(len(probabilities) - 1)
        derivatives[free + 1, free] += weighted[1:] @ basis
        return np.column_stack([weighted.sum(axis=1), derivatives.reshape(len(weighted), -1)])

    def variances(self, derivatives: Floats) -> Floats:
        """Return delta-method variances, from derivatives of the shape (..., coefficients)."""
        along_axes = derivatives @ self._axes
        return np.asarray(np.maximum((along_axes @ self._variance * along_axes).sum(axis=-1), 0))

    def _fit(self, columns: Floats) -> tuple[Floats, float]:
        """Fit the logit to these columns, and return its coefficients and log-likelihood."""
        coefficients = Logit(columns, self._totals).solve(self._response)
        return coefficients, float(np.vdot(self._response, log_softmax(coefficients @ columns.T)))

    def _information(self, totals: Floats) -> Floats:
        """Return the Fisher information matrix, given the total weight of each pattern."""
        basis, free = self._basis, self._fitted[1:]
        blocks = np.empty((len(free), basis.shape[1]) * 2)
        for one, other in zip(*np.triu_indices(len(free)), strict=True):
            weights = totals * free[one] * ((one == other) - free[other])
            blocks[one, :, other] = blocks[other, :, one] = basis.T * weights @ basis
        return blocks.reshape(len(free) * basis.shape[1], -1)

    def _smallest_cell(self, tested: Bools) -> float:
        """Return how many people of the smallest cluster should have the rarest tested value."""
        carries_weight = self._design.weights > 0
        columns, people = self._columns[:, tested], np.bincount(self._pattern[carries_weight])
        rarest = min((people @ (columns != end)).min() for end in (columns.min(0), columns.max(0)))
        return float(rarest * np.bincount(self._clusters[carries_weight]).min() / people.sum())

    @cached_property
    def _variance_from_weights(self) -> Floats:
        """The matrix of design effects that the unequal weights alone would cause."""
        squares = np.bincount(self._pattern, (self._design.weights * self._scale) ** 2)
        return self._axes.T @ self._information(squares.astype(float)) @ self._axes

    def _scores(self, people: Ints) -> Floats:
        """Return each person's gradient of the log-likelihood, of shape (people, coefficients)."""
        pattern = self._pattern[people]
        is_member = self._clusters[people, None] == np.arange(len(self._fitted))
        residuals = (is_member - self._fitted.T[pattern])[:, 1:] * self._scale
        return (residuals[:, :, None] * self._basis[pattern, None]).reshape(len(people), -1)

    def _design_effect_of_shares(self) -> float:
        """Return the mean design effect of the clusters' shares, but at least 1."""
        sizes = self._response.sum(axis=1)
        shares, total = sizes / sizes.sum(), sizes.sum()
        variances = self._design.covariance_of_shares(self._clusters, len(sizes)).diagonal()
        return max(1.0, float(np.mean(variances * total / (shares * (1 - shares)))))
