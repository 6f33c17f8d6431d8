"""How small counts are pooled, and what a reader can still work out about them.

The counts that tables do not give are flows in a network. Its nodes are groups and categories, each
with a known sum. A count is uncertain by as much as can flow in a circle through it.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from medseq.data.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Row:
    """How one group's row of a table is shown: each category exactly, or in the row's one pool."""

    is_pooled: Bools
    # The category that has all of the pool but fewer than the minimum, who may be nobody. Naming it
    # keeps a homogeneous cluster readable without saying that all its members agree.
    leader: int | None = None

    @property
    def is_named(self) -> Bools:
        """Which categories a reader sees by name: the exact ones, and the pool's leader."""
        is_named = ~self.is_pooled
        if self.leader is not None:
            is_named[self.leader] = True
        return is_named


def safety_margin(least: int) -> int:
    """By how many people a count that is not given must stay uncertain."""
    return least // 2


def pool_row(counts: Ints, least: int, order: Ints, forced: Bools | bool = False) -> Row:
    """Choose the categories of one row to pool, so that no count below `least` can be worked out.

    `forced` categories are pooled in any case. The leader is the first category in `order` that is
    large enough: to choose the row's largest would tell how few the others in its pool are.
    """
    is_pooled = (counts < least) | forced
    # Were only the even splits of a small group withheld, that alone would give them away.
    if len(counts) == 1 or (len(counts) == 2 and counts.sum() < 2 * least - 1):
        is_pooled[:] = True
    while is_pooled.any() and not is_pooled.all():
        exact = order[~is_pooled[order]]
        if counts[is_pooled].sum() < least:
            is_pooled[exact[0]] = True
            if counts[is_pooled].sum() >= least + safety_margin(least):
                return Row(is_pooled, int(exact[0]))
        elif _keeps_its_parts_uncertain(counts[is_pooled], least):
            break
        else:
            is_pooled[exact[counts[exact].argmin()]] = True
    return Row(is_pooled)


def _keeps_its_parts_uncertain(parts: Ints, least: int) -> bool:
    """Whether a pool's sum leaves its parts uncertain. Two parts below 10 that sum to 18 do not."""
    if parts.max() >= least:
        return len(parts) > 1
    lowest = max(parts.sum() - (len(parts) - 1) * (least - 1), 0)
    return bool(least - 1 - lowest >= safety_margin(least))


class Unknown(NamedTuple):
    """A count, with the bounds that a reader who knows the rules can put on it."""

    start: Hashable
    end: Hashable
    value: int
    lowest: int
    highest: float

    def reversed(self) -> "Unknown":
        """Return the same count as a flow in the opposite direction."""
        return self._replace(start=self.end, end=self.start)


def in_pool(counts: Ints, row: Row, group: Hashable, least: int) -> Iterator[Unknown]:
    """Yield the hidden counts in a row's pool, with the bounds that a reader can put on them.

    Each flows from the group to a category, whose node is its position in `counts`.
    """
    categories = np.flatnonzero(row.is_pooled).tolist()
    node: Hashable = ("group", group)
    if row.leader is not None:
        categories.remove(row.leader)
        yield Unknown(node, row.leader, counts[row.leader], least, np.inf)
        yield Unknown(node, ("others", group), counts[categories].sum(), 0, least - 1)
        node = ("others", group)
    # A row that is withheld whole, and is nearly too large for small counts, may hide a large one.
    is_crowded = not row.is_named.any() and counts.sum() > (len(counts) - 1) * (least - 1)
    highest = np.inf if is_crowded or (counts[categories] >= least).any() else least - 1
    for category in categories:
        yield Unknown(node, category, counts[category], 0, highest)


def stay_uncertain(unknowns: Sequence[Unknown], least: int) -> bool:
    """Whether every count below the minimum could be `safety_margin` people more or fewer."""
    ends = dict.fromkeys(node for each in unknowns for node in (each.start, each.end))
    number = {node: at for at, node in enumerate(ends)}
    room = np.zeros((len(number), len(number)), np.int32)  # more than `least` is never needed
    for start, end, value, lowest, highest in unknowns:
        room[number[start], number[end]] = min(highest - value, least)
        room[number[end], number[start]] = min(value - lowest, least)
    network = csr_array(room)

    def change(start: int, end: int) -> int:
        """How much more could go from `start` to `end`, and return by another way."""
        if not room[start, end]:
            return 0
        back = maximum_flow(network, end, start).flow_value - room[end, start]
        return int(min(room[start, end], back))

    for each in unknowns:
        if each.value < least:
            first, second = number[each.start], number[each.end]
            rise, margin = change(first, second), safety_margin(least)
            if rise < margin and rise + change(second, first) < margin:
                return False
    return True
