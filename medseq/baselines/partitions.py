"""Weighted Ward and weighted k-medoids, on any distance between distinct sequences."""

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.search.medoids import cut, pam, ward


class WardTree:
    """A row of weight 2 acts as two equal rows of weight 1 would."""

    def __init__(self, distances: Floats, weights: Floats):
        self._distances, self._weights = distances, weights
        # Ward's criterion for two clusters of these sizes, which is d squared for two single rows.
        harmonic_means = 2 / np.add.outer(1 / weights, 1 / weights)
        self._merges = ward(harmonic_means * distances**2, weights)

    def ward(self, clusters: int) -> Ints:
        """A label per row, from 0."""
        return cut(self._merges, clusters)

    def kmedoids(self, clusters: int) -> Ints:
        """PAM, started from Ward's clusters."""
        return pam(self._distances, self._weights, self.ward(clusters))
