"""The two products of the sequences' one-hot matrix that all fitting rests on.

A *table* has shape (components, states, times). *Scores* sum a table along each row's sequence;
*counts* sum the rows' masses into a table. A missing state takes part in neither, which is what
marginalises it. Every form uses additions only, so that a mass of 1e-50 survives beside one of 1.
"""

from collections.abc import Callable, Iterator
from typing import Any, Literal, TypeVar

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.threads import in_parallel

# `dense` is the plain one-hot matrix. The others are sparse, and named for what a row is a sum of.
KernelForm = Literal["dense", "cells", "blocks", "spells"]
Result = TypeVar("Result")

CHUNK_ROWS = 16_384  # fixed, so that sums come out the same whatever the number of threads
DENSE_CELLS = 100_000  # a smaller one-hot matrix is multiplied faster than SciPy starts a product


class Chunk:
    """Some rows, as a 0/1 matrix over the kernel's basis."""

    def __init__(self, rows: slice, matrix: Any):
        self.rows, self._matrix, self._transposed = rows, matrix, matrix.T

    def scores(self, basis: Floats) -> Floats:
        """components x rows, from a spread table."""
        return np.ascontiguousarray((self._matrix @ basis).T)

    def counts(self, mass: Floats) -> Floats:
        """basis x components, from a mass of components x rows."""
        return np.asarray(self._transposed @ np.ascontiguousarray(mass.T))


class Kernel:
    """Sequences in the form given, or else in the one that is cheapest for them."""

    def __init__(
        self, codes: Ints, n_states: int, threads: int = 1, form: KernelForm | None = None
    ):
        self.n_rows, self.n_times = codes.shape
        self.n_states, self.threads = n_states, threads
        slices = [slice(start, start + CHUNK_ROWS) for start in range(0, len(codes), CHUNK_ROWS)]
        parts = [codes[rows] for rows in slices]
        self._factors: list[Any] = []  # from the basis down to the (state, time) cells
        if form is None and codes.size * n_states < DENSE_CELLS:
            form = "dense"
        if form == "dense":
            is_state = (part[:, None] == np.arange(n_states)[:, None] for part in parts)
            matrices: list[Any] = [each.reshape(len(each), -1).astype(float) for each in is_state]
        else:
            from medseq.mixture.model.sparse import factorise  # SciPy is slow to import

            form, matrices, self._factors = factorise(parts, n_states, form)
        self.form = form
        self._transposed = [factor.T for factor in self._factors]
        self.chunks = [Chunk(*each) for each in zip(slices, matrices, strict=True)]

    def spread(self, table: Floats) -> Floats:
        """basis x components: the table's sum over each element of the basis."""
        basis = np.ascontiguousarray(table.reshape(len(table), -1).T)
        for factor in reversed(self._factors):
            basis = factor @ basis
        return basis

    def gather(self, basis: Floats) -> Floats:
        """The table of counts behind counts over the basis."""
        for factor in self._transposed:
            basis = factor @ basis
        return np.ascontiguousarray(basis.T).reshape(-1, self.n_states, self.n_times)

    def map(self, work: Callable[[Chunk], Result]) -> Iterator[Result]:
        """The result of `work` on each chunk, in the rows' order."""
        return in_parallel(work, self.chunks, self.threads)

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
