"""Stata, SPSS and SAS files, with their value labels, declared missing values and dates."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat

from medseq.reading.config.data import sas_catalog
from medseq.reading.formats.encoding import GUESSED_CP1252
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
    """Open a Stata, SPSS or SAS file as one table, whose columns are read when they are needed."""
    suffix, encoding = path.suffix.lower(), options.encoding
    if suffix == ".xpt" and path.stat().st_size % _XPORT_RECORD:  # it states no number of rows
        raise ValueError("it is cut short")
    program, reader = _READERS[suffix]
    stated = {"encoding": encoding} if encoding and suffix != ".por" else {}
    # pyreadstat knows only some of the display formats, and leaves other dates as numbers.
    reader = partial(reader, str(path), disable_datetime_conversion=True, **stated)
    notes: list[str] = []
    read_file = reader if stated or suffix == ".por" else partial(_read_any_text, reader, notes)
    _, meta = read_file(metadataonly=True)
    # ReadStat would cut a Latin-1 "café" to "caf", and raise no error.
    if read_file is not reader and meta.file_encoding == "UTF-8":
        read_file = partial(_read_mixed_text, reader, notes)
        _, meta = read_file(metadataonly=True)
    names, labels = meta.column_names, meta.variable_value_labels
    if catalog := sas_catalog(path):
        read_catalog = partial(pyreadstat.read_sas7bcat, str(catalog), **stated)
        _, found = read_catalog() if stated else _read_any_text(read_catalog, notes)
        formats = found.value_labels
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
                yield _column_cells(frame[name], labels.get(name, {}), details, program)

    described = {as_text(name): text for name, text in meta.column_names_to_labels.items() if text}
    header = [as_text(name) for name in names]
    return [Table(header, n_rows, fetch, strips_blanks=True, descriptions=described, notes=notes)]


def _read_any_text(reader: Callable[..., Any], notes: list[str], **options: Any) -> Any:
    """Return pyreadstat's frame and metadata, even if some text is not in the declared encoding."""
    with suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
        return reader(**options)
    return _read_mixed_text(reader, notes, **options)


def _read_mixed_text(reader: Callable[..., Any], notes: list[str], **options: Any) -> Any:
    """Return pyreadstat's frame and metadata, with each text as UTF-8 if it is that, else cp1252.

    Files that began in an old version often keep Latin-1 labels beside newer ones in UTF-8.
    """

    def decoded(value: Any) -> Any:
        """Decode the text in a value that was read as Latin-1, with a character for each byte."""
        if isinstance(value, dict):
            return {decoded(key): decoded(each) for key, each in value.items()}
        if not isinstance(value, str):
            return [*map(decoded, value)] if isinstance(value, list) else value
        stored = value.encode("latin1")
        try:
            return stored.decode()
        except UnicodeDecodeError as error:
            if error.end == len(stored) and not stored[: error.start].isascii():
                return stored[: error.start].decode()  # UTF-8 that was cut inside its last letter
        notes[:] = [GUESSED_CP1252]
        return stored.decode("cp1252", "backslashreplace")

    if names := options.get("usecols"):
        options["usecols"] = [*{*names, *(name.encode().decode("latin1") for name in names)}]
    frame, meta = reader(encoding="latin1", **options)
    vars(meta).update(decoded(vars(meta)))
    for name in frame.select_dtypes(exclude="number"):
        frame[name] = frame[name].map({text: decoded(text) for text in frame[name].unique()})
    return frame.rename(columns=decoded), meta


def _column_cells(column: pd.Series, labels: dict[Any, str], meta: Any, program: str) -> Cells:
    """Convert one column, with its value labels and declared missing codes. Dates become text."""
    ranges = [(span["lo"], span["hi"]) for span in meta.missing_ranges.get(column.name, [])]
    write = writer_for(program, display := meta.original_variable_types.get(column.name) or "")
    is_own_format = program == "sas" and bool(labels)
    if write is None or is_own_format or pd.api.types.infer_dtype(column) == "string":
        width = re.fullmatch(r"A(\d+)", display) if program == "spss" else None
        return Cells(to_arrow(column), labels, ranges, text_width=int(width[1]) if width else 0)
    numbers = column.astype(float)
    for low, high in ranges:
        numbers = numbers.mask(numbers.between(low, high))
    stored = to_arrow(numbers)
    return Cells(written_out(stored, write), stored=stored)
