"""Regress an outcome on the clusters and controls: linearly, or by a logit if it is binary."""

import numpy as np
import pandas as pd
from scipy.special import expit

from medseq.data.arrays import Floats, Ints
from medseq.errors import MedseqError
from medseq.inference.columns import is_categorical
from medseq.inference.survey.units import Units
from medseq.typology.clustering import Clustering

MAX_STEPS = 60
SMALL_GAIN = 1e-13  # in log-likelihood per unit of weight
LONGEST_STEP = 4.0  # in a coefficient; far out, Newton's quadratic model is useless
COLLINEAR = 1e-10  # the least eigenvalue of standardised columns that are not


class Regression:
    """One outcome and its controls, ready to be regressed on any clusters under any weights.

    A cluster's adjusted mean is the average prediction if everybody were in it. Arguments have a
    value for each person of the data; those without the outcome or a control are passed over.
    """

    def __init__(self, outcome: pd.Series, controls: pd.DataFrame, weights: Floats):
        self.name = str(outcome.name)
        is_complete = outcome.notna() & controls.notna().all(axis=1)
        self.is_used = is_complete.to_numpy() & (weights > 0)
        self.lacking_controls = int((outcome.notna() & ~is_complete & (weights > 0)).sum())
        if outcome[self.is_used].nunique() < 2:
            raise MedseqError(
                f"The outcome '{self.name}' does not vary among the {self.is_used.sum():,} people "
                "who have it and every control. Check its column, and those of the controls."
            )
        self.values, self.level = _as_numbers(outcome[self.is_used])
        self.is_binary = is_categorical(outcome)
        self.controls = _control_columns(controls[self.is_used], self.name)
        # Without controls both links give the clusters' plain means, and the linear one at once.
        self.is_logistic = self.is_binary and self.controls.size > 0

    def check(self, clusters: Ints) -> None:
        """Refuse controls that are collinear with these clusters."""
        by_cluster = pd.DataFrame(self.controls).groupby(clusters[self.is_used])
        if self.controls.size and _are_collinear(self.controls - by_cluster.transform("mean")):
            raise MedseqError(
                f"Among the people who have the outcome '{self.name}', the controls tell the "
                "clusters apart exactly, so their effects cannot be separated. Leave one out."
            )


class FittedRegression:
    """An outcome's regression, fitted by Newton's method to one partition and one set of weights.

    The coefficients are an intercept for each cluster, then a slope for each column of controls.
    `model` gives only the number of clusters and the reference cluster.
    """

    def __init__(self, regression: Regression, model: Clustering, clusters: Ints, weights: Floats):
        self._is_used, self._reference = regression.is_used, model.reference - 1
        self._values, self._controls = regression.values, regression.controls
        self._is_logistic, self._groups = regression.is_logistic, model.groups
        self._clusters, weights = clusters[regression.is_used], weights[regression.is_used]
        self._weights = weights / (weights.sum() or 1)
        self._coefficients = np.zeros(model.groups + self._controls.shape[1])
        for _ in range(MAX_STEPS if self._is_logistic else 1):
            mean, slope = self._inverse_link(self._linear_predictor(self._coefficients))
            gradient = self._cross_product(self._weights * (self._values - mean))
            self._inverse = np.linalg.pinv(self._information(slope), 1e-14, hermitian=True)
            step = self._inverse @ gradient
            is_done = step @ gradient < SMALL_GAIN
            if self._is_logistic:
                step *= LONGEST_STEP / max(LONGEST_STEP, np.abs(step).max())
            self._coefficients += step
            if is_done:
                break
        self._adjustment = self._controls @ self._coefficients[model.groups :]

    def estimates(self) -> Floats:
        """Return the adjusted means and their differences from the reference, of shape (2, groups).

        They are NaN for a cluster that has no weight.
        """
        means = np.array([self._predict_in(g)[0] @ self._weights for g in range(self._groups)])
        means[np.bincount(self._clusters, self._weights, self._groups) == 0] = np.nan
        return np.array([means, means - means[self._reference]])

    def variances(self, units: Units) -> Floats:
        """Return the linearised variances of `estimates`, of shape (2, groups).

        Each is the coefficients' sandwich variance, carried over by the delta method, plus the
        variance that comes from averaging over a sample's controls.
        """
        found, base = [], self._influences(self._reference)
        for own in map(self._influences, range(self._groups)):
            found.append([units.variance_of_totals(each).sum() for each in (own, own - base)])
        return np.transpose(found)

    def _influences(self, cluster: int) -> Floats:
        """Return the influence function of a cluster's adjusted mean, of shape (people, 2).

        The first column acts through the coefficients, and the second through the average.
        """
        predicted, slope = self._predict_in(cluster)
        gradient = np.zeros(len(self._coefficients))
        gradient[cluster] = self._weights @ slope
        gradient[self._groups :] = (self._weights * slope) @ self._controls
        residuals = self._values - self._inverse_link(self._linear_predictor(self._coefficients))[0]
        leverage = self._linear_predictor(self._inverse @ gradient)
        influences = np.zeros((len(self._is_used), 2))
        influences[self._is_used, 0] = self._weights * leverage * residuals
        influences[self._is_used, 1] = self._weights * (predicted - predicted @ self._weights)
        return influences

    def _predict_in(self, cluster: int) -> tuple[Floats, Floats]:
        """Return each person's predicted outcome in this cluster, and the link's derivative."""
        return self._inverse_link(self._coefficients[cluster] + self._adjustment)

    def _linear_predictor(self, coefficients: Floats) -> Floats:
        """Return each person's linear predictor under these coefficients."""
        return coefficients[self._clusters] + self._controls @ coefficients[self._groups :]

    def _inverse_link(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Apply the inverse link to linear predictors, and return the means and their slopes."""
        if not self._is_logistic:
            return predictor, np.ones(len(predictor))
        mean = expit(predictor)
        return mean, mean * (1 - mean)

    def _cross_product(self, values: Floats) -> Floats:
        """Return X' values for the design matrix X, without forming the clusters' dummies."""
        by_cluster = np.bincount(self._clusters, values, self._groups)
        return np.concatenate([by_cluster, values @ self._controls])

    def _information(self, slope: Floats) -> Floats:
        """Return the information matrix X' diag(weight * slope) X."""
        weights, groups = self._weights * slope, self._groups
        information = np.zeros((len(self._coefficients),) * 2)
        information[range(groups), range(groups)] = np.bincount(self._clusters, weights, groups)
        for position, column in enumerate(self._controls.T, groups):
            information[position] = information[:, position] = self._cross_product(weights * column)
        return information


def _as_numbers(outcome: pd.Series) -> tuple[Floats, str]:
    """Return an outcome as numbers, and for a binary one the level that counts as 1."""
    if not is_categorical(outcome):
        return outcome.to_numpy(float), ""
    levels = outcome.cat.remove_unused_categories().cat.categories
    if len(levels) > 2:
        raise MedseqError(
            f"The outcome '{outcome.name}' has {len(levels)} levels ({', '.join(levels[:3])}, "
            "...), but must be numeric or binary. Make it a number (in a config, "
            f"`covariate_coding: {{{outcome.name}: numeric}}`), or reduce it to two levels."
        )
    return (outcome == levels[1]).to_numpy(float), levels[1]


def _control_columns(controls: pd.DataFrame, outcome: str) -> Floats:
    """Return the controls' standardised design matrix, or refuse a constant or collinear one."""
    matrix = np.empty((len(controls), 0))
    for name, column in controls.items():
        if is_categorical(column):
            codes = column.cat.codes.to_numpy()
            block = (codes[:, None] == np.unique(codes)[1:]).astype(float)
        else:
            block = column.to_numpy(float)[:, None]
        varies = column.nunique() > 1
        if varies:
            matrix = np.hstack([matrix, (block - block.mean(axis=0)) / block.std(axis=0)])
        if not varies or _are_collinear(matrix):
            raise MedseqError(
                f"Among the people who have the outcome '{outcome}', the control '{name}' is "
                "constant or follows from the controls before it. Leave it out."
            )
    return np.asfortranarray(matrix)


def _are_collinear(columns: Floats | pd.DataFrame) -> bool:
    """Whether these standardised columns are linearly dependent, up to rounding."""
    matrix = np.asarray(columns)
    return bool(np.linalg.eigvalsh(matrix.T @ matrix / len(matrix))[0] < COLLINEAR)
