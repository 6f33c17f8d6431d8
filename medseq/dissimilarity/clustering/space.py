"""Weighted distinct sequences, whose dissimilarities are computed only when they are needed."""

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from medseq.data.arrays import Floats, Ints

MOST_IN_MATRIX = 20_000  # rows whose whole matrix may be held, as Ward's method needs
MOST_DOUBLE = 10_000  # rows whose dissimilarities have double precision
JUDGES = 30_000  # rows on which medoids are compared, if there are more
MOST_REMEMBERED = 10**8  # dissimilarities to single rows, such as medoids
Stream = IntEnum("Stream", "JUDGE SAMPLE SEARCH REPLICATE ORDER", start=0)  # of random numbers


class WardRecipe(NamedTuple):
    """A method that grows Ward's tree. Its clusters may then be improved by PAM's swaps."""

    squared: bool  # R's ward.D2, or else ward.D
    then_swaps: bool = False


class RowSample(NamedTuple):
    """Some of the rows, in rising order, with weights by which they stand for all rows."""

    rows: Ints
    weights: Floats


class WeightedRows:
    """What is clustered: the distinct rows with their weights, and access to their dissimilarities.

    `of_person` and `person_weights` give the row and the weight of each person whose weight is
    above 0. Rows are numbered by first appearance. Any further rows, up to `n_rows`, have no weight
    and are only assigned to clusters. `among` computes a square matrix of some rows, and `between`
    a matrix of shape (rows, others).
    """

    def __init__(
        self,
        among: Callable[[Ints, DTypeLike], Floats],
        between: Callable[[Ints, Ints], Floats],
        n_rows: int,
        of_person: Ints,
        person_weights: Floats,
        seed: int,
    ):
        self._among, self._between = among, between
        self.n_rows, self.seed = n_rows, seed
        self.of_person, self.person_weights = of_person, person_weights
        self.weights = weights = np.bincount(of_person, person_weights).astype(float)
        self.people = np.bincount(of_person).astype(float)
        self.whole = RowSample(np.arange(len(weights)), weights)
        self._dtype = np.float64 if len(weights) <= MOST_DOUBLE else np.float32
        self._rows, self._matrix = np.zeros(0, int), np.zeros((0, 0))
        self._columns: dict[int, dict[int, Floats]] = {}

    def rng(self, *stream: int) -> np.random.Generator:
        """A random generator that depends only on the seed and on these numbers."""
        return np.random.default_rng([self.seed, *stream])

    def draw_sample(self, size: int, *stream: int) -> RowSample:
        """A systematic sample of rows in proportion to their weights, or all if there are fewer."""
        if len(self.weights) <= size:
            return self.whole
        rng, weights = self.rng(*stream), self.weights
        # A row that is heavier than the step is always taken, and stands only for itself.
        is_sure, step = np.zeros(len(weights), bool), weights.sum() / size
        while is_sure.sum() < (heavy := weights > step).sum() < size:
            is_sure, step = heavy, weights[~heavy].sum() / (size - heavy.sum())
        order = rng.permutation(np.flatnonzero(~is_sure))
        points = (np.arange(size - is_sure.sum()) + rng.random()) * step
        drawn = order[np.searchsorted(np.cumsum(weights[order])[:-1], points)]
        rows = np.union1d(np.flatnonzero(is_sure), drawn)
        return RowSample(rows, np.maximum(weights[rows], step))

    @cached_property
    def judges(self) -> RowSample:
        """The rows on which sets of medoids are compared: all, or a sample of very large data."""
        return self.draw_sample(JUDGES, Stream.JUDGE)

    def distances_among(self, rows: Ints) -> Floats:
        """The square matrix of these rows' dissimilarities.

        The latest matrix is kept. If it has all rows, later ones are cut from it.
        """
        if np.array_equal(rows, self._rows):
            return self._matrix
        if len(self._rows) == len(self.weights):
            return self._matrix[np.ix_(rows, rows)]
        self._rows, self._matrix = rows, _single_precision_if_exact(self._among(rows, self._dtype))
        return self._matrix

    def distances_between(self, rows: Ints, others: Ints) -> Floats:
        """The dissimilarities between two sets of rows, of shape (others, rows)."""
        if max(rows.max(), others.max()) < len(self._rows) == len(self.weights):
            return self._matrix[others].take(rows, axis=1)
        found = np.empty((len(others), len(rows)), self._dtype)
        step = max(1, 10**7 // len(others))
        for first in range(0, len(rows), step):
            found[:, first : first + step] = self._between(rows[first : first + step], others).T
        return _single_precision_if_exact(found)

    def distances_to(self, others: Ints, only_judges: bool = False) -> Floats:
        """The dissimilarities of all rows, or only of the `judges`, to a few others, of shape
        (others, rows). They are remembered, as medoids tend to recur."""
        rows = self.judges.rows if only_judges else np.arange(self.n_rows)
        known = self._columns.setdefault(len(rows), {})
        if len(known) * len(rows) > MOST_REMEMBERED:
            known.clear()
        if new := sorted(set(others.tolist()) - set(known)):
            known.update(zip(new, self.distances_between(rows, np.array(new)), strict=True))
        return np.array([known[other] for other in others.tolist()])


def _single_precision_if_exact(matrix: Any) -> Floats:
    """The matrix as float32, which is faster, if no value changes by that. Usually none does."""
    if matrix.dtype == np.float32 or not np.array_equal(matrix[0].astype(np.float32), matrix[0]):
        return np.ascontiguousarray(matrix)
    narrow = matrix.astype(np.float32, order="C")
    return narrow if np.array_equal(narrow, matrix) else np.ascontiguousarray(matrix)
