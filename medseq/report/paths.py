"""A cluster in a few words, such as "school → higher education".

The commonest states, one after another, can form a path that nobody took. So the words come from
the members' own orders of spells, and at least half of them go through a path that is named. The
label keeps the exact central sequence.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from medseq.data.arrays import MISSING, Bools, Ints
from medseq.data.channels import Channel, Channels
from medseq.report.representatives import Members, main_spells, shortest_spell
from medseq.report.time_axis import time_in_words
from medseq.typology.clustering import Clustering
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import listed

MOST_SPELLS = 5
LEAST_TIME = 0.03  # the share of the members' time that a state needs, to be named in a path
MOST = 0.5 - 1e-9  # of the members, or of their time
NEARLY_ALL = 0.9
MUCH = 1 / 3
NOISE_WORDS = "No typical trajectory"


def spells_of(sequence: Ints) -> Iterator[tuple[int, int, int]]:
    """Yield each spell's state code, first position and end (exclusive). A gap is a spell too."""
    end = 0
    for code, run in groupby(sequence.tolist()):
        start, end = end, end + len(list(run))
        yield code, start, end


def trajectories_in_words(model: Clustering | Typology, least: int = 1) -> list[str]:
    """Each cluster's trajectory in words, which are true of at least `least` of its members.

    Clusters that would read alike also say when their changes come, or what else they do.
    """
    model = model if isinstance(model, Clustering) else clustering_of(model)
    found = [_cluster_wordings(model, cluster, least) for cluster in range(model.clusters)]
    gists = Counter(gist for gist, _, _ in found)
    words = [full if gists[gist] > 1 else brief for gist, brief, full in found]
    uses = Counter(words)
    words = [f"{text} (cluster {n})" if uses[text] > 1 else text for n, text in enumerate(words, 1)]
    return [*words, NOISE_WORDS] if model.has_noise else words


def titles_of(model: Clustering) -> list[str]:
    """What to call each cluster: the user's name for it, or else its trajectory in words."""
    return [model.names.get(n, words) for n, words in enumerate(trajectories_in_words(model), 1)]


def state_in_words(channel: Channel, code: int) -> str:
    """A state's long name, or "state 3" if a number is all that it is called."""
    if code == MISSING:
        return "too few observed"
    name = _long_name(channel, channel.states[code])
    return f"state {name}" if is_bare_number(name) else name


def has_bare_numbers(channel: Channel) -> bool:
    """Whether numbers are all that the states are called."""
    return all(is_bare_number(_long_name(channel, state)) for state in channel.states)


def _long_name(channel: Channel, state: str) -> str:
    """A state's long name, or its short one if the long name is only a number."""
    name = channel.state_names.get(state, state)
    return state if is_bare_number(name) else name


def is_bare_number(name: str) -> bool:
    """Whether a name is only a number, such as "3" or "-1.5"."""
    return name.removeprefix("-").replace(".", "", 1).isdigit()


def _cluster_wordings(model: Clustering, cluster: int, least: int) -> tuple[str, ...]:
    """Describe one cluster in three ways, each true of at least `least` members.

    They are the gist, by which clusters are compared; the usual words; and fuller words for
    clusters that would read alike.
    """
    channels, members = model.channels, Members.of(model, cluster)
    if members is None:
        return (f"central sequence: {_order_in_words(model.central[cluster], channels)}",) * 3
    by_channel = []
    for at, (channel, times) in enumerate(channels.placed):
        trajectory = _ChannelTrajectory(members, channels, at, least, model.central[cluster, times])
        by_channel.append([channels.qualified(channel, text) for text in trajectory.words()])
    return tuple(map(" | ".join, zip(*by_channel, strict=True)))


def _order_in_words(sequence: Ints, channels: Channels) -> str:
    """Word one sequence by its order of spells in each channel, as in "school → work"."""
    orders = (main_spells(sequence[None, times])[0][0].tolist() for times in channels.columns)
    pairs = zip(channels, orders, strict=True)
    return " | ".join(channels.qualified(c, _join_with_arrows(c, order)) for c, order in pairs)


class _ChannelTrajectory:
    """The orders of spells of one cluster's members in one channel, from which words are chosen."""

    def __init__(self, members: Members, channels: Channels, at: int, least: int, typical: Ints):
        self.channel, self.least, self.weights = channels[at], least, members.weights
        self.codes = members.codes[:, channels.columns[at]]
        (self.states, self.starts), self.chosen = members.orders[at], members.chosen
        self.drawn = {*typical.tolist(), *self.codes[self.chosen].tolist()}  # in the two bars
        is_seen = self.codes != MISSING
        cells = np.broadcast_to(self.weights[:, None], is_seen.shape)[is_seen]
        self.time = np.bincount(self.codes[is_seen], cells / cells.sum())  # by state
        self.commonest: list[int] = np.argsort(-self.time, kind="stable").tolist()

    def words(self) -> tuple[str, ...]:
        """Describe the members' trajectory in this channel: as a gist, briefly, and fully."""
        channel, commonest = self.channel, self.commonest[:3]
        main = [code for code in commonest if (self.codes == code).any(axis=1).sum() >= self.least]
        if not main:
            return (state_in_words(channel, MISSING),) * 3
        names = [state_in_words(channel, code) for code in main]
        steps, span = self._shared_order(), self._observed_span()
        # A path that most members leave again says less than a state that takes most of the time.
        if steps and self._ending_share(steps) < MUCH and self.time[main[0]] >= MOST:
            steps = []
        if len(steps) > 1 and self._time_share(steps) >= MUCH:
            hedge = ", or similar" if self._ending_share(steps) >= MUCH else ", then other states"
            hedge = "" if self._are_most(self._follows_exactly(steps)) else hedge
            passing = self._passes_through(steps)
            times = [self._median_time(each, passing) for each in self._starts_of(steps)[1:]]
            gist, timed = (_join_with_arrows(channel, steps, each) for each in ((), times))
            return gist, gist + hedge + span, timed + hedge + span
        is_always = ((self.codes == main[0]) | (self.codes == MISSING)).all(axis=1)
        is_exported = self.least > 1  # those words must not be finer than the pooled tables
        if not is_exported and self._are_most(is_always, NEARLY_ALL):
            return (names[0] + span if span else f"{names[0]} throughout",) * 3
        shares = [f"{self.time[code]:.0%} {name}" for code, name in zip(main, names, strict=True)]
        if self.time[main[0]] >= MOST:
            gist = f"mostly {names[0]}"
            full = f"{gist} (of the time, {_list_states(shares[:2])})"
        else:
            gist = f"no common order (mainly {_list_states(names)})"
            full = f"no common order (of the time, {_list_states(shares)})"
        return gist, gist + span, (gist if is_exported else full) + span

    def _are_most(self, people: Bools, share: float = MOST) -> bool:
        """Whether these members are at least `share` of the cluster, and enough to report."""
        return bool(self._share_of(people) >= share and people.sum() >= self.least)

    def _share_of(self, people: Bools) -> float:
        """These members' share of the cluster, by count or by weight, whichever is lower."""
        return float(min(self.weights[people].sum(), people.mean()))

    def _shared_order(self) -> list[int]:
        """The order of states that describes most members; empty if there is none.

        It is the representative's order if most members follow that. Or else it is, of the orders
        that most members go through, the one that best covers their time and their last spell.
        """
        own = [code for code in self.states[self.chosen].tolist() if code != MISSING]
        if len(own) == 1 and self.time[own[0]] >= MOST:
            return own
        if 0 < len(own) <= MOST_SPELLS and self._are_most(self._follows_exactly(own)):
            return own
        states = [code for code in self.commonest[:MOST_SPELLS] if self.time[code] >= LEAST_TIME]
        states = [code for code in states if code in self.drawn]  # words must match the picture
        shared: list[list[int]] = [[]]
        for steps in shared:  # grows as it is read: an order is shared only if its beginning is
            if len(steps) + 1 < MOST_SPELLS:
                longer = ([*steps, code] for code in states if code not in steps)
                shared += [one for one in longer if self._are_most(self._passes_through(one))]
        # People who go back and forth pass through every order, so that none describes them.
        paths = (
            one for one in shared[1:] if self._share_of(self._passes_through(one[::-1])) < MUCH
        )
        return max(
            paths,
            key=lambda one: self._time_share(one) + self._ending_share(one) / 2,
            default=[],
        )

    def _ending_share(self, steps: Sequence[int]) -> float:
        """The share of the members whose last spell is in the last of these states."""
        last = self.states[np.arange(len(self.states)), self.starts.argmax(axis=1)]
        return self._share_of(last == steps[-1])

    def _time_share(self, steps: Sequence[int]) -> float:
        """The weighted share of the members' observed time that is spent in these states."""
        return float(self.time[sorted(set(steps))].sum())

    def _passes_through(self, steps: Sequence[int]) -> Bools:
        """A mask of the members who go through these states in order, perhaps among others."""
        return np.asarray(self._starts_of(steps)[-1] != MISSING)

    def _follows_exactly(self, steps: Sequence[int]) -> Bools:
        """A mask of the members whose order of spells is exactly these states."""
        n_spells = (self.states != MISSING).sum(axis=1)
        return np.asarray(self._passes_through(steps) & (n_spells == len(steps)))

    def _starts_of(self, steps: Sequence[int]) -> list[Ints]:
        """When each member first takes each step after those before it; MISSING if never."""
        found, after = [], np.full(len(self.states), -1)
        for code in steps:
            is_next = (self.states == code) & (self.starts > after[:, None])
            after = np.where(is_next, self.starts, self.codes.shape[1]).min(axis=1)
            found.append(np.where(after < self.codes.shape[1], after, MISSING))
        return found

    def _median_time(self, times: Ints, people: Bools) -> int:
        """The weighted median of `times` among the members in the mask `people`."""
        mass = np.bincount(times[people], self.weights[people]).cumsum()
        return int(np.searchsorted(mass, mass[-1] / 2))

    def _observed_span(self) -> str:
        """Words such as " (observed until age 30)" if most members joined late or left early."""
        is_seen, n_times = self.codes != MISSING, self.codes.shape[1]
        late, early = (
            self._median_time(each.argmax(axis=1), is_seen.any(axis=1))
            for each in (is_seen, is_seen[:, ::-1])
        )
        limits = [("from", late, late), ("until", early, n_times - 1 - early)]
        said = [
            f"{word} {time_in_words(self.channel, time)}"
            for word, lost, time in limits
            if lost >= shortest_spell(n_times)
        ]
        return f" (observed {' '.join(said)})" if said else ""


def _list_states(names: Sequence[str]) -> str:
    """List names in a phrase, with semicolons if a name has a comma."""
    return "; ".join(names) if any("," in name for name in names) else listed(names)


def _join_with_arrows(channel: Channel, steps: Sequence[int], changes: Sequence[int] = ()) -> str:
    """Word an order of states as "school → work", adding the time of each change if given."""
    names = [state_in_words(channel, code) for code in steps]
    if has_bare_numbers(channel) and len(names) > 1:
        names = [name.removeprefix("state ") for name in names]
        names[0] = f"states {names[0]}"
    for at, time in enumerate(changes, 1):
        names[at] += f" (from {time_in_words(channel, time)})"
    return " → ".join(names)
