rule prepare:
    input:
        files=user_files(DATA_FILES),
        settings=settings_of("prepare", reads=DATA_FILES),
    output:
        people=PEOPLE,
        sample=SAMPLE,
        facts=SIZE,
    log:
        out("logs/prepare.log"),
    resources:
        **resources(plan, reads_data=True),
    params:
        job=stage("prepare:read_data"),
        data=plan.fitted_data,
        gating=verbatim(TERMS),
        labels=verbatim(None if IS_FIXED else plan.config.typologies.column),
    shell:
        "{params.job}"
