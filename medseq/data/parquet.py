"""Whole-or-absent files, and named arrays in Parquet.

Arrays pass through buffers: pyarrow's own conversions import pandas, which a fit job avoids.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from medseq.errors import MedseqError

FORMAT_VERSION = 1  # of saved models and of everything in a results folder
Arrays = Mapping[str, NDArray[Any]]


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` only if the block finishes."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def cannot_write(path: Path, error: OSError) -> MedseqError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return MedseqError(
        f"Cannot write {path.absolute()}: {cause}. Free some space, or choose a place that you "
        "may write to, and run again. Earlier results are unchanged."
    )


def check_version(version: object, source: object) -> None:
    if not isinstance(version, int):
        raise MedseqError(f"{source} was not written by medseq: it has no format version.")
    if version > FORMAT_VERSION:
        raise MedseqError(
            f"{source} has format version {version}, but this medseq reads up to version "
            f"{FORMAT_VERSION}. Upgrade medseq to open it."
        )


def with_notes(table: pa.Table, notes: Mapping[str, Any]) -> pa.Table:
    """The table with JSON metadata and the format version attached."""
    text = json.dumps({"format_version": FORMAT_VERSION, **notes})
    return table.replace_schema_metadata({"medseq": text})


def notes_of(table: pa.Table, source: object) -> dict[str, Any]:
    notes: dict[str, Any] = json.loads((table.schema.metadata or {}).get(b"medseq", "{}"))
    check_version(notes.get("format_version"), source)
    return notes


def write_arrays(target: Path | IO[bytes], arrays: Arrays, notes: Mapping[str, Any]) -> None:
    """One row, with a list column for each flattened array; the metadata has their shapes."""
    columns = {}
    for name, array in arrays.items():
        flat = np.ascontiguousarray(array).ravel()
        columns[name] = pa.LargeListArray.from_arrays(
            _wrap(np.array([0, flat.size], np.int64)), _wrap(flat)
        )
    shapes = {name: [array.dtype.name, array.shape] for name, array in arrays.items()}
    schema = pa.schema({name: column.type for name, column in columns.items()})
    table = pa.Table.from_arrays(list(columns.values()), schema=schema)
    pq.write_table(with_notes(table, {**notes, "arrays": shapes}), target, write_statistics=False)


def read_arrays(source: Path | IO[bytes]) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    with pq.ParquetFile(source) as file:
        table = file.read(use_threads=False)
    notes = notes_of(table, source)
    arrays = {}
    for name, (dtype, shape) in notes.pop("arrays").items():
        values = table[name].chunk(0).values
        arrays[name] = np.frombuffer(values.buffers()[1] or b"", dtype, len(values)).reshape(shape)
    return arrays, notes


def _wrap(flat: NDArray[Any]) -> pa.Array:
    kind = pa.from_numpy_dtype(flat.dtype)
    return pa.Array.from_buffers(kind, len(flat), [None, pa.py_buffer(flat)])
