# `distinct` ranks fits by BIC, so choosing it repeats no search.
RANKING = plan.options
if RANKING["criterion"] == "distinct":
    RANKING = RANKING | {"criterion": "bic"}
# What a job needs in order to select, or to refit with the kept terms.
SELECTING = {
    "options": RANKING,
    "space": SPACE,
    "directions": plan.config.stepwise.directions,
    "keep": plan.config.models.keep,
    "covariates": list(plan.config.data.covariates),
}


rule starts:
    input:
        layout.SAMPLE,
        layout.PEOPLE,
    output:
        layout.STARTS,
    log:
        "logs/starts/{block}.log",
    resources:
        **resources(plan, fits=STARTS_PER_JOB, has_matrix=True),
    params:
        call=call(
            "pipeline.stages.fitting:starts",
            options={name: plan.options[name] for name in ("strategy", "start", "seed")},
            per_block=STARTS_PER_JOB,
            own_start=plan.own_start and plan.own_start | {"id": plan.config.data.id_names()},
        ),
    shell:
        JOB


# A cell takes less time than starting Python does, so the models of one G share a job.
rule fit_cell:
    input:
        layout.SAMPLE,
        plan.starts_of,
    output:
        expand(layout.CELL.as_posix(), model=plan.space.models, allow_missing=True),
    log:
        "logs/cells/G{groups}.log",
    threads: threads_for(len(plan.space.groups), plan, workflow)
    resources:
        **resources(plan, fits=3 * len(plan.space.models)),
    params:
        call=call(
            "pipeline.stages.fitting:fit_cells",
            options=plan.cell_options | {"min_share": 0.0},
            noise_gating=plan.space.noise_gatings,
        ),
    shell:
        JOB


rule aggregate:
    input:
        layout.SAMPLE,
        plan.starts,
        plan.cells,
    output:
        layout.GRID,
    log:
        "logs/aggregate.log",
    threads: MOST_THREADS
    resources:
        **resources(plan, fits=40),
    params:
        call=call("pipeline.stages.fitting:aggregate", options=RANKING, space=SPACE),
    shell:
        JOB


rule stepwise:
    input:
        layout.SAMPLE,
        layout.SIZE,
        layout.GRID,
        plan.starts,
    output:
        layout.STEPS,
    log:
        "logs/stepwise.log",
    priority: 2  # it may want all cores, and would wait for the long job that counts the types
    threads: SEARCH_THREADS
    resources:
        **resources(plan, fits=20 * len(plan.config.data.covariates) ** 2, has_matrix=True),
    params:
        call=call("pipeline.stages.fitting:stepwise", **SELECTING),
    shell:
        JOB
