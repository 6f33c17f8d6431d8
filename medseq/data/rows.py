"""The data in the form that a model is fitted to: duplicates merged and their weights summed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from medseq.data.arrays import Bools, Floats, Ints
from medseq.data.channels import Channels


@dataclass(frozen=True, eq=False)
class Rows:
    """The distinct pairs of a sequence and a covariate pattern, with their people's total weight.

    They are sorted by covariate pattern.
    """

    codes: Ints  # rows x times
    weights: Floats  # sum to the number of people
    pattern: Ints  # each row's position in `design`
    design: Floats  # distinct covariate patterns x columns; column 0 is the intercept
    of_person: Ints  # each person's row
    channels: Channels

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def n_states(self) -> int:
        """The number of states in the largest alphabet of any channel."""
        return self.channels.n_states

    @property
    def n_people(self) -> int:
        return len(self.of_person)

    def with_weights(self, per_person: Floats) -> "Rows":
        """The same rows under new weights for the people, scaled to sum to the number of people."""
        weights = np.bincount(self.of_person, scaled(per_person), len(self))
        return replace(self, weights=weights.astype(np.float64))


@dataclass(frozen=True, eq=False)
class Sample:
    """The people with a weight above 0, with the design columns of every candidate gating term."""

    sequences: Ints  # distinct sequences x times
    sequence_of: Ints  # each person's sequence
    weights: Floats
    design: Floats  # people x columns, without the intercept
    columns: Mapping[str, Sequence[int]]  # each term's columns
    channels: Channels

    @classmethod
    def of(
        cls,
        codes: Ints,
        weights: Floats,
        channels: Channels,
        blocks: Mapping[str, Floats] | None = None,
    ) -> "Sample":
        """Build a sample from state codes of shape (people, times), merging equal sequences.

        `blocks` has the design columns of each gating term, of shape (people, columns).
        """
        blocks = blocks or {}
        sequence_of, firsts = number_distinct(codes)
        ends = np.cumsum([block.shape[1] for block in blocks.values()]).tolist()
        columns = {
            term: list(range(end - block.shape[1], end))
            for (term, block), end in zip(blocks.items(), ends, strict=True)
        }
        design = np.hstack([np.empty((len(codes), 0)), *blocks.values()])
        return cls(codes[firsts], sequence_of, scaled(weights), design, columns, channels)

    def __len__(self) -> int:
        return len(self.weights)

    def subset(self, people: Bools | Ints) -> "Sample":
        """The sample of the people at this mask or these positions, with their weights rescaled."""
        kept, sequence_of = np.unique(self.sequence_of[people], return_inverse=True)
        return replace(
            self,
            sequences=self.sequences[kept],
            sequence_of=sequence_of,
            weights=scaled(self.weights[people]),
            design=self.design[people],
        )

    def rows(self, terms: Sequence[str] = ()) -> Rows:
        """Merge the people who have the same sequence and the same values of these gating terms."""
        design = np.ones((1, 1))
        codes, of_person = self.sequences, self.sequence_of
        pattern = np.zeros(len(codes), np.int64)
        if terms:
            values = self.design[:, [column for term in terms for column in self.columns[term]]]
            pattern_of, firsts = number_distinct(values)
            design = np.column_stack([np.ones(len(firsts)), values[firsts]])
            keys, of_person = np.unique(pattern_of * len(codes) + of_person, return_inverse=True)
            pattern, sequence = np.divmod(keys, len(codes))
            codes = codes[sequence]
        weights = np.bincount(of_person, self.weights).astype(np.float64)
        return Rows(codes, weights, pattern, design, of_person, self.channels)


def scaled(weights: Floats) -> Floats:
    """Rescale weights so that their mean is 1."""
    relative = weights / weights.max()
    return relative * (len(weights) / relative.sum())


def number_distinct(matrix: NDArray[Any]) -> tuple[Ints, Ints]:
    """Number the distinct rows of a matrix from 0, in the order of their first appearance.

    Returns each row's number, and for each number the position of the first row that has it.
    """
    if len(matrix) < 50_000:
        seen: dict[bytes, int] = {}
        keys = (row.tobytes() for row in matrix)
        numbers = np.fromiter((seen.setdefault(key, len(seen)) for key in keys), np.int64)
    else:
        import pyarrow as pa  # slow to import, and only worth it for many rows

        width = matrix.itemsize * matrix.shape[1]
        buffers = [None, pa.py_buffer(np.ascontiguousarray(matrix))]
        packed = pa.Array.from_buffers(pa.binary(width), len(matrix), buffers)
        numbers = packed.dictionary_encode().indices.to_numpy().astype(np.int64)
    highest_so_far = np.maximum.accumulate(numbers)
    return numbers, np.flatnonzero(np.diff(highest_so_far, prepend=-1))
