"""Start Snakemake for `medseq run`, from any folder."""

import gc
import io
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from medseq.errors import MedseqError
from medseq.pipeline.config_file import read_config
from medseq.pipeline.plan import portable_path
from medseq.pipeline.running.begin import CONFIG_FILE
from medseq.pipeline.running.claim import check_room
from medseq.pipeline.running.sources import SNAKEFILE, WORKFLOW
from medseq.reading.config.paths import path_as_stored
from medseq.storage.files import cannot_write, scratch_folder


def launch(
    config_file: Path, snakemake_arguments: Sequence[str], slurm: bool, verbose: bool
) -> bool:
    """Run Snakemake inside the config's results folder, and say whether it succeeded."""
    config_file = path_as_stored(config_file)
    output = Path(read_config([config_file]).output)
    if slurm and sys.platform == "win32":
        raise MedseqError(
            "SLURM does not run on Windows. Start this from the cluster's login node."
        )
    if slurm and shlex.quote(sys.executable) != sys.executable:
        raise MedseqError(
            f"Snakemake cannot start cluster jobs with {sys.executable}. Install medseq in a "
            "folder whose path has only English letters, digits and . _ -"
        )
    os.environ[CONFIG_FILE] = str(config_file.absolute())
    profile = WORKFLOW / ("workflow/profiles/slurm" if slurm else "profiles/default")
    arguments = ["--snakefile", SNAKEFILE, "--workflow-profile", str(profile)]
    sys.argv = ["snakemake", *arguments, *["--logger-medseq-full"] * verbose, *snakemake_arguments]
    _provide_which()
    parser, parsed = _parse_arguments(sys.argv[1:])
    if parsed.dryrun and not (parsed.targets and output.is_dir()):
        parsed.directory = scratch_folder()  # for Snakemake's own log and records
    else:
        _make_writable(output)
        parsed.directory = parsed.directory or output
    if parsed.report:  # in the results folder, it would replace our own report.html
        parsed.report = Path(portable_path(parsed.report, parsed.directory))
    place_caches(parsed.directory.absolute(), slurm)
    from snakemake.cli import args_to_api

    try:
        succeeded = bool(args_to_api(parsed, parser))
    except Exception as error:
        raise _cannot_start(error) from None
    if not succeeded and output.is_dir():
        check_room(output)  # if the disk filled under Snakemake itself, let that be the last word
    return succeeded


def default_cores() -> str | None:
    """The default profile's `cores`: all, unless the user or their site has set cores or jobs.

    A workflow's profile overrules a site's, and its `cores` overrules -j on the command line.
    """
    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    _, others = _parse_arguments([*words[:end], "--workflow-profile", "none"])
    return None if others.cores or others.jobs else "all"


def place_caches(output: Path, on_cluster: bool) -> None:
    """Keep the caches of Snakemake, Numba and Matplotlib with the results, if home is read-only.

    A cluster's nodes may be unable to write to a home folder that the login node can.
    """
    if not on_cluster or os.environ.get("XDG_CACHE_HOME"):
        with suppress(MedseqError):
            return _make_writable(user_cache_path("snakemake", "snakemake"))
    caches = output / ".snakemake" / "cache"
    _make_writable(caches)
    os.environ["XDG_CACHE_HOME"] = str(caches)
    os.environ.setdefault("MPLCONFIGDIR", str(caches / "matplotlib"))


def _make_writable(folder: Path) -> None:
    """Create a folder, and fail with a clear message if nothing can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    check_room(folder)


def _provide_which() -> None:
    """Put a `which` command on the PATH if there is none, as on a minimal Linux.

    Snakemake imports every plugin, and that for SLURM then runs `which`. Windows has no such
    command, so we do not install the plugin there.
    """
    if os.name == "posix" and not shutil.which("which"):
        command = scratch_folder() / "which"
        command.write_text('#!/bin/sh\ncommand -v "$1"\n', "utf-8")
        command.chmod(0o755)
        os.environ["PATH"] = f"{os.environ.get('PATH', '')}{os.pathsep}{command.parent}"


def _parse_arguments(arguments: list[str]) -> tuple[Any, Any]:
    """Snakemake's parser and the arguments that it parsed, with the profiles applied."""
    remarks = io.StringIO()
    try:
        gc.disable()  # imports make no garbage, yet much of their time goes on looking for it
        from snakemake.cli import parse_args

        gc.freeze()
        gc.enable()
        with redirect_stderr(remarks):  # it announces our profile, which is no news to the user
            parser, parsed = parse_args(arguments)
    except SystemExit as stop:
        if stop.code == 2:  # argparse's status; its last line follows pages of usage
            raise MedseqError(remarks.getvalue().splitlines()[-1].partition("error: ")[2]) from None
        raise
    except Exception as error:
        raise _cannot_start(error) from None
    return parser, parsed


def _cannot_start(error: Exception) -> MedseqError:
    """The error for a failure of Snakemake itself, such as an unknown or broken plugin."""
    remedy = ""
    if sys.platform == "win32" and find_spec("snakemake_executor_plugin_slurm"):
        remedy = " Its SLURM plugin fails on Windows: pip uninstall snakemake-executor-plugin-slurm"
    return MedseqError(f"Snakemake could not start: {error}.{remedy}")
