"""The clusters' order and names."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, groupby

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channels
from medseq.mixture.model.ecm import Solution

NOISE = "Noise"


def sps(sequence: Ints, states: Sequence[str]) -> str:
    """The State-Permanence-Sequence form, such as (SC,25)-(HE,45). A star is "not observed"."""
    spells = ((code, len(list(run))) for code, run in groupby(sequence.tolist()))
    return "-".join(f"({'*' if code == MISSING else states[code]},{n})" for code, n in spells)


def label_of(sequence: Ints, channels: Channels) -> str:
    """A cluster's label; with several channels, as in work: (SC,2)-(EM,4) | home: (P,6)."""
    return " | ".join(
        channels.qualified(channel, sps(sequence[times], channel.states))
        for channel, times in channels.placed
    )


def in_stable_order(solution: Solution) -> Solution:
    """The same solution with similar central sequences adjacent, and noise last."""
    components, spec = solution.components, solution.spec
    central = components.central
    sizes = components.sizes[: spec.clusters]
    # Sorting first makes the order independent of how the start numbered its clusters.
    canonical = np.lexsort([-sizes, *central.T[components.channels.order_by_name[::-1]]])
    distances = (central[canonical, None] != central[None, canonical]).sum(axis=2)
    order = np.append(canonical[short_path(distances)], np.arange(spec.clusters, spec.groups))
    return replace(
        solution,
        components=replace(
            components,
            counts=components.counts[order],
            sizes=components.sizes[order],
            central=central[order[: spec.clusters]],
        ),
        gating=replace(
            solution.gating, coefficients=solution.gating.coefficients[order[: spec.gated_groups]]
        ),
    )


def short_path(distances: Floats) -> Ints:
    """A short path through all points: the best nearest-neighbour path, improved by 2-opt."""
    n = len(distances)
    paths = np.arange(n)[:, None]
    for _ in range(n - 1):
        onward = distances[paths[:, -1]].astype(float)
        np.put_along_axis(onward, paths, np.inf, axis=1)
        paths = np.column_stack([paths, onward.argmin(axis=1)])
    if n < 3:
        return np.arange(n)
    shortest = paths[distances[paths[:, :-1], paths[:, 1:]].sum(axis=1).argmin()]
    path = [n, *shortest.tolist(), n]  # a point at no distance from any frees both ends
    gap = np.pad(distances, (0, 1)).tolist()
    improved = True
    while improved:
        improved = False
        for i, j in combinations(range(1, n + 1), 2):
            before, first, last, after = path[i - 1], path[i], path[j], path[j + 1]
            if gap[before][last] + gap[first][after] < gap[before][first] + gap[last][after]:
                path[i : j + 1] = reversed(path[i : j + 1])
                improved = True
    return np.array(path[1:-1])
