"""The Euclidean and chi-square distances between two people's distributions of states.

The time axis is cut into intervals of `step` time points. If p and q are the shares of an interval
that two people spend in a state, the squared distance is the sum of scale * (p - q)^2 over all
intervals, states and channels (Deville and Saporta 1983). These are TraMineR's EUCLID and CHI2.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.costs import after_end

SHARES_AT_ONCE = 512  # of one person; this bounds the memory for long sequences


def distribution_scales(
    codes: Ints, weights: Floats, n_states: int, config: DistanceConfig
) -> Floats:
    """One channel's scale for each interval and state, of shape (intervals, states + 1).

    It is 1 for the Euclidean distance. For chi-square it is 1 over the state's weighted share of
    the interval among all people, or 0 if nobody is in it. The last state is the missing one.
    """
    states, size = _counted_states(codes, n_states + 1, config), n_states + 1
    scales = np.ones((-(-codes.shape[1] // config.step), size))
    if config.measure == "chi2":
        by_time = [np.bincount(column, weights, size + 1)[:size] for column in states.T]
        totals = np.add.reduceat(by_time, range(0, len(by_time), config.step))
        scales = totals.sum(axis=1, keepdims=True) / np.where(totals > 0, totals, np.inf)
    if config.normalise:  # two people are furthest apart in the interval's two rarest states
        largest = np.sort(scales)[:, -2:].sum(axis=1, keepdims=True)
        scales /= np.where(largest > 0, largest, 1)
    return scales


@dataclass(frozen=True, eq=False)
class DistributionComparison:
    """Computes these distances, given each channel's columns and its `distribution_scales`."""

    config: DistanceConfig
    columns: Sequence[slice]
    scales: Sequence[Floats]

    def between(self, codes: Ints, others: Ints) -> Floats:
        """The distance from each sequence to each of the others, of shape (rows, others)."""
        from scipy.spatial.distance import cdist  # slow to import

        squares, step = np.zeros((len(codes), len(others))), self.config.step
        for columns, scales in zip(self.columns, self.scales, strict=True):
            size = scales.shape[1]
            sides = [_counted_states(x[:, columns], size, self.config) for x in (codes, others)]
            for first in range(0, len(scales), many := 1 + SHARES_AT_ONCE // size):
                times, roots = slice(first * step, (first + many) * step), scales[first:][:many]
                shares = (_shares(x[:, times], size, step) * np.sqrt(roots).ravel() for x in sides)
                squares += cdist(*shares, "sqeuclidean")
        return np.sqrt(squares / (sum(map(len, self.scales)) if self.config.normalise else 1))

    def seconds_per_pair(self, codes: Ints) -> float:
        """A rough CPU time for one pair of sequences."""
        return 1e-9 * (10 + sum(each.size for each in self.scales))


def _counted_states(codes: Ints, size: int, config: DistanceConfig) -> Ints:
    """One channel's codes, with size - 1 for a missing state, and with `size` for the time after a
    sequence's end if that is not to be counted."""
    states = np.where(codes == MISSING, size - 1, codes).astype(np.int16)
    states[after_end(codes == MISSING) & (config.attrition == "shorter")] = size
    return states


def _shares(states: Ints, size: int, step: int) -> Floats:
    """Each row's share of each interval in each state, of shape (rows, intervals * size)."""
    intervals = np.arange(states.shape[1]) // step
    shape = (len(states), intervals[-1] + 1, size + 1)
    cells = np.ravel_multi_index((np.arange(len(states))[:, None], intervals, states), shape)
    counts = np.bincount(cells.ravel(), minlength=np.prod(shape)).reshape(shape)[:, :, :size]
    return (counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)).reshape(len(states), -1)
