"""The tables for a spreadsheet: one workbook, in which text is typed as text."""

from collections.abc import Mapping
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from medseq.report.cells import digits_for

MOST_CELLS = 300_000  # a sheet of this size takes about two seconds to write
_ESTIMATES = ("estimate", "std_error", "lower", "upper", "smoothing")


def write_workbook(tables: Mapping[str, pd.DataFrame], target: Path) -> None:
    """Write an Excel file with a sheet per table.

    The sheet of a very large table only says how to import its CSV file.
    """
    # Held in memory, the parts of the archive carry no file dates.
    with Workbook(target, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            if table.size > MOST_CELLS:
                sheet.write_string(0, 0, _import_advice(name, len(table)))
                continue
            sheet.freeze_panes(1, 0)
            for position, (heading, column) in enumerate(table.items()):
                sheet.write_string(0, position, str(heading), bold)
                values = column.to_numpy(object, na_value=None).tolist()
                texts = (value for value in [str(heading), *values] if isinstance(value, str))
                shown = book.add_format({"num_format": _number_format(str(heading), column)})
                sheet.set_column(position, position, min(max(11, *map(len, texts)) + 2, 50), shown)
                for row, value in enumerate(values, 1):
                    _write_cell(sheet, row, position, value)


def _number_format(heading: str, column: pd.Series) -> str:
    """How a spreadsheet shows a column's numbers. The cells keep every digit."""
    if not pd.api.types.is_float_dtype(column) or heading.split("_")[-1] == "id":
        return "0" if pd.api.types.is_integer_dtype(column) else "General"
    if heading == "p_value":
        return '[<0.001]"<0.001";0.000'
    sizes = np.abs(column.to_numpy(float, na_value=np.nan))
    sizes = sizes[np.isfinite(sizes)]
    if not (sizes % 1).any():
        return "0"
    digits = 3 if sizes.max() < 10 else 2
    if heading in _ESTIMATES:  # an effect per euro must not look like 0
        digits = min(digits_for(sizes[sizes > 1e-9].min(initial=1), digits), 8)
    return f"0.{'0' * digits}"


def _write_cell(sheet: Any, row: int, position: int, value: Any) -> None:
    """Write a value with its own type, so that no text becomes a formula, a date or a number."""
    if isinstance(value, bool):
        sheet.write_boolean(row, position, value)
    elif isinstance(value, float) and isfinite(value):
        # Spreadsheets hold no subnormal numbers.
        sheet.write_number(row, position, value if abs(value) > 1e-307 else 0)
    elif isinstance(value, int) and abs(value) < 10**15:  # a longer id would lose digits
        sheet.write_number(row, position, value)
    elif value is not None:
        sheet.write_string(row, position, str(value))


def _import_advice(name: str, rows: int) -> str:
    """What the sheet of a table says if the table is too large for the workbook."""
    return (
        f"With {rows:,} rows, this table is in {name}.csv only. Import that file "
        "(in Excel: Data > From Text/CSV), and set its id column to Text."
    )
