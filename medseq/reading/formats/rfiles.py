"""R's RData and RDS files: data frames, matrices, lists, and TraMineR's sequences."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from medseq.data.arrays import Floats
from medseq.errors import MedseqError
from medseq.reading.formats import moments
from medseq.reading.formats.encoding import GUESSED_CP1252
from medseq.reading.formats.frame import factor_cells
from medseq.reading.formats.rstream import RObject, unserialize
from medseq.reading.spelling import as_text, quoted
from medseq.reading.table import ROW_NAMES, Cells, FileOptions, MinorTable, Table, Unsettled
from medseq.wording import listed

WEIGHTS = "weights"  # the column that a TraMineR object's weights become
_FARTHEST_EAST = 14 * 3600  # seconds ahead of UTC
# Only to show a zone in which some times are all midnights.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "Europe/Moscow", "Africa/Lagos"),
    *("Africa/Johannesburg", "Africa/Nairobi", "Asia/Kolkata", "Asia/Bangkok", "Asia/Shanghai"),
    *("Asia/Tokyo", "Australia/Sydney", "Australia/Brisbane", "Pacific/Auckland"),
)

Columns = list[tuple[str, RObject]]


def read(path: Path, options: FileOptions) -> list[Table]:
    """Read an RData or RDS file, and return a table for each data frame, matrix or list of
    sequences.
    """
    objects, has_guessed = unserialize(path.read_bytes(), options.encoding)
    if (only := objects.get(None)) and _is_plain_list(only) and not _are_sequences(only):
        objects = dict(_named_members(only))  # an RDS file's list is its workspace
    tables = [
        table
        for name, found in objects.items()
        if isinstance(found, RObject)
        for table in _tables_in(found, name and as_text(name), False, path, options)
    ]
    if not tables:
        held = listed([_describe(*item) for item in objects.items()][:8] or ["nothing"])
        raise MedseqError(
            f"{path.name} holds no table of data, but {held}. In R, make a data frame with the "
            'states, and save it with `saveRDS(my_table, "my_table.rds")`.'
        )
    for table in tables if has_guessed else ():
        table.notes.append(GUESSED_CP1252)
    return tables


def _describe(name: str | None, found: object) -> str:
    """Name an R object for a message, with its class and its slots or members."""
    found = found if isinstance(found, RObject) else RObject()
    kind = {type(None): "an object", list: "a list"}.get(type(found.value), "a vector")
    kind += f" of class {quoted(found.attribute('class'))}" * ("class" in found.attributes)
    slots = [] if found.value is not None else [s for s in found.attributes if s != "class"]
    parts = slots or found.attribute("names")
    return kind + f" called '{name}'" * bool(name) + f" (with {quoted(parts)})" * bool(parts)


def _is_plain_list(found: RObject) -> bool:
    """Whether an R object is a list without a class. The data in a fitted model are not the user's
    table.
    """
    return isinstance(found.value, list) and found.attribute("class") in ([], ["list"])


def _are_sequences(found: RObject) -> bool:
    """Whether this is a list of vectors of one kind, as `split` and `strsplit` give."""
    if not isinstance(found.value, list) or found.inherits("data.frame", "POSIXlt"):
        return False
    if any(not isinstance(m.value, pa.Array) or m.attribute("dim") for m in found.value):
        return False
    are_text = {m.inherits("factor") or m.value.type == pa.string() for m in found.value if m.value}
    lengths = [len(member.value) for member in found.value]
    return len(lengths) > 1 and len(are_text) == 1 and max(lengths) > 1


def _sequences_table(found: RObject, title: str | None) -> Table:
    """Make a table from an R list of vectors: a row for each, in the columns t1, t2 and so on."""
    vectors = [_column_cells(member, None).values.cast(pa.string()) for member in found.value]
    items, lengths = pa.concat_arrays(vectors).dictionary_encode(), np.array([*map(len, vectors)])
    starts, n_times = lengths.cumsum() - lengths, int(lengths.max())

    def cells(position: int) -> Cells:
        if position == n_times:
            return Cells(found.attributes["names"].value)
        return Cells(items.take(pa.array(starts + position, mask=lengths <= position)))

    names = [f"t{time + 1}" for time in range(n_times)]
    names += [ROW_NAMES] if "names" in found.attributes else []
    return MinorTable(names, len(vectors), lambda positions: map(cells, positions), title)


def _named_members(found: RObject) -> Columns:
    """The members of an R list with their names. Those without a name are numbered from 1."""
    names = found.attribute("names") or [None] * len(found.value)
    named = enumerate(zip(names, found.value, strict=True), 1)
    return [(as_text(name or number), member) for number, (name, member) in named]


def _tables_in(
    found: RObject, title: str | None, is_member: bool, path: Path, options: FileOptions
) -> Iterator[Table]:
    """Yield the tables in one R object, and in its members if it is a list."""
    if _are_sequences(found):
        yield _sequences_table(found, title)
    elif _is_plain_list(found):
        for name, member in _named_members(found):
            yield from _tables_in(member, f"{title}${name}", True, path, options)
    is_frame = found.inherits("data.frame") and isinstance(found.value, list)
    is_matrix = isinstance(found.value, pa.Array) and len(found.attribute("dim")) == 2
    if not is_frame and not is_matrix:
        return
    n_rows, columns = _frame_columns(found) if is_frame else _matrix_columns(found)
    if not columns or (is_matrix and not n_rows):
        return
    notes = _zone_notes(columns, options)
    if len(found.attribute(WEIGHTS)) == n_rows and found.inherits("stslist"):
        columns.append((WEIGHTS, found.attributes[WEIGHTS]))
        notes.append(f"The object's weights are used only with `weights: {WEIGHTS}`.")

    def cells(position: int) -> Cells:
        name, column = columns[position]
        if not isinstance(column.value, pa.Array) or len(column.value) != n_rows:
            return Cells(pa.nulls(n_rows, pa.list_(pa.string())))  # refused if it is ever used
        if _lacks_zone(column, options):
            _refuse_shifted_days(column, f"{path.name}, column '{name}'")
        read = _column_cells(column, options.time_zone)
        return _with_alphabet(read, found) if read.is_factor and found.inherits("stslist") else read

    described = {name: column.attribute("label") for name, column in columns}
    yield (MinorTable if is_member or is_matrix else Table)(
        [name for name, _ in columns],
        n_rows,
        lambda positions: map(cells, positions),
        title,
        descriptions={name: as_text(label[0]) for name, label in described.items() if label},
        notes=notes,
    )


def _frame_columns(frame: RObject) -> tuple[int, Columns]:
    """Return an R data frame's number of rows, and its named columns with any row names first."""
    row_names = frame.attribute("row.names")
    if len(row_names) == 2 and row_names[0] is None:  # R's shorthand for 1 to n is [NA, -n]
        return abs(row_names[1]), _named_members(frame)
    named = [(ROW_NAMES, frame.attributes["row.names"])] if row_names else []
    return len(row_names), named + _named_members(frame)


def _matrix_columns(matrix: RObject) -> tuple[int, Columns]:
    """Return an R matrix's number of rows, and its named columns with any row names first."""
    n_rows, width = matrix.attribute("dim")
    rows, header = matrix.attribute("dimnames") or (RObject(), RObject())
    names = [None] * width if header.value is None else header.value.to_pylist()
    parts = (replace(matrix, value=matrix.value.slice(i * n_rows, n_rows)) for i in range(width))
    columns = [(as_text(names[i] or f"V{i + 1}"), part) for i, part in enumerate(parts)]
    return n_rows, columns if rows.value is None else [(ROW_NAMES, rows), *columns]


def _with_alphabet(cells: Cells, sequences: RObject) -> Cells:
    """Give a column of a TraMineR object its long labels, and mark its gaps and padding
    as missing.
    """
    marks = [as_text(mark) for key in ("nr", "void") for mark in sequences.attribute(key)]
    labels = zip(sequences.attribute("alphabet"), sequences.attribute("labels"), strict=False)
    return replace(cells, labels=dict(labels), missing_ranges=[(mark, mark) for mark in marks])


def _column_cells(column: RObject, time_zone: str | None) -> Cells:
    """Convert an R vector, with its factor levels, value labels, missing codes or dates."""
    values = column.value
    if column.inherits("factor"):
        codes = values.cast(pa.int32()).fill_null(0).to_numpy() - 1
        return factor_cells(codes, column.attributes["levels"].value, column.inherits("ordered"))
    if column.inherits("integer64"):  # 64-bit integers in the bits of doubles
        integers = np.frombuffer(values.buffers()[1], np.int64, len(values), 8 * values.offset)
        return Cells(pa.array(integers, mask=integers == np.iinfo(np.int64).min))
    if not pa.types.is_string(values.type) and (write := _time_writer(column, time_zone)):
        return Cells(moments.written_out(values, write))
    ranges = [(code, code) for code in column.attribute("na_values") if code is not None]
    if column.attribute("na_range"):
        ranges.append(tuple(column.attribute("na_range")))
    return Cells(values, _value_labels(column), ranges)


def _value_labels(column: RObject) -> dict[Any, str]:
    """The labels, by code, that haven has attached to a vector."""
    if not column.inherits("haven_labelled", "labelled"):
        return {}
    names = column.attributes.get("labels", RObject()).attribute("names")
    labelled = zip(column.attribute("labels"), names, strict=False)
    return {code: name for code, name in labelled if code is not None and name}


def _time_writer(column: RObject, time_zone: str | None) -> moments.Writer | None:
    """Return the function that writes this R vector's numbers as dates or times, or None."""
    days = partial(moments.moments, program="r", unit=moments.DAY)
    if column.inherits("POSIXct"):
        return partial(moments.local_moments, zone=_own_zone(column) or time_zone or "UTC")
    if column.inherits("yearmonth", "yearquarter"):  # tsibble's
        return partial(days, shown="month" if column.inherits("yearmonth") else "quarter")
    if column.inherits("Date"):
        return days
    if column.inherits("yearmon", "yearqtr"):  # zoo's, in years
        letter, per_year = ("m", 12) if column.inherits("yearmon") else ("q", 4)
        return lambda years: moments.counted_periods(np.round(years * per_year), letter)
    if column.inherits("hms", "ITime"):
        return moments.clock_times
    for program in ("stata", "spss", "sas"):  # haven leaves some dates as numbers
        if display := column.attribute(f"format.{program}"):
            return None if _value_labels(column) else moments.writer_for(program, display[0])
    return None


def _own_zone(column: RObject) -> str:
    """The time zone that a vector of R's date-times names, or an empty text."""
    return next(iter(column.attribute("tzone")), "") or ""


def _lacks_zone(column: RObject, options: FileOptions) -> bool:
    """Whether a vector holds date-times whose zone neither the file nor the config names."""
    is_time = column.inherits("POSIXct") and isinstance(column.value, pa.Array)
    return is_time and not _own_zone(column) and not options.time_zone


def _distinct_seconds(column: RObject) -> Floats:
    """The different finite values of a vector of date-times, in seconds since 1970."""
    seconds = np.unique(column.value.drop_null().cast(pa.float64()).to_numpy())
    return seconds[np.isfinite(seconds)]


def _zone_notes(columns: Columns, options: FileOptions) -> list[str]:
    """A note that names the columns whose times of day are read as UTC for want of a
    zone, if any.
    """
    zoneless = [(name, column) for name, column in columns if _lacks_zone(column, options)]
    unsure = [name for name, c in zoneless if (_distinct_seconds(c) % moments.DAY).any()]
    note = f"The times in {quoted(unsure)} name no zone, and are read as UTC; set `time_zone`."
    return [note] if unsure else []


def _refuse_shifted_days(column: RObject, place: str) -> None:
    """Stop if times without a zone look like local midnights, which UTC would put a day early."""
    seconds = _distinct_seconds(column)
    clocks = np.unique(-seconds % moments.DAY)
    if len(clocks) > 3 or not clocks.any() or (clocks % 900).any() or clocks[-1] > _FARTHEST_EAST:
        return
    fitting = (z for z in _ZONES if "T" not in moments.local_moments(seconds, z)[0])
    zone = next(fitting, None)
    raise Unsettled(
        f"{place}: the times name no zone, and look like midnights east of Greenwich, which fall "
        f"on the day before in UTC. Set `time_zone` to where the file was made, such as "
        f"{zone or _ZONES[0]}, or to UTC.",
        {"time_zone": zone} if zone else None,
        "The file's times name no zone, and are all midnights in this one.",
    )
