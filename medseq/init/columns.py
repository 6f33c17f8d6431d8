"""What a column looks like, in the few facts that `init` needs."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, permutations
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from medseq.data.arrays import Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.spelling import NOT_AVAILABLE, as_code, as_number, means_not_available
from medseq.reading.table import MAX_STATES, Cells, Column, Factor, Place, Table
from medseq.reading.values import clock
from medseq.reading.values.numbers import matches, read_numbers
from medseq.reading.values.timelines import Calendar, Ranks
from medseq.reading.values.times import pattern_of, read_times

PERSON = r"idpers\w*|pid\w?|(?:pers|person|case|user|patient|student)(?:id|nr|no)?|subject|pernum"
ID = rf"id(?!eo|ea)\w*|(?:hh|h|u|n|resp)id|hh(?:nr)?|household|key|nr|serial|row names|{PERSON}"
_STATE = r"\w*(?:state|status|activ|employ|occup|situat)\w*|(?:act|action|event|emp|job|w?stat)\d*"
_MONTH = r"\w*(?:month|monat|mois|quarter|qtr)\w*|(?:start|beg|end)?m(?:m|on?)?"
_MONTHS = {f"{month:0{digits}}" for month in range(1, 13) for digits in (1, 2)}
_YEARS = {str(year) for year in range(1800, 2100)}
_EXAMPLES = 200


@dataclass(frozen=True, eq=False)
class Profile:
    """One column of a file, with what its values and its name suggest that it holds."""

    name: str  # as a config writes it
    table: Table
    position: int
    indices: Ints  # of each row's value in `distinct`, or -1
    distinct: pa.Array
    factor: Factor | None  # if it has few enough values to be states

    @classmethod
    def of(cls, position: int, column: Column) -> Profile:
        """Profile the column that stands at this position in its table."""
        indices, distinct = column.distinct()
        factor = column.factor(MAX_STATES, "values") if len(distinct) <= MAX_STATES else None
        indices = factor.indices if factor else indices
        return cls(column.place.name, column.place.table, position, indices, distinct, factor)

    @staticmethod
    def as_setting(profiles: Sequence[Profile]) -> str | list[str] | None:
        """Write these columns as a config does: one name, a list of names, or None if empty."""
        names = [profile.own_name for profile in profiles]
        return names[0] if len(names) == 1 else names or None

    @property
    def own_name(self) -> str:
        """The column's name in its file, without the file's name in front."""
        return self.table.names[self.position]

    @cached_property
    def examples(self) -> list[str]:
        """Up to 200 of the column's different observed values, as they are written."""
        some = self.distinct[:_EXAMPLES].to_pylist()
        return [v if isinstance(v, str) else as_code(v) for v in some if self.is_observed(v)]

    @cached_property
    def values(self) -> frozenset[str]:
        """All different observed values; empty if there are too many to be states."""
        return frozenset(self.factor.known_codes() if self.factor else ())

    @cached_property
    def is_complete(self) -> bool:
        """Whether every row has a value."""
        absent = matches(self.distinct.cast(pa.string()), NOT_AVAILABLE)
        return bool((self.indices >= 0).all() and not absent.any())

    @cached_property
    def is_number(self) -> bool:
        """Whether the column's example values are all numbers."""
        return all(as_number(as_code(text).replace(",", ".")) is not None for text in self.examples)

    @cached_property
    def has_fractions(self) -> bool:
        """Whether the column holds numbers, and some of them are not whole."""
        numbers = (float(as_code(text).replace(",", ".")) for text in self.examples)
        return self.is_number and any(number % 1 for number in numbers)

    @property
    def could_be_states(self) -> bool:
        """Whether the values are few enough to be states, and are not measurements."""
        return self.factor is not None and not (self.has_fractions and len(self.distinct) > 12)

    @property
    def label(self) -> str:
        """The variable's label from Stata, SPSS, SAS or R, in lower case; empty if it has none."""
        return self.table.descriptions.get(self.own_name, "").casefold()

    @property
    def rank_as_states(self) -> float:
        """A score from 1 up, which is higher if the name or the value labels suggest states."""
        is_named = self.is_called(_STATE) or re.search(rf"\b(?:{_STATE})\b", self.label)
        has_labels = self.factor and self.values & self.factor.labels.keys()
        return (2 if is_named else 1) * (1.2 if has_labels or not self.is_number else 1)

    def numbers(self) -> Floats:
        """Each row's value as a number, or NaN if it is not observed or is no number."""
        column = Column(Place(self.table, self.own_name), Cells(self.distinct))
        missing = [*self.factor.declared_missing] if self.factor else []
        try:
            numbers = read_numbers(column, None, missing)
        except MedseqError:
            texts = (as_code(value).replace(",", ".") for value in self.distinct.to_pylist())
            numbers = np.array([*map(as_number, texts)], float)
        return np.append(numbers, np.nan)[self.indices]

    def first_rows(self, count: int) -> Profile:
        """The profile of only the first rows, for checks that are slow for many values."""
        indices, used = pd.factorize(pd.Series(self.indices[:count]).mask(lambda i: i < 0))
        return replace(self, indices=indices, distinct=self.distinct.take(used.astype(int).values))

    def is_called(self, pattern: str) -> bool:
        """Whether a word of the column's name matches this regular expression.

        Both personID and person_id have the word id.
        """
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", self.own_name).casefold()
        return re.search(rf"\b(?:{pattern})\b", words) is not None

    def is_observed(self, value: object) -> bool:
        """Whether this value is neither empty, nor NA, nor declared missing by the file."""
        code = as_code(value)
        return not (self.factor.is_absent(code) if self.factor else means_not_available(code))


class TimeColumns:
    """A column read as times, or a column of years together with one of months.

    `kind` says what they are, as `_parse_times` does, and is None if they are no times.
    """

    def __init__(self, *columns: Profile) -> None:
        self.columns, self.setting = columns, Profile.as_setting(columns)
        texts = [as_code(text) for text in columns[0].examples]
        self.format: dict[str, str] = {}  # for numbers that may stand for dates or times of day
        if all(map(clock.may_be_excel, texts)):
            self.format["time_format"] = "excel"
        elif clock.are_padded_hhmm(texts) or clock.may_be_hhmm(texts):
            self.format["time_format"] = "hhmm"
        self.kind = self._parse_times(texts)[0] if len(columns) == 1 else "period"

    @cached_property
    def positions(self) -> Floats:
        """Each row's time as a number, in days for dates; NaN where it has none."""
        first, *months = self.columns
        if months:
            return 12 * TimeColumns(first).positions + TimeColumns(*months).positions
        texts = [as_code(value) for value in first.distinct.to_pylist()]
        found = self._parse_times([text for text in texts if first.is_observed(text)])[1]
        return np.array([*map(found.get, texts), None], float)[first.indices]

    def text_at(self, choose: Callable[[Floats], Any]) -> str:
        """The time as it is written in one row, which a function such as `np.nanargmin` chooses."""
        return as_code(self.columns[0].distinct[self.columns[0].indices[choose(self.positions)]])

    def is_called(self, pattern: str) -> bool:
        """Whether a word in the name of one of the columns matches this regular expression."""
        return any(profile.is_called(pattern) for profile in self.columns)

    def _parse_times(self, texts: Sequence[str]) -> tuple[str | None, dict[str, float | None]]:
        """Return the kind of these times, and each one's position on its axis.

        The kinds are number, rank (wave 2), clock (07:30), period (2020-01), date and stamp (a date
        with a time of day). The kind is None if the texts are no times.
        """
        convert = {"excel": clock.from_excel, "hhmm": clock.from_hhmm}
        spelt = {t: convert.get(self.format.get("time_format", ""), str)(t) for t in texts}
        if texts and all(clock.clock_minutes(text) is not None for text in spelt.values()):
            return "clock", {text: clock.clock_minutes(spelt[text]) for text in texts}
        for day_first in (True, False) if texts else ():
            with suppress(MedseqError):
                axis = read_times([*{*spelt.values()}], day_first=day_first, keep_clock=True)
                if axis is None:
                    break
                kind = "rank" if isinstance(axis, Ranks) else "period" if axis.unit else "number"
                if isinstance(axis, Calendar) and axis.unit == "day":
                    kind = "stamp" if any(p % 1 for p in axis.positions.values()) else "date"
                return kind, {text: axis.positions[spelt[text]] for text in texts}
        factor = self.columns[0].factor
        if factor and factor.is_ordered and factor.levels:
            return "rank", {level: rank for rank, level in enumerate(factor.levels)}
        # A few stray values do not disqualify a column. Reading it will name their rows.
        patterns = pd.Series([*map(pattern_of, texts)], dtype=object)
        usual = [*compress(texts, patterns.isin(patterns.mode()[:1]))]
        is_mostly_usual = 0.7 * len(texts) < len(usual) < len(texts)
        return self._parse_times(usual) if is_mostly_usual else (None, {})


def possible_times(profiles: Sequence[Profile]) -> list[TimeColumns]:
    """List the columns that may hold times. A year and a month are also offered as one time."""
    clocks = [found for profile in profiles if (found := TimeColumns(profile)).kind]
    years = [p for p in profiles if 2 * len(p.values & _YEARS) >= len(p.values) > 0]
    months = [p for p in profiles if p.is_called(_MONTH) and p.values & _MONTHS]
    months = [p for p in months if len(p.values - _MONTHS) < 3]  # such as -1 and 99
    return [
        TimeColumns(min(years, key=lambda year: abs(year.position - month.position + 0.5)), month)
        for month in (months if years else ())
    ] + clocks


def transition_columns(profiles: Sequence[Profile]) -> list[str]:
    """Name the columns of a table of people that hold many dates or ages on one common scale."""
    ids = [p for p in profiles if p.is_called(ID) and len(p.distinct) == p.table.n_rows]
    varied = [p for p in profiles if len(p.distinct) > 6 and not p.is_called(ID)][:40]
    clocks = [c for p in varied if (c := TimeColumns(p.first_rows(300))).kind not in (None, "rank")]
    ends = {c.columns[0].name: np.nanpercentile(c.positions, [5, 95]) for c in clocks}
    pairs = permutations(ends, 2)
    names = [*{a: b for a, b in pairs if ends[a][0] <= ends[b][1] and ends[b][0] <= ends[a][1]}]
    return names if len(names) >= (2 if ids else 3) else []


def by_pattern(profiles: Iterable[Profile]) -> list[list[Profile]]:
    """Group the columns whose names differ only in their numbers or months."""
    families = defaultdict(list)
    for profile in profiles:
        families[pattern_of(profile.own_name)].append(profile)
    return list(families.values())


def number_combinations(*columns: Ints) -> Ints:
    """Give each row the number of its combination of values in these columns, counted from 0."""
    combined = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        combined = pd.factorize(combined * (int(column.max()) + 2) + column + 1)[0]
    return combined


def count_duplicates(columns: Sequence[Profile]) -> int:
    """How many rows repeat an earlier row in all these columns."""
    combinations = number_combinations(*(column.indices for column in columns))
    return len(combinations) - int(combinations.max()) - 1
