METHOD_FINDINGS = {"grid": out(layout.GRID), "steps": out(layout.STEPS)}
if plan.config.typologies.enabled:
    METHOD_FINDINGS["evidence"] = out(layout.TYPOLOGIES)


rule typologies:
    input:
        sample=SAMPLE,
        grid=out(layout.GRID),
        settings=settings_of("typologies"),
    output:
        evidence=out(layout.TYPOLOGIES),
    log:
        out("logs/typologies.log"),
    priority: 1  # the longest job that follows the grid
    resources:
        **resources(plan, fits=40, has_matrix=True),
    params:
        job=stage("evidence:gather_evidence"),
        options=replace(OPTIONS, criterion="bic"),
        is_shown=plan.config.typologies.enabled,
    shell:
        "{params.job}"


# Either choice takes the place of the stepwise search, whose last row is what gets selected.
if plan.config.typologies.adopt:

    rule adopt_typology:
        input:
            sample=SAMPLE,
            evidence=out(layout.TYPOLOGIES),
            settings=settings_of("adopt_typology"),
        output:
            steps=out(layout.STEPS),
        log:
            out("logs/stepwise.log"),
        resources:
            **resources(plan, fits=2),
        params:
            **CANDIDATES,
            job=stage("evidence:adopt_typology"),
            clusters=plan.config.typologies.adopt,
        shell:
            "{params.job}"

    ruleorder: adopt_typology > stepwise

elif plan.config.models.criterion == "distinct":

    use rule stepwise as stepwise_among_distinct with:
        input:
            **STEPWISE_INPUTS,
            evidence=out(layout.TYPOLOGIES),
            settings=settings_of("stepwise_among_distinct"),
        params:
            **CANDIDATES,
            job=stage("evidence:search_among_distinct"),
            directions=plan.config.stepwise.directions,

    ruleorder: stepwise_among_distinct > stepwise


# An adopted typology stays as it was shown.
CHOOSES_SMOOTHING = plan.config.models.smoothing == "cv" and not plan.config.typologies.adopt


rule select:
    input:
        people=PEOPLE,
        sample=SAMPLE,
        steps=out(layout.STEPS),
        starts=plan.starts(),
        settings=settings_of("select"),
    output:
        **TYPOLOGY_OUTPUTS,
    log:
        out("logs/select.log"),
    priority: 2  # as for the stepwise search
    threads: search_threads(plan)
    resources:
        **resources(plan, fits=50 if CHOOSES_SMOOTHING else 1, has_matrix=True),
    params:
        job=stage("select:save_selected"),
        options=OPTIONS,
        chooses_smoothing=CHOOSES_SMOOTHING,
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
