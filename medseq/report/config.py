"""The `report:` section of a config."""

from typing import Self

from pydantic import Field, model_validator

from medseq.reading.config import Text, Texts
from medseq.settings import Section


class TimeConfig(Section):
    """A scale for the time axis."""

    name: Text = Field(default="Time", description="What the axis measures, such as Age.")
    start: float = Field(
        default=1,
        allow_inf_nan=False,
        description="Its value at the first time point that is kept.",
    )
    per_unit: float = Field(
        default=1,
        gt=0,
        allow_inf_nan=False,
        description="The number of time points in one unit, such as 12 months in a year of age.",
    )


class ReportConfig(Section):
    """How results look."""

    colours: dict[Text, str] = Field(
        default={}, description="A colour for any state, such as `EM: '#0072b2'`."
    )

    names: dict[Text, Text] = Field(
        default={}, description="A name for any cluster, by its label or its number."
    )
    profile: Texts = Field(default=[], description="Columns to describe by cluster.")
    by: Text | None = Field(
        default=None, description="A column by whose groups states and clusters are shown."
    )
    time: TimeConfig | dict[Text, TimeConfig] | None = Field(
        default=None,
        description="The time axis of figures and words, such as `{name: Age, start: 18, "
        "per_unit: 12}`, or one for each channel by its name. Tables keep the columns' names.",
    )

    @model_validator(mode="after")
    def _are_colours(self) -> Self:
        if self.colours:
            from medseq.report.colours import state_colours  # Matplotlib is slow to import

            state_colours(list(self.colours), self.colours)
        return self
