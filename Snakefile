# The medseq workflow. `snakemake` runs config.yaml; `--configfile my.yaml` runs your own.

from pathlib import Path

from snakemake.utils import min_version

from medseq.pipeline import layout, messages
from medseq.pipeline.plan import begin

min_version("9.27")

# No `configfile:` directive: a user's file would be merged over it, and inherit MVAD's settings.
plan = begin(
    workflow.config_settings.configfiles or [Path(workflow.basedir) / "config.yaml"],
    workflow.config_settings.config,
    workflow.is_main_process,
)


# Snakemake's records then live with the results, whichever folder a run is started from.
# `output` in the config decides where that is, even under --directory.
workflow.overwrite_workdir = None


workdir: plan.output


rule all:
    input:
        layout.PUBLISHED,
    localrule: True


include: "workflow/rules/common.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/inference.smk"
include: "workflow/rules/results.smk"


onstart:
    print(messages.starting(plan.output), flush=True)


onsuccess:
    print(messages.finished(plan.output), flush=True)


onerror:
    print(messages.failed(plan.output), file=sys.stderr)
