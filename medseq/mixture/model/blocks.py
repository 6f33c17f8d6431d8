"""The kernel's two products, computed by blocks of time rather than by time points.

Life courses are a few long spells. The time axis is the leaves of a binary tree, in which node n
has the children 2n and 2n + 1, and time t is node T + t. A *block* is one node in one state, and a
spell is the union of about log2(length) blocks. So a sum along a sequence of 264 months has about
25 terms. Prefix sums would need fewer still, but their subtractions would lose tiny masses.

A *basis* has shape (bands, 2T nodes, states, 8). A *band* is 8 components, which fill one vector.
"""

from math import ceil

import numpy as np

from medseq.compiling import compiled
from medseq.data.arrays import Floats, Ints
from medseq.mixture.model.lanes import add, aligned_zeros, filled, load, padded, store

LANES = padded(1, float)
_compiled = compiled(nogil=True, _nrt=False, no_cfunc_wrapper=True)


class BlockChunk:
    """Some rows, each held as the list of blocks that make up its observed spells."""

    def __init__(self, rows: slice, codes: Ints, n_states: int):
        self.rows, self._tree = rows, (2 * codes.shape[1], n_states, LANES)
        blocks, self._ends = np.empty(codes.size, np.uint32), np.zeros(len(codes) + 1, np.uint64)
        _list_blocks(np.array(codes, np.int16, order="C"), n_states, blocks, self._ends)
        self._blocks = blocks[: self._ends[-1]].copy()

    @staticmethod
    def to_basis(table: Floats) -> Floats:
        """Sum a table of shape (components, states, times) over each block."""
        groups, n_states, n_times = table.shape
        basis = aligned_zeros((ceil(groups / LANES), 2 * n_times, n_states, LANES))
        _sum_over_blocks(np.require(table, float, ["C", "W"]), basis)
        return basis

    @staticmethod
    def to_table(basis: Floats, groups: int, n_states: int) -> Floats:
        """Counts of shape (components, states, times), from counts by block, which are spoilt."""
        table = np.empty((groups, n_states, basis.shape[1] // 2))
        _pass_to_times(basis, table)
        return table

    def scores(self, basis: Floats, groups: int) -> Floats:
        """The sum of the basis over each row's blocks, of shape (components, rows)."""
        scores = np.empty((groups, len(self._ends) - 1))
        _sum_by_row(self._blocks, self._ends, basis, scores, np.empty(LANES))
        return scores

    def counts(self, mass: Floats) -> Floats:
        """The basis in which each block has the summed mass (components, rows) of its rows."""
        basis = aligned_zeros((ceil(len(mass) / LANES), *self._tree))
        _sum_by_block(
            self._blocks, self._ends, np.require(mass, float, ["C", "W"]), basis, np.zeros(LANES)
        )
        return basis


@_compiled
def _list_blocks(codes: Ints, n_states: int, blocks: Ints, ends: Ints) -> None:
    """Write the blocks of row i, as node * states + state, to `blocks[ends[i] : ends[i + 1]]`."""
    n_times, count = codes.shape[1], 0
    for row in range(len(codes)):
        first = 0
        for time in range(1, n_times + 1):
            state = codes[row, first]
            if time < n_times and codes[row, time] == state:
                continue
            low, high, first = n_times + first, n_times + time, time
            while low < high and state >= 0:  # climb, and keep the nodes whose sibling lies outside
                if low & 1:
                    blocks[count] = low * n_states + state
                    count += 1
                if high & 1:
                    blocks[count] = (high - 1) * n_states + state
                    count += 1
                low, high = (low + 1) >> 1, high >> 1
        ends[row + 1] = count


@_compiled
def _sum_over_blocks(table: Floats, basis: Floats) -> None:
    """Copy a table to the leaves of a basis of zeros, and make each node its children's sum."""
    groups, n_states, n_times = table.shape
    for group in range(groups):
        for state in range(n_states):
            leaves = basis[group // LANES, n_times:, state, group % LANES]
            for time in range(n_times):
                leaves[time] = table[group, state, time]
    size = n_states * LANES  # of one node
    for band in range(len(basis)):
        tree = basis[band]
        for node in range(n_times - 1, 0, -1):
            for at in range(node * size, (node + 1) * size, LANES):
                left = at + node * size
                store(tree, at, add(load(tree, left), load(tree, left + size)))


@_compiled
def _pass_to_times(basis: Floats, table: Floats) -> None:
    """Add each node's counts to those of its children, and copy the leaves to the table."""
    groups, n_states, n_times = table.shape
    size = n_states * LANES
    for band in range(len(basis)):
        tree = basis[band]
        for node in range(2, 2 * n_times):
            for at in range(0, size, LANES):
                own = node * size + at
                store(tree, own, add(load(tree, own), load(tree, (node >> 1) * size + at)))
    for group in range(groups):
        for state in range(n_states):
            leaves = basis[group // LANES, n_times:, state, group % LANES]
            for time in range(n_times):
                table[group, state, time] = leaves[time]


@_compiled
def _sum_by_row(blocks: Ints, ends: Ints, basis: Floats, scores: Floats, room: Floats) -> None:
    """Set `scores[g, i]` to the sum of the basis over row i's blocks. `room` holds one vector."""
    for band in range(len(basis)):
        tree, own_scores = basis[band], scores[band * LANES : (band + 1) * LANES]
        for row in range(scores.shape[1]):
            total = filled(tree, 0)
            for entry in range(ends[row], ends[row + 1]):
                total = add(total, load(tree, blocks[entry] * LANES))
            store(room, 0, total)
            for lane in range(len(own_scores)):
                own_scores[lane, row] = room[lane]


@_compiled
def _sum_by_block(blocks: Ints, ends: Ints, mass: Floats, basis: Floats, room: Floats) -> None:
    """Add `mass[g, i]` to the basis at each of row i's blocks. `room` holds one vector."""
    for band in range(len(basis)):
        tree, own_mass = basis[band], mass[band * LANES : (band + 1) * LANES]
        for row in range(mass.shape[1]):
            for lane in range(len(own_mass)):
                room[lane] = own_mass[lane, row]
            own = load(room, 0)
            for entry in range(ends[row], ends[row + 1]):
                at = blocks[entry] * LANES
                store(tree, at, add(load(tree, at), own))
