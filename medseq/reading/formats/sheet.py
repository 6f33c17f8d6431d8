"""Find the table on a page that people typed: its header, titles above it, and notes below."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pyarrow as pa

from medseq.data.arrays import Bools, Ints
from medseq.reading.spelling import as_number, as_text, means_not_available, quoted
from medseq.reading.table import ROW_NAMES, Cells, Table, Unsettled
from medseq.reading.values.numbers import matches, trim_texts

SAMPLE_ROWS = 200
_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
_cell_text = lru_cache(4096, typed=True)(as_text)  # most cells repeat a few states

Rows = Sequence[Sequence[object]]


def find_top(rows: Rows, has_header: bool | None) -> int | None:
    """The position of the table's first row, below any titles; None if all rows are empty.

    It is the first with more than half as many cells as the fullest. Without a header, it may
    also be a short sequence above that.
    """
    filled = [_filled_cells(row) for row in rows]
    most = max(map(len, filled), default=0)
    for index, texts in enumerate(filled):
        is_title = not texts or any(" " in text or text.startswith("sep=") for text in texts)
        if 2 * len(texts) > most or (has_header is False and not is_title):
            return index
    return None


def refuse_data_as_header(header: Sequence[object], body: Rows, where: str) -> None:
    """Stop, and ask for the key `header`, if the supposed header looks like the rows below it."""
    names = [as_text(name) for name in header]
    rows = [[_cell_text(cell) for cell in row] for row in body if len(row) == len(names)]
    rows = [row for row in rows if any(row) and row != names]
    if rows and _looks_like_data(names, list(zip(*rows, strict=True))):
        raise Unsettled(
            f"{where} seems to lack a header: its first row, {quoted(names, 5)}, looks like the "
            "others. Set `header: false`, and the columns are called column_1, column_2 and so "
            "on; or `header: true` if these are their names.",
            {"header": False},
            "The first row looks like the others, so the columns are numbered.",
        )


def _filled_cells(row: Sequence[object]) -> list[str]:
    """The texts of a row's cells that are not empty. A comment has none."""
    texts = [text for cell in row if (text := _cell_text(cell))]
    return [] if texts and texts[0].startswith("# ") else texts


def _looks_like_data(names: list[str], columns: list[tuple[str, ...]]) -> bool:
    """Whether the first row's `names` are like the values in their `columns`, and so
    are no header.
    """
    if _counts_time(names, columns[0]):
        return False
    everywhere = {cell for column in columns for cell in column}
    named = zip(names, map(set, columns), strict=True)
    filled = [(name, cells) for name, cells in named if not means_not_available(name)]
    odd = [name for name, cells in filled if not _is_like_cells(name, cells, everywhere)]
    has_own_id = len(set(columns[0])) == len(columns[0]) and len(filled) > 2
    if odd[:1] == names[:1] and has_own_id:
        if all(map(_is_number, columns[0])):
            return False  # a word above the people's numbers
        if not any(map(_is_number, columns[0])):
            del odd[:1]  # each person's name is found nowhere else
    recurring = sum(name in cells for name, cells in filled)
    repeats = len({name for name, _ in filled}) < len(filled)
    words = [name for name, cells in filled if name in cells and not _is_number(name)]
    if words and recurring >= (0.5 if _is_number(names[0]) else 0.75) * len(filled):
        return True  # though one of its values may be rare
    return 10 * len(odd) <= len(filled) and (repeats or 3 * recurring >= len(filled) > 0)


def _counts_time(names: list[str], first_column: tuple[str, ...]) -> bool:
    """Whether a first row of numbers is a header of rising ages or years, and not the
    first person.
    """
    numbers = [n for name in names if (n := as_number(name)) is not None]
    if len(numbers) < max(2, len(names) / 2) or any(a >= b for a, b in pairwise(numbers)):
        return False
    ids = [as_number(cell) for cell in (names[0], *first_column)]
    return len(ids) < 5 or ids != [numbers[0] + step for step in range(len(ids))]


def _is_like_cells(name: str, cells: set[str], everywhere: set[str]) -> bool:
    """Whether a supposed name could be one of its column's `cells`, or occurs elsewhere in the
    table.
    """
    known = [cell for cell in cells if not means_not_available(cell)]
    if _is_number(name):
        return all(map(_is_number, known)) or name in cells
    return name in everywhere or _mask_digits(name) in map(_mask_digits, known)


def _is_number(text: str) -> bool:
    """Whether a text is a number with a decimal point or a decimal comma."""
    return as_number(text.replace(",", ".")) is not None


def _mask_digits(text: str) -> str:
    """Replace each run of digits with #, so that p17 and p203 look alike."""
    return re.sub(r"\d+", "#", text)


def sheet_table(
    header: Sequence[object] | None, columns: list[pa.Array | pa.ChunkedArray], row_numbers: Ints
) -> Table:
    """Make a table from a header and columns, without empty rows, repeated headers and
    final notes.
    """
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

    def fetch(positions: list[int]) -> Iterator[Cells]:
        return (Cells(columns[position]) for position in positions)

    numbers = row_numbers[keep]
    return Table(names, len(numbers), fetch, row_numbers=numbers, notes=notes, has_types=False)


def _rows_like(columns: list[pa.Array | pa.ChunkedArray], texts: Sequence[str]) -> Bools:
    """Mark the rows whose cells equal these `texts`, one for each column."""
    rows = np.arange(len(columns[0]))
    for column, text in zip(columns, texts, strict=True):
        if len(rows):
            pattern = re.escape(text).replace("\\ ", " ")
            cells = pa.chunked_array([trim_texts(column.take(rows)).fill_null("")]).combine_chunks()
            rows = rows[matches(cells, pattern)]
    return np.isin(np.arange(len(columns[0])), rows)


def _is_footer(columns: list[pa.Array | pa.ChunkedArray], row: int) -> bool:
    """Whether this row is a total, or a note that fills only the first cell."""
    values = [column[row].as_py() for column in columns]
    first, *rest = ("" if value is None else as_text(value) for value in values)
    if _TOTAL.fullmatch(first):
        return True
    if any(rest) or not rest or " " not in first:
        return False
    # A short sequence may also fill one cell only, but its state occurs elsewhere too.
    return sum(column.to_pylist().count(values[0]) for column in columns[:2]) == 1
