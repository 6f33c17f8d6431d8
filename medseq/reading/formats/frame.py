"""Turn pandas data frames and their columns into tables of Arrow arrays."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import pandas as pd
import pyarrow as pa

from medseq.reading.formats.moments import clock_time
from medseq.reading.spelling import as_text
from medseq.reading.table import Cells, Table


def frame_table(frame: pd.DataFrame) -> Table:
    """Make a table of the frame's columns, followed by any named level of its index."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    width = frame.shape[1]

    def cells(position: int) -> Cells:
        if position < width:
            return _column_cells(frame.iloc[:, position])
        return _column_cells(frame.index.get_level_values(levels[position - width]).to_series())

    names = [as_text(name) for name in (*frame.columns, *levels)]
    return Table(names, len(frame), lambda positions: map(cells, positions))


def to_arrow(column: pd.Series | pd.Index) -> pa.Array | pa.ChunkedArray:
    """Convert a pandas column to Arrow. Periods, durations and mixed types become text."""
    if isinstance(column.dtype, pd.PeriodDtype) or column.dtype.kind == "m":
        positions, distinct = pd.factorize(column)
        return _as_texts(distinct).take(pa.array(positions, mask=positions < 0))
    if isinstance(column.dtype, pd.IntervalDtype | pd.SparseDtype):
        return _as_texts(column)
    if column.dtype == object:
        # Arrow would turn a True among numbers into 1, and cut the time off among dates.
        uniform = ("string", "integer", "floating", "mixed-integer-float", "boolean")
        if pd.api.types.infer_dtype(column) not in uniform:
            return _as_texts(column)
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return _as_texts(column)


def factor_cells(codes: Any, levels: pa.Array, ordered: bool) -> Cells:
    """Make a categorical column from each row's position among the `levels`, negative
    if missing.
    """
    values = pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), levels)
    return Cells(values, is_factor=True, is_ordered=ordered)


def _column_cells(column: pd.Series) -> Cells:
    """Convert a pandas column, and keep the order of its categories if it has any."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return Cells(to_arrow(column))
    levels = pa.array([_value_text(level) for level in column.cat.categories], pa.string())
    return factor_cells(column.cat.codes.to_numpy(), levels, column.cat.ordered)


def _as_texts(values: Iterable[Any]) -> pa.Array:
    """Write the values as an Arrow array of text, with nulls for missing ones."""
    texts = [None if pd.isna(value) is True else _value_text(value) for value in values]
    return pa.array(texts, pa.string())


def _value_text(value: Any) -> str:
    """Write one value as text: a period like 2020-01, and a duration like 07:30:00."""
    if isinstance(value, pd.Period):
        return str(value).partition("/")[0]  # a week is written as its first day
    return clock_time(value) if isinstance(value, timedelta) else as_text(value)
