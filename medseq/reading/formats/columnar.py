"""Parquet files, read a column at a time."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from medseq.reading.formats.frame import to_arrow
from medseq.reading.spelling import as_text
from medseq.reading.table import Cells, FileOptions, Table


def read(path: Path, options: FileOptions) -> list[Table]:
    """Open a Parquet file as one table, whose columns are read when they are needed."""
    schema = pq.read_schema(path)
    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
    # Parquet keeps the dictionary only for text; pandas' metadata knows the other categoricals.
    described = (schema.pandas_metadata or {}).get("columns", [])
    factors = {c.get("field_name") for c in described if c.get("pandas_type") == "categorical"}
    metadata = pq.read_metadata(path)
    index = _range_index(schema, metadata.num_rows)

    def cells(file: pq.ParquetFile, position: int) -> Cells:
        if position == len(schema):
            return Cells(pa.array(*index.values()))
        field = schema.field(position)
        values = file.read([field.name], use_threads=False).column(field.name)
        if frequency := _period_frequency(field):
            return _period_cells(values, frequency)
        if pa.types.is_duration(field.type):
            return Cells(to_arrow(values.to_pandas()))
        if pa.types.is_dictionary(field.type):
            return Cells(values, is_factor=True, is_ordered=field.type.ordered)
        if field.name in factors:
            levels = values.drop_null().unique().sort()
            indices = pc.index_in(values, levels).combine_chunks()
            return Cells(pa.DictionaryArray.from_arrays(indices, levels), is_factor=True)
        return Cells(values)

    def fetch(positions: list[int]) -> Iterator[Cells]:
        with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
            yield from (cells(file, position) for position in positions)

    return [Table([as_text(name) for name in (*schema.names, *index)], metadata.num_rows, fetch)]


def _range_index(schema: pa.Schema, n_rows: int) -> dict[str, range]:
    """The name and values of an evenly spaced pandas index, which is stored as no column."""
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"] not in (None, *schema.names):
            values = range(index["start"], index["stop"], index["step"])
            # Another program may have dropped rows and kept pandas' metadata.
            return {index["name"]: values} if len(values) == n_rows else {}
    return {}


def _period_frequency(field: pa.Field) -> str | None:
    """The frequency, such as M for months, of a column of pandas periods; None for
    other columns.
    """
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq
    marks = field.metadata or {}
    if marks.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(marks[b"ARROW:extension:metadata"])["freq"]
    return None


def _period_cells(values: pa.ChunkedArray, frequency: str) -> Cells:
    """Write stored pandas periods out as texts such as 2020-01, and keep the stored numbers too."""
    whole = values.combine_chunks()
    stored = getattr(whole, "storage", whole)
    ordinals = stored.fill_null(pd.NaT.value).to_numpy()
    return Cells(to_arrow(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)), stored=stored)
