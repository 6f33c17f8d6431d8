"""The compiled loops. Each gives a table of rows x others."""

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints

LANES = 64  # rows that are compared at once, by the processor's vector instructions
_compiled = compiled(nogil=True, fastmath=True, error_model="numpy")


@_compiled
def in_step(rows: Ints, others: Ints, costs: Floats) -> Floats:
    """The sum over time of the cost between two sequences' states."""
    found = np.zeros((len(rows), len(others)))
    for row in range(len(rows)):
        for other in range(len(others)):
            for time in range(rows.shape[1]):
                found[row, other] += costs[time, rows[row, time], others[other, time]]
    return found


@_compiled
def by_time_points(rows: Ints, others: Ints, gains: Floats) -> Floats:
    n_times = rows.shape[1]
    found = np.empty((len(rows), len(others)))
    profile, best = np.zeros((len(gains), n_times * LANES)), np.zeros((2, (n_times + 1) * LANES))
    for first in range(0, len(rows), LANES):
        n_lanes = min(LANES, len(rows) - first)
        for state in range(len(gains)):
            for time in range(n_times):
                for lane in range(n_lanes):
                    profile[state, time * LANES + lane] = gains[state, rows[first + lane, time]]
        for other in range(len(others)):
            above, below = best[0], best[1]
            above[:] = 0
            for state in others[other]:
                gain = profile[state]
                for k in range(n_times * LANES):
                    below[k + LANES] = max(above[k] + gain[k], above[k + LANES], below[k])
                above, below = below, above
            for lane in range(n_lanes):
                found[first + lane, other] = above[n_times * LANES + lane]
    return found
