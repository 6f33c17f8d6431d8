"""A table as CSV for programs, and as LaTeX for a paper."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from medseq.report.tables.latex import tabular

PAPER_ROWS, PAPER_COLUMNS = 100, 25  # a larger table is for a spreadsheet


def write_csv(table: pd.DataFrame, target: Path) -> None:
    """Write a table as CSV in UTF-8, with exact text and numbers, and without its index."""
    # Arrow writes floats ten times as fast as pandas does.
    columns = [
        pa.array(column.astype("string") if column.dtype == object else column, from_pandas=True)
        for _, column in table.items()
    ]
    pyarrow.csv.write_csv(pa.table(columns, names=list(map(str, table.columns))), target)


def write_latex(table: pd.DataFrame, target: Path, digits: int = 2) -> None:
    """Write a table as rounded LaTeX, unless it is empty or too large for a paper."""
    if 0 < len(table) <= PAPER_ROWS and table.shape[1] <= PAPER_COLUMNS:
        target.write_text(tabular(table, digits), encoding="utf-8", newline="\n")
