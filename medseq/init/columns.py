"""What a column looks like, in the few facts that `init` needs."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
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
    name: str  # as a config writes it
    table: Table
    position: int
    indices: Ints  # of each row's value in `distinct`, or -1
    distinct: pa.Array
    factor: Factor | None  # if it has few enough values to be states

    @classmethod
    def of(cls, position: int, column: Column) -> Profile:
        indices, distinct = column.distinct()
        factor = column.factor(MAX_STATES, "values") if len(distinct) <= MAX_STATES else None
        indices = factor.indices if factor else indices
        return cls(column.place.name, column.place.table, position, indices, distinct, factor)

    @staticmethod
    def names(profiles: Sequence[Profile]) -> str | list[str] | None:
        """The value of a setting that takes one column or several."""
        names = [profile.own_name for profile in profiles]
        return names[0] if len(names) == 1 else names or None

    @property
    def own_name(self) -> str:
        return self.table.names[self.position]

    @cached_property
    def examples(self) -> list[str]:
        """Some of the different values that are observed, as they are written."""
        some = self.distinct[:_EXAMPLES].to_pylist()
        return [v if isinstance(v, str) else as_code(v) for v in some if self.is_observed(v)]

    @cached_property
    def values(self) -> frozenset[str]:
        return frozenset(filter(self.is_observed, self.factor.codes if self.factor else ()))

    @cached_property
    def is_complete(self) -> bool:
        absent = matches(self.distinct.cast(pa.string()), NOT_AVAILABLE)
        return bool((self.indices >= 0).all() and not absent.any())

    @cached_property
    def is_number(self) -> bool:
        return all(as_number(as_code(text).replace(",", ".")) is not None for text in self.examples)

    @cached_property
    def has_fractions(self) -> bool:
        numbers = (float(as_code(text).replace(",", ".")) for text in self.examples)
        return self.is_number and any(number % 1 for number in numbers)

    @property
    def could_be_states(self) -> bool:
        return self.factor is not None and not (self.has_fractions and len(self.distinct) > 12)

    @property
    def label(self) -> str:
        return self.table.descriptions.get(self.own_name, "").casefold()

    @property
    def rank_as_states(self) -> float:
        is_named = self.is_called(_STATE) or re.search(rf"\b(?:{_STATE})\b", self.label)
        has_labels = self.factor and self.values & self.factor.labels.keys()
        return (2 if is_named else 1) * (1.2 if has_labels or not self.is_number else 1)

    def numbers(self) -> Floats:
        """Each row's value as a number, or NaN if it is not observed."""
        column = Column(Place(self.table, self.own_name), Cells(self.distinct))
        missing = [*self.factor.declared_missing] if self.factor else []
        return np.append(read_numbers(column, None, missing), np.nan)[self.indices]

    def first_rows(self, count: int) -> Profile:
        """The profile of only the first rows, for checks that are slow for many values."""
        indices, used = pd.factorize(pd.Series(self.indices[:count]).mask(lambda i: i < 0))
        return replace(self, indices=indices, distinct=self.distinct.take(used.astype(int).values))

    def is_called(self, pattern: str) -> bool:
        """Whether a word of the name matches; personID and person_id both have the word id."""
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", self.own_name).casefold()
        return re.search(rf"\b(?:{pattern})\b", words) is not None

    def is_observed(self, value: object) -> bool:
        code = as_code(value)
        is_declared = self.factor is not None and code in self.factor.declared_missing
        return not (is_declared or means_not_available(code))


class TimeColumns:
    """A column of times, or a column of years and one of months."""

    def __init__(self, *columns: Profile) -> None:
        self.columns, self.setting = columns, Profile.names(columns)
        texts = [as_code(text) for text in columns[0].examples]
        self.format: dict[str, str] = {}  # for numbers that may stand for dates or times of day
        if all(map(clock.may_be_excel, texts)):
            self.format["time_format"] = "excel"
        elif clock.are_padded_hhmm(texts) or clock.may_be_hhmm(texts):
            self.format["time_format"] = "hhmm"
        self.kind = self._read(texts)[0] if len(columns) == 1 else "period"

    @cached_property
    def positions(self) -> Floats:
        """Each row's time as a number, in days for dates; NaN where it has none."""
        first, *months = self.columns
        if months:
            return 12 * TimeColumns(first).positions + TimeColumns(*months).positions
        texts = [as_code(value) for value in first.distinct.to_pylist()]
        found = self._read([text for text in texts if first.is_observed(text)])[1]
        return np.array([*map(found.get, texts), None], float)[first.indices]

    def text_at(self, choose: Callable[[Floats], Any]) -> str:
        return as_code(self.columns[0].distinct[self.columns[0].indices[choose(self.positions)]])

    def is_called(self, pattern: str) -> bool:
        return any(profile.is_called(pattern) for profile in self.columns)

    def _read(self, texts: Sequence[str]) -> tuple[str | None, dict[str, float | None]]:
        """The kind: number, rank (wave 2), clock (07:30), period (2020-01), date or stamp."""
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
        return self._read(usual) if 0.7 * len(texts) < len(usual) < len(texts) else (None, {})


def clocks_among(profiles: Sequence[Profile]) -> list[TimeColumns]:
    """The columns that may be times. A year and a month or quarter are also offered as one."""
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
    spans = {c.columns[0].name: np.nanpercentile(c.positions, [5, 95]) for c in clocks}
    names = [
        n for n, a in spans.items() if sum(a[0] <= b[1] >= b[0] <= a[1] for b in spans.values()) > 1
    ]
    return names if len(names) >= (2 if ids else 3) else []


def by_pattern(profiles: Iterable[Profile]) -> list[list[Profile]]:
    """Group the columns whose names differ only in their numbers or months."""
    families = defaultdict(list)
    for profile in profiles:
        families[pattern_of(profile.own_name)].append(profile)
    return list(families.values())


def number_combinations(*columns: Ints) -> Ints:
    """A number for each combination of values that occurs, counted from 0."""
    combined = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        combined = pd.factorize(combined * (int(column.max()) + 2) + column + 1)[0]
    return combined
