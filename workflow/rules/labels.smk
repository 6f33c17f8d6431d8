METHOD_FINDINGS = {}


rule given_labels:
    input:
        files=user_files(DATA_FILES),
        people=PEOPLE,
        facts=SIZE,
        settings=settings_of("given_labels", reads=DATA_FILES),
    output:
        **TYPOLOGY_OUTPUTS,
    log:
        out("logs/select.log"),
    resources:
        **resources(plan),
    params:
        job=stage("labels:take_labels"),
        data=plan.fitted_data,
        column=verbatim(plan.config.typologies.column),
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
