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


@one_blas_thread()
def by_person(model: Clustering) -> pd.DataFrame:
    """A row per person; see `Typology.indicators`."""
    columns: dict[str, Ints | Floats] = {"cluster": model.assigned + 1}
    for channel, times in model.channels.placed:
        own = _of_channel(model.data.codes[:, times], channel)
        columns |= {model.channels.qualified(channel, name): own[name] for name in own}
    central = model.central[:, None]
    differs = (central != np.arange(model.channels.n_states)[:, None]) & (central != MISSING)
    if len(central):
        for number, distances in enumerate(model.kernel.scores(differs.astype(float)), 1):
            columns[f"distance_{number}"] = distances.astype(np.int32)
    return pd.DataFrame(columns, model.data.ids)


def by_cluster(model: Clustering, people: pd.DataFrame) -> pd.DataFrame:
    """The weighted means of `by_person` over each cluster's members."""
    means: dict[str, Ints | Floats] = {"size": np.bincount(model.assigned, minlength=model.groups)}
    for name, column in people.drop(columns="cluster").items():
        weights = model.weights * column.notna().to_numpy()
        totals = np.bincount(model.assigned, weights, model.groups)
        sums = np.bincount(model.assigned, weights * column.fillna(0), model.groups)
        means[name] = sums / np.where(totals > 0, totals, np.nan)
    return model.with_name_column(pd.DataFrame(means, model.numbers))


def transition_rates(model: Clustering) -> pd.DataFrame:
    """A row per cluster and pair of states; see `Typology.transition_rates`."""
    tables = []
    for channel, times in model.channels.placed:
        n_states = len(channel.states)
        shape = (model.groups, n_states, n_states)
        moves = np.zeros(np.prod(shape))
        for origin, target in pairwise(np.ascontiguousarray(model.data.codes[:, times].T)):
            is_seen = (origin != MISSING) & (target != MISSING)
            kinds = (model.assigned * n_states + origin) * n_states + target
            moves += np.bincount(kinds[is_seen], model.weights[is_seen], len(moves))
        totals = moves.reshape(shape).sum(axis=2, keepdims=True)
        rates = moves.reshape(shape) / np.where(totals > 0, totals, np.nan)
        keys = [model.numbers, channel.states, channel.states]
        index = pd.MultiIndex.from_product(keys, names=["cluster", "from", "to"])
        table = pd.DataFrame({"rate": rates.ravel()}, index).reset_index()
        if len(model.channels) > 1:
            table.insert(1, "channel", channel.name)
        tables.append(table)
    together = pd.concat(tables).sort_values("cluster", kind="stable", ignore_index=True)
    return model.with_name_column(together)


def _of_channel(codes: Ints, channel: Channel) -> dict[str, Floats]:
    """NaN for a person who was never observed in this channel."""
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
