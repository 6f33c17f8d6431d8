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
    schema = pq.read_schema(path)
    texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
    # Parquet keeps the dictionary only for text; pandas' metadata knows the other categoricals.
    described = (schema.pandas_metadata or {}).get("columns", [])
    factors = {c.get("field_name") for c in described if c.get("pandas_type") == "categorical"}
    metadata = pq.read_metadata(path)

    def cells(file: pq.ParquetFile, field: pa.Field) -> Cells:
        values = file.read([field.name], use_threads=False).column(field.name)
        if frequency := _frequency(field):
            return _periods(values, frequency)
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
            yield from (cells(file, schema.field(position)) for position in positions)

    return [Table([as_text(name) for name in schema.names], metadata.num_rows, fetch)]


def _frequency(field: pa.Field) -> str | None:
    """A pandas period's. Arrow knows the type only once pandas has told it."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq
    marks = field.metadata or {}
    if marks.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(marks[b"ARROW:extension:metadata"])["freq"]
    return None


def _periods(values: pa.ChunkedArray, frequency: str) -> Cells:
    whole = values.combine_chunks()
    stored = getattr(whole, "storage", whole)
    ordinals = stored.fill_null(pd.NaT.value).to_numpy()
    return Cells(to_arrow(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)), stored=stored)
