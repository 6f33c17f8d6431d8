"""Parquet tables whose cells are plain values or NumPy arrays, with notes in their metadata.

Values reach pyarrow as buffers or as JSON. Its own conversions import pandas, which would take
longer than the whole work of a fit job.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq
from numpy.typing import NDArray

from medseq.storage.files import FORMAT_VERSION, check_version

Arrays = Mapping[str, NDArray[Any]]


def with_notes(table: pa.Table, notes: Mapping[str, Any]) -> pa.Table:
    """The table with JSON metadata and the format version attached."""
    text = json.dumps({"format_version": FORMAT_VERSION, **notes})
    return table.replace_schema_metadata({"medseq": text})


def notes_of(schema: pa.Schema, source: object) -> dict[str, Any]:
    """The metadata that `with_notes` attached. `source` names the file if its format is too new."""
    notes: dict[str, Any] = json.loads((schema.metadata or {}).get(b"medseq", "{}"))
    check_version(notes.get("format_version"), source)
    return notes


def write_rows(
    target: Path | IO[bytes], rows: Sequence[Mapping[str, Any]], notes: Mapping[str, Any]
) -> None:
    """Write a table with a row for each mapping. A key that a row lacks is null there.

    Arrays are flattened into list columns. The metadata has their type, and each row's shape.
    """
    plain = [{k: v for k, v in row.items() if not isinstance(v, np.ndarray)} for row in rows]
    columns = {}
    if any(plain):
        table = pyarrow.json.read_json(
            pa.BufferReader("\n".join(map(json.dumps, plain)).encode()),
            pyarrow.json.ReadOptions(use_threads=False),
        )
        columns = dict(zip(table.column_names, table.columns, strict=True))
    shapes = {}
    for name in dict.fromkeys(name for row in rows for name in row if name not in columns):
        cells = [row.get(name) for row in rows]
        values = np.concatenate([cell for cell in cells if cell is not None], axis=None)
        ends = np.cumsum([0, *(0 if cell is None else cell.size for cell in cells)], dtype=np.int64)
        is_present = np.packbits([cell is not None for cell in cells], bitorder="little")
        flat = _as_arrow(values)
        buffers = [pa.py_buffer(is_present), pa.py_buffer(ends)]
        columns[name] = pa.Array.from_buffers(
            pa.large_list(flat.type), len(rows), buffers, children=[flat]
        )
        shapes[name] = [values.dtype.name, *(getattr(cell, "shape", None) for cell in cells)]
    schema = pa.schema({name: column.type for name, column in columns.items()})
    table = pa.Table.from_arrays(list(columns.values()), schema=schema)
    table = with_notes(table, {**notes, "arrays": shapes})
    pq.write_table(table, target, write_statistics=False, use_dictionary=False)  # twice as quick


def read_rows(source: Path | IO[bytes]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The rows and the notes that `write_rows` was given. Null cells are left out."""
    with pq.ParquetFile(source) as file:
        table = file.read(use_threads=False)
    notes = notes_of(table.schema, source)
    arrays = notes.pop("arrays")
    rows = table.drop_columns(list(arrays)).to_pylist()
    for name, (dtype, *shapes) in arrays.items():
        for row, cell, shape in zip(rows, table[name], shapes, strict=True):
            if (values := cell.values) is not None:
                flat = np.frombuffer(values.buffers()[1] or b"", dtype, values.offset + len(values))
                row[name] = flat[values.offset :].reshape(shape)
    return [{k: v for k, v in row.items() if v is not None} for row in rows], notes


def write_arrays(target: Path | IO[bytes], arrays: Arrays, notes: Mapping[str, Any]) -> None:
    """Write named arrays of any shapes, as a table of one row."""
    write_rows(target, [arrays], notes)


def read_arrays(source: Path | IO[bytes]) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """The arrays and the notes that `write_arrays` was given."""
    rows, notes = read_rows(source)
    return rows[0] if rows else {}, notes


def read_notes(source: Path) -> dict[str, Any]:
    """A file's notes, without reading its table."""
    return notes_of(pq.read_schema(source), source)


def _as_arrow(flat: NDArray[Any]) -> pa.Array:
    """A one-dimensional array of numbers as an Arrow array, without a copy."""
    kind = pa.from_numpy_dtype(flat.dtype)
    return pa.Array.from_buffers(kind, len(flat), [None, pa.py_buffer(flat)])
