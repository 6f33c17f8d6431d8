"""A basis in which any spell is the sum of at most two entries (a disjoint sparse table).

Level l cuts time into blocks of 2^(l+1). Entry (l, t) covers the stretch from t to the middle of
its block. A spell from a to b is entries (l, a) and (l, b), at the level whose middle parts a from
b. Prefix sums would need two entries too, but their subtraction loses tiny masses.
"""

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints


def entries(codes: Ints, n_states: int) -> tuple[Ints, Ints, int]:
    """The basis entries of each row in turn, their number per row, and the size of the basis."""
    n_rows, n_times = codes.shape
    levels = _levels(n_times)
    begins = np.ones(codes.shape, dtype=bool)
    np.not_equal(codes[:, 1:], codes[:, :-1], out=begins[:, 1:])
    position = np.flatnonzero(begins)
    row, first = np.divmod(position, n_times)
    last = first + np.diff(position, append=codes.size) - 1
    state = codes[row, first].astype(np.int64)
    level = np.maximum(np.frexp(first ^ last)[1] - 1, 0)
    offset = (level * n_states + state) << levels
    observed = state != MISSING
    used = np.stack([observed, observed & (last > first)], axis=1)
    columns = np.stack([offset + first, offset + last], axis=1)[used]
    per_row = np.bincount(row, used.sum(axis=1), n_rows).astype(np.int64)
    return columns, per_row, (levels * n_states) << levels


def spread(table: Floats) -> Floats:
    """(components, levels, states, padded times): each entry's sum of the table."""
    n_components, n_states, n_times = table.shape
    levels = _levels(n_times)
    basis = np.zeros((levels, n_components, n_states, 1 << levels))
    basis[..., :n_times] = table
    for level in range(1, levels):
        for half in _outward_halves(basis[level], level):
            np.cumsum(half, axis=1, out=half)
    return basis.swapaxes(0, 1)


def gather(counts: Floats, n_states: int, n_times: int) -> Floats:
    """The transpose of `spread`: hand each entry's count to the times that it covers."""
    levels = _levels(n_times)
    basis = counts.reshape(len(counts), levels, n_states, -1).swapaxes(0, 1).copy()
    for level in range(1, levels):
        for half in _outward_halves(basis[level], level):
            np.cumsum(half[:, ::-1], axis=1, out=half[:, ::-1])
    return basis.sum(axis=0)[..., :n_times]


def _levels(n_times: int) -> int:
    return max(1, (n_times - 1).bit_length())


def _outward_halves(values: Floats, level: int) -> tuple[Floats, Floats]:
    """Views of the left and right halves of every block, each running away from the middle."""
    blocks = values.reshape(-1, 2, 1 << level)
    return blocks[:, 0, ::-1], blocks[:, 1]
