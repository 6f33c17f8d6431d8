from dataclasses import replace

from medseq.pipeline.plan import STARTS_PER_JOB

# `distinct` ranks fits by BIC, so choosing it repeats no search.
RANKING = replace(OPTIONS, criterion="bic") if OPTIONS.criterion == "distinct" else OPTIONS
# Only cross-validation changes what a cell computes; other criteria just rank the cells.
OF_A_CELL = replace(OPTIONS, criterion="cv" if OPTIONS.criterion == "cv" else "bic", min_share=0.0)
# The params of every rule that selects a model, or refits one with the kept terms.
CANDIDATES = {
    "options": RANKING,
    "space": plan.space,
    "keep": verbatim(plan.config.models.keep),
    "covariates": verbatim(list(plan.config.data.covariates)),
}
START_FILES, OWN_START = [], None
if hasattr(plan.config.models.start, "path"):
    START_FILES = [Path(plan.config.models.start.path)]
    OWN_START = {"path": plan.portable.models.start.path, "id": plan.config.data.id_names()}


rule starts:
    input:
        files=user_files(START_FILES),
        sample=SAMPLE,
        people=PEOPLE,
        settings=settings_of("starts", reads=START_FILES),
    output:
        partitions=out(layout.STARTS),
    log:
        out("logs/starts/{block}.log"),
    resources:
        **resources(plan, fits=STARTS_PER_JOB, has_matrix=True),
    params:
        job=stage("fitting:make_starts"),
        options={name: getattr(OPTIONS, name) for name in ("strategy", "start", "seed")},
        per_block=STARTS_PER_JOB,
        own_start=OWN_START,
    shell:
        "{params.job}"


# A cell takes less time than starting Python does, so the models of one G share a job.
rule fit_cell:
    input:
        sample=SAMPLE,
        starts=lambda wildcards: plan.starts(int(wildcards.groups)),
        settings=settings_of("fit_cell"),
    output:
        cells=expand(out(layout.CELL), model=plan.space.models, allow_missing=True),
    log:
        out("logs/cells/G{groups}.log"),
    threads: threads_for(len(plan.space.groups), plan, CORES)
    resources:
        **resources(plan, fits=3 * len(plan.space.models)),
    params:
        job=stage("fitting:fit_cells"),
        options=OF_A_CELL,
        models=plan.space.models,
        noise_gating=plan.space.noise_gatings,
    shell:
        "{params.job}"


rule aggregate:
    input:
        sample=SAMPLE,
        starts=plan.starts(),
        cells=[out(layout.CELL).format(groups=c.groups, model=c.model) for c in plan.space.cells()],
        settings=settings_of("aggregate"),
    output:
        grid=out(layout.GRID),
    log:
        out("logs/aggregate.log"),
    threads: MOST_THREADS
    resources:
        **resources(plan, fits=40),
    params:
        job=stage("fitting:complete_grid"),
        options=RANKING,
        space=plan.space,
    shell:
        "{params.job}"


STEPWISE_INPUTS = {
    "sample": SAMPLE,
    "facts": SIZE,
    "grid": out(layout.GRID),
    "starts": plan.starts(),
}


rule stepwise:
    input:
        **STEPWISE_INPUTS,
        settings=settings_of("stepwise"),
    output:
        steps=out(layout.STEPS),
    log:
        out("logs/stepwise.log"),
    priority: 2  # it may want all cores, and would wait for the long job that counts the types
    threads: search_threads(plan)
    resources:
        **resources(plan, fits=20 * len(plan.config.data.covariates) ** 2, has_matrix=True),
    params:
        **CANDIDATES,
        job=stage("fitting:search_stepwise"),
        directions=plan.config.stepwise.directions,
    shell:
        "{params.job}"
