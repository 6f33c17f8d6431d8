"""Format numbers and tables for a reader, in the same way for the page, Word and LaTeX."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from math import floor, inf, isinf, log10
from typing import Any

import pandas as pd

MINUS = "\N{MINUS SIGN}"
WITHHELD = "withheld"  # for an error that cannot be estimated; a warning gives the reason
MOST_ROWS = 200  # of a table on the page or in Word; its CSV file has them all
PAGE_CHARACTERS = 106  # of a table's small type, across the printed page
_WRAPPED = 12  # characters; longer text may wrap in its cell, as in parts.html
_FIGURES = re.compile(
    rf"[-+{MINUS}(<>]?(\d[\d.,]*|∞)(e[-+]\d+)?%?\)?( to .*|, [\d.]+| \([\w.]+\))?"
    rf"|separated.*|{WITHHELD}|"
)


def number(value: Any, digits: int = 2) -> str:
    """Format a number with so many decimals and a true minus sign. NaN gives empty text."""
    if pd.isna(value):
        return ""
    text = "∞" if isinf(value) else f"{abs(value):.{digits}{'f' if abs(value) < 1e9 else 'e'}}"
    return MINUS + text if value < 0 and text.strip("0.") else text


def interval(lower: float, upper: float, digits: int = 2) -> str:
    """Format an interval as "lower to upper", with so many decimals. NaN gives empty text."""
    return "" if pd.isna(lower) else f"{number(lower, digits)} to {number(upper, digits)}"


def round_step(least: float) -> float:
    """The first of 0.001, 0.002, 0.005, 0.01 and so on that is at least `least`."""
    steps = (factor * 10.0**power for power in range(-3, 308) for factor in (1, 2, 5))
    return next(step for step in steps if step >= least)


def digits_for(size: float, least: int) -> int:
    """The number of decimals, at least `least`, that shows two significant digits of `size`."""
    return min(max(least, 1 - floor(log10(size))), 12) if 0 < size < inf else least


def percent(share: float) -> str:
    """Format a share between 0 and 1 as a percentage with one decimal. NaN gives empty text."""
    return "" if pd.isna(share) else "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def p_value(value: float) -> str:
    """Format a p-value with three decimals, or as "<0.001"."""
    return "<0.001" if value < 0.001 else number(value, 3)


def p_in_words(value: float) -> str:
    """Format a p-value for a sentence: "p = 0.042" or "p < 0.001"."""
    return "p < 0.001" if value < 0.001 else f"p = {p_value(value)}"


def quote_for_yaml(text: str) -> str:
    """Put text in double quotes, escaped as it must be typed in a YAML config."""
    return json.dumps(text, ensure_ascii=False)


@dataclass(frozen=True)
class ShownColumn:
    """One column of a table as text. A numeric one is aligned to the right."""

    heading: str
    cells: list[str]
    is_numeric: bool

    @cached_property
    def width(self) -> int:
        """The least room that the column needs, in characters, including its margins."""
        longest = max(map(len, self.cells), default=0)
        longest_word = max(map(len, self.heading.split()), default=0)
        needed = longest if self.is_numeric else min(longest, _WRAPPED + longest // 10)
        return 2 + max(needed, min(longest_word, 2 * _WRAPPED) + 1)  # headings are bold


def format_columns(table: pd.DataFrame, digits: int = 2) -> list[ShownColumn]:
    """Format each column of a table as text, with `digits` decimals for floats.

    A column counts as numeric if its cells read as numbers or intervals, even if they are text.
    """
    shown = []
    for heading, column in table.items():
        cells = [_format_cell(value, digits) for value in column]
        is_numeric = any(cells) and all(map(_FIGURES.fullmatch, cells))
        shown.append(ShownColumn(str(heading), cells, is_numeric))
    return shown


def split_to_fit(table: pd.DataFrame, room: int = PAGE_CHARACTERS) -> list[list[ShownColumn]]:
    """Format a table's first MOST_ROWS rows, and split it into parts of at most `room` characters.

    The parts are about equally wide, and each repeats the first columns, which tell the rows apart.
    """
    shown = format_columns(table.head(MOST_ROWS))
    n_keys = next((n for n in (1, 2) if not table.iloc[:, :n].duplicated().any()), 3)
    keys, others = shown[:n_keys], shown[n_keys:]

    def fill(limit: int) -> list[list[ShownColumn]]:
        parts = [[*keys]]
        for column in others:
            if parts[-1][n_keys:] and sum(each.width for each in [*parts[-1], column]) > limit:
                parts.append([*keys])
            parts[-1].append(column)
        return parts

    return min((fill(limit) for limit in range(room // 2, room + 1)), key=len)


def _format_cell(value: Any, digits: int) -> str:
    """Format one value: yes or no for a boolean, a rounded float, or else its text."""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    return number(value, digits) if pd.api.types.is_float(value) or pd.isna(value) else str(value)
