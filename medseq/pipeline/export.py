"""`medseq export`: a folder of results for a data centre's output check."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from medseq.errors import MedseqError
from medseq.export.figures import draw_figures
from medseq.export.page import NO_SUBSTITUTE, write_page
from medseq.export.release import SOURCES, Results, released_tables
from medseq.inference.config import COLUMNS
from medseq.pipeline.stages.inference import read_columns
from medseq.report.plots.parts.style import save
from medseq.report.tables.text_files import write_csv
from medseq.storage import layout
from medseq.storage.arrays import read_notes
from medseq.storage.files import cannot_write
from medseq.storage.folder import file_hash, read_json
from medseq.typology.fit import load
from medseq.wording import counted

CHECKSUMS = "checksums.txt"  # for the checker, and to tell an earlier export from a user's files
_NEED_COLUMNS = ("profile", "by_clusters", "outcomes")


def export_results(results: Path, output: Path, min_count: int) -> str:
    """Write the folder, and return what to tell the user."""
    if min_count < 2:
        raise MedseqError(f"--min-count is {min_count}, but must be 2 or more. 10 is usual.")
    _refuse_to_overwrite(output)
    tables = released_tables(read_results(results), min_count)
    _publish(tables, output)
    clusters = tables["clusters"]["cluster"]
    lines = [
        f"Wrote {output}: {counted(len(tables), 'table')} and their figures, in which every "
        f"number rests on at least {min_count} people.",
        *(f"Clusters {key} are described together." for key in clusters if "+" in key),
        f"Read {output / 'report.html'}. It also says what was withheld, and why.",
        NO_SUBSTITUTE,
    ]
    return "\n".join(lines)


def read_results(folder: Path) -> Results:
    summary, typology = read_json(folder / layout.SUMMARY), load(folder)
    files = {path.stem: path for path in (folder / "tables").glob("*.csv")}
    tables = {stem: _read_table(files[stem]) for stem in SOURCES if stem in files}
    results = Results(typology, summary, tables)
    if not any(stem in tables for stem in _NEED_COLUMNS):
        return results
    columns = read_columns(folder) if (folder / COLUMNS).is_file() else pd.DataFrame()
    named = {
        stem: list(tables[stem][key].unique()) if stem in tables else []
        for stem, key in zip(_NEED_COLUMNS, ("column", "column", "outcome"), strict=True)
    }
    if len(columns) != len(typology.data) or not set().union(*named.values()) <= set(columns):
        raise MedseqError(
            f"{folder / COLUMNS} is missing, or belongs to another run than the tables. The "
            "export needs it to count the people behind the profile and the outcomes. "
            "Run the config again, and let it finish."
        )
    return replace(
        results,
        columns=columns,
        profile=named["profile"],
        by=next(iter(named["by_clusters"]), None),
        outcomes=dict(tables["outcomes"][["outcome", "level"]].to_numpy())
        if named["outcomes"]
        else {},
        controls=read_notes(folder / COLUMNS)["wanted"]["controls"],
    )


def _read_table(path: Path) -> pd.DataFrame:
    """Only what the run wrote is known to be what its heading says."""
    folder = path.parents[1]
    if (folder / layout.MANIFEST).is_file():
        written = read_json(folder / layout.MANIFEST)["files"].get(f"tables/{path.name}", [])
        if file_hash(path) not in written:
            raise MedseqError(
                f"{path} was not written by medseq, or was edited since. Move it away, and run the "
                "config again: the finished work is kept."
            )
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")


def _publish(tables: Mapping[str, pd.DataFrame], output: Path) -> None:
    """The files are made aside, so that a failure leaves an earlier export whole."""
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
        (partial / CHECKSUMS).write_text("".join(_checksums(partial)), "utf-8", newline="\n")
        _refuse_to_overwrite(output)
        for earlier in _files(output):
            earlier.unlink()
        shutil.copytree(partial, output, dirs_exist_ok=True)
    except OSError as error:
        raise cannot_write(output, error) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _refuse_to_overwrite(output: Path) -> None:
    """An earlier export may be replaced, if nothing in it was changed or added."""
    refusal = MedseqError(
        f"{output} exists, and holds other files than those of an unchanged earlier export. "
        "Give -o a new or empty folder."
    )
    if output.is_file():
        raise refusal
    if _files(output):
        if not (output / CHECKSUMS).is_file():
            raise refusal
        listed = (output / CHECKSUMS).read_text("utf-8", "replace").splitlines(keepends=True)
        is_ours = any(line.endswith("  tables/withheld.csv\n") for line in listed)
        if not is_ours or not set(_checksums(output)) <= set(listed):
            raise refusal


def _files(folder: Path) -> list[Path]:
    """macOS leaves a .DS_Store in any folder that was looked at."""
    return sorted(p for p in folder.rglob("*") if p.is_file() and p.name != ".DS_Store")


def _checksums(folder: Path) -> list[str]:
    """As sha256sum writes them."""
    return [
        f"{file_hash(path)}  {path.relative_to(folder).as_posix()}\n"
        for path in _files(folder)
        if path != folder / CHECKSUMS
    ]
