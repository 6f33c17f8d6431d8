"""Optimal matching: the cheapest way to edit one sequence into another."""

from collections.abc import Sequence

import numpy as np

from medseq.baselines.config import BaselinesConfig
from medseq.compiling import compiled
from medseq.data.arrays import MISSING, Floats, Ints
from medseq.errors import MedseqError, did_you_mean


def substitution_costs(states: Sequence[str], config: BaselinesConfig) -> Floats:
    """states x states, symmetric and with a zero diagonal."""
    costs = config.substitution * (1 - np.eye(len(states)))
    pairs = config.substitution_pairs
    for one, others in pairs.items():
        for other, cost in others.items():
            for unknown in sorted({one, other} - set(states)):
                raise MedseqError(
                    f"baselines.substitution_pairs names '{unknown}', but the states are "
                    f"{', '.join(states)}.{did_you_mean(unknown, states)}"
                )
            if pairs.get(other, {}).get(one, cost) != cost or (one == other and cost):
                raise MedseqError(
                    f"baselines.substitution_pairs has a wrong cost for '{one}' and '{other}'. "
                    "Give a pair the same cost in both directions, and a state with itself 0."
                )
            row, column = states.index(one), states.index(other)
            costs[row, column] = costs[column, row] = cost
    return costs


def optimal_matching(codes: Ints, substitution: Floats, indel: float) -> Floats:
    """All pairwise distances between the rows of `codes`."""
    if (codes == MISSING).any():
        raise MedseqError(
            "Optimal matching has no cost for a missing state. Use the Hamming distance, or make "
            "the missing code a state of its own."
        )
    by_time = np.ascontiguousarray(codes.T, np.int64)
    return _distances(by_time, np.ascontiguousarray(substitution, np.float64), float(indel))


@compiled()
def _distances(by_time: Ints, substitution: Floats, indel: float) -> Floats:
    """Needleman-Wunsch, for one sequence against all earlier ones: that loop vectorises."""
    n_times, n_rows = by_time.shape
    distances = np.zeros((n_rows, n_rows))
    above, current = np.empty((n_times + 1, n_rows)), np.empty((n_times + 1, n_rows))
    for row in range(1, n_rows):
        for j in range(n_times + 1):
            above[j, :row] = j * indel
        for i in range(n_times):
            costs = substitution[by_time[i, row]]
            current[0, :row] = (i + 1) * indel
            for j in range(n_times):
                for other in range(row):
                    replaced = above[j, other] + costs[by_time[j, other]]
                    shifted = min(above[j + 1, other], current[j, other]) + indel
                    current[j + 1, other] = min(replaced, shifted)
            above, current = current, above
        distances[row, :row] = above[n_times, :row]
    return distances + distances.T
