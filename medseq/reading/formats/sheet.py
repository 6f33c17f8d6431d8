"""Find the table on a page that people typed: titles above it, empty rows in it, notes below."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from medseq.data.arrays import Bools, Ints
from medseq.reading.spelling import as_number, as_text, quoted
from medseq.reading.table import ROW_NAMES, Cells, Table
from medseq.reading.values.numbers import matches, trimmed

_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)


def sheet_table(
    header: Sequence[object] | None, columns: list[pa.Array | pa.ChunkedArray], row_numbers: Ints
) -> Table:
    """The table under this header, without the rows that hold no data."""
    written = [""] * len(columns) if header is None else [as_text(name) for name in header]
    names = [name or f"column_{number}" for number, name in enumerate(written, 1)]
    if header is not None and not written[0]:
        names[0] = ROW_NAMES
    keep = ~_rows_like(columns, [""] * len(columns))
    notes = []
    if any(name and as_number(name) is None for name in written):
        if (headers := _rows_like(columns, written)).any():
            notes.append(f"Skipped the repeated header in row {quoted(row_numbers[headers])}.")
        keep &= ~headers
    for row in np.flatnonzero(keep)[:0:-1]:
        if not _is_footer(columns, row):
            break
        keep[row] = False
        notes.append(f"Skipped row {row_numbers[row]}, a note or total below the table.")
    if not keep.all():
        mask = pa.array(keep)
        for index, column in enumerate(columns):  # in place, to hold one copy of a large file
            columns[index] = column.filter(mask)
    cells = [Cells(column) for column in columns]
    return Table.of(names, cells, row_numbers=row_numbers[keep], notes=notes, has_types=False)


def _rows_like(columns: list[pa.Array | pa.ChunkedArray], texts: Sequence[str]) -> Bools:
    rows = np.arange(len(columns[0]))
    for column, text in zip(columns, texts, strict=True):
        if len(rows):
            pattern = re.escape(text).replace("\\ ", " ")
            cells = pa.chunked_array([trimmed(column.take(rows)).fill_null("")]).combine_chunks()
            rows = rows[matches(cells, pattern)]
    return np.isin(np.arange(len(columns[0])), rows)


def _is_footer(columns: list[pa.Array | pa.ChunkedArray], row: int) -> bool:
    values = [column[row].as_py() for column in columns]
    first, *rest = ("" if value is None else as_text(value) for value in values)
    if _TOTAL.fullmatch(first):
        return True
    if any(rest) or not rest or " " not in first:
        return False
    # A short sequence may also fill one cell only, but its state occurs elsewhere too.
    return sum(column.to_pylist().count(values[0]) for column in columns[:2]) == 1
