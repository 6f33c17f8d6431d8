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
from medseq.pipeline.stages.inference import read_columns
from medseq.report.plots.parts.style import save
from medseq.report.tables.text_files import write_csv
from medseq.storage import layout
from medseq.storage.arrays import read_notes
from medseq.storage.files import cannot_write
from medseq.storage.folder import file_hash, finished_run, joint_hash, read_json
from medseq.storage.people import read_people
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
    """The typology, tables and columns of the last run that finished in a folder."""
    with finished_run(folder) as summary:
        files = {path.stem: path for path in (folder / "tables").glob("*.csv")}
        tables = {stem: _read_table(files[stem]) for stem in SOURCES if stem in files}
        results = Results(load(folder), summary, tables)
        if not any(stem in tables for stem in _NEED_COLUMNS):
            return results
        path = _columns_file(folder, results)
        columns, wanted = read_columns(path), read_notes(path)["wanted"]
    named = {
        stem: list(tables[stem][key].unique()) if stem in tables else []
        for stem, key in zip(_NEED_COLUMNS, ("column", "column", "outcome"), strict=True)
    }
    if len(columns) != len(results.typology.data) or set().union(*named.values()) - set(columns):
        raise _not_of_this_run(path)
    return replace(
        results,
        columns=columns,
        profile=named["profile"],
        by=next(iter(named["by_clusters"]), None),
        outcomes=dict(tables["outcomes"][["outcome", "level"]].to_numpy())
        if named["outcomes"]
        else {},
        controls=wanted["controls"],
    )


def _columns_file(folder: Path, results: Results) -> Path:
    """The file of the columns behind the profile and the outcomes, if it is the finished run's."""
    if results.summary["format_version"] >= 4:
        path, is_of_run = folder / layout.PERSON_COLUMNS, True
    else:  # these kept only the working file, which any later run rewrites
        path, is_of_run = folder / layout.COLUMNS, _has_working_files_of(folder, results)
    if not (is_of_run and path.is_file()):
        raise _not_of_this_run(path)
    return path


def _has_working_files_of(folder: Path, results: Results) -> bool:
    """Whether a folder's working files are from the same files and people as its results."""
    if not ((folder / layout.SIZE).is_file() and (folder / layout.PEOPLE).is_file()):
        return False
    digest = joint_hash(read_json(folder / layout.SIZE)["input_hashes"])
    ids = read_people(folder / layout.PEOPLE).ids
    return digest == results.summary["input_hash"] and ids.equals(results.typology.data.ids)


def _not_of_this_run(path: Path) -> MedseqError:
    return MedseqError(
        f"{path} is missing, or belongs to another run than the tables. The export needs it to "
        "count the people behind the profile and the outcomes. Run the config again, and let it "
        "finish."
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
