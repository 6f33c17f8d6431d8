"""Start the workflow from any folder."""

import gc
import io
import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from pathlib import Path

from platformdirs import user_cache_path

from medseq.errors import MedseqError
from medseq.pipeline.config_file import read_config
from medseq.pipeline.running.claim import check_room
from medseq.pipeline.running.sources import PACKAGE
from medseq.storage.files import cannot_write


def workflow_folder() -> Path:
    """A wheel carries the workflow inside the package; a checkout has it alongside."""
    packaged = PACKAGE / "_workflow"
    return packaged if packaged.exists() else PACKAGE.parent


def launch(
    config_file: Path, snakemake_arguments: Sequence[str], slurm: bool, verbose: bool
) -> bool:
    """Run Snakemake, and say whether it succeeded."""
    # Checked here first: Snakemake's own reader would run a config that is marked as a template.
    output = Path(read_config([config_file]).output)
    folder = workflow_folder()
    if slurm and shlex.quote(sys.executable) != sys.executable:
        raise MedseqError(
            f"Snakemake cannot start cluster jobs with {sys.executable}. Install medseq in a "
            "folder whose path has only English letters, digits and . _ -"
        )
    profile = folder / ("workflow/profiles/slurm" if slurm else "profiles/default")
    arguments = ["--configfile", str(config_file.absolute()), "--workflow-profile", str(profile)]
    if verbose:
        arguments.append("--logger-medseq-full")
    arguments += ["--snakefile", str(folder / "Snakefile"), *snakemake_arguments]
    if output.is_dir():
        check_room(output)
    place_caches(output, slurm)
    succeeded = _snakemake(arguments)
    if not succeeded and output.is_dir():
        check_room(output)  # if the disk filled under Snakemake itself, let that be the last word
    return succeeded


def place_caches(output: Path, on_cluster: bool) -> None:
    """Where the home folder is read-only, keep the caches of Snakemake, Numba, Matplotlib and
    fontconfig with the results, so that all jobs and later runs share them. A cluster's nodes may
    be unable to write to a home folder that the login node can."""
    if not on_cluster or os.environ.get("XDG_CACHE_HOME"):
        with suppress(MedseqError):
            return _make_writable(user_cache_path("snakemake", "snakemake"))
    caches = output / ".snakemake" / "cache"
    _make_writable(caches)
    os.environ["XDG_CACHE_HOME"] = str(caches)
    os.environ.setdefault("MPLCONFIGDIR", str(caches / "matplotlib"))


def _make_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    check_room(folder)


def _snakemake(arguments: list[str]) -> bool:
    gc.disable()  # imports make no garbage, yet a good part of their time goes on looking for it
    from snakemake.cli import args_to_api, parse_args

    gc.freeze()
    gc.enable()
    remarks = io.StringIO()
    try:
        with redirect_stderr(remarks):  # it announces our profile, which is no news to the user
            parser, parsed = parse_args(arguments)
        return bool(args_to_api(parsed, parser))
    except SystemExit as stop:
        if stop.code == 2:  # argparse's status; its last line follows pages of usage
            raise MedseqError(remarks.getvalue().splitlines()[-1].partition("error: ")[2]) from None
        raise
    except Exception as error:  # as in Snakemake's own command, such as an unknown plugin
        raise MedseqError(f"Snakemake could not start: {error}") from None
