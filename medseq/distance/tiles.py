"""The distances between two small sets of rows, by whichever kernel is fastest for them.

Optimal matching is the cost of deleting one sequence and inserting the other, less the largest
total *gain* of an alignment. Aligning two states gains two indels less their substitution cost.
"""

from collections.abc import Sequence
from math import ceil, log2

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.distance import kernels
from medseq.distance.config import DistanceConfig

MOST_GAINS = 4_000_000  # in a kernel's tables, which many channels or states would make huge


class Comparison:
    """Channels with the same number of time points, whose states are edited together."""

    def __init__(
        self, config: DistanceConfig, columns: list[slice], costs: list[Floats], indel: float
    ):
        self._config, self._columns = config, columns
        self._n_times = columns[0].stop - columns[0].start
        self._largest = sum(float(table.max()) for table in costs)
        # On this grid every sum is exact. So all kernels agree to the last bit, the matrix is
        # symmetric, and equal sequences are at 0.
        longest = 2 * self._n_times * max(indel + config.duration_cost, self._largest)
        step = 2.0 ** (ceil(log2(longest)) - 52)
        self._costs = [np.round(table / step) * step for table in costs]
        self._indel = round(indel / step) * step
        self._duration_cost = round(config.duration_cost / step) * step

    def between(self, codes: Ints, others: Ints) -> Floats:
        if self._config.measure.startswith("om"):
            return self._matched(codes, others)
        distances = np.zeros((len(codes), len(others)))
        for columns, table in zip(self._columns, self._costs, strict=True):
            by_time = np.broadcast_to(table, (self._n_times, *table.shape[1:])).copy()
            distances += kernels.in_step(
                *(x[:, columns].astype(np.int32) for x in (codes, others)), by_time
            )
        return distances / (self._n_times * self._largest if self._config.normalise else 1)

    def seconds_per_pair(self, codes: Ints) -> float:
        return self._n_times**2 * 2e-10

    def _matched(self, codes: Ints, others: Ints) -> Floats:
        (one, own_states), (other, other_states) = self._joined(codes), self._joined(others)
        size = len(other_states[0]) * max(len(own_states[0]), kernels.LANES * self._n_times)
        if size > MOST_GAINS and len(others) > 1:
            return np.hstack([self._matched(codes, half) for half in np.array_split(others, 2)])
        tables = zip(self._costs, other_states, own_states, strict=True)
        gains = np.maximum(2 * self._indel - sum(t[0][np.ix_(a, b)] for t, a, b in tables), 0)
        gains = np.pad(gains, (0, 1))  # the code -1, after a sequence's end, gains nothing
        lengths = [(each >= 0).sum(axis=1) for each in (one, other)]
        replaced = self._indel * np.add.outer(*lengths)
        distances = replaced - kernels.by_time_points(one, other, gains)
        return distances

    def _joined(self, codes: Ints) -> tuple[Ints, Sequence[Ints]]:
        """A code for each combination of the channels' states, with -1 after a sequence's end,
        and each combination's state in each channel."""
        parts = [codes[:, columns] for columns in self._columns]
        size = self._costs[0].shape[1]
        joined, states = parts[0].astype(np.int32), [np.arange(size)]
        joined[joined == MISSING] = size - 1
        for part, table in zip(parts[1:], self._costs[1:], strict=True):
            size = table.shape[1]
            found, joined = np.unique(joined * np.int64(size) + part % size, return_inverse=True)
            states = [*(each[found // size] for each in states), found % size]
        if self._config.attrition == "shorter":
            is_unseen = np.logical_and.reduce([part == MISSING for part in parts])
            joined[np.logical_and.accumulate(is_unseen[:, ::-1], axis=1)[:, ::-1]] = -1
        return joined.astype(np.int32, copy=False), states
