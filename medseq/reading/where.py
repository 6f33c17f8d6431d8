"""`where`: the rows that are selected by a column's values."""

import numpy as np

from medseq.data.arrays import Bools
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.limits import MAX_MOMENTS
from medseq.reading.spelling import as_number, quoted
from medseq.reading.table import Column, Factor
from medseq.reading.values.categories import named_values
from medseq.reading.values.dates import date_parts, read_dates
from medseq.reading.values.numbers import missing_code_problem, read_numbers
from medseq.reading.values.periods import position


def rows_meeting(column: Column, name: str, config: DataConfig) -> tuple[Bools, set[str]]:
    """The rows that meet the condition on `name`, and which of the values that it lists occur."""
    condition, factor = config.where[name], column.factor(MAX_MOMENTS, "values")
    meets, found = np.ones(len(factor.indices), bool), set()
    for listed, is_wanted in ((condition.among, True), (condition.without, False)):
        if listed is not None:
            names = named_values(factor, listed)
            is_listed = factor.spread([name is not None for name in names], "" in listed)
            meets &= is_listed == is_wanted
            found |= {name for name in names if name}
    for bound, sign in ((condition.first, 1), (condition.last, -1)):
        if bound is not None:
            meets &= sign * _distance(column, factor, bound, name, config) >= 0
    return meets, found


def _distance(
    column: Column, factor: Factor, bound: str, name: str, config: DataConfig
) -> np.ndarray:
    """How far each row lies above the bound, or NaN. `to: 2020` includes all dates of that year."""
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
