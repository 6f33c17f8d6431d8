"""A typology that k-medoids or Ward's method made from dissimilarities."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.rows import number_distinct
from medseq.data.sequences import Sequences
from medseq.dissimilarity.clustering.space import WeightedRows
from medseq.errors import MedseqError, MedseqWarning
from medseq.typology.align import aligned_codes
from medseq.typology.clustering import Clustering, Reclusterer
from medseq.typology.describe import prediction_table
from medseq.wording import counted

if TYPE_CHECKING:  # these import Numba, which only computing needs
    from medseq.dissimilarity.measures.measure import Measure

METHODS = {"kmedoids": "k-medoids", "ward": "Ward's method", "ward_d": "Ward's method (ward.D)"}
SQUARED = {"ward": True, "ward_d": False}


@dataclass(frozen=True, eq=False)
class Dissimilarities:
    """Between the people of some data. A matrix is used if there is one, and else the measure."""

    data: Sequences
    measure: "Measure | None"
    matrix: Floats | None = None
    labels: Ints | None = None  # given if people with one sequence may be in different clusters

    @cached_property
    def rows(self) -> tuple[Ints, Ints]:
        """Each person's row, and each row's first person. People with one sequence share a row,
        except in the user's own matrix. Rows without weight come last."""
        order = np.argsort(self.data.weights <= 0, kind="stable")
        if self.measure is None:
            return np.argsort(order), order
        numbers, firsts = number_distinct(self.data.codes[order])
        if self.labels is not None:
            numbers, firsts = number_distinct(np.column_stack([numbers, self.labels[order]]))
        return numbers[np.argsort(order)], order[firsts]

    def space(self, seed: int, threads: int) -> WeightedRows:
        (of_person, firsts), codes = self.rows, self.data.codes
        measure, matrix, is_in = self.measure, self.matrix, self.data.weights > 0

        def between(rows: Ints, others: Ints) -> Floats:
            if matrix is not None:
                return matrix[np.ix_(firsts[rows], firsts[others])]
            assert measure is not None
            return measure.between(codes[firsts[rows]], codes[firsts[others]], threads)

        def among(rows: Ints, dtype: DTypeLike) -> Any:
            if matrix is None and measure is not None:
                return measure.pairwise(codes[firsts[rows]], threads, dtype)
            found = np.empty((len(rows), len(rows)), dtype)
            for first in range(0, len(rows), 256):
                found[first : first + 256] = between(rows[first : first + 256], rows)
            return found

        return WeightedRows(
            among, between, len(firsts), of_person[is_in], self.data.weights[is_in], seed
        )


class ByDistance(Clustering):
    """`arrays` has `assigned` and any `widths` for each person. It also has the people who are
    `medoids`, in the order that settles ties, and those who are `candidates` for it."""

    def __init__(
        self,
        dissimilarities: Dissimilarities,
        arrays: Mapping[str, np.ndarray],
        notes: Mapping[str, Any],
    ):
        self.dissimilarities, self._arrays = dissimilarities, arrays
        self._notes = {name: notes[name] for name in ("method", "seed", "objective", "remarks")}
        self.method, self.seed, self.objective = notes["method"], notes["seed"], notes["objective"]
        self.remarks: list[str] = notes["remarks"]
        data, assigned, medoids = dissimilarities.data, arrays["assigned"], arrays["medoids"]
        self.medoids = medoids[np.argsort(assigned[medoids])]  # by cluster
        self.typical = data.codes[self.medoids]
        self.widths = arrays["widths"].astype(float) if "widths" in arrays else None
        chosen = notes.get("reference"), notes.get("names")
        super().__init__(data, len(medoids), assigned.astype(np.int64), *chosen)

    @property
    def title(self) -> str:
        return f"{counted(self.clusters, 'cluster')} by {METHODS[self.method]}"

    @property
    def distance_in_words(self) -> str:
        measure = self.dissimilarities.measure
        return measure.in_words() if measure else "a matrix that was given"

    def facts(self) -> list[str]:
        mean = self.objective / self.data.weights.sum()
        ids = ", ".join(map(str, self.data.ids[self.medoids]))
        return [
            f"The dissimilarities come from {self.distance_in_words}.",
            f"The medoids are the people {ids}. The mean dissimilarity to them is {mean:.4g}.",
            *self._notes["remarks"],
        ]

    def cautions(self) -> list[str]:
        measure = self.dissimilarities.measure
        return list(measure.warnings) if measure else []

    def reclusterer(self, threads: int = 1) -> Reclusterer:
        from medseq.dissimilarity.clustering.reclustering import MedoidsAgain, WardAgain
        from medseq.dissimilarity.clustering.search import Partition

        of_person, firsts = self.dissimilarities.rows
        space = self.dissimilarities.space(self.seed, threads)
        medoids, candidates = (of_person[self._arrays[name]] for name in ("medoids", "candidates"))
        original = Partition(self.assigned[firsts], medoids, candidates, self.objective)
        again = (
            WardAgain(space, original, SQUARED[self.method])
            if self.method in SQUARED
            else MedoidsAgain(space, original)
        )
        is_in = self.data.weights > 0

        def solve(weights: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
            factors = np.bincount(space.of_person, weights[is_in]) / space.weights
            labels, medoids = again(factors, rng)
            assigned = self.assigned.copy()  # people of weight 0 stay where they are
            assigned[is_in] = labels[space.of_person]
            return assigned, self.data.codes[firsts[medoids]]

        return lambda weights: _Replicate(solve, weights)

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        from medseq.dissimilarity.clustering.kmedoids import nearest

        measure, medoids = self.dissimilarities.measure, self._arrays["medoids"]
        if self.method != "kmedoids":
            return super().predict(data, smoothing)
        if measure is None:
            raise MedseqError(
                "This typology was made from a matrix of your own, so the dissimilarities of new "
                "people to its medoids are not known. Make it with `distance` as a dict, such as "
                "{'measure': 'om'}, or with an unchanged result of medseq.distances."
            )
        codes = aligned_codes(data, self.channels)
        if (incomplete := (codes == MISSING).any(axis=1).sum()) and not self.has_gaps:
            warnings.warn(
                f"The typology was made from complete sequences, but {incomplete:,} of the new "
                "ones lack some states. The dissimilarity counts these as differences, so the "
                "nearest medoid is a poor guide for them. See the column `observed`.",
                MedseqWarning,
                stacklevel=3,
            )
        slots = nearest(measure.between(codes, self.data.codes[medoids]).T)
        memberships = self.assigned[medoids][slots] == np.arange(self.groups)[:, None]
        return prediction_table(self, memberships.astype(float), data.ids, codes)

    def stored(self, with_data: bool) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        if not with_data:
            raise MedseqError(
                "This typology cannot be saved with data=False, because each medoid is the "
                "sequence of a real person. For results that show no person, use `medseq export`."
            )
        measure, matrix = self.dissimilarities.measure, self.dissimilarities.matrix
        if measure is None and matrix is not None:
            return {**self._arrays, "matrix": matrix}, self._notes | {"measure": None}
        return dict(self._arrays), self._notes | {"measure": measure and measure.to_json()}

    @classmethod
    def restored(
        cls, data: Sequences, arrays: Mapping[str, np.ndarray], notes: Mapping[str, Any]
    ) -> Self:
        from medseq.dissimilarity.measures.measure import Measure

        measure = notes["measure"] and Measure.from_json(notes["measure"])
        return cls(Dissimilarities(data, measure, arrays.get("matrix")), arrays, notes)


@dataclass(frozen=True, eq=False)
class _Replicate:
    solve: Callable[[Floats, np.random.Generator | None], tuple[Ints, Ints]]
    weights: Floats
    rng: np.random.Generator | None = None

    @cached_property
    def _solved(self) -> tuple[Ints, Ints]:
        return self.solve(self.weights, self.rng)

    @property
    def assigned(self) -> Ints:
        return self._solved[0]

    @property
    def typical(self) -> Ints:
        return self._solved[1]

    def searched(self, rng: np.random.Generator) -> "_Replicate":
        return replace(self, rng=rng)
