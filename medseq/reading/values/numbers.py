"""Numbers from a column, however its text writes decimals and thousands."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from medseq.data.arrays import Bools, Floats
from medseq.errors import MedseqError
from medseq.reading.spelling import NOT_AVAILABLE, as_number
from medseq.reading.table import Column

_NEGATIVE_CODES = [*range(-9, 0), -66, -77, -88, -97, -98, -99, -888, -997, -998, -999, -9999]
_HIGH_CODES = [10**digits - less for digits in range(2, 9) for less in (1, 2, 3)]
_REPEATED_DIGITS = [int(digit * length) for digit in "678" for length in range(2, 9)]


def matches(texts: pa.Array, pattern: str) -> Bools:
    """Mark the texts that match this regular expression as a whole. Missing ones do not."""
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return found.fill_null(False).to_numpy(zero_copy_only=False)


def trim_texts(values: pa.Array) -> pa.Array:
    """Convert the values to text, without spaces at either end."""
    return pc.utf8_trim_whitespace(values.cast(pa.string()))


def is_numeric(values: pa.Array) -> bool:
    """Whether an Arrow array has a type of numbers."""
    kind = values.type
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def read_numbers(
    column: Column, decimal: str | None, missing: Sequence[str] = (), remedy: str = ""
) -> Floats:
    """Read a column as floats, with NaN for empty cells and for the `missing` codes.

    Without a `decimal` mark, the values must settle it. `remedy` ends the error for other text.
    """
    values = column.cells.values
    if is_numeric(values) or pa.types.is_boolean(values.type):
        numbers = np.array(column.plain().cast(pa.float64(), safe=False), dtype=float)
    else:
        numbers = _parse_numbers(column, decimal, missing, remedy)
    codes = [number for code in missing if (number := as_number(code)) is not None]
    numbers[np.isin(numbers, codes)] = np.nan
    for low, high in column.cells.missing_ranges:
        if not isinstance(low, str):
            numbers[(low <= numbers) & (numbers <= high)] = np.nan
    if (infinite := np.isinf(numbers)).any():
        raise MedseqError(f"{column.place.first(infinite)}: the number is infinite. Correct it.")
    return numbers


def looks_numeric(column: Column, missing: Sequence[str] = ()) -> bool:
    """Whether at least half of a column's different values are numbers, and none is a
    code like 01.
    """
    if column.cells.is_factor or is_numeric(column.cells.values):
        return not column.cells.is_factor
    texts = trim_texts(column.distinct()[1])
    known = ~_are_absent(texts, missing)
    numeric = known & (matches(texts, _number_pattern(".")) | matches(texts, _number_pattern(",")))
    return 2 * numeric.sum() >= known.sum() and not matches(texts, r"0\d+").any()


def missing_code_problem(name: str, values: Floats, is_library: bool = False) -> str | None:
    """Describe a column's values that may mean 'no answer', with the remedy; None if it
    has none.
    """
    if not (codes := likely_missing_codes(values, _REPEATED_DIGITS)):
        return None
    declare, insist = (
        f"read the data with `covariate_coding={{{name!r}: {{'missing': {listed}}}}}`"
        if is_library
        else f"set `covariate_coding: {{{name}: {{missing: {listed}}}}}`"
        for listed in (codes, [])
    )
    return (
        f"has the values {codes}, which may mean 'no answer'. If so, {declare}; if they are real, "
        f"{insist}."
    )


def likely_missing_codes(values: Iterable[float] | Floats, more: Sequence[int] = ()) -> list[int]:
    """Find values such as -9 or 999 that stand apart from the rest, as codes for 'no answer' do."""
    numbers = values if isinstance(values, np.ndarray) else np.array(list(values), float)
    negative = np.unique(numbers[numbers < 0])
    is_high = np.isin(numbers, [*_HIGH_CODES, *more])
    high = np.unique(numbers[is_high])
    largest = numbers[~is_high & (numbers >= 0)].max(initial=0)
    codes = [*negative] if np.isin(negative, _NEGATIVE_CODES).all() else []
    return [int(code) for code in (*codes, *high[high > 2 * largest])]


def _number_pattern(decimal: str) -> str:
    """The regular expression for a number with this decimal mark, and perhaps thousands marks."""
    groups = "[" + {".": ",", ",": "."}[decimal] + " '\u2019\u00a0\u202f]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{groups}\d{{3}})+)"
    return rf"[-+{chr(0x2212)}]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


def _are_absent(texts: pa.Array, missing: Sequence[str]) -> Bools:
    """Mark the texts that are empty, spelt like NA, or among the `missing` codes."""
    listed = pc.is_in(texts, pa.array(missing, pa.string())).to_numpy(zero_copy_only=False)
    return matches(texts, NOT_AVAILABLE) | listed


def _parse_numbers(
    column: Column, decimal: str | None, missing: Sequence[str], remedy: str
) -> Floats:
    """Parse a column of text as floats. Stops at a cell that is no number or has two meanings."""
    indices, distinct = column.distinct()
    texts = trim_texts(distinct)
    absent = _are_absent(texts, missing)

    def cell(among: Bools) -> str:
        row = int(np.append(among, False)[indices].argmax())
        return f"{column.place.at(row)}: '{texts[indices[row]]}'"

    fits = {mark: absent | matches(texts, _number_pattern(mark)) for mark in decimal or ".,"}
    marks = [mark for mark, fit in fits.items() if fit.all()]
    if not marks:
        mark = max(fits, key=lambda mark: fits[mark].sum())
        raise MedseqError(
            f"{cell(~fits[mark])} is not a number with the decimal mark '{mark}'. "
            f"Correct it{remedy}."
        )
    if len(marks) == 2:
        # 1,234 fits both marks. It is taken as a decimal only if such files usually write them so.
        usual = column.place.table.usual_decimal
        unusual = ~absent & matches(texts, ".*[,].*" if usual == "." else ".*[.].*")
        if unusual.any():
            raise MedseqError(
                f"{cell(unusual)} could have decimals or thousands. "
                'Set `decimal: ","` or `decimal: "."` to name the decimal mark.'
            )
        marks = [usual]
    texts = pc.replace_substring(texts, "\N{MINUS SIGN}", "-")
    texts = pc.replace_substring_regex(texts, rf"^\+|[^-+eE\d{marks[0]}]", "")
    texts = pc.if_else(pa.array(absent), "nan", pc.replace_substring(texts, ",", "."))
    return np.append(texts.cast(pa.float64()).to_numpy(), np.nan)[indices]
