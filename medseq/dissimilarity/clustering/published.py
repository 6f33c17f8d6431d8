"""The partitions from which the MEDseq paper starts its fits: Ward's method, and PAM after it."""

import numpy as np

from medseq.data.arrays import MISSING, TIE, Floats, Ints
from medseq.data.rows import number_distinct
from medseq.dissimilarity.measures.hamming import hamming_where_observed


def people_distances(codes: Ints) -> Floats:
    """The square matrix of Hamming distances between the rows of codes (people, times)."""
    dtype = np.float64 if (codes == MISSING).any() else np.float32
    distances = hamming_where_observed(codes, codes, dtype)
    np.fill_diagonal(distances, 0)
    return distances


class PeopleTree:
    """Ward's tree of all people under the Hamming distance, as the R package MEDseq grows it.

    Its variant gives the paper's numbers: of people who are duplicates, the first has all their
    weight and the others have none, and merges that differ only by rounding count as tied.
    """

    def __init__(self, everyone: Floats, of_person: Ints, row_weights: Floats):
        """`everyone` comes from `people_distances`. `of_person` gives each person's distinct row,
        and `row_weights` each row's weight."""
        from medseq.dissimilarity.clustering.ward import ward  # Numba is slow to import

        self._order, self._firsts = number_distinct(of_person[:, None])
        self._row_first = np.unique(of_person, return_index=True)[1]
        self._weights = row_weights[of_person[self._firsts]]
        self._distances = everyone.take(self._firsts, axis=0).take(self._firsts, axis=1)
        weights = np.zeros(len(everyone))
        weights[self._firsts] = self._weights
        self._tree = ward(everyone, weights, np.ones(len(everyone)), tolerance=TIE)

    def ward(self, clusters: int) -> Ints:
        """Each distinct row's cluster, from 0, when the tree is cut into so many clusters."""
        return self._tree.cut_as_r(clusters)[self._row_first]

    def medoids(self, clusters: int) -> Ints:
        """Each distinct row's cluster, from 0, after PAM has improved on Ward's clusters."""
        from medseq.dissimilarity.clustering.kmedoids import nearest, pam

        start = self._tree.cut_as_r(clusters)[self._firsts]
        labels = nearest(self._distances[pam(self._distances, self._weights, start)])
        return labels[self._order[self._row_first]]
