"""Check the replicate weights that come with a survey, and compute variances from them."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.inference.config import check_scale
from medseq.inference.survey.units import ValuesOf, in_blocks

RANK_TOLERANCE = 1e-5  # that of R's survey, for a column's length beside the others
# How far the logarithm of a person's average replicate weight may stray from that of their weight:
# this much for rounding and calibration, and so many standard errors of that average.
ALLOWED_DRIFT, ALLOWED_ERRORS = 0.02, 3


class GivenWeights:
    """A survey's own replicate weights, with their variance factors.

    They are either full weights, which average to each person's weight, or multipliers of that
    weight, which average to a constant. Unless the user says which, the closer fit decides.
    """

    def __init__(self, data: Sequences, scale: Any, multipliers: bool | None):
        columns = data.replicate_weights
        if columns is None or columns.shape[1] < 2:
            raise MedseqError(
                "This method needs the data's replicate_weights: two columns or more."
            )
        if not isinstance(multipliers, bool | np.bool_ | None):
            raise MedseqError(f"multipliers is {multipliers!r}, but must be True, False or None.")
        self._columns, self._weights = columns, data.weights
        self.count = columns.shape[1]
        self.factors = _factors(scale, self.count)

        average = columns.mean(axis=1)
        used = (data.weights > 0) & (average > 0)
        if not used.any():
            raise MedseqError("The replicate weights are 0 for everybody. Check their columns.")
        drift_as_multipliers = np.log(average[used]).std()
        drift_as_full = np.log(average[used] / data.weights[used]).std()
        seem_multipliers = bool(drift_as_multipliers < drift_as_full - 1e-9)
        self.are_multipliers = seem_multipliers if multipliers is None else multipliers
        self._base = data.weights if self.are_multipliers else data.weights > 0

        self.warnings = []
        if multipliers is None and seem_multipliers:
            self.warnings.append(
                "The replicate weights do not average to people's weights, so they were taken for "
                "multipliers of those weights. Set the bootstrap's `multipliers` to true if that "
                "is right, or to false if they are full weights."
            )
        drift = drift_as_multipliers if self.are_multipliers else drift_as_full
        mean_square = np.einsum("ij,ij->i", columns, columns)[used] / self.count
        chance = np.sqrt(max(0, np.mean(mean_square / average[used] ** 2) - 1) / self.count)
        if drift > ALLOWED_DRIFT + ALLOWED_ERRORS * chance:
            kind = "multipliers" if self.are_multipliers else "full weights"
            self.warnings.append(
                f"Taken as {kind}, the replicate weights do not average to people's weights, so "
                "the standard errors may be wrong. Check that `weights` names the weight that they "
                "belong to, and the bootstrap's `multipliers`."
            )

    def weights(self, number: int) -> Floats:
        """Each person's full weight in a replicate. People of weight 0 stay without."""
        return np.asarray(self._columns[:, number] * self._base)

    def covariance_of_totals(self, values_of: ValuesOf, weights: Floats) -> Floats:
        """Return the covariance matrix of weighted totals that are 0 under `weights`."""
        totals: Any = 0
        for people in in_blocks(np.flatnonzero(weights)):
            totals += self._columns[people].T * self._base[people] @ values_of(people)
        # The weights and the replicate weights may be on different scales.
        totals *= weights.sum() / np.mean(self._base @ self._columns)
        return np.asarray(totals.T * self.factors @ totals)

    @cached_property
    def degrees_of_freedom(self) -> int:
        """One less than the rank of the replicate weights, as in R's survey."""
        carries_weight = self._weights > 0
        columns = self._columns if carries_weight.all() else self._columns[carries_weight]
        products = columns.T @ columns
        lengths = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
        eigenvalues = np.linalg.eigvalsh(products / np.outer(lengths, lengths))
        return max(1, int((eigenvalues > RANK_TOLERANCE**2).sum()) - 1)


def _factors(scale: Any, count: int) -> Floats:
    """Return a variance factor for each of `count` replicates, from the user's `scale`."""
    if isinstance(scale, pd.Series | pd.DataFrame | dict):
        raise MedseqError(
            "`scale` has labels, but is matched to the replicate weights by position. Pass a list "
            "in the order of their columns."
        )
    factors = check_scale(scale)
    if np.ndim(scale) and len(factors) != count:
        raise MedseqError(
            f"`scale` lists {len(factors)} factors, but there are {count} replicate weights. Give "
            "one number, or a factor for each in the order of their columns."
        )
    return np.broadcast_to(factors, count).astype(float)
