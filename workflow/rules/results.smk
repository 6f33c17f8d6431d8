from dataclasses import asdict

from medseq.pipeline.unused_keys import unused_keys

PREVIOUS_FILES, PREVIOUS_INPUTS = [], {}
WAVE_NAME = plan.config.wave and plan.config.wave.name
if plan.config.previous:
    PREVIOUS_FILES = [plan.config.previous / name for name in (layout.SUMMARY, layout.MODEL)]
    PREVIOUS_INPUTS = {"files": user_files(PREVIOUS_FILES), "link": out("fits/link.parquet")}
    WAVE_NAME = WAVE_NAME or plan.output.name

# The inputs and the params from which `Findings` is built, in medseq/pipeline/stages/gather.py.
FINDINGS = {
    "typology": SELECTED,
    "facts": SIZE,
    "selection": out(layout.SELECTION),
    **PREVIOUS_INPUTS,
    **METHOD_FINDINGS,
    **INFERENCE_FINDINGS,
}
if plan.config.typologies.enabled and not IS_FIXED:
    FINDINGS["opinion"] = out(layout.SECOND_OPINION)
if plan.config.report.names:
    FINDINGS |= {"typology": out(layout.NAMED), "naming": out(layout.NAMING)}
PRESENTED = {
    "data": plan.data,
    "options": asdict(OPTIONS),
    "typologies": plan.config.typologies,
    "has_own_start": hasattr(plan.config.models.start, "path"),
    "keep": verbatim(plan.config.models.keep),
    "time": TIME,
    "colours": plan.config.report.colours,
    "previous": verbatim(plan.portable.previous),
    "wave_name": verbatim(WAVE_NAME),
    "design": DESIGN,
    "config_warnings": verbatim(unused_keys(plan.config)),
}


rule names:
    input:
        **PREVIOUS_INPUTS,
        selected=SELECTED,
        settings=settings_of("names", reads=PREVIOUS_FILES),
    output:
        typology=out(layout.NAMED),
        naming=out(layout.NAMING),
    log:
        out("logs/names.log"),
    resources:
        **resources(plan, fits=2),
    params:
        job=stage("names:name_clusters"),
        names=plan.config.report.names,
        previous=verbatim(plan.portable.previous),
    shell:
        "{params.job}"


rule tables:
    input:
        **FINDINGS,
        settings=settings_of("tables", reads=PREVIOUS_FILES),
    output:
        staged=report(
            directory(out(layout.STAGING / "tables")),
            patterns=["tables/{name}.csv"],
            category="Tables",
        ),
    log:
        out("logs/tables.log"),
    resources:
        **resources(plan, fits=3),
    params:
        **PRESENTED,
        job=stage("present:write_all_tables"),
    shell:
        "{params.job}"


# The report embeds the figures, so one job makes both.
rule figures:
    input:
        **FINDINGS,
        settings=settings_of("figures", reads=PREVIOUS_FILES),
    output:
        staged=report(
            directory(out(layout.STAGING / "figures")),
            patterns=["figures/{name}.png"],
            category="Figures",
        ),
    log:
        out("logs/figures.log"),
    threads: max(1, min(CORES - 1, MOST_THREADS))  # one core is left for the tables
    resources:
        **resources(plan, fits=3),
    params:
        **PRESENTED,
        job=stage("present:write_figures_and_report"),
        figures=plan.config.report.figures,
    shell:
        "{params.job}"
