"""What every format is read into: a table whose columns are fetched only when asked for."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.spelling import (
    as_code,
    as_number,
    as_text,
    loosely,
    means_not_available,
    quoted,
)

ROW_NAMES = "row_names"  # what R's unnamed first column is called
# Sizes far above real use. Data past them almost always come from naming a wrong column.
MAX_STATES = 1_000
MAX_TIMES = 20_000
MAX_MOMENTS = 5_000_000  # different dates or times, which may be finer than the time points
MAX_LEVELS = 500
MAX_PEOPLE = 10_000_000  # that `frequency` may make
MAX_CELLS = 2_000_000_000  # people x time points


def check_limit(count: int, limit: int, what: str, where: object) -> None:
    """Stop if a count is above its limit, which usually means that a wrong column was named."""
    if count > limit:
        raise MedseqError(
            f"{where}: {count:,} {what}, above the limit of {limit:,}. "
            "The usual cause is a wrong column in the config."
        )


def check_size(n_people: int, n_times: int, where: object) -> None:
    """Stop if a matrix of people by time points would be too large."""
    check_limit(n_times, MAX_TIMES, "time points", where)
    what = f"cells ({n_people:,} people by {n_times:,} time points)"
    check_limit(n_people * n_times, MAX_CELLS, what, where)


@dataclass(frozen=True)
class Cells:
    """One column's values, with what the file says about them."""

    values: pa.Array | pa.ChunkedArray
    labels: Mapping[Any, str] = field(default_factory=dict)
    missing_ranges: Sequence[tuple[Any, Any]] = ()
    is_factor: bool = False  # a dictionary array whose order its author chose
    is_ordered: bool = False
    stored: pa.Array | None = None  # the file's own numbers, if the values are dates written out
    text_width: int = 0  # of a text variable in SPSS, which merges only on keys of equal width


@dataclass(eq=False)
class Table:
    """A table of any file format, whose columns are fetched only when they are asked for."""

    names: list[str]
    n_rows: int
    fetch: Callable[[list[int]], Iterator[Cells]]  # the columns at these positions, in that order
    title: str | None = None  # of the sheet or R object
    source: str = "the data frame"  # as messages name it
    prefix: str = ""  # `prefix.name` picks this table's column if other files have the name too
    row_numbers: Ints | None = None  # as an editor shows them, if not 1, 2, ...
    has_types: bool = True  # whether its text is text, even if it looks like a number
    strips_blanks: bool = False  # whether its reader takes them off the end of a text
    usual_decimal: str = "."
    descriptions: Mapping[str, str] = field(default_factory=dict)  # variable labels, by name
    notes: list[str] = field(default_factory=list)

    @cached_property
    def _positions_by_name(self) -> dict[tuple[str, str], list[int]]:
        """The columns' positions by their "exact" names, and by their "loose" ones, which ignore
        case."""
        positions = defaultdict(list)
        for position, name in enumerate(self.names):
            positions["exact", name].append(position)
            positions["loose", loosely(name).casefold()].append(position)
        return positions

    def find(self, name: str) -> int | None:
        """The position of the column with this name, in another case if need be; or None."""
        unprefixed = as_text(name).removeprefix(f"{as_text(self.prefix)}.")
        keys = ("exact", name), ("exact", unprefixed), ("loose", loosely(name).casefold())
        for found in filter(None, map(self._positions_by_name.get, keys)):
            if len(found) > 1:
                raise MedseqError(
                    f"{self.source} has {len(found)} columns called '{name}'. Rename all but one."
                )
            return found[0]
        return None

    def has(self, name: str) -> bool:
        """Whether the table has a column with this name."""
        return self.find(name) is not None

    def columns(self, positions: list[int]) -> Iterator[Column]:
        """Fetch the columns at these positions, in that order."""
        if positions:
            for position, cells in zip(positions, self.fetch(positions), strict=True):
                yield Column(Place(self, self.names[position]), cells)

    def take_rows(self, rows: Ints) -> Table:
        """A table of the rows at these positions, which keep their row numbers in the file."""

        def fetch(positions: list[int]) -> Iterator[Cells]:
            for cells in self.fetch(positions):
                stored = None if cells.stored is None else cells.stored.take(rows)
                yield replace(cells, values=cells.values.take(rows), stored=stored)

        return replace(self, n_rows=len(rows), fetch=fetch, row_numbers=self.row_number(rows))

    def row_number(self, row: Any) -> Any:
        """The number that an editor shows for the row at this position, or for each of an array."""
        return row + 1 if self.row_numbers is None else self.row_numbers[row]


@dataclass(frozen=True)
class Place:
    """A column of a table, which prints as its file and name for messages."""

    table: Table
    name: str

    def __str__(self) -> str:
        return f"{self.table.source}, column '{self.name}'"

    def at(self, row: int) -> str:
        """The file, column and row number of the row at this position, for a message."""
        return f"{self}, row {self.table.row_number(row)}"

    def first(self, rows: Bools) -> str:
        """The file, column and row number of the first row in a mask, for a message."""
        return self.at(int(rows.argmax()))


@dataclass(frozen=True)
class Factor:
    """A column as its distinct values, and each row's position among them (-1 if empty)."""

    place: Place
    indices: Ints
    codes: list[str]
    labels: dict[str, str]  # by code, for unused codes too
    declared_missing: frozenset[str]  # by the file itself
    levels: list[str] | None  # in the order that the file gives them, unused ones too
    is_ordered: bool

    def where(self, code: str) -> str:
        """The file, column and row in which a value first occurs, for a message."""
        return self.place.first(self.indices == self.codes.index(code))

    def spread(self, per_code: Any, empty: float = MISSING) -> Any:
        """Expand an entry for each distinct value into one for each row, with `empty` for empty
        cells."""
        entries = np.asarray(per_code)
        return np.append(entries, np.array(empty, entries.dtype))[self.indices]

    def is_absent(self, code: str) -> bool:
        """Whether a value means 'missing', as NA does or by the file's own declaration."""
        return means_not_available(code) or code in self.declared_missing

    def known_codes(self) -> list[str]:
        """The distinct values that do not mean 'missing'."""
        return [code for code in self.codes if not self.is_absent(code)]

    def by_row(self, number: Callable[[str], float | None]) -> Floats:
        """Convert each row's value to a number with the given function; NaN if missing."""
        numbers = [None if self.is_absent(code) else number(code) for code in self.codes]
        return self.spread(np.array(numbers, float), np.nan)


@dataclass(frozen=True)
class Column:
    """A fetched column: its values, and its place for messages."""

    place: Place
    cells: Cells

    def plain(self) -> pa.Array:
        """The values as one Arrow array, with any dictionary encoding undone."""
        values = self._as_one_array()
        return values.dictionary_decode() if pa.types.is_dictionary(values.type) else values

    def distinct(self) -> tuple[Ints, pa.Array]:
        """Each row's position among the distinct values (-1 if empty), and those values."""
        values = self._as_one_array()
        if not pa.types.is_dictionary(values.type):
            values = pc.dictionary_encode(values)
        indices = values.indices.cast(pa.int32()).fill_null(MISSING).to_numpy()
        used = np.zeros(len(values.dictionary) + 1, bool)
        used[indices] = True
        used = used[:-1] & values.dictionary.is_valid().to_numpy(zero_copy_only=False)
        if not used.all():
            indices = np.append(np.where(used, used.cumsum() - 1, MISSING), MISSING)[indices]
        return indices, values.dictionary.filter(pa.array(used))

    def factor(self, limit: int, what: str) -> Factor:
        """The column as its distinct values in text. Stops at more than `limit` of them."""
        indices, distinct = self.distinct()
        check_limit(len(distinct), limit, f"different {what}", self.place)
        values = distinct.to_pylist()
        is_zoned = getattr(distinct.type, "tz", None)  # then a midnight keeps its offset too
        codes = [value.isoformat() if is_zoned else as_code(value) for value in values]
        levels = self._as_one_array().dictionary.to_pylist() if self.cells.is_factor else None
        return Factor(
            self.place,
            indices.astype(np.min_scalar_type(-len(codes) - 1)),
            codes,
            self._unique_labels(),
            frozenset(compress(codes, map(self._is_missing, values))),
            None if levels is None else [as_code(level) for level in levels],
            self.cells.is_ordered,
        )

    def _as_one_array(self) -> pa.Array:
        """The values as one Arrow array of a comparable type. Stops at lists or records."""
        values = self.cells.values
        if isinstance(values, pa.ChunkedArray):
            values = values.combine_chunks()
        if pa.types.is_nested(values.type):
            raise MedseqError(f"{self.place} holds lists or records. It needs one value a cell.")
        if pa.types.is_null(values.type) or values.type in (pa.binary(), pa.string_view()):
            return values.cast(pa.string())
        return values.cast(pa.float32()) if values.type == pa.float16() else values

    def _is_missing(self, value: Any) -> bool:
        """Whether the file declares this value as missing, as SPSS can."""
        return any(
            isinstance(low, str) == isinstance(value, str) and low <= value <= high
            for low, high in self.cells.missing_ranges
        )

    def _unique_labels(self) -> dict[str, str]:
        """The value labels by code. One that could be taken for another value gets its code: `other
        (8)`."""
        labels = {as_code(code): as_text(label) for code, label in self.cells.labels.items()}
        uses = Counter(labels.values())
        return {
            code: f"{label} ({code})" if uses[label] > 1 or as_number(label) is not None else label
            for code, label in labels.items()
            if label not in ("", code)
        }


def locate(tables: Sequence[Table], name: str, key: str) -> dict[Table, int]:
    """The position of a column in each table that has it. `key` is the setting that named it."""
    found = {table: position for table in tables if (position := table.find(name)) is not None}
    if not found:
        names = list(dict.fromkeys(name for table in tables for name in table.names))
        raise MedseqError(
            f"`{key}` names the column '{name}', which is not in "
            f"{' or '.join(table.source for table in tables)}."
            + (did_you_mean(name, names) or f" The columns are {quoted(names)}.")
        )
    return found


def column_of(table: Table, name: str, key: str) -> Column:
    """Fetch the column with this name. If there is none, the error names the setting `key`."""
    return next(table.columns([locate([table], name, key)[table]]))


@dataclass(frozen=True)
class FileOptions:
    """The settings that the readers of all formats take."""

    encoding: str | None = None
    header: bool | None = None
    time_zone: str | None = None


class MinorTable(Table):
    """A table that is read only if no other fits: a matrix, a list's member, a sheet without
    header."""


class Unsettled(MedseqError):
    """The error for a file that needs one more setting. `likely` is what `init` proposes."""

    def __init__(self, message: str, likely: dict[str, Any] | None = None, why: str = ""):
        super().__init__(message)
        self.likely = likely or {}
        self.why = why
