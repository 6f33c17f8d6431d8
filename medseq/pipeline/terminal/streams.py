"""Write to a terminal or a pipe, whatever its encoding, and whether or not anybody still reads."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO


def accept_any_text() -> None:
    """Make the terminal show an escape, and not crash, for a letter that its encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a line at once. If the pipe's reader has gone, as `head` does, carry on in silence."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError:
        # Later writes, those of new jobs, and the flush at exit must not fail in their turn.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
