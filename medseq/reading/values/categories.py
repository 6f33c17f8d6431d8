"""From the values in several columns to one list of states, or of a covariate's levels."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from medseq.data.arrays import MISSING, Ints, code_dtype
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.config import DataConfig
from medseq.reading.config.parts import names_by_value
from medseq.reading.spelling import as_code, as_number, loosely, natural_key
from medseq.reading.table import MAX_LEVELS, MAX_STATES, Factor, check_limit
from medseq.reading.values.numbers import likely_missing_codes

DOUBTFUL_STATES = ("none",)  # Python's word for a missing value, and a likely state
_PLACEHOLDER = re.compile(r"[-*%?.\u2013\u2014]+|#[A-Z/0]+[!?]|(?i:n\.?/?a\.?|nan|null)")


class Unlisted(MedseqError):
    """The data hold a `value` that the config's list of states, or of levels, lacks."""

    def __init__(self, message: str, value: str = ""):
        super().__init__(message)
        self.value = value


@dataclass(frozen=True)
class Value:
    """One value that occurs in a column: its code, its label, and whether the file calls it
    missing.
    """

    code: str
    label: str | None
    declared_missing: bool
    factor: Factor = field(compare=False)  # one column that holds it

    @property
    def name(self) -> str:
        """The value's label, or its code if it has none."""
        return self.label or self.code

    @property
    def where(self) -> str:
        """The file, column and row in which this value first occurs, for messages."""
        return self.factor.where(self.code)

    def lookup(self, table: Mapping[str, str]) -> str | None:
        """Find this value in a table, by its label if possible and otherwise by its code."""
        keys = [self.name, self.code, loosely(self.code)]
        shared = self.name.removesuffix(f" ({self.code})")  # a label that several codes carry
        if as_number(shared) is None:
            keys.insert(1, shared)
        return next((table[key] for key in keys if key in table), None)


@dataclass(frozen=True)
class Categories:
    """The final states, or a covariate's levels, and the one that each value in the files belongs
    to.
    """

    names: tuple[str, ...]
    long_names: dict[str, str]
    positions: dict[Value, int]
    labels: dict[str, str]  # by code, from all columns

    def encode(self, factor: Factor) -> Ints:
        """Give each row of a column the position of its category in `names`, or -1 if it is
        missing.
        """
        positions = [self.positions[value] for value in _values_of(factor, self.labels)]
        return factor.spread(np.array(positions, code_dtype(len(self.names))))

    def position_of(self, name: str) -> int | None:
        """The position of the category that a short name, a label or a code means, or None."""
        if name in self.names:
            return self.names.index(name)
        wanted = _with_other_spellings({name: name})
        found = (place for value, place in self.positions.items() if value.lookup(wanted))
        return next((place for place in found if place != MISSING), None)


def distinct_values(factors: Sequence[Factor]) -> list[Value]:
    """List each value of these columns once: in their own order of levels if any, and
    else sorted.
    """
    labels = _pooled_labels(factors)
    values = dict.fromkeys(value for factor in factors for value in _values_of(factor, labels))
    if all(factor.levels is not None for factor in factors):
        fullest_first = sorted((factor.levels or [] for factor in factors), key=len, reverse=True)
        rank = {code: rank for rank, code in enumerate(dict.fromkeys(chain(*fullest_first)))}
        return sorted(values, key=lambda value: rank[value.code])
    return sorted(values, key=lambda value: natural_key(value.code))


def categorise(
    factors: Sequence[Factor], config: DataConfig, known: Sequence[str], covariate: str | None
) -> Categories:
    """Merge the values of these columns into one list of states, or of a `covariate`'s levels.

    `known` are the names that a fitted model has, if any. Stops at a value that the config does not
    list, and at one that may be a slip or a missing code.
    """
    if covariate is not None:
        noun, limit, listed = "level", MAX_LEVELS, config.coding(covariate).levels
        list_key = f"`covariate_coding: {{{covariate}: {{levels: [...]}}}}`"
        missing_key = f"`covariate_coding: {{{covariate}: {{missing: [...]}}}}`"
    else:
        noun, limit, listed = "state", MAX_STATES, config.states
        list_key, missing_key = "`states`", "`missing`"
    fitted = names_by_value(known)
    declared = names_by_value(listed) or fitted
    accepted, in_model = _with_other_spellings(declared), _with_other_spellings(fitted)
    codes = config.missing if covariate is None else config.missing_codes(covariate)
    missing = _with_other_spellings(names_by_value(codes))
    named: dict[Value, str] = {}
    values = distinct_values(factors)
    for value in values:
        if value.lookup(missing) is not None:
            continue
        name = value.lookup(accepted) or value.lookup(in_model)
        if name is None and value.factor.is_absent(value.code):
            continue
        if name is None and declared and not fitted:
            raise Unlisted(
                f"{value.where}: the {noun} '{value.name}' is not in {list_key}."
                f"{did_you_mean(value.name, declared)} Add it there, or to {missing_key} "
                "if it means 'not observed'.",
                value.name,
            )
        named[value] = name or value.name
    # Names that a model does not know follow its own. The caller refuses those that matter.
    names = tuple(dict.fromkeys([*(fitted or declared).values(), *named.values()]))
    last = f" to '{factors[-1].place.name}'" if len(factors) > 1 else ""
    check_limit(len(names), limit, f"{noun}s", f"{factors[0].place}{last}")
    _refuse_relabelling([value for value in named if value.name not in accepted], list_key)
    if not declared:
        for one, other in twins(list(named)):
            raise MedseqError(
                f"{other.where}: '{other.name}' differs only in case or spelling from '{one.name}' "
                f"({one.where}). Correct the file, or list both in {list_key}."
            )
        for value in doubtful_values(list(named), DOUBTFUL_STATES if covariate is None else ()):
            raise MedseqError(
                f"{value.where}: '{value.code}' could be a {noun} or mean 'not observed'. "
                f"List it in {missing_key}, or list all {noun}s in {list_key}."
            )
    position = {name: index for index, name in enumerate(names)}
    return Categories(
        names,
        _long_names(names, named),
        {value: position[named[value]] if value in named else MISSING for value in values},
        _pooled_labels(factors),
    )


def are_named(factor: Factor, names: Sequence[str]) -> list[bool]:
    """For each of a column's codes, whether `names` has it or its label. "" names an empty cell."""
    wanted = _with_other_spellings(names_by_value(names))
    empty = {code for code in factor.codes if factor.is_absent(code)} if "" in wanted else set()
    return [value.code in empty or bool(value.lookup(wanted)) for value in _values_of(factor, {})]


def doubtful_values(values: Sequence[Value], words: Sequence[str] = ()) -> list[Value]:
    """Pick the values that look like codes for 'no answer', such as -9, ? or one of
    these `words`.
    """
    numbers = {value: n for value in values if (n := as_number(value.code)) is not None}
    codes = likely_missing_codes(numbers.values())
    return [
        value
        for value in values
        if numbers.get(value) in codes
        or _PLACEHOLDER.fullmatch(value.code)
        or value.code.casefold() in words
    ]


def twins(values: Sequence[Value]) -> list[tuple[Value, Value]]:
    """Find pairs of values that are probably one, spelt in two ways: Work and work, or 01 and 1."""
    first: dict[str, Value] = {}
    pairs = [(first.setdefault(_plain_spelling(value.name), value), value) for value in values]
    return [(one, other) for one, other in pairs if one.name != other.name]


def _plain_spelling(name: str) -> str:
    """Reduce a name to what its variants share: lower case, no leading zeros, no final stop."""
    plain = unicodedata.normalize("NFKC", loosely(name)).casefold()
    return re.sub(r"(?<=\w)[.,;]$", "", plain)


def _values_of(factor: Factor, pooled: Mapping[str, str]) -> list[Value]:
    """List a column's different values, with labels from `pooled` where it has none of its own."""
    labels, absent = {**pooled, **factor.labels}, factor.declared_missing
    return [Value(code, labels.get(code), code in absent, factor) for code in factor.codes]


def _pooled_labels(factors: Sequence[Factor]) -> dict[str, str]:
    """Collect the value labels of all columns by code, since often only the first wave has them."""
    return {code: label for factor in reversed(factors) for code, label in factor.labels.items()}


def _with_other_spellings(entries: Mapping[str, str]) -> dict[str, str]:
    """Copy a table, and add each key as a cell may spell it: 1 for '1.0', and true for 'TRUE'."""
    return {loosely(as_code(key)): name for key, name in entries.items()} | dict(entries)


def _long_names(names: Sequence[str], named: Mapping[Value, str]) -> dict[str, str]:
    """Give each category a name for legends: the labels of the values that were merged into it."""
    words: dict[str, dict[str, None]] = {name: {} for name in names}
    for value, name in named.items():
        if as_number(value.name) is None:
            words[name][value.name] = None
    return {name: " / ".join(found) or name for name, found in words.items()}


def _refuse_relabelling(values: Sequence[Value], list_key: str) -> None:
    """Stop if one code has different labels in different columns."""
    first: dict[str, Value] = {}
    for value in values:
        other = first.setdefault(value.code, value)
        if other.name != value.name:
            raise MedseqError(
                f"{value.where}: the code {value.code} is labelled '{value.name}', but in "
                f"{other.factor.place} it is '{other.name}'. List the labels, not the codes, in "
                f"{list_key}."
            )
