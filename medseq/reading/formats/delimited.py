"""CSV, TSV and their relatives. Every cell is kept as text; its column's use decides the rest."""

import csv
import io
from collections import Counter
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from medseq.data.arrays import Ints
from medseq.errors import MedseqError
from medseq.reading.formats.aligned import cells_of, is_data, with_tabs
from medseq.reading.formats.encoding import detect_encoding, open_bytes
from medseq.reading.formats.sheet import SAMPLE_ROWS, find_top, refuse_data_as_header, sheet_table
from medseq.reading.table import FileOptions, Table
from medseq.reading.values.numbers import matches

_DELIMITERS = "\t;|,"  # a tie goes to the earlier, since commas also occur inside values
_BLOCK_BYTES = 1 << 23  # must exceed the longest row


def read(path: Path, options: FileOptions) -> list[Table]:
    """Read a text file as one table, after finding its encoding, its delimiter and its header."""
    encoding, guess = detect_encoding(path, options.encoding)
    lines = _read_lines(path, encoding, SAMPLE_ROWS)
    delimiter = _find_delimiter(lines)
    usual_decimal = "," if delimiter == ";" else "."
    content = partial(open_bytes, path)
    if delimiter == " " and (tabbed := with_tabs(_read_lines(path, encoding), path.name)):
        lines, delimiter, encoding = tabbed[:SAMPLE_ROWS], "\t", "utf-8"
        content = partial(pa.BufferReader, "".join(tabbed).encode(encoding))
    rows, last_lines = _split_rows(lines, delimiter)
    if (index := find_top(rows, options.header)) is None:
        return []
    if options.header is False:
        header, width = None, len(rows[index])
        skipped = last_lines[index - 1] if index else 0
    else:
        skipped, body = last_lines[index], rows[index + 1 :]
        if not any("".join(row).strip() for row in body):
            raise MedseqError(f"{path.name} has no rows of data.")
        if options.header is None:
            refuse_data_as_header(rows[index], body, path.name)
        is_quoted = "".join(lines[skipped:]).lstrip().startswith('"')
        header = _fit_header(rows[index], body, is_quoted or delimiter != ",")
        width = len(header)
    with content() as stream:
        columns, row_numbers, notes = _read_body(stream, path, encoding, delimiter, skipped, width)
    table = sheet_table(header, columns, row_numbers)
    table.notes += [guess, *notes] if guess else notes
    if any("".join(row).strip() for row in rows[:index]):
        start = f"row {skipped} as the header" if header else f"row {skipped + 1} as the first"
        table.notes.append(f"Took {start}, and skipped the text above it.")
    table.usual_decimal = usual_decimal
    return [table]


def _read_lines(path: Path, encoding: str, most: int | None = None) -> list[str]:
    """Read the file's first `most` lines, or all of them, without byte-order marks."""
    with io.TextIOWrapper(open_bytes(path), encoding, newline="") as text:
        return [line.lstrip("\ufeff") for line in islice(text, most)]


def _split_rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """Parse CSV lines. Returns each row's cells, and the number of the line that each
    row ends on.
    """
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    rows, last_lines = [], []
    try:
        for row in reader:
            rows.append(row)
            last_lines.append(reader.line_num)
    except csv.Error:  # with a wrong delimiter, a whole row may be one oversized cell
        pass
    return rows, last_lines


def _find_delimiter(lines: list[str]) -> str:
    """Choose the delimiter that splits most rows; among equals, the one that does so
    most evenly.
    """

    def score(delimiter: str) -> tuple[bool, int]:
        rows = [row for row in _split_rows(lines, delimiter)[0] if "".join(row).strip()]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return 2 * widths.total() > len(rows), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=score)
    filled = [line for line in lines if is_data(line)]
    widths = [len(cells_of(line)) for line in filled]
    if not widths or widths[0] < 2 or 2 * widths.count(1) >= len(widths):
        return best
    # Values between spaces may hold commas, and a file lined up by hand may hold a few tabs.
    is_even = len(set(widths[1:])) == 1 and widths[-1] - widths[0] in (0, 1)
    has_odd_tabs = best == "\t" and len({line.rstrip().count(best) for line in filled[1:]}) > 1
    is_stray = best not in filled[0] or has_odd_tabs
    return " " if not score(best)[1] or (is_even and is_stray) else best


def _fit_header(header: list[str], body: list[list[str]], may_have_row_names: bool) -> list[str]:
    """Trim or pad the header to the rows' width, if trailing delimiters or R's row names explain
    it.
    """
    rows = [row for row in body if len(row) > 1]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else len(header)
    if width < len(header) and not "".join(header[width:]).strip():
        return header[:width]
    if width > len(header) and not any("".join(row[len(header) :]).strip() for row in rows):
        return header + [""] * (width - len(header))
    if width == len(header) + 1 and may_have_row_names:
        return ["", *header]  # R's write.table gives its row names no header
    return header


def _read_body(
    stream: pa.NativeFile, path: Path, encoding: str, delimiter: str, skipped: int, width: int
) -> tuple[list[pa.Array], Ints, list[str]]:
    """Read the rows below the first `skipped` lines as `width` columns of text.

    Returns the columns, each row's number in the file, and notes on rows that were skipped.
    """
    misfits: list[pyarrow.csv.InvalidRow] = []

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        misfits.append(row)
        return "skip" if len(misfits) < 100_000 else "error"

    names = [str(position) for position in range(width)]
    try:
        body = pyarrow.csv.read_csv(
            stream,
            pyarrow.csv.ReadOptions(
                use_threads=False,  # rows are numbered only when read in order
                block_size=_BLOCK_BYTES,
                skip_rows=skipped,
                column_names=names,
                encoding=encoding,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
            ),
        )
    except pa.ArrowInvalid:
        _judge_misfits(path, misfits, delimiter, last_row=np.inf)
        raise
    numbers = skipped + 1 + np.arange(body.num_rows + len(misfits))
    numbers = numbers[~np.isin(numbers, [row.number for row in misfits])]
    columns = body.columns
    del body
    for index, column in enumerate(columns):
        columns[index] = _clean_quotes(column.combine_chunks(), path, delimiter, numbers, width)
    filled = np.flatnonzero(~matches(columns[0].dictionary, r"\s*")[columns[0].indices.to_numpy()])
    last_row = numbers[filled[-1]] if len(filled) else np.inf
    return columns, numbers, _judge_misfits(path, misfits, delimiter, last_row)


def _judge_misfits(
    path: Path, misfits: list[pyarrow.csv.InvalidRow], delimiter: str, last_row: float
) -> list[str]:
    """Stop at a row with the wrong number of cells, unless it is blank, a comment or a final note.

    Returns a note for each comment and note that was skipped.
    """
    notes = []
    for row in misfits:
        if not row.text.strip(f' \t"\x1a{delimiter}'):
            continue
        is_note = row.number > last_row and row.actual_columns == 1 and " " in row.text.strip()
        if not is_note and not row.text.startswith("# "):
            raise MedseqError(
                f"{path.name}, row {row.number}: {row.actual_columns} cells, but the header has "
                f"{row.expected_columns}. Give every row the same number of cells (they may be "
                f"empty), and put quotes around values that contain {delimiter!r}."
            )
        notes.append(f"Skipped row {row.number}, a note: {row.text[:40]}")
    return notes


def _clean_quotes(
    column: pa.Array, path: Path, delimiter: str, numbers: Ints, width: int
) -> pa.Array:
    """Take off quotes that follow a space, and stop if an unclosed quote has swallowed
    whole rows.
    """
    values = column.dictionary
    cut = pc.count_substring(values, delimiter).to_numpy()
    swallowed = matches(values, r"(?s).*[\r\n].*") & (cut >= width - 1)
    if swallowed.any():
        row = numbers[swallowed[column.indices.to_numpy()].argmax()]
        raise MedseqError(f"{path.name}, row {row}: a quote is opened and not closed. Remove it.")
    values = pc.replace_substring_regex(values, r'^\s+"(.*)"\s*$', r"\1")
    indices = column.indices.cast(pa.from_numpy_dtype(np.min_scalar_type(-len(values) - 1)))
    return pa.DictionaryArray.from_arrays(indices, values)
