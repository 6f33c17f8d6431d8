"""Take the output folder: one run at a time, and never a folder with somebody else's files."""

import atexit
import errno
import os
import socket
import sys
import tempfile
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import Path

from medseq.errors import MedseqError
from medseq.storage import layout
from medseq.storage.files import cannot_write, remove
from medseq.storage.folder import Manifest, read_json, read_manifest, write_manifest

LEAST_ROOM = 16_384  # bytes
_MARGIN_NS = 2 * 10**9  # the coarsest clock of a file system


@cache
def claim(folder: Path) -> None:
    """Take a results folder for this process, and clear what an interrupted run left in it."""
    if not (folder / layout.MANIFEST).exists():
        write_manifest(folder, _results_without_manifest(folder))
    manifest = read_manifest(folder)
    check_room(folder)
    try:
        _become_owner(folder)
        _clear_up(folder, manifest)
        _redate_if_ahead(folder, manifest)
    except OSError as error:
        raise cannot_write(folder, error) from None


def release_by_force(folder: Path) -> None:
    """Take the user's word that a run on another computer, which we cannot see, has ended."""
    with suppress(OSError):
        (folder / layout.OWNER).unlink()


def check_room(folder: Path) -> None:
    """Fail with a clear message if the disk is full or read-only, before Snakemake trips on it."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(LEAST_ROOM))
            probe.flush()
    except OSError as error:
        raise cannot_write(folder, error) from None


def _become_owner(folder: Path) -> None:
    """Lock the folder and write this computer's name in it, or refuse if a run is using it.

    Some shared file systems keep locks within a node. Getting the lock therefore proves only that
    no run is alive on this machine.
    """
    has_lock, here, note = _lock(folder), socket.gethostname(), folder / layout.OWNER
    owner = note.read_text("utf-8") if note.exists() else ""
    if owner and not (has_lock and owner == here):
        raise MedseqError(
            f"A run on the computer '{owner}' is using {folder}, or was killed while it did. Wait "
            "for it to end. If it has ended, add `-- --unlock` to `medseq run` once."
        )
    note.write_text(here, "utf-8")
    atexit.register(release_by_force, folder)


def _lock(folder: Path) -> bool:
    """Lock the folder until this process ends. Return False if its file system has no locks."""
    descriptor = os.open(folder / layout.LOCK, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise MedseqError(
                f"Another run is using {folder}. Wait for it to end, or set another `output`."
            ) from None
        return False
    return True


def _clear_up(folder: Path, manifest: Manifest) -> None:
    """Delete the last run's tickets, notices and error, and any half-written files."""
    working = [(folder / name).rglob(".*.partial") for name in layout.WORKING_FOLDERS]
    published = [(folder / name).parent.glob(f".{Path(name).name}.*.partial") for name in manifest]
    own = [folder / name for name in (layout.TICKETS, layout.NOTICES, layout.LAST_ERROR)]
    for leftover in [*own, *chain(*working, *published)]:
        remove(leftover)


def _redate_if_ahead(folder: Path, manifest: Manifest) -> None:
    """Move all our files back in time by one amount, if some are dated in the future.

    A zip file from another time zone does that. No new setting would then be newer than they are.
    """
    working = ((folder / name).rglob("*") for name in layout.WORKING_FOLDERS)
    files = chain(*working, (folder / name for name in manifest))
    times = {file: file.stat().st_mtime_ns for file in files if file.exists()}
    # The folder's own clock, which a file server may set.
    lead = max(times.values(), default=0) - (folder / layout.OWNER).stat().st_mtime_ns
    if lead > 0:
        for file, time in times.items():
            os.utime(file, ns=(time - lead - _MARGIN_NS,) * 2)


def _results_without_manifest(folder: Path) -> Manifest:
    """The results in a folder that was copied without its dot files. A stranger's is refused."""
    for name in (layout.SUMMARY, layout.SIZE):
        with suppress(MedseqError):
            read_json(folder / name)
            inside = ((folder / each).rglob("[!.]*") for each in layout.RESULT_FOLDERS)
            files = chain((folder / each for each in layout.RESULT_FILES), *inside)
            return {file.relative_to(folder).as_posix(): [] for file in files if file.is_file()}
    for place in (folder / name for name in layout.WORKING_FOLDERS):
        if place.is_file() or (place.is_dir() and any(place.iterdir())):
            raise MedseqError(
                f"{place} was not made by medseq, which needs that name for its working files. "
                "Set `output` to a new or empty folder."
            )
    return {}
