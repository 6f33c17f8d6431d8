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

OBSERVED = "observed time in "


def mean_times(counts: Floats) -> Floats:
    """The mean number of time points in each state, of shape (clusters, states).

    `counts` holds one channel's weighted people, of shape (clusters, states, times). At each time,
    the members who were observed stand for the rest, and the times with counts stand for those
    without. A cluster with no count at all has NaN.
    """
    totals = counts.sum(axis=1, keepdims=True)
    times = (counts / np.where(totals > 0, totals, 1)).sum(axis=2)
    followed = (totals > 0).sum(axis=2)
    return times * counts.shape[2] / np.where(followed > 0, followed, np.nan)


def as_one_cluster(model: Clustering) -> Clustering:
    """The same people as a single cluster, whose tables describe the whole sample."""
    kernel = model.kernel  # refuses a model that was saved without its people
    whole = Clustering(model.data, 1, np.zeros(len(model.data), int))
    whole.kernel = kernel
    return whole


def with_total(model: Clustering, table: pd.DataFrame, total: pd.DataFrame) -> pd.DataFrame:
    """A table that is indexed by cluster, followed by the whole sample's rows as cluster "all"."""
    both = pd.concat([table, total.rename(index={1: "all"})])
    return model.with_name_column(both.drop(columns="name") if model.names else both)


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
    """The mean number of time points for which members were really seen in each state.

    Each channel has an array of shape (clusters, states). A cluster without weight has NaN.
    """
    mass = model.memberships * model.weights
    sizes = mass.sum(axis=1)[:, None, None]
    means = model.kernel.counts(mass) / np.where(sizes > 0, sizes, np.nan)
    return [means[:, : len(each.states), at].sum(axis=2) for each, at in model.channels.placed]


def observed_shares(model: Clustering) -> Floats:
    """The share of each cluster's time that its mean times rest on; NaN if it has no weight."""
    possible = model.memberships @ model.weights * model.channels.n_times
    return model.followed_counts.sum(axis=(1, 2)) / np.where(possible > 0, possible, np.nan)


def member_means(model: Clustering, people: pd.DataFrame) -> pd.DataFrame:
    """Each cluster's weighted mean of each column of `people`, skipping missing values."""
    means = {}
    for name, column in people.items():
        weights = model.weights * column.notna().to_numpy()
        totals = np.bincount(model.assigned, weights, model.groups)
        sums = np.bincount(model.assigned, weights * column.fillna(0), model.groups)
        means[name] = sums / np.where(totals > 0, totals, np.nan)
    return pd.DataFrame(means, model.numbers)


def central_states(model: Clustering) -> pd.DataFrame:
    """The table `Typology.central`: each cluster's typical state at each time, by its name."""
    by_channel = [
        np.array([*channel.states, None], dtype=object)[model.central[:, times]]
        for channel, times in model.channels.placed
    ]
    return model.by_cluster_and_time(np.hstack(by_channel))


def clusters(model: Clustering) -> pd.DataFrame:
    """The table `Typology.clusters`: each cluster's label, size and mean time in each state, and
    the id of its medoid if it has one."""
    kinds = ["", OBSERVED] if is_mostly_unobserved(model) else [""]
    table = _times_by_cluster(model, kinds, bool(model.names))
    if (medoids := getattr(model, "medoids", None)) is not None:
        table["medoid_id"] = model.data.ids[medoids].to_flat_index()
    return model.with_name_column(table)


def mean_time_table(model: Clustering) -> pd.DataFrame:
    """The mean time in each state, for each cluster and then for the whole sample ("all").

    If most of a cluster's time was not observed, its sequences may truly have ended. The observed
    times then come first, and the others are called extrapolated.
    """
    kinds = [OBSERVED, "extrapolated time in "] if is_mostly_unobserved(model) else [""]
    whole = as_one_cluster(model)
    whole.typical_labels = ["All"]
    table, total = (_times_by_cluster(each, kinds, bool(model.names)) for each in (model, whole))
    if model.has_gaps:
        table["observed_share"], total["observed_share"] = map(observed_shares, (model, whole))
    return with_total(model, model.with_name_column(table), total)


def _times_by_cluster(model: Clustering, prefixes: Sequence[str], has_names: bool) -> pd.DataFrame:
    """Each cluster's label and size, and for each prefix a column of mean times per state.

    The prefix OBSERVED gives the times that were seen. Any other gives `mean_times`.
    """
    sizes = np.bincount(model.assigned, minlength=model.groups)
    columns: dict[str, Any] = {"label": model.typical_labels, "size": sizes}
    taken = {"cluster", "medoid_id", *columns, *(["name"] if has_names else [])}
    placed = model.channels.placed
    estimated = [mean_times(model.followed_counts[:, : len(c.states), at]) for c, at in placed]
    for prefix in prefixes:
        by_channel = observed_times(model) if prefix == OBSERVED else estimated
        for channel, means in zip(model.channels, by_channel, strict=True):
            for state, column in zip(channel.states, means.T, strict=True):
                heading = prefix + model.channels.qualified(channel, state)
                columns[f"time in {heading}" if heading in taken else heading] = column
    return pd.DataFrame(columns, model.numbers)


def membership_table(model: Clustering, memberships: Floats, ids: pd.Index) -> pd.DataFrame:
    """A table by id of each person's `cluster`, its `label`, and the probabilities `p_1`, ...

    `memberships` has the shape (clusters, people). A person whose probabilities are all 0 gets no
    cluster.
    """
    table = pd.DataFrame(memberships.T, ids, [f"p_{number}" for number in model.numbers])
    best, is_impossible = most_probable(memberships), ~memberships.any(axis=0)
    labels = np.array(model.typical_labels, object)[best]
    table.insert(0, "label", np.where(is_impossible, "", labels))
    table.insert(0, "cluster", pd.arrays.IntegerArray(best + 1, is_impossible))
    return table


def memberships_for_files(model: Clustering, previous: Any = None) -> pd.DataFrame:
    """The `membership_table` of a typology's own people, with `previous_cluster` if it is given."""
    table = membership_table(model, model.memberships, model.data.ids)
    return table if previous is None else table.assign(previous_cluster=pd.array(previous, "Int64"))


def prediction_table(
    model: Clustering, memberships: Floats, ids: pd.Index, codes: Ints
) -> pd.DataFrame:
    """The table of `Typology.predict`: `membership_table`, with the number of states that each
    person has `observed`, and whether every cluster rules the sequence out (`impossible`)."""
    table = membership_table(model, memberships, ids)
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


def quality(model: Clustering) -> pd.DataFrame:
    """The table `Typology.quality`: weighted shares, and weighted means of the silhouettes and of
    the certainty of membership, for each cluster and for all people."""
    people = pd.DataFrame({**model.certainty, "wasw": model.widths}, model.data.ids, dtype=float)
    if "dbs" in people:
        people["wdbs"] = people.pop("dbs")
    shares = model.memberships @ model.weights / model.weights.sum()
    table = pd.DataFrame({"label": model.typical_labels, "share": shares}, model.numbers)
    table = table.join(member_means(model, people))
    table.loc["all"] = ["All", 1, *np.average(people, axis=0, weights=model.weights)]
    if model.has_gaps:
        observed = observed_shares(model)
        table["observed_share"] = np.append(observed, np.nansum(observed * shares))
    return model.with_name_column(table)


def cautions(model: Clustering) -> list[str]:
    """The warnings about a typology: those of its method, and those about missing states."""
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
            "really ended, as at a death, report the observed times, or name the state that "
            "follows with `after_end`."
        )
    return found


def as_text(model: Clustering) -> str:
    """The text of `Typology.summary`: the method, the clusters and the warnings."""
    lines = [_summary_title(model), *model.facts()]
    for caption, table in _summary_tables(model).items():
        lines += ["", caption, table.round(2).to_string(na_rep="-")]
    lines += [f"\nWarning: {caution}" for caution in cautions(model)]
    return "\n".join(lines)


def as_html(model: Clustering) -> str:
    """The summary of a typology as a notebook shows it."""
    lines = [*model.facts(), *(f"Warning: {caution}" for caution in cautions(model))]
    return html_summary(_summary_title(model), lines, _summary_tables(model))


def _summary_title(model: Clustering) -> str:
    """The first line of a typology's summary: its method and its number of people."""
    people = f"{len(model.data):,} people" if model.has_people else "saved without its data"
    return f"{model.title}: {people}"


def _summary_tables(model: Clustering) -> dict[str, pd.DataFrame]:
    """The tables that a typology's summary shows, by their captions."""
    if not model.has_people:
        table = pd.DataFrame({"label": model.typical_labels}, model.numbers)
        return {"Clusters": model.with_name_column(table), **model.tables()}
    caption = "Clusters, with the mean time in each state"
    if model.has_gaps and not is_mostly_unobserved(model):
        caption += ". The observed share of the time stands for the rest"
    table = mean_time_table(model).rename(columns={"observed_share": "observed share"})
    return {caption: table, **model.tables()}
