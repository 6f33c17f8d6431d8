"""A run's stages, called in this process. Snakemake would start a new Python for each."""

from contextlib import chdir

import yaml

from medseq.pipeline.job import call
from medseq.pipeline.plan import Plan
from medseq.pipeline.stages import gather, names, partition, prepare, wave
from medseq.storage import layout
from medseq.storage.folder import write_json


def run_stages(config_file, **changes):
    """Analyse a k-medoids config, write what a later wave reads, and return the Analysis."""
    plan = Plan(yaml.safe_load(config_file.read_text("utf-8")) | changes, config_file)
    config, mode = plan.config, plan.config.wave and plan.config.wave.typology
    files = ["people", "sample", "facts", "typology", "selection", "classified", "classified_facts"]
    values = {name: name for name in files} | {
        **dict.fromkeys(["labels", "reference", "time"]),
        **{key: [] for key in ("gating", "keep", "config_warnings", "draws")},
        **{key: {} for key in ("colours", "design")},
        "data": plan.data,
        "input_hashes": ["0"],
        "options": {"seed": 1},
        "typologies": config.typologies.model_copy(update={"enabled": False}),
        "has_own_start": False,
        "previous": plan.portable.previous,
        "link": config.previous and "link",
        "times": config.wave and config.wave.times,
        "wave_name": (config.wave and config.wave.name) or plan.output.name,
    }
    plan.output.mkdir(exist_ok=True)
    with chdir(plan.output):
        call(prepare.read_data, values)
        if mode == "fixed":
            call(wave.apply_previous, values)
        else:
            size = config.typologies.adopt
            values |= {"partitions": "partitions", "method": "kmedoids", "clusters": [size]}
            values |= {"distance": {}, "start": None, "medoids": [], "is_assessed": False}
            values |= {"seed": 1, "threads": 1, "adopt": size, "min_share": 0}
            call(partition.make_partitions, values)
            call(partition.choose_partition, values)
        if config.previous:
            more = {"found": "typology", "found_selection": "selection"}
            more |= {"people": config.wave and config.wave.people, "has_ids": bool(config.data.id)}
            unwritten = {} if mode == "refit" else {"typology": None, "selection": None}
            call(wave.match_previous, values | more | unwritten)
        values |= {"selected": "typology", "typology": layout.MODEL, "naming": "naming"}
        call(names.name_clusters, values | {"names": config.report.names})
        analysis = gather.gather(call(gather.Findings, values))
        write_json(layout.SUMMARY, analysis.summary)
        write_json(layout.READING, {"data": plan.data})
    return analysis
