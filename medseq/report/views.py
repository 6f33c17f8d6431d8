"""The tables worded and rounded for a reader, for LaTeX and for the page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.terms import INTERCEPT
from medseq.report.analysis import Analysis
from medseq.report.cells import digits_for, number, percent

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
    if uncertainty._has_stability:
        tables["stability"] = uncertainty.stability.reset_index().drop(columns="label")
    if fit.gating:
        tables["gating"] = _coefficients(uncertainty.coefficients)
        effects, probabilities = uncertainty.marginal_effects, uncertainty.probabilities
        tables["marginal_effects"] = _percentages(
            effects, ["covariate", "change"], "effect, points"
        )
        tables["probabilities"] = _percentages(
            probabilities, ["covariate", "value"], "probability, %"
        )
    # The other headings of the clusters' table are the user's states, which keep their spelling.
    clusters = clusters.rename(columns={name: name.capitalize() for name in clusters.columns[:3]})
    return {"clusters": clusters} | {name: _worded(table) for name, table in tables.items()}


def merit(criteria: pd.DataFrame, criterion: str) -> pd.Series:
    """The criterion, signed so that higher is better; NaN where it is not defined."""
    values = criteria[criterion].astype(float)
    return (-values if criterion == "nec" else values).where(np.isfinite(values))


def best_first(criteria: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """The fits that have a value of the criterion."""
    merits = merit(criteria, criterion).dropna()
    return criteria.loc[merits.sort_values(ascending=False, kind="stable").index]


def short_label(label: str) -> str:
    """A label that would fill a page is replaced by its number of spells."""
    return label if len(label) <= LONGEST_LABEL else f"{label.count(')-(') + 1:,} spells"


def _with_short_labels(table: pd.DataFrame) -> pd.DataFrame:
    names = table.columns.intersection(["label", "previous_label"])
    return table.assign(**{n: table[n].map(short_label, na_action="ignore") for n in names})


def _leaders(criteria: pd.DataFrame, criterion: str) -> pd.DataFrame:
    shown = [
        "G",
        "model",
        "gating",
        "noise_gating",
        criterion,
        "bic",
        "n_parameters",
        "wasw",
        "wdbs",
    ]
    return best_first(criteria, criterion).head(LEADERS)[list(dict.fromkeys(shown))]


def _coefficients(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row, digits in zip(table.itertuples(), _digits(table, ["term"], 2), strict=True):
        log_odds = number(row.estimate, digits)
        shown = {
            "log_odds": f"separated ({log_odds})" if row.separated else log_odds,
            "std_error": number(row.std_error, digits),
        }
        if row.term != INTERCEPT and not row.separated:
            ratio = partial(_ratio, digits=digits)
            shown |= {"odds_ratio": ratio(row.estimate), "95% interval": _interval(row, ratio)}
        rows.append(shown)
    return table[["cluster", "term"]].join(pd.DataFrame(rows))


def _percentages(table: pd.DataFrame, keys: list[str], heading: str) -> pd.DataFrame:
    table = table.assign(**{name: 100 * table[name] for name in ("estimate", "lower", "upper")})
    rows = [
        (number(row.estimate, digits), _interval(row, partial(number, digits=digits)))
        for row, digits in zip(table.itertuples(), _digits(table, keys, 1), strict=True)
    ]
    return table[["cluster", *keys]].join(pd.DataFrame(rows, columns=[heading, "95% interval"]))


def _digits(table: pd.DataFrame, keys: list[str], least: int) -> list[int]:
    """Each row's decimals: the same for one term in every cluster."""
    sizes = table["estimate"].abs().replace(np.inf, 0)
    largest = sizes.groupby([table[key] for key in keys]).transform("max")
    return [digits_for(size, least) for size in largest]


def _interval(row: Any, show: Callable[[float], str]) -> str:
    return "" if np.isnan(row.lower) else f"{show(row.lower)} to {show(row.upper)}"


@np.errstate(over="ignore")
def _ratio(log_odds: float, digits: int) -> str:
    ratio = np.exp(log_odds)
    return number(ratio, digits_for(ratio, digits))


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
