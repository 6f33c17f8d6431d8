"""How much each channel separates the clusters, and how the channels are associated."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.mixture.model.components import modal_states
from medseq.mixture.model.criteria import as_one_cluster
from medseq.mixture.model.ecm import Solution, most_probable, normalise
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.silhouettes import silhouette_widths, weighted_mean
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering

DOMINANT = 0.85  # a channel with this share of the separation decides nearly everything
PAIRS = 50_000  # random pairs of people behind an association; its error is then about 0.005


def separation_shares(solution: Solution) -> Floats:
    """Each channel's share of the log-likelihood that the clusters gain over a single one."""
    components = solution.components
    # Without smoothing and medoids on both sides, so that no gain is negative.
    modes = modal_states(components.counts[: solution.spec.clusters])
    components = replace(components, central=modes, smoothing=0.0)
    clustered = components.log_table - as_one_cluster(components).log_table
    by_time = (components.counts * clustered).sum(axis=(0, 1))
    gains = np.array([max(by_time[times].sum(), 0) for times in components.channels.columns])
    return gains / gains.sum() if gains.sum() > 1e-6 else np.full(len(gains), np.nan)


@one_blas_thread()
def channel_table(model: Clustering, solution: Solution, design: Floats) -> pd.DataFrame:
    """The table `Fit.channels`: how well each channel alone separates and recovers the clusters.

    `design` is the gating network's design matrix, with a row per person.
    """
    channels, weights = model.channels, model.weights
    log_table = solution.components.log_table
    log_proportions = solution.gating.log_proportions(design)
    rows = []
    for channel, times in channels.placed:
        codes = model.data.codes[:, times]
        present = weights * (codes.max(axis=1) != MISSING)
        kernel = Kernel(codes, channels.n_states)
        alone = kernel.scores(log_table[:, :, times]) + log_proportions
        normalise(alone)
        widths = silhouette_widths(kernel, model.assigned, present)
        is_same = (most_probable(alone) == model.assigned).astype(float)
        agreement, wasw = weighted_mean(is_same, present), weighted_mean(widths, present)
        rows.append((len(channel.times), len(channel.states), agreement, wasw))
    columns = ["n_times", "n_states", "agreement", "wasw"]
    table = pd.DataFrame(rows, pd.Index(channels.names, name="channel"), columns).astype(
        {"wasw": float}
    )
    table.insert(2, "separation", separation_shares(solution))
    if len(channels) > 1:
        table[[f"association with {name}" for name in channels.names]] = _associations(model)
    return table


def _associations(model: Clustering) -> Floats:
    """The correlations between the channels' distances, over random pairs of people.

    The result has the shape (channels, channels).
    """
    odds = model.weights / model.weights.sum()
    one, other = np.random.default_rng(0).choice(len(odds), (2, PAIRS), p=odds)
    one, other = one[one != other], other[one != other]
    codes = model.data.codes
    distances = [_mismatch_rate(codes[one, at], codes[other, at]) for at in model.channels.columns]
    return pd.DataFrame(np.transpose(distances)).corr().to_numpy()


def _mismatch_rate(one: Ints, other: Ints) -> Floats:
    """For each pair of rows, the share of their jointly observed times at which they differ."""
    shared = (one != MISSING) & (other != MISSING)
    times = shared.sum(axis=1)
    return np.asarray(((one != other) & shared).sum(axis=1) / np.where(times > 0, times, np.nan))


def dominance_warnings(solution: Solution) -> Iterator[str]:
    """A warning if one channel alone decides nearly everything about the clusters."""
    channels = solution.components.channels
    if len(channels) < 2 or solution.spec.clusters < 2:
        return
    shares = separation_shares(solution)
    if shares.max() >= DOMINANT:
        yield (
            f"The channel '{channels[shares.argmax()].name}' decides nearly everything: it "
            f"has {shares.max():.0%} of what separates the clusters. If it has more time points "
            "than the others, thin it with `every`; if it has more states, merge some. Otherwise "
            "the other channels add little to this typology: cluster them on their own."
        )
