"""The `distance:` section of a config."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, ValidationError, field_validator
from pydantic import ValidatorFunctionWrapHandler as Handler

from medseq.settings import Section

Cost = Annotated[float, Field(ge=0, allow_inf_nan=False)]
MeasureName = Literal["om", "om_spell", "hamming", "dynamic_hamming"]


class DistanceConfig(Section):
    """The dissimilarity between two sequences, for k-medoids, Ward's method and the quality
    indices. Defaults and conventions are those of the R package TraMineR."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    measure: MeasureName = Field(
        default="om",
        description="Optimal matching (OM), OM of spells, the Hamming distance, or the dynamic "
        "Hamming distance, whose costs follow the transition rates at each time point.",
    )
    substitution: float | Literal["transition_rates"] | dict[str, Any] | None = Field(
        default=None,
        description="The cost of replacing one state by another: a number, `transition_rates`, or "
        "costs for pairs of states, such as `EM: {JL: 3, TR: 1}`, which hold in both directions. "
        "With several channels, give one of these for all, or one under each channel's name. By "
        "default 2 for OM and 1 for Hamming.",
    )
    indel: float | None = Field(
        default=None,
        gt=0,
        allow_inf_nan=False,
        description="OM's cost of inserting or deleting a state, in each channel. By default half "
        "the largest substitution cost.",
    )
    missing_cost: Cost | None = Field(
        default=None,
        description="The cost of replacing a state that was not observed. By default the largest "
        "substitution cost, or 2 with transition rates (4 for dynamic Hamming).",
    )
    attrition: Literal["shorter", "missing"] | None = Field(
        default=None,
        description="Whether OM takes a sequence whose end was not observed as a shorter one, or "
        "as one that ends in missing states. By default `shorter`, but `missing` for several "
        "channels with gaps. The Hamming distances always use `missing`.",
    )
    duration_cost: Cost = Field(
        default=0.5,
        description="For OM of spells, the cost of making a spell one time point longer or "
        "shorter (TraMineR's `expcost`).",
    )
    normalise: bool = Field(
        default=False,
        description="Whether to scale each distance by the lengths of its two sequences, as "
        'TraMineR does with `norm = "auto"`.',
    )

    @field_validator("substitution", mode="wrap")
    @classmethod
    def _with_one_message(cls, value: Any, validate: Handler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(
                "Give a number, 'transition_rates', or costs for pairs of states, such as "
                "{work: {school: 1.5}}."
            ) from None
