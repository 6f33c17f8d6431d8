from dataclasses import replace
from itertools import groupby

# A fit takes less time than starting Python does, so neighbouring numbers of clusters share a job.
# The blocks are fixed, so that a wider range of G leaves most finished jobs alone.
GROUPS_PER_JOB = 3
GROUPS = sorted({cell.groups for cell in plan.space.cells()})
BLOCKS = [
    "-".join(map(str, each)) for _, each in groupby(GROUPS, lambda g: (g - 1) // GROUPS_PER_JOB)
]
CELLS = out("fits/cells/G{numbers}.parquet")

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


rule fit_cell:
    input:
        sample=SAMPLE,
        starts=lambda wildcards: starts_for([int(g) for g in wildcards.numbers.split("-")]),
        settings=settings_of("fit_cell"),
    output:
        cells=CELLS,
    log:
        out("logs/cells/G{numbers}.log"),
    wildcard_constraints:
        numbers=r"[\d-]+",
    threads: threads_for(len(BLOCKS), plan, CORES)
    resources:
        **resources(plan, fits=3 * GROUPS_PER_JOB * len(plan.space.models)),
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
        starts=starts_for(GROUPS),
        cells=expand(CELLS, numbers=BLOCKS),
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
    "starts": starts_for(GROUPS),
}


rule stepwise:
    input:
        **STEPWISE_INPUTS,
        settings=settings_of("stepwise"),
    output:
        steps=out(layout.STEPS),
    log:
        out("logs/stepwise.log"),
    priority: 2  # the bootstrap waits for it
    threads: threads_for(1, plan, CORES)
    resources:
        **resources(plan, fits=20 * len(plan.config.data.covariates) ** 2, has_matrix=True),
    params:
        **CANDIDATES,
        job=stage("fitting:search_stepwise"),
        directions=plan.config.stepwise.directions,
    shell:
        "{params.job}"
