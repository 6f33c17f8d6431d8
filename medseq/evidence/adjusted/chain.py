"""Sequences under a Markov chain that each cluster tilts towards its central sequence:

    P(s | g) = A(s) exp(-precision_g d(s, central_g)) / Z_g

A(s) is the product of the chain's steps along s, and d is the Hamming distance. Every sequence gets
a boundary state before its first time and after its last. The first state is then one more step,
every run of missing states is a gap between two known ones, and Z is the gap that spans all times.
"""

from collections.abc import Callable
from math import prod

import numpy as np
from scipy.sparse import csr_array

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.evidence.adjusted.walks import TINY, pull_back, sum_paths
from medseq.mixture.model.kernel import Kernel

# From a mass of paces x clusters x rows to the slopes of its weighted log densities, in the log
# steps and in the precisions.
Slopes = Callable[[Floats], tuple[Floats, Floats]]


class Chain:
    """One block's sequences, counted once in the form that the tilted chain's likelihood needs.

    Central sequences have shape (channels, clusters, times), and precisions (channels, clusters).
    """

    def __init__(self, codes: Ints, states: Ints, seams: Ints):
        """Count each row's observed steps, and plan the walks across its gaps.

        `codes` is (rows, times). `states` is (channels, the chain's states): what each of those is
        in each channel. The step after each time in `seams` is of its own kind, and all others of
        kind 0.
        """
        self._kinds = np.zeros(codes.shape[1] + 1, np.int64)
        self._kinds[seams + 1] = np.arange(len(seams)) + 1
        n_states = states.shape[1]
        self._states = np.pad(states, ((0, 0), (0, 1)))  # the boundary's entry is never used
        self._kernel = Kernel(codes, n_states, most_dense=0)
        padded = np.pad(codes.astype(np.int64), ((0, 0), (1, 1)), constant_values=n_states)
        row, time = np.nonzero(padded != MISSING)
        state = padded[row, time]
        jump, width = np.diff(time), n_states + 1
        step, gap = np.flatnonzero(jump == 1), np.flatnonzero(jump > 1)
        seen = (self._kinds[time[step]] * width + state[step]) * width + state[step + 1]
        self.shape = len(seams) + 1, width, width  # kinds x from x to
        self.counts = _count_pairs(row[step], seen, len(codes), prod(self.shape))
        end = padded.shape[1] - 1
        gaps = np.column_stack([time[gap], state[gap], time[gap + 1], state[gap + 1]])
        self._walks, places = _plan_walks(
            np.vstack([gaps, [0, n_states, end, n_states]]), end, width
        )
        places, numbers = np.unique(places, return_inverse=True)
        self._node, self._state = np.divmod(places, width)
        lengths = self._walks[:, 3]
        self._first_node = np.repeat(np.cumsum(lengths) - lengths, lengths)[self._node]
        self._whole = numbers[-1]
        # The products in one pass for one cluster; and a parameter costs the optimiser about 20.
        self.work = (int(lengths.sum()) + 20 * len(seams)) * width**2
        self._gaps = _count_pairs(row[gap], numbers[:-1], len(codes), len(places))
        self._rows_by_step, self._rows_by_gap = self.counts.T, self._gaps.T  # slow to make

    def distances(self, is_off: Floats) -> Floats:
        """Each row's Hamming distance from each central sequence, of shape (channels, clusters,
        rows), over the times at which both have a state. `is_off` comes from `mismatches`."""
        tables = is_off[:, :, 1:, :-1].swapaxes(2, 3)
        return np.array([self._kernel.scores(table) for table in tables])

    def log_densities(
        self, log_steps: Floats, precision: Floats, is_off: Floats, distances: Floats
    ) -> tuple[Floats, Slopes]:
        """The log probability of each row's observed states, of shape (paces, clusters, rows), and
        a function that gives its gradient.

        `log_steps` is (paces, kinds, from, to). The last row of each square is for the first state,
        and its last column for the end. `is_off` and `distances` come from the methods that give
        them.
        """
        paces, clusters = len(log_steps), precision.shape[1]
        tilts = np.exp(-np.einsum("cgts,cg->gts", is_off, precision))
        step = np.exp(log_steps)
        given = self._walks, self._kinds, np.array([step, step.swapaxes(2, 3)]), tilts
        sums = np.empty((paces, clusters, self._walks[:, 3].sum(), step.shape[3]))
        scales = np.empty(sums.shape[:3])
        sum_paths(*given, sums, scales)
        reached = sums[..., self._node, self._state] + TINY
        log_scales = np.log(scales)
        so_far = log_scales.cumsum(axis=2)
        log_gaps = np.log(reached) + so_far[..., self._node]
        log_gaps -= (so_far - log_scales)[..., self._first_node]
        densities = np.array([(self._gaps @ each.T).T for each in log_gaps], order="C")
        densities -= log_gaps[..., self._whole, None]
        densities -= np.einsum("cgi,cg->gi", distances, precision)
        densities += np.array([self.counts @ each.ravel() for each in log_steps])[:, None]

        def slopes(mass: Floats) -> tuple[Floats, Floats]:
            """The gradient of sum(mass * densities) in the log steps, and in the precisions."""
            by_gap = np.array([(self._rows_by_gap @ each.T).T for each in mass])
            by_gap[..., self._whole] -= mass.sum(axis=2)
            by_sum = np.zeros(sums.shape)
            by_sum[..., self._node, self._state] = by_gap / reached
            by_step, by_tilt = pull_back(*given, sums, scales, by_sum)
            seen = (self._rows_by_step @ mass.sum(axis=1).T).T.reshape(step.shape)
            in_gaps = np.einsum("gts,cgts->cg", by_tilt * tilts, is_off)
            observed = np.einsum("gi,cgi->cg", mass.sum(axis=0), distances)
            return seen + (by_step[0] + by_step[1].swapaxes(2, 3)) * step, -observed - in_gaps

        return densities, slopes

    def mismatches(self, central: Ints) -> Floats:
        """Mark with 1 each state that differs from a cluster's central state, in an array of shape
        (channels, clusters, times, states). Both last axes include the boundary."""
        boundary = np.full((*central.shape[:2], 1), MISSING)
        padded = np.concatenate([boundary, central], axis=2)[..., None]
        is_off = (padded != self._states[:, None, None]) & (padded != MISSING)
        return np.ascontiguousarray(is_off, np.float64)


def _count_pairs(rows: Ints, columns: Ints, n_rows: int, n_columns: int) -> csr_array:
    """A sparse matrix that counts how often each pair of a row and a column occurs."""
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=(n_rows, n_columns))


def _plan_walks(gaps: Ints, end: int, width: int) -> tuple[Ints, Ints]:
    """Plan the walks that cross these gaps, and give each gap's place in their (nodes, states).

    A row of `gaps` is (the time before, its state, the time after, its state), and one of the walks
    is as in `sum_paths`. Gaps that leave one state at one time share a walk. So do all who drop
    out, by a walk backwards from the time `end`.
    """
    first, before, last, after = gaps.T
    is_backward = last == end
    origins = np.where(is_backward, last * width + after, first * width + before)
    origins, walk = np.unique(origins, return_inverse=True)
    lengths = np.zeros(len(origins), np.int64)
    np.maximum.at(lengths, walk, last - first)
    time, state = np.divmod(origins, width)
    node = (np.cumsum(lengths) - lengths)[walk] + last - first - 1
    walks = np.column_stack([time, state, time == end, lengths])
    return walks, node * width + np.where(is_backward, before, after)
