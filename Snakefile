# The medseq workflow. `snakemake` runs config.yaml, and `--configfile my.yaml` runs your own.
# Your own Snakefile can load it as a module: see docs/workflow.md.

import os
import sys

from snakemake.utils import min_version

from medseq.pipeline.running.begin import plan_for
from medseq.pipeline.terminal import messages, notices
from medseq.pipeline.terminal.streams import say
from medseq.storage import layout

min_version("9.27")

# No `configfile:` directive: a user's file would be merged over it, and inherit MVAD's settings.
plan = plan_for(workflow, config, workflow.snakefile)


rule all:
    input:
        report=plan.out(layout.REPORT),
        marker=plan.out(layout.PUBLISHED),
    localrule: True


include: "workflow/rules/common.smk"
include: "workflow/rules/prepare.smk"


# Each source of a typology writes TYPOLOGY_OUTPUTS, and names its other files in METHOD_FINDINGS.
if IS_FIXED:
    METHOD_FINDINGS = {}  # wave.smk puts the people into an earlier run's clusters

elif plan.config.typologies.source == "medseq":

    include: "workflow/rules/fit.smk"
    include: "workflow/rules/select.smk"

elif plan.config.typologies.source == "labels":

    include: "workflow/rules/labels.smk"

else:

    include: "workflow/rules/partition.smk"


if plan.config.previous:

    include: "workflow/rules/wave.smk"


include: "workflow/rules/inference.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/paper.smk"


# Under a profile without our logger, the run must still end with its answer.
onsuccess:
    if notices.COLLECTED not in os.environ and not plan.is_module:
        say(messages.success_lines(plan.output))


onerror:
    if notices.COLLECTED not in os.environ and not plan.is_module:
        say(messages.failure_lines(plan.output), sys.stderr)
