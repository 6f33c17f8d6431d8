"""The two products of the sequences' one-hot matrix on which all fitting rests.

A *table* has shape (components, states, times), and a *mass* has shape (components, rows). With
x[i, t] the state of row i at time t:

    scores[g, i]    = sum over t of table[g, x[i, t], t]
    counts[g, s, t] = sum of mass[g, i] over the rows i with x[i, t] = s

A missing state takes part in neither sum, which is what marginalises it. Only additions are used,
so that a mass of 1e-50 survives beside one of 1.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import iadd
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.threads import in_parallel

if TYPE_CHECKING:
    from medseq.mixture.model.blocks import BlockChunk

Chunk: TypeAlias = "DenseChunk | BlockChunk"
Result = TypeVar("Result")

CHUNK_ROWS = 16_000  # fixed, so that sums come out the same whatever the number of threads
# Up to these sizes of the one-hot matrix, plain products take less time than starting Numba.
DENSE_FOR_FEW_PRODUCTS, DENSE_FOR_MANY_PRODUCTS = 4_000_000, 50_000


class DenseChunk:
    """Some rows, as their one-hot matrix. A *basis* is a table as (states x times, components)."""

    def __init__(self, rows: slice, codes: Ints, n_states: int):
        is_state = codes[:, None] == np.arange(n_states)[:, None]
        self.rows, self._matrix = rows, is_state.reshape(len(codes), -1).astype(float)

    @staticmethod
    def to_basis(table: Floats) -> Floats:
        """Reshape a table (components, states, times) to (states x times, components)."""
        return table.reshape(len(table), -1).T

    @staticmethod
    def to_table(basis: Floats, groups: int, n_states: int) -> Floats:
        """Reshape counts (states x times, components) to (components, states, times)."""
        return basis.T.reshape(groups, n_states, -1)

    def scores(self, basis: Floats, groups: int) -> Floats:
        """The sum of the basis along each row's sequence, of shape (components, rows)."""
        return basis.T @ self._matrix.T

    def counts(self, mass: Floats) -> Floats:
        """The basis of state counts under a mass of shape (components, rows)."""
        return (mass @ self._matrix).T


class Kernel:
    """Computes scores and counts for one set of sequences, a chunk of rows at a time.

    Small data use their one-hot matrix, if it has at most `most_dense` cells. Others use the
    compiled loops of `blocks.py`.
    """

    def __init__(
        self, codes: Ints, n_states: int, threads: int = 1, most_dense: int = DENSE_FOR_FEW_PRODUCTS
    ):
        self.n_rows, self.n_times = codes.shape
        self.n_states, self.threads = n_states, threads
        self._form: type[Chunk] = DenseChunk
        if codes.size * n_states > most_dense:
            from medseq.mixture.model.blocks import BlockChunk  # Numba is slow to import

            self._form = BlockChunk
        slices = (slice(start, start + CHUNK_ROWS) for start in range(0, len(codes), CHUNK_ROWS))
        self.chunks = [self._form(rows, codes[rows], n_states) for rows in slices]

    def to_basis(self, table: Floats) -> Floats:
        """A table in the form that a chunk's `scores` takes."""
        assert table.shape[1:] == (self.n_states, self.n_times)  # compiled loops check no bounds
        return self._form.to_basis(table)

    def to_table(self, basis: Floats, groups: int) -> Floats:
        """The table of counts, from the sum of what the chunks' `counts` gave."""
        return self._form.to_table(basis, groups, self.n_states)

    def map_chunks(self, work: Callable[[Chunk], Result]) -> Iterator[Result]:
        """The result of `work` on each chunk, in the rows' order."""
        return in_parallel(work, self.chunks, self.threads)

    def scores(self, table: Floats) -> Floats:
        """The sum of a table along each row's sequence, of shape (components, rows)."""
        basis, scores = self.to_basis(table), np.empty((len(table), self.n_rows))

        def fill(chunk: Chunk) -> None:
            scores[:, chunk.rows] = chunk.scores(basis, len(table))

        list(self.map_chunks(fill))
        return scores

    def counts(self, mass: Floats) -> Floats:
        """The table of state counts under a mass of shape (components, rows)."""
        assert mass.shape[1] == self.n_rows
        parts = self.map_chunks(lambda chunk: chunk.counts(mass[:, chunk.rows]))
        return self.to_table(reduce(iadd, parts), len(mass))
