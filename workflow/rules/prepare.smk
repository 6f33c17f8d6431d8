# The data files are not inputs: their hashes are settings, so that a file replaced by an older
# one reruns the analysis, and a file that was only touched does not.
rule prepare:
    output:
        layout.PEOPLE,
        layout.SAMPLE,
        layout.SIZE,
    log:
        "logs/prepare.log",
    resources:
        **resources(plan),
    params:
        call=call(
            "pipeline.stages.prepare:prepare",
            data=plan.fitted_data,
            input_hashes=plan.input_hashes,
            gating=plan.config.models.candidates(plan.config.data.covariates),
            labels=plan.config.typologies.column,
        ),
    shell:
        JOB
