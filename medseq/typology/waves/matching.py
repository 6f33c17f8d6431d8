"""Which clusters of an earlier wave held, split, merged or vanished, and which are new."""

from functools import cached_property

import numpy as np
import pandas as pd

from medseq.data.overlap import crosstab, jaccard_overlaps
from medseq.typology.clustering import Clustering
from medseq.typology.waves.linking import NOBODY, Link

SAME_CLUSTER = 0.5  # the least Jaccard overlap at which two clusters count as one
_FATES = ["cluster", "name", "previous_cluster", "previous_name", "fate", "jaccard"]


class Matching:
    """The clusters of two waves, compared by the weighted overlap of their members."""

    def __init__(self, earlier: Clustering, later: Clustering, link: Link):
        self.earlier, self.later, self.link = earlier, later, link
        known, size = link.earlier_cluster != NOBODY, max(earlier.groups, later.groups)
        table = crosstab(
            link.earlier_cluster[known], later.assigned[known], later.weights[known], size
        )
        self._overlap = table[: earlier.groups, : later.groups]
        self._jaccard = np.where(self._overlap > 0, jaccard_overlaps(self._overlap), 0)

    @cached_property
    def predecessors(self) -> dict[int, int]:
        """The earlier number of each cluster that held, by its number now. Both count from 1."""
        if self.link.is_fixed:
            return {number: number for number in self.later.numbers}
        found: dict[int, int] = {}
        for then, now in np.argwhere(self._jaccard >= SAME_CLUSTER).tolist():
            is_like_kind = (then < self.earlier.clusters) == (now < self.later.clusters)  # or noise
            if is_like_kind and then + 1 not in found.values():  # two exact halves would both pass
                found.setdefault(now + 1, then + 1)
        return dict(sorted(found.items()))

    def renumbered(self) -> Clustering:
        """The later typology, in which each cluster that held has its earlier number if it can.

        The others take the free numbers in their order, and a noise cluster stays last. The names
        and the reference cluster are handed on too.
        """
        later, count = self.later, self.later.clusters
        kept = {now: then for now, then in self.predecessors.items() if max(now, then) <= count}
        free = (number for number in later.numbers if number not in kept.values())
        numbers = np.array([kept.get(now) or next(free) for now in later.numbers])
        model = later.renumbered(numbers - 1)
        for names in (later.names, self.inherited_names()):
            model = model.with_names_by_number({int(numbers[n - 1]): names[n] for n in names})
        for now, then in self.predecessors.items():
            if then == self.earlier.reference and now <= count:
                return model.with_reference(int(numbers[now - 1]))
        return model

    def inherited_names(self) -> dict[int, str]:
        """The earlier name of each cluster that held, by its number now."""
        names = self.earlier.names
        return {now: names[then] for now, then in self.predecessors.items() if then in names}

    def fates(self) -> pd.DataFrame:
        """A row for each tie between an earlier and a later cluster, or for a cluster without one.

        An earlier cluster *split* if it gave two later ones most of their members. Earlier
        clusters *merged* if one later cluster got most of the members of each. A cluster
        without a tie shows its highest overlap with any other.
        """
        overlap = self._overlap
        # A cluster that is mostly newcomers does not come from where its few other members were.
        now_sizes = np.maximum(overlap.sum(axis=0), self.later.shares * overlap.sum() / 2)
        is_source = (2 * overlap >= now_sizes) & (overlap > 0)
        is_destination = (2 * overlap >= overlap.sum(axis=1, keepdims=True)) & (overlap > 0)
        ties = {
            "split": is_source & (is_source.sum(axis=1, keepdims=True) > 1),
            "merged": is_destination & (is_destination.sum(axis=0) > 1),
        }
        fates: dict[tuple[int, int], str] = {}  # by (now, then), where 0 is no cluster
        for fate, is_tied in ties.items():
            fates |= {(now + 1, then + 1): fate for then, now in np.argwhere(is_tied).tolist()}
        fates |= dict.fromkeys(self.predecessors.items(), "held")
        tied_now, tied_then = ({pair[side] for pair in fates} for side in (0, 1))
        fates |= {(now, 0): "appeared" for now in self.later.numbers if now not in tied_now}
        fates |= {(0, then): "vanished" for then in self.earlier.numbers if then not in tied_then}

        def one_or_all(number: int) -> int | slice:
            return number - 1 if number else slice(None)

        rows = [
            (
                *(now or None, self.later.names.get(now, "")),
                *(then or None, self.earlier.names.get(then, "")),
                *(fate, self._jaccard[one_or_all(then), one_or_all(now)].max()),
            )
            for (now, then), fate in fates.items()
        ]
        numbers = ["cluster", "previous_cluster"]
        table = pd.DataFrame(rows, columns=_FATES).astype(dict.fromkeys(numbers, "Int64"))
        return table.sort_values(numbers, ignore_index=True)
