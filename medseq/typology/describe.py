"""The tables and words that describe a typology."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.display import html_summary
from medseq.mixture.model.ecm import most_probable
from medseq.threads import one_blas_thread
from medseq.typology.clustering import LEAST_OBSERVED, Clustering
from medseq.wording import name_clusters


def mean_times(counts: Floats) -> Floats:
    """components x states, from one channel's counts. At each time, the members who were observed
    stand for the rest, and the times with counts stand for those without."""
    totals = counts.sum(axis=1, keepdims=True)
    times = (counts / np.where(totals > 0, totals, 1)).sum(axis=2)
    return times * counts.shape[2] / np.maximum((totals > 0).sum(axis=2), 1)


def is_mostly_unobserved(model: Clustering) -> bool:
    """Whether some cluster's mean times are largely extrapolated, in some channel."""
    if not model.has_gaps:
        return False
    sizes = model.memberships @ model.weights
    return any(
        (2 * model.followed_counts[:, :, times].sum(axis=(1, 2)) < sizes * len(channel.times)).any()
        for channel, times in model.channels.placed
    )


@one_blas_thread()
def observed_times(model: Clustering) -> list[Floats]:
    """For each channel, groups x states: the mean time for which members were seen in a state."""
    mass = model.memberships * model.weights
    sizes = mass.sum(axis=1)[:, None, None]
    means = model.kernel.counts(mass) / np.where(sizes > 0, sizes, 1)
    return [means[:, : len(each.states), at].sum(axis=2) for each, at in model.channels.placed]


def central_states(model: Clustering) -> pd.DataFrame:
    by_channel = [
        np.array([*channel.states, None], dtype=object)[model.central[:, times]]
        for channel, times in model.channels.placed
    ]
    return model.by_cluster_and_time(np.hstack(by_channel))


def clusters(model: Clustering) -> pd.DataFrame:
    sizes = np.bincount(model.assigned, minlength=model.groups)
    columns: dict[str, Any] = {"label": model.typical_labels, "size": sizes}
    taken = {"cluster", *columns, "name"} if model.names else {"cluster", *columns}
    for channel, times in model.channels.placed:
        means = mean_times(model.followed_counts[:, : len(channel.states), times])
        for state, column in zip(channel.states, means.T, strict=True):
            heading = model.channels.qualified(channel, state)
            columns[f"time in {heading}" if heading in taken else heading] = column
    if is_mostly_unobserved(model):
        for (channel, _), means in zip(model.channels.placed, observed_times(model), strict=True):
            for state, column in zip(channel.states, means.T, strict=True):
                columns[f"observed time in {model.channels.qualified(channel, state)}"] = column
    return model.with_name_column(pd.DataFrame(columns, model.numbers))


def membership_table(memberships: Floats, ids: pd.Index, names: Sequence[str]) -> pd.DataFrame:
    """cluster, label, p_1, ...; a person whom no component allows has no cluster."""
    columns = [f"p_{number}" for number in range(1, len(names) + 1)]
    table = pd.DataFrame(memberships.T, ids, columns)
    best, is_impossible = most_probable(memberships), ~memberships.any(axis=0)
    table.insert(0, "label", np.array([*names, ""], object)[np.where(is_impossible, -1, best)])
    table.insert(0, "cluster", pd.arrays.IntegerArray(best + 1, is_impossible))
    return table


def prediction_table(
    model: Clustering, memberships: Floats, ids: pd.Index, codes: Ints
) -> pd.DataFrame:
    """What `Typology.predict` returns. A person with no membership at all is impossible."""
    table = membership_table(memberships, ids, model.typical_labels)
    table["observed"] = (codes != MISSING).sum(axis=1)
    table["impossible"] = ~memberships.any(axis=0)
    return model.with_name_column(table)


def with_dropped(table: pd.DataFrame, dropped: pd.DataFrame) -> pd.DataFrame:
    """A table indexed by id, with `id` as a column and an empty row for each person left out, so
    that it lines up with the input."""
    table = table.rename_axis("id").reset_index()
    if dropped.empty:
        return table
    table.index = np.delete(np.arange(len(table) + len(dropped)), dropped.index)
    exact = table.select_dtypes([int, bool]).convert_dtypes().dtypes  # or gaps would make floats
    return pd.concat([table.astype(exact), dropped[["id"]]]).sort_index()


def silhouettes(model: Clustering) -> pd.DataFrame:
    columns = {"cluster": model.assigned + 1, "width": model.widths}
    return pd.DataFrame(columns | {"dbs": model.certainty.get("dbs")}, model.data.ids)


def quality(model: Clustering) -> pd.DataFrame:
    weights, measures = model.weights, dict(model.certainty)
    measures["wasw"] = model.widths
    if "dbs" in measures:
        measures["wdbs"] = measures.pop("dbs")

    def totals(values: Floats) -> Floats:
        return np.append(np.bincount(model.assigned, values, model.groups), values.sum())

    index = pd.Index([*model.numbers, "all"], name="cluster")
    table = pd.DataFrame({"label": [*model.typical_labels, "All"]}, index)
    shares = model.memberships @ weights / weights.sum()
    table["share"] = np.append(shares, 1)
    for name, values in measures.items():
        sums = totals(weights * (np.nan if values is None else values))
        table[name] = pd.Series(sums, index) / totals(weights)
    if model.has_gaps:
        table["observed_share"] = np.append(model.observed_share, model.observed_share @ shares)
    return model.with_name_column(table)


def cautions(model: Clustering) -> list[str]:
    """What a reader of a typology should know, in plain words."""
    if not (model.has_people and model.has_gaps):
        return model.cautions()
    found = model.cautions()
    # A time point that nobody has at all is reported when the data are read.
    hidden = (~model.is_followed & model.observed.any(axis=0))[: model.clusters].sum(axis=1)
    if hidden.any():
        where = ", ".join(
            f"{n} in {name_clusters([g], model.names)}" for g, n in enumerate(hidden, 1) if n
        )
        found.append(
            f"At some time points ({where}) fewer than {LEAST_OBSERVED} of a cluster's members "
            "were observed. Its label shows * there, and its mean times stand for that time "
            "without any evidence of it. Such a cluster may reflect who left the study."
        )
    if is_mostly_unobserved(model):
        found.append(
            "In some clusters most of the time was not observed, so the mean times are largely "
            "extrapolated. The observed times stand beside them. If a sequence that stops has "
            "really ended, as at a death, name the state that follows with `after_end`."
        )
    return found


def as_text(model: Clustering) -> str:
    lines = [_title(model), *model.facts()]
    for caption, table in _tables(model).items():
        lines += ["", caption, table.round(2).to_string()]
    lines += [f"\nWarning: {caution}" for caution in cautions(model)]
    return "\n".join(lines)


def as_html(model: Clustering) -> str:
    lines = [*model.facts(), *(f"Warning: {caution}" for caution in cautions(model))]
    return html_summary(_title(model), lines, _tables(model))


def _title(model: Clustering) -> str:
    people = f"{len(model.data):,} people" if model.has_people else "saved without its data"
    return f"{model.title}: {people}"


def _tables(model: Clustering) -> dict[str, pd.DataFrame]:
    caption = "Clusters, with the mean time in each state"
    if not model.has_people:
        caption, table = "Clusters", pd.DataFrame({"label": model.typical_labels}, model.numbers)
        table = model.with_name_column(table)
    elif model.has_gaps:
        caption += ". The observed share of the time stands for the rest"
        shares = pd.Series(model.observed_share, model.numbers, name="observed share")
        table = pd.concat([clusters(model), shares], axis=1)
    else:
        table = clusters(model)
    return {caption: table, **model.tables()}
