"""The two products of the sequences' one-hot matrix that all fitting rests on.

A *table* has shape (components, states, times). *Scores* sum a table along each row's sequence;
*counts* sum the rows' masses into a table. A missing state takes part in neither, which is what
marginalises it. Every form uses additions only, so that a mass of 1e-50 survives beside one of 1.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.model import spells

Form = Literal["dense", "sparse", "spells"]
Result = TypeVar("Result")

# Fixed, so that sums come out the same whatever the number of threads.
CHUNK_ROWS = 16_384
# Up to this many cells of the one-hot matrix, BLAS beats the sparse forms and their import.
DENSE_CELLS = 600_000


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some rows, as a 0/1 matrix over the kernel's basis."""

    rows: slice
    matrix: Any  # an array or a sparse array

    def scores(self, basis: Floats) -> Floats:
        """components x rows, from a spread table."""
        if isinstance(self.matrix, np.ndarray):
            return basis @ self.matrix.T
        return np.ascontiguousarray((self.matrix @ basis.T).T)

    def counts(self, mass: Floats) -> Floats:
        """components x basis, from a mass of components x rows."""
        return mass @ self.matrix


class Kernel:
    """Sequences in the form that is cheapest for them. `dense` is the plain reference."""

    def __init__(self, codes: Ints, n_states: int, threads: int = 1, form: Form | None = None):
        self.n_rows, self.n_times = codes.shape
        self.n_states = n_states
        self.threads = threads
        self.form = form or _cheapest_form(codes, n_states)
        self.chunks = [
            Chunk(rows, matrix)
            for rows, matrix in zip(self._slices(), self._matrices(codes), strict=True)
        ]

    def spread(self, table: Floats) -> Floats:
        """A table over the basis that the chunks refer to."""
        if self.form == "spells":
            table = spells.spread(table)
        basis = table.reshape(len(table), -1)
        return basis if self.form == "dense" else np.asfortranarray(basis)

    def gather(self, basis: Floats) -> Floats:
        """The table of counts behind counts over the basis."""
        if self.form == "spells":
            return spells.gather(basis, self.n_states, self.n_times)
        return basis.reshape(len(basis), self.n_states, self.n_times)

    def map(self, work: Callable[[Chunk], Result]) -> Iterator[Result]:
        """The result of `work` on each chunk, in the rows' order."""
        if self.threads == 1 or len(self.chunks) == 1:
            yield from map(work, self.chunks)
        else:
            with ThreadPoolExecutor(self.threads) as pool:
                yield from pool.map(work, self.chunks)

    def scores(self, table: Floats) -> Floats:
        """components x rows."""
        basis = self.spread(table)
        scores = np.empty((len(table), self.n_rows))
        for chunk, part in zip(self.chunks, self.map(lambda c: c.scores(basis)), strict=True):
            scores[:, chunk.rows] = part
        return scores

    def counts(self, mass: Floats) -> Floats:
        """The table of state counts under a mass of components x rows."""
        return self.gather(np.asarray(sum(self.map(lambda c: c.counts(mass[:, c.rows])))))

    def _slices(self) -> list[slice]:
        starts = range(0, self.n_rows, CHUNK_ROWS)
        return [slice(start, min(start + CHUNK_ROWS, self.n_rows)) for start in starts]

    def _matrices(self, codes: Ints) -> Iterator[Any]:
        if self.form == "dense":
            yield from (one_hot(codes[rows], self.n_states) for rows in self._slices())
            return
        from scipy.sparse import csr_array  # slow to import, and small data never need it

        ones = np.ones(0)
        for rows in self._slices():
            entries = spells.entries if self.form == "spells" else _cell_entries
            columns, per_row, width = entries(codes[rows], self.n_states)
            if len(ones) < len(columns):  # the chunks share their ones
                ones = np.ones(len(columns) * 5 // 4)
            pointers = np.concatenate([[0], np.cumsum(per_row)]).astype(np.int32)
            parts = (ones[: len(columns)], columns.astype(np.int32), pointers)
            yield csr_array(parts, shape=(len(per_row), width))


def one_hot(codes: Ints, n_states: int) -> Floats:
    """rows x (state, time), with 1 where the row is in that state at that time."""
    is_state = codes[:, None, :] == np.arange(n_states)[:, None]
    return is_state.reshape(len(codes), -1).astype(np.float64)


def _cell_entries(codes: Ints, n_states: int) -> tuple[Ints, Ints, int]:
    n_times = codes.shape[1]
    observed = codes != MISSING
    columns = codes.astype(np.int32) * n_times + np.arange(n_times, dtype=np.int32)
    return columns[observed], observed.sum(axis=1), n_states * n_times


def _cheapest_form(codes: Ints, n_states: int) -> Form:
    if codes.size * n_states <= DENSE_CELLS:
        return "dense"
    sample = codes[:: max(1, len(codes) // 1000)]
    columns, _, width = spells.entries(sample, n_states)
    passes_over_basis = 8 + 2 * len(codes) // CHUNK_ROWS
    spell_cost = len(columns) * len(codes) / len(sample) + width * passes_over_basis
    return "spells" if spell_cost < codes.size else "sparse"
