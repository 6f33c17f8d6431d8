"""The Hamming distance over the time points at which both people were observed, as in MEDseq."""

import numpy as np
from numpy.typing import DTypeLike

from medseq.data.arrays import MISSING, Floats, Ints

BLOCK_ROWS = 1000  # bounds the memory


def hamming_where_observed(codes: Ints, others: Ints, dtype: DTypeLike = np.float64) -> Floats:
    """The Hamming distance between each sequence and each of the others, of shape (rows, others).

    With missing states, it is the share of mismatches where both were observed, times the full
    length. A pair with no observed time point in common gets the mean distance.
    """

    def common(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """For each pair of rows of two masks, the number of times at which both are true."""
        return one.astype(np.float32) @ other.astype(np.float32).T  # exact for whole numbers

    n_times, distances = codes.shape[1], np.empty((len(codes), len(others)), dtype)
    total, count = 0.0, 0
    for first in range(0, len(codes), BLOCK_ROWS):
        some = codes[first : first + BLOCK_ROWS]
        shared = common(some != MISSING, others != MISSING).astype(float)
        matches = sum(common(some == state, others == state) for state in range(some.max() + 1))
        block = n_times * (shared - matches) / np.where(shared > 0, shared, np.nan)
        total, count = total + np.nansum(block), count + int(np.count_nonzero(shared))
        distances[first : first + BLOCK_ROWS] = block
    if count < distances.size:
        distances[np.isnan(distances)] = total / max(count, 1)
    return distances
