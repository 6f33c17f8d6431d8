"""How far two labellings of the same people overlap. Labels count from 0."""

import numpy as np

from medseq.data.arrays import Floats, Ints


def crosstab(before: Ints, after: Ints, weights: Floats, groups: int) -> Floats:
    """The weighted cross-table of two labellings of the same people, of shape (groups, groups)."""
    cells = np.bincount(before * groups + after, weights, groups * groups)
    return cells.reshape(groups, groups).astype(float)


def jaccard_overlaps(table: Floats) -> Floats:
    """The Jaccard index of each row's cluster with each column's cluster in a cross-table.

    It is the cell divided by the total of its row and column together, and 1 where both are empty.
    """
    either = table.sum(axis=1)[:, None] + table.sum(axis=0) - table
    return np.divide(table, either, out=np.ones(table.shape), where=either > 0)


def jaccard(before: Ints, after: Ints, weights: Floats, groups: int) -> Floats:
    """Each cluster's weighted Jaccard overlap with the cluster of the same number afterwards."""
    return jaccard_overlaps(crosstab(before, after, weights, groups)).diagonal().copy()


def adjusted_rand_index(crosstab: Ints) -> float | None:
    """The adjusted Rand index (Hubert and Arabie 1985) of a crosstab of two partitions.

    It is 1 for equal partitions, about 0 for unrelated ones, and None for fewer than two people.
    """

    def count_pairs(counts: Ints) -> float:
        return float((counts * (counts - 1.0)).sum() / 2)

    if crosstab.sum() < 2:
        return None
    rows, columns = count_pairs(crosstab.sum(axis=1)), count_pairs(crosstab.sum(axis=0))
    expected = rows * columns / count_pairs(crosstab.sum(keepdims=True))
    room = (rows + columns) / 2 - expected
    return (count_pairs(crosstab) - expected) / room if room > 0 else 1.0
