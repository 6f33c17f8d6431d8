METHOD_FINDINGS = {"grid": out(layout.GRID), "steps": out(layout.STEPS)}
if plan.config.typologies.enabled:
    METHOD_FINDINGS["evidence"] = out(layout.TYPOLOGIES)


# The null bands and the stability are many independent searches. More jobs than these would spend
# too much of their time on starting.
CHECK_JOBS = 3 if plan.config.typologies.enabled else 0
CHECKS = out("fits/checks/{part}.parquet")


rule check_typologies:
    input:
        sample=SAMPLE,
        grid=out(layout.GRID),
        settings=settings_of("check_typologies"),
    output:
        checks=CHECKS,
    log:
        out("logs/checks/{part}.log"),
    wildcard_constraints:
        part=r"\d+",
    priority: 1  # the longest jobs that follow the grid
    threads: max(1, min(MOST_THREADS, CORES // 4))
    resources:
        **resources(plan, fits=20, has_matrix=True),
    params:
        job=stage("evidence:check_typologies"),
        options=replace(OPTIONS, criterion="bic"),
        parts=CHECK_JOBS,
    shell:
        "{params.job}"


rule typologies:
    input:
        sample=SAMPLE,
        grid=out(layout.GRID),
        checks=expand(CHECKS, part=range(CHECK_JOBS)),
        settings=settings_of("typologies"),
    output:
        evidence=out(layout.TYPOLOGIES),
    log:
        out("logs/typologies.log"),
    priority: 1
    resources:
        **resources(plan, fits=20, has_matrix=True),
    params:
        job=stage("evidence:gather_evidence"),
        options=replace(OPTIONS, criterion="bic"),
        is_checked=plan.config.typologies.enabled,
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
        starts=starts_for(GROUPS),
        settings=settings_of("select"),
    output:
        **TYPOLOGY_OUTPUTS,
    log:
        out("logs/select.log"),
    priority: 2  # as for the stepwise search
    threads: threads_for(1, plan, CORES, OPTIONS.strategy == "thorough") if CHOOSES_SMOOTHING else 1
    resources:
        **resources(plan, fits=50 if CHOOSES_SMOOTHING else 1, has_matrix=True),
    params:
        job=stage("select:save_selected"),
        options=OPTIONS,
        chooses_smoothing=CHOOSES_SMOOTHING,
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
