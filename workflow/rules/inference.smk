from functools import partial
from math import ceil

from medseq.inference.config import COLUMNS, COVARIATES, OUTCOME_BATCH, OUTCOME_COLUMNS

REPLICATES_PER_JOB = 250
REPLICATION = plan.config.bootstrap.scheme(plan.config.seed)
# Given labels cannot be made again, so they have no replicates.
REPLICATES = plan.config.bootstrap.replicates if plan.config.typologies.column is None else 0
BATCHES = ceil(REPLICATES / REPLICATES_PER_JOB)
DESIGN = {key: REPLICATION[key] for key in ("method", "scale", "multipliers")}
TERMS = plan.config.models.candidates(plan.config.data.covariates)
TIME = plan.config.report.model_dump()["time"]
OUTCOMES = plan.config.outcomes.model_dump()
WANTED_COLUMNS = {"profile": plan.config.report.profile, "by": plan.config.report.by, **OUTCOMES}

INFERENCE_FINDINGS = [*expand(layout.BATCH, batch=range(BATCHES)), *plan.baselines]
if plan.config.data.covariates:
    INFERENCE_FINDINGS.append(COVARIATES)
if any(WANTED_COLUMNS.values()):
    INFERENCE_FINDINGS.append(COLUMNS)
if OUTCOMES["columns"]:
    INFERENCE_FINDINGS += expand(OUTCOME_BATCH, batch=range(BATCHES))
if any([plan.config.report.colours, TIME, plan.distance]) or any(
    getattr(plan.config.data, key) for key in ("strata", "psu", "replicate_weights")
):
    INFERENCE_FINDINGS.append(layout.CHECKED)

READ_COLUMNS = partial(
    call,
    "pipeline.stages.inference:columns",
    data=plan.data,
    input_hashes=plan.input_hashes,
    gating=TERMS if plan.config.typologies.source == "medseq" else [],
    design=DESIGN,
)


rule check:
    input:
        layout.PEOPLE,
    output:
        layout.CHECKED,
    log:
        "logs/check.log",
    priority: 2
    localrule: True
    params:
        call=call(
            "pipeline.stages.inference:check",
            scheme=REPLICATION,
            colours=plan.config.report.colours,
            time=TIME,
            distance=plan.distance,
        ),
    shell:
        JOB


rule columns:
    input:
        layout.PEOPLE,
    output:
        COLUMNS,
    log:
        "logs/columns.log",
    priority: 2
    resources:
        **resources(plan),
    params:
        call=READ_COLUMNS(wanted=WANTED_COLUMNS),
    shell:
        JOB


# The outcomes have a file of their own, so that another profile refits no replicate.
use rule columns as outcome_columns with:
    output:
        OUTCOME_COLUMNS,
    log:
        "logs/outcome_columns.log",
    priority: 0
    params:
        call=READ_COLUMNS(wanted={"profile": [], "by": None, **OUTCOMES}),


rule bootstrap:
    input:
        layout.SELECTED,
    output:
        layout.BATCH,
    log:
        "logs/bootstrap/{batch}.log",
    threads: threads_for(BATCHES, plan, workflow)
    resources:
        **resources(plan, fits=100),
    params:
        call=call("pipeline.stages.inference:bootstrap", scheme=REPLICATION, batches=BATCHES),
    shell:
        JOB


rule covariates:
    input:
        layout.SELECTED,
    output:
        COVARIATES,
    log:
        "logs/covariates.log",
    resources:
        **resources(plan, fits=100),
    params:
        call=call(
            "pipeline.stages.inference:covariates",
            terms=TERMS,
            design=DESIGN,
        ),
    shell:
        JOB


rule outcomes:
    input:
        layout.SELECTED,
        OUTCOME_COLUMNS,
    output:
        OUTCOME_BATCH,
    log:
        "logs/outcomes/{batch}.log",
    threads: threads_for(BATCHES, plan, workflow)
    resources:
        **resources(plan, fits=100),
    params:
        call=call("pipeline.stages.inference:outcomes", scheme=REPLICATION, batches=BATCHES),
    shell:
        JOB


rule baselines:
    input:
        layout.PEOPLE,
    output:
        layout.BASELINES,
    log:
        "logs/baselines.log",
    resources:
        **resources(plan, fits=1000, has_matrix=True),
    params:
        call=call(
            "pipeline.stages.baselines:baselines",
            baselines=plan.config.baselines.model_dump(mode="json"),
            distance=plan.distance,
            groups=plan.space.groups,
            seed=plan.config.seed,
        ),
    shell:
        JOB
