"""Design-based errors of estimates that take the typology as given, and their intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from medseq.data.arrays import Bools, Floats
from medseq.data.sequences import Sequences
from medseq.inference.survey.given_weights import GivenWeights
from medseq.inference.survey.schemes import Scheme, method_for
from medseq.inference.survey.units import Units, ValuesOf

TAILS = (0.025, 0.975)


class Design:
    """The survey's replicate weights if it has any, and otherwise its strata and units."""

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
        self.warnings = [] if isinstance(self._source, Units) else self._source.warnings

    def degrees_of_freedom(self, people: Bools) -> int:
        if isinstance(self._source, Units):
            return self._source.degrees_of_freedom(people)
        return self._source.degrees_of_freedom

    def covariance_of_totals(self, values_of: ValuesOf) -> Floats:
        """Of the weighted sums of people's values, where those sums are 0, as for scores."""
        return self._source.covariance_of_totals(values_of, self.weights)

    def std_error(
        self, estimate_under: Callable[[Floats], Floats], variance_in: Callable[[Units], Floats]
    ) -> Floats:
        """From the estimate as a function of the weights, or from its linearised variance."""
        source = self._source
        if isinstance(source, Units):
            return np.sqrt(variance_in(source))
        scheme = Scheme("replicate_weights", source.count, 0, source.weights, source.factors)
        draws = [estimate_under(scheme.weights(number)) for number in range(scheme.count)]
        return scheme.std_error(estimate_under(self.weights), np.array(draws))


def interval(estimate: Floats, std_error: Floats, freedom: int | None) -> dict[str, Floats]:
    """A table's four columns for an estimate, by Student's t or else by the normal."""
    quantile = ndtri(TAILS[1]) if freedom is None else stdtrit(freedom, TAILS[1])
    return {
        "estimate": estimate,
        "std_error": std_error,
        "lower": estimate - quantile * std_error,
        "upper": estimate + quantile * std_error,
    }
