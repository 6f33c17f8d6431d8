"""Numbers and tables as a reader sees them, the same in LaTeX and on the page."""

import json
import re
from dataclasses import dataclass
from math import floor, inf, isinf, log10
from typing import Any

import pandas as pd

MINUS = "\N{MINUS SIGN}"
_FIGURES = re.compile(
    rf"[-+{MINUS}(<>]?(\d[\d.,]*|∞)(e[-+]\d+)?%?\)?( to .*| \([\d.]+\))?|separated.*|"
)


def number(value: Any, digits: int = 2) -> str:
    """Empty for a value that is not defined."""
    if pd.isna(value):
        return ""
    text = "∞" if isinf(value) else f"{abs(value):.{digits}{'f' if abs(value) < 1e9 else 'e'}}"
    return MINUS + text if value < 0 and text.strip("0.") else text


def digits_for(size: float, least: int) -> int:
    """Decimals that show two figures of a small number: an effect per euro is tiny."""
    return min(max(least, 1 - floor(log10(size))), 12) if 0 < size < inf else least


def percent(share: float) -> str:
    return "" if pd.isna(share) else "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value, 3)


def quoted(text: str) -> str:
    """Text as it must be typed in a config."""
    return json.dumps(text, ensure_ascii=False)


@dataclass(frozen=True)
class ShownColumn:
    heading: str
    cells: list[str]
    is_numeric: bool


def columns(table: pd.DataFrame, digits: int = 2) -> list[ShownColumn]:
    """The table as text. A column of figures is numeric, even if they are already text."""
    shown = []
    for heading, column in table.items():
        cells = [_cell(value, digits) for value in column]
        is_numeric = any(cells) and all(map(_FIGURES.fullmatch, cells))
        shown.append(ShownColumn(str(heading), cells, is_numeric))
    return shown


def _cell(value: Any, digits: int) -> str:
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    return number(value, digits) if pd.api.types.is_float(value) or pd.isna(value) else str(value)
