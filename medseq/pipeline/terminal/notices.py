"""What a job has to tell the user, on its way to the terminal.

Each notice is a file. It therefore arrives from a cluster's nodes as well, and only the run itself
writes to the terminal, where it keeps notices clear of its progress bar.
"""

import logging
import os
import time
from contextlib import suppress
from pathlib import Path

from medseq.errors import MedseqError
from medseq.storage import layout
from medseq.storage.files import whole_file

COLLECTED = "MEDSEQ_NOTICES"  # an environment variable, set while the run looks for such files


def notice_handler() -> logging.Handler:
    """A handler that passes a job's notes and warnings on to the terminal."""
    handler = _ToFiles() if COLLECTED in os.environ else logging.StreamHandler()
    handler.setLevel(logging.INFO)
    handler.setFormatter(_Labelled())
    return handler


def collect(folder: Path) -> list[str]:
    """Read and delete the notices that jobs have left in a results folder, oldest first."""
    notices = []
    for file in sorted((folder / layout.NOTICES).glob("*.txt")):
        with suppress(OSError):
            notices.append(file.read_text("utf-8"))
            file.unlink()
    return notices


class _Labelled(logging.Formatter):
    """Formats a record as its message, with "Warning:" in front if it is one."""

    def format(self, record: logging.LogRecord) -> str:
        message = record.getMessage()
        return f"Warning: {message}" if record.levelno == logging.WARNING else message


class _ToFiles(logging.Handler):
    """Writes each record to a file of its own, for the run to collect."""

    count = 0  # orders the notices of one tick of a coarse clock

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1
        name = f"{time.time_ns()}-{os.getpid()}-{self.count:04}.txt"
        with suppress(MedseqError), whole_file(layout.NOTICES / name) as partial:
            partial.write_text(self.format(record), "utf-8", errors="backslashreplace")
