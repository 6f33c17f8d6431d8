"""Each person's sequence in a few numbers, and the clusters' transition rates.

The definitions are TraMineR's, with its defaults for missing states.
"""

from itertools import pairwise
from math import log

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channel
from medseq.mixture.model.components import safe_log
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering
from medseq.typology.describe import as_one_cluster, member_means, with_total


@one_blas_thread()
def by_person(model: Clustering) -> pd.DataFrame:
    """The table `Typology.indicators`: each person's time in each state, number of spells, entropy
    and complexity, and their Hamming distance to each cluster's typical sequence."""
    columns: dict[str, Ints | Floats] = {"cluster": model.assigned + 1}
    for channel, times in model.channels.placed:
        own = _channel_indicators(model.data.codes[:, times], channel)
        columns |= {model.channels.qualified(channel, name): own[name] for name in own}
    central = model.central[:, None]
    differs = (central != np.arange(model.channels.n_states)[:, None]) & (central != MISSING)
    if len(central):
        for number, distances in enumerate(model.kernel.scores(differs.astype(float)), 1):
            columns[f"distance_{number}"] = distances.astype(np.int32)
    return pd.DataFrame(columns, model.data.ids)


def by_cluster(model: Clustering, people: pd.DataFrame) -> pd.DataFrame:
    """Each cluster's weighted means of the indicators in `people`, which has a row per person."""
    means = member_means(model, people.drop(columns="cluster"))
    means.insert(0, "size", np.bincount(model.assigned, minlength=model.groups))
    return model.with_name_column(means)


def transition_rates(model: Clustering) -> pd.DataFrame:
    """The weighted rate of going from each state to each other in one step, within each cluster.

    A step counts only if both of its time points were observed.
    """
    tables = []
    for channel, times in model.channels.placed:
        moves = _count_moves(model, model.data.codes[:, times], len(channel.states))
        totals = moves.sum(axis=2, keepdims=True)
        rates = moves / np.where(totals > 0, totals, np.nan)
        keys = [model.numbers, channel.states, channel.states]
        index = pd.MultiIndex.from_product(keys, names=["cluster", "from", "to"])
        table = pd.DataFrame({"rate": rates.ravel()}, index).reset_index()
        if len(model.channels) > 1:
            table.insert(1, "channel", channel.name)
        tables.append(table)
    together = pd.concat(tables).sort_values("cluster", kind="stable", ignore_index=True)
    return model.with_name_column(together)


def _count_moves(model: Clustering, codes: Ints, n_states: int) -> Floats:
    """The weighted number of steps from state to state, of shape (clusters, from, to)."""
    side = n_states + 1  # MISSING is counted as a first state, and then cut off
    first_cell = model.assigned * side**2 + side + 1
    moves = np.zeros(model.groups * side**2)
    for origin, target in pairwise(np.ascontiguousarray(codes.T)):
        cells = first_cell + (origin.astype(np.int32) * side + target)
        moves += np.bincount(cells, model.weights, len(moves))
    return moves.reshape(-1, side, side)[:, 1:, 1:]


def means_with_total(model: Clustering, people: pd.DataFrame) -> pd.DataFrame:
    """The clusters' means of the indicators in `people`, and the whole sample's as "all"."""
    return with_total(model, by_cluster(model, people), by_cluster(as_one_cluster(model), people))


def rates_with_total(model: Clustering) -> pd.DataFrame:
    """The clusters' transition rates, and those of the whole sample as cluster "all"."""
    rates = (transition_rates(each).set_index("cluster") for each in (model, as_one_cluster(model)))
    return with_total(model, *rates).reset_index()


def _channel_indicators(codes: Ints, channel: Channel) -> dict[str, Floats]:
    """Each person's time in each state, spells, entropy and complexity, by the column's heading.

    `codes` has the shape (people, times). A person who was never observed has NaN. Complexity is
    the geometric mean of the share of steps that are changes and of the normalised entropy.
    """
    people, n_states = np.arange(len(codes)), len(channel.states)
    durations = np.zeros((n_states + 1, len(codes)))  # MISSING indexes the last row
    spells, length = np.zeros((2, len(codes)))
    latest = np.full(len(codes), MISSING)
    for time, state in enumerate(np.ascontiguousarray(codes.T), 1):
        is_seen = state != MISSING
        durations[state, people] += 1
        spells += is_seen & (state != latest)  # a gap does not end a spell
        np.copyto(latest, state, where=is_seen)
        np.copyto(length, time, where=is_seen)
    durations = durations[:-1]
    shares = durations / np.maximum(durations.sum(axis=0), 1)
    entropy = np.abs((shares * safe_log(shares)).sum(axis=0)) / log(max(n_states, 2))
    changes = np.maximum(spells - 1, 0) / np.maximum(length - 1, 1)
    columns = {f"time in {s}": row for s, row in zip(channel.states, durations, strict=True)}
    columns |= {"spells": spells, "entropy": entropy, "complexity": np.sqrt(changes * entropy)}
    return {name: np.where(spells > 0, values, np.nan) for name, values in columns.items()}
