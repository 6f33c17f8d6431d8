"""A central sequence in a few words, such as "school → higher education".

The commonest state flickers where two are about equally common, so the words follow the main spells
only. The label keeps the exact sequence.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from medseq.data.arrays import MISSING, Ints
from medseq.data.channels import Channel, Channels
from medseq.result.fit import Fit, internals
from medseq.wording import listed

ALWAYS_EXACT = 3  # spells
MOST_SPELLS = 5
LEAST_GAIN = 0.03  # the share of the time that a further spell must put right
LEAST_AGREEMENT = 0.75  # with the exact sequence; below it, no short path describes that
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


def paths(fit: Fit) -> list[str]:
    """Each component's trajectory in words."""
    model = internals(fit)
    words = paths_in_words(model.central, model.channels)
    return [*words, NOISE_WORDS] if model.spec.has_noise else words


def titles(fit: Fit) -> list[str]:
    """What to call each component: the user's name for it, or else its trajectory."""
    return [fit.names.get(number, words) for number, words in enumerate(paths(fit), 1)]


def paths_in_words(central: Ints, channels: Channels) -> list[str]:
    """Words for each row of `central`. Rows that would read alike also say when each change is."""

    def in_words(sequence: Ints, is_timed: bool) -> str:
        return " | ".join(
            channels.qualified(channel, _channel_path(sequence[times], channel, is_timed))
            for channel, times in channels.placed
        )

    brief = [in_words(sequence, is_timed=False) for sequence in central]
    uses = Counter(brief)
    return [
        in_words(sequence, is_timed=True) if uses[words] > 1 else words
        for sequence, words in zip(central, brief, strict=True)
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


def _channel_path(sequence: Ints, channel: Channel, is_timed: bool) -> str:
    shown = np.flatnonzero(sequence != MISSING)
    if not len(shown):
        return state_in_words(channel, MISSING)
    exact = sequence[shown]
    simple = simplified(exact)
    spells = spells_of(simple)
    names = [state_in_words(channel, spell.code) for spell in spells]
    if np.mean(simple == exact) < LEAST_AGREEMENT:
        commonest = (code for code, _ in Counter(exact.tolist()).most_common(3))
        words = f"moving between {listed(state_in_words(channel, code) for code in commonest)}"
    elif len(spells) > 1:
        if is_timed:
            starts = [channel.times[shown[spell.start]] for spell in spells]
            names[1:] = [f"{n} (from {t})" for n, t in zip(names[1:], starts[1:], strict=True)]
        words = " → ".join(names)
        if has_bare_numbers(channel):
            words = "states " + " → ".join(name.removeprefix("state ") for name in names)
    elif (simple != exact).any():
        words = f"mostly {names[0]}"
    elif shown[-1] - shown[0] + 1 < len(sequence):
        words = names[0]
    else:
        words = f"{names[0]} throughout"
    return words + _span(shown, channel)


def _span(shown: Ints, channel: Channel) -> str:
    """Says so if the path starts late or ends early."""
    limits = []
    if shown[0] > 0:
        limits.append(f"from {channel.times[shown[0]]}")
    if shown[-1] < len(channel.times) - 1:
        limits.append(f"until {channel.times[shown[-1]]}")
    return f" (observed {' '.join(limits)})" if limits else ""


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
