METHOD_FINDINGS = []


rule given_labels:
    input:
        layout.PEOPLE,
    output:
        layout.SELECTED,
        layout.SELECTION,
    log:
        "logs/select.log",
    resources:
        **resources(plan),
    params:
        call=call(
            "pipeline.stages.labels:given_labels",
            data=plan.fitted_data,
            input_hashes=plan.input_hashes,
            column=plan.config.typologies.column,
            reference=plan.config.models.reference,
        ),
    shell:
        JOB
