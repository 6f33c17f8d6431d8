"""The typologies of k-medoids or Ward's method for several numbers of clusters."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from medseq.data.arrays import code_dtype
from medseq.data.sequences import Sequences
from medseq.declaring import check_whole
from medseq.dissimilarity.clustering import reclustering, search
from medseq.dissimilarity.clustering.space import JUDGES, MOST_EXACT, WeightedRows
from medseq.dissimilarity.measures.api import resolved
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError, did_you_mean
from medseq.storage.arrays import read_arrays, write_arrays
from medseq.threads import one_blas_thread
from medseq.typology.methods.by_distance import METHODS, SQUARED, ByDistance, Dissimilarities
from medseq.wording import counted, listed

MOST_CLUSTERS = 100
LEAVES = 50  # of the dendrogram
MANY_TIED = 0.01  # of the weight
OPINION_PEOPLE, OPINION_SECONDS = 2000, 1.0  # the most that a second opinion compares


@dataclass(frozen=True, eq=False)
class Partitions:
    clusterings: dict[int, ByDistance]  # by their number of clusters
    rows: list[dict[str, Any]]  # what is not defined, or was not assessed, is absent
    notes: list[str]
    dendrogram: dict[str, Any] | None  # the `linkage` of Ward's top leaves, and their `shares`

    def write(self, path: Path) -> None:
        """Without the people."""
        arrays: dict[str, np.ndarray] = {}
        each = {}
        for clusters, clustering in self.clusterings.items():
            own, each[clusters] = clustering.stored(with_data=True)
            arrays |= {f"{clusters}/{name}": array for name, array in own.items()}
        shared = {"rows": self.rows, "notes": self.notes, "dendrogram": self.dendrogram}
        write_arrays(path, arrays, {"each": each, **shared})

    @classmethod
    def read(cls, path: Path, data: Sequences) -> Self:
        arrays, notes = read_arrays(path)
        clusterings = {}
        for clusters, own in notes["each"].items():
            names = [name for name in arrays if name.startswith(f"{clusters}/")]
            parts = {name.partition("/")[2]: arrays[name] for name in names}
            clusterings[int(clusters)] = ByDistance.restored(data, parts, own)
        return cls(clusterings, notes["rows"], notes["notes"], notes["dendrogram"])


def check(
    data: Sequences, clusters: Iterable[int], method: str, distance: Any = None
) -> Dissimilarities:
    """Refuse what cannot be done, before any dissimilarity is computed."""
    if method not in METHODS:
        raise MedseqError(
            f"There is no method {method!r} for dissimilarities.{did_you_mean(method, METHODS)} "
            f"Choose {listed(METHODS, 'or')}."
        )
    if not (counts := list(clusters)):
        raise MedseqError("Give at least one number of clusters.")
    for count in counts:
        check_whole("A number of clusters", count, 1)
    if not (data.weights > 0).any():
        raise MedseqError("These people all have weight 0, so there is nobody to cluster.")
    dissimilarities = Dissimilarities(data, *resolved(data, distance))
    rows = len(dissimilarities.space(0, 1).weights)
    size = counted(
        rows, *["distinct sequence"] if dissimilarities.measure else ["person", "people"]
    )
    if max(counts) > min(rows, MOST_CLUSTERS):
        cause = (
            f"the data have {size} with a weight above 0" if rows < MOST_CLUSTERS else "too many"
        )
        raise MedseqError(
            f"{max(counts):,} clusters cannot be made: {cause}. Ask for at most "
            f"{min(rows, MOST_CLUSTERS)}."
        )
    if method in SQUARED and rows > MOST_EXACT:
        raise MedseqError(
            f"Ward's method needs all dissimilarities at once, which is possible for up to "
            f"{MOST_EXACT:,} distinct sequences. These data have {size}. Choose the method "
            "kmedoids, which works in samples and assigns everybody, or cluster a sample."
        )
    return dissimilarities


@one_blas_thread()
def partitions(
    data: Sequences,
    clusters: Iterable[int],
    method: str = "kmedoids",
    distance: Any = None,
    *,
    seed: int = 0,
    replicates: int = 15,
    threads: int = 1,
) -> Partitions:
    """`distance` is anything that `resolved` takes. The replicates give the stability."""
    counts = list(clusters)
    dissimilarities, counts = check(data, counts, method, distance), sorted(set(map(int, counts)))
    space, dendrogram = dissimilarities.space(seed, threads), None
    if method in SQUARED:
        found, tree = search.by_ward(space, counts, SQUARED[method])
        leaves = min(max(LEAVES, *counts), len(space.weights))
        shares = np.bincount(tree.cut(leaves), space.weights) / space.weights.sum()
        dendrogram = {"linkage": tree.linkage(leaves), "shares": shares.tolist()}
    else:
        found = search.by_medoids(space, counts, threads)
    indices = search.indices_of(space, [each.labels for each in found])
    clusterings = {
        len(each.medoids): _clustering(dissimilarities, space, each, method)
        for each in search.with_widths(space, found)
    }
    rows = {
        count: {"clusters": count}
        | {name: value for name, value in values.items() if not np.isnan(value)}
        | {"objective": each.objective, "smallest_share": float(each.shares.min())}
        for (count, each), values in zip(clusterings.items(), indices, strict=True)
    }
    if replicates and (split := [each for each in found if len(each.medoids) > 1]):
        for overlaps in reclustering.stabilities(space, split, replicates, SQUARED.get(method)):
            mean = float(overlaps @ clusterings[len(overlaps)].shares)
            rows[len(overlaps)] |= {"stability": mean, "least_stability": float(overlaps.min())}
    notes = _notes(space, method, replicates)
    return Partitions(clusterings, list(rows.values()), notes, dendrogram)


@one_blas_thread()
def second_opinion(
    data: Sequences, clusters: int, method: str = "kmedoids", distance: Any = None, seed: int = 0
) -> ByDistance | None:
    """A typology of the people who carry weight, or of as large a random sample as a second or two
    allow. None if they have too few distinct sequences. It has no silhouette widths."""
    order = np.random.default_rng(seed).permutation(np.flatnonzero(data.weights > 0))
    some = data.subset(np.sort(order[:OPINION_PEOPLE]))
    if not isinstance(distance, Measure):
        distance = Measure.of(some, DistanceConfig(**dict(distance or {})))
    affordable = int(np.sqrt(2 * OPINION_SECONDS / distance.seconds_per_pair(some.codes)))
    if len(Dissimilarities(some, distance).rows[1]) > affordable:
        some = data.subset(np.sort(order[:affordable]))
    dissimilarities = Dissimilarities(some, distance)
    space = dissimilarities.space(seed, 1)
    if clusters > len(space.weights):
        return None
    (found,) = (
        search.by_ward(space, [clusters], SQUARED[method])[0]
        if method in SQUARED
        else search.by_medoids(space, [clusters])
    )
    return _clustering(dissimilarities, space, found, method)


def _clustering(
    dissimilarities: Dissimilarities, space: WeightedRows, found: search.Partition, method: str
) -> ByDistance:
    of_person, firsts = dissimilarities.rows
    arrays = {
        "assigned": found.labels.astype(code_dtype(len(found.medoids)))[of_person],
        "medoids": firsts[found.medoids],
        "candidates": firsts[found.candidates],
    }
    if found.widths is not None:
        arrays["widths"] = found.widths[of_person]
    remarks = _sampling(space)
    if found.tied > MANY_TIED:
        remarks.append(
            f"{found.tied:.0%} of the people are equally near to two medoids. Another program may "
            "find the same medoids, and put these people with the other one."
        )
    notes = {"method": method, "seed": space.seed, "objective": found.objective, "remarks": remarks}
    return ByDistance(dissimilarities, arrays, notes)


def _sampling(space: WeightedRows) -> list[str]:
    if space.is_exact:
        return []
    judges = f"a sample of {JUDGES:,}" if len(space.weights) > JUDGES else "all sequences"
    return [
        f"The data have {len(space.weights):,} distinct sequences, and at most {MOST_EXACT:,} can "
        f"all be compared with each other. So medoids were sought in {search.SAMPLES} random "
        f"samples of {search.SAMPLE_SIZE:,} (CLARA), and the best were chosen on {judges}. "
        "Everybody was then assigned to the nearest medoid. The indices of quality come from one "
        "of the small samples, and the silhouette widths of other people are estimated from it."
    ]


def _notes(space: WeightedRows, method: str, replicates: int) -> list[str]:
    notes, mean = _sampling(space), space.weights.sum() / space.people.sum()
    if replicates and method in SQUARED and len(space.weights) > reclustering.MOST_REGROWN:
        notes.append(
            f"Stability rests on a random sample of {reclustering.MOST_REGROWN:,} sequences, "
            "because Ward's tree is grown anew for each replicate."
        )
    if not 0.5 < mean < 2:
        notes.append(
            f"The weights have a mean of {mean:,.3g}. ASW and CH take a weight as a number of "
            "people, so they depend on this scale. The weighted ASW and the other indices do not."
        )
    return notes
