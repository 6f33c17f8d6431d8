"""How one clustering matches an earlier one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.result.fit import Fit, internals


@dataclass(frozen=True, eq=False)
class Match:
    matches: pd.DataFrame  # a row per cluster, and one per earlier cluster that has no partner
    crosstab: pd.DataFrame  # shared people, by cluster (rows) and earlier cluster (columns)
    shared_people: int
    adjusted_rand_index: float | None


def match_clusters(fit: Fit, earlier: Fit, have_ids: bool = True) -> Match:
    """Pair clusters one to one, so that most shared people stay together. Where that leaves a
    choice, as it does with no ids in common, the likeness of the central sequences decides."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and few runs need it

    positions = earlier.data.ids.astype(str).get_indexer(fit.data.ids.astype(str))
    if not have_ids:  # row numbers do not say who is who
        positions = np.full(len(fit.data), -1)
    now = fit.labels.to_numpy()[positions >= 0] - 1
    then = earlier.labels.to_numpy()[positions[positions >= 0]] - 1
    shared = np.zeros((fit.groups, earlier.groups), np.int64)
    np.add.at(shared, (now, then), 1)
    likeness = _central_agreement(fit, earlier)
    merit = shared + np.nan_to_num(likeness) / (fit.groups + 1)
    ours, theirs = linear_sum_assignment(merit[: len(fit.central), : len(earlier.central)], True)
    if internals(fit).spec.has_noise and internals(earlier).spec.has_noise:
        ours, theirs = np.append(ours, fit.groups - 1), np.append(theirs, earlier.groups - 1)
    either = shared.sum(axis=1)[ours] + shared.sum(axis=0)[theirs] - shared[ours, theirs]
    pairs = pd.DataFrame(
        {
            "cluster": ours + 1,
            "previous_cluster": theirs + 1,
            "shared": shared[ours, theirs],
            "jaccard": shared[ours, theirs] / np.where(either > 0, either, np.nan),
            "central_agreement": likeness[ours, theirs],
        }
    )
    names = fit.clusters[["label"]].reset_index()
    earlier_names = earlier.clusters[["label"]].reset_index().add_prefix("previous_")
    matches = names.merge(earlier_names.merge(pairs, "outer"), "outer", on="cluster")
    counts = dict.fromkeys(("cluster", "previous_cluster", "shared"), "Int64")
    columns = [f"previous_{number}" for number in range(1, earlier.groups + 1)]
    crosstab = names.join(pd.DataFrame(shared, columns=columns))
    matches = internals(fit).with_name_column(matches.astype(counts))
    if earlier.names:
        matches["previous_name"] = [earlier.names.get(n, "") for n in matches["previous_cluster"]]
    return Match(
        matches, internals(fit).with_name_column(crosstab), len(now), adjusted_rand_index(shared)
    )


def adjusted_rand_index(crosstab: Ints) -> float | None:
    """1 for equal partitions, about 0 for unrelated ones; None for fewer than two people."""

    def pairs(counts: Ints) -> float:
        return float((counts * (counts - 1.0)).sum() / 2)

    if crosstab.sum() < 2:
        return None
    rows, columns = pairs(crosstab.sum(axis=1)), pairs(crosstab.sum(axis=0))
    expected = rows * columns / pairs(crosstab.sum(keepdims=True))
    room = (rows + columns) / 2 - expected
    return (pairs(crosstab) - expected) / room if room > 0 else 1.0


def _central_agreement(fit: Fit, earlier: Fit) -> Floats:
    """The share of the time points that both show at which two central sequences agree."""
    ours, theirs = _central_like(fit, earlier), _central_like(earlier, fit)
    ours, theirs = ours.align(theirs, "inner", axis=1)
    is_shown = ours.notna().to_numpy(bool)[:, None] & theirs.notna().to_numpy(bool)[None]
    is_equal = ours.to_numpy(object)[:, None] == theirs.to_numpy(object)[None]
    shown = is_shown.sum(axis=2)
    agreement = np.full((fit.groups, earlier.groups), np.nan)
    shares = (is_equal & is_shown).sum(axis=2) / np.where(shown > 0, shown, np.nan)
    agreement[: len(ours), : len(theirs)] = shares
    return agreement


def _central_like(fit: Fit, other: Fit) -> pd.DataFrame:
    """The central states by (channel, time). A lone channel is the one that has its states."""
    channels, others = fit.data.channels, other.data.channels
    if len(channels) > 1:
        return fit.central
    own = channels[0]
    likest = max(others, key=lambda c: (c.name == own.name, len({*c.states} & {*own.states})))
    return pd.concat({likest.name if len(others) > 1 else "": fit.central}, axis=1)
