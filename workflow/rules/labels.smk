from medseq.pipeline.running.resources import MEDOID_ROWS

METHOD_FINDINGS = {}
LABEL_FILES = [*DATA_FILES, *plan.config.distance.files()]


rule given_labels:
    input:
        files=user_files(LABEL_FILES),
        people=PEOPLE,
        facts=SIZE,
        settings=settings_of("given_labels", reads=LABEL_FILES),
    output:
        **TYPOLOGY_OUTPUTS,
    log:
        out("logs/select.log"),
    resources:
        **resources(plan, compared_rows=MEDOID_ROWS * bool(plan.distance)),
    params:
        job=stage("select:take_labels"),
        data=plan.fitted_data,
        distance=plan.distance,
        column=verbatim(plan.config.typologies.column),
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
