"""Collect what the stages found into one Analysis."""

import hashlib
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd

from medseq import __version__
from medseq.data.by_id import positions_in
from medseq.evidence.findings import REPLICATES
from medseq.evidence.typologies import Typologies, of_mixtures, of_partitions
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.steps import Step
from medseq.pipeline.job import Job
from medseq.pipeline.stages.evidence import read_evidence
from medseq.pipeline.stages.inference import inference_findings
from medseq.pipeline.stages.names import presented_fit
from medseq.reading.config import DataConfig
from medseq.report.analysis import Analysis
from medseq.report.time_axis import timed
from medseq.storage import layout
from medseq.storage.arrays import read_notes
from medseq.storage.folder import read_json
from medseq.typology.agreement import Agreement, comparison_tables
from medseq.typology.fit import Fit, load
from medseq.typology.methods.by_distance import ByDistance
from medseq.typology.selection import fits_table, steps_table
from medseq.typology.typology import Typology, clustering_of

_LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib")


@dataclass(frozen=True, eq=False)
class MethodFindings:
    """What a method leaves beside its typology. Given labels leave nothing."""

    facts: dict[str, Any] = field(default_factory=dict)  # for summary.json
    typologies: Typologies | None = None
    criteria: pd.DataFrame = field(default_factory=lambda: fits_table([]))
    stepwise: dict[str, pd.DataFrame] = field(default_factory=dict)


def gather(job: Job) -> Analysis:
    settings = job.settings
    typology, name_warnings = presented_fit(job.inputs)
    typology = timed(typology, settings["time"])
    selection, size = read_json(layout.SELECTION), read_json(layout.SIZE)
    inferred, own = inference_findings(typology, job.inputs), _method_findings(typology, job)
    summary = _summary(typology, size, settings) | own.facts
    summary["distinct_types"] = own.typologies.distinct_types if own.typologies else None
    extras = dict(inferred.tables)
    if selection["smoothing"]:
        scores = pd.DataFrame(selection["smoothing"], columns=["smoothing", "held_out_loglik"])
        extras["smoothing"] = scores.assign(chosen=scores["smoothing"] == summary["smoothing"])
    if layout.BASELINES in job.inputs:
        extras["baselines"] = pd.read_parquet(layout.BASELINES)
    if layout.SECOND_OPINION in job.inputs:
        opinion = read_json(layout.SECOND_OPINION)
        extras |= {name: pd.DataFrame(table) for name, table in opinion.get("tables", {}).items()}
        summary["agreement"] = opinion.get("facts")
    if settings["previous"]:
        match = _with_previous(typology, settings)
        matches, crosstab = comparison_tables(match, "previous")
        extras |= {"previous_matches": matches, "previous_crosstab": crosstab}
        summary["previous"] = {
            "shared_people": match.people,
            "adjusted_rand_index": match.adjusted_rand,
        }
    return Analysis(
        typology=typology,
        criteria=own.criteria,
        stepwise=own.stepwise,
        uncertainty=inferred.uncertainty,
        summary=summary,
        colours=settings["colours"],
        warnings=[*name_warnings, *selection["warnings"], *inferred.warnings],
        extras=extras,
        doubts=size.get("doubts", []),
        controls=inferred.controls,
        typologies=own.typologies,
        by=inferred.by,
    )


def stepwise_tables(path: Path, criterion: str) -> dict[str, pd.DataFrame]:
    results, notes = read_results(path)
    optima = (result for result in results if isinstance(result, Optimum))
    return {
        direction: steps_table([Step(action, next(optima)) for action in actions], criterion)
        for direction, actions in notes["actions"].items()
    }


def _method_findings(typology: Typology, job: Job) -> MethodFindings:
    model = clustering_of(typology)
    if isinstance(typology, Fit):
        return _of_mixture(typology, job)
    if isinstance(model, ByDistance):
        return _of_partition(model, job)
    return MethodFindings({"column": job.settings["column"]})


def _of_mixture(fit: Fit, job: Job) -> MethodFindings:
    settings, options = job.settings, job.settings["options"]
    of_fit = ["model", "gating", "noise_gating", "loglik", "n_parameters", "bic", "icl", "aic"]
    facts = {
        **{name: getattr(fit, name) for name in (*of_fit, "wdbs", "smoothing")},
        **asdict(fit.search),
        **{name: options[name] for name in ("criterion", "strategy", "algorithm", "ridge")},
        "start": "own" if settings["own_start"] else options["start"],
        "keep": settings["keep"],
    }
    return MethodFindings(
        facts,
        of_mixtures(fit.data, *read_evidence()) if settings["is_assessed"] else None,
        fits_table(read_notes(layout.GRID)["table"]),
        stepwise_tables(layout.STEPS, options["criterion"]),
    )


def _of_partition(model: ByDistance, job: Job) -> MethodFindings:
    from medseq.typology.methods.partitions import Partitions  # Numba is slow to import

    found = Partitions.read(layout.PARTITIONS, model.data)
    facts = {
        "distance": model.distance_in_words,
        "criterion": "wasw",
        "compared": list(found.clusterings),
        "objective": model.objective,
        "remarks": model.remarks,
    }
    is_assessed = job.settings["is_assessed"]
    return MethodFindings(facts, of_partitions(found, REPLICATES) if is_assessed else None)


def _with_previous(typology: Typology, settings: dict[str, Any]) -> Agreement:
    path = Path(settings["previous"]["path"])
    now, then = clustering_of(typology), clustering_of(load(path))
    readings = settings["data"], read_json(path.with_name(layout.READING.name))["data"]
    if all(DataConfig.model_validate(reading).id_names() for reading in readings):
        return Agreement(now, then, positions_in(then.data.ids, now.data.ids))
    return Agreement(now, then, np.full(len(now.data), -1))  # row numbers do not say who is who


def _input_names(data: dict[str, Any]) -> list[str]:
    names = []
    for source in (data, *data.get("channels", {}).values()):
        paths = source.get("path") or []
        names += [Path(path).name for path in ([paths] if isinstance(paths, str) else paths)]
    return list(dict.fromkeys(names))


def _summary(typology: Typology, size: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    data, hashes = typology.data, size["input_hashes"]
    joint_hash = hashlib.sha256("".join(hashes).encode()).hexdigest()
    channels = DataConfig.model_validate(settings["data"]).by_channel()
    with_state = [name for name, each in channels.items() if each.missing_states == "state"]
    return {
        "n": len(data),
        "n_distinct": size["distinct"],
        "n_times": data.channels.n_times,
        "n_states": sum(len(channel.states) for channel in data.channels),
        "n_dropped": len(data.dropped),
        "method": clustering_of(typology).method,
        "G": typology.groups,
        "wasw": typology.wasw,
        "reference": typology.reference,
        "seed": settings["options"]["seed"],
        "min_share": settings["options"].get("min_share"),
        "adopted": settings["adopted"],
        "names": typology.names,
        "time": settings["time"],
        "missing_states": settings["data"].get("missing_states", "marginalise"),
        "gaps_as_state": with_state,  # the channels' names; a single channel has an empty one
        "after_end": {name: each.after_end for name, each in channels.items() if each.after_end},
        "input_hash": hashes[0] if len(hashes) == 1 else joint_hash,
        "input_files": _input_names(settings["data"]),
        "versions": {
            "medseq": __version__,
            "python": python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    }
