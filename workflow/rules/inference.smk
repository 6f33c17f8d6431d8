from math import ceil

from medseq.pipeline.running.resources import MEDOID_ROWS, WARD_ROWS

REPLICATES_PER_JOB = 500  # with fewer, starting Python would take a fifth of the time
SCHEME = plan.config.bootstrap.scheme(plan.config.seed)
IS_APPLIED = bool(plan.config.wave and plan.config.wave.typology == "fixed")
IS_FITTED = plan.config.typologies.source == "medseq" and not IS_APPLIED
# Given labels, given medoids and an earlier wave's clusters are not made again in replicates.
REPLICATES = (
    0 if IS_APPLIED or plan.config.typologies.is_given else plan.config.bootstrap.replicates
)
BATCHES = ceil(REPLICATES / REPLICATES_PER_JOB)
DESIGN = {key: SCHEME[key] for key in ("method", "scale", "multipliers")}
TIME = plan.config.report.model_dump()["time"]
OUTCOMES = plan.config.outcomes.model_dump()
WANTED_COLUMNS = {"profile": plan.config.report.profile, "by": plan.config.report.by, **OUTCOMES}
REPLICATED_ROWS = 0 if plan.config.typologies.source == "medseq" else MEDOID_ROWS
MATRIX_FILES = plan.config.distance.files()
# Other methods use `distance` in their first job, and MEDseq only for its last comparison.
LATE_DISTANCE = plan.distance if IS_FITTED else {}

INFERENCE_FINDINGS = {"draws": expand(out(layout.BATCH), batch=range(BATCHES))}
if plan.config.baselines.methods:
    INFERENCE_FINDINGS["baselines"] = out(layout.BASELINES)
if plan.config.data.covariates:
    INFERENCE_FINDINGS["effects"] = out(layout.COVARIATES)
if any(WANTED_COLUMNS.values()):
    INFERENCE_FINDINGS["columns"] = out(layout.COLUMNS)
if OUTCOMES["columns"]:
    INFERENCE_FINDINGS["outcome_draws"] = expand(out(layout.OUTCOME_BATCH), batch=range(BATCHES))
if any([plan.config.report.colours, TIME, LATE_DISTANCE]) or any(
    getattr(plan.config.data, key) for key in ("strata", "psu", "replicate_weights")
):
    INFERENCE_FINDINGS["checked"] = out(layout.CHECKED)

COLUMN_INPUTS = {"files": user_files(DATA_FILES), "people": PEOPLE, "facts": SIZE}
COLUMN_PARAMS = {
    "job": stage("inference:read_further_columns"),
    "data": plan.data,
    "gating": verbatim(TERMS if IS_FITTED else []),
    "design": DESIGN,
}


rule check:
    input:
        people=PEOPLE,
        files=user_files(MATRIX_FILES),
        settings=settings_of("check", reads=MATRIX_FILES),
    output:
        checked=out(layout.CHECKED),
    log:
        out("logs/check.log"),
    priority: 2
    localrule: True
    params:
        job=stage("inference:check_settings"),
        scheme=SCHEME,
        colours=plan.config.report.colours,
        time=TIME,
        distance=LATE_DISTANCE,
    shell:
        "{params.job}"


rule columns:
    input:
        **COLUMN_INPUTS,
        settings=settings_of("columns", reads=DATA_FILES),
    output:
        columns=out(layout.COLUMNS),
    log:
        out("logs/columns.log"),
    priority: 2
    resources:
        **resources(plan),
    params:
        **COLUMN_PARAMS,
        wanted=WANTED_COLUMNS,
    shell:
        "{params.job}"


# The outcomes have a file of their own, so that another profile refits no replicate.
use rule columns as outcome_columns with:
    input:
        **COLUMN_INPUTS,
        settings=settings_of("outcome_columns", reads=DATA_FILES),
    output:
        columns=out(layout.OUTCOME_COLUMNS),
    log:
        out("logs/outcome_columns.log"),
    priority: 0
    params:
        **COLUMN_PARAMS,
        wanted={"profile": [], "by": None, **OUTCOMES},


rule bootstrap:
    input:
        selected=SELECTED,
        settings=settings_of("bootstrap"),
    output:
        draws=out(layout.BATCH),
    log:
        out("logs/bootstrap/{batch}.log"),
    threads: threads_for(BATCHES, plan, CORES)
    resources:
        **resources(plan, fits=100, compared_rows=REPLICATED_ROWS),
    params:
        job=stage("inference:refit_replicates"),
        scheme=SCHEME,
        batches=BATCHES,
    shell:
        "{params.job}"


rule covariates:
    input:
        selected=SELECTED,
        settings=settings_of("covariates"),
    output:
        effects=out(layout.COVARIATES),
    log:
        out("logs/covariates.log"),
    resources:
        **resources(plan, fits=100),
    params:
        job=stage("inference:estimate_covariate_effects"),
        terms=verbatim(TERMS),
        design=DESIGN,
    shell:
        "{params.job}"


rule outcomes:
    input:
        selected=SELECTED,
        columns=out(layout.OUTCOME_COLUMNS),
        settings=settings_of("outcomes"),
    output:
        draws=out(layout.OUTCOME_BATCH),
    log:
        out("logs/outcomes/{batch}.log"),
    threads: threads_for(BATCHES, plan, CORES)
    resources:
        **resources(plan, fits=100, compared_rows=REPLICATED_ROWS),
    params:
        job=stage("inference:reestimate_outcomes"),
        scheme=SCHEME,
        batches=BATCHES,
    shell:
        "{params.job}"


rule baselines:
    input:
        people=PEOPLE,
        settings=settings_of("baselines"),
    output:
        scores=out(layout.BASELINES),
    log:
        out("logs/baselines.log"),
    resources:
        **resources(plan, fits=1000, has_matrix=True, compared_rows=WARD_ROWS),
    params:
        job=stage("baselines:compare_baselines"),
        baselines=plan.config.baselines,
        distance=plan.distance,
        groups=plan.space.groups,
        seed=plan.config.seed,
    shell:
        "{params.job}"


rule second_opinion:
    input:
        selected=SELECTED,
        files=user_files(MATRIX_FILES),
        settings=settings_of("second_opinion", reads=MATRIX_FILES),
    output:
        opinion=out(layout.SECOND_OPINION),
    log:
        out("logs/second_opinion.log"),
    resources:
        **resources(plan, fits=2, compared_rows=2000),
    params:
        job=stage("partition:compare_with_other_method"),
        distance=plan.distance,
        seed=plan.config.seed,
    shell:
        "{params.job}"
