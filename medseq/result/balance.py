"""How much each channel separates the clusters, and how the channels are associated."""

from dataclasses import replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.model.components import modal_states
from medseq.model.criteria import as_one_cluster
from medseq.model.ecm import most_probable, normalise
from medseq.model.kernel import Kernel
from medseq.model.silhouettes import silhouette_widths, weighted_mean
from medseq.model.threads import one_blas_thread
from medseq.result.fitted import FittedModel

DOMINANT = 0.85  # a channel with this share of the separation decides nearly everything
PAIRS = 50_000  # random pairs of people behind an association; its error is then about 0.005


def separation_shares(model: FittedModel) -> Floats:
    """Each channel's share of the log-likelihood that the clusters gain over a single one."""
    components = model.solution.components
    # Without smoothing and medoids on both sides, so that no gain is negative.
    modes = modal_states(components.counts[: model.spec.clusters])
    components = replace(components, central=modes, smoothing=0.0)
    clustered = components.log_table - as_one_cluster(components).log_table
    by_time = (components.counts * clustered).sum(axis=(0, 1))
    gains = np.array([max(by_time[times].sum(), 0) for times in model.channels.columns])
    return gains / gains.sum() if gains.sum() > 1e-6 else np.full(len(gains), np.nan)


@one_blas_thread()
def channel_table(model: FittedModel) -> pd.DataFrame:
    """A row per channel; see `Fit.channels`."""
    channels, weights = model.channels, model.weights
    log_table = model.solution.components.log_table
    log_proportions = model.solution.gating.log_proportions(model.design)
    rows = []
    for channel, times in channels.placed:
        codes = model.data.codes[:, times]
        present = weights * (codes.max(axis=1) != MISSING)
        kernel = Kernel(codes, channels.n_states)
        alone = kernel.scores(log_table[:, :, times]) + log_proportions
        normalise(alone)
        widths = silhouette_widths(kernel, model.assigned, present)
        is_same = (most_probable(alone) == model.assigned).astype(float)
        rows.append(
            {
                "n_times": len(channel.times),
                "n_states": len(channel.states),
                "agreement": weighted_mean(is_same, present),
                "wasw": weighted_mean(widths, present),
            }
        )
    table = pd.DataFrame(rows, pd.Index(channels.names, name="channel")).astype({"wasw": float})
    table.insert(2, "separation", separation_shares(model))
    if len(channels) > 1:
        table[[f"association with {name}" for name in channels.names]] = _associations(model)
    return table


def _associations(model: FittedModel) -> Floats:
    """The correlation of two people's distance in one channel with their distance in another."""
    odds = model.weights / model.weights.sum()
    one, other = np.random.default_rng(0).choice(len(odds), (2, PAIRS), p=odds)
    one, other = one[one != other], other[one != other]
    codes = model.data.codes
    distances = [_mismatch_rate(codes[one, at], codes[other, at]) for at in model.channels.columns]
    return pd.DataFrame(np.transpose(distances)).corr().to_numpy()


def _mismatch_rate(one: Ints, other: Ints) -> Floats:
    shared = (one != MISSING) & (other != MISSING)
    times = shared.sum(axis=1)
    return np.asarray(((one != other) & shared).sum(axis=1) / np.where(times > 0, times, np.nan))
