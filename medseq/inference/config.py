"""The `bootstrap:` and `outcomes:` sections of a config, and the working files of their stages."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from medseq.inference.methods import DEFAULT_REPLICATES, Method
from medseq.reading.config import Texts
from medseq.settings import Section

COLUMNS = Path("data/columns.parquet")
OUTCOME_COLUMNS = Path("data/outcomes.parquet")
COVARIATES = Path("fits/covariates.parquet")
OUTCOME_BATCH = Path("fits/outcomes/{batch}.parquet")


class BootstrapConfig(Section):
    """Standard errors, intervals and stability for the selected model."""

    replicates: int = Field(
        default=DEFAULT_REPLICATES,
        ge=0,
        description="0 skips the bootstrap. If you give no number, data of more than 50,000 people "
        "get fewer, down to 50 for a million.",
    )
    method: Method = Field(
        default="auto",
        description="`auto` uses `data.replicate_weights` if given, else `rao_wu` if `data.strata` "
        "or `data.psu` is, else the paper's weighted `likelihood` bootstrap.",
    )
    scale: PositiveFloat | list[NonNegativeFloat] | None = Field(
        default=None,
        description="The survey's variance factor for its replicate weights, or a list with a "
        "factor for each of them.",
    )
    multipliers: bool | None = Field(
        default=None,
        description="`true` if the replicate weights are multipliers of `data.weights`, `false` if "
        "they are full weights. By default this is detected.",
    )

    @model_validator(mode="after")
    def _has_a_spread(self) -> Self:
        if self.replicates == 1:
            raise ValueError("one replicate has no spread; give 2 or more, or 0 to skip")
        return self

    def scheme(self, seed: int) -> dict[str, Any]:
        """The arguments of `scheme_for`."""
        is_chosen = "replicates" in self.model_fields_set
        replicates = self.replicates if is_chosen else None
        return self.model_dump() | {"replicates": replicates, "seed": seed}


class OutcomesConfig(Section):
    """Whether the clusters predict something. Outcomes never influence the clustering."""

    columns: Texts = Field(default=[], description="Numeric or binary outcomes.")
    controls: Texts = Field(default=[], description="Columns to adjust for.")

    @model_validator(mode="after")
    def _controls_have_an_outcome(self) -> Self:
        if self.controls and not self.columns:
            raise ValueError("there are `controls` but no outcome; name it in `columns`")
        for name in self.columns:
            if name in self.controls:
                raise ValueError(f"'{name}' is both an outcome and a control; keep one")
        return self
