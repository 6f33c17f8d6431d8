"""Ward's method and k-medoids as comparators. A weight of 2 acts as two people would."""

from functools import cached_property

import numpy as np

from medseq.baselines.config import BaselinesConfig
from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channels
from medseq.data.rows import Rows
from medseq.dissimilarity.clustering.kmedoids import Swaps, medoids_of, nearest
from medseq.dissimilarity.clustering.search import by_medoids
from medseq.dissimilarity.clustering.space import MOST_EXACT, WeightedRows
from medseq.dissimilarity.clustering.ward import WardTree, ward
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.costs import own_costs
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError

# Only the time points that both sequences have are compared, as in MEDseq itself.
HAMMING = DistanceConfig(measure="hamming", missing_cost=0)


def matching(
    config: BaselinesConfig, distance: DistanceConfig, channels: Channels
) -> DistanceConfig:
    """The costs of `baselines` if it has any, and otherwise `distance` as optimal matching."""
    if config.indel is None and config.substitution is None and not config.substitution_pairs:
        measure = "om_spell" if distance.measure == "om_spell" else "om"
        return distance.model_copy(update={"measure": measure})
    states = list(dict.fromkeys(state for channel in channels for state in channel.states))
    otherwise = 2.0 if config.substitution is None else config.substitution
    key = "baselines.substitution_pairs"
    costs, _ = own_costs(config.substitution_pairs, states, otherwise, key)
    at = states.index
    substitution = {
        each.name: {a: {b: float(costs[at(a), at(b)]) for b in each.states} for a in each.states}
        for each in channels
    }
    own = substitution if len(channels) > 1 else substitution[channels[0].name]
    return DistanceConfig(substitution=own, indel=config.indel or 1)


class Comparator:
    """Each method gives a label per row, from 0."""

    def __init__(self, rows: Rows, measure: Measure, seed: int):
        codes = rows.codes

        def scaled(distances: Floats, one: Ints, other: Ints) -> Floats:
            if measure.config.measure == "hamming" and measure.has_missing:
                _scale_to_full_length(distances, codes[one], codes[other])
            return distances

        self._space = WeightedRows(
            lambda some, dtype: scaled(measure.pairwise(codes[some], dtype=dtype), some, some),
            lambda one, other: scaled(measure.between(codes[one], codes[other]), one, other),
            len(rows),
            np.arange(len(rows)),
            rows.weights,
            seed,
        )

    def ward(self, clusters: int) -> Ints:
        if not self._space.is_exact:
            raise MedseqError(
                f"Ward's method compares all pairs, and {self._space.n_rows:,} distinct sequences "
                f"are more than its limit of {MOST_EXACT:,}. Use k-medoids, which works in samples."
            )
        return self._tree.cut_as_r(clusters)

    def kmedoids(self, clusters: int) -> Ints:
        """PAM from Ward's clusters, or in samples if there are too many rows for that."""
        if not self._space.is_exact:
            return by_medoids(self._space, [clusters])[0].labels
        distances, weights = self._distances, self._space.weights
        start = medoids_of(distances, weights, self.ward(clusters))
        return nearest(distances[Swaps(distances, weights, clusters).improved(start)[0]])

    @property
    def _distances(self) -> Floats:
        return self._space.among(np.arange(self._space.n_rows))

    @cached_property
    def _tree(self) -> WardTree:
        return ward(self._distances, self._space.weights, self._space.weights)


def _scale_to_full_length(mismatches: Floats, codes: Ints, others: Ints) -> None:
    """In place. A pair with no observed time point in common gets the mean distance."""
    seen, total, count = (others != MISSING).astype(np.float32), 0.0, 0
    for first in range(0, len(codes), 500):
        shared = (codes[first : first + 500] != MISSING).astype(np.float32) @ seen.T
        part = mismatches[first : first + 500]
        part[:] = np.where(shared > 0, part * float(codes.shape[1]) / np.maximum(shared, 1), np.nan)
        total, count = total + np.nansum(part, dtype=float), count + int((shared > 0).sum())
    for row in mismatches:
        row[np.isnan(row)] = total / max(count, 1)
