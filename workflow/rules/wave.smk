from medseq.typology.waves.config import WaveConfig

# A run with `previous` links its people and clusters to that run's. See docs/predict.md.
LINKED_FILES = [plan.config.previous / name for name in (layout.MODEL, layout.READING)]
WAVE = plan.config.wave or WaveConfig()

if IS_FIXED:

    rule apply_previous:
        input:
            people=PEOPLE,
            facts=SIZE,
            files=user_files(LINKED_FILES),
            settings=settings_of("apply_previous", reads=LINKED_FILES),
        output:
            **TYPOLOGY_OUTPUTS,
            classified=out("data/classified.parquet"),
            classified_facts=out("data/classified.json"),
        log:
            out("logs/select.log"),
        resources:
            **resources(plan, fits=4, compared_rows=2500),
        params:
            job=stage("wave:apply_previous"),
            previous=verbatim(plan.portable.previous),
            times=WAVE.times,
            reference=verbatim(plan.config.models.reference),
        shell:
            "{params.job}"

    # Those who cannot be classified are left out of all that follows.
    PEOPLE, SIZE = out("data/classified.parquet"), out("data/classified.json")


rule match_previous:
    input:
        found=TYPOLOGY_OUTPUTS["typology"],
        found_selection=TYPOLOGY_OUTPUTS["selection"],
        files=user_files(LINKED_FILES),
        settings=settings_of("match_previous", reads=LINKED_FILES),
    output:
        **(SELECTED_FILES if IS_RENUMBERED else {}),
        link=out("fits/link.parquet"),
    log:
        out("logs/match_previous.log"),
    resources:
        **resources(plan, fits=4, compared_rows=2500),
    params:
        job=stage("wave:match_previous"),
        previous=verbatim(plan.portable.previous),
        has_ids=bool(plan.config.data.id_names()),
        people=WAVE.people,
        times=WAVE.times,
        reference=verbatim(plan.config.models.reference),
    shell:
        "{params.job}"
