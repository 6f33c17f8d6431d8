"""The columns that hold times, as factors and then as positions on one timeline."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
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
from medseq.reading.values.clock import (
    clock_minutes,
    excel_remedy,
    from_excel,
    from_hhmm,
    may_be_excel,
    may_be_hhmm,
)
from medseq.reading.values.dates import date_parts, month_number
from medseq.reading.values.timelines import Counted, Where

FILL_IN = "Fill it in, or leave such rows out with `where`."


def read_time_factors(reading: ChannelInput, keys: Sequence[str]) -> list[list[Factor]]:
    """For each key (`time`, `start` or `end`), its times in each wave; none if it is unset."""
    people, config, fitted, _ = reading
    is_fine = config.time_unit or config.align or config.layout == "spells"
    limit = MAX_MOMENTS if is_fine else MAX_TIMES  # finer than the time points, or those themselves
    named = {key: listed(names) for key in keys if (names := getattr(config, key))}
    by_key = {
        key: [[column_of(table, name, key) for name in names] for table in people.waves]
        for key, names in named.items()
    }
    every_column = [column for waves in by_key.values() for column in chain(*waves)]
    as_stored = _names_stored_numbers(every_column, config, fitted)

    def factor(columns: list[Column], key: str) -> Factor:
        if as_stored:
            columns = [Column(column.place, Cells(column.cells.stored)) for column in columns]
        return time_factor(columns, config, limit, f"{key}s")

    return [[factor(columns, key) for columns in by_key.get(key, ())] for key in keys]


def time_factor(columns: Sequence[Column], config: DataConfig, limit: int, what: str) -> Factor:
    """One column of times, or the columns of their parts."""
    factors = [column.factor(limit, what) for column in columns]
    if len(factors) > 1:
        return _composed(factors, config)
    if (config.align or config.layout == "spells") and not config.time_format:
        _refuse_grouped_years(factors[0])
    convert = {"hhmm": from_hhmm, "excel": from_excel}.get(config.time_format or "")
    return respelt(factors[0], convert) if convert else factors[0]


def respelt(factor: Factor, convert: Callable[[str], str]) -> Factor:
    absent = factor.declared_missing
    return replace(factor, codes=[c if c in absent else convert(c) for c in factor.codes])


def time_texts(factors: Sequence[Factor]) -> list[str]:
    """The different times in these columns."""
    return list(dict.fromkeys(code for factor in factors for code in factor.known_codes()))


def finder(factors: Sequence[Factor]) -> Where:
    def where(text: str) -> str:
        return next((f.where(text) for f in factors if text in f.codes), "`sequence`")

    return where


def by_row(factors: Sequence[Factor], position: Callable[[str], float | None]) -> Floats:
    """The position of the time in each row of all the waves, or NaN."""
    return np.concatenate([factor.by_row(position) for factor in factors])


def note_coded_numbers(factors: Sequence[Factor], config: DataConfig, notes: list[str]) -> None:
    """Numbers are taken as numbers, even those that may stand for dates or for times of day."""
    if config.time_format:
        return
    texts, plain = time_texts(factors), "`time_format: numbers` says that they are plain numbers."
    if all(map(may_be_excel, texts)):
        notes.append(f"{factors[0].place} was read as numbers. {excel_remedy(texts[0])} {plain}")
    elif may_be_hhmm(texts):
        notes.append(
            f"{factors[0].place} was read as numbers, but {quoted(texts, 3)} look like hours and "
            f"minutes. If they are, set `time_format: hhmm`. {plain}"
        )


def _names_stored_numbers(
    columns: Sequence[Column], config: DataConfig, fitted: Channel | None
) -> bool:
    """Whether the config or the model calls dates by the file's own numbers, such as Stata's week
    3120. Version 1.0 knew some display formats by no other name."""
    named = named_times(config, fitted)
    numbers = [number for name in named if (number := as_number(name)) is not None]
    if config.time_unit or config.align or not 0 < len(numbers) == len(named):
        return False
    if not columns or any(column.cells.stored is None for column in columns):
        return False
    texts = columns[0].distinct()[1][:1].to_pylist()
    if not texts or clock_minutes(texts[0]) is not None:  # 400 may be 04:00
        return False
    if all(map(date_parts, named)) and not Counted.of(texts):  # 2005 may be the year
        return False
    stored = np.concatenate([np.array(column.cells.stored, float) for column in columns])
    return bool(np.nanmin(stored) <= max(numbers) and min(numbers) <= np.nanmax(stored))


def _refuse_grouped_years(factor: Factor) -> None:
    texts = factor.known_codes()
    if texts and all(re.fullmatch(r"1[.,][89]\d\d|2[.,]0\d\d", text) for text in texts):
        raise MedseqError(
            f"{factor.where(texts[0])}: '{texts[0]}' looks like a year with a thousands mark. Save "
            "it without the mark, or set `time_format: numbers` if the mark is a decimal one."
        )


def _composed(factors: Sequence[Factor], config: DataConfig) -> Factor:
    """A year, a month or quarter and perhaps a day, or a date and a time of day, as one text."""
    place = Place(factors[0].place.table, "' with '".join(f.place.name for f in factors))
    indices, combinations = pd.MultiIndex.from_arrays([f.indices for f in factors]).factorize()
    parts = [_parts(factor, config) for factor in factors]
    is_quarter = _are_quarters(factors, parts[1], config)
    texts = []
    for number, combination in enumerate(combinations):
        given = [part[index] for part, index in zip(parts, combination, strict=True)]
        text = _joined(given, is_quarter) if all(given) else ""
        if text is None or (any(given) and not text):
            raise MedseqError(
                f"{place.first(indices == number)}: {quoted(given)} make no date. Give the year "
                "and then the month, from 1 to 12; or leave all of them empty."
            )
        texts.append(text)
    return Factor(place, indices, texts, {}, frozenset(), None, False)


def _parts(factor: Factor, config: DataConfig) -> dict[int, str]:
    """Each value by its index, and an empty text for one that is not known."""
    listed_codes = {code for code in config.missing if not 1 <= (as_number(code) or 0) <= 31}
    known = set(factor.known_codes()) - listed_codes
    return {MISSING: ""} | {i: code if code in known else "" for i, code in enumerate(factor.codes)}


def _are_quarters(factors: Sequence[Factor], second: dict[int, str], config: DataConfig) -> bool:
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


def _joined(parts: Sequence[str], is_quarter: bool) -> str | None:
    first, second, *day = parts
    if clock_minutes(second) is not None and not day:
        return f"{first} {second}"
    if not (first.isdecimal() and len(first) == len("2020")):
        return None
    if is_quarter:
        return f"{first}Q{second[-1]}"
    month = month_number(second)
    return None if month is None else "-".join([first, f"{month:02}", *day])
