"""A typology that k-medoids or Ward's method made from dissimilarities."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.by_id import positions_in, warn_user
from medseq.data.rows import number_distinct
from medseq.data.sequences import Sequences
from medseq.dissimilarity.clustering.space import WardRecipe, WeightedRows
from medseq.errors import MedseqError
from medseq.typology.align import aligned_codes
from medseq.typology.clustering import Clustering, Reclusterer
from medseq.typology.describe import prediction_table
from medseq.wording import counted

if TYPE_CHECKING:  # these import Numba, which only computing needs
    from medseq.dissimilarity.measures.measure import Measure

METHODS = {"kmedoids": "k-medoids", "ward": "Ward's method", "ward_d": "Ward's method (ward.D)"}
# By method and start. The others grow no tree of all people.
WARD_RECIPES: dict[tuple[str, str | None], WardRecipe] = {
    ("ward", None): WardRecipe(squared=True),
    ("ward_d", None): WardRecipe(squared=False),
    ("kmedoids", "ward"): WardRecipe(squared=False, then_swaps=True),
}
SAME_CLUSTERS = 0.9  # below this adjusted Rand index, the order of the rows is said to matter
USUAL_GAPS = 0.95  # the quantile of a typology's people up to which gaps count as differences
_NOTES = ("method", "seed", "objective", "remarks", "start", "other_orders", "cautions")


@dataclass(frozen=True, eq=False)
class Dissimilarities:
    """The dissimilarities between some people: from a matrix if there is one, or else a measure."""

    data: Sequences
    measure: "Measure | None"
    matrix: Floats | None = None
    labels: Ints | None = None  # given if people with one sequence may be in different clusters

    @cached_property
    def rows(self) -> tuple[Ints, Ints]:
        """Each person's distinct row, and each row's first person.

        People with one sequence share a row, except in the user's own matrix. Rows without weight
        come last.
        """
        order = np.argsort(self.data.weights <= 0, kind="stable")
        if self.measure is None:
            return np.argsort(order), order
        numbers, firsts = number_distinct(self.data.codes[order])
        if self.labels is not None:
            numbers, firsts = number_distinct(np.column_stack([numbers, self.labels[order]]))
        return numbers[np.argsort(order)], order[firsts]

    def weighted_rows(self, seed: int, threads: int) -> WeightedRows:
        """The distinct rows in the form that the clustering algorithms take."""
        (of_person, firsts), codes = self.rows, self.data.codes
        measure, matrix, is_in = self.measure, self.matrix, self.data.weights > 0

        def between(rows: Ints, others: Ints) -> Floats:
            """The dissimilarities between two sets of distinct rows, of shape (rows, others)."""
            if matrix is not None:
                return matrix[np.ix_(firsts[rows], firsts[others])]
            assert measure is not None
            return measure.between(codes[firsts[rows]], codes[firsts[others]], threads)

        def among(rows: Ints, dtype: DTypeLike) -> Any:
            """The square matrix of dissimilarities among these distinct rows."""
            if matrix is None and measure is not None:
                return measure.pairwise(codes[firsts[rows]], threads, dtype)
            return between(rows, rows).astype(dtype, copy=False)

        return WeightedRows(
            among, between, len(firsts), of_person[is_in], self.data.weights[is_in], seed
        )

    def in_words(self) -> str:
        """Describe the measure and its costs, or say that a matrix was given."""
        return self.measure.in_words() if self.measure else "a matrix that was given"

    def stored(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """The arrays and notes for a saved file: the measure, or the matrix if there is none."""
        arrays = {} if self.measure or self.matrix is None else {"matrix": self.matrix}
        return arrays, {"measure": self.measure and self.measure.to_json()}

    @classmethod
    def restored(
        cls, data: Sequences, arrays: Mapping[str, np.ndarray], notes: Mapping[str, Any]
    ) -> Self:
        """Rebuild these people's dissimilarities from what `stored` gave."""
        from medseq.dissimilarity.measures.measure import Measure

        measure = notes["measure"] and Measure.from_json(notes["measure"])
        return cls(data, measure, arrays.get("matrix"))


class ByDistance(Clustering):
    """Clusters that k-medoids or Ward's method made, each with a person as its medoid.

    `arrays` has `assigned` and any `widths` for each person. It also has the people who are
    `medoids`, in the order that settles ties, and those who are `candidates` for it in a replicate.
    """

    def __init__(
        self,
        dissimilarities: Dissimilarities,
        arrays: Mapping[str, np.ndarray],
        notes: Mapping[str, Any],
    ):
        self.dissimilarities, self._arrays = dissimilarities, arrays
        self._notes = {name: notes[name] for name in _NOTES if name in notes}
        self.method, self.seed, self.objective = notes["method"], notes["seed"], notes["objective"]
        self.remarks: list[str] = notes["remarks"]
        self.start = notes.get("start")  # "ward", "medoids", or None for our own search
        self.other_orders = notes.get("other_orders", [])  # an adjusted Rand index for each
        self.measure, self.distance_in_words = dissimilarities.measure, dissimilarities.in_words()
        self.can_classify = self.method == "kmedoids" and self.measure is not None
        data, assigned, medoids = dissimilarities.data, arrays["assigned"], arrays["medoids"]
        self.medoids = medoids[np.argsort(assigned[medoids])]  # by cluster
        self.typical = data.codes[self.medoids]
        self.widths = arrays["widths"].astype(float) if "widths" in arrays else None
        chosen = notes.get("reference"), notes.get("names")
        super().__init__(data, len(medoids), assigned.astype(np.int64), *chosen)

    @property
    def title(self) -> str:
        """The number of clusters and the method, in a few words."""
        return f"{counted(self.clusters, 'cluster')} by {METHODS[self.method]}"

    @property
    def order_warning(self) -> str | None:
        """A warning if Ward's tree gave other clusters when the rows were shuffled."""
        if min(self.other_orders, default=1) >= SAME_CLUSTERS:
            return None
        return (
            f"These {self.clusters} clusters depend on the order of the rows in the data, which "
            f"settles ties in Ward's tree. In {counted(len(self.other_orders), 'other order')}, "
            f"the adjusted Rand index with them was as low as {min(self.other_orders):.2f} (1 "
            "means the same clusters). Check your conclusions with k-medoids from its own starts."
        )

    def facts(self) -> list[str]:
        """Sentences for the summary on the dissimilarity, the medoids, and any remarks."""
        mean = self.objective / self.data.weights.sum()
        ids = ", ".join(map(str, self.data.ids[self.medoids]))
        origin = {"ward": ", found from Ward's clusters", "medoids": ", as given", None: ""}
        return [
            f"The dissimilarities come from {self.distance_in_words}.",
            f"The medoids are the people {ids}{origin[self.start]}. The mean "
            f"dissimilarity to them is {mean:.4g}.",
            *self.remarks,
        ]

    def cautions(self) -> list[str]:
        """Warnings on the order of the rows, on better medoids, and on the measure."""
        of_medoids = self._notes.get("cautions", ())
        return [*filter(None, [self.order_warning]), *of_medoids, *super().cautions()]

    def renumbered(self, numbers: Ints) -> Self:
        """The same clusters without names, where cluster k (from 0) has become `numbers[k]`."""
        arrays = {**self._arrays, "assigned": numbers[self.assigned]}
        return type(self)(self.dissimilarities, arrays, self._notes)

    def reclusterer(self, threads: int = 1) -> Reclusterer | None:
        """A function that repeats the method under other weights; None for given medoids."""
        if self.start == "medoids":  # no sample would change them
            return None
        from medseq.dissimilarity.clustering.reclustering import MedoidsAgain, WardAgain
        from medseq.dissimilarity.clustering.search import Partition

        of_person, firsts = self.dissimilarities.rows
        space = self.dissimilarities.weighted_rows(self.seed, threads)
        medoids, candidates = (of_person[self._arrays[name]] for name in ("medoids", "candidates"))
        original = Partition(self.assigned[firsts], medoids, candidates, self.objective)
        recipe, is_in = WARD_RECIPES.get((self.method, self.start)), self.data.weights > 0
        again = WardAgain(space, original, recipe) if recipe else MedoidsAgain(space, original)

        def solve(weights: Floats, rng: np.random.Generator | None) -> tuple[Ints, Ints]:
            """Each person's cluster and the medoid sequences. With `rng`, they are sought anew."""
            factors = np.bincount(space.of_person, weights[is_in]) / space.weights
            labels, medoids = again(factors, rng)
            assigned = self.assigned.copy()  # people of weight 0 stay where they are
            assigned[is_in] = labels[space.of_person]
            return assigned, self.data.codes[firsts[medoids]]

        return lambda weights: _LazyReplicate(solve, weights)

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        """Put new people into the cluster of the nearest medoid. See `unusual_gaps` for people who
        were observed only in part."""
        from medseq.dissimilarity.clustering.kmedoids import nearest

        if self.method != "kmedoids":
            return super().predict(data, smoothing)
        if self.measure is None:
            raise MedseqError(
                "This typology was made from a matrix of your own, so the dissimilarities of new "
                "people to its medoids are not known. Make it with a measure as its `distance`, "
                "such as {'measure': 'om'}, or with an unchanged result of medseq.distances."
            )
        codes, medoids = aligned_codes(data, self.channels), self._arrays["medoids"]
        is_doubtful = (codes == MISSING).any(axis=1)
        # The typology's own people, with unchanged sequences, are compared as they were then.
        partial = np.flatnonzero(is_doubtful)
        earlier = positions_in(self.data.ids, data.ids[partial])
        is_doubtful[partial] = (earlier < 0) | (self.data.codes[earlier] != codes[partial]).any(1)
        is_ignored = unusual_gaps(codes, self.data.codes) & is_doubtful[:, None]
        to_medoids = self.measure.between_observed(codes, self.data.codes[medoids], is_ignored).T
        clusters, is_cut = self.assigned[medoids][nearest(to_medoids)], is_ignored.any(axis=1)
        # A short part may fit several medoids, and the largest of their clusters is the likeliest.
        by_size = np.argsort(-self.shares[self.assigned[medoids]], kind="stable")
        clusters[is_cut] = self.assigned[medoids[by_size]][nearest(to_medoids[by_size][:, is_cut])]
        if is_doubtful.any():
            warn_user(
                f"{is_doubtful.sum():,} of the new sequences lack some states, so their clusters "
                f"are less certain; see the column `observed`. {is_cut.sum():,} of them were "
                "compared with the medoids only where they were observed. For any others a gap "
                "counts as a difference, as it did for the people who made the typology."
            )
        memberships = clusters == np.arange(self.groups)[:, None]
        return prediction_table(self, memberships.astype(float), data.ids, codes)

    def stored(self, with_data: bool) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """The arrays and the notes that a saved file needs to rebuild these clusters."""
        if not with_data:
            raise MedseqError(
                "This typology cannot be saved with data=False, because each medoid is the "
                "sequence of a real person. For results that show no person, use `medseq export`."
            )
        arrays, notes = self.dissimilarities.stored()
        return {**self._arrays, **arrays}, self._notes | notes


def unusual_gaps(codes: Ints, fitted_codes: Ints) -> Bools:
    """Which missing states of new people to leave out of a comparison, of shape (people, times).

    In a typology, a gap counts as a difference. New people with gaps as large as its own people's
    are treated alike, so that shares can be compared. Left out are all gaps of those who lack more
    states than 95% of its people did, and the time points that none of the new people has.
    """
    usual = np.quantile((fitted_codes == MISSING).sum(axis=1), USUAL_GAPS, method="lower")
    is_missing = codes == MISSING
    return np.asarray(is_missing & ((is_missing.sum(axis=1) > usual)[:, None] | is_missing.all(0)))


@dataclass(frozen=True, eq=False)
class _LazyReplicate:
    """The clusters under a replicate's weights, which are computed only when they are asked for."""

    solve: Callable[[Floats, np.random.Generator | None], tuple[Ints, Ints]]
    weights: Floats
    rng: np.random.Generator | None = None

    @cached_property
    def _solution(self) -> tuple[Ints, Ints]:
        """Each person's cluster and each cluster's medoid sequence, in this replicate."""
        return self.solve(self.weights, self.rng)

    @property
    def assigned(self) -> Ints:
        """Each person's cluster in this replicate, numbered from 0."""
        return self._solution[0]

    @property
    def typical(self) -> Ints:
        """Each cluster's medoid sequence in this replicate, of shape (clusters, times)."""
        return self._solution[1]

    def searched(self, rng: np.random.Generator) -> "_LazyReplicate":
        """The same replicate, but with its clusters searched for anew."""
        return replace(self, rng=rng)
