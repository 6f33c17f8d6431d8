"""Move the finished results into place: all of them or none, and over medseq's own files only."""

import os
import shutil
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from medseq.errors import MedseqError
from medseq.pipeline.job import log
from medseq.storage import layout
from medseq.storage.files import cannot_write
from medseq.storage.folder import file_hash, read_manifest, write_manifest

Move = tuple[Path, Path]
_CLOSE_IT = "If it is open in Excel or another program, close it, and run again."


def publish(typology: Path, staged: list[Path], marker: Path) -> None:
    """Make the typology, and the files in the staging folders, the results of this folder."""
    sources = {
        file.relative_to(folder).as_posix(): file
        for folder in staged
        for file in sorted(folder.rglob("[!.]*"))
        if file.is_file()
    }
    replace_results(Path(), {layout.MODEL.name: typology, **sources})
    marker.write_text(str(time.time()), "utf-8")  # Snakemake would ignore an equal file


def replace_results(folder: Path, sources: Mapping[str, Path]) -> None:
    """Make these the folder's results, by name. Earlier results stay whole if that fails."""
    earlier = read_manifest(folder)
    wanted = {name: file_hash(source) for name, source in sources.items()}
    present = {
        name: file_hash((folder / name).absolute(), _CLOSE_IT)
        for name in earlier | wanted
        if (folder / name).exists()
    }
    for name, found in present.items():
        if found != wanted.get(name) and earlier.get(name) == []:
            _copy({folder / layout.SET_ASIDE / name: folder / name}, folder / layout.SWAP)
            log.info("Note: The earlier results that differ are kept in '%s'.", layout.SET_ASIDE)
        elif found != wanted.get(name) and found not in earlier.get(name, []):
            raise MedseqError(
                f"{(folder / name).absolute()} was not written by medseq, or was edited since. "
                "Move or rename it, and run again: the finished work is kept."
            )
    leaving = [name for name in present if present[name] != wanted.get(name)]
    coming = [name for name in wanted if wanted[name] != present.get(name)]
    if (leaving or coming) and (summary := layout.SUMMARY.name) in wanted:
        # It leaves first and comes last, so a folder that has it holds one whole run.
        leaving = [summary] * (summary in present) + [name for name in leaving if name != summary]
        coming = [*(name for name in coming if name != summary), summary]
    swap = folder / layout.SWAP
    _copy({swap / "new" / name: sources[name] for name in coming}, swap)
    # Until the last move, the next run must know both versions of a file as ours.
    either = {
        name: [hashes[name] for hashes in (present, wanted) if name in hashes]
        for name in present | wanted
    }
    write_manifest(folder, either)
    # The old files all leave before a new one comes, so that not even a kill can mix the two.
    out = [(folder / name, swap / "old" / name) for name in leaving]
    _move_all([*out, *((swap / "new" / name, folder / name) for name in coming)], swap)
    shutil.rmtree(swap, ignore_errors=True)
    for name in present.keys() - wanted.keys():
        with suppress(OSError):  # it stops at the first folder that is not empty
            os.removedirs((folder / name).parent)
    with suppress(MedseqError):  # the results are in place, and the record above covers them
        write_manifest(folder, {name: [digest] for name, digest in wanted.items()})


def _copy(sources: Mapping[Path, Path], swap: Path) -> None:
    """Copy each source to the path that is its key, and leave no swap folder if that fails."""
    shutil.rmtree(swap, ignore_errors=True)
    for target, source in sources.items():
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        except OSError as error:
            shutil.rmtree(swap, ignore_errors=True)
            raise cannot_write(target, error) from None


def _move_all(moves: Sequence[Move], swap: Path) -> None:
    """Move each file to its target in turn. If one cannot be moved, move all of them back."""
    for number, (source, target) in enumerate(moves):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
        except OSError as error:
            result = target if source.is_relative_to(swap) else source
            state = _undo(moves[:number], swap)
            raise MedseqError(
                f"Cannot replace {result.absolute()}: {error.strerror}. {_CLOSE_IT} {state}"
            ) from None


def _undo(moves: Sequence[Move], swap: Path) -> str:
    """Reverse the moves, and return a sentence on the state in which that leaves the results."""
    try:
        for source, target in reversed(moves):
            target.replace(source)
    except OSError:
        return f"Until then the results are incomplete; earlier ones are in {swap.absolute()}."
    return "Earlier results are unchanged."
