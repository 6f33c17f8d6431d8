METHOD_FINDINGS = [layout.PARTITIONS]
# A number beyond `models.groups` can be adopted too.
CLUSTERS = sorted({*plan.space.groups, plan.config.typologies.adopt or plan.space.groups[0]})


rule partitions:
    input:
        layout.PEOPLE,
        layout.SIZE,
    output:
        layout.PARTITIONS,
    log:
        "logs/partitions.log",
    threads: workflow.cores or 1
    resources:
        **resources(plan, fits=200, has_matrix=True),
    params:
        call=call(
            "pipeline.stages.partition:partition",
            method=plan.config.typologies.method,
            distance=plan.distance,
            clusters=CLUSTERS,
            is_assessed=plan.config.typologies.enabled,
            seed=plan.config.seed,
        ),
    shell:
        JOB


rule choose_partition:
    input:
        layout.PEOPLE,
        layout.PARTITIONS,
    output:
        layout.SELECTED,
        layout.SELECTION,
    log:
        "logs/select.log",
    resources:
        **resources(plan),
    params:
        call=call(
            "pipeline.stages.partition:choose",
            adopt=plan.config.typologies.adopt,
            min_share=plan.config.models.min_share,
            reference=plan.config.models.reference,
        ),
    shell:
        JOB
