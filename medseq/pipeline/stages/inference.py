"""The bootstrap, the covariates' effects, the outcomes and the profiles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError
from medseq.inference import profiles
from medseq.inference.columns import is_categorical, person_columns
from medseq.inference.config import (
    COLUMNS,
    COVARIATES,
    DEFAULT_REPLICATES,
    DEFAULT_SEARCHES,
    OUTCOME_BATCH,
    OUTCOME_COLUMNS,
    affordable_searches,
)
from medseq.inference.covariates import regress_clusters, with_every_covariate
from medseq.inference.outcomes import CLUSTERS_AS_KNOWN, Outcomes, reestimate, regressions_of
from medseq.inference.regression import Regression
from medseq.inference.replicates import joined, refit
from medseq.inference.survey.design import Design
from medseq.inference.survey.schemes import Draws, Scheme, scheme_for
from medseq.inference.uncertainty import Uncertainty
from medseq.pipeline.job import Job, log
from medseq.storage import layout
from medseq.storage.arrays import read_arrays, read_notes, write_arrays
from medseq.storage.files import whole_file
from medseq.storage.people import read_people
from medseq.typology.fit import load
from medseq.typology.typology import Typology, clustering_of


@dataclass(frozen=True, eq=False)
class InferenceFindings:
    uncertainty: Uncertainty
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file stem
    warnings: list[str] = field(default_factory=list)  # about those tables
    controls: list[str] = field(default_factory=list)  # what the outcomes are adjusted for
    by: pd.Series | None = None  # the column of `report.by`, in the data's order


def check(job: Job) -> None:
    """Meet early the mistakes that only the last stages would otherwise find."""
    from medseq.dissimilarity.measures.config import DistanceConfig
    from medseq.dissimilarity.measures.measure import Measure
    from medseq.report.colours import channel_colours
    from medseq.report.time_axis import timed

    data = read_people(layout.PEOPLE)
    channel_colours(data.channels, job.settings["colours"])
    timed(data, job.settings["time"])
    if distance := job.settings["distance"]:
        Measure.of(data, DistanceConfig.model_validate(distance))
    if job.settings["scheme"]["replicates"] != 0:
        scheme_for(data, **job.settings["scheme"])
    job.output.touch()


def columns(job: Job) -> None:
    """Read the columns that the clustering does not use, and check them before any fit."""
    from medseq.reading.config import DataConfig
    from medseq.reading.load import load_columns

    data, wanted = read_people(layout.PEOPLE), job.settings["wanted"]
    names = [*wanted["profile"], wanted["by"], *wanted["columns"], *wanted["controls"]]
    names = [name for name in dict.fromkeys(names) if name is not None]
    config = DataConfig.model_validate(job.settings["data"]).resolved(Path.cwd())
    asked_by = {"report.profile": wanted["profile"], "report.by": wanted["by"] is not None}
    asked_by["outcomes"] = wanted["columns"]
    keys = "` or `".join(key for key, is_asked in asked_by.items() if is_asked)
    found = person_columns(data, names, load_columns(config, names, keys), "column")
    Design(data, **job.settings["design"])
    if wanted["by"] is not None:
        profiles.groups_of(found[wanted["by"]])
    _regressions(data, found, wanted, Terms(job.settings["gating"], data).covariates)

    arrays, levels = {}, {}
    for name, column in found.items():
        levels[name] = list(column.cat.categories) if is_categorical(column) else None
        arrays[name] = (column.cat.codes if is_categorical(column) else column).to_numpy()
    notes = {"levels": levels, "wanted": wanted, "design": job.settings["design"]}
    with whole_file(job.output) as partial:
        write_arrays(partial, arrays, notes)


def bootstrap(job: Job) -> None:
    fit = load(layout.SELECTED)
    scheme, numbers, searches = _batch(fit, job)
    if job.settings["scheme"]["replicates"] is None and 0 in numbers:
        _say_if_fewer(scheme)
    _write_batch(job, refit(fit, scheme, numbers, searches, job.threads))
    log.debug("Refitted %d replicates", len(numbers))


def outcomes(job: Job) -> None:
    fit = load(layout.SELECTED)
    wanted = read_notes(OUTCOME_COLUMNS)["wanted"]
    regressions = _checked_regressions(fit, _read_columns(OUTCOME_COLUMNS), wanted)
    scheme, numbers, searches = _batch(fit, job)
    _write_batch(job, reestimate(fit, regressions, scheme, numbers, searches, job.threads))


def covariates(job: Job) -> None:
    """This runs unasked, so a design that gives no errors is reported and stops nothing."""
    model = clustering_of(load(layout.SELECTED))
    tables, warnings = {}, []
    if np.count_nonzero(model.members) > 1:
        try:
            formula = with_every_covariate(job.settings["terms"], model.data)
            found = regress_clusters(model, formula, Design(model.data, **job.settings["design"]))
        except MedseqError as error:
            warnings = [f"The effects of the covariates could not be estimated. {error}"]
        else:
            tables = {"covariates": found.tests, "covariate_effects": found.effects}
            warnings = found.warnings
    as_lists = {name: table.to_dict("list") for name, table in tables.items()}
    with whole_file(job.output) as partial:
        write_arrays(partial, {}, {"tables": as_lists, "warnings": warnings})


def inference_findings(fit: Typology, inputs: Sequence[Path]) -> InferenceFindings:
    """What this module's stages found, from their files among the inputs."""
    uncertainty = Uncertainty(fit, *_read_batches(fit, inputs, layout.BATCH))
    tables: dict[str, pd.DataFrame] = {}
    warnings, controls, by = [], [], None
    for path in inputs:
        if path.match(COVARIATES.as_posix()):
            notes = read_notes(path)
            tables |= {name: pd.DataFrame(table) for name, table in notes["tables"].items()}
            warnings += notes["warnings"]
            if (effects := tables.get("covariate_effects")) is not None:
                tables["covariate_effects"] = clustering_of(fit).with_name_column(effects)
        elif path.match(COLUMNS.as_posix()):
            found, notes = _read_columns(path), read_notes(path)
            of_columns, cautions = _findings_of_columns(fit, found, notes, inputs)
            tables, warnings = tables | of_columns, warnings + cautions
            controls, by = notes["wanted"]["controls"], found.get(notes["wanted"]["by"])
    unsaid = [each for each in dict.fromkeys(warnings) if each not in uncertainty.warnings]
    return InferenceFindings(uncertainty, tables, unsaid, controls, by)


def _findings_of_columns(
    fit: Typology, found: pd.DataFrame, notes: dict[str, Any], inputs: Sequence[Path]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    model = clustering_of(fit)
    wanted, design = notes["wanted"], Design(fit.data, **notes["design"])
    tables, warnings = {}, design.warnings
    if wanted["profile"]:
        described = found[list(dict.fromkeys(wanted["profile"]))]
        tables["profile"] = profiles.profile_table(model, described, design)
    if wanted["by"] is not None:
        tables["by_clusters"] = profiles.clusters_by(model, found[wanted["by"]], design)
        tables["by_states"] = profiles.states_by(model, found[wanted["by"]])
    if wanted["columns"]:
        regressions = _checked_regressions(fit, found, wanted)
        result = Outcomes(fit, regressions, design, *_read_batches(fit, inputs, OUTCOME_BATCH))
        tables |= {"outcomes": result.means, "outcome_contrasts": result.contrasts}
        warnings = result.warnings
        if not result.replicates:
            warnings.append(CLUSTERS_AS_KNOWN)
    return tables, warnings


def read_columns(folder: Path) -> pd.DataFrame:
    """The columns behind a results folder's profile, groups and outcomes, in the data's order."""
    return _read_columns(folder / COLUMNS)


def _read_columns(path: Path) -> pd.DataFrame:
    arrays, notes = read_arrays(path)
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(arrays[name], levels) if levels else arrays[name]
            for name, levels in notes["levels"].items()
        }
    )


def _regressions(
    data: Sequences, found: pd.DataFrame, wanted: dict[str, Any], gating: Sequence[str]
) -> list[Regression]:
    results, controls = (found[list(dict.fromkeys(wanted[key]))] for key in ("columns", "controls"))
    return regressions_of(results, controls, data.weights, gating)


def _checked_regressions(
    fit: Typology, found: pd.DataFrame, wanted: dict[str, Any]
) -> list[Regression]:
    model = clustering_of(fit)
    regressions = _regressions(fit.data, found, wanted, model.terms.covariates)
    for regression in regressions:
        regression.check(model.assigned)
    return regressions


def _batch(fit: Typology, job: Job) -> tuple[Scheme, list[int], int]:
    """The scheme, the job's share of its replicates, and how many of them all to search anew."""
    scheme = scheme_for(fit.data, **job.settings["scheme"])
    batches = np.array_split(np.arange(scheme.count), job.settings["batches"])
    is_chosen = job.settings["scheme"]["replicates"] is not None
    searches = DEFAULT_SEARCHES if is_chosen else affordable_searches(len(fit.data))
    return scheme, batches[int(job.settings["batch"])].tolist(), searches


def _say_if_fewer(scheme: Scheme) -> None:
    if scheme.factors is None and scheme.count < DEFAULT_REPLICATES:
        log.info(
            "Note: to save time, data of this size get %d replicates. Set `bootstrap.replicates` "
            "if you want more.",
            scheme.count,
        )


def _write_batch(job: Job, draws: Draws) -> None:
    with whole_file(job.output) as partial:
        write_arrays(partial, draws, {"scheme": job.settings["scheme"]})


def _read_batches(
    fit: Typology, inputs: Sequence[Path], pattern: Path
) -> tuple[Scheme | None, Draws]:
    batches = [read_arrays(path) for path in inputs if path.parent.match(pattern.parent.as_posix())]
    if not batches:
        return None, {}
    return scheme_for(fit.data, **batches[0][1]["scheme"]), joined(draws for draws, _ in batches)
