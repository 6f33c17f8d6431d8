"""A cluster in a few words, such as "school → higher education".

The commonest states, one after another, can form a path that nobody took. So the words come from
the members' own orders of spells, and at least half of them go through a path that is named. The
label keeps the exact central sequence.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from medseq.data.arrays import MISSING, Bools, Ints
from medseq.data.channels import Channel, Channels
from medseq.report.representatives import Members, shortest_spell
from medseq.report.time_axis import time_in_words
from medseq.typology.clustering import Clustering
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import listed

ALWAYS_EXACT = 3  # spells
MOST_SPELLS = 5
LEAST_GAIN = 0.03  # the share of the time that a further spell must put right
MOST = 0.5 - 1e-9  # of the members, or of their time
NEARLY_ALL = 0.9
MUCH = 1 / 3
NOISE_WORDS = "No typical trajectory"


@dataclass(frozen=True)
class Spell:
    code: int
    start: int
    length: int


def spells_of(sequence: Ints) -> list[Spell]:
    spells, start = [], 0
    for code, run in groupby(sequence.tolist()):
        spells.append(Spell(code, start, len(list(run))))
        start += spells[-1].length
    return spells


def simplified(sequence: Ints) -> Ints:
    """The sequence of a few spells that is nearest to this one. MISSING stays where it is."""
    is_shown = sequence != MISSING
    spells = spells_of(sequence[is_shown])
    if len(spells) <= ALWAYS_EXACT:
        return sequence
    simple = sequence.copy()
    simple[is_shown] = np.repeat(_main_states(spells), [spell.length for spell in spells])
    return simple


def paths(model: Clustering | Typology, least: int = 1) -> list[str]:
    """Each cluster's trajectory in words, which are true of at least `least` of its members.

    Clusters that would read alike also say when their changes come, or what else they do.
    """
    model = model if isinstance(model, Clustering) else clustering_of(model)
    found = [_wordings(model, cluster, least) for cluster in range(model.clusters)]
    gists = Counter(gist for gist, _, _ in found)
    words = [full if gists[gist] > 1 else brief for gist, brief, full in found]
    uses = Counter(words)
    words = [f"{text} (cluster {n})" if uses[text] > 1 else text for n, text in enumerate(words, 1)]
    return [*words, NOISE_WORDS] if model.has_noise else words


def titles(model: Clustering | Typology) -> list[str]:
    """What to call each cluster: the user's name for it, or else its trajectory."""
    return [model.names.get(number, words) for number, words in enumerate(paths(model), 1)]


def paths_in_words(sequences: Ints, channels: Channels) -> list[str]:
    """The main spells of each row. This says nothing of what people did: `paths` does."""

    def in_words(codes: Ints, channel: Channel) -> str:
        spells = spells_of(simplified(codes[codes != MISSING]))
        path = _arrows(channel, [spell.code for spell in spells] or [MISSING])
        return channels.qualified(channel, path)

    return [
        " | ".join(in_words(row[at], each) for each, at in channels.placed) for row in sequences
    ]


def state_in_words(channel: Channel, code: int) -> str:
    if code == MISSING:
        return "too few observed"
    name = _long_name(channel, channel.states[code])
    return f"state {name}" if is_bare_number(name) else name


def has_bare_numbers(channel: Channel) -> bool:
    """Whether numbers are all that the states are called."""
    return all(is_bare_number(_long_name(channel, state)) for state in channel.states)


def _long_name(channel: Channel, state: str) -> str:
    name = channel.state_names.get(state, state)
    return state if is_bare_number(name) else name


def is_bare_number(name: str) -> bool:
    return name.removeprefix("-").replace(".", "", 1).isdigit()


def _wordings(model: Clustering, cluster: int, least: int) -> tuple[str, ...]:
    """The gist, by which clusters are compared; the usual words; and fuller ones."""
    channels, members = model.channels, Members.of(model, cluster)
    if members is None:
        return (f"central sequence: {paths_in_words(model.central[[cluster]], channels)[0]}",) * 3
    by_channel = [
        [channels.qualified(channel, text) for text in _Path(members, channels, at, least).words()]
        for at, channel in enumerate(channels)
    ]
    return tuple(map(" | ".join, zip(*by_channel, strict=True)))


class _Path:
    """What can be said of a cluster's members in one channel."""

    def __init__(self, members: Members, channels: Channels, at: int, least: int):
        self.channel, self.least, self.weights = channels[at], least, members.weights
        self.codes = members.codes[:, channels.columns[at]]
        (self.states, self.starts), self.chosen = members.orders[at], members.chosen
        is_seen = self.codes != MISSING
        cells = np.broadcast_to(self.weights[:, None], is_seen.shape)[is_seen]
        self.time = np.bincount(self.codes[is_seen], cells / cells.sum())  # by state
        self.commonest: list[int] = np.argsort(-self.time, kind="stable").tolist()

    def words(self) -> tuple[str, ...]:
        channel, commonest = self.channel, self.commonest[:3]
        main = [code for code in commonest if (self.codes == code).any(axis=1).sum() >= self.least]
        if not main:
            return (state_in_words(channel, MISSING),) * 3
        names = [state_in_words(channel, code) for code in main]
        steps, span = self._shared_steps(), self._span()
        # A path that most members leave again says less than a state that takes most of the time.
        if steps and self._ending(steps) < MUCH and self.time[main[0]] >= MOST:
            steps = []
        if len(steps) > 1 and self._time_in(steps) >= MUCH:
            hedge = ", or similar" if self._ending(steps) >= MUCH else ", then other states"
            hedge = "" if self._holds(self._follow(steps)) else hedge
            times = [self._median(each, self._take(steps)) for each in self._starts_of(steps)[1:]]
            gist = _arrows(channel, steps)
            return gist, gist + hedge + span, _arrows(channel, steps, times) + hedge + span
        is_always = ((self.codes == main[0]) | (self.codes == MISSING)).all(axis=1)
        is_exported = self.least > 1  # those words must not be finer than the pooled tables
        if not is_exported and self._holds(is_always, NEARLY_ALL):
            return (names[0] + span if span else f"{names[0]} throughout",) * 3
        shares = [f"{self.time[code]:.0%} {name}" for code, name in zip(main, names, strict=True)]
        if self.time[main[0]] >= MOST:
            gist = f"mostly {names[0]}"
            full = f"{gist} (of the time, {_listed(shares[:2])})"
        else:
            gist = f"no common order (mainly {_listed(names)})"
            full = f"no common order (of the time, {_listed(shares)})"
        return gist, gist + span, (gist if is_exported else full) + span

    def _holds(self, people: Bools, share: float = MOST) -> bool:
        return bool(self._share(people) >= share and people.sum() >= self.least)

    def _share(self, people: Bools) -> float:
        """Readers see both counts and weighted shares, so words must be true of both."""
        return float(min(self.weights[people].sum(), people.mean()))

    def _shared_steps(self) -> list[int]:
        """The representative's order if most members follow it. Or else, of the orders that most
        members go through, the one that best covers their time and their last spell."""
        own = [code for code in self.states[self.chosen].tolist() if code != MISSING]
        if len(own) == 1 and self.time[own[0]] >= MOST:
            return own
        if 0 < len(own) <= MOST_SPELLS and self._holds(self._follow(own)):
            return own
        states = [code for code in self.commonest[:MOST_SPELLS] if self.time[code] >= LEAST_GAIN]
        shared: list[list[int]] = [[]]
        for steps in shared:  # grows as it is read: an order is shared only if its beginning is
            longer = ([*steps, code] for code in states if code not in steps)
            shared += [
                one for one in longer if len(one) < MOST_SPELLS and self._holds(self._take(one))
            ]
        # People who go back and forth pass through every order, so that none describes them.
        paths = (one for one in shared[1:] if self._share(self._take(one[::-1])) < MUCH)
        return max(paths, key=lambda one: self._time_in(one) + self._ending(one) / 2, default=[])

    def _ending(self, steps: Sequence[int]) -> float:
        """The share of the members whose last spell is in the last of these states."""
        last = self.states[np.arange(len(self.states)), self.starts.argmax(axis=1)]
        return self._share(last == steps[-1])

    def _time_in(self, steps: Sequence[int]) -> float:
        return float(self.time[sorted(set(steps))].sum())

    def _take(self, steps: Sequence[int]) -> Bools:
        """Who goes through these steps in this order, perhaps with other spells."""
        return np.asarray(self._starts_of(steps)[-1] != MISSING)

    def _follow(self, steps: Sequence[int]) -> Bools:
        return np.asarray(self._take(steps) & ((self.states != MISSING).sum(axis=1) == len(steps)))

    def _starts_of(self, steps: Sequence[int]) -> list[Ints]:
        """When each member first takes each step after those before it; MISSING if never."""
        found, after = [], np.full(len(self.states), -1)
        for code in steps:
            is_next = (self.states == code) & (self.starts > after[:, None])
            after = np.where(is_next, self.starts, self.codes.shape[1]).min(axis=1)
            found.append(np.where(after < self.codes.shape[1], after, MISSING))
        return found

    def _median(self, times: Ints, people: Bools) -> int:
        mass = np.bincount(times[people], self.weights[people]).cumsum()
        return int(np.searchsorted(mass, mass[-1] / 2))

    def _span(self) -> str:
        """Says so if most members were first observed late, or last observed early."""
        is_seen, n_times = self.codes != MISSING, self.codes.shape[1]
        late, early = (
            self._median(each.argmax(axis=1), is_seen.any(axis=1))
            for each in (is_seen, is_seen[:, ::-1])
        )
        limits = [("from", late, late), ("until", early, n_times - 1 - early)]
        said = [
            f"{word} {time_in_words(self.channel, time)}"
            for word, lost, time in limits
            if lost >= shortest_spell(n_times)
        ]
        return f" (observed {' '.join(said)})" if said else ""


def _listed(names: Sequence[str]) -> str:
    return "; ".join(names) if any("," in name for name in names) else listed(names)


def _arrows(channel: Channel, steps: Sequence[int], changes: Sequence[int] = ()) -> str:
    names = [state_in_words(channel, code) for code in steps]
    if has_bare_numbers(channel) and len(names) > 1:
        names = [name.removeprefix("state ") for name in names]
        names[0] = f"states {names[0]}"
    for at, time in enumerate(changes, 1):
        names[at] += f" (from {time_in_words(channel, time)})"
    return " → ".join(names)


def _main_states(spells: Sequence[Spell]) -> list[int]:
    """A state for each spell that minimises the time in a wrong state, plus a price per change."""
    codes = np.array([spell.code for spell in spells])
    lengths = np.array([spell.length for spell in spells])
    states, price = np.unique(codes), LEAST_GAIN * lengths.sum()
    wrong = (codes[:, None] != states) * lengths[:, None]
    # cost[i, k, s]: of the best path through spell i that has made k changes and is in state s.
    cost = np.full((len(spells), MOST_SPELLS, len(states)), np.inf)
    cost[0, 0] = wrong[0]
    for at in range(1, len(spells)):
        cost[at] = cost[at - 1]
        after_change = cost[at - 1, :-1].min(axis=1, keepdims=True) + price
        cost[at, 1:] = np.minimum(cost[at, 1:], after_change)
        cost[at] += wrong[at]
    changes, state = np.unravel_index(cost[-1].argmin(), cost[-1].shape)
    chosen = [state]
    for before in cost[-2::-1]:
        if changes and before[changes - 1].min() + price < before[changes, state]:
            changes, state = changes - 1, before[changes - 1].argmin()
        chosen.append(state)
    return list(states[chosen[::-1]].tolist())
