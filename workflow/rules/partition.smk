METHOD_FINDINGS = {"partitions": out(layout.PARTITIONS)}
# A number beyond `models.groups` can be adopted too.
CLUSTERS = sorted({*plan.space.groups, plan.config.typologies.adopt or plan.space.groups[0]})


rule partitions:
    input:
        people=PEOPLE,
        facts=SIZE,
        settings=settings_of("partitions"),
    output:
        partitions=out(layout.PARTITIONS),
    log:
        out("logs/partitions.log"),
    threads: CORES
    resources:
        **resources(plan, fits=200, has_matrix=True, has_dissimilarities=True),
    params:
        job=stage("partition:make_partitions"),
        method=plan.config.typologies.method,
        distance=plan.distance,
        clusters=CLUSTERS,
        is_assessed=plan.config.typologies.enabled,
        seed=plan.config.seed,
    shell:
        "{params.job}"


rule choose_partition:
    input:
        people=PEOPLE,
        partitions=out(layout.PARTITIONS),
        settings=settings_of("choose_partition"),
    output:
        **TYPOLOGY_OUTPUTS,
    log:
        out("logs/select.log"),
    resources:
        **resources(plan),
    params:
        job=stage("partition:choose_partition"),
        adopt=plan.config.typologies.adopt,
        min_share=plan.config.models.min_share,
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
