"""A survey's strata and sampling units, and the variance that they imply."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from medseq.data.arrays import Bools, Floats, Ints
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError

BLOCK = 4096  # people or units at a time, which bounds the memory
ValuesOf = Callable[[Ints], Floats]  # some people's values, as people x columns


class Units:
    """A sample's primary sampling units and their strata, for linearised variances.

    Units whose people were all left out still count. Without `psu`, each person is a unit.
    """

    def __init__(self, data: Sequences):
        strata = np.zeros(len(data), np.int64) if data.strata is None else data.strata
        given = np.arange(len(data)) if data.psu is None else data.psu
        _, first, self.of_person = np.unique(given, return_index=True, return_inverse=True)
        carries_weight = data.weights > 0
        in_use = np.unique(strata[carries_weight])
        empty = np.array(data.empty_units, np.int64)
        stratum = np.concatenate([strata[first], empty[np.isin(empty, in_use)]])
        names, sizes = np.unique(stratum, return_counts=True)
        if (alone := np.isin(strata, names[sizes < 2]) & carries_weight).any():
            raise MedseqError(
                f"The stratum of id {data.ids[alone.argmax()]} has one sampling unit, so its "
                "variance cannot be estimated. Merge it with a similar stratum."
            )
        # A lone unit without weight adds nothing; a partner spares it a division by zero.
        self.stratum = np.searchsorted(names, np.concatenate([stratum, names[sizes < 2]]))
        self.per_stratum = np.bincount(self.stratum)

    def __len__(self) -> int:
        return len(self.stratum)

    def degrees_of_freedom(self, people: Bools) -> int:
        """Return the units minus the strata that hold some of these people, as R's survey does."""
        occupied = np.bincount(self.of_person, people, len(self)) > 0
        return max(1, int(occupied.sum()) - len(np.unique(self.stratum[occupied])))

    def variance_of_totals(self, values: Any) -> Floats:
        """Return the variance of each column's total, from weighted values (people, columns).

        The values may be sparse. Units are taken to be drawn with replacement, so a stratum of n
        units adds n / (n - 1) times the sum of squares of its units' totals around their mean.
        """
        by_unit = sparse.csr_array(_summing_matrix(self.of_person, len(self)) @ values)
        to_strata, sizes = _summing_matrix(self.stratum, len(self.per_stratum)), self.per_stratum
        squares, sums = to_strata @ by_unit.power(2), to_strata @ by_unit
        variance = (sizes / (sizes - 1)) @ squares - (1 / (sizes - 1)) @ sums.power(2)
        return np.asarray(np.maximum(variance, 0))

    def covariance_of_totals(self, values_of: ValuesOf, weights: Floats) -> Floats:
        """Return the covariance matrix of the weighted totals of some variables.

        `values_of` gives the variables for a block of people at a time, which bounds the memory.
        """
        order, sizes = np.argsort(self.of_person, kind="stable"), self.per_stratum
        ends = np.searchsorted(
            self.of_person[order], np.arange(BLOCK, self.of_person.max() + 1, BLOCK)
        )
        products: Any = 0
        sums: Any = 0
        for number, members in enumerate(np.split(order, ends)):
            stratum = self.stratum[number * BLOCK :][:BLOCK]
            totals: Any = sum(
                _summing_matrix(self.of_person[people] % BLOCK, len(stratum))
                @ (values_of(people) * weights[people, None])
                for people in in_blocks(members)
            )
            products += totals.T * (sizes / (sizes - 1))[stratum] @ totals
            sums += _summing_matrix(stratum, len(sizes)) @ totals
        return np.asarray(products - sums.T / (sizes - 1) @ sums)


def in_blocks(people: Ints) -> list[Ints]:
    """Split people's positions into consecutive blocks of at most BLOCK."""
    return np.split(people, range(BLOCK, len(people), BLOCK))


def _summing_matrix(group: Any, groups: int) -> Any:
    """Return the sparse matrix of shape (groups, rows) that adds up rows by their `group`."""
    members = np.arange(len(group))
    return sparse.csr_array((np.ones(len(group)), (group, members)), (groups, len(group)))
