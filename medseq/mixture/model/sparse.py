"""Life courses are a few long spells, so their one-hot matrix factors into far smaller ones:

    rows x distinct spells,  spells x aligned power-of-two blocks,  blocks x (state, time)

All three hold only 0 and 1. Prefix sums would be smaller still, but subtraction loses tiny masses.
"""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from medseq.data.arrays import MISSING, Ints

SparseForm = Literal["cells", "blocks", "spells"]
PRODUCT_OVERHEAD = 2000  # the fixed cost of one more sparse product, in entries


def factorise(
    parts: Sequence[Ints], n_states: int, form: SparseForm | None
) -> tuple[SparseForm, list[csr_array], list[csr_array]]:
    """The form, a matrix for each part of the rows, and the factors that all parts share."""
    n_times = parts[0].shape[1]
    sample = np.concatenate([part[:: max(1, len(part) // 500)] for part in parts])
    if form == "cells" or (form is None and 2 * len(_spells(sample)[0]) > sample.size):
        return "cells", _matrices(map(_cells, parts), n_states * n_times), []
    found = [_spells(part) for part in parts]
    keys = np.unique(np.concatenate([np.unique(some) for some, _ in found]))
    by_spell = _matrices(((keys.searchsorted(some), per_row) for some, per_row in found), len(keys))
    to_blocks = _to_blocks(keys, n_states, n_times)
    used = np.flatnonzero(np.bincount(to_blocks.indices))
    to_blocks, to_cells = to_blocks[:, used], _to_cells(used, n_states, n_times)
    # A step through spells pays where rows share them, and while each chunk can visit them all.
    n_spells = sum(len(some) for some, _ in found)
    cost_by_spell = n_spells + to_blocks.nnz + len(keys) * len(parts) + PRODUCT_OVERHEAD
    cost_by_block = n_spells * to_blocks.nnz / max(len(keys), 1)
    if form == "spells" or (form is None and cost_by_spell < cost_by_block):
        return "spells", by_spell, [to_blocks, to_cells]
    products = (matrix @ to_blocks for matrix in by_spell)
    by_block = _matrices(((each.indices, np.diff(each.indptr)) for each in products), len(used))
    return "blocks", by_block, [to_cells]


def _cells(codes: Ints) -> tuple[Ints, Ints]:
    n_times = codes.shape[1]
    observed = codes != MISSING
    columns = codes.astype(np.int32) * n_times + np.arange(n_times, dtype=np.int32)
    return columns[observed], observed.sum(axis=1)


def _matrices(entries: Iterable[tuple[Ints, Ints]], width: int) -> list[csr_array]:
    """From each chunk's columns and their number per row. The chunks share their ones."""
    ones, matrices = np.ones(0), []
    for columns, per_row in entries:
        if len(ones) < len(columns):
            ones = np.ones(len(columns) * 5 // 4)
        pointers = np.concatenate([[0], np.cumsum(per_row)]).astype(np.int32)
        parts = ones[: len(columns)], columns.astype(np.int32), pointers
        matrices.append(csr_array(parts, shape=(len(per_row), width)))
    return matrices


def _spells(codes: Ints) -> tuple[Ints, Ints]:
    """A key for each observed spell, row after row, and the number of them in each row."""
    n_rows, n_times = codes.shape
    begins = np.ones(codes.shape, dtype=bool)
    np.not_equal(codes[:, 1:], codes[:, :-1], out=begins[:, 1:])
    position = np.flatnonzero(begins)
    row, first = np.divmod(position, n_times)
    length = np.diff(position, append=codes.size)
    state = codes[row, first].astype(np.int64)
    keys = (state * n_times + first) * n_times + length - 1
    return keys[state != MISSING], np.bincount(row[state != MISSING], minlength=n_rows)


def _to_blocks(keys: Ints, n_states: int, n_times: int) -> csr_array:
    """spells x blocks. Block number (level, state, time) covers 2^level times from that time."""
    cell, remaining = np.divmod(keys, n_times)
    remaining += 1
    spell = np.arange(len(keys))
    spells, blocks = [spell[:0]], [spell[:0]]
    while len(spell):
        time = cell % n_times
        fits = 1 << _log2(remaining)
        size = np.where(time > 0, np.minimum(time & -time, fits), fits)
        spells.append(spell)
        blocks.append(_log2(size) * n_states * n_times + cell)
        goes_on = remaining > size
        spell, cell, remaining = spell[goes_on], (cell + size)[goes_on], (remaining - size)[goes_on]
    entries = np.concatenate(spells).astype(np.int32), np.concatenate(blocks).astype(np.int32)
    width = n_times.bit_length() * n_states * n_times
    return csr_array((np.ones(len(entries[0])), entries), shape=(len(keys), width))


def _to_cells(blocks: Ints, n_states: int, n_times: int) -> csr_array:
    """blocks x (state, time)."""
    level, first = np.divmod(blocks, n_states * n_times)
    sizes = 1 << level
    pointers = np.concatenate([[0], np.cumsum(sizes)])
    cells = np.arange(pointers[-1]) + np.repeat(first - pointers[:-1], sizes)
    parts = np.ones(len(cells)), cells, pointers
    return csr_array(parts, shape=(len(blocks), n_states * n_times))


def _log2(values: Ints) -> Ints:
    return np.frexp(values)[1].astype(np.int64) - 1
