"""What all stored files share: a format version, and being whole or absent."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from medseq.errors import MedseqError

FORMAT_VERSION = 4  # of saved models and of everything in a results folder
MODEL_FILE = "model.medseq"  # the selected model, in a results folder


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path, for a file or a folder, that becomes `path` if the block finishes."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        remove(partial)


def remove(path: Path) -> None:
    """Delete a file or a whole folder, if it exists."""
    if os.path.isdir(path):  # noqa: PTH112  (unlike Path's, this never raises)
        shutil.rmtree(path, ignore_errors=True)
    elif os.path.lexists(path):
        path.unlink()


@cache
def scratch_folder() -> Path:
    """A temporary folder, which is made on first use and deleted when this process ends."""
    folder = Path(tempfile.mkdtemp(prefix="medseq-"))
    atexit.register(remove, folder)
    return folder


def cannot_write(path: Path, error: OSError) -> MedseqError:
    """The error to raise when writing to a path has failed, with its cause and remedy."""
    cause = os.strerror(error.errno) if error.errno else str(error)
    return MedseqError(
        f"Cannot write {path.absolute()}: {cause}. Free some space, or choose a place that you "
        "may write to, and run again. Earlier results are unchanged."
    )


def check_version(version: object, source: object) -> None:
    """Refuse a stored file that has no format version, or that of a newer release."""
    if not isinstance(version, int):
        raise MedseqError(f"{source} was not written by medseq: it has no format version.")
    if version > FORMAT_VERSION:
        raise MedseqError(
            f"{source} has format version {version}, but this medseq reads up to version "
            f"{FORMAT_VERSION}. Upgrade medseq to open it."
        )
