"""The order of spells that is commonest in a cluster, and a real member who follows it.

A person's order leaves out gaps and short spells, so that a summer between school and work does
not make another life course.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channels
from medseq.data.rows import number_distinct
from medseq.typology.clustering import Clustering
from medseq.wording import counted, listed

SHORT_SPELL = 0.05  # of a channel's time points
LONG_ENOUGH = 0.8  # of the time for which a cluster's best-observed quarter was observed
MOST_READ = 2000  # members of a cluster, to choose among
_AT_ONCE = 20_000  # people


@dataclass(frozen=True, eq=False)
class Representative:
    """A real member who stands for a cluster, and how many members share their order of spells."""

    person: int
    sequence: Ints
    followers: int  # the members with this person's order of spells, in every channel
    among: int  # the members who were observed long enough to tell
    share: float  # weighted
    words: str  # how many members follow this person's order of spells
    # The same, but with the typical sequence's followers too if that has another order.
    words_for_both: str


@dataclass(frozen=True, eq=False)
class Members:
    """The members of one cluster who were observed long enough to compare, or a sample of them."""

    people: Ints
    codes: Ints
    weights: Floats  # sum to 1
    orders: list[tuple[Ints, Ints]]  # `main_spells` in each channel
    chosen: int  # the representative's row
    least_observed: float

    @classmethod
    def of(cls, model: Clustering, cluster: int) -> "Members | None":
        """Collect a cluster's members (numbered from 0) and choose their representative.

        Returns None if the cluster has nobody of positive weight.
        """
        people = _weighted_members(model, cluster)
        if not len(people):
            return None
        if len(people) > MOST_READ:
            people = np.sort(np.random.default_rng(0).choice(people, MOST_READ, replace=False))
        observed = (model.data.codes[people] != MISSING).sum(axis=1)
        least = LONG_ENOUGH * np.quantile(observed, 0.75)
        people = people[observed >= least]
        codes, weights = model.data.codes[people], model.weights[people]
        orders = [main_spells(codes[:, times]) for times in model.channels.columns]
        # Members count by their likeness to the typical sequence, which matters if orders are rare.
        likeness = 1 + ((codes == model.typical[cluster]) & (codes != MISSING)).sum(axis=1)
        support = np.ones(len(people))
        for states, _ in orders:
            order_of = number_distinct(states)[0]
            # An order must be common both by count and by weight, or one heavy person would win.
            by_weight = np.bincount(order_of, weights / weights.mean() * likeness)
            support *= np.minimum(by_weight, np.bincount(order_of, likeness))[order_of]
            support[states[:, 0] == MISSING] = 0
        chosen = int(np.lexsort([-likeness, -support])[0])
        return cls(people, codes, weights / weights.sum(), orders, chosen, least)


def find_representatives(model: Clustering) -> list[Representative | None]:
    """Find a representative member of each cluster but noise. An empty cluster gets None."""
    return [_find_representative(model, cluster) for cluster in range(model.clusters)]


def main_spells(codes: Ints, shortest: int | None = None) -> tuple[Ints, Ints]:
    """Reduce each sequence to its order of spells, leaving out gaps and short spells.

    `codes` is one channel, of shape (people, times), and a spell counts from the length `shortest`.
    Returns the spells' states and their starting times, each of shape (people, spells) and padded
    with MISSING.
    """
    is_first = np.ones(codes.shape, bool)
    is_first[:, 1:] = codes[:, 1:] != codes[:, :-1]
    cells = np.flatnonzero(is_first)
    person, start = np.divmod(cells, codes.shape[1])
    state, length = codes[person, start], np.diff(cells, append=codes.size)
    # A gap does not end a spell, and nor does a short spell in another state.
    for least in (0, shortest or shortest_spell(codes.shape[1])):
        kept = np.flatnonzero((state != MISSING) & (length >= least))
        is_new = (np.diff(person[kept], prepend=-1) > 0) | (np.diff(state[kept], prepend=-1) != 0)
        length = np.bincount(is_new.cumsum() - 1, length[kept])
        person, start, state = (each[kept[is_new]] for each in (person, start, state))
    place = np.arange(len(person)) - np.searchsorted(person, person)
    states, starts = np.full((2, len(codes), place.max(initial=0) + 1), MISSING, np.int32)
    states[person, place], starts[person, place] = state, start
    return states, starts


def shortest_spell(n_times: int) -> int:
    """The least length at which a spell counts in an order of spells: 5% of the time points."""
    return max(int(SHORT_SPELL * n_times), 1)


def short_spells_note(channels: Channels) -> str:
    """A sentence that says which spells are too short to count; empty if all spells count."""
    limits = [shortest_spell(len(channel.times)) for channel in channels]
    parts = [
        f"{limit} time points" + (f" in {channel.name}" if len(set(limits)) > 1 else "")
        for channel, limit in zip(channels, limits, strict=True)
        if limit > 1
    ]
    shorter = listed(dict.fromkeys(parts)) if parts else ""
    return shorter and f"An order of spells does not count spells shorter than {shorter}."


def _weighted_members(model: Clustering, cluster: int) -> Ints:
    """The rows of a cluster's members of positive weight; none for a model saved without data."""
    if not model.has_people:
        return np.arange(0)
    return np.flatnonzero((model.assigned == cluster) & (model.weights > 0))


def _find_representative(model: Clustering, cluster: int) -> Representative | None:
    """Choose one cluster's representative, and count the members with the same order of spells."""
    if (members := Members.of(model, cluster)) is None:
        return None
    people, person = _weighted_members(model, cluster), int(members.people[members.chosen])
    typical = model.central[cluster]
    is_compared, follows, follows_typical = np.hstack(
        list(_compare_orders(model, people, members, typical))
    )
    weights, count, among = model.weights[people], int(follows.sum()), int(is_compared.sum())
    share = float(weights[follows].sum() / weights[is_compared].sum())
    who = counted(among, "member")
    who += " of positive weight" if len(people) < np.sum(model.assigned == cluster) else ""
    who += " observed long enough" if among < len(people) else ""
    percent = "<1%" if share < 0.005 else f"{share:.0%}"
    percent += " by weight" if weights.min() < weights.max() else ""
    verb = "follows" if count == 1 else "follow"
    words = f"{count:,} of {who} ({percent}) {verb} this order of spells"
    both = words
    if (follows != follows_typical).any():
        thick = counted(follows_typical.sum(), "follows", "follow")
        both = f"Of {who}, {thick} the thick bar's order, {count:,} the thin bar's"
    return Representative(person, model.data.codes[person], count, among, share, words, both)


def _compare_orders(
    model: Clustering, people: Ints, members: Members, typical: Ints
) -> Iterator[np.ndarray]:
    """Compare people's orders of spells with the representative's and the typical sequence's.

    Yields a mask of shape (3, people) for each batch of people. Its rows say who was observed long
    enough, who of those has the representative's order, and who has that of `typical`.
    """
    for first in range(0, len(people), _AT_ONCE):
        batch = model.data.codes[people[first:][:_AT_ONCE]]
        codes = np.vstack([members.codes[members.chosen], typical, batch])
        is_compared = (batch != MISSING).sum(axis=1) >= members.least_observed
        follows = np.array([is_compared, is_compared])
        for times, (own, _) in zip(model.channels.columns, members.orders, strict=True):
            is_all_short = own[members.chosen, 0] == MISSING
            states, _ = main_spells(codes[:, times], 1 if is_all_short else None)
            follows &= (states[2:] == states[:2, None]).all(axis=2)
        yield np.vstack([is_compared, follows])
