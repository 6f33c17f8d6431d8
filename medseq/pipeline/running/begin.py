"""The first thing that the Snakefile does, in the run itself and again in each cluster job."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.config_file import checked_config, merged_files
from medseq.pipeline.plan import Plan
from medseq.pipeline.running.calls import keep
from medseq.pipeline.running.claim import claim
from medseq.pipeline.running.sources import package_hash
from medseq.storage import layout

SNAPSHOT = "MEDSEQ_SNAPSHOT"  # the environment variable that leads cluster jobs to it


def begin(files: Sequence[Path], overrides: Mapping[str, Any], is_main: bool) -> Plan:
    """The plan of the run, or an end with a message and no traceback."""
    try:
        plan = _plan_anew(files, overrides) if is_main else _plan_from_snapshot()
    except MedseqError as error:
        sys.exit(f"Error: {error}")
    os.environ[layout.OUTPUT_VARIABLE] = str(plan.output)
    return plan


def _plan_anew(files: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    given = merged_files(files, overrides)
    plan = Plan(checked_config(given, files))
    claim(plan.output, by_force="--unlock" in sys.argv)
    snapshot = {
        "given": given,
        "files": [str(file.absolute()) for file in files],
        "hashes": plan.hashes,
        "code": package_hash(),
    }
    os.environ[SNAPSHOT] = str(keep(snapshot, plan.output))
    return plan


def _plan_from_snapshot() -> Plan:
    """The run records a job's results under the config, files and code that it started with.
    Whatever was edited while the job waited must not reach them."""
    try:
        snapshot = json.loads(Path(os.environ[SNAPSHOT]).read_text("utf-8"))
    except (KeyError, OSError):
        raise MedseqError(
            "This job cannot find the settings of its run: another run has started since, or the "
            f"cluster does not pass on the environment variable {SNAPSHOT}. Run again."
        ) from None
    if snapshot["code"] != package_hash():
        raise MedseqError("medseq was edited or upgraded while this job waited. Run again.")
    files = [Path(file) for file in snapshot["files"]]
    return Plan(checked_config(snapshot["given"], files), snapshot["hashes"])
