"""A results folder's JSON files, and its record of the results that medseq wrote."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.storage import layout
from medseq.storage.files import FORMAT_VERSION, check_version, whole_file

# The hashes of each result, by its path: two while it is being replaced, and none if unknown.
Manifest = dict[str, list[str]]
_CHECK_THE_PATH = "Check its path in the config, where paths are relative to the config file."


def file_hash(path: Path, remedy: str = _CHECK_THE_PATH) -> str:
    """The SHA-256 of a file's content. `remedy` ends the error if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MedseqError(f"Cannot read {path}: {error.strerror}. {remedy}") from None


def joint_hash(hashes: Sequence[str]) -> str:
    """One hash for the content of several files, from each file's own."""
    return hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write the content and the format version, so that the file is either whole or absent."""
    text = json.dumps({**content, "format_version": FORMAT_VERSION}, indent=2, ensure_ascii=False)
    with whole_file(path) as partial:
        partial.write_text(text + "\n", "utf-8")


def write_findings(
    path: Path, tables: Mapping[str, Any], warnings: Sequence[str] = (), **facts: Any
) -> None:
    """Write what a stage adds to the results: DataFrames by name, warnings, and summary entries."""
    as_lists = {name: table.to_dict("list") for name, table in tables.items()}
    write_json(path, {"tables": as_lists, "warnings": warnings, "facts": facts})


def read_json(path: Path) -> dict[str, Any]:
    """Read a file of `write_json`, and refuse one from a newer release."""
    try:
        content: dict[str, Any] = dict(json.loads(path.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        raise MedseqError(
            f"{path} is missing or damaged. Give the folder of a finished run."
        ) from None
    check_version(content.get("format_version"), path)
    return content


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Record which of a folder's files are medseq's results, with their hashes."""
    write_json(folder / layout.MANIFEST, {"files": manifest})


def read_manifest(folder: Path) -> Manifest:
    """The results that medseq wrote in a folder, with their hashes; none without a manifest."""
    if not (folder / layout.MANIFEST).exists():
        return {}
    files: Manifest = read_json(folder / layout.MANIFEST)["files"]
    inside = (name for name in files if ".." not in Path(name).parts and not Path(name).anchor)
    return {name: files[name] for name in inside}


@contextmanager
def finished_run(folder: Path) -> Iterator[dict[str, Any]]:
    """Give a folder's summary, and fail unless all that the block reads there is from that run.

    A run removes summary.json before it changes any other result, and puts it back last.
    """

    def identity() -> tuple[int, int] | None:
        path = folder / layout.SUMMARY
        return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None

    before = identity()
    yield read_json(folder / layout.SUMMARY)
    if identity() != before:
        raise MedseqError(f"A run replaced the results in {folder} just now. Try again.")
