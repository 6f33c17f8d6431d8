"""Optimal matching and Hamming distances between two small sets of sequences.

Optimal matching is the cost of deleting one sequence and inserting the other, less the largest
total *gain* of an alignment. Aligning two states gains two indels less their substitution cost.
Whichever kernel is fastest for the sequences and costs at hand finds that gain.
"""

from collections.abc import Sequence
from math import ceil, log2
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.dissimilarity.measures import kernels
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.costs import after_end

FEW_STATES = 32  # of a larger alphabet, only the states that occur get gains
MOST_GAINS = 4_000_000  # in one table, which many channels or states would make huge


class EditComparison:
    """Computes edit distances on channels of one length, whose states are edited together.

    Each channel has its `columns`, and its substitution `costs` as in `Measure.costs`.
    """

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
        """The distance from each sequence to each of the others, of shape (rows, others)."""
        if self._config.measure.startswith("om"):
            return self._optimal_matching(codes, others)
        if len(codes) < len(others):
            return self.between(others, codes).T
        channels = zip(self._columns, self._costs, strict=True)
        distances = sum(
            _hamming_with_costs(codes[:, at], others[:, at], table) for at, table in channels
        )
        return np.asarray(
            distances / (self._n_times * self._largest if self._config.normalise else 1)
        )

    def seconds_per_pair(self, codes: Ints) -> float:
        """A rough CPU time for one pair of sequences like these."""
        if not self._config.measure.startswith("om"):
            return 1e-9 * (10 + 0.3 * self._n_times * len(self._columns))
        joined, states = self._combine_channels(codes)
        some = [each[:100] for each in states]
        nanoseconds = self._nanoseconds_by_kernel(joined, joined, self._gain_table(some, some))
        return 1e-9 * (40 + 1.2 * min(nanoseconds.values()))

    def _optimal_matching(self, codes: Ints, others: Ints) -> Floats:
        """The OM distances, of time points or of spells, of shape (rows, others)."""
        (one, own_states), (other, other_states) = map(self._combine_channels, (codes, others))
        n_states = len(other_states[0])
        n_gains = n_states * max(len(own_states[0]), kernels.LANES * self._n_times)
        if n_states > FEW_STATES and n_gains > MOST_GAINS and len(others) > 1:
            parts = np.array_split(others, min(1 + n_gains // MOST_GAINS, len(others)))
            return np.hstack([self._optimal_matching(codes, part) for part in parts])
        gains = self._gain_table(other_states, own_states)
        nanoseconds = self._nanoseconds_by_kernel(one, other, gains)
        kernel = min(nanoseconds, key=nanoseconds.__getitem__)
        lengths = [(each >= 0).sum(axis=1) for each in (one, other)]
        all_indels = self._indel * np.add.outer(*lengths)
        if kernel == "bits":
            distances = all_indels - gains.max() * kernels.align_with_bits(one, other, gains)
        elif kernel == "time_points":
            distances = all_indels - kernels.align_time_points(one, other, gains)
        elif kernel == "blocks":
            spells = kernels.to_spells(one), kernels.to_spells(other)
            distances = all_indels - kernels.align_blocks(*spells, gains, self._n_times)
        else:  # a spell costs an indel, and the duration cost for each time point but its first
            spells = kernels.to_spells(one), kernels.to_spells(other)
            is_same = np.all(list(map(np.equal.outer, other_states, own_states)), axis=0)
            shared = 2 * self._duration_cost * is_same
            n_spells = np.add.outer(*(np.diff(each.firsts) for each in spells))
            distances = (self._indel - self._duration_cost) * n_spells
            distances -= kernels.align_whole_spells(*spells, gains, shared, self._n_times)
            distances += self._duration_cost * np.add.outer(*lengths)
        if self._config.normalise:  # as Yujian and Bo do for spells, and as Abbott does otherwise
            longer = self._indel * np.maximum.outer(*lengths)
            scale = (all_indels + distances) / 2 if kernel == "spells" else longer
            distances /= np.where(scale > 0, scale, 1)
        return np.asarray(distances)

    def _gain_table(self, states: Sequence[Ints], other_states: Sequence[Ints]) -> Floats:
        """What aligning two combinations of the channels' states gains: two indels less their
        substitution costs, and at least 0. A last row and column of 0 serve ended sequences."""
        tables = zip(self._costs, states, other_states, strict=True)
        costs = sum(table[0][np.ix_(one, other)] for table, one, other in tables)
        return np.pad(np.maximum(2 * self._indel - costs, 0), (0, 1))

    def _nanoseconds_by_kernel(self, one: Ints, other: Ints, gains: Floats) -> dict[str, float]:
        """About how long each kernel that applies would take for a pair."""
        n_times = self._n_times
        spells, other_spells = (
            1 + np.count_nonzero(each[:, 1:] != each[:, :-1]) / len(each) for each in (one, other)
        )
        if self._config.measure == "om_spell":
            return {"spells": 2.5 * spells * other_spells}
        if np.all((gains == 0) | (gains == gains.max())):
            return {"bits": 0.2 * n_times * ceil(n_times / kernels.BITS)}
        blocks = n_times * (spells + other_spells) + 30 * spells * other_spells
        return {"time_points": 0.12 * n_times**2, "blocks": blocks}

    def _combine_channels(self, codes: Ints) -> tuple[Ints, Sequence[Ints]]:
        """Recode the channels as one sequence of combined states, with -1 after its end.

        Returns those codes, of shape (rows, times), and for each channel its state in each code.
        """
        parts = [codes[:, columns] for columns in self._columns]
        joined: Any = np.int32(0)
        states: list[Ints] = []
        for part, table in zip(parts, self._costs, strict=True):
            size = table.shape[1]
            joined, found = joined * size + part.ravel() + 1, np.arange(size)
            if states or size > FEW_STATES:
                joined, found = pd.factorize(joined, size_hint=256)
            states = [*(each[found // size] for each in states), found % size - 1]
        joined = joined.astype(np.int32, copy=False).reshape(parts[0].shape)
        if self._config.attrition == "shorter":
            is_unseen = np.logical_and.reduce([part == MISSING for part in parts])
            joined[after_end(is_unseen)] = -1
        return joined, states


def _hamming_with_costs(codes: Ints, others: Ints, costs: Floats) -> Floats:
    """The sum of the substitution costs between states at equal times, of shape (rows, others)."""
    (n_rows, n_times), size = codes.shape, costs.shape[1]
    times = np.arange(n_times, dtype=np.int32)
    by_other = costs[times % len(costs), others].reshape(len(others), -1)
    cells = np.where(codes == MISSING, size - 1, codes) + size * times
    starts = np.arange(n_rows + 1, dtype=np.int32) * n_times
    one_hot = csr_array((np.ones(codes.size), cells.ravel(), starts), (n_rows, n_times * size))
    return np.asarray(one_hot @ by_other.T)
