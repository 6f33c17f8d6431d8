"""The profile, the outcomes and the shares by group, laid out as a paper prints them."""

from typing import Any

import pandas as pd

from medseq.report.analysis import Analysis
from medseq.report.cells import digits_for, number, p_value
from medseq.typology.typology import Typology

# Their CSV files have a row per estimate, which suits a program but not a reader.
REQUESTED = ("profile", "outcomes", "outcome_contrasts", "by_clusters", "by_states")


def requested_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    typology, given = analysis.typology, analysis.extras
    tables = {}
    if "profile" in given:
        tables["profile"] = _profile(given["profile"], typology)
    if "by_clusters" in given:
        tables["by_clusters"] = _shares_by_group(given["by_clusters"], typology)
    if "outcomes" in given:
        tables["outcomes"] = _outcomes(given["outcomes"], given["outcome_contrasts"], typology)
    return tables


def _profile(table: pd.DataFrame, typology: Typology) -> pd.DataFrame:
    """A row per column or level, and a column per cluster."""
    rows = []
    for (column, level), part in table.groupby(["column", "level"], sort=False):
        levels = table["level"][table["column"] == column].unique()
        if len(levels) == 2 and level == levels[0]:
            continue  # the other level says it all
        scale, digits = _scale_and_digits(part, level)
        cells = {
            _cluster(row.cluster, typology): _with_error(row, scale, digits)
            for row in part.itertuples()
        }
        rows.append({"Characteristic": _measure(column, level), **cells})
    people = typology.labels[typology.data.weights > 0].value_counts()
    sizes = {_cluster(n, typology): f"{people.get(n, 0):,}" for n in range(1, typology.groups + 1)}
    return pd.DataFrame([*rows, {"Characteristic": "People", **sizes, "All": f"{people.sum():,}"}])


def _shares_by_group(table: pd.DataFrame, typology: Typology) -> pd.DataFrame:
    """A row per cluster, and a column per group."""
    shown = {"Cluster": [*(_cluster(n, typology) for n in table["cluster"].unique()), "People"]}
    for (column, level), part in table.groupby(["column", "level"], sort=False):
        shares = [_with_error(row, 100, 1) for row in part.itertuples()]
        shown[_measure(column, level)] = [*shares, f"{part['size'].iloc[0]:,}"]
    return pd.DataFrame(shown)


def _outcomes(means: pd.DataFrame, contrasts: pd.DataFrame, typology: Typology) -> pd.DataFrame:
    differences = {(row.outcome, row.level, row.cluster): row for row in contrasts.itertuples()}
    rows = []
    for (outcome, level), part in means.groupby(["outcome", "level"], sort=False):
        scale, digits = _scale_and_digits(part, level)
        for row in part.itertuples():
            shown = {
                "Outcome": _measure(outcome, level),
                "Cluster": _cluster(row.cluster, typology),
                "People": f"{row.size:,}",
                "Estimate (SE)": _with_error(row, scale, digits),
            }
            if contrast := differences.get((outcome, level, row.cluster)):
                bounds = (number(scale * end, digits) for end in (contrast.lower, contrast.upper))
                shown["Difference"] = number(scale * contrast.estimate, digits)
                shown["95% CI"] = " to ".join(filter(None, bounds))
                shown["p"] = p_value(contrast.p_value)
            rows.append(shown)
    return pd.DataFrame(rows)


def _cluster(cluster: Any, typology: Typology) -> str:
    if cluster == "all":
        return "All"
    return f"{cluster} {typology.names[cluster]}" if cluster in typology.names else str(cluster)


def _measure(column: str, level: str) -> str:
    return f"{column}: {level}, %" if level else f"{column}, mean"


def _scale_and_digits(part: pd.DataFrame, level: str) -> tuple[int, int]:
    """Shares are shown in percent."""
    if level:
        return 100, 1
    size = part["estimate"].abs().max()
    return 1, 0 if size >= 10_000 else digits_for(size, 1 if size >= 100 else 2)


def _with_error(row: Any, scale: int, digits: int) -> str:
    estimate, error = number(scale * row.estimate, digits), number(scale * row.std_error, digits)
    return f"{estimate} ({error})" if estimate and error else estimate
