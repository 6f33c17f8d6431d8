# `snakemake paper`: the rest of the paper, on top of the main run.

from medseq.paper import target

PAPER_FINDINGS = {
    **FINDINGS,
    "reanalyses": expand(out(target.REANALYSIS), variant=target.VARIANTS),
    "reanalysis_steps": expand(out(target.REANALYSIS_STEPS), variant=target.VARIANTS),
    "comparators": expand(out(target.COMPARATORS), family=target.FAMILIES),
    "all_gating": out(target.ALL_GATING),
    "held_out": out(target.HELD_OUT),
}
PAPER_STAGED = [out(layout.STAGING / name) for name in ("paper_tables", "paper_figures")]


# Publishes the main results again, now with paper/. A later run that changes them removes paper/.
rule paper:
    input:
        # A function, so that only a run that asks for this target checks its config.
        staged=lambda wildcards: target.only_for_the_paper(plan.config, [*STAGED, *PAPER_STAGED]),
        published=out(layout.PUBLISHED),
        typology=FINDINGS["typology"],
        settings=settings_of("paper"),
    output:
        marker=out(target.PUBLISHED),
    log:
        out("logs/paper/publish.log"),
    localrule: True
    params:
        job=stage("publish:publish"),
    shell:
        "{params.job}"


rule paper_reanalysis:
    input:
        people=PEOPLE,
        settings=settings_of("paper_reanalysis"),
    output:
        model=out(target.REANALYSIS),
        steps=out(target.REANALYSIS_STEPS),
    log:
        out("logs/paper/{variant}.log"),
    priority: 1  # the longest jobs, which should not be left to run alone at the end
    resources:
        **resources(plan, fits=2000, has_matrix=True),
    params:
        job=stage("medseq.paper.reanalyses:reanalyse"),
        groups=plan.space.groups,
        seed=plan.config.seed,
    shell:
        "{params.job}"


rule paper_held_out:
    input:
        sample=SAMPLE,
        selected=SELECTED,
        thorough=out(target.REANALYSIS).format(variant="thorough"),
        settings=settings_of("paper_held_out"),
    output:
        scores=out(target.HELD_OUT),
    log:
        out("logs/paper/held_out.log"),
    resources:
        **resources(plan, fits=500, has_matrix=True),
    params:
        job=stage("medseq.paper.reanalyses:score_held_out"),
        seed=plan.config.seed,
    shell:
        "{params.job}"


rule paper_all_gating:
    input:
        selected=SELECTED,
        grid=out(layout.GRID),
        settings=settings_of("paper_all_gating"),
    output:
        coefficients=out(target.ALL_GATING),
    log:
        out("logs/paper/all_gating.log"),
    resources:
        **resources(plan, fits=plan.config.bootstrap.replicates),
    params:
        job=stage("medseq.paper.reanalyses:bootstrap_all_gating"),
        replicates=plan.config.bootstrap.replicates,
        seed=plan.config.seed,
    shell:
        "{params.job}"


rule paper_comparators:
    input:
        people=PEOPLE,
        settings=settings_of("paper_comparators"),
    output:
        scores=out(target.COMPARATORS),
    log:
        out("logs/paper/{family}_comparators.log"),
    resources:
        **resources(plan, fits=500, has_matrix=True),
    params:
        job=stage("medseq.paper.comparators:score_comparators"),
        groups=plan.space.groups,
        seed=plan.config.seed,
    shell:
        "{params.job}"


rule paper_tables:
    input:
        **PAPER_FINDINGS,
        settings=settings_of("paper_tables"),
    output:
        staged=directory(out(layout.STAGING / "paper_tables")),
    log:
        out("logs/paper/tables.log"),
    resources:
        **resources(plan, fits=10),
    params:
        **PRESENTED,
        job=stage("medseq.paper.present:write_paper_tables"),
    shell:
        "{params.job}"


rule paper_figures:
    input:
        **PAPER_FINDINGS,
        main_figures=out(layout.STAGING / "figures"),
        settings=settings_of("paper_figures"),
    output:
        staged=directory(out(layout.STAGING / "paper_figures")),
    log:
        out("logs/paper/figures.log"),
    resources:
        **resources(plan, fits=10),
    params:
        **PRESENTED,
        job=stage("medseq.paper.present:write_paper_figures"),
    shell:
        "{params.job}"
