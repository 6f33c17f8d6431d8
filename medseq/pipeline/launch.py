"""Start the workflow from any folder."""

import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from medseq.pipeline import layout, messages
from medseq.pipeline.config_file import read_config
from medseq.pipeline.folder import check_room
from medseq.pipeline.plan import PACKAGE


def workflow_folder() -> Path:
    """A wheel carries the workflow inside the package; a checkout has it alongside."""
    packaged = PACKAGE / "_workflow"
    return packaged if packaged.exists() else PACKAGE.parent


def launch(config_file: Path, snakemake_arguments: Sequence[str], slurm: bool) -> int:
    """Run Snakemake, and return its exit status."""
    # Checked here first: Snakemake's own reader would run a config that is marked as a template.
    output = Path(read_config([config_file]).output)
    folder = workflow_folder()
    profile = folder / ("workflow/profiles/slurm" if slurm else "profiles/default")
    command = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(config_file.absolute())]
    command += ["--workflow-profile", str(profile), "--snakefile", str(folder / "Snakefile")]
    if output.is_dir():
        check_room(output)
    before = _published_at(output)
    with subprocess.Popen([*command, *snakemake_arguments]) as snakemake:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches Snakemake by itself
        signal.signal(signal.SIGTERM, lambda *_: snakemake.send_signal(signal.SIGINT))
    if snakemake.returncode < 0:
        print(f"The run was killed. {messages.RESUME}", file=sys.stderr)
        return 1
    if snakemake.returncode and output.is_dir():
        check_room(output)  # if the disk filled under Snakemake itself, let that be the last word
    if snakemake.returncode == 0 and not snakemake_arguments and before == _published_at(output):
        print(messages.finished(output))  # with nothing to do, the workflow says nothing
    return snakemake.returncode


def _published_at(output: Path) -> int | None:
    marker = output / layout.PUBLISHED
    return marker.stat().st_mtime_ns if marker.exists() else None
