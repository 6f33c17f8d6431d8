"""Run one stage for Snakemake: `python -m medseq.pipeline.job TICKET THREADS LOG`"""

import errno
import gc
import json
import logging
import os
import signal
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.terminal.notices import notice_handler
from medseq.storage import layout
from medseq.storage.files import cannot_write
from medseq.storage.folder import file_hash

log = logging.getLogger("medseq")
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES, errno.EPERM, errno.EFBIG)


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]  # the rule's slice of the config, and its wildcards
    threads: int
    outputs: list[Path]
    inputs: list[Path]

    @property
    def output(self) -> Path:
        return self.outputs[0]


def main(ticket_file: str, threads: str, log_file: str) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a job without a traceback
    # cmd.exe cannot start a command inside a folder on a network share.
    os.chdir(os.environ.get(layout.OUTPUT_VARIABLE) or os.curdir)
    ticket = json.loads(Path(ticket_file).read_text("utf-8"))
    outputs, inputs = ([Path(name) for name in ticket[key]] for key in ("outputs", "inputs"))
    job = Job(ticket["settings"], int(threads), outputs, inputs)
    try:
        _start_logging(log_file)
        _check_unchanged(ticket["reads"])
        _run(job)
        _check_unchanged(ticket["reads"])
    except MedseqError as error:
        return _fail(str(error))
    except MemoryError:
        stage = job.settings["stage"].partition(":")[2]
        return _fail(
            f"The step '{stage}' ran out of memory. Add `-- --cores 1` to run one job at a time."
        )
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _DISK_FAULTS:
            return _fail(str(cannot_write(Path(error.filename or job.output), error)))
        log.debug("Unexpected error", exc_info=True)
        place = Path(log_file).absolute()
        return _fail(f"A fault in medseq ({error!r}). Please report it, and send the log {place}.")
    return 0


def _run(job: Job) -> None:
    module, function = job.settings["stage"].split(":")
    started = time.monotonic()
    log.debug("Started with %s", job.settings)
    # Most jobs are short, and the collector would walk all that they import, again and again.
    gc.disable()
    stage = getattr(import_module(f"medseq.{module}"), function)
    gc.freeze()
    gc.enable()
    stage(job)
    gc.freeze()  # the process is about to end
    log.debug("Finished in %.1f s, %.1f s of CPU", time.monotonic() - started, time.process_time())


def _check_unchanged(hashes: Mapping[str, str]) -> None:
    for path, digest in hashes.items():
        if file_hash(Path(path)) != digest:
            raise MedseqError(
                f"{Path(path).resolve()} was changed after this run began. "
                "Run again to use the new version of the file."
            )


def _start_logging(log_file: str) -> None:
    """Everything goes to the log; from INFO up it reaches the terminal too."""
    logging.raiseExceptions = False  # a full disk must not bury its own message
    to_file = logging.FileHandler(log_file, "w", "utf-8", errors="backslashreplace")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.setLevel(logging.DEBUG)
    log.handlers = [to_file, notice_handler()]
    logging.captureWarnings(True)
    logging.getLogger().addHandler(to_file)  # Python's warnings, and other libraries' remarks
    log.propagate = False


def _fail(message: str) -> int:
    """The run shows the message when it ends, as its last words."""
    log.debug("Error: %s", message)
    try:
        layout.LAST_ERROR.write_text(message, "utf-8", errors="backslashreplace")
    except OSError:
        with suppress(OSError):
            print(f"Error: {message}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
