"""Open a file of any format, and turn its library's failures into our own error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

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


def read_tables(
    path: Path,
    encoding: str | None = None,
    header: bool | None = None,
    time_zone: str | None = None,
) -> list[Table]:
    """Every table in the file: one, or a workbook's sheets, or an R file's frames and matrices."""
    options = FileOptions(encoding, header, time_zone)
    with _reading(path):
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
        table.fetch = partial(_fetch, table.fetch, path)
    return tables


def choose_table(
    tables: Sequence[Table], title: str | None, column: str | None, key: str = "table"
) -> Table:
    """The table with this title. Without a title, the only one that has the column."""
    if title is None:
        fitting = [t for t in tables if column is not None and t.find(column) is not None]
        for found in (fitting, _major(fitting or tables)):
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
    """Tell files of the same name, such as 2019/data.csv and 2020/data.csv, apart by folder."""
    if len({path.stem for path in paths}) < len(paths):
        for table, path in zip(tables, paths, strict=True):
            table.prefix = path.absolute().parent.name
            table.source = f"{table.prefix}/{table.source}"


def _major(tables: Sequence[Table]) -> list[Table]:
    return [table for table in tables if not isinstance(table, MinorTable)]


def _fetch(fetch: Callable[..., Iterator[Cells]], path: Path, at: list[int]) -> Iterator[Cells]:
    with _reading(path):
        yield from fetch(at)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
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
