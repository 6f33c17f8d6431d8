"""The keys of `data:`, each with its type, default and description."""

from typing import TYPE_CHECKING, Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, create_model, field_validator, model_serializer

from medseq.reading.config.parts import (
    Alignment,
    Coding,
    Columns,
    Condition,
    Overlaps,
    Selection,
    Text,
    Texts,
    path_texts,
)
from medseq.settings import Section

DurationUnit = Literal["second", "minute", "hour", "day", "week", "month", "quarter", "year"]
TimeUnit = Literal["minute", "hour", "day", "week", "month", "quarter", "year", "event"]


class DataKeys(Section):
    """The keys of `data:` apart from `channels`, each checked on its own."""

    path: Annotated[str | list[str], BeforeValidator(path_texts)]
    """The data file, relative to the config; or a list of files, one per wave, joined on `id`;
    or `example:mvad`."""
    table: Text | None = None
    """The sheet of a workbook or the object of an R file, if it has several."""
    layout: Literal["wide", "long", "spells"] = "wide"
    """`wide`: a row per person. `long`: a row per person and time point. `spells`: a row per
    stay in a state."""
    id: Columns | None = None
    """The column that identifies people, or several that do so together. Without it they are
    numbered from 1."""
    sequence: Selection | None = None
    """The time points, as a list or `{from: first, to: last}`. In the wide layout these are the
    columns of states; in the others the default is every time point."""
    time: Columns | None = None
    """Long layout: the column of times, or the columns of the year and the month."""
    state: Text | None = None
    """Long and spells layouts: the column of states."""
    start: Columns | None = None
    """Spells layout: the column of start times, or those of the year and the month."""
    end: Columns | None = None
    """Spells layout: the column or columns of end times. With neither this nor `duration`, a
    spell lasts until the person's next one starts."""
    end_inclusive: bool | None = None
    """Spells layout: whether a spell still holds at its end time. By default it does, except
    that an episode which ends at 07:30 gives way to one which starts then."""
    gaps: Text | None = None
    """Spells layout: the state that fills the time between a person's spells. By default that
    time is not observed."""
    overlaps: Overlaps = "stop"
    """Long and spells layouts: where a person has two states at once, stop, keep the one that
    started earlier or later, or keep the first in a list of states."""
    time_unit: TimeUnit | None = None
    """Long and spells layouts: the length of a time point, if times are dates or times of day.
    In the long layout, `event` numbers each person's rows in order of time."""
    drop_first: int = Field(default=0, ge=0)
    """How many time points to leave out at the start."""
    every: int = Field(default=1, ge=1)
    """Keep every n-th time point: 6 keeps every sixth."""
    states: dict[Text, Text] | Texts | None = None
    """All the states, as a list or as `value: short name`. Values with the same short name are
    merged. By default the states are the values found."""
    missing: Texts = Field(default=[])
    """Codes that mean that a state was not observed."""
    missing_states: Literal["marginalise", "state", "drop"] = "marginalise"
    """`marginalise` uses what was observed of each person; `state` makes gaps inside a sequence
    a state of their own; `drop` keeps only complete sequences."""
    weights: Text | None = None
    """The column of sampling weights."""
    strata: Text | None = None
    """The column of the survey's strata."""
    psu: Text | None = None
    """The column of primary sampling units."""
    replicate_weights: Selection | None = None
    """The columns of replicate weights, as a list or `{from: , to: }`."""
    covariates: Texts = Field(default=[])
    """The columns that may explain cluster membership."""
    covariate_coding: dict[Text, Coding] = Field(default={})
    """For any covariate, outcome or other column that describes people: its kind (`region:
    categorical`), or its `kind`, `levels`, `reference` and `missing` codes."""
    missing_covariates: Literal["stop", "drop", "level"] = "stop"
    """For people with a missing covariate: stop with counts, drop them, or give them a level of
    their own (categorical covariates only)."""
    covariate_path: Annotated[str | None, BeforeValidator(path_texts)] = None
    """A further file with covariates or weights, joined on `id`."""
    covariate_table: Text | None = None
    """The sheet or R object to read from `covariate_path`."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`, if it is not detected rightly."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if numbers such as 1,234 leave it open."""
    day_first: bool | None = None
    """Whether 01/02/2020 is 1 February, if the dates leave it open."""
    align: Alignment | None = None
    """Follow each person on their own clock: `{origin: born, from: 15, to: 40}`, or from the
    first entry into a state: `{state: job, from: -2, to: 10}`."""
    coarsen: Literal["first", "commonest", "mostfreq"] = "first"
    """Which state stands for a period that `every` or `time_unit` makes: the one at its start,
    or the commonest in it. In a tie, `commonest` takes the earliest state, and `mostfreq` the
    first in the list of states, as TraMineR does."""
    duration: Text | None = None
    """Spells layout, in place of `end`: the column of the spells' lengths."""
    time_format: Literal["numbers", "hhmm", "excel"] | None = None
    """Whether times such as 730 or 43831 are plain numbers, times of day, or Excel's serial
    numbers for dates."""
    split: str | None = Field(default=None, min_length=1)
    """Wide layout, for a whole sequence in one cell: what stands between its states, such as
    `"-"`, or `characters` if each character is a state."""
    latest_first: bool = False
    """With `split`: whether the cell starts with the latest state."""
    join: Literal["id", "row_order"] = "id"
    """How the rows of several files are matched."""
    header: bool | None = None
    """Whether a text file or sheet starts with the columns' names. Without them the columns are
    called column_1, column_2 and so on."""
    time_zone: str | None = None
    """The time zone, such as `Europe/Berlin`, of R's date-times that name none."""
    where: dict[Text, Condition] = Field(default={})
    """Keep only the rows that have these values in these columns: `{sex: female, born: {from:
    1960, to: 1969}, region: {not: north}}`. `{not: ""}` leaves out empty cells."""
    duration_unit: DurationUnit | None = None
    """Spells layout: what `duration` counts. By default it counts time points."""
    after_end: Text | None = None
    """The state that follows a person's last one, such as `ended` or `dead`. By default the time
    after it is not observed."""

    frequency: Text | None = None
    """For a table of counted sequences: the column that says how many people each stands for."""
    missing_weights: Literal["stop", "drop", "zero"] = "stop"
    """For people without a weight: stop with their number, drop them, or give them the weight 0,
    so that they are classified but have no influence on any estimate."""

    @field_validator("sequence", mode="before")
    @classmethod
    def _refuse_several_ranges(cls, given: object) -> object:
        """Stop at a list of ranges in `sequence`, which is what `channels` is for."""
        if isinstance(given, list) and any(isinstance(item, dict) for item in given):
            raise ValueError(
                "it takes one range or a list of names. For several domains of life, write "
                "`channels: {work: {sequence: ...}, family: {sequence: ...}}`"
            )
        return given

    @field_validator("time_zone")
    @classmethod
    def _check_time_zone(cls, name: str | None) -> str | None:
        """Stop unless `time_zone` is a name in the database of time zones."""
        try:
            if name is not None:
                ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone; write it like Europe/Berlin") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        """Stop unless `encoding` is a text encoding that Python knows."""
        try:
            "a".encode(name or "ascii")
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding; try utf-8 or cp1252") from None
        return name


# These describe people and not states, so all channels share them.
PERSON_KEYS = (
    *("weights", "strata", "psu", "replicate_weights", "join", "frequency", "missing_weights"),
    *("covariates", "covariate_coding", "missing_covariates", "covariate_path", "covariate_table"),
)


class Differences(Section):
    """One entry of `channels`: the keys in which a channel differs from the rest of `data:`."""

    @model_serializer(mode="wrap")
    def _dump_given_keys(self, dump: Any) -> dict[str, Any]:
        """Serialise only the keys that were given: one that is left out is inherited, a null is
        not."""
        dumped, given = dump(self), self.model_fields_set
        return {name: dumped.get(name) for name in type(self).model_fields if name in given}


def _channel_fields() -> dict[str, Any]:
    """The pydantic fields of a channel: each key of `data:` that concerns states, made optional."""
    fields = {}
    for name, field in DataKeys.model_fields.items():
        if name not in PERSON_KEYS:
            kind: Any = field.annotation
            if field.metadata:
                kind = Annotated[kind, *field.metadata]
            fields[name] = (kind | None, Field(default=None, description=field.description))
    return fields


if TYPE_CHECKING:
    ChannelKeys = Differences
else:
    ChannelKeys = create_model("ChannelKeys", __base__=Differences, **_channel_fields())
