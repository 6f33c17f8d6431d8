"""Design-based standard errors and confidence intervals, with the clusters taken as known."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from medseq.data.arrays import Bools, Floats, Ints
from medseq.data.sequences import Sequences
from medseq.inference.config import TAILS
from medseq.inference.survey.few_units import UnitCounter
from medseq.inference.survey.given_weights import GivenWeights
from medseq.inference.survey.schemes import Scheme, method_for
from medseq.inference.survey.units import Units, ValuesOf


class Design:
    """Computes variances from the survey's replicate weights, or else its strata and units."""

    def __init__(
        self,
        data: Sequences,
        method: str = "auto",
        scale: Any = None,
        multipliers: bool | None = None,
    ):
        self.weights = data.weights
        is_given = method_for(data, method) == "replicate_weights"
        self._source = GivenWeights(data, scale, multipliers) if is_given else Units(data)
        self.counter = UnitCounter(data)

    @property
    def warnings(self) -> list[str]:
        """Doubts about the replicate weights, and the sets of people so far found in few units."""
        doubts = [] if isinstance(self._source, Units) else self._source.warnings
        return doubts + self.counter.warnings

    def degrees_of_freedom(self, people: Bools) -> int:
        """Return the design's degrees of freedom for an estimate that uses these people."""
        if isinstance(self._source, Units):
            return self._source.degrees_of_freedom(people)
        return self._source.degrees_of_freedom

    def covariance_of_totals(self, values_of: ValuesOf) -> Floats:
        """Return the covariance matrix of the weighted totals of some variables.

        `values_of` takes people's positions and gives their values, of shape (people, variables).
        Each total must be 0, as that of a regression's scores is.
        """
        return self._source.covariance_of_totals(values_of, self.weights)

    def covariance_of_shares(self, cell: Ints, cells: int) -> Floats:
        """Return the covariance matrix of the weighted shares of `cells` categories.

        `cell` is each person's category, from 0. People with a negative one are left out.
        """
        is_in, source = cell >= 0, self._source

        def shares(weights: Floats) -> Floats:
            """Return each category's share under these weights."""
            return np.bincount(cell[is_in], weights[is_in], cells) / weights[is_in].sum()

        estimate, total = shares(self.weights), self.weights[is_in].sum()
        if isinstance(source, Units):
            influence = np.vstack([np.eye(cells) - estimate, np.zeros(cells)]) / total
            return self.covariance_of_totals(lambda people: influence[np.maximum(cell[people], -1)])
        deviations = np.array([shares(source.weights(n)) for n in range(source.count)]) - estimate
        return np.asarray(deviations.T * source.factors @ deviations)

    def std_error(
        self, estimate_under: Callable[[Floats], Floats], variance_in: Callable[[Units], Floats]
    ) -> Floats:
        """Return the standard errors of some estimates, by replication or by linearisation.

        With replicate weights, `estimate_under` computes the estimates under each set of weights.
        Otherwise `variance_in` computes their linearised variances from the sampling units.
        """
        source = self._source
        if isinstance(source, Units):
            return np.sqrt(variance_in(source))
        scheme = Scheme("replicate_weights", source.count, 0, source.weights, source.factors)
        draws = [estimate_under(scheme.weights(number)) for number in range(scheme.count)]
        return scheme.std_error(estimate_under(self.weights), np.array(draws))


def interval(estimate: Floats, std_error: Floats, freedom: int | None) -> dict[str, Floats]:
    """Return the columns estimate, std_error, lower and upper of a 95% confidence interval.

    It uses Student's t with `freedom` degrees of freedom, or the normal distribution for None.
    """
    quantile = ndtri(TAILS[1]) if freedom is None else stdtrit(freedom, TAILS[1])
    return {
        "estimate": estimate,
        "std_error": std_error,
        "lower": estimate - quantile * std_error,
        "upper": estimate + quantile * std_error,
    }
