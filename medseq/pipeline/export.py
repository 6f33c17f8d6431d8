"""Read a finished run for `medseq export`. What may leave of it is decided in `medseq.export`."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from medseq.errors import MedseqError
from medseq.export.release import SOURCES, Results
from medseq.export.writing.folder import write_export
from medseq.pipeline.stages.inference import read_columns
from medseq.storage import layout
from medseq.storage.arrays import read_notes
from medseq.storage.folder import file_hash, finished_run, joint_hash, read_json
from medseq.storage.people import read_people
from medseq.typology.fit import load

_NEED_COLUMNS = ("profile", "by_clusters", "outcomes")


def export_results(results: Path, output: Path, min_count: int) -> str:
    """Export the folder `results` to the folder `output`, and return what to tell the user."""
    return write_export(read_results(results), output, min_count)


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
    levels = tables["outcomes"][["outcome", "level"]].to_numpy() if named["outcomes"] else []
    return replace(
        results,
        columns=columns,
        profile=named["profile"],
        by=next(iter(named["by_clusters"]), None),
        outcomes=dict(levels),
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
    """Return the error for a file of people's columns that does not belong to the results."""
    return MedseqError(
        f"{path} is missing, or belongs to another run than the tables. The export needs it to "
        "count the people behind the profile and the outcomes. Run the config again, and let it "
        "finish."
    )


def _read_table(path: Path) -> pd.DataFrame:
    """Read a result table as text, but refuse one that was edited after the run wrote it."""
    folder = path.parents[1]
    if (folder / layout.MANIFEST).is_file():
        written = read_json(folder / layout.MANIFEST)["files"].get(f"tables/{path.name}", [])
        if file_hash(path) not in written:
            raise MedseqError(
                f"{path} was not written by medseq, or was edited since. Move it away, and run the "
                "config again: the finished work is kept."
            )
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")
