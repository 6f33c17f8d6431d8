"""Write an export's folder: its tables, figures, page and checksums."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from medseq.errors import MedseqError
from medseq.export.release import Results, released_tables
from medseq.export.writing.figures import draw_figures
from medseq.export.writing.page import notices, write_page
from medseq.report.plots.parts.style import save
from medseq.report.tables.text_files import write_csv
from medseq.storage.files import cannot_write
from medseq.storage.folder import file_hash
from medseq.wording import counted

CHECKSUMS = "checksums.txt"  # for the checker, and to tell an earlier export from a user's files


def write_export(results: Results, output: Path, min_count: int) -> str:
    """Write what may leave of a run to the folder `output`, and return what to tell the user."""
    if min_count < 2:
        raise MedseqError(f"--min-count is {min_count}, but must be 2 or more. 10 is usual.")
    _refuse_to_overwrite(output)
    tables = released_tables(results, min_count)
    _write_files(tables, output)
    clusters = tables["clusters"]["cluster"]
    lines = [
        f"Wrote {output}: {counted(len(tables), 'table')} and their figures, in which every "
        f"number rests on at least {min_count} people.",
        *(f"Clusters {key} are described together." for key in clusters if "+" in key),
        f"Read {output / 'report.html'}. It also says what was withheld, and why.",
        *notices(tables),
    ]
    return "\n".join(lines)


def _write_files(tables: Mapping[str, pd.DataFrame], output: Path) -> None:
    """Make the files aside and then copy them, so that a failure leaves an earlier export whole."""
    output = output.resolve()
    partial = output.with_name(f".{output.name}.{os.getpid()}.partial")
    try:
        for name in ("tables", "figures"):
            (partial / name).mkdir(parents=True)
        for name, table in tables.items():
            write_csv(table, partial / "tables" / f"{name}.csv")
        for name, figure in draw_figures(tables):
            save(figure, partial / "figures", name)
        write_page(tables, partial / "figures", partial / "report.html")
        (partial / CHECKSUMS).write_text("".join(_checksum_lines(partial)), "utf-8", newline="\n")
        _refuse_to_overwrite(output)
        for earlier in _list_files(output):
            earlier.unlink()
        shutil.copytree(partial, output, dirs_exist_ok=True)
    except OSError as error:
        raise cannot_write(output, error) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _refuse_to_overwrite(output: Path) -> None:
    """Refuse a folder that holds anything but an unchanged earlier export."""
    listed = []
    if (output / CHECKSUMS).is_file():
        listed = (output / CHECKSUMS).read_text("utf-8", "replace").splitlines(keepends=True)
    is_ours = any(line.endswith("  tables/withheld.csv\n") for line in listed)
    is_unchanged = is_ours and set(_checksum_lines(output)) <= set(listed)
    if output.is_file() or (_list_files(output) and not is_unchanged):
        raise MedseqError(
            f"{output} exists, and holds other files than those of an unchanged earlier export. "
            "Give -o a new or empty folder."
        )


def _list_files(folder: Path) -> list[Path]:
    """List all files under a folder, except the .DS_Store that macOS adds when it is opened."""
    return sorted(p for p in folder.rglob("*") if p.is_file() and p.name != ".DS_Store")


def _checksum_lines(folder: Path) -> list[str]:
    """Return a line with the SHA-256 hash of each of a folder's files, as sha256sum writes it."""
    return [
        f"{file_hash(path)}  {path.relative_to(folder).as_posix()}\n"
        for path in _list_files(folder)
        if path != folder / CHECKSUMS
    ]
