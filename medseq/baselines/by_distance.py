"""Ward's method and k-medoids as comparators, in the variant where a weight of 2 is two people."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from medseq.baselines.config import BaselinesConfig
from medseq.data.arrays import Floats, Ints
from medseq.data.channels import Channels
from medseq.data.rows import Rows
from medseq.dissimilarity.clustering.kmedoids import nearest, pam
from medseq.dissimilarity.clustering.search import cluster_by_medoids
from medseq.dissimilarity.clustering.space import MOST_IN_MATRIX, WeightedRows
from medseq.dissimilarity.clustering.ward import WardTree, ward
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.costs import costs_from_pairs
from medseq.dissimilarity.measures.hamming import hamming_where_observed
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError


def optimal_matching_config(
    config: BaselinesConfig, distance: DistanceConfig, channels: Channels
) -> DistanceConfig:
    """The comparators' optimal matching: with the costs of `baselines`, or else of `distance`."""
    if not config.has_costs:
        return distance.as_optimal_matching()
    states = list(dict.fromkeys(state for channel in channels for state in channel.states))
    otherwise = 2.0 if config.substitution is None else config.substitution
    key = "baselines.substitution_pairs"
    costs, _ = costs_from_pairs(config.substitution_pairs, states, otherwise, key)
    table = pd.DataFrame(costs, states, states)
    substitution = {c.name: table.loc[list(c.states), list(c.states)].to_dict() for c in channels}
    own = substitution if len(channels) > 1 else substitution[channels[0].name]
    return DistanceConfig(substitution=own, indel=config.indel or 1)


class Comparator:
    """Clusters distinct sequences under one measure, and gives each row's cluster, from 0.

    Without a `measure`, it uses the Hamming distance where both were observed, as MEDseq does.
    """

    def __init__(self, rows: Rows, measure: Measure | None, seed: int):
        def among(some: Ints, dtype: DTypeLike) -> Floats:
            if measure:
                return measure.pairwise(rows.codes[some], dtype=dtype)
            return hamming_where_observed(rows.codes[some], rows.codes[some], dtype)

        def between(one: Ints, other: Ints) -> Floats:
            distances = measure.between if measure else hamming_where_observed
            return distances(rows.codes[one], rows.codes[other])

        numbers = np.arange(len(rows))  # each row counts as one person, with the row's weight
        self._space = WeightedRows(among, between, len(rows), numbers, rows.weights, seed)

    def ward(self, clusters: int) -> Ints:
        """Each row's cluster when Ward's tree is cut into so many."""
        if self._space.n_rows > MOST_IN_MATRIX:
            raise MedseqError(
                f"Ward's method compares all pairs, and {self._space.n_rows:,} distinct sequences "
                f"are more than its limit of {MOST_IN_MATRIX:,}. Use k-medoids, which works in "
                "samples."
            )
        return self._tree.cut_as_r(clusters)

    def kmedoids(self, clusters: int) -> Ints:
        """Each row's cluster by PAM from Ward's clusters, or by CLARA if the rows are many."""
        if self._space.n_rows > MOST_IN_MATRIX:
            return cluster_by_medoids(self._space, [clusters])[0].labels
        medoids = pam(self._distances, self._space.weights, self.ward(clusters))
        return nearest(self._distances[medoids])

    @property
    def _distances(self) -> Floats:
        """The square matrix of dissimilarities among all rows."""
        return self._space.distances_among(self._space.whole.rows)

    @cached_property
    def _tree(self) -> WardTree:
        """Ward's tree (ward.D2) of all rows, in which weights count as people."""
        return ward(self._distances, self._space.weights, self._space.weights)
