"""Stata, SPSS and SAS files, with their value labels, declared missing values and dates."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat

from medseq.reading.config.data import sas_catalog
from medseq.reading.formats.frame import to_arrow
from medseq.reading.formats.moments import writer_for, written_out
from medseq.reading.spelling import as_text
from medseq.reading.table import Cells, FileOptions, Table

# Stata's and SAS's extended missing values (.a to .z) arrive as NaN. SPSS's are ordinary codes,
# kept here because a config may declare one a state.
_READERS: dict[str, tuple[str, Callable[..., Any]]] = {
    ".dta": ("stata", pyreadstat.read_dta),
    ".sav": ("spss", partial(pyreadstat.read_sav, user_missing=True)),
    ".zsav": ("spss", partial(pyreadstat.read_sav, user_missing=True)),
    ".por": ("spss", pyreadstat.read_por),
    ".sas7bdat": ("sas", pyreadstat.read_sas7bdat),
    ".xpt": ("sas", pyreadstat.read_xport),
}
_XPORT_RECORD = 80  # bytes
_CELLS_AT_ONCE = 20_000_000


def read(path: Path, options: FileOptions) -> list[Table]:
    suffix, encoding = path.suffix.lower(), options.encoding
    if suffix == ".xpt" and path.stat().st_size % _XPORT_RECORD:  # it states no number of rows
        raise ValueError("it is cut short")
    program, reader = _READERS[suffix]
    stated = {"encoding": encoding} if encoding and suffix != ".por" else {}
    # pyreadstat knows only some of the display formats, and leaves other dates as numbers.
    read_file = partial(reader, str(path), disable_datetime_conversion=True, **stated)
    _, meta = read_file(metadataonly=True)
    names, labels = meta.column_names, meta.variable_value_labels
    if catalog := sas_catalog(path):
        formats = pyreadstat.read_sas7bcat(str(catalog), encoding)[1].value_labels
        labels = {name: formats.get(form, {}) for name, form in meta.variable_to_label.items()}
    if not names:
        return []
    n_rows = meta.number_rows or len(read_file(usecols=names[:1])[0])  # not every header has it

    def fetch(positions: list[int]) -> Iterator[Cells]:
        step = max(1, _CELLS_AT_ONCE // max(1, n_rows))
        for start in range(0, len(positions), step):
            wanted = [names[position] for position in positions[start : start + step]]
            frame, details = read_file(usecols=wanted)
            if len(frame) != n_rows:
                raise ValueError(f"it has {len(frame)} of its {n_rows} rows")
            for name in wanted:
                yield _cells(frame[name], labels.get(name, {}), details, program)

    described = {as_text(name): text for name, text in meta.column_names_to_labels.items() if text}
    header = [as_text(name) for name in names]
    return [Table(header, n_rows, fetch, strips_blanks=True, descriptions=described)]


def _cells(column: pd.Series, labels: dict[Any, str], meta: Any, program: str) -> Cells:
    ranges = [(span["lo"], span["hi"]) for span in meta.missing_ranges.get(column.name, [])]
    write = writer_for(program, meta.original_variable_types.get(column.name) or "")
    is_own_format = program == "sas" and bool(labels)
    if write is None or is_own_format or pd.api.types.infer_dtype(column) == "string":
        return Cells(to_arrow(column), labels, ranges)
    numbers = column.astype(float)
    for low, high in ranges:
        numbers = numbers.mask(numbers.between(low, high))
    stored = to_arrow(numbers)
    return Cells(written_out(stored, write), stored=stored)
