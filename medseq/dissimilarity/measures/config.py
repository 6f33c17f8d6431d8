"""The `distance:` section of a config."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic import ValidatorFunctionWrapHandler as Handler

from medseq.reading.config.parts import path_texts
from medseq.settings import Section

Cost = Annotated[float, Field(ge=0, allow_inf_nan=False)]
MeasureName = Literal["om", "om_spell", "hamming", "dynamic_hamming", "euclid", "chi2"]
# The keys that each measure uses, beside `measure` and `normalise`.
KEYS_OF_MEASURES = {
    "om": ("substitution", "indel", "missing_cost", "attrition"),
    "om_spell": ("substitution", "indel", "missing_cost", "attrition", "duration_cost"),
    "hamming": ("substitution", "missing_cost"),
    "dynamic_hamming": ("substitution", "missing_cost"),
    "euclid": ("step", "attrition"),
    "chi2": ("step", "attrition"),
}


class DistanceConfig(Section):
    """The dissimilarity between two sequences, for k-medoids, Ward's method and the silhouettes of
    your own labels. With MEDseq, it serves the comparison with another method. Defaults and
    conventions are those of the R package TraMineR."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    measure: MeasureName = "om"
    """Optimal matching (OM), OM of spells, the Hamming distance, the dynamic Hamming distance,
    whose costs follow the transition rates at each time point, or the Euclidean or chi-square
    distance between the shares of time in each state."""
    substitution: float | Literal["transition_rates"] | dict[str, Any] | None = None
    """The cost of replacing one state by another: a number, `transition_rates`, or costs for pairs
    of states, such as `EM: {JL: 3, TR: 1}`, which hold in both directions. With several channels,
    give one of these for all, or one under each channel's name. By default 2 for OM and 1 for
    Hamming."""
    indel: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """OM's cost of inserting or deleting a state, in each channel. By default half the largest
    substitution cost."""
    missing_cost: Cost | None = None
    """The cost of replacing a state that was not observed. By default the largest substitution
    cost, or 2 with transition rates (4 for dynamic Hamming)."""
    attrition: Literal["shorter", "missing"] | None = None
    """Whether a sequence whose end was not observed is taken as a shorter one, or as one that ends
    in missing states. By default `shorter`, but `missing` for several channels with gaps. The
    Hamming distances always use `missing`."""
    duration_cost: Cost = 0.5
    """For OM of spells, the cost of making a spell one time point longer or shorter (TraMineR's
    `expcost`)."""
    normalise: bool = False
    """Whether to scale each distance by the lengths of its two sequences, as TraMineR does with
    `norm = "auto"`."""
    step: PositiveInt = 1
    """For `euclid` and `chi2`, the number of time points in each interval whose shares of states
    are compared. 1 stresses timing, and the whole length ignores it."""
    path: Annotated[str, BeforeValidator(path_texts), Field(min_length=1)] | None = None
    """In place of a measure, a file with a square matrix of dissimilarities. Its first column and
    its header hold the ids."""

    def files(self) -> list[Path]:
        """The file of the matrix, if there is one."""
        return [Path(self.path)] if self.path else []

    def used_keys(self) -> tuple[str, ...]:
        """The keys that have an effect with this measure, or with a matrix from a file."""
        return ("path",) if self.path else ("measure", "normalise", *KEYS_OF_MEASURES[self.measure])

    def as_optimal_matching(self) -> Self:
        """The same costs for optimal matching, whichever measure or file this config names."""
        measure = "om_spell" if self.measure == "om_spell" else "om"
        return self.model_copy(update={"measure": measure, "path": None})

    @field_validator("substitution", mode="wrap")
    @classmethod
    def _explain_substitution(cls, value: Any, validate: Handler) -> Any:
        """Replace the errors of each possible kind of value by one message."""
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(
                "Give a number, 'transition_rates', or costs for pairs of states, such as "
                "{work: {school: 1.5}}."
            ) from None
