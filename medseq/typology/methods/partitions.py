"""Make the typologies of k-medoids or Ward's method, for several numbers of clusters."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints, code_dtype
from medseq.data.by_id import positions_in
from medseq.data.overlap import adjusted_rand_index, crosstab
from medseq.data.sequences import Sequences
from medseq.declaring import as_list, check_choice, check_whole
from medseq.dissimilarity.clustering import reclustering, search
from medseq.dissimilarity.clustering.indices import QualityIndices, silhouette_widths_by_row
from medseq.dissimilarity.clustering.kmedoids import TIE
from medseq.dissimilarity.clustering.space import JUDGES, MOST_IN_MATRIX, WardRecipe, WeightedRows
from medseq.dissimilarity.measures.api import resolve_distance
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError
from medseq.storage.arrays import read_rows, write_rows
from medseq.threads import one_blas_thread
from medseq.typology.methods.by_distance import METHODS, WARD_RECIPES, ByDistance, Dissimilarities
from medseq.wording import counted

MOST_CLUSTERS = 100
LEAVES = 50  # of the dendrogram
MANY_TIED = 0.01  # of the weight
OPINION_PEOPLE, OPINION_SECONDS = 2000, 1.0  # the most that a second opinion compares


@dataclass(frozen=True, eq=False)
class Partitions:
    """One method's typologies for several numbers of clusters, with their indices of quality."""

    clusterings: dict[int, ByDistance]  # by their number of clusters
    rows: list[dict[str, Any]]  # what is not defined, or was not assessed, is absent
    notes: list[str]
    dendrogram: dict[str, Any] | None  # the `linkage` of Ward's top leaves, and their `shares`

    def write(self, path: Path) -> None:
        """Write a table with a row for each number of clusters. It does not hold the sequences."""
        arrays, each = zip(*(one.stored(True) for one in self.clusterings.values()), strict=True)
        for later in arrays[1:]:
            later.pop("matrix", None)  # the first row has it
        rows = [row | own for row, own in zip(self.rows, arrays, strict=True)]
        write_rows(path, rows, {"each": each, "notes": self.notes, "dendrogram": self.dendrogram})

    @classmethod
    def read(cls, path: Path, data: Sequences) -> Self:
        """Open what `write` wrote, given the people who were clustered."""
        rows, notes = read_rows(path)
        dissimilarities, clusterings = Dissimilarities.restored(data, rows[0], notes["each"][0]), {}
        for row, own in zip(rows, notes["each"], strict=True):
            arrays = {name: row.pop(name) for name in list(row) if np.ndim(row[name])}
            clusterings[row["clusters"]] = ByDistance(dissimilarities, arrays, own)
        return cls(clusterings, rows, notes["notes"], notes["dendrogram"])


@one_blas_thread()
def partitions(
    data: Sequences,
    clusters: Iterable[int],
    method: str = "kmedoids",
    distance: Any = None,
    *,
    start: str | None = None,
    medoids: Iterable[object] | None = None,
    seed: int = 0,
    replicates: int = 15,
    threads: int = 1,
) -> Partitions:
    """Cluster the people for each number of clusters, and assess each typology.

    `distance` is anything that `resolve_distance` takes. The `replicates` give the stability.
    k-medoids may have the `start` "ward", or the ids of its `medoids`, whose number then replaces
    `clusters`.
    """
    check_choice("method", method, tuple(METHODS))
    given = None if medoids is None or method != "kmedoids" else _find_medoids(data, medoids)
    start = "medoids" if given is not None else start if (method, start) in WARD_RECIPES else None
    counts = _checked_counts(clusters if given is None else [len(given)])
    dissimilarities = Dissimilarities(data, *resolve_distance(data, distance))
    space, recipe = dissimilarities.weighted_rows(seed, threads), WARD_RECIPES.get((method, start))
    _check_size(space, max(counts), needs_matrix=bool(recipe))
    dendrogram, notes = None, [dict[str, Any]() for _ in counts]
    if recipe:
        found, tree = search.cluster_by_ward(space, counts, recipe)
        notes = _check_ward(space, found, recipe, threads)
        leaves = min(max(LEAVES, *counts), len(space.weights))
        shares = np.bincount(tree.cut(leaves), space.weights) / space.weights.sum()
        dendrogram = None if start else {"linkage": tree.linkage(leaves), "shares": shares.tolist()}
    elif given is None:
        found = search.cluster_by_medoids(space, counts, threads)
    else:
        found, replicates = [_assign_to_given(dissimilarities, space, given)], 0
    sample = space.whole if recipe else search.samples_to_search(space)[-1]
    indices = QualityIndices(space.distances_among(sample.rows), sample.weights)
    remarks = [] if sample is space.whole else [_sampling_note(space, is_searched=given is None)]
    clusterings, rows = {}, {}
    for count, each, own in zip(counts, found, notes, strict=True):
        widths = silhouette_widths_by_row(space, sample, each.labels, each.medoids)
        own |= {"method": method, "start": start, "seed": seed, "remarks": remarks}
        clusterings[count] = _as_clustering(dissimilarities, each, own, widths, given)
        rows[count] = {"clusters": count, **indices.compute(each.labels[sample.rows])}
        rows[count].update(objective=each.objective, smallest_share=clusterings[count].shares.min())
    if replicates and (split := [each for each in found if len(each.medoids) > 1]):
        for overlaps in reclustering.cluster_stabilities(space, split, replicates, recipe):
            mean = float(overlaps @ clusterings[len(overlaps)].shares)
            rows[len(overlaps)] |= {"stability": mean, "least_stability": overlaps.min()}
    limits = _limits(space, grows_tree=bool(recipe), replicates=replicates)
    return Partitions(clusterings, list(rows.values()), remarks + limits, dendrogram)


@one_blas_thread()
def cluster_for_comparison(
    data: Sequences,
    clusters: int,
    method: str = "kmedoids",
    distance: Measure | DistanceConfig | None = None,
    seed: int = 0,
) -> ByDistance | None:
    """Cluster the same people by another method, quickly, to see whether it finds the same.

    Large data are sampled, so that it takes a second or two. The typology has no silhouette widths.
    It is None if the sample has too few distinct sequences.
    """
    order = np.random.default_rng(seed).permutation(np.flatnonzero(data.weights > 0))
    some = data.subset(np.sort(order[:OPINION_PEOPLE]))
    distance = distance or DistanceConfig()
    if isinstance(distance, DistanceConfig) and not distance.path:
        distance = Measure.of(some, distance)  # its warnings go to the typology's cautions
    if isinstance(distance, Measure):
        affordable = int(np.sqrt(2 * OPINION_SECONDS / distance.seconds_per_pair(some.codes)))
        if len(Dissimilarities(some, distance).rows[1]) > affordable:
            some = data.subset(np.sort(order[:affordable]))
    dissimilarities = Dissimilarities(some, *resolve_distance(some, distance))
    space = dissimilarities.weighted_rows(seed, 1)
    if clusters > len(space.weights):
        return None
    if recipe := WARD_RECIPES.get((method, None)):
        (found,), _ = search.cluster_by_ward(space, [clusters], recipe)
    else:
        (found,) = search.cluster_by_medoids(space, [clusters])
    return _as_clustering(dissimilarities, found, {"method": method, "seed": seed, "remarks": []})


def _checked_counts(clusters: Iterable[int]) -> list[int]:
    """The numbers of clusters, in rising order and without repeats."""
    if not (counts := as_list("clusters", clusters)):
        raise MedseqError("Give at least one number of clusters.")
    for count in counts:
        check_whole("A number of clusters", count, 1)
    return sorted(set(map(int, counts)))


def _check_size(space: WeightedRows, clusters: int, needs_matrix: bool) -> None:
    """Refuse too many clusters, or too many rows for Ward's tree, before any work is done."""
    rows = len(space.weights)
    if clusters > min(rows, MOST_CLUSTERS):
        raise MedseqError(
            f"{clusters:,} clusters cannot be made of {counted(rows, 'distinct sequence')} with a "
            f"weight above 0. Ask for at most {min(rows, MOST_CLUSTERS)}."
        )
    if needs_matrix and rows > MOST_IN_MATRIX:
        raise MedseqError(
            f"Ward's method needs all dissimilarities at once, which is possible for up to "
            f"{MOST_IN_MATRIX:,} distinct sequences. These data have {rows:,}. Choose the method "
            "kmedoids without a `start`, which works in samples and assigns everybody."
        )


def _find_medoids(data: Sequences, medoids: Iterable[object]) -> Ints:
    """The positions in the data of the people whose ids were given as medoids."""
    ids = pd.Index(as_list("medoids", medoids), dtype=object)
    people = positions_in(data.ids, ids)
    for absent in ids[people < 0]:
        raise MedseqError(
            f"`medoids` has the id {absent}, which none of the {len(data):,} people has. Give ids, "
            f"such as {data.ids[0]}, not row numbers, and check that this person was not left out."
        )
    return people


def _assign_to_given(
    dissimilarities: Dissimilarities, space: WeightedRows, people: Ints
) -> search.Partition:
    """The partition that has these people as its medoids, with its clusters in their order."""
    rows = dissimilarities.rows[0][people]
    for repeated in rows[pd.Index(rows).duplicated()]:
        one, other, *_ = dissimilarities.data.ids[people[rows == repeated]]
        raise MedseqError(f"The medoids {one} and {other} have the same sequence. Keep one.")
    return search.assign_to_medoids(space, rows, rows, keep_order=True)


def _as_clustering(
    dissimilarities: Dissimilarities,
    found: search.Partition,
    notes: dict[str, Any],
    widths: Floats | None = None,
    medoids: Ints | None = None,
) -> ByDistance:
    """Turn a partition of the distinct rows, with any silhouette widths, into one of the people.

    `medoids` are people; by default the first who has each medoid's sequence.
    """
    of_person, firsts = dissimilarities.rows
    arrays = {
        "assigned": found.labels.astype(code_dtype(len(found.medoids)))[of_person],
        "medoids": firsts[found.medoids] if medoids is None else medoids,
        "candidates": firsts[found.candidates],
    }
    if widths is not None:
        arrays["widths"] = widths[of_person]
    ties = (
        f"{found.tied:.0%} of the people are equally near to two medoids. Another program may "
        "find the same medoids, and put these people with the other one."
    )
    notes["remarks"] = notes["remarks"] + [ties] * (found.tied > MANY_TIED)
    return ByDistance(dissimilarities, arrays, notes | {"objective": found.objective})


def _check_ward(
    space: WeightedRows, found: list[search.Partition], recipe: WardRecipe, threads: int
) -> list[dict[str, Any]]:
    """For each partition from Ward's tree, notes on how it agrees with other orders of the rows.

    PAM from that tree also gets a caution if our own search finds better medoids.
    """
    rows, counts = space.whole.rows, [len(each.medoids) for each in found]

    def adjusted_rand(one: search.Partition, labels: Ints) -> Any:
        """The adjusted Rand index, among people, of a partition and other labels of its rows."""
        table = crosstab(one.labels[rows], labels[rows], space.people, len(one.medoids))
        return adjusted_rand_index(table.astype(np.int64)) if len(rows) > 1 else 1.0

    orders = zip(found, *reclustering.labels_in_other_orders(space, counts, recipe), strict=True)
    notes = [{"other_orders": [adjusted_rand(one, x) for x in others]} for one, *others in orders]
    searched = search.cluster_by_medoids(space, counts, threads) if recipe.then_swaps else found
    for own, each, best in zip(notes, found, searched, strict=True):
        if best.objective < each.objective * (1 - TIE):
            gain = 100 * (1 - best.objective / each.objective)
            own["cautions"] = [
                "`start: ward` repeats the published recipe. Without it, medseq's own search finds "
                f"medoids whose mean dissimilarity is {gain:.2g}% lower. Their clusters agree "
                f"with these at an adjusted Rand index of {adjusted_rand(each, best.labels):.2f}."
            ]
    return notes


def _sampling_note(space: WeightedRows, is_searched: bool) -> str:
    """Tell the reader which results come from samples, because the data are large."""
    judges = f"a sample of {JUDGES:,}" if len(space.weights) > JUDGES else "all sequences"
    clara = (
        f"Medoids were sought in {search.SAMPLES} random samples (CLARA), and the best were chosen "
        f"on {judges}. Everybody was then assigned to the nearest medoid. "
    )
    return (
        f"The data have {len(space.weights):,} distinct sequences. With more than "
        f"{search.MOST_SEARCHED_WHOLE:,}, not all pairs are compared. {clara * is_searched}The "
        f"indices of quality come from a sample of {search.SAMPLE_SIZE:,}, and the silhouette "
        "widths of other people are estimated from it."
    )


def _limits(space: WeightedRows, grows_tree: bool, replicates: int) -> list[str]:
    """Notes on what limits the stability and the indices, and on what the weights mean."""
    notes, weights = [], space.person_weights
    if replicates and grows_tree and len(space.weights) > reclustering.MOST_REGROWN:
        notes.append(
            f"Stability rests on a random sample of {reclustering.MOST_REGROWN:,} sequences, "
            "because Ward's tree is grown anew for each replicate."
        )
    if grows_tree and np.ptp(weights) and not (weights % 1).any():
        notes.append(
            "As in R, Ward's tree does not take a weight of 2 as two people. If these weights "
            "count people, give their column as `frequency` instead."
        )
    if not 0.5 < weights.mean() < 2:
        notes.append(
            f"The weights have a mean of {weights.mean():,.3g}. ASW and CH take a weight as a "
            "number of people, so they depend on this scale. The weighted ASW and the other "
            "indices do not."
        )
    return notes
