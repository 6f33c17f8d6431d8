from medseq.pipeline.running.resources import MEDOID_ROWS, WARD_ROWS

METHOD_FINDINGS = {"partitions": out(layout.PARTITIONS)}
# A number beyond `models.groups` can be adopted too.
CLUSTERS = sorted({*plan.space.groups, plan.config.typologies.adopt or plan.space.groups[0]})
MEDOIDS = plan.config.typologies.medoids if plan.config.typologies.is_given else []
FROM_WARD = plan.config.models.start == "ward"
GROWS_TREE = FROM_WARD or plan.config.typologies.method != "kmedoids"


rule partitions:
    input:
        people=PEOPLE,
        facts=SIZE,
        files=user_files(plan.config.distance.files()),
        settings=settings_of("partitions", reads=plan.config.distance.files()),
    output:
        partitions=out(layout.PARTITIONS),
    log:
        out("logs/partitions.log"),
    threads: CORES
    resources:
        **resources(
            plan, fits=200, has_matrix=True, compared_rows=WARD_ROWS if GROWS_TREE else MEDOID_ROWS
        ),
    params:
        job=stage("partition:make_partitions"),
        method=plan.config.typologies.method,
        distance=plan.distance,
        clusters=CLUSTERS,
        start="ward" if FROM_WARD else None,
        medoids=verbatim(MEDOIDS),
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
        adopt=len(MEDOIDS) or plan.config.typologies.adopt,
        min_share=plan.config.models.min_share,
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
