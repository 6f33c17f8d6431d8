"""The tables worded and rounded for a reader, for LaTeX and for the page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.terms import INTERCEPT
from medseq.report.analysis import Analysis
from medseq.report.cells import digits_for, number, p_value, percent
from medseq.report.requested import REQUESTED, requested_tables
from medseq.typology import describe
from medseq.typology.clustering import Clustering
from medseq.typology.fit import Fit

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
    "model": "Precision model",
    "gating": "Covariates",
    "noise_gating": "Noise",
    "n_parameters": "Parameters",
    "held_out_loglik": CRITERIA["cv"],
    "std_error": "SE",
    "posterior": "Mean probability",
    "jaccard": "Jaccard overlap",
    "jaccard_lower": "2.5th percentile",
    "adjusted_bic": "Adjusted BIC",
    "adjusted_icl": "Adjusted ICL",
    "wasw_matched": "Matched wASW",
    "least_stability": "Weakest cluster",
    "observed_share": "Time observed",
    "n_times": "Time points",
    "n_states": "States",
    "p_value": "p",
    "df": "Degrees of freedom",
    "in_gating": "In the gating network",
    "other_cluster": "Its match",
    "other_label": "The match's medoid",
    "r2": "R²",
    **{name: name.upper() for name in ("asw", "pbc", "hg", "hc", "ch")},
}
_THREE_DIGITS = ["wasw", "wasw_matched", "wdbs", "nec", "posterior", "entropy"]
_THREE_DIGITS += ["asw", "pbc", "hg", "hc", "r2"]
_SHARES = ["share", "expected_share", "smallest_share", "observed_share", "separation", "agreement"]


def readable_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """By the name of the CSV file that holds the full table."""
    model, uncertainty = analysis.clustering, analysis.uncertainty
    extras = {name: table for name, table in analysis.extras.items() if name not in REQUESTED}
    quality = analysis.typology.quality.reset_index().drop(columns="label")
    if model.certainty:  # it sums probabilities, and so differs from the share that is assigned
        quality = quality.rename(columns={"share": "expected_share"})
    tables = {"quality": quality, **{n: _with_short_labels(each) for n, each in extras.items()}}
    if analysis.typologies:
        tables["typologies"] = _evidence(analysis.typologies.table)
    if uncertainty.has_stability:
        tables["stability"] = uncertainty.stability.reset_index().drop(columns="label")
    if "covariates" in extras:
        tables["covariates"] = _joint_tests(extras["covariates"], analysis.fit is not None)
        tables["covariate_effects"] = _effects(extras["covariate_effects"])
    if analysis.fit:
        tables |= _of_mixture(analysis.fit, analysis)
    worded = {name: _worded(with_names(table, model)) for name, table in tables.items()}
    return {"clusters": _clusters(model)} | worded | requested_tables(analysis)


def _of_mixture(fit: Fit, analysis: Analysis) -> dict[str, pd.DataFrame]:
    tables = {"criteria": _leaders(analysis.criteria, ranking(analysis))}
    tables |= {f"stepwise_{direction}": path for direction, path in analysis.stepwise.items()}
    if len(fit.data.channels) > 1:
        tables["channels"] = fit.channels.reset_index()
    if fit.gating:
        uncertainty = analysis.uncertainty
        tables["gating"] = _coefficients(uncertainty.coefficients)
        tables["marginal_effects"] = _effects(uncertainty.marginal_effects)
        tables["probabilities"] = _percentages(
            uncertainty.probabilities, ["covariate", "value"], "probability, %"
        )
    return tables


def with_names(table: pd.DataFrame, model: Clustering) -> pd.DataFrame:
    """The table with the user's names as its last column, if it has clusters and they have any."""
    if not model.names or "cluster" not in table:
        return table
    return model.with_name_column(table.drop(columns="name", errors="ignore"))


def ranking(analysis: Analysis) -> str:
    """The criterion that ranks the fits. `distinct` only fixes their size, and leaves it to BIC."""
    criterion = str(analysis.summary["criterion"])
    return "bic" if criterion == "distinct" else criterion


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
    if len(label) <= LONGEST_LABEL:
        return label
    return f"{label.count(')-(') + label.count(') | ') + 1:,} spells"


def _clusters(model: Clustering) -> pd.DataFrame:
    """The headings that are the user's states keep their spelling."""
    table = _with_short_labels(describe.clusters(model).reset_index())
    table = table.rename(columns={name: name.capitalize() for name in table.columns[:3]})
    if model.names:
        table.insert(1, "Name", table.pop("name"), allow_duplicates=True)
    if model.has_gaps:
        shares = list(map(percent, model.observed_share))
        table.insert(table.shape[1], "Time observed", shares, allow_duplicates=True)
    return table


def _with_short_labels(table: pd.DataFrame) -> pd.DataFrame:
    names = table.columns.intersection(["label", "previous_label", "other_label"])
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


def _evidence(table: pd.DataFrame) -> pd.DataFrame:
    shown = table.copy()
    for name in table.columns.intersection(["bic", "adjusted_bic", "adjusted_icl", "objective"]):
        shown[name] = table[name].map(partial(number, digits=1 if name == "objective" else 0))
    for band in ("markov", "shuffled"):
        if f"{band}_low" in table:
            edges = table[[f"{band}_low", f"{band}_high"]].set_axis(["lower", "upper"], axis=1)
            shown[f"{band}_low"] = [_interval(row, number) for row in edges.itertuples()]
            shown = shown.rename(columns={f"{band}_low": f"{band}_band"})
    return shown.drop(columns=["markov_high", "shuffled_high"], errors="ignore")


def _joint_tests(table: pd.DataFrame, has_gating_network: bool) -> pd.DataFrame:
    shown = table[["term", "statistic"]].rename(columns={"statistic": "F"})
    shown["df"] = [
        f"{number(row.df, 1)}, {number(row.df_denominator, 1)}".strip(", ")
        for row in table.itertuples()
    ]
    shown["p_value"] = table["p_value"].map(p_value)
    return shown.join(table["in_gating"]) if has_gating_network else shown


def _effects(table: pd.DataFrame) -> pd.DataFrame:
    return _percentages(table, ["covariate", "change"], "effect, points")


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
            shown |= {"odds_ratio": ratio(row.estimate), "95% CI": _interval(row, ratio)}
        rows.append(shown)
    return table[["cluster", "term"]].join(pd.DataFrame(rows))


def _percentages(table: pd.DataFrame, keys: list[str], heading: str) -> pd.DataFrame:
    table = table.assign(**{name: 100 * table[name] for name in ("estimate", "lower", "upper")})
    rows = [
        (number(row.estimate, digits), _interval(row, partial(number, digits=digits)))
        for row, digits in zip(table.itertuples(), _digits(table, keys, 1), strict=True)
    ]
    return table[["cluster", *keys]].join(pd.DataFrame(rows, columns=[heading, "95% CI"]))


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
    if "name" in table:  # a reader looks for it beside the number
        table = table[list(dict.fromkeys(["cluster", "name", *table]))]
    for name, column in table.items():
        if name in _THREE_DIGITS:
            column = column.map(lambda value: number(value, 3))
        elif name in _SHARES:
            column = column.map(percent)
        elif name == "gating":
            column = column.str.replace("+", " + ").replace("", "none")
        elif name == "smoothing":
            column = column.map("{:g}".format)
        if (column.astype(object).dropna() != "").any():
            shown[_heading(name)] = column
    return pd.DataFrame(shown)


def _heading(name: str) -> str:
    words = name if " " in name else name.replace("_", " ")  # one with spaces has a user's text
    return _HEADINGS.get(name, words[0].upper() + words[1:])
