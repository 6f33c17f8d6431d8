"""Run one job for Snakemake: `python -m medseq.pipeline.job FOLDER_KEY TICKET`.

A job calls one stage, which is a plain function. Its arguments are the rule's inputs, outputs,
params and wildcards, by name, and if it takes them its `threads`, the run's `cores` and the
`input_hashes`. Each is converted to the type that the function declares. Paths start from the
results folder, where the job runs.
"""

import errno
import gc
import json
import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import is_dataclass
from importlib import import_module
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_type_hints

from medseq.errors import MedseqError
from medseq.pipeline.terminal import notices
from medseq.storage import layout
from medseq.storage.files import cannot_write, whole_file
from medseq.storage.folder import file_hash, write_json

log = logging.getLogger("medseq")
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES, errno.EPERM, errno.EFBIG)


def main(folder_key: str, ticket_name: str) -> int:
    """Run the job that a ticket describes, and return the exit status."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a job without a traceback
    os.chdir(os.environ[f"{layout.OUTPUT_VARIABLE}_{folder_key}"])
    ticket = json.loads((layout.TICKETS / ticket_name).read_text("utf-8"))
    settings = json.loads(Path(ticket["settings"]).read_text("utf-8"))
    log_file = Path(settings["log"].format(**ticket["wildcards"]))
    try:
        _start_logging(log_file)
        _run(ticket, settings)
    except MedseqError as error:
        return _fail(str(error))
    except MemoryError:
        return _fail(
            f"The step '{Path(ticket['settings']).stem}' ran out of memory. Add `-- --cores 1` to "
            "run one job at a time."
        )
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _DISK_FAULTS:
            return _fail(str(cannot_write(Path(error.filename or Path.cwd()), error)))
        log.debug("Unexpected error", exc_info=True)
        place = log_file.absolute()
        return _fail(f"A fault in medseq ({error!r}). Please report it, and send the log {place}.")
    return 0


def hashes_file(settings_file: Path) -> Path:
    """Where a rule records the hashes of the user's files, as they were when it last read them."""
    return settings_file.with_suffix(".hashes.json")


def call(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call a function with those of the values that it names, converted to its declared types.

    An argument that has no value, and whose type is a dataclass, is built in the same way. Stages
    share a group of files and settings through such a class.
    """
    arguments = {}
    for name, kind in get_type_hints(function).items():
        if name in values:
            arguments[name] = _converted(values[name], kind)
        elif isinstance(kind, type) and is_dataclass(kind):
            arguments[name] = call(kind, values)
    return function(**arguments)


def _converted(value: Any, kind: Any) -> Any:
    """A value from JSON as a path, a list of paths, a number, a dataclass or a config's section."""
    if Path in (get_args(kind) if isinstance(kind, UnionType) else [kind]):
        return Path(value) if value else None  # Snakemake's word for "no file" is []
    if kind == list[Path]:
        return [Path(each) for each in value]
    if kind is int:
        return int(value)
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**value)
    return kind.model_validate(value) if hasattr(kind, "model_validate") else value


def _run(ticket: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    """Call the stage. Its outputs get their real names only once all of them are whole."""
    started = time.monotonic()
    log.debug("Started with %s", settings | ticket["wildcards"])
    # Most jobs are short, and the collector would walk all that they import, again and again.
    gc.disable()
    module, function = settings["stage"].split(":")
    stage = getattr(import_module(module), function)
    gc.freeze()
    gc.enable()
    hashes = [file_hash(Path(file)) for file in settings["reads"]]
    values = settings["params"] | ticket["input"] | ticket["wildcards"]
    with ExitStack() as outputs:
        for name, paths in ticket["output"].items():
            is_single = isinstance(paths, str)
            listed = [paths] if is_single else paths
            partial = [outputs.enter_context(whole_file(Path(path))) for path in listed]
            values[name] = partial[0] if is_single else partial
        call(stage, ticket | values | {"input_hashes": hashes})
        for file, digest in zip(settings["reads"], hashes, strict=True):
            if file_hash(Path(file)) != digest:
                raise MedseqError(f"{Path(file).resolve()} was changed while it was being read.")
        if hashes:
            write_json(hashes_file(Path(ticket["settings"])), {"hashes": hashes})
    gc.freeze()  # the process is about to end
    log.debug("Finished in %.1f s, %.1f s of CPU", time.monotonic() - started, time.process_time())


def _start_logging(log_file: Path) -> None:
    """Send everything to the log file, and from INFO up to the terminal too."""
    logging.raiseExceptions = False  # a full disk must not bury its own message
    to_file = logging.FileHandler(log_file, "w", "utf-8", errors="backslashreplace")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.setLevel(logging.DEBUG)
    log.handlers = [to_file, notices.notice_handler()]
    logging.captureWarnings(True)
    logging.getLogger().addHandler(to_file)  # Python's warnings, and other libraries' remarks
    log.propagate = False


def _fail(message: str) -> int:
    """Leave the cause of a failure for the run to show as its last words, and return status 1."""
    log.debug("Error: %s", message)
    with suppress(OSError):
        layout.LAST_ERROR.write_text(message, "utf-8", errors="backslashreplace")
        if notices.COLLECTED in os.environ:
            return 1
    with suppress(OSError):
        print(f"Error: {message}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
