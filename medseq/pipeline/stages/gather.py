"""Collect what the stages found into one Analysis."""

from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd

from medseq import __version__
from medseq.evidence.config import TypologiesConfig
from medseq.evidence.findings import REPLICATES
from medseq.evidence.typologies import (
    Typologies,
    typologies_from_mixtures,
    typologies_from_partitions,
)
from medseq.inference.waves import compare_waves
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.steps import Step
from medseq.pipeline.stages.evidence import read_evidence
from medseq.pipeline.stages.inference import InferenceFiles, inference_findings
from medseq.pipeline.stages.wave import EarlierRun, colours_as_before
from medseq.reading.config import DataConfig
from medseq.report.analysis import Analysis
from medseq.report.time_axis import with_time_scale
from medseq.storage.arrays import read_notes
from medseq.storage.folder import joint_hash, read_json
from medseq.typology.agreement import Agreement, comparison_tables
from medseq.typology.fit import Fit, load
from medseq.typology.methods.by_distance import ByDistance
from medseq.typology.methods.given import GivenLabels
from medseq.typology.selection import fits_table, steps_table
from medseq.typology.typology import Typology, clustering_of

_LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib")


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The files that a run's stages left, and the settings that the tables and the report name."""

    typology: Path  # the selected one, with any names
    facts: Path
    selection: Path
    inferred: InferenceFiles
    naming: Path | None = None
    grid: Path | None = None
    steps: Path | None = None
    evidence: Path | None = None
    partitions: Path | None = None
    opinion: Path | None = None
    baselines: Path | None = None
    link: Path | None = None

    data: dict[str, Any]  # the keys of `data` that differ from their defaults
    options: dict[str, Any]
    typologies: TypologiesConfig
    has_own_start: bool
    keep: list[str]
    time: dict[str, Any] | None
    colours: dict[str, str]
    previous: Path | None
    wave_name: str | None
    design: dict[str, Any]  # the options of `Design`
    config_warnings: list[str]


@dataclass(frozen=True, eq=False)
class MethodFindings:
    """What a method leaves beside its typology. Given labels leave nothing."""

    facts: dict[str, Any] = field(default_factory=dict)  # for summary.json
    typologies: Typologies | None = None
    criteria: pd.DataFrame = field(default_factory=lambda: fits_table([]))
    stepwise: dict[str, pd.DataFrame] = field(default_factory=dict)


def gather(found: Findings) -> Analysis:
    """Read the stages' files into the one object from which tables, figures and page are made."""
    typology = with_time_scale(load(found.typology), found.time)
    selection, size = read_json(found.selection), read_json(found.facts)
    inferred, own = inference_findings(typology, found.inferred), _method_findings(typology, found)
    summary = _common_summary(typology, size, found) | own.facts
    summary["distinct_types"] = own.typologies.distinct_types if own.typologies else None
    extras = dict(inferred.tables)
    if selection["smoothing"]:
        scores = pd.DataFrame(selection["smoothing"], columns=["smoothing", "held_out_loglik"])
        extras["smoothing"] = scores.assign(chosen=scores["smoothing"] == summary["smoothing"])
    if found.baselines:
        extras["baselines"] = pd.read_parquet(found.baselines)
    if found.opinion:
        opinion = read_json(found.opinion)
        extras |= {name: pd.DataFrame(table) for name, table in opinion.get("tables", {}).items()}
        summary["agreement"] = opinion.get("facts")
    if found.wave_name:
        summary["wave"] = {"name": found.wave_name}
    of_names = read_json(found.naming)["warnings"] if found.naming else []
    analysis = Analysis(
        typology=typology,
        criteria=own.criteria,
        stepwise=own.stepwise,
        uncertainty=inferred.uncertainty,
        summary=summary,
        colours=found.colours,
        warnings=[*found.config_warnings, *of_names, *selection["warnings"], *inferred.warnings],
        extras=extras,
        doubts=size.get("doubts", []),
        controls=inferred.controls,
        typologies=own.typologies,
        by=inferred.by,
        data_config=DataConfig.model_validate(found.data),
    )
    return _with_previous(analysis, found) if found.previous else analysis


def stepwise_tables(path: Path, criterion: str) -> dict[str, pd.DataFrame]:
    """Read the stepwise search's file as a table of its steps for each direction."""
    results, notes = read_results(path)
    optima = (result for result in results if isinstance(result, Optimum))
    return {
        direction: steps_table([Step(action, next(optima)) for action in actions], criterion)
        for direction, actions in notes["actions"].items()
    }


def _method_findings(typology: Typology, found: Findings) -> MethodFindings:
    """Read what the method that made this typology left beside it."""
    model = clustering_of(typology)
    if isinstance(typology, Fit):
        return _mixture_findings(typology, found)
    if isinstance(model, ByDistance) and found.partitions:
        return _partition_findings(model, found.partitions, found.typologies.enabled)
    if not isinstance(model, GivenLabels):  # an earlier wave's typology
        return MethodFindings()
    distance = {"distance": model.distance_in_words} if model.distance_in_words else {}
    return MethodFindings({"column": found.typologies.column, **distance})


def _mixture_findings(fit: Fit, found: Findings) -> MethodFindings:
    """A MEDseq run's criteria and options, its other typologies, its grid and its stepwise path."""
    assert found.grid and found.steps
    options = found.options
    of_fit = ["model", "gating", "noise_gating", "loglik", "n_parameters", "bic", "icl", "aic"]
    facts = {
        **{name: getattr(fit, name) for name in (*of_fit, "wdbs", "smoothing")},
        **asdict(fit.search),
        **{name: options[name] for name in ("criterion", "strategy", "algorithm", "ridge")},
        "start": "own" if found.has_own_start else options["start"],
        "keep": found.keep,
    }
    return MethodFindings(
        facts,
        typologies_from_mixtures(fit.data, *read_evidence(found.evidence))
        if found.evidence
        else None,
        fits_table(read_notes(found.grid)["table"]),
        stepwise_tables(found.steps, options["criterion"]),
    )


def _partition_findings(model: ByDistance, path: Path, is_assessed: bool) -> MethodFindings:
    """A k-medoids or Ward run's dissimilarity and objective, and its other numbers of clusters."""
    from medseq.typology.methods.partitions import Partitions  # Numba is slow to import

    found = Partitions.read(path, model.data)
    of_model = ("objective", "remarks", "start", "other_orders", "order_warning")
    facts = {
        "distance": model.distance_in_words,
        "criterion": "wasw",
        "compared": list(found.clusterings),
        **{name: getattr(model, name) for name in of_model},
    }
    return MethodFindings(
        facts, typologies_from_partitions(found, REPLICATES) if is_assessed else None
    )


def _with_previous(analysis: Analysis, found: Findings) -> Analysis:
    """The analysis with its comparison to the `previous` run, and the trend up to it."""
    assert found.previous and found.link and found.wave_name
    run, model = EarlierRun.read(found.previous), analysis.clustering
    matching = run.matching_with(model, found.link)
    wave = compare_waves(found.wave_name, matching, run.history, **found.design)
    agreement = Agreement(model, matching.earlier, matching.link.positions)
    matches, crosstab = comparison_tables(agreement, "previous")
    pairs = matches[["cluster", "previous_cluster"]].fillna(0).itertuples(index=False)
    matches["held"] = [matching.predecessors.get(now) == then for now, then in pairs]
    tables = {"previous_matches": matches, "previous_crosstab": crosstab, **wave.tables()}
    colours, states = colours_as_before(model.channels, run, found.colours)
    has_ids = run.has_ids and DataConfig.model_validate(found.data).id_names()
    chain = {"previous_folder": found.previous.as_posix(), "previous_hash": run.model_hash}
    people = "same" if agreement.people else "new" if has_ids else "unknown"
    summary = {
        "previous": {
            "shared_people": agreement.people,
            "adjusted_rand_index": agreement.adjusted_rand,
        },
        "wave": {"people": people, **chain, "states": states, **wave.summary()},
    }
    return replace(
        analysis,
        wave=wave,
        colours=colours,
        summary={**analysis.summary, **summary},
        extras={**analysis.extras, **tables},
        warnings=[*analysis.warnings, *wave.warnings, *run.staleness_warnings()],
    )


def _input_names(data: dict[str, Any]) -> list[str]:
    """The names of the files of sequences in a config's `data`, without their folders."""
    names = []
    for source in (data, *data.get("channels", {}).values()):
        paths = source.get("path") or []
        names += [Path(path).name for path in ([paths] if isinstance(paths, str) else paths)]
    return list(dict.fromkeys(names))


def _common_summary(typology: Typology, size: dict[str, Any], found: Findings) -> dict[str, Any]:
    """The entries of summary.json that every method has."""
    data = typology.data
    channels = DataConfig.model_validate(found.data).by_channel()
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
        "seed": found.options["seed"],
        "min_share": found.options.get("min_share"),
        "adopted": found.typologies.adopt,
        "names": typology.names,
        "time": found.time,
        "missing_states": found.data.get("missing_states", "marginalise"),
        "gaps_as_state": with_state,  # the channels' names; a single channel has an empty one
        "after_end": {name: each.after_end for name, each in channels.items() if each.after_end},
        "input_hash": joint_hash(size["input_hashes"]),
        "input_files": _input_names(found.data),
        "versions": {
            "medseq": __version__,
            "python": python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    }
