# With names, the model that is presented and published is a named copy of the selected one.
NAMED = [layout.STAGING / "names", "fits/names.json"] if plan.config.report.names else []
FINDINGS = [
    layout.SIZE,
    layout.SELECTED,
    layout.SELECTION,
    *METHOD_FINDINGS,
    *([layout.SECOND_OPINION] if plan.config.typologies.enabled else []),
    *INFERENCE_FINDINGS,
    *NAMED,
]
PRESENTED = {
    "data": plan.data,
    "options": plan.options,
    "own_start": plan.own_start,
    "adopted": plan.config.typologies.adopt,
    "column": plan.config.typologies.column,
    "keep": plan.config.models.keep,
    "is_assessed": plan.config.typologies.enabled,
    "time": plan.config.report.model_dump()["time"],
    "previous": plan.previous,
    "colours": plan.config.report.colours,
}
STAGED = [layout.STAGING / name for name in ("tables", "figures")] + NAMED[:1]


if NAMED:

    rule names:
        input:
            layout.SELECTED,
        output:
            directory(NAMED[0]),
            NAMED[1],
        log:
            "logs/names.log",
        resources:
            **resources(plan, fits=2),
        params:
            call=call("pipeline.stages.names:name_clusters", names=plan.config.report.names),
        shell:
            JOB


rule second_opinion:
    input:
        layout.SELECTED,
    output:
        layout.SECOND_OPINION,
    log:
        "logs/second_opinion.log",
    resources:
        **resources(plan, fits=2),
    params:
        call=call(
            "pipeline.stages.partition:second_opinion",
            distance=plan.distance,
            seed=plan.config.seed,
        ),
    shell:
        JOB


rule tables:
    input:
        FINDINGS,
    output:
        report(
            directory(layout.STAGING / "tables"),
            patterns=["tables/{name}.csv"],
            category="Tables",
        ),
    log:
        "logs/tables.log",
    resources:
        **resources(plan, fits=3),
    params:
        call=call("pipeline.stages.present:tables", **PRESENTED),
    shell:
        JOB


# The page embeds the figures, so one job makes both.
rule figures:
    input:
        FINDINGS,
    output:
        report(
            directory(layout.STAGING / "figures"),
            patterns=["figures/{name}.png"],
            category="Figures",
        ),
    log:
        "logs/figures.log",
    resources:
        **resources(plan, fits=3),
    params:
        call=call("pipeline.stages.present:figures_and_page", **PRESENTED),
    shell:
        JOB


# Its output is a marker. Snakemake deletes a job's outputs before running it, and the results of
# the last run must outlive a failure of this one.
rule publish:
    input:
        layout.SELECTED,
        STAGED,
    output:
        layout.PUBLISHED,
    log:
        "logs/publish.log",
    localrule: True
    params:
        call=call("pipeline.stages.publish:publish"),
    shell:
        JOB
