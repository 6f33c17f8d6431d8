"""The tables and words that describe a fit."""

from collections.abc import Sequence
from math import log
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.display import html_summary
from medseq.model.criteria import entropies
from medseq.model.ecm import most_probable
from medseq.model.silhouettes import density_silhouettes, silhouette_widths
from medseq.model.threads import one_blas_thread
from medseq.result.balance import channel_table
from medseq.result.cautions import cautions
from medseq.result.fitted import FittedModel


def mean_times(counts: Floats) -> Floats:
    """components x states, from one channel's counts. At each time, the members who were observed
    stand for the rest, and the times with counts stand for those without."""
    totals = counts.sum(axis=1, keepdims=True)
    times = (counts / np.where(totals > 0, totals, 1)).sum(axis=2)
    return times * counts.shape[2] / np.maximum((totals > 0).sum(axis=2), 1)


def central_states(model: FittedModel) -> pd.DataFrame:
    by_channel = [
        np.array([*channel.states, None], dtype=object)[model.central[:, times]]
        for channel, times in model.channels.placed
    ]
    return model.by_cluster_and_time(np.hstack(by_channel))


def clusters(model: FittedModel) -> pd.DataFrame:
    sizes = np.bincount(model.assigned, minlength=model.spec.groups)
    columns: dict[str, Any] = {"label": model.labels, "size": sizes}
    taken = {"cluster", *columns, "name"} if model.names else {"cluster", *columns}
    for channel, times in model.channels.placed:
        means = mean_times(model.followed_counts[:, : len(channel.states), times])
        for state, column in zip(channel.states, means.T, strict=True):
            heading = model.channels.qualified(channel, state)
            columns[f"time in {heading}" if heading in taken else heading] = column
    return model.with_name_column(pd.DataFrame(columns, model.numbers))


def membership_table(memberships: Floats, ids: pd.Index, names: Sequence[str]) -> pd.DataFrame:
    """cluster, label, p_1, ...; a person whom no component allows has no cluster."""
    columns = [f"p_{number}" for number in range(1, len(names) + 1)]
    table = pd.DataFrame(memberships.T, ids, columns)
    best, is_impossible = most_probable(memberships), ~memberships.any(axis=0)
    table.insert(0, "label", np.array([*names, ""], object)[np.where(is_impossible, -1, best)])
    table.insert(0, "cluster", pd.arrays.IntegerArray(best + 1, is_impossible))
    return table


def with_dropped(table: pd.DataFrame, dropped: pd.DataFrame) -> pd.DataFrame:
    """A table indexed by id, with `id` as a column and an empty row for each person left out, so
    that it lines up with the input."""
    table = table.rename_axis("id").reset_index()
    if dropped.empty:
        return table
    table.index = np.delete(np.arange(len(table) + len(dropped)), dropped.index)
    exact = table.select_dtypes([int, bool]).convert_dtypes().dtypes  # or gaps would make floats
    return pd.concat([table.astype(exact), dropped[["id"]]]).sort_index()


@one_blas_thread()
def silhouettes(model: FittedModel) -> pd.DataFrame:
    widths = silhouette_widths(model.kernel, model.assigned, model.weights)
    is_defined = model.optimum.criteria.wdbs is not None
    dbs = density_silhouettes(model.memberships, model.weights) if is_defined else None
    columns = {"cluster": model.assigned + 1, "width": widths, "dbs": dbs}
    return pd.DataFrame(columns, model.data.ids)


def quality(model: FittedModel, silhouettes: pd.DataFrame) -> pd.DataFrame:
    memberships, weights, groups = model.memberships, model.weights, model.spec.groups
    measures = {
        "posterior": memberships.max(axis=0),
        "entropy": entropies(memberships) / log(max(groups, 2)),
        "wasw": silhouettes["width"].to_numpy(float, na_value=np.nan),
        "wdbs": silhouettes["dbs"].to_numpy(float, na_value=np.nan),
    }

    def totals(values: Floats) -> Floats:
        return np.append(np.bincount(model.assigned, values, groups), values.sum())

    index = pd.Index([*model.numbers, "all"], name="cluster")
    table = pd.DataFrame({"label": [*model.labels, "All"]}, index)
    shares = memberships @ weights / weights.sum()
    table["share"] = np.append(shares, 1)
    for name, values in measures.items():
        table[name] = pd.Series(totals(values * weights), index) / totals(weights)
    if model.has_gaps:
        table["observed_share"] = np.append(model.observed_share, model.observed_share @ shares)
    return model.with_name_column(table)


def as_text(model: FittedModel) -> str:
    lines = [_title(model), *_criteria_lines(model)]
    for caption, table in _tables(model).items():
        lines += ["", caption, table.round(2).to_string()]
    lines += [f"\nWarning: {caution}" for caution in cautions(model)]
    return "\n".join(lines)


def as_html(model: FittedModel) -> str:
    lines = [*_criteria_lines(model), *(f"Warning: {caution}" for caution in cautions(model))]
    return html_summary(_title(model), lines, _tables(model))


def _title(model: FittedModel) -> str:
    people = f"{len(model.data):,} people" if model.has_people else "saved without its data"
    return f"{model.spec}: {people}"


def _criteria_lines(model: FittedModel) -> list[str]:
    criteria, search = model.optimum.criteria, model.optimum.search
    values = [f"BIC {criteria.bic:.2f}", f"ICL {criteria.icl:.2f}", f"AIC {criteria.aic:.2f}"]
    widths = {"wASW": criteria.wasw, "wDBS": criteria.wdbs}
    values += [f"{name} {value:.3f}" for name, value in widths.items() if value is not None]
    lines = [
        f"log-likelihood {criteria.loglik:.2f}, {criteria.n_parameters} parameters, "
        f"{len(model.solution.trace)} iterations",
        ", ".join(values),
    ]
    above = f"BIC is {search.gain:.2f} above the single start's"
    if search.searches > 1:
        reached = f"{search.reached_best} of {search.searches} searches reached"
        lines.append(f"{reached} this fit, whose {above}")
    elif (plain := search.without_covariates) and plain.searches > 1:
        reached = f"{plain.reached_best} of {plain.searches} searches without covariates reached"
        lines.append(f"{reached} the fit that this one started from. Its {above}")
    return lines


def _tables(model: FittedModel) -> dict[str, pd.DataFrame]:
    caption = "Clusters, with the mean time in each state"
    if not model.has_people:
        labels = pd.DataFrame({"label": model.labels}, model.numbers)
        tables = {"Clusters": model.with_name_column(labels)}
    elif model.has_gaps:
        caption += ". The observed share of the time stands for the rest"
        shares = pd.Series(model.observed_share, model.numbers, name="observed share")
        tables = {caption: pd.concat([clusters(model), shares], axis=1)}
    else:
        tables = {caption: clusters(model)}
    if model.has_people and len(model.channels) > 1:
        tables["Channels"] = channel_table(model)
    if model.spec.gating:
        tables[f"Log odds against cluster {model.reference}"] = model.coefficients
    return tables
