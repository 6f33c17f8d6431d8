"""The tables of a results folder."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from medseq.mixture.model.labels import label_of
from medseq.report.analysis import Analysis
from medseq.report.cautions import formula_caution, looks_like_formula
from medseq.report.representatives import find_representatives
from medseq.report.tables.statfiles import write_memberships
from medseq.report.tables.text_files import write_csv, write_latex
from medseq.report.tables.workbook import write_workbook
from medseq.report.views import MODEL_KEYS, readable_tables, with_names
from medseq.typology import describe, indicators
from medseq.typology.clustering import Clustering
from medseq.typology.typology import Typology, clustering_of

# The first columns of criteria.csv. Users' scripts rely on this order.
_CRITERIA_FIRST = [*MODEL_KEYS, "loglik", "n_parameters", "bic", "icl", "aic", "wasw", "wdbs"]
_CRITERIA_FIRST += ["iterations", "status"]
_OF_SEVERAL_WAVES = {"trend", "flows", "fates"}  # their rows have names of their own


def write_tables(analysis: Analysis, folder: Path, id_name: str = "id") -> None:
    """Write FOLDER/tables: a CSV file per table, LaTeX for the small ones, one workbook, and the
    memberships for Stata, SPSS and R, in which the id is called `id_name`."""
    target = folder / "tables"
    target.mkdir(parents=True, exist_ok=True)
    tables = _cluster_tables(analysis) | _mixture_tables(analysis)
    if analysis.typologies:
        tables["typologies"] = analysis.typologies.table
    previous = analysis.wave.previous_cluster if analysis.wave else None
    tables |= dict(analysis.extras) | _person_tables(analysis.typology, previous)
    for name in tables.keys() - _OF_SEVERAL_WAVES:
        tables[name] = with_names(tables[name], analysis.clustering)
    for name, table in tables.items():
        write_csv(table, target / f"{name}.csv")
    for name, table in readable_tables(analysis).items():
        write_latex(table, target / f"{name}.tex")
    write_workbook(tables, target / "tables.xlsx")
    write_memberships(analysis.typology, target, id_name, previous)
    if caution := formula_caution(analysis):
        (target / "README.txt").write_text(caution + "\n", encoding="utf-8")


def _cluster_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The tables that describe the clusters of any method, by the names of their files."""
    typology, model, uncertainty = analysis.typology, analysis.clustering, analysis.uncertainty
    clusters, times = typology.clusters, describe.mean_time_table(model)
    if model.has_gaps and "observed_share" not in clusters:
        clusters = clusters.assign(observed_share=describe.observed_shares(model))
    # Programs count the rows of the released tables, so the whole sample's rows get new files.
    means = indicators.means_with_total(model, typology.indicators).reset_index()
    rates = indicators.rates_with_total(model)
    tables = {
        "clusters": clusters.rename(columns=_unlike_a_formula).reset_index(),
        "mean_times": times.rename(columns=_unlike_a_formula).reset_index(),
        "quality": typology.quality.reset_index(),
        "indicator_means": _without_total(means),
        "indicator_means_all": means,
        "transition_rates": _without_total(rates),
        "transition_rates_all": rates,
    }
    if model.clusters:
        central = {"state": typology.central.to_numpy()}
        if uncertainty.has_stability:
            central["agreement"] = uncertainty.central_agreement.to_numpy()
        central["observed"] = model.observed[: model.clusters]
        tables["central"] = _by_time(typology, central)
        tables["representatives"] = _representatives_table(model)
    if uncertainty.has_stability:
        tables["stability"] = uncertainty.stability.reset_index()
    return tables


def _unlike_a_formula(state: str) -> str:
    """A state's heading, reworded if a spreadsheet would take it for a formula."""
    return f"time in {state}" if looks_like_formula(state) else state


def _without_total(table: pd.DataFrame) -> pd.DataFrame:
    """A table by cluster, without its rows for the whole sample."""
    return table[table["cluster"] != "all"].astype({"cluster": int})


def _representatives_table(model: Clustering) -> pd.DataFrame:
    """Each cluster's representative member, and how many members share its order of spells."""
    rows = [
        (
            *(number, model.typical_labels[number - 1], model.data.ids[each.person]),
            *(label_of(each.sequence, model.channels), each.followers, each.among, each.share),
        )
        for number, each in enumerate(find_representatives(model), 1)
        if each
    ]
    columns = ["cluster", "label", "id", "sequence", "count", "size", "share"]
    return pd.DataFrame(rows, columns=columns)


def _mixture_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The tables that only a MEDseq model has, by the names of their files."""
    fit, uncertainty = analysis.fit, analysis.uncertainty
    if fit is None:
        return {}
    criteria = analysis.criteria[list(dict.fromkeys([*_CRITERIA_FIRST, *analysis.criteria]))]
    tables = {"gating": uncertainty.coefficients, "criteria": criteria}
    tables |= {f"stepwise_{direction}": path for direction, path in analysis.stepwise.items()}
    if len(fit.data.channels) > 1:
        tables["channels"] = fit.channels.reset_index()
    if analysis.clustering.clusters:
        tables["precision"] = _by_time(fit, {"precision": fit.precision.to_numpy()})
    if fit.gating:
        tables["marginal_effects"] = uncertainty.marginal_effects
        tables["probabilities"] = uncertainty.probabilities
    return tables


def _person_tables(typology: Typology, previous: Any) -> dict[str, pd.DataFrame]:
    """The tables with a row for each person of the input, by the names of their files.

    `previous` is each person's cluster in the wave before, if the run has one.
    """
    model, dropped = clustering_of(typology), typology.data.dropped
    tables = {"memberships": describe.memberships_for_files(model, previous)}
    if typology.groups > 1 and typology.silhouettes[["width", "dbs"]].notna().any(axis=None):
        tables["silhouettes"] = typology.silhouettes
    tables["indicators"] = typology.indicators
    tables = {name: describe.with_dropped(table, dropped) for name, table in tables.items()}
    return tables | ({"dropped": dropped} if len(dropped) else {})


def _by_time(typology: Typology, matrices: dict[str, np.ndarray]) -> pd.DataFrame:
    """A long table with a row per cluster and time, from matrices of shape (clusters, times)."""
    central = typology.central
    clusters = central.index.to_frame(index=False)
    keys = clusters.merge(central.columns.to_frame(index=False), how="cross")
    return keys.assign(**{name: matrix.ravel() for name, matrix in matrices.items()})
