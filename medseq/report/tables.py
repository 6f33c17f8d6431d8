"""The tables of a results folder."""

from pathlib import Path

import numpy as np
import pandas as pd

from medseq.report.analysis import Analysis
from medseq.report.cautions import formula_caution, looks_like_formula
from medseq.report.statfiles import write_memberships
from medseq.report.table_files import write_csv, write_latex
from medseq.report.views import readable_tables, with_names
from medseq.report.workbook import write_workbook
from medseq.result.describe import membership_table, with_dropped
from medseq.result.fit import Fit, internals

# Users' scripts rely on this order.
_CRITERIA_FIRST = (
    *("G", "model", "gating", "noise_gating", "loglik", "n_parameters"),
    *("bic", "icl", "aic", "wasw", "wdbs", "iterations", "status"),
)


def write_tables(analysis: Analysis, folder: Path, id_name: str = "id") -> None:
    """Write FOLDER/tables: a CSV file per table, LaTeX for the small ones, one workbook, and the
    memberships for Stata, SPSS and R, in which the id is called `id_name`."""
    target = folder / "tables"
    target.mkdir(parents=True, exist_ok=True)
    tables = _cluster_tables(analysis) | _run_tables(analysis) | _person_tables(analysis.fit)
    tables = {name: with_names(table, analysis.fit) for name, table in tables.items()}
    for name, table in tables.items():
        write_csv(table, target / f"{name}.csv")
    for name, table in readable_tables(analysis).items():
        write_latex(table, target / f"{name}.tex")
    write_workbook(tables, target / "tables.xlsx")
    write_memberships(analysis.fit, target, id_name)
    if caution := formula_caution(analysis):
        (target / "README.txt").write_text(caution + "\n", encoding="utf-8")


def _cluster_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    fit, uncertainty = analysis.fit, analysis.uncertainty
    model = internals(fit)
    # These headings are ours to word, so none of them need start as a formula does.
    clusters = fit.clusters.rename(columns=lambda s: f"time in {s}" if looks_like_formula(s) else s)
    if model.has_gaps and "observed_share" not in clusters:
        clusters["observed_share"] = model.observed_share
    tables = {
        "clusters": clusters.reset_index(),
        "gating": uncertainty.coefficients,
        "quality": fit.quality.reset_index(),
        "indicator_means": fit.indicator_means.reset_index(),
        "transition_rates": fit.transition_rates,
    }
    if len(model.channels) > 1:
        tables["channels"] = fit.channels.reset_index()
    if model.spec.clusters:
        central = {"state": fit.central.to_numpy()}
        if uncertainty.has_stability:
            central["agreement"] = uncertainty.central_agreement.to_numpy()
        central["observed"] = model.observed[: model.spec.clusters]
        tables["central"] = _by_time(fit, central)
        tables["precision"] = _by_time(fit, {"precision": fit.precision.to_numpy()})
    if fit.gating:
        tables["marginal_effects"] = uncertainty.marginal_effects
        tables["probabilities"] = uncertainty.probabilities
    if uncertainty.has_stability:
        tables["stability"] = uncertainty.stability.reset_index()
    return tables


def _run_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    paths = {f"stepwise_{direction}": path for direction, path in analysis.stepwise.items()}
    criteria = analysis.criteria[list(dict.fromkeys([*_CRITERIA_FIRST, *analysis.criteria]))]
    evidence = {"typologies": analysis.typologies.table} if analysis.typologies else {}
    return {"criteria": criteria, **paths, **evidence, **analysis.extras}


def _person_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    model, dropped = internals(fit), fit.data.dropped
    tables = {"memberships": membership_table(model.memberships, fit.data.ids, model.labels)}
    if fit.wasw is not None or fit.wdbs is not None:
        tables["silhouettes"] = fit.silhouettes
    tables["indicators"] = fit.indicators
    tables = {name: with_dropped(table, dropped) for name, table in tables.items()}
    return tables | ({"dropped": dropped} if len(dropped) else {})


def _by_time(fit: Fit, matrices: dict[str, np.ndarray]) -> pd.DataFrame:
    """A row per cluster and time, from matrices of clusters x times."""
    central = fit.central
    clusters = central.index.to_frame(index=False)
    keys = clusters.merge(central.columns.to_frame(index=False), how="cross")
    return keys.assign(**{name: matrix.ravel() for name, matrix in matrices.items()})
