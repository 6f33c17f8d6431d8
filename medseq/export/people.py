"""The people behind an export, in clusters that are large enough to describe."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from medseq.data.arrays import Bools, Floats, Ints
from medseq.errors import MedseqError
from medseq.export.rounding import RandomRounding
from medseq.typology.clustering import Clustering

Records = Iterator[dict[str, Any]]  # the rows of a table


@dataclass(frozen=True, eq=False)
class ExportedPeople:
    """The people who carry weight, each in a group: a cluster, or several small ones joined."""

    least: int  # the minimum count
    is_counted: Bools  # over everybody in the data
    weights: Floats
    group: Ints
    clusters: list[list[int]]  # each group's, by number
    rounding: RandomRounding | None  # if an earlier wave's counts could be subtracted from theirs

    @classmethod
    def of(cls, model: Clustering, least: int, is_later_wave: bool) -> "ExportedPeople":
        """Group a typology's people, or refuse if there are fewer than `least` in all."""
        sizes = model.members
        if sizes.sum() < least:
            raise MedseqError(f"Nothing can be exported: the run has fewer than {least} people.")
        clusters = join_small_clusters(sizes, least, model.has_noise)
        group_of = np.zeros(len(sizes), np.int64)
        for at, members in enumerate(clusters):
            group_of[members] = at
        is_counted = model.data.weights > 0
        numbers = [[at + 1 for at in sorted(members)] for members in clusters]
        group = group_of[model.assigned[is_counted]]
        rounding = RandomRounding(model, least) if is_later_wave else None
        return cls(least, is_counted, model.weights[is_counted], group, numbers, rounding)

    @property
    def keys(self) -> list[str]:
        """Each group's entry in the column `cluster`: 4, or 4+7."""
        return ["+".join(map(str, numbers)) for numbers in self.clusters]

    @property
    def sizes(self) -> Ints:
        """The number of people in each group."""
        return np.bincount(self.group)

    @property
    def whole(self) -> dict[str, int]:
        """The groups that are one cluster, by key. Only they have the model's estimates."""
        return {key: at for at, key in enumerate(self.keys) if len(self.clusters[at]) == 1}


def join_small_clusters(sizes: Ints, least: int, has_noise: bool) -> list[list[int]]:
    """Return groups of at least `least` people, as lists of positions in the clusters' `sizes`.

    The small clusters form one group if that is large enough. Otherwise they join the noise
    cluster or the next smallest: left out, they would be the total minus the other clusters.
    """
    clusters = [[at] for at in np.flatnonzero(sizes >= least).tolist()]
    small = np.flatnonzero((sizes > 0) & (sizes < least)).tolist()
    if sizes[small].sum() >= least:
        clusters.append(small)
    elif clusters:
        is_noise = has_noise and clusters[-1] == [len(sizes) - 1]
        host = clusters[-1] if is_noise else min(clusters, key=lambda each: sizes[each[0]])
        host.extend(small)
    return clusters
