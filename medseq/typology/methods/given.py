"""A typology from cluster labels that were made elsewhere."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.data.by_id import in_order_of, warn_user
from medseq.data.sequences import Sequences, leave_out
from medseq.errors import MedseqError
from medseq.reading.spelling import natural_key
from medseq.threads import allowed_threads, one_blas_thread
from medseq.typology.clustering import Clustering
from medseq.typology.methods.by_distance import Dissimilarities
from medseq.wording import listed

MOST_CLUSTERS = 200


class GivenLabels(Clustering):
    """Clusters that were made elsewhere, and given as a label for each person."""

    # The user's label of each cluster, as text, if those are numbers other than 1, 2, 3 and so on.
    own_numbers: Sequence[str] = ()
    dissimilarities: Dissimilarities | None = None  # None: the silhouettes use the Hamming distance
    distance_in_words: str | None = None

    @one_blas_thread()
    def judge_by(self, distance: Any) -> None:
        """Compute the silhouette widths under a user's `distance`, in place of Hamming's."""
        # These import Numba, which is slow.
        from medseq.dissimilarity.clustering.indices import silhouette_widths_by_row
        from medseq.dissimilarity.clustering.search import samples_to_search
        from medseq.dissimilarity.measures.api import resolve_distance

        found = Dissimilarities(self.data, *resolve_distance(self.data, distance), self.assigned)
        (of_person, firsts), space = found.rows, found.weighted_rows(0, allowed_threads())
        labels, sample = self.assigned[firsts], samples_to_search(space)[-1]
        anchors = np.unique(labels, return_index=True)[1]
        widths = silhouette_widths_by_row(space, sample, labels, anchors)
        self.set_widths(found, None if widths is None else widths[of_person])

    def set_widths(self, dissimilarities: Dissimilarities, widths: Floats | None) -> None:
        """Record the dissimilarity that judges these clusters, and each person's width under it."""
        self.dissimilarities, self.widths = dissimilarities, widths
        self.measure, self.distance_in_words = dissimilarities.measure, dissimilarities.in_words()

    def cluster_numbers(self, keys: Sequence[Any]) -> tuple[list[Any], list[str]]:
        """Translate the numbers by which a user names clusters, and return any warning too.

        With the labels 0, 1, 2, the number 2 means the label 2, which is cluster 3. If any of the
        numbers is no label, they are all taken as the clusters' numbers. Other keys are unchanged.
        """
        numbers = [str(key) for key in keys if str(key).removeprefix("-").isdecimal()]
        if not self.own_numbers or not set(numbers) <= set(self.own_numbers):
            return list(keys), []
        cluster_of = {label: number for number, label in enumerate(self.own_numbers, 1)}
        moved = [key for key in numbers if cluster_of[key] != int(key)]
        is_ambiguous = all(1 <= int(key) <= self.groups for key in numbers)
        warnings = [
            f"Your labels {listed(self.own_numbers)} are the clusters 1 to {self.groups}. The "
            f"number {key} was taken as your label, which is cluster {cluster_of[key]}. To leave "
            f"no doubt, write {self.names.get(cluster_of[key], 'its name')!r} in its place."
            for key in moved[:is_ambiguous]
        ]
        return [cluster_of.get(str(key), key) for key in keys], warnings

    def with_names(self, names: Mapping[int | str, str]) -> Self:
        """A copy with these names for clusters. Numbers may be the user's own labels."""
        if isinstance(names, Mapping | pd.Series):
            given = dict(names)
            names = dict(zip(self._meant_clusters(list(given)), given.values(), strict=True))
        return super().with_names(names)

    def with_reference(self, reference: int | str) -> Self:
        """A copy with another reference cluster. A number may be the user's own label."""
        return super().with_reference(*self._meant_clusters([reference]))

    def _meant_clusters(self, keys: Sequence[Any]) -> list[Any]:
        """The keys as `cluster_numbers` translates them, after showing its warning."""
        numbers, warnings = self.cluster_numbers(keys)
        for warning in warnings:
            warn_user(warning)
        return numbers

    def renumbered(self, numbers: Ints) -> "GivenLabels":
        """The same clusters without names, where cluster k (from 0) has become `numbers[k]`."""
        other = GivenLabels(self.data, self.groups, numbers[self.assigned])
        if self.dissimilarities:
            other.set_widths(self.dissimilarities, self.widths)
        return other

    def stored(self, with_data: bool) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """The arrays and the notes that a saved file needs to rebuild these clusters."""
        arrays, notes = super().stored(with_data)
        more, measure = self.dissimilarities.stored() if self.dissimilarities else ({}, {})
        if self.dissimilarities and self.widths is not None:
            arrays["widths"] = self.widths
        return arrays | more, notes | measure | {"own_numbers": list(self.own_numbers)}

    @classmethod
    def restored(
        cls, data: Sequences, arrays: Mapping[str, np.ndarray], notes: Mapping[str, Any]
    ) -> Self:
        """Rebuild these people's clusters from the arrays and notes of a saved file."""
        model = cls(data, notes["groups"], arrays["assigned"], notes["reference"], notes["names"])
        model.own_numbers = notes.get("own_numbers", ())
        if "measure" in notes:
            model.set_widths(Dissimilarities.restored(data, arrays, notes), arrays.get("widths"))
        return model


def from_labels(data: Sequences, labels: Any, distance: Any = None) -> GivenLabels:
    """Make clusters of a user's labels, leaving out the people who have none.

    `distance` is the dissimilarity for the silhouettes, as `resolve_distance` takes it.
    """
    column = _labels_by_position(data, labels)
    what = "The labels" if column.name is None else f"The labels in '{column.name}'"
    has_label = column.notna().to_numpy()
    if not (has_label & (data.weights > 0)).any():
        raise MedseqError(f"{what} are missing for everybody. Check the column, and its ids.")
    assigned, names, own_numbers = _number_clusters(column[has_label], what)
    labelled = leave_out(data, ~has_label, "no cluster label")
    model = GivenLabels(labelled, int(assigned.max()) + 1, assigned, names=names)
    model.own_numbers = own_numbers
    if isinstance(distance, np.ndarray) and distance.shape == (len(data), len(data)):
        distance = distance[np.ix_(has_label, has_label)]
    if distance is not None:
        model.judge_by(distance)
    return model


def _labels_by_position(data: Sequences, labels: Any) -> pd.Series:
    """The labels in the order of the data, with NaN for a person who has none."""
    if isinstance(labels, pd.Series):
        named = data.provenance.id_columns
        labels = in_order_of(data.ids, labels, "The Series of labels", named, some=True)
    elif np.shape(labels) != (len(data),):
        raise MedseqError(
            "Give the labels as a Series indexed by id, or as an array with a label for each of "
            f"the {len(data):,} people."
        )
    column = pd.Series(labels).reset_index(drop=True)
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.mask(column.astype(str).str.strip() == "")  # as Stata and SPSS mark missing text


def _number_clusters(column: pd.Series, what: str) -> tuple[Ints, dict[int | str, str], list[str]]:
    """Each person's cluster from 0, the clusters' names, and their `own_numbers`, from labels."""
    if not isinstance(column.dtype, pd.CategoricalDtype):  # "Type 2" comes before "Type 10"
        order = sorted(column.unique(), key=lambda level: natural_key(str(level)))
        column = column.astype(pd.CategoricalDtype(order))
    labels = column.cat.remove_unused_categories()
    levels, assigned = labels.cat.categories, labels.cat.codes.to_numpy(np.int64)
    if len(levels) > MOST_CLUSTERS:
        raise MedseqError(
            f"{what} have {len(levels):,} different values, and a typology has at most "
            f"{MOST_CLUSTERS} clusters. Give the column that holds each person's cluster."
        )
    numbers = pd.to_numeric(levels.astype(str), errors="coerce")
    if numbers.hasnans or not numbers.is_unique:
        return assigned, {number: str(level) for number, level in enumerate(levels, 1)}, []
    if (numbers % 1 != 0).any():
        raise MedseqError(
            f"{what} have fractions, such as {numbers[numbers % 1 != 0][0]:g}. Give each person's "
            "cluster as a whole number or a name."
        )
    if numbers.min() < 0:
        warn_user(
            f"{what} include {numbers.min():g}, which was taken as a cluster. If it means 'no "
            "cluster', make it NaN, and those people are left out."
        )
    assigned, numbers = numbers.argsort().argsort()[assigned], numbers.sort_values()
    if list(numbers) == list(range(1, len(numbers) + 1)):
        return assigned, {}, []
    # A bare 0 or 982 as a name would be mistaken for a cluster's number.
    source = "label" if column.name is None else column.name
    texts = [str(int(value)) for value in numbers]
    return assigned, {at: f"{source} = {text}" for at, text in enumerate(texts, 1)}, texts
