"""What all stored files share: a format version, and being whole or absent."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from medseq.errors import MedseqError

FORMAT_VERSION = 3  # of saved models and of everything in a results folder
MODEL_FILE = "model.medseq"  # the selected model, in a results folder


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` only if the block finishes."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def cannot_write(path: Path, error: OSError) -> MedseqError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    return MedseqError(
        f"Cannot write {path.absolute()}: {cause}. Free some space, or choose a place that you "
        "may write to, and run again. Earlier results are unchanged."
    )


def check_version(version: object, source: object) -> None:
    if not isinstance(version, int):
        raise MedseqError(f"{source} was not written by medseq: it has no format version.")
    if version > FORMAT_VERSION:
        raise MedseqError(
            f"{source} has format version {version}, but this medseq reads up to version "
            f"{FORMAT_VERSION}. Upgrade medseq to open it."
        )
