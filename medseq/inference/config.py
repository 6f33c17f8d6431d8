"""The settings of the inference: its defaults, and its sections of a config."""

from collections.abc import Iterable
from math import inf
from numbers import Real
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from medseq.errors import MedseqError
from medseq.reading.config import Texts
from medseq.settings import Section

Method = Literal["auto", "likelihood", "rao_wu", "replicate_weights", "jackknife"]
TAILS = (0.025, 0.975)  # the quantiles at the ends of a confidence interval
DEFAULT_REPLICATES = 1000
DEFAULT_SEARCHES = 50  # replicates in which the clusters are searched for anew
# A replicate takes time in proportion to the people. A run that names no number of replicates
# therefore refits, and searches, at most this many people in all.
PEOPLE_REFITTED, FEWEST_REPLICATES = 50_000_000, 50
PEOPLE_SEARCHED, FEWEST_SEARCHES = 10_000_000, 10


def affordable_replicates(people: int) -> int:
    """Return the default number of bootstrap replicates, which falls for very large data."""
    return max(FEWEST_REPLICATES, min(DEFAULT_REPLICATES, PEOPLE_REFITTED // people))


def affordable_searches(people: int) -> int:
    """Return how many replicates are searched anew by default, which falls for very large data."""
    return max(FEWEST_SEARCHES, min(DEFAULT_SEARCHES, PEOPLE_SEARCHED // people))


def check_scale(scale: Any) -> list[float]:
    """Return the replicate weights' variance factors as a list, or refuse an unusable `scale`.

    There is no default, because a wrong one would misstate every standard error.
    """
    factors = list(scale) if isinstance(scale, Iterable) else [scale]
    are_numbers = all(isinstance(factor, Real) and 0 <= float(factor) < inf for factor in factors)
    if not are_numbers or not any(factors):
        raise MedseqError(
            "Replicate weights need the bootstrap's `scale`, the variance factor in the survey's "
            "documentation. For R replicates it is 1/R for bootstrap or BRR weights, 1/(R(1-k)^2) "
            "for Fay's BRR, (R-1)/R for JK1, 1 for JK2, and 4/R for successive differences. For "
            "JKn, list a factor for each replicate: (m-1)/m if its stratum has m units."
        )
    return [float(factor) for factor in factors]


class BootstrapConfig(Section):
    """Standard errors, intervals and stability for the selected model."""

    replicates: int = Field(default=DEFAULT_REPLICATES, ge=0)
    """0 skips the bootstrap. If you give no number, data of more than 50,000 people get fewer, down
    to 50 for a million."""
    method: Method = "auto"
    """`auto` uses `data.replicate_weights` if given, else `rao_wu` if `data.strata` or `data.psu`
    is, else the paper's weighted `likelihood` bootstrap."""
    scale: PositiveFloat | list[NonNegativeFloat] | None = None
    """The survey's variance factor for its replicate weights, or a list with a factor for each of
    them."""
    multipliers: bool | None = None
    """`true` if the replicate weights are multipliers of `data.weights`, `false` if they are full
    weights. By default this is detected."""

    @model_validator(mode="after")
    def _has_a_spread(self) -> Self:
        """Refuse a single replicate, from which no standard error follows."""
        if self.replicates == 1:
            raise ValueError("a standard error needs at least 2 replicates; 0 skips the bootstrap")
        return self

    def scheme(self, seed: int) -> dict[str, Any]:
        """Return these settings as the arguments of `scheme_for`, which draws the replicates."""
        is_chosen = "replicates" in self.model_fields_set
        replicates = self.replicates if is_chosen else None
        return self.model_dump() | {"replicates": replicates, "seed": seed}


class OutcomesConfig(Section):
    """Whether the clusters predict something. Outcomes never influence the clustering."""

    columns: Texts = []
    """Numeric or binary outcomes."""
    controls: Texts = []
    """Columns to adjust for."""

    @model_validator(mode="after")
    def _controls_have_an_outcome(self) -> Self:
        """Refuse controls without an outcome, and a column that is named as both."""
        if self.controls and not self.columns:
            raise ValueError("there are `controls` but no outcome; name it in `columns`")
        for name in self.columns:
            if name in self.controls:
                raise ValueError(f"'{name}' is both an outcome and a control; keep one")
        return self
