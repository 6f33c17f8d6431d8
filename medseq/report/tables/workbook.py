"""The tables for a spreadsheet: one workbook, in which text is typed as text."""

from collections.abc import Mapping
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

MOST_CELLS = 300_000  # a sheet of this size takes about two seconds to write


def write_workbook(tables: Mapping[str, pd.DataFrame], target: Path) -> None:
    """A sheet per table. That of a very large table says how to import its CSV file instead."""
    # Held in memory, the parts of the archive carry no file dates.
    with Workbook(target, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            if table.size > MOST_CELLS:
                sheet.write_string(0, 0, _too_large(name, len(table)))
                continue
            sheet.freeze_panes(1, 0)
            for position, (heading, column) in enumerate(table.items()):
                sheet.write_string(0, position, str(heading), bold)
                values = column.astype(object).where(column.notna(), None).tolist()
                texts = (value for value in [str(heading), *values] if isinstance(value, str))
                sheet.set_column(position, position, min(max(9, *map(len, texts)) + 2, 50))
                for row, value in enumerate(values, 1):
                    _write_cell(sheet, row, position, value)


def _write_cell(sheet: Any, row: int, position: int, value: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, position, value)
    elif isinstance(value, float) and isfinite(value):
        # Spreadsheets hold no subnormal numbers.
        sheet.write_number(row, position, value if abs(value) > 1e-307 else 0)
    elif isinstance(value, int) and abs(value) < 10**15:  # a longer id would lose digits
        sheet.write_number(row, position, value)
    elif value is not None:
        sheet.write_string(row, position, str(value))


def _too_large(name: str, rows: int) -> str:
    return (
        f"With {rows:,} rows, this table is in {name}.csv only. Import that file "
        "(in Excel: Data > From Text/CSV), and set its id column to Text."
    )
