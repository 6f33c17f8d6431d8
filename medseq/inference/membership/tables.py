"""Tables of log odds, probabilities and marginal effects, with their errors from replicates."""

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Floats, Ints
from medseq.inference.config import TAILS
from medseq.inference.survey.design import interval
from medseq.inference.survey.schemes import Draws, Scheme
from medseq.typology.clustering import Clustering


def scenario_table(
    model: Clustering, keys: list[tuple[str, str]], heading: str, columns: dict[str, Floats]
) -> pd.DataFrame:
    """Tabulate probabilities or marginal effects, with a row for each cluster and key.

    A key is a covariate and its value or change, which goes in the column `heading`. Each of the
    `columns`, such as the estimates, has the shape (keys, clusters).
    """
    table = _cluster_columns(model, np.arange(model.groups), len(keys))
    names = ["covariate", heading]
    table[names] = pd.DataFrame(keys * model.groups, columns=names)
    table = table.assign(**{name: values.T.ravel() for name, values in columns.items()})
    return model.with_name_column(table)


def coefficient_table(
    model: Clustering, shown: pd.DataFrame, scheme: Scheme | None, draws: Draws
) -> pd.DataFrame:
    """Tabulate the log odds `shown` (clusters by terms), a row for each, with their errors."""
    estimate, clusters = shown.to_numpy(), shown.index.to_numpy() - 1
    table = _cluster_columns(model, clusters, estimate.shape[1])
    table["term"] = np.tile(shown.columns, len(shown))
    values, separated = None, np.zeros((0, *estimate.shape), bool)
    if scheme:
        values, separated = draws["coefficients"][:, clusters], draws["separated"][:, clusters] > 0
    for name, column in replicate_intervals(estimate, scheme, values, separated).items():
        table[name] = column.ravel()
    table["separated"] = np.isinf(estimate).ravel()
    table["separated_replicates"] = separated.sum(axis=0).ravel()
    table.loc[table["separated"], ["std_error", "lower", "upper"]] = np.nan
    return model.with_name_column(table)


def separation_warnings(separated: Bools, has_covariates: bool = True) -> list[str]:
    """Warn if a coefficient was infinite in some replicates, although finite in the sample.

    `separated` marks where that happened, and has the shape (replicates, coefficients).
    """
    if count := separated.any(axis=1).sum():
        what = "a coefficient was separated" if has_covariates else "a cluster was left empty"
        return [
            f"In {count} of {len(separated)} replicates {what}. The standard error leaves "
            "those replicates out, so it is too small. It is withheld if they are jackknife "
            "replicates, or more than 2.5% of the survey's own."
        ]
    return []


def _cluster_columns(model: Clustering, clusters: Ints, repeats: int) -> pd.DataFrame:
    """Start a table with the columns `cluster` and `label`, and `repeats` rows for each cluster."""
    rows = np.repeat(clusters, repeats)
    return pd.DataFrame({"cluster": rows + 1, "label": np.array(model.typical_labels)[rows]})


def replicate_intervals(
    estimate: Floats, scheme: Scheme | None, draws: Floats | None, separated: Bools | bool = False
) -> dict[str, Floats]:
    """Return the columns estimate, std_error, lower and upper, from the replicates' `draws`.

    A separated draw is left out of the standard error, and is infinite in a percentile. Where
    replicates have variance factors, one of them can hold most of the variance, as when a cell lies
    in the unit that a jackknife leaves out. If such replicates are lost, the error is withheld.
    """
    if scheme is None or draws is None:
        return interval(estimate, np.full(estimate.shape, np.nan), None)
    centre = np.where(np.isinf(estimate), 0, estimate)
    error = scheme.std_error(centre, np.where(separated, np.nan, draws))
    if scheme.factors is not None:
        lost = np.tensordot(scheme.factors, np.broadcast_to(separated, draws.shape), 1)
        error = np.where(lost > TAILS[0], np.nan, error)
    columns = interval(estimate, error, scheme.degrees_of_freedom)
    if scheme.factors is None:
        extended = np.where(separated, np.copysign(np.inf, draws), draws)
        for end, tail, side in zip(("lower", "upper"), TAILS, ("lower", "higher"), strict=True):
            percentile = np.quantile(extended, tail, axis=0, method=side)  # type: ignore[call-overload]
            is_used = np.isinf(percentile) | (scheme.degrees_of_freedom is None)
            columns[end] = np.where(is_used, percentile, columns[end])
    return columns
