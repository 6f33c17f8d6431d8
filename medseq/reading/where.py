"""The key `where`: select rows by the values in their columns."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from medseq.data.arrays import Bools, Floats, Ints
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.config import DataConfig
from medseq.reading.linking import Source
from medseq.reading.spelling import as_number, loosely, quoted
from medseq.reading.table import MAX_LEVELS, MAX_MOMENTS, Column, Factor, column_of, locate
from medseq.reading.values.categories import are_named
from medseq.reading.values.dates import date_parts, read_dates
from medseq.reading.values.numbers import missing_code_problem, read_numbers
from medseq.reading.values.periods import position


def selected_rows(
    sources: Sequence[Source], numbers: Sequence[Ints], n_waves: int
) -> tuple[list[Bools], list[str]]:
    """Apply `where`: a mask of the kept rows of each table, and a warning for each likely typing
    error.

    A table that lacks a column keeps the people who meet the condition in a table that has it.
    """
    person = {source.table: each for source, each in zip(sources, numbers, strict=True)}
    masks = [np.ones(source.table.n_rows, bool) for source in sources]
    seen: dict[tuple[str, str], list[Factor]] = defaultdict(list)
    for source, mask in zip(sources, masks, strict=True):
        for name, condition in source.config.where.items():
            having, qualified = locate(list(person), name, "where"), []
            for table in [source.table] if source.table in having else having:
                meets, factor = _test_rows(column_of(table, name, "where"), name, source.config)
                qualified.append(person[table][meets])
                for value in filter(None, [*(condition.among or ()), *(condition.without or ())]):
                    seen[name, value].append(factor)
            is_own = source.table in having
            mask &= meets if is_own else np.isin(person[source.table], np.concatenate(qualified))
    warnings = [text for name, value in seen if (text := _check_value(name, value, seen))]
    for source in sources[:n_waves]:  # one wave may have no such row, but not a whole channel
        if not any(masks[n].any() for n in range(n_waves) if sources[n].config is source.config):
            problem = f"{source.table.source}: `where` selects no row. Check its conditions."
            raise MedseqError(" ".join([problem, *warnings]))
    return masks, warnings


def _check_value(name: str, value: str, seen: dict[tuple[str, str], list[Factor]]) -> str | None:
    """A warning's text if a value in `where` is in no row, or also occurs in another case.

    `seen` has the columns in which each (name, value) of `where` was looked for.
    """
    factors = seen[name, value]
    texts = [text for factor in factors for text in (*factor.labels.values(), *factor.codes)]
    if not any(any(are_named(factor, [value])) for factor in factors):
        hint = did_you_mean(value, texts[:MAX_LEVELS])
        return f"`where` lists '{value}', but no row has that value in '{name}'.{hint}"
    twins = {text for text in texts if text.casefold() == value.casefold()}
    others = sorted(t for t in twins if (name, t) not in seen and loosely(t) != loosely(value))
    warning = f"`where` lists '{value}', but '{name}' also has {quoted(others)}."
    return f"{warning} List each spelling." if others else None


def _test_rows(column: Column, name: str, config: DataConfig) -> tuple[Bools, Factor]:
    """A mask of the rows that meet a column's entry in `where`, and the column as a factor."""
    condition, factor = config.where[name], column.factor(MAX_MOMENTS, "values")
    meets = np.ones(len(factor.indices), bool)
    for listed, is_wanted in ((condition.among, True), (condition.without, False)):
        if listed is not None:
            meets &= factor.spread(are_named(factor, listed), "" in listed) == is_wanted
    for bound, sign in ((condition.first, 1), (condition.last, -1)):
        if bound is not None:
            meets &= sign * _minus_bound(column, factor, bound, name, config) >= 0
    return meets, factor


def _minus_bound(
    column: Column, factor: Factor, bound: str, name: str, config: DataConfig
) -> Floats:
    """How far each row's number or date lies above a bound of `where`; NaN if it is missing.

    Dates count in the bound's own unit, so that `to: 2020-12` includes all days of that month.
    """
    texts = factor.known_codes()
    are_dates = any(as_number(text) is None and date_parts(text) for text in texts)
    if not are_dates and (number := as_number(bound)) is not None:
        numbers = read_numbers(column, config.decimal, config.missing_codes(name))
        problem = missing_code_problem(name, numbers)
        if problem and not config.coding(name).vouches_for_numbers:
            raise MedseqError(f"{column.place} {problem}")
        return numbers - number
    if not date_parts(bound):
        raise MedseqError(
            f"In `where`, `from` and `to` take numbers or dates, but '{name}' has '{bound}'. "
            f"To select text, list the values, such as {quoted(texts, 3)}."
        )
    (end,) = read_dates([bound], config.day_first, lambda _: "`where`")
    dates = dict(zip(texts, read_dates(texts, config.day_first, factor.where), strict=True))
    periods = factor.by_row(lambda text: position(dates[text].moment, end.precision) // 1)
    return periods - position(end.moment, end.precision) // 1
