"""Weighted rows and their dissimilarities, of which only those that are needed get computed."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from medseq.data.arrays import Floats, Ints

MOST_EXACT = 20_000  # rows whose whole matrix is held
MOST_DOUBLE = 10_000  # rows whose dissimilarities have double precision
JUDGES = 30_000  # rows on which medoids are compared, if there are more
MOST_REMEMBERED = 10**8  # dissimilarities to single rows, such as medoids
JUDGE_STREAM, SAMPLE_STREAM, SEARCH_STREAM, REPLICATE_STREAM = range(4)  # of random numbers


class Part(NamedTuple):
    """Some rows, in rising order, with weights by which they stand for all."""

    rows: Ints
    weights: Floats


class WeightedRows:
    """Made from the row and the weight of each person who takes part. Any further rows, which
    come last, are only assigned. Rows are numbered by first appearance."""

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
        self.is_exact = len(weights) <= MOST_EXACT
        self._dtype = np.float64 if len(weights) <= MOST_DOUBLE else np.float32
        self._rows, self._matrix = np.zeros(0, int), np.zeros((0, 0))
        self._columns: dict[int, dict[int, Floats]] = {}

    def random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *stream])

    def drawn(self, size: int, *stream: int) -> Part:
        """All rows if they are few enough, or else a systematic sample in proportion to weight."""
        if len(self.weights) <= size:
            return Part(np.arange(len(self.weights)), self.weights)
        rng, weights = self.random(*stream), self.weights
        # A row that is heavier than the step is always taken, and stands only for itself.
        is_sure, step = np.zeros(len(weights), bool), weights.sum() / size
        while is_sure.sum() < (heavy := weights > step).sum() < size:
            is_sure, step = heavy, weights[~heavy].sum() / (size - heavy.sum())
        order = rng.permutation(np.flatnonzero(~is_sure))
        points = (np.arange(size - is_sure.sum()) + rng.random()) * step
        drawn = order[np.searchsorted(np.cumsum(weights[order])[:-1], points)]
        rows = np.union1d(np.flatnonzero(is_sure), drawn)
        return Part(rows, np.maximum(weights[rows], step))

    @cached_property
    def judges(self) -> Part:
        return self.drawn(JUDGES, JUDGE_STREAM)

    def among(self, rows: Ints) -> Floats:
        """rows x rows. The latest matrix is kept, and later ones are cut from it if it is whole."""
        if np.array_equal(rows, self._rows):
            return self._matrix
        if len(self._rows) == len(self.weights):
            return self._matrix[np.ix_(rows, rows)]
        self._rows, self._matrix = rows, _narrowed(self._among(rows, self._dtype))
        return self._matrix

    def between(self, rows: Ints, others: Ints) -> Floats:
        """others x rows, where only `rows` may have some that take no part."""
        if rows.max() < len(self._rows) == len(self.weights):
            return self._matrix[others].take(rows, axis=1)
        found = np.empty((len(others), len(rows)), self._dtype)
        step = max(1, 10**7 // len(others))
        for first in range(0, len(rows), step):
            found[:, first : first + step] = self._between(rows[first : first + step], others).T
        return _narrowed(found)

    def to(self, others: Ints, only_judges: bool = False) -> Floats:
        """others x all rows, or x the judges. They are remembered, as medoids tend to recur."""
        rows = self.judges.rows if only_judges else np.arange(self.n_rows)
        known = self._columns.setdefault(len(rows), {})
        if len(known) * len(rows) > MOST_REMEMBERED:
            known.clear()
        if new := sorted(set(others.tolist()) - set(known)):
            known.update(zip(new, self.between(rows, np.array(new)), strict=True))
        return np.array([known[other] for other in others.tolist()])


def _narrowed(matrix: Any) -> Floats:
    """Single precision is faster, and loses nothing with the usual costs."""
    if matrix.dtype == np.float32 or not np.array_equal(matrix[0].astype(np.float32), matrix[0]):
        return np.ascontiguousarray(matrix)
    narrow = matrix.astype(np.float32, order="C")
    return narrow if np.array_equal(narrow, matrix) else np.ascontiguousarray(matrix)
