"""Declare an option once, as a field of a dataclass, and check the values that users give.

The library's checks and docstrings, the config, its schema and its reference page all follow from
that one declaration.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import cache
from itertools import islice
from math import isfinite
from numbers import Integral, Real
from operator import ge, gt, lt
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import numpy as np

from medseq.errors import MedseqError, did_you_mean

Value = TypeVar("Value")
MOST_VALUES = 10_000  # of one argument; far more numbers of clusters than could ever be fitted
_BOUNDS = {"ge": (ge, "{:g} or more"), "gt": (gt, "above {:g}"), "lt": (lt, "below {:g}")}


def option(default: Value, description: str, **bounds: float) -> Value:
    """Declare a dataclass field that users may set. Bounds are pydantic's `ge`, `gt` and `lt`."""
    return field(default=default, metadata={"description": description, "bounds": bounds})


@dataclass(frozen=True)
class Declaration:
    """One option's name, type, default, description and bounds."""

    name: str
    kind: Any  # bool, int, float or a Literal; with `| None` if that is the default
    default: Any
    description: str
    bounds: dict[str, float]

    @property
    def _plain_kind(self) -> Any:
        """The option's type without `| None`."""
        if get_origin(self.kind) in (Union, UnionType):
            return next(kind for kind in get_args(self.kind) if kind is not NoneType)
        return self.kind

    @property
    def kind_in_words(self) -> str:
        """The type and the default as a NumPy-style docstring gives them: "int, default 5"."""
        choices = ", ".join(map(repr, get_args(self._plain_kind)))
        kind = f"{{{choices}}}" if choices else self._plain_kind.__name__
        return f"{kind}, optional" if self.default is None else f"{kind}, default {self.default!r}"

    def checked(self, value: Any) -> Any:
        """Return a user's value as a plain Python one, or say in an error what is allowed."""
        kind = self._plain_kind
        if value is None and self.default is None:
            return None
        if get_origin(kind) is Literal:
            check_choice(self.name, value, get_args(kind))
            return str(value)
        if kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise MedseqError(f"{self.name} is {value!r}, but must be True or False.")
            return bool(value)
        is_number = isinstance(value, Integral if kind is int else Real) and isfinite(value)
        if not (is_number and all(_BOUNDS[b][0](value, at) for b, at in self.bounds.items())):
            noun = "a whole number" if kind is int else "a number"
            limits = " and ".join(_BOUNDS[bound][1].format(at) for bound, at in self.bounds.items())
            raise MedseqError(f"{self.name} is {value!r}, but must be {noun}, {limits}.")
        return kind(value)


@cache
def declarations(holder: type) -> dict[str, Declaration]:
    """A dataclass's options, by name: its own, then those that it inherits."""
    ordered = sorted(fields(holder), key=lambda each: each.name not in holder.__annotations__)
    return {
        each.name: Declaration(each.name, each.type, each.default, **each.metadata)
        for each in ordered
        if each.metadata
    }


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse an argument that is not one of its choices."""
    if not isinstance(value, str) or value not in choices:
        raise MedseqError(
            f"{name} is {value!r}, but must be one of {', '.join(choices)}."
            + did_you_mean(value, choices)
        )


def check_whole(name: str, value: object, least: int) -> None:
    """Refuse an argument that is not a whole number, or is below `least`."""
    Declaration(name, int, least, "", {"ge": least}).checked(value)


def is_collection(value: object) -> bool:
    """Whether an argument holds several values, as a list or a range does. A text is one value."""
    return isinstance(value, Iterable) and not isinstance(value, str)


def as_list(name: str, value: Any) -> list[Any]:
    """An argument that takes one value or several, as a list. A huge range is refused unread."""
    values = list(islice(value, MOST_VALUES + 1)) if is_collection(value) else [value]
    if len(values) > MOST_VALUES:
        raise MedseqError(
            f"{name} has more than {MOST_VALUES:,} values. Give fewer, such as range(1, 13)."
        )
    return values
