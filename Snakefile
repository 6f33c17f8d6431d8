# The medseq workflow. `snakemake` runs config.yaml; `--configfile my.yaml` runs your own.

import os
import sys
from pathlib import Path

from snakemake.utils import min_version

from medseq.storage import layout
from medseq.pipeline.running.begin import SNAPSHOT, begin
from medseq.pipeline.running.calls import add_tickets
from medseq.pipeline.terminal import messages
from medseq.pipeline.terminal import notices
from medseq.pipeline.terminal.streams import say

min_version("9.27")

# No `configfile:` directive: a user's file would be merged over it, and inherit MVAD's settings.
plan = begin(
    workflow.config_settings.configfiles or [Path(workflow.basedir) / "config.yaml"],
    workflow.config_settings.config,
    workflow.is_main_process,
)


envvars:
    SNAPSHOT,


include: "workflow/rules/workdir.smk"


rule all:
    input:
        layout.SAMPLE,
        layout.PUBLISHED,
    localrule: True


include: "workflow/rules/common.smk"
include: "workflow/rules/prepare.smk"


# Each source of a typology makes layout.SELECTED, and lists its other files in METHOD_FINDINGS.
if plan.config.typologies.source == "medseq":

    include: "workflow/rules/fit.smk"
    include: "workflow/rules/select.smk"

elif plan.config.typologies.source == "labels":

    include: "workflow/rules/labels.smk"

else:

    include: "workflow/rules/partition.smk"


include: "workflow/rules/inference.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/paper.smk"


add_tickets(workflow.rules, plan.hashes)

# Under a profile without our logger, the run must still end with its answer.
if notices.COLLECTED not in os.environ:

    onsuccess:
        say(messages.finished(plan.output))

    onerror:
        say(messages.failed(plan.output), sys.stderr)
