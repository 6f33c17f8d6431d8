"""Open a file of any format, and turn its library's failures into our own error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError, did_you_mean
from medseq.reading.spelling import loosely, quoted
from medseq.reading.table import Cells, FileOptions, MinorTable, Table

# The module that reads each ending; it is imported on demand. Any other file is read as text.
_READERS = {
    **dict.fromkeys((".parquet", ".pq"), "columnar"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "excel"),
    **dict.fromkeys((".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt"), "statistical"),
    **dict.fromkeys((".rdata", ".rda", ".rds"), "rfiles"),
}


def read_tables(path: Path, **settings: Any) -> list[Table]:
    """Every table in the file: one, or a workbook's sheets, or an R file's frames and matrices.

    `settings` are those of `FileOptions`.
    """
    options = FileOptions(**settings)
    with _plain_errors(path):
        if not path.is_file():
            nearby = [file.name for file in path.parent.glob("*") if file != path]
            raise MedseqError(f"There is no file {path}.{did_you_mean(path.name, nearby)}")
        reader = _READERS.get(path.suffix.lower(), "delimited")
        tables = import_module(f"medseq.reading.formats.{reader}").read(path, options)
    if not tables:
        raise MedseqError(f"{path.name} holds no table of data.")
    for table in tables:
        table.source = f"{path.name} ({table.title})" if len(tables) > 1 else path.name
        table.prefix = path.stem
        table.fetch = partial(_fetch_with_plain_errors, table.fetch, path)
    return tables


def choose_table(
    tables: Sequence[Table], title: str | None, column: str | None, key: str = "table"
) -> Table:
    """Pick a file's table by its `title`; without one, the only table that has this `column`.

    If that leaves a choice, the error tells the user to set `key`.
    """
    if title is None:
        fitting = [table for table in tables if column is not None and table.has(column)]
        for found in (fitting, [t for t in fitting or tables if not isinstance(t, MinorTable)]):
            if len(found) == 1:
                return found[0]
    if len(tables) == 1 and (title is None or tables[0].title is None):
        return tables[0]
    titles = [table.title or "" for table in tables]
    for candidates in (titles, [loosely(name) for name in titles]):
        if title in candidates:
            return tables[candidates.index(title)]
    members = [t for t, name in zip(tables, titles, strict=True) if name.endswith(f"${title}")]
    if len(members) == 1:
        return members[0]
    problem = "has several tables" if title is None else f"has no table '{title}'"
    file = tables[0].source.removesuffix(f" ({titles[0]})")
    raise MedseqError(f"{file} {problem}. Set `{key}` to one of {quoted(titles, 20)}.")


def name_waves(tables: Sequence[Table], paths: Sequence[Path]) -> None:
    """Name tables after their folders if their files have one name, as 2019/a.csv and 2020/a.csv
    do.
    """
    if len({path.stem for path in paths}) < len(paths):
        for table, path in zip(tables, paths, strict=True):
            table.prefix = path.absolute().parent.name
            table.source = f"{table.prefix}/{table.source}"


def _fetch_with_plain_errors(
    fetch: Callable[..., Iterator[Cells]], path: Path, at: list[int]
) -> Iterator[Cells]:
    """Read the columns `at` these positions, and turn any failure into an error that names the
    file.
    """
    with _plain_errors(path):
        yield from fetch(at)


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    """Turn whatever a library raises while it reads this file into a MedseqError that names the
    file.
    """
    try:
        yield
    except (MedseqError, MemoryError, ImportError):
        raise
    except PermissionError:
        raise MedseqError(f"No permission to read {path}.") from None
    except Exception as error:  # each library fails in its own ways on a damaged file
        raise MedseqError(
            f"Cannot read {path.name} ({str(error).strip()[:200] or type(error).__name__}). Check "
            "that the file is whole, that its ending matches its format, and `encoding`."
        ) from error
