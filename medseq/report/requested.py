"""The profile, the outcomes and the shares by group, laid out as a paper prints them."""

from typing import Any

import pandas as pd

from medseq.report.cells import WITHHELD, digits_for, interval, number, p_value
from medseq.typology.typology import Typology

# Their CSV files have a row per estimate, which suits a program but not a reader.
REQUESTED = ("profile", "outcomes", "outcome_contrasts", "by_clusters", "by_states", "by_test")


def requested_tables(given: dict[str, pd.DataFrame], typology: Typology) -> dict[str, pd.DataFrame]:
    """Lay out those of the profile, the shares by group and the outcomes that are `given`."""
    tables = {}
    if "profile" in given:
        tables["profile"] = _lay_out_profile(given["profile"], typology)
    if "by_clusters" in given:
        tables["by_clusters"] = _lay_out_shares_by_group(given["by_clusters"], typology)
    if "outcomes" in given:
        tables["outcomes"] = _lay_out_outcomes(
            given["outcomes"], given["outcome_contrasts"], typology
        )
    return tables


def _lay_out_profile(table: pd.DataFrame, typology: Typology) -> pd.DataFrame:
    """Reshape a profile to a row per variable or level, and a column per cluster."""
    rows = []
    for (column, level), part in table.groupby(["column", "level"], sort=False):
        levels = table["level"][table["column"] == column].unique()
        if len(levels) == 2 and level == levels[0]:
            continue  # the other level says it all
        scale, digits = _scale_and_digits(part, level)
        cells = {
            _cluster_heading(row.cluster, typology): _estimate_with_error(row, scale, digits)
            for row in part.itertuples()
        }
        rows.append({"Characteristic": _measure_heading(column, level), **cells})
    people = typology.labels[typology.data.weights > 0].value_counts()
    sizes = {
        _cluster_heading(n, typology): f"{people.get(n, 0):,}"
        for n in range(1, typology.groups + 1)
    }
    return pd.DataFrame([*rows, {"Characteristic": "People", **sizes, "All": f"{people.sum():,}"}])


def _lay_out_shares_by_group(table: pd.DataFrame, typology: Typology) -> pd.DataFrame:
    """Reshape the clusters' shares in each group to a row per cluster and a column per group."""
    shown = {
        "Cluster": [*(_cluster_heading(n, typology) for n in table["cluster"].unique()), "People"]
    }
    for (column, level), part in table.groupby(["column", "level"], sort=False):
        shares = [_estimate_with_error(row, 100, 1) for row in part.itertuples()]
        shown[_measure_heading(column, level)] = [*shares, f"{part['size'].iloc[0]:,}"]
    return pd.DataFrame(shown)


def _lay_out_outcomes(
    means: pd.DataFrame, contrasts: pd.DataFrame, typology: Typology
) -> pd.DataFrame:
    """A row per outcome and cluster, with its mean and its difference from the reference."""
    differences = {(row.outcome, row.level, row.cluster): row for row in contrasts.itertuples()}
    rows = []
    for (outcome, level), part in means.groupby(["outcome", "level"], sort=False):
        scale, digits = _scale_and_digits(part, level)
        for row in part.itertuples():
            shown = {
                "Outcome": _measure_heading(outcome, level),
                "Cluster": _cluster_heading(row.cluster, typology),
                "People": f"{row.size:,}",
                "Estimate (SE)": _estimate_with_error(row, scale, digits),
            }
            if contrast := differences.get((outcome, level, row.cluster)):
                ends = interval(scale * contrast.lower, scale * contrast.upper, digits)
                shown["Difference"] = number(scale * contrast.estimate, digits)
                shown["95% CI"] = ends or (shown["Difference"] and WITHHELD)
                shown["p"] = p_value(contrast.p_value)
            rows.append(shown)
    return pd.DataFrame(rows)


def _cluster_heading(cluster: Any, typology: Typology) -> str:
    """A cluster's number followed by any name, or "All" for the whole sample."""
    if cluster == "all":
        return "All"
    return f"{cluster} {typology.names[cluster]}" if cluster in typology.names else str(cluster)


def _measure_heading(column: str, level: str) -> str:
    """The heading of a level's share, "sex: male, %", or without a level of a mean, "age, mean"."""
    return f"{column}: {level}, %" if level else f"{column}, mean"


def _scale_and_digits(part: pd.DataFrame, level: str) -> tuple[int, int]:
    """The factor and the decimals for showing estimates: percent for a level, or else means."""
    if level:
        return 100, 1
    size = part["estimate"].abs().max()
    return 1, 0 if size >= 10_000 else digits_for(size, 1 if size >= 100 else 2)


def _estimate_with_error(row: Any, scale: int, digits: int) -> str:
    """Format a row as "estimate (standard error)", both multiplied by `scale`."""
    estimate, error = number(scale * row.estimate, digits), number(scale * row.std_error, digits)
    return estimate and f"{estimate} ({error or WITHHELD})"
