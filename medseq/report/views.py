"""The tables worded and rounded for a reader, for LaTeX and for the page."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from medseq.data.terms import INTERCEPT
from medseq.report.analysis import Analysis
from medseq.report.cells import number, percent

LEADERS = 10  # the rows of the criteria table that a reader is shown
LONGEST_LABEL = 250  # characters
CRITERIA = {
    "bic": "BIC",
    "icl": "ICL",
    "aic": "AIC",
    "wasw": "wASW",
    "wdbs": "wDBS",
    "nec": "NEC",
    "cv": "Held-out log-likelihood",
    "loglik": "Log-likelihood",
}
_HEADINGS = CRITERIA | {
    "G": "G",
    "model": "Type",
    "gating": "Covariates",
    "noise_gating": "Noise",
    "n_parameters": "Parameters",
    "held_out_loglik": CRITERIA["cv"],
    "std_error": "SE",
    "posterior": "Mean probability",
    "jaccard": "Jaccard overlap",
    "jaccard_lower": "2.5th percentile",
}
_THREE_DIGITS = ("wasw", "wdbs", "nec", "posterior", "entropy")


def readable_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """By the name of the CSV file that holds the full table."""
    fit, uncertainty = analysis.fit, analysis.uncertainty
    clusters = _with_short_labels(fit.clusters.reset_index())
    quality = fit.quality.reset_index()
    tables = {
        "criteria": _leaders(analysis.criteria, analysis.summary["criterion"]),
        **{f"stepwise_{direction}": path for direction, path in analysis.stepwise.items()},
        "quality": quality.assign(share=quality["share"].map(percent)).drop(columns="label"),
        **{name: _with_short_labels(table) for name, table in analysis.extras.items()},
    }
    if uncertainty.replicates:
        tables["stability"] = uncertainty.stability.reset_index().drop(columns="label")
    if fit.gating:
        tables["gating"] = _coefficients(uncertainty.coefficients)
        tables["marginal_effects"] = _estimates(
            uncertainty.marginal_effects, "points", lambda change: number(100 * change, 1)
        )
        tables["probabilities"] = _estimates(uncertainty.probabilities, "probability", percent)
    # The other headings of the clusters' table are the user's states, which keep their spelling.
    clusters = clusters.rename(columns={name: name.capitalize() for name in clusters.columns[:3]})
    return {"clusters": clusters} | {name: _worded(table) for name, table in tables.items()}


def merit(criteria: pd.DataFrame, criterion: str) -> pd.Series:
    """The criterion, signed so that higher is better; NaN where it is not defined."""
    values = criteria[criterion].astype(float)
    return (-values if criterion == "nec" else values).where(np.isfinite(values))


def short_label(label: str) -> str:
    """A label that would fill a page is replaced by its number of spells."""
    return label if len(label) <= LONGEST_LABEL else f"{label.count(')-(') + 1:,} spells"


def _with_short_labels(table: pd.DataFrame) -> pd.DataFrame:
    names = table.columns.intersection(["label", "previous_label"])
    return table.assign(**{n: table[n].map(short_label, na_action="ignore") for n in names})


def _leaders(criteria: pd.DataFrame, criterion: str) -> pd.DataFrame:
    order = merit(criteria, criterion).dropna().sort_values(ascending=False, kind="stable").index
    shown = ["G", "model", "gating", "noise_gating", "n_parameters", criterion]
    return criteria.loc[order[:LEADERS], list(dict.fromkeys([*shown, "bic", "wasw", "wdbs"]))]


def _coefficients(table: pd.DataFrame) -> pd.DataFrame:
    with np.errstate(over="ignore"):
        odds = np.exp(table[["estimate", "lower", "upper"]])
    is_slope = (table["term"] != INTERCEPT) & ~table["separated"]
    log_odds = table["estimate"].map(number)
    return table[["cluster", "term"]].assign(
        log_odds=log_odds.mask(table["separated"], "separated (" + log_odds + ")"),
        std_error=table["std_error"],
        odds_ratio=odds["estimate"].map(_ratio).where(is_slope, ""),
        **{"95% interval": _intervals(odds, _ratio).where(is_slope, "")},
    )


def _estimates(table: pd.DataFrame, heading: str, show: Callable[[float], str]) -> pd.DataFrame:
    keys = table.loc[:, :"estimate"].drop(columns=["label", "estimate"])
    shown = {heading: table["estimate"].map(show), "95% interval": _intervals(table, show)}
    return keys.assign(**shown)


def _intervals(table: pd.DataFrame, show: Callable[[float], str]) -> pd.Series:
    bounds = zip(table["lower"], table["upper"], strict=True)
    texts = ["" if np.isnan(low) else f"{show(low)} to {show(high)}" for low, high in bounds]
    return pd.Series(texts, table.index, object)


def _ratio(value: float) -> str:
    return f"{value:.2g}" if 0 < value < 0.01 else number(value)


def _worded(table: pd.DataFrame) -> pd.DataFrame:
    """With headings in words, and without the columns that hold nothing."""
    shown = {}
    for name, column in table.items():
        if name in _THREE_DIGITS:
            column = column.map(lambda value: number(value, 3))
        elif name == "gating":
            column = column.str.replace("+", " + ").replace("", "none")
        elif name == "smoothing":
            column = column.map("{:g}".format)
        if (column.astype(object).dropna() != "").any():
            shown[_HEADINGS.get(name, name.replace("_", " ").capitalize())] = column
    return pd.DataFrame(shown)
