"""The `report:` section of a config."""

from typing import Self

from pydantic import Field, model_validator

from medseq.reading.config import Text, Texts
from medseq.settings import Section


class TimeConfig(Section):
    """A scale for the time axis."""

    name: Text = "Time"
    """What the axis measures, such as Age."""
    start: float = Field(default=1, allow_inf_nan=False)
    """Its value at the first time point that is kept."""
    per_unit: float = Field(default=1, gt=0, allow_inf_nan=False)
    """The number of time points in one unit, such as 12 months in a year of age."""


class FiguresConfig(Section):
    """The size and colour of the figures' files, as a journal may ask for them."""

    width_cm: float | None = Field(default=None, ge=7, le=40)
    """The width of every figure, such as 8.5 for one column of a journal. By default it is 18.3,
    and more with many channels."""
    dpi: int = Field(default=200, ge=72, le=1200)
    """The PNG files' resolution, in dots per inch."""
    greyscale: bool = False
    """Whether states get greys and patterns instead of colours."""


class ReportConfig(Section):
    """How the results are presented: names, colours, the time axis, and what to describe."""

    colours: dict[Text, str] = {}
    """A colour for any state, such as `EM: '#0072b2'`."""

    names: dict[Text, Text] = {}
    """A name for any cluster, by its label or its number."""
    profile: Texts = []
    """Columns to describe by cluster."""
    by: Text | None = None
    """A column by whose groups states and clusters are shown."""
    time: TimeConfig | dict[Text, TimeConfig] | None = None
    """The time axis of figures and words, such as `{name: Age, start: 18, per_unit: 12}`, or one
    for each channel by its name. Tables keep the columns' names."""
    figures: FiguresConfig = FiguresConfig()
    """Figures for a journal, such as `{width_cm: 8.5, dpi: 600, greyscale: true}`."""

    @model_validator(mode="after")
    def _check_colours(self) -> Self:
        """Refuse an entry of `colours` that is no colour's name or code."""
        if self.colours:
            from medseq.report.colours import checked_colours  # NumPy is slow to import

            checked_colours(self.colours, list(self.colours))
        return self
