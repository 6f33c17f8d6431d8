"""Find the config of a run: the first thing that the Snakefile does."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from medseq.pipeline.config_file import merged_files
from medseq.pipeline.plan import Plan
from medseq.pipeline.running.claim import release_by_force
from medseq.pipeline.running.jobs import without_traceback
from medseq.storage import layout

# Environment variables. `medseq run` names its config in the first, because Snakemake would read a
# --configfile by other rules than ours. The second hands the config's text on to cluster jobs,
# which read the Snakefile again, so that an edit during the run cannot reach them.
CONFIG_FILE, CONFIG_AS_BEGUN = "MEDSEQ_CONFIG_FILE", "MEDSEQ_CONFIG"


def plan_for(workflow: Any, config: Mapping[str, Any], snakefile: str) -> Plan:
    """The plan of the analysis: from `config` in a user's workflow, and else from a config file."""
    with without_traceback():
        if Path(workflow.main_snakefile).resolve() != Path(snakefile).resolve():
            given = merged_files([], json.loads(json.dumps(config, default=str)))
            plan = Plan(given, Path("The config of the medseq module").absolute(), is_module=True)
        elif not workflow.is_main_process and CONFIG_AS_BEGUN in os.environ:
            given, origin = json.loads(os.environ[CONFIG_AS_BEGUN])
            plan = Plan(given, Path(origin))
        else:
            # Not `config`: Snakemake has turned a state called no into False there.
            default = os.environ.get(CONFIG_FILE) or Path(snakefile).with_name("config.yaml")
            files = workflow.config_settings.configfiles or [Path(default)]
            plan = Plan(merged_files(files, workflow.config_settings.config), files[0].absolute())
            os.environ[layout.OUTPUT_VARIABLE] = str(plan.output)
            if sys.platform != "win32":  # it has no cluster, and limits a variable's length
                os.environ[CONFIG_AS_BEGUN] = json.dumps([plan.given, str(plan.origin)])
        if "--unlock" in sys.argv:
            release_by_force(plan.output)
    return plan
