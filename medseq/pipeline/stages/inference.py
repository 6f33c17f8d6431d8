"""The workflow's stages for the bootstrap, the covariates' effects, outcomes and profiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.terms import Terms
from medseq.errors import MedseqError
from medseq.inference import outcomes, profiles
from medseq.inference.columns import is_categorical, person_columns
from medseq.inference.config import DEFAULT_REPLICATES, DEFAULT_SEARCHES, affordable_searches
from medseq.inference.covariates import regress_clusters, with_every_covariate
from medseq.inference.replicates import replicate_rows, stack_replicates
from medseq.inference.survey.design import Design
from medseq.inference.survey.schemes import Draws, Scheme, scheme_for
from medseq.pipeline.job import log
from medseq.pipeline.stages.prepare import UserData
from medseq.reading.load import load_columns
from medseq.storage.arrays import read_arrays, read_notes, read_rows, write_arrays, write_rows
from medseq.storage.folder import write_findings
from medseq.storage.people import read_people
from medseq.typology.fit import load
from medseq.typology.typology import Typology, clustering_of


@dataclass(frozen=True)
class Batch:
    """One job's share of the replicates: number `batch` of so many `batches`."""

    scheme: dict[str, Any]  # the arguments of `scheme_for`
    batch: int
    batches: int

    def replicates(self, fit: Typology) -> tuple[Scheme, list[int], int]:
        """The scheme, this batch's replicates by number, and how many of all to search anew."""
        scheme = scheme_for(fit.data, **self.scheme)
        numbers = np.array_split(np.arange(scheme.count), self.batches)[self.batch].tolist()
        is_chosen = self.scheme["replicates"] is not None
        searches = DEFAULT_SEARCHES if is_chosen else affordable_searches(len(fit.data))
        return scheme, numbers, searches

    def write(self, path: Path, rows: list[dict[str, Any]]) -> None:
        """Write this batch's rows, and delete the surplus batches of an earlier, longer run."""
        write_rows(path, rows, {"scheme": self.scheme})
        for other in path.parent.glob("[0-9]*.parquet") if self.batch == 0 else ():
            if other.stem.isdecimal() and int(other.stem) >= self.batches:
                other.unlink()


def check_settings(
    people: Path,
    checked: Path,
    scheme: dict[str, Any],
    colours: dict[str, str],
    time: dict[str, Any] | None,
    distance: dict[str, Any],
) -> None:
    """Fail early on mistakes in the settings that only the last stages would otherwise find."""
    from medseq.dissimilarity.measures.api import resolve_distance
    from medseq.report.colours import channel_colours
    from medseq.report.time_axis import with_time_scale

    data = read_people(people)
    channel_colours(data.channels, colours)
    with_time_scale(data, time)
    if distance:
        resolve_distance(data, distance)
    if scheme["replicates"] != 0:
        scheme_for(data, **scheme)
    checked.touch()


def read_further_columns(
    source: UserData,
    people: Path,
    columns: Path,
    wanted: dict[str, Any],
    gating: list[str],
    design: dict[str, Any],
) -> None:
    """Read the columns that the clustering does not use, and check them before any fit."""
    data = read_people(people)
    names = [*wanted["profile"], wanted["by"], *wanted["columns"], *wanted["controls"]]
    names = [name for name in dict.fromkeys(names) if name is not None]
    asked_by = {"report.profile": wanted["profile"], "report.by": wanted["by"] is not None}
    asked_by["outcomes"] = wanted["columns"]
    keys = "` or `".join(key for key, is_asked in asked_by.items() if is_asked)
    found = person_columns(data, names, load_columns(source.config(), names, keys), "column")
    Design(data, **design)
    if wanted["by"] is not None:
        profiles.groups_of(found[wanted["by"]])
    in_gating = Terms(gating, data).covariates
    outcomes.regressions_of(*_outcomes_and_controls(found, wanted), data.weights, in_gating)

    arrays, levels = {}, {}
    for name, column in found.items():
        levels[name] = list(column.cat.categories) if is_categorical(column) else None
        arrays[name] = (column.cat.codes if is_categorical(column) else column).to_numpy()
    write_arrays(columns, arrays, {"levels": levels, "wanted": wanted, "design": design})


def refit_replicates(selected: Path, draws: Path, share: Batch, threads: int) -> None:
    """Make the clusters again under one batch of replicate weights."""
    fit = load(selected)
    scheme, numbers, searches = share.replicates(fit)
    is_cut_short = scheme.factors is None and scheme.count < DEFAULT_REPLICATES
    if is_cut_short and share.scheme["replicates"] is None and 0 in numbers:
        log.info(
            "Note: to save time, data of this size get %d replicates. Set `bootstrap.replicates` "
            "if you want more.",
            scheme.count,
        )
    share.write(draws, replicate_rows(fit, scheme, numbers, searches, threads))
    log.debug("Refitted %d replicates", len(numbers))


def reestimate_outcomes(
    selected: Path, columns: Path, draws: Path, share: Batch, threads: int
) -> None:
    """Make the clusters again under one batch of replicate weights, and regress the outcomes."""
    fit = load(selected)
    found = _outcomes_and_controls(read_columns(columns), read_notes(columns)["wanted"])
    regressions = outcomes.checked_regressions(clustering_of(fit), *found)
    share.write(draws, outcomes.reestimate(fit, regressions, *share.replicates(fit), threads))


def estimate_covariate_effects(
    selected: Path, effects: Path, terms: list[str], design: dict[str, Any]
) -> None:
    """Regress the clusters on every covariate.

    This runs unasked, so a design that gives no errors is reported and stops nothing.
    """
    model = clustering_of(load(selected))
    tables, warnings = {}, []
    if np.count_nonzero(model.members) > 1:
        try:
            formula = with_every_covariate(terms, model.data)
            found = regress_clusters(model, formula, Design(model.data, **design))
        except MedseqError as error:
            warnings = [f"The effects of the covariates could not be estimated. {error}"]
        else:
            tables = {"covariates": found.tests, "covariate_effects": found.effects}
            warnings = found.warnings
    write_findings(effects, tables, warnings)


def describe_columns(
    fit: Typology, found: pd.DataFrame, notes: dict[str, Any], draws: Sequence[Path]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return the tables of the profile, the groups and the outcomes, and warnings about them.

    `found` and `notes` are the contents of the file of columns, and `draws` the outcomes' batches.
    """
    model, tables = clustering_of(fit), {}
    wanted, design = notes["wanted"], Design(fit.data, **notes["design"])
    if wanted["profile"]:
        described = found[list(dict.fromkeys(wanted["profile"]))]
        tables["profile"] = profiles.profile_table(model, described, design)
    if (by := found.get(wanted["by"])) is not None:
        tables["by_clusters"] = profiles.clusters_by(model, by, design)
        tables["by_states"] = profiles.states_by(model, by)
        if len(test := profiles.independence_test(model, by, design)):
            tables["by_test"] = test
    if not wanted["columns"]:
        return tables, design.warnings
    regressions = outcomes.checked_regressions(model, *_outcomes_and_controls(found, wanted))
    result = outcomes.Outcomes(fit, regressions, design, *read_batches(fit, draws))
    tables |= {"outcomes": result.means, "outcome_contrasts": result.contrasts}
    return tables, result.warnings + ([] if result.replicates else [outcomes.CLUSTERS_AS_KNOWN])


def read_columns(path: Path) -> pd.DataFrame:
    """The columns behind a run's profile, groups and outcomes, in the data's order."""
    arrays, notes = read_arrays(path)
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(arrays[name], levels) if levels else arrays[name]
            for name, levels in notes["levels"].items()
        }
    )


def _outcomes_and_controls(
    found: pd.DataFrame, wanted: dict[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Pick the outcomes' columns and the controls' columns from those that were read."""
    results, controls = (found[list(dict.fromkeys(wanted[key]))] for key in ("columns", "controls"))
    return results, controls


def read_batches(fit: Typology, paths: Sequence[Path]) -> tuple[Scheme | None, Draws]:
    """Return the scheme of replicates and all their estimates, from the files of the batches."""
    batches = [read_rows(path) for path in paths]
    scheme = scheme_for(fit.data, **batches[0][1]["scheme"]) if batches else None
    return scheme, stack_replicates(row for rows, _ in batches for row in rows)
