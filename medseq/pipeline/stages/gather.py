"""Collect what the stages found into one Analysis."""

import hashlib
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd

from medseq import __version__
from medseq.model.optimum import Optimum, read_results
from medseq.pipeline import layout
from medseq.pipeline.folder import read_json
from medseq.pipeline.job import Job
from medseq.pipeline.stages.inference import inference_findings
from medseq.pipeline.stages.names import presented_fit
from medseq.pipeline.stages.typology import read_typologies
from medseq.report.analysis import Analysis
from medseq.result.agreement import Agreement, comparison_tables, positions_in
from medseq.result.fit import Fit, load
from medseq.result.selection import fits_table, steps_table
from medseq.result.typology import Typology, clustering_of
from medseq.search.steps import Step
from medseq.storage.arrays import read_notes

_LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib")


def gather(job: Job) -> Analysis:
    settings = job.settings
    fit, name_warnings = presented_fit(job.inputs)
    selection, size = read_json(layout.SELECTION), read_json(layout.SIZE)
    inferred, typologies = inference_findings(fit, job.inputs), read_typologies(job, fit.data)
    summary = _summary(fit, size, settings)
    summary["distinct_types"] = typologies.distinct_types if typologies else None
    extras = dict(inferred.tables)
    if selection["smoothing"]:
        scores = pd.DataFrame(selection["smoothing"], columns=["smoothing", "held_out_loglik"])
        extras["smoothing"] = scores.assign(chosen=scores["smoothing"] == fit.smoothing)
    if layout.BASELINES in job.inputs:
        extras["baselines"] = pd.read_parquet(layout.BASELINES)
    if settings["previous"]:
        match = _with_previous(fit, settings)
        matches, crosstab = comparison_tables(match, "previous")
        extras |= {"previous_matches": matches, "previous_crosstab": crosstab}
        summary["previous"] = {
            "shared_people": match.people,
            "adjusted_rand_index": match.adjusted_rand,
        }
    return Analysis(
        typology=fit,
        criteria=fits_table(read_notes(layout.GRID)["table"]),
        stepwise=stepwise_tables(layout.STEPS, settings["options"]["criterion"]),
        uncertainty=inferred.uncertainty,
        summary=summary,
        colours=settings["colours"],
        warnings=[*name_warnings, *selection["warnings"], *inferred.warnings],
        extras=extras,
        doubts=size.get("doubts", []),
        controls=inferred.controls,
        typologies=typologies,
    )


def _with_previous(typology: Typology, settings: dict[str, Any]) -> Agreement:
    path = Path(settings["previous"]["path"])
    now, then = clustering_of(typology), clustering_of(load(path))
    readings = settings["data"], read_json(path.with_name(layout.READING.name))["data"]
    if all("id" in reading for reading in readings):
        return Agreement(now, then, positions_in(then.data.ids, now.data.ids))
    return Agreement(now, then, np.full(len(now.data), -1))  # row numbers do not say who is who


def stepwise_tables(path: Path, criterion: str) -> dict[str, pd.DataFrame]:
    results, notes = read_results(path)
    optima = (result for result in results if isinstance(result, Optimum))
    return {
        direction: steps_table([Step(action, next(optima)) for action in actions], criterion)
        for direction, actions in notes["actions"].items()
    }


def _input_names(data: dict[str, Any]) -> list[str]:
    names = []
    for source in (data, *data.get("channels", {}).values()):
        paths = source.get("path") or []
        names += [Path(path).name for path in ([paths] if isinstance(paths, str) else paths)]
    return list(dict.fromkeys(names))


def _summary(fit: Fit, size: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    options, hashes, channels = settings["options"], size["input_hashes"], fit.data.channels
    of_fit = ["model", "gating", "noise_gating", "loglik", "n_parameters", "bic", "icl", "aic"]
    of_fit += ["wasw", "wdbs", "smoothing", "reference"]
    of_options = ("criterion", "strategy", "algorithm", "ridge", "seed")
    joint_hash = hashlib.sha256("".join(hashes).encode()).hexdigest()
    return {
        "n": len(fit.data),
        "n_distinct": size["distinct"],
        "n_times": channels.n_times,
        "n_states": sum(len(channel.states) for channel in channels),
        "n_dropped": len(fit.data.dropped),
        "G": fit.groups,
        **{name: getattr(fit, name) for name in of_fit},
        **asdict(fit.search),
        **{name: options[name] for name in of_options},
        "min_share": options.get("min_share"),
        "adopted": settings["adopted"],
        "names": fit.names,
        "missing_states": settings["data"].get("missing_states", "marginalise"),
        "start": "own" if settings["own_start"] else options["start"],
        "input_hash": hashes[0] if len(hashes) == 1 else joint_hash,
        "input_files": _input_names(settings["data"]),
        "versions": {
            "medseq": __version__,
            "python": python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    }
