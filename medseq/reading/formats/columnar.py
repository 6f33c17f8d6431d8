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
    # pandas stores an index of evenly spaced numbers as its start and step, and not as a column.
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    ranges = [i for i in indexes if isinstance(i, dict) and i["name"] not in (None, *schema.names)]
    factors = {c.get("field_name") for c in described if c.get("pandas_type") == "categorical"}
    metadata = pq.read_metadata(path)

    def cells(file: pq.ParquetFile, position: int) -> Cells:
        if position == len(schema):
            return Cells(pa.array(range(*(ranges[0][key] for key in ("start", "stop", "step")))))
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

    # Another program may have dropped rows and kept pandas' metadata.
    ranges = [
        i for i in ranges if len(range(i["start"], i["stop"], i["step"])) == metadata.num_rows
    ]
    names = [as_text(name) for name in (*schema.names, *(index["name"] for index in ranges))]
    return [Table(names, metadata.num_rows, fetch)]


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
