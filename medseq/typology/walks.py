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
def sum_paths(
    walks: Ints, kinds: Ints, steps: Floats, tilts: Floats, sums: Floats, scales: Floats
) -> None:
    """Fill `sums` (paces x nodes x states x clusters), each node divided by its entry in `scales`.

    A row of `walks` is (time, state, 0 forwards or 1 backwards, number of nodes). `kinds` has the
    kind of the step that leaves each time. `steps` is the transitions (paces x kinds x states x
    states) and their transposes, and `tilts` is times x states x clusters.
    """
    paces, _, n_states, clusters = sums.shape
    leaving = np.empty(clusters)
    for pace in range(paces):
        node = 0
        for walk in range(len(walks)):
            time, way = walks[walk, 0], walks[walk, 2]
            for number in range(walks[walk, 3]):
                kind = kinds[time - way]
                for state in range(n_states):
                    first = 0.0 if number else steps[way, pace, kind, walks[walk, 1], state]
                    for g in range(clusters):
                        sums[pace, node, state, g] = first
                for origin in range(n_states - 1 if number else 0):
                    for g in range(clusters):
                        leaving[g] = sums[pace, node - 1, origin, g] * tilts[time, origin, g]
                    for state in range(n_states):
                        step = steps[way, pace, kind, origin, state]
                        for g in range(clusters):
                            sums[pace, node, state, g] += leaving[g] * step
                for g in range(clusters):
                    scale = TINY
                    for state in range(n_states):
                        scale += sums[pace, node, state, g]
                    for state in range(n_states):
                        sums[pace, node, state, g] /= scale
                    scales[pace, node, g] = scale
                time += 1 - 2 * way
                node += 1


@compiled()
def pull_back(
    walks: Ints,
    kinds: Ints,
    steps: Floats,
    tilts: Floats,
    sums: Floats,
    scales: Floats,
    slopes: Floats,
) -> tuple[Floats, Floats]:
    """From a function's `slopes` in `sums`, which are overwritten, to those in steps and tilts."""
    paces, nodes, n_states, clusters = sums.shape
    by_step, by_tilt = np.zeros(steps.shape), np.zeros(tilts.shape)
    for pace in range(paces):
        node = nodes
        for walk in range(len(walks) - 1, -1, -1):
            start, way = walks[walk, 1], walks[walk, 2]
            for number in range(walks[walk, 3] - 1, -1, -1):
                node -= 1
                time = walks[walk, 0] + number * (1 - 2 * way)
                kind = kinds[time - way]
                for state in range(n_states):
                    for g in range(clusters):
                        slopes[pace, node, state, g] /= scales[pace, node, g]
                        if number == 0:
                            by_step[way, pace, kind, start, state] += slopes[pace, node, state, g]
                for origin in range(n_states - 1 if number else 0):
                    for g in range(clusters):
                        before, onward = sums[pace, node - 1, origin, g], 0.0
                        leaving = before * tilts[time, origin, g]
                        for state in range(n_states):
                            slope = slopes[pace, node, state, g]
                            by_step[way, pace, kind, origin, state] += leaving * slope
                            onward += steps[way, pace, kind, origin, state] * slope
                        slopes[pace, node - 1, origin, g] += onward * tilts[time, origin, g]
                        by_tilt[time, origin, g] += onward * before
    return by_step, by_tilt
