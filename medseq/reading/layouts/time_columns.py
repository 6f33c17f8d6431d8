"""Read the columns that hold times, and place their values on a timeline."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats
from medseq.data.channels import Channel
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, listed
from medseq.reading.layouts.grid import ChannelInput
from medseq.reading.layouts.points import named_times
from medseq.reading.spelling import as_number, quoted
from medseq.reading.table import MAX_MOMENTS, MAX_TIMES, Cells, Column, Factor, Place, column_of
from medseq.reading.values import clock
from medseq.reading.values.dates import date_parts, month_number
from medseq.reading.values.timelines import Counted

FILL_IN = "Fill it in, or leave such rows out with `where`."
_CONVERTERS = {"hhmm": clock.from_hhmm, "excel": clock.from_excel}  # by `time_format`


@dataclass(frozen=True)
class WrittenTimes:
    """The columns of times that keys such as `start` and `end` name, as the files spell them."""

    by_key: dict[str, list[Factor]]  # a factor for each file

    @property
    def factors(self) -> list[Factor]:
        """The columns of all keys and files."""
        return list(chain(*self.by_key.values()))

    @property
    def place(self) -> Place:
        """The first of the columns, for messages."""
        return self.factors[0].place

    @cached_property
    def texts(self) -> list[str]:
        """The distinct times in the columns, without missing values."""
        return list(dict.fromkeys(code for each in self.factors for code in each.known_codes()))

    def where(self, text: str) -> str:
        """The file, column and row in which a time first occurs, for a message."""
        return next((f.where(text) for f in self.factors if text in f.codes), "`sequence`")

    def by_row(self, key: str, position: Callable[[str], float | None]) -> Floats:
        """The position of each row's time under a key, over all files in turn; NaN if missing."""
        return np.concatenate([factor.by_row(position) for factor in self.by_key[key]])

    def note_coded_numbers(self, notes: list[str]) -> None:
        """Add a note if times read as numbers look like Excel's dates or like times of day."""
        plain = "`time_format: numbers` says that they are plain numbers."
        if all(map(clock.may_be_excel, self.texts)):
            remedy = clock.excel_remedy(self.texts[0])
            notes.append(f"{self.place} was read as numbers. {remedy} {plain}")
        elif clock.may_be_hhmm(self.texts):
            notes.append(
                f"{self.place} was read as numbers, but {quoted(self.texts, 3)} look like hours "
                f"and minutes. If they are, set `time_format: hhmm`. {plain}"
            )


def read_time_columns(reading: ChannelInput) -> WrittenTimes:
    """Read the columns that `time`, `start` and `end` name. Stops if they hold no time at all."""
    people, config, fitted, _ = reading
    is_fine = config.time_unit or config.align or config.layout == "spells"
    limit = MAX_MOMENTS if is_fine else MAX_TIMES  # finer than the time points, or those themselves
    by_key = {
        key: [[column_of(table, name, key) for name in listed(names)] for table in people.waves]
        for key in ("time", "start", "end")
        if (names := getattr(config, key))
    }
    every_column = [column for waves in by_key.values() for column in chain(*waves)]
    as_stored = _are_named_by_stored_numbers(every_column, config, fitted)

    def factor(columns: list[Column], key: str) -> Factor:
        if as_stored:
            columns = [Column(column.place, Cells(column.cells.stored)) for column in columns]
        return time_factor(columns, config, limit, f"{key}s")

    times = WrittenTimes({key: [factor(each, key) for each in by_key[key]] for key in by_key})
    if by_key and not times.texts:
        raise MedseqError(f"{times.place} is empty. Check `{next(iter(by_key))}`.")
    was_clock = not fitted or config.align or ":" in fitted.times[0]
    may_be_clock = config.layout == "spells" and not config.time_format and was_clock
    if may_be_clock and clock.are_padded_hhmm(times.texts):
        # Times such as 0730 are read as if the config had said what they are.
        config = config.model_copy(update={"time_format": "hhmm"})
        return read_time_columns(reading._replace(config=config))
    return times


def time_factor(columns: Sequence[Column], config: DataConfig, limit: int, what: str) -> Factor:
    """Read times as a factor, from one column or from the columns of their year, month and day."""
    factors = [column.factor(limit, what) for column in columns]
    if len(factors) > 1:
        return _combine_time_columns(factors, config)
    if (config.align or config.layout == "spells") and not config.time_format:
        _refuse_grouped_years(factors[0])
    convert = _CONVERTERS.get(config.time_format or "", str)
    codes, absent = factors[0].codes, factors[0].declared_missing
    return replace(factors[0], codes=[code if code in absent else convert(code) for code in codes])


def _are_named_by_stored_numbers(
    columns: Sequence[Column], config: DataConfig, fitted: Channel | None
) -> bool:
    """Whether the config or the model calls dates by the file's own numbers, as in Stata's week
    3120.

    Version 1.0 knew some display formats by no other name.
    """
    named = named_times(config, fitted)
    numbers = [number for name in named if (number := as_number(name)) is not None]
    if config.time_unit or config.align or not 0 < len(numbers) == len(named):
        return False
    if not columns or any(column.cells.stored is None for column in columns):
        return False
    texts = columns[0].distinct()[1][:1].to_pylist()
    if not texts or clock.clock_minutes(texts[0]) is not None:  # 400 may be 04:00
        return False
    if all(map(date_parts, named)) and not Counted.of(texts):  # 2005 may be the year
        return False
    stored = np.concatenate([np.array(column.cells.stored, float) for column in columns])
    return bool(np.nanmin(stored) <= max(numbers) and min(numbers) <= np.nanmax(stored))


def _refuse_grouped_years(factor: Factor) -> None:
    """Stop at years that were written with a thousands mark, such as 1,990."""
    texts = factor.known_codes()
    if texts and all(re.fullmatch(r"1[.,][89]\d\d|2[.,]0\d\d", text) for text in texts):
        raise MedseqError(
            f"{factor.where(texts[0])}: '{texts[0]}' looks like a year with a thousands mark. Save "
            "it without the mark, or set `time_format: numbers` if the mark is a decimal one."
        )


def _combine_time_columns(factors: Sequence[Factor], config: DataConfig) -> Factor:
    """Combine the columns of a year, month and day, or of a date and a clock, into times."""
    place = Place(factors[0].place.table, "' with '".join(f.place.name for f in factors))
    indices, combinations = pd.MultiIndex.from_arrays([f.indices for f in factors]).factorize()
    parts = [_known_texts_by_index(factor, config) for factor in factors]
    is_quarter = _are_quarters(factors, parts[1], config)
    texts = []
    for number, combination in enumerate(combinations):
        given = [part[index] for part, index in zip(parts, combination, strict=True)]
        text = _join_time_parts(given, is_quarter) if all(given) else ""
        if text is None or (any(given) and not text):
            raise MedseqError(
                f"{place.first(indices == number)}: {quoted(given)} make no date. Give the year "
                "and then the month, from 1 to 12; or leave all of them empty."
            )
        texts.append(text)
    return Factor(place, indices, texts, {}, frozenset(), None, False)


def _known_texts_by_index(factor: Factor, config: DataConfig) -> dict[int, str]:
    """The text of each of a factor's values by its index, with "" for one that is missing."""
    listed_codes = {code for code in config.missing if not 1 <= (as_number(code) or 0) <= 31}
    known = set(factor.known_codes()) - listed_codes
    return {MISSING: ""} | {i: code if code in known else "" for i, code in enumerate(factor.codes)}


def _are_quarters(factors: Sequence[Factor], second: dict[int, str], config: DataConfig) -> bool:
    """Whether the second time column holds quarters, not months. Stops if that is unclear."""
    values = {text.upper().removeprefix("Q") for text in second.values() if text}
    if len(factors) > 2 or not values <= {"1", "2", "3", "4"}:
        return False
    name = factors[1].place.name.casefold()
    if config.time_unit == "quarter" or any(word in name for word in ("quart", "qtr", "trim")):
        return "mo" not in name
    if config.time_unit is None and len(values) == 4 and "m" not in name:
        raise MedseqError(
            f"{factors[1].place} runs from 1 to 4, which may be months or quarters. Set "
            "`time_unit: month` or `time_unit: quarter`."
        )
    return any(text.upper().startswith("Q") for text in second.values())


def _join_time_parts(parts: Sequence[str], is_quarter: bool) -> str | None:
    """Write the parts of a time as one text, such as 2020-03 or 2020Q1; None if invalid."""
    first, second, *day = parts
    if clock.clock_minutes(second) is not None and not day:
        return f"{first} {second}"
    if not (first.isdecimal() and len(first) == len("2020")):
        return None
    if is_quarter:
        return f"{first}Q{second[-1]}"
    month = month_number(second)
    return None if month is None else "-".join([first, f"{month:02}", *day])
