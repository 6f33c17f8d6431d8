"""Take the output folder: one run at a time, and never a folder with somebody else's files."""

import atexit
import errno
import os
import shutil
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from medseq.errors import MedseqError
from medseq.storage import layout
from medseq.storage.files import cannot_write
from medseq.storage.folder import Manifest, read_manifest, write_manifest

LEAST_ROOM = 16_384  # bytes


def claim(folder: Path, by_force: bool = False) -> None:
    """Take the folder for this process, and clear what an interrupted run left in it.

    `by_force` is the user's word that a run which we cannot see has ended.
    """
    if set("{}") & set(str(folder)):
        raise MedseqError(
            f"Snakemake cannot work in {folder}. Set `output` to a path without {{ }}."
        )
    if not (folder / layout.MANIFEST).exists():
        _refuse_foreign_folders(folder)
        write_manifest(folder, {})
    manifest = read_manifest(folder)
    check_room(folder)
    try:
        _become_owner(folder, by_force)
        _clear_up(folder, manifest)
    except OSError as error:
        raise cannot_write(folder, error) from None


def check_room(folder: Path) -> None:
    """Meet a full or read-only disk here, before Snakemake's own bookkeeping trips over it."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(LEAST_ROOM))
            probe.flush()
    except OSError as error:
        raise cannot_write(folder, error) from None


def _become_owner(folder: Path, by_force: bool) -> None:
    """Some shared file systems keep locks within a node. Getting the lock therefore proves only
    that no run is alive on this machine, and a file names the machine of the last one."""
    has_lock, here, note = _lock(folder), socket.gethostname(), folder / layout.OWNER
    owner = note.read_text("utf-8") if note.exists() else ""
    if owner and not by_force and not (has_lock and owner == here):
        raise MedseqError(
            f"A run on the computer '{owner}' is using {folder}, or was killed while it did. Wait "
            "for it to end. If it has ended, add `-- --unlock` to `medseq run` once."
        )
    note.write_text(here, "utf-8")
    atexit.register(_give_up, note)
    if has_lock:  # so any lock of Snakemake's belongs to a run that is dead
        shutil.rmtree(folder / ".snakemake" / "locks", ignore_errors=True)


def _give_up(note: Path) -> None:
    with suppress(OSError):
        note.unlink()


def _lock(folder: Path) -> bool:
    """Hold a lock until this process ends, however it ends. False where there are no such locks."""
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
    for name in (layout.TICKETS, layout.NOTICES):
        shutil.rmtree(folder / name, ignore_errors=True)
    for leftover in _leftovers(folder, manifest):
        leftover.unlink(missing_ok=True)
    (folder / layout.LAST_ERROR).unlink(missing_ok=True)
    if not (folder / ".snakemake" / "metadata").exists():
        # Without its records, Snakemake would take old fits for those of the present config.
        (folder / layout.SAMPLE).unlink(missing_ok=True)
    if not all((folder / name).exists() for name in manifest):
        for marker in (folder / layout.STAGING).glob(f"{layout.PUBLISHED.name}*"):
            marker.unlink()


def _leftovers(folder: Path, manifest: Manifest) -> list[Path]:
    working = [(folder / name).rglob(".*.partial") for name in layout.WORKING_FOLDERS]
    published = [(folder / name).parent.glob(f".{Path(name).name}.*.partial") for name in manifest]
    return [file for found in working + published for file in found]


def _refuse_foreign_folders(folder: Path) -> None:
    for name in layout.WORKING_FOLDERS:
        place = folder / name
        if place.is_file() or (place.is_dir() and any(place.iterdir())):
            raise MedseqError(
                f"{place} was not made by medseq, which needs that name for its working files. "
                "Set `output` to a new or empty folder."
            )
