"""Sums over all the paths of a tilted Markov chain through a stretch of time, and their gradient.

A walk leaves one state at one time and goes forwards or backwards. Its n-th node holds, for each
state, the summed weight of all paths that arrive there after n + 1 steps. A path's weight is the
product of its steps and of the tilts at the times in between. The loops are sequential, so Numba
compiles them.
"""

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

TINY = 1e-300


@compiled()
def sum_paths(
    walks: Ints, kinds: Ints, steps: Floats, tilts: Floats, sums: Floats, scales: Floats
) -> None:
    """Run the forward algorithm along each walk, and fill `sums` (paces, clusters, nodes, states).

    Each node is divided by its total, which goes into `scales`. A row of `walks` is (time, state, 0
    forwards or 1 backwards, number of nodes). `kinds` has the kind of the step that leaves each
    time. `steps` is the transition weights (paces, kinds, states, states) stacked on their
    transposes, and `tilts` is (clusters, times, states).
    """
    paces, clusters, _, n_states = sums.shape
    arriving = np.empty(n_states)
    for pace, g in np.ndindex(paces, clusters):
        node = 0
        for walk in range(len(walks)):
            start, way = walks[walk, 1], walks[walk, 2]
            for number in range(walks[walk, 3]):
                time = walks[walk, 0] + number * (1 - 2 * way)
                kind = kinds[time - way]
                for state in range(n_states):
                    arriving[state] = 0.0 if number else steps[way, pace, kind, start, state]
                for origin in range(n_states - 1 if number else 0):  # never from the boundary
                    leaving = sums[pace, g, node - 1, origin] * tilts[g, time, origin]
                    for state in range(n_states):
                        arriving[state] += leaving * steps[way, pace, kind, origin, state]
                scale = scales[pace, g, node] = arriving.sum() + TINY
                for state in range(n_states):
                    sums[pace, g, node, state] = arriving[state] / scale
                node += 1


@compiled(fastmath={"reassoc"})  # so that the innermost sum can take several states at once
def pull_back(
    walks: Ints,
    kinds: Ints,
    steps: Floats,
    tilts: Floats,
    sums: Floats,
    scales: Floats,
    slopes: Floats,
) -> tuple[Floats, Floats]:
    """Differentiate `sum_paths` in reverse: from a function's gradient in `sums`, return its
    gradients in `steps` and in `tilts`. The given gradient, `slopes`, is overwritten."""
    paces, clusters, nodes, n_states = sums.shape
    by_step, by_tilt, slope = np.zeros(steps.shape), np.zeros(tilts.shape), np.empty(n_states)
    for pace, g in np.ndindex(paces, clusters):
        node = nodes
        for walk in range(len(walks) - 1, -1, -1):
            start, way = walks[walk, 1], walks[walk, 2]
            for number in range(walks[walk, 3] - 1, -1, -1):
                node -= 1
                time = walks[walk, 0] + number * (1 - 2 * way)
                kind = kinds[time - way]
                for state in range(n_states):
                    slope[state] = slopes[pace, g, node, state] / scales[pace, g, node]
                    if number == 0:
                        by_step[way, pace, kind, start, state] += slope[state]
                for origin in range(n_states - 1 if number else 0):
                    before, onward = sums[pace, g, node - 1, origin], 0.0
                    leaving = before * tilts[g, time, origin]
                    for state in range(n_states):
                        by_step[way, pace, kind, origin, state] += leaving * slope[state]
                        onward += steps[way, pace, kind, origin, state] * slope[state]
                    slopes[pace, g, node - 1, origin] += onward * tilts[g, time, origin]
                    by_tilt[g, time, origin] += onward * before
    return by_step, by_tilt
