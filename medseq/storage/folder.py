"""The output folder's JSON files, and its record of the results that medseq wrote."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.storage import layout
from medseq.storage.files import FORMAT_VERSION, check_version, whole_file

Manifest = dict[str, list[str]]  # each published file's hashes: two while it is being replaced
_CHECK_THE_PATH = "Check its path in the config, where paths are relative to the config file."


def file_hash(path: Path, remedy: str = _CHECK_THE_PATH) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MedseqError(f"Cannot read {path}: {error.strerror}. {remedy}") from None


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps({**content, "format_version": FORMAT_VERSION}, indent=2, ensure_ascii=False)
    with whole_file(path) as partial:
        partial.write_text(text + "\n", "utf-8")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = dict(json.loads(path.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        raise MedseqError(
            f"{path} is missing or damaged. Give the folder of a finished run."
        ) from None
    check_version(content.get("format_version"), path)
    return content


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_json(folder / layout.MANIFEST, {"files": manifest})


def read_manifest(folder: Path) -> Manifest:
    files: Manifest = read_json(folder / layout.MANIFEST)["files"]
    inside = (name for name in files if ".." not in Path(name).parts and not Path(name).anchor)
    return {name: files[name] for name in inside}
