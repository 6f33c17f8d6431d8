METHOD_FINDINGS = [layout.GRID, layout.STEPS]
if plan.config.typologies.enabled:
    METHOD_FINDINGS.append(layout.TYPOLOGIES)


rule typologies:
    input:
        layout.SAMPLE,
        layout.GRID,
    output:
        layout.TYPOLOGIES,
    log:
        "logs/typologies.log",
    priority: 1  # the longest job that follows the grid
    resources:
        **resources(plan, fits=40, has_matrix=True),
    params:
        call=call(
            "pipeline.stages.evidence:assess",
            options=plan.options | {"criterion": "bic"},
            is_shown=plan.config.typologies.enabled,
        ),
    shell:
        JOB


# Either choice takes the place of the stepwise search, whose last result is what gets selected.
if plan.config.typologies.adopt:

    ruleorder: adopt_typology > stepwise

    rule adopt_typology:
        input:
            layout.SAMPLE,
            layout.TYPOLOGIES,
        output:
            layout.STEPS,
        log:
            "logs/stepwise.log",
        resources:
            **resources(plan, fits=2),
        params:
            call=call(
                "pipeline.stages.evidence:adopt",
                clusters=plan.config.typologies.adopt,
                **SELECTING,
            ),
        shell:
            JOB

elif plan.config.models.criterion == "distinct":

    ruleorder: stepwise_among_distinct > stepwise

    use rule stepwise as stepwise_among_distinct with:
        input:
            rules.stepwise.input,
            layout.TYPOLOGIES,
        params:
            call=call("pipeline.stages.evidence:search_among_distinct", **SELECTING),


# An adopted typology stays as it was shown.
CHOOSES_SMOOTHING = plan.config.models.smoothing == "cv" and not plan.config.typologies.adopt


rule select:
    input:
        layout.PEOPLE,
        layout.SAMPLE,
        layout.STEPS,
        plan.starts,
    output:
        layout.SELECTED,
        layout.SELECTION,
    log:
        "logs/select.log",
    priority: 2  # as for the stepwise search
    threads: SEARCH_THREADS
    resources:
        **resources(plan, fits=50 if CHOOSES_SMOOTHING else 1, has_matrix=True),
    params:
        call=call(
            "pipeline.stages.select:select",
            options=plan.options,
            chooses_smoothing=CHOOSES_SMOOTHING,
            reference=plan.config.models.reference,
        ),
    shell:
        JOB
