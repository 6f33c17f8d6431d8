"""Text whose columns are separated by spaces, one or many, as R's read.table reads it."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from medseq.errors import MedseqError

_CELL = re.compile(r'"(?:[^"\\]|\\.|"")*"(?!\S)|[^ \t\r\n]+')
_IRREGULAR = re.compile(r"^[ \t]|  |\t")


def cells_of(line: str) -> list[str]:
    """Split a line at spaces and tabs, but not inside quotes."""
    return _CELL.findall(line) if '"' in line else line.split()


def is_data(line: str) -> bool:
    """Whether a line is neither blank nor a comment."""
    return bool(line.strip(" \t\r\n\x1a")) and not line.startswith("# ")


def with_tabs(lines: list[str], file: str) -> list[str] | None:
    """Rewrite space-separated lines with one tab between cells.

    Returns None if every single space separates two cells, for the CSV reader can do that.
    """
    rows = [cells_of(line) if is_data(line) else [] for line in lines]
    widths = [len(row) for row in rows]
    usual = Counter(filter(None, widths)).most_common(1)[0][0]
    first = next(index for index, width in enumerate(widths) if 2 * width > usual)
    while widths[first] not in (usual, usual - 1) and widths[first + 1 : first + 2] == [0]:
        first = next(i for i in range(first + 1, len(lines)) if widths[i])  # it was a title
    rows[:first] = [[" ".join(row)] for row in rows[:first]]
    body = [index for index in range(first + 1, len(lines)) if widths[index]]
    if {widths[index] for index in body} not in ({widths[first]}, {widths[first] + 1}):
        if not _IRREGULAR.search(lines[first].rstrip()) and _has_single_spaces(lines, first, body):
            return None
        for index, row in zip(
            (first, *body), _cut_by_position(lines, first, body, file), strict=True
        ):
            rows[index] = row
    return ["\t".join(row) + "\n" for row in rows]


def _has_single_spaces(lines: list[str], first: int, body: list[int]) -> bool:
    """Whether each row has one space for each column, so that two spaces enclose an empty cell.

    R's `write.table(na = "")` writes that. `first` and `body` are the header's and the rows' lines.
    """
    counts = {re.sub(r'"[^"]*"', "", lines[index].rstrip("\r\n")).count(" ") for index in body}
    spaces = len(cells_of(lines[first])) - 1
    return counts in ({spaces}, {spaces + 1})


def _column_starts(lines: list[str]) -> list[int]:
    """The offset at which each column starts: where text follows blanks that run
    through all lines.
    """
    is_filled = np.zeros(max(map(len, lines)) + 1, bool)
    for line in lines:
        for cell in _CELL.finditer(line):
            is_filled[cell.start() : cell.end()] = True
    starts = np.flatnonzero(is_filled & ~np.roll(is_filled, 1))
    return [*starts.tolist(), len(is_filled)]


def _cut_by_position(lines: list[str], first: int, body: list[int], file: str) -> list[list[str]]:
    """Cut the header (line `first`) and the `body` into cells by where they stand on the line.

    Rows with blank cells, or with spaces in a value, can be read only if they line up.
    """
    table = [lines[index].expandtabs() for index in (first, *body)]
    cuts = _column_starts(table)
    names = cells_of(table[0])
    if [table[0][low:high].strip() for low, high in pairwise(cuts)] not in (names, ["", *names]):
        odd = next((i for i in body if len(cells_of(lines[i])) != len(names)), first)
        raise MedseqError(
            f"{file}, row {odd + 1}: {len(cells_of(lines[odd]))} cells, but the header has "
            f"{len(names)}, and the columns do not line up. Write NA in empty cells, and put "
            "quotes around values that contain spaces."
        )
    return [[line[low:high].strip() for low, high in pairwise(cuts)] for line in table]
