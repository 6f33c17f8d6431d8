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
from medseq.inference.uncertainty import Uncertainty
from medseq.inference.waves import compare_waves
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.steps import Step
from medseq.pipeline.stages.evidence import read_evidence
from medseq.pipeline.stages.inference import describe_columns, read_batches, read_columns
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
    draws: list[Path] = field(default_factory=list)
    outcome_draws: list[Path] = field(default_factory=list)
    effects: Path | None = None
    columns: Path | None = None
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


def gather(found: Findings) -> Analysis:
    """Read the stages' files into the one object from which tables, figures and page are made."""
    typology, size = with_time_scale(load(found.typology), found.time), read_json(found.facts)
    model, config = clustering_of(typology), DataConfig.model_validate(found.data)
    summary, warnings = _common_summary(typology, size, config, found), [*found.config_warnings]
    tables = {"baselines": pd.read_parquet(found.baselines)} if found.baselines else {}
    for path in filter(None, (found.naming, found.selection, found.effects, found.opinion)):
        part = read_json(path)
        tables |= {name: pd.DataFrame(table) for name, table in part["tables"].items()}
        summary, warnings = summary | part["facts"], warnings + part["warnings"]
    if "covariate_effects" in tables:
        tables["covariate_effects"] = model.with_name_column(tables["covariate_effects"])
    controls, by = [], None
    if found.columns:
        columns, notes = read_columns(found.columns), read_notes(found.columns)
        described, cautions = describe_columns(typology, columns, notes, found.outcome_draws)
        tables, warnings = tables | described, warnings + cautions
        controls, by = notes["wanted"]["controls"], columns.get(notes["wanted"]["by"])
    uncertainty = Uncertainty(typology, *read_batches(typology, found.draws))
    facts, others = _method_findings(typology, found)
    analysis = Analysis(
        typology=typology,
        criteria=fits_table(read_notes(found.grid)["table"] if found.grid else []),
        stepwise=stepwise_tables(found.steps, found.options["criterion"]) if found.steps else {},
        uncertainty=uncertainty,
        summary=summary | facts | {"distinct_types": others and others.distinct_types},
        colours=found.colours,
        warnings=[each for each in dict.fromkeys(warnings) if each not in uncertainty.warnings],
        extras=tables,
        doubts=size["doubts"],
        controls=controls,
        typologies=others,
        by=by,
        data_config=config,
    )
    return _with_previous(analysis, found, config) if found.previous else analysis


def stepwise_tables(path: Path, criterion: str) -> dict[str, pd.DataFrame]:
    """Read the stepwise search's file as a table of its steps for each direction."""
    results, notes = read_results(path)
    optima = (result for result in results if isinstance(result, Optimum))
    return {
        direction: steps_table([Step(action, next(optima)) for action in actions], criterion)
        for direction, actions in notes["actions"].items()
    }


def _method_findings(fit: Typology, found: Findings) -> tuple[dict[str, Any], Typologies | None]:
    """The entries of summary.json that belong to a method, and its typologies of other sizes."""
    model, options, others = clustering_of(fit), found.options, None
    if isinstance(fit, Fit):
        if found.evidence:
            others = typologies_from_mixtures(fit.data, *read_evidence(found.evidence))
        of_fit = ["model", "gating", "noise_gating", "loglik", "n_parameters", "bic", "icl", "aic"]
        facts = {name: getattr(fit, name) for name in (*of_fit, "wdbs", "smoothing")}
        facts |= {name: options[name] for name in ("criterion", "strategy", "algorithm", "ridge")}
        start = "own" if found.has_own_start else options["start"]
        return facts | asdict(fit.search) | {"start": start, "keep": found.keep}, others
    if isinstance(model, ByDistance) and found.partitions:
        from medseq.typology.methods.partitions import Partitions  # Numba is slow to import

        partitions = Partitions.read(found.partitions, model.data)
        if found.typologies.enabled:
            others = typologies_from_partitions(partitions, REPLICATES)
        of_model = ("objective", "remarks", "start", "other_orders", "order_warning")
        facts = {name: getattr(model, name) for name in of_model}
        facts |= {"distance": model.distance_in_words, "criterion": "wasw"}
        return facts | {"compared": list(partitions.clusterings)}, others
    if isinstance(model, GivenLabels):
        distance = {"distance": model.distance_in_words} if model.distance_in_words else {}
        return {"column": found.typologies.column, **distance}, None
    return {}, None  # an earlier wave's typology


def _with_previous(analysis: Analysis, found: Findings, config: DataConfig) -> Analysis:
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
    has_ids = run.has_ids and config.id_names()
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


def _common_summary(
    typology: Typology, size: dict[str, Any], config: DataConfig, found: Findings
) -> dict[str, Any]:
    """The entries of summary.json that every method has."""
    data, channels = typology.data, config.by_channel()
    with_state = [name for name, each in channels.items() if each.missing_states == "state"]
    files = (file.name for each in channels.values() for file in each.waves())
    return {
        **({"wave": {"name": found.wave_name}} if found.wave_name else {}),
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
        "input_files": list(dict.fromkeys(files)),
        "versions": {
            "medseq": __version__,
            "python": python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
    }
