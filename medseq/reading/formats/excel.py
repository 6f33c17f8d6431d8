"""Excel and OpenDocument workbooks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook

from medseq.reading.formats.frame import to_arrow
from medseq.reading.formats.sheet import SAMPLE_ROWS, find_top, refuse_data_as_header, sheet_table
from medseq.reading.spelling import as_text
from medseq.reading.table import Cells, FileOptions, MinorTable, Table, Unsettled


def read(path: Path, options: FileOptions) -> list[Table]:
    """Read a workbook, and return a table for each sheet that holds one."""
    with path.open("rb") as file:  # by content: many a .xls is a renamed .xlsx
        workbook = CalamineWorkbook.from_filelike(file)
    tables, headless = [], []
    for title in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(title)
        try:
            table = _read_sheet(sheet, options.header, f"{path.name} ({title})")
        except Unsettled as error:
            headless.append(error)
            table = _refused_if_used(_read_sheet(sheet, True, path.name), error)
        if table:
            table.title = as_text(title)
            tables.append(table)
    if headless and len(headless) == len(tables):
        raise headless[0]
    return tables


def _read_sheet(sheet: CalamineSheet, has_header: bool | None, where: str) -> Table | None:
    """Read one sheet as a table, or return None if it has no rows of data."""
    rows = sheet.to_python(skip_empty_area=True)
    index = find_top(rows[:SAMPLE_ROWS], has_header)
    if index is None or sheet.start is None:
        return None
    header, first = (None, index) if has_header is False else (rows[index], index + 1)
    if first == len(rows):
        return None
    if has_header is None:
        refuse_data_as_header(rows[index], rows[first:SAMPLE_ROWS], where)
    columns = [
        to_arrow(pd.Series([None if cell == "" else cell for cell in cells], dtype=object))
        for cells in zip(*rows[first:], strict=True)
    ]
    return sheet_table(header, columns, sheet.start[0] + 1 + np.arange(first, len(rows)))


def _refused_if_used(table: Table | None, error: Unsettled) -> Table | None:
    """Make a stand-in for a table that raises `error` only when one of its columns is read.

    A sheet that nobody asks for must not stand in the way of the others.
    """

    def fetch(positions: list[int]) -> Iterator[Cells]:
        raise error

    return table and MinorTable(table.names, table.n_rows, fetch)
