from dataclasses import asdict

from medseq.pipeline.plan import PYTHON, STARTS_PER_JOB, call
from medseq.pipeline.resources import resources

# Every rule runs one stage function. `shell:` starts in less than half the time of `script:`.
JOB = "{PYTHON} -m medseq.pipeline.job {params.call:q} {threads} {log:q} {output:q} -- {input:q}"
MOST_THREADS = 4  # only data of more than 16,000 distinct rows use more than one

FITTING_CODE = ["model", "search", "pipeline/stages/files.py"]
SPACE = asdict(plan.space)
SCHEME = plan.config.bootstrap.model_dump() | {"seed": plan.config.seed}


wildcard_constraints:
    groups=r"\d+",
    block=r"\d+",
    batch=r"\d+",


def starts_of_cell(wildcards):
    return plan.starts_for(wildcards.groups, wildcards.model)


def threads_of(jobs):
    """Jobs side by side use the cores best; only spare cores become threads."""
    return lambda wildcards: max(1, min(MOST_THREADS, workflow.cores // max(len(jobs), 1)))
