"""Sums over all the paths of a tilted Markov chain through a stretch of time, and their gradient.

A walk leaves one state at one time and goes forwards or backwards. Its n-th node holds, for each
state, the summed weight of all paths that arrive there after n + 1 steps. A path's weight is the
product of its steps and of the tilts at the times in between. The loops are sequential, so Numba
compiles them. Clusters are the last axis, as all of them take the same walks.
"""

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

TINY = 1e-300


@compiled()
def sum_paths(walks: Ints, steps: Floats, tilts: Floats, sums: Floats, scales: Floats) -> None:
    """Fill `sums` (nodes x states x clusters), each node divided by its entry in `scales`.

    A row of `walks` is (time, state, 0 forwards or 1 backwards, number of nodes). `steps` is the
    matrix of transitions and its transpose, and `tilts` is times x states x clusters.
    """
    _, n_states, clusters = sums.shape
    node = 0
    for walk in range(len(walks)):
        time, step = walks[walk, 0], steps[walks[walk, 2]]
        for number in range(walks[walk, 3]):
            for state in range(n_states):
                for g in range(clusters):
                    sums[node, state, g] = 0.0 if number else step[walks[walk, 1], state]
            for origin in range(n_states if number else 0):
                for g in range(clusters):
                    leaving = sums[node - 1, origin, g] * tilts[time, origin, g]
                    for state in range(n_states):
                        sums[node, state, g] += leaving * step[origin, state]
            for g in range(clusters):
                scale = TINY
                for state in range(n_states):
                    scale += sums[node, state, g]
                for state in range(n_states):
                    sums[node, state, g] /= scale
                scales[node, g] = scale
            time += 1 - 2 * walks[walk, 2]
            node += 1


@compiled()
def pull_back(
    walks: Ints, steps: Floats, tilts: Floats, sums: Floats, scales: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """From a function's `slopes` in `sums`, which are overwritten, to those in steps and tilts."""
    _, n_states, clusters = sums.shape
    by_step, by_tilt = np.zeros(steps.shape), np.zeros(tilts.shape)
    node = len(sums)
    for walk in range(len(walks) - 1, -1, -1):
        way = walks[walk, 2]
        for number in range(walks[walk, 3] - 1, -1, -1):
            node -= 1
            time = walks[walk, 0] + number * (1 - 2 * way)
            for state in range(n_states):
                for g in range(clusters):
                    slopes[node, state, g] /= scales[node, g]
                    if number == 0:
                        by_step[way, walks[walk, 1], state] += slopes[node, state, g]
            for origin in range(n_states if number else 0):
                for g in range(clusters):
                    leaving = sums[node - 1, origin, g] * tilts[time, origin, g]
                    onward = 0.0
                    for state in range(n_states):
                        by_step[way, origin, state] += leaving * slopes[node, state, g]
                        onward += steps[way, origin, state] * slopes[node, state, g]
                    slopes[node - 1, origin, g] += onward * tilts[time, origin, g]
                    by_tilt[time, origin, g] += onward * sums[node - 1, origin, g]
    return by_step, by_tilt
