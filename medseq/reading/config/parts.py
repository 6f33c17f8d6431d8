"""The kinds of value that the keys of `data:` take."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from medseq.reading.spelling import as_text
from medseq.settings import Section

OFFSET = re.compile(r"([-+]?\d+)(?: ?(minute|hour|day|week|month|quarter|year)s?)?")


def _scalar_as_text(value: Any) -> Any:
    """Turn a number, a boolean or a date into text, since here 15 or 2020-01-01 is a name."""
    return as_text(value) if isinstance(value, str | int | float | date) else value


def listed(value: Any) -> Any:
    """Wrap a single value in a list. Anything else is returned as it is."""
    return [value] if isinstance(value, str | int | float | date) else value


def path_texts(value: Any) -> Any:
    """Turn a Path, or each in a list, into text. Anything else is returned as it is."""
    if isinstance(value, list | tuple):
        return [path_texts(item) for item in value]
    return str(value) if isinstance(value, Path) else value


Text = Annotated[
    str, BeforeValidator(_scalar_as_text), WithJsonSchema({"type": ["string", "number", "boolean"]})
]
Texts = Annotated[list[Text], BeforeValidator(listed)]


def _list_or_str_tag(value: Any) -> str:
    """Tell pydantic which form of a key was given: "list" or "str"."""
    return "list" if isinstance(value, list | tuple) else "str"


# One column, or several that are read together.
Columns = Annotated[
    Annotated[Text, Tag("str")] | Annotated[list[Text], Tag("list")],
    Discriminator(_list_or_str_tag),
]
Overlaps = Annotated[
    Annotated[Literal["stop", "earlier", "later"], Tag("str")] | Annotated[list[Text], Tag("list")],
    Discriminator(_list_or_str_tag),
]


class Span(Section):
    """A run of columns or time points, with both ends included."""

    first: Text = Field(alias="from")
    """The first one."""
    last: Text = Field(alias="to")
    """The last one."""


# The tags keep a mistake in one form from being reported for the other form as well.
Selection = Annotated[
    Annotated[Span, Tag("span")] | Annotated[Texts, Tag("list")],
    Discriminator(lambda value: "span" if isinstance(value, dict | Span) else "list"),
]


class Coding(Section):
    """How one covariate, outcome or other column that describes people is read."""

    kind: Literal["numeric", "categorical", "ordered"] | None = None
    """By default numbers are numeric; text, factors and fully labelled codes are categorical."""
    levels: dict[Text, Text] | Texts | None = None
    """All the levels in order, as a list or as `value: label`. Values with the same label are
    merged."""
    reference: Text | None = None
    """The level that the others are compared with; by default the first."""
    missing: Texts | None = None
    """Codes that mean that the value is not known. By default the words and negative numbers in
    the data's `missing`. `[]` says that all values are real."""
    at: Literal["first", "last"] | None = None
    """For a column that changes over a person's rows: take its value at their first or last time
    point."""

    @property
    def vouches_for_numbers(self) -> bool:
        """Whether numbers such as -9 and 999 are said to be real values."""
        return self.kind == "numeric" or self.missing == []

    @model_validator(mode="before")
    @classmethod
    def _expand_bare_kind(cls, value: Any) -> Any:
        """Read the short form `region: categorical` as `region: {kind: categorical}`."""
        return {"kind": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        """Stop at repeated levels, or at levels for a numeric column."""
        if self.kind == "numeric" and (self.levels or self.reference):
            raise ValueError("a numeric covariate has no `levels` and no `reference`")
        refuse_repeats("levels", list(self.levels or []))
        return self


class Condition(Section):
    """Which rows to keep, by the values in one column."""

    among: Texts | None = Field(default=None, alias="is")
    """Keep these values, given by code or by label. `""` is an empty cell."""
    without: Texts | None = Field(default=None, alias="not")
    """Keep all but these."""
    first: Text | None = Field(default=None, alias="from")
    """The lowest number or earliest date to keep."""
    last: Text | None = Field(default=None, alias="to")
    """The highest or latest."""

    @model_validator(mode="before")
    @classmethod
    def _expand_bare_values(cls, value: Any) -> Any:
        """Read the short form `sex: female` as `sex: {is: female}`."""
        return value if isinstance(value, dict | Condition) else {"is": value}

    @field_validator("among", "without", mode="before")
    @classmethod
    def _null_is_an_empty_cell(cls, given: Any) -> Any:
        """Read a null in a list of values as "", which stands for an empty cell."""
        is_list = isinstance(given, list)
        return ["" if item is None else item for item in given] if is_list else given

    @model_validator(mode="after")
    def _refuse_empty_condition(self) -> Self:
        """Stop at an entry of `where` that has neither values nor bounds."""
        if all(value is None for _, value in self):
            raise ValueError('give a value, or `not`, `from` or `to`; an empty cell is written ""')
        return self


class Alignment(Section):
    """Each person's own clock, which is 0 at their origin."""

    origin: Columns | None = None
    """The column with each person's origin, a number or a date, such as a birth; or the columns
    of its year and month."""
    state: Texts | None = None
    """In place of `origin`: the clock starts at the first entry into this state, or into any of
    these."""
    first: Text | None = Field(default=None, alias="from")
    """The first time point, counted from the origin, and negative before it. With dates it may
    name a longer unit, as in `15 years`. By default the earliest in the data."""
    last: Text | None = Field(default=None, alias="to")
    """The last time point, which is included."""

    @field_validator("first", "last")
    @classmethod
    def _check_offset(cls, text: str | None) -> str | None:
        """Stop unless the text is a whole number, perhaps with a unit, such as `15 years`."""
        if text is not None and not OFFSET.fullmatch(text):
            raise ValueError(f"'{text}' is not a whole number, or one with a unit like `15 years`")
        return text

    @model_validator(mode="after")
    def _require_origin_or_state(self) -> Self:
        """Stop unless `align` has exactly one of `origin` and `state`."""
        if bool(self.origin) == bool(self.state):
            raise ValueError("give either `origin`, a column, or `state`, whose first entry counts")
        return self


def names_by_value(given: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    """Turn `states` or `levels` into a dict from value to name. In a list, each is its own name."""
    return dict(given) if isinstance(given, Mapping) else {value: value for value in given or ()}


def refuse_repeats(setting: str, names: list[str]) -> None:
    """Stop if the list of a setting has a name twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"`{setting}` lists '{name}' more than once")
