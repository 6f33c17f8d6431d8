"""The order in which clusters are numbered, and the labels that spell out their sequences."""

from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channels
from medseq.mixture.model.ecm import Solution

NOISE = "Noise"


def format_spells(sequence: Ints, states: Sequence[str]) -> str:
    """Write a sequence in State-Permanence-Sequence form, such as (SC,25)-(HE,45). A star stands
    for states that were not observed."""
    spells = ((code, len(list(run))) for code, run in groupby(sequence.tolist()))
    return "-".join(f"({'*' if code == MISSING else states[code]},{n})" for code, n in spells)


def label_of(sequence: Ints, channels: Channels) -> str:
    """A central sequence as a label: (SC,2)-(EM,4), or work: (SC,2)-(EM,4) | home: (P,6)."""
    return " | ".join(
        channels.qualified(channel, format_spells(sequence[times], channel.states))
        for channel, times in channels.placed
    )


def in_stable_order(solution: Solution) -> Solution:
    """Renumber a solution's clusters so that similar central sequences are neighbours, whatever
    order the start gave them. Noise stays last."""
    components, spec = solution.components, solution.spec
    central = components.central
    sizes = components.sizes[: spec.clusters]
    # Sorting first makes the order independent of how the start numbered its clusters.
    canonical = np.lexsort([-sizes, *central.T[components.channels.order_by_name[::-1]]])
    distances = (central[canonical, None] != central[None, canonical]).sum(axis=2)
    return solution.reordered(canonical[short_path(distances)])


def short_path(distances: Floats) -> Ints:
    """Order points so that neighbours are close, given their square matrix of distances.

    The order is the best nearest-neighbour path through all points, improved by 2-opt.
    """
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
