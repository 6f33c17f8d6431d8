"""Round the result tables and give them headings in words, for the page, Word and LaTeX."""

from functools import partial

import numpy as np
import pandas as pd

from medseq.data.terms import INTERCEPT
from medseq.report.analysis import Analysis
from medseq.report.cells import WITHHELD, digits_for, interval, number, p_value, percent
from medseq.report.paths import titles_of
from medseq.report.requested import REQUESTED, requested_tables
from medseq.report.waves.tables import wave_tables
from medseq.typology import describe
from medseq.typology.clustering import Clustering
from medseq.typology.fit import Fit

LEADERS = 10  # the rows of the criteria table that a reader is shown
LONGEST_LABEL = 250  # characters
MODEL_KEYS = ("G", "model", "gating", "noise_gating")  # the columns that tell fits apart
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
    "df_residual": "Residual df",
    "fixed_std_error": "SE, clusters as known",
    "statistic": "F",
    "adjusted_rand_index": "Adjusted Rand index",
    "in_gating": "In the gating network",
    "other_cluster": "Its match",
    "other_label": "The match's medoid",
    "r2": "R²",
    **{name: name.upper() for name in ("asw", "pbc", "hg", "hc", "ch")},
}
_LAID_OUT = (*REQUESTED, "trend", "flows", "fates", "poor_fit")  # by other modules, or not shown
_ENDS = ("estimate", "lower", "upper")
_THREE_DIGITS = ["wasw", "wasw_matched", "wdbs", "nec", "posterior", "entropy"]
_THREE_DIGITS += ["asw", "pbc", "hg", "hc", "r2"]
_SHARES = ["share", "expected_share", "smallest_share", "observed_share", "separation", "agreement"]


def readable_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Every table that a reader is shown, rounded and worded, by the stem of its CSV file."""
    model, uncertainty, given = analysis.clustering, analysis.uncertainty, analysis.shown_extras
    quality = analysis.typology.quality.reset_index().drop(columns="label")
    if model.certainty:  # it sums probabilities, and so differs from the share that is assigned
        quality = quality.rename(columns={"share": "expected_share"})
    tables = {"quality": quality}
    tables |= {name: _with_short_labels(given[name]) for name in given if name not in _LAID_OUT}
    if analysis.typologies:
        tables["typologies"] = _format_evidence(analysis.typologies.table)
    if uncertainty.has_stability:
        tables["stability"] = uncertainty.stability.reset_index().drop(columns="label")
    if "covariates" in tables:
        tables["covariates"] = _format_joint_tests(tables["covariates"], analysis.fit is not None)
        tables["covariate_effects"] = _format_effects(tables["covariate_effects"])
    if analysis.fit:
        tables |= _mixture_tables(analysis.fit, analysis)
    worded = {name: format_table(with_names(table, model)) for name, table in tables.items()}
    laid_out = requested_tables(given, analysis.typology) | wave_tables(analysis)
    return {"clusters": _mean_times_table(model)} | worded | laid_out


def overview_table(analysis: Analysis) -> pd.DataFrame:
    """A manuscript's first table: each cluster's name or trajectory, its size and its quality."""
    model = analysis.clustering
    columns = {
        "cluster": model.numbers,
        "trajectory": titles_of(model),
        "people": np.bincount(model.assigned, minlength=model.groups),
        "share": model.shares,
        "silhouette width": analysis.typology.quality["wasw"].iloc[:-1],
        "jaccard": analysis.overlaps,
    }
    return format_table(pd.DataFrame(columns, model.numbers))


def _mixture_tables(fit: Fit, analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The tables that only a MEDseq model has: its selection, channels and gating network."""
    tables = {"criteria": _best_fits(analysis.criteria, ranking_criterion(analysis))}
    tables |= {f"stepwise_{direction}": path for direction, path in analysis.stepwise.items()}
    if len(fit.data.channels) > 1:
        tables["channels"] = fit.channels.reset_index()
    if fit.gating:
        uncertainty = analysis.uncertainty
        tables["gating"] = _format_coefficients(uncertainty.coefficients)
        tables["marginal_effects"] = _format_effects(uncertainty.marginal_effects)
        tables["probabilities"] = _format_percentages(
            uncertainty.probabilities, ["covariate", "value"], "probability, %"
        )
    return tables


def with_names(table: pd.DataFrame, model: Clustering) -> pd.DataFrame:
    """The table with the user's names as its last column, if it has clusters and they have any."""
    if not model.names or "cluster" not in table:
        return table
    return model.with_name_column(table.drop(columns="name", errors="ignore"))


def ranking_criterion(analysis: Analysis) -> str:
    """The name of the criterion that ranks the fits. Under `distinct`, that is BIC."""
    criterion = str(analysis.summary["criterion"])
    return "bic" if criterion == "distinct" else criterion


def signed_criterion(criteria: pd.DataFrame, criterion: str) -> pd.Series:
    """Each fit's value of a criterion, signed so that higher is better; NaN if not defined."""
    values = criteria[criterion].astype(float)
    return (-values if criterion == "nec" else values).where(np.isfinite(values))


def best_first(criteria: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """Sort the fits from best to worst by a criterion, leaving out those without a value."""
    merits = signed_criterion(criteria, criterion).dropna()
    return criteria.loc[merits.sort_values(ascending=False, kind="stable").index]


def short_label(label: str) -> str:
    """Return a cluster's label, or only its number of spells if the label would fill a page."""
    if len(label) <= LONGEST_LABEL:
        return label
    return f"{label.count(')-(') + label.count(') | ') + 1:,} spells"


def _mean_times_table(model: Clustering) -> pd.DataFrame:
    """Each cluster's size and mean time in each state. The states' names keep their spelling."""
    table = _with_short_labels(describe.mean_time_table(model).reset_index())
    table = table.rename(columns={name: name.capitalize() for name in table.columns[:3]})
    table.iloc[-1, :2] = "All", ""
    if model.names:
        table.insert(1, "Name", table.pop("name"), allow_duplicates=True)
    if model.has_gaps:
        shares = table.pop("observed_share").map(percent)
        table.insert(table.shape[1], "Time observed", shares, allow_duplicates=True)
    return table


def _with_short_labels(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each very long label of a cluster replaced by its number of spells."""
    names = table.columns.intersection(["label", "previous_label", "other_label"])
    return table.assign(**{n: table[n].map(short_label, na_action="ignore") for n in names})


def _best_fits(criteria: pd.DataFrame, criterion: str) -> pd.DataFrame:
    """The ten best fits of the grid by this criterion, with the main columns."""
    shown = [*MODEL_KEYS, criterion, "bic", "n_parameters", "wasw", "wdbs"]
    return best_first(criteria, criterion).head(LEADERS)[list(dict.fromkeys(shown))]


def _format_evidence(table: pd.DataFrame) -> pd.DataFrame:
    """Round the evidence on each number of clusters, and join each null band's two ends."""
    shown = table.copy()
    for name in table.columns.intersection(["bic", "adjusted_bic", "adjusted_icl", "objective"]):
        shown[name] = table[name].map(partial(number, digits=1 if name == "objective" else 0))
    for band in ("markov", "shuffled"):
        if f"{band}_low" in table:
            ends = table[f"{band}_low"], shown.pop(f"{band}_high")
            shown[f"{band}_low"] = list(map(interval, *ends))
    return shown.rename(columns={"markov_low": "markov_band", "shuffled_low": "shuffled_band"})


def _format_joint_tests(table: pd.DataFrame, has_gating_network: bool) -> pd.DataFrame:
    """Format each covariate's F statistic, its two degrees of freedom and its p-value."""
    shown = table[["term", "statistic"]].copy()
    shown["df"] = [
        f"{number(row.df, 1)}, {number(row.df_denominator, 1)}".strip(", ")
        for row in table.itertuples()
    ]
    shown["p_value"] = table["p_value"].map(p_value).replace("", WITHHELD)
    return shown.join(table["in_gating"]) if has_gating_network else shown


def _format_effects(table: pd.DataFrame) -> pd.DataFrame:
    """Format marginal effects and their confidence intervals in percentage points."""
    return _format_percentages(table, ["covariate", "change"], "effect, points")


def _format_coefficients(table: pd.DataFrame) -> pd.DataFrame:
    """Format the gating network's log odds, with standard errors, odds ratios and intervals."""
    rows = []
    for row, digits in zip(table.itertuples(), _digits_by_row(table, ["term"], 2), strict=True):
        log_odds = number(row.estimate, digits)
        shown = {
            "log_odds": f"separated ({log_odds})" if row.separated else log_odds,
            "std_error": number(row.std_error, digits),
        }
        if row.term != INTERCEPT and not row.separated:
            ratio, lower, upper = (_format_odds_ratio(getattr(row, end), digits) for end in _ENDS)
            shown |= {"odds_ratio": ratio, "95% CI": lower and f"{lower} to {upper}"}
        rows.append(shown)
    return _mark_withheld(table[["cluster", "term"]].join(pd.DataFrame(rows)))


def _format_percentages(table: pd.DataFrame, keys: list[str], heading: str) -> pd.DataFrame:
    """Format estimates and intervals times 100, beside the cluster and the `keys` columns."""
    table = table.assign(**{name: 100 * table[name] for name in _ENDS})
    rows = [
        (number(row.estimate, digits), interval(row.lower, row.upper, digits))
        for row, digits in zip(table.itertuples(), _digits_by_row(table, keys, 1), strict=True)
    ]
    shown = pd.DataFrame(rows, columns=[heading, "95% CI"])
    shown["95% CI"] = shown["95% CI"].where(shown[heading] != "")  # no estimate, so none withheld
    return _mark_withheld(table[["cluster", *keys]].join(shown))


def _mark_withheld(shown: pd.DataFrame) -> pd.DataFrame:
    """Write "withheld" in each empty cell of the column "95% CI", unless all cells are empty."""
    intervals = shown.get("95% CI", pd.Series())
    return shown.replace({"95% CI": {"": WITHHELD}}) if intervals.dropna().any() else shown


def _digits_by_row(table: pd.DataFrame, keys: list[str], least: int) -> list[int]:
    """The decimals for each row's estimate. Rows with the same `keys` get the same number."""
    sizes = table["estimate"].abs().replace(np.inf, 0)
    largest = sizes.groupby([table[key] for key in keys]).transform("max")
    return [digits_for(size, least) for size in largest]


@np.errstate(over="ignore")
def _format_odds_ratio(log_odds: float, digits: int) -> str:
    """Format exp(log_odds), with more than `digits` decimals if it is very small."""
    ratio = np.exp(log_odds)
    return number(ratio, digits_for(ratio, digits))


def format_table(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table headings in words, format its shares and indices, and drop empty columns."""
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
            shown[_heading_for(name)] = column
    return pd.DataFrame(shown)


def _heading_for(name: str) -> str:
    """The heading for a column's name, such as "SE" for std_error."""
    words = name if " " in name else name.replace("_", " ")  # one with spaces has a user's text
    return _HEADINGS.get(name, words[0].upper() + words[1:])
