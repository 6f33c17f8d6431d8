"""Data with a known number of types, for `benchmarks.typologies`.

Life runs from 0 to 70 whatever the number of time points at which it is observed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

import medseq
from medseq.data.arrays import Floats, Ints

SPAN = 70
Rng = np.random.Generator
Path = tuple[Sequence[int], Sequence[float]]  # its states, and the times of its transitions


@dataclass(frozen=True)
class Design:
    types: int
    draw: Callable[[int, int, Rng], Ints | list[Ints]]  # people, times -> codes, or each channel's


def _clock(times: int) -> Floats:
    return (np.arange(times) + 0.5) * SPAN / times


def _follow(
    paths: Sequence[Path], kinds: Ints, times: int, rng: Rng, jitter: float, extra: float | Floats
) -> Ints:
    """Each person's path with jittered transitions, under a Poisson number of extra spells."""
    clock, n_states = _clock(times), max(max(states) for states, _ in paths) + 1
    codes = np.empty((len(kinds), times), np.int64)
    for kind, (states, moments) in enumerate(paths):
        own = rng.normal(moments, jitter, (np.sum(kinds == kind), len(moments)))
        codes[kinds == kind] = np.array(states)[(clock > own[:, :, None]).sum(axis=1)]
    extras = rng.poisson(extra, len(kinds))
    for number in range(extras.max()):
        since = clock - rng.uniform(0, SPAN, (len(kinds), 1))
        inside = (since >= 0) & (since < rng.exponential(10, (len(kinds), 1)))
        state = rng.integers(max(n_states, 6), size=(len(kinds), 1))
        codes = np.where(inside & (extras > number)[:, None], state, codes)
    return codes


def planted(
    paths: Sequence[Path],
    jitter: float,
    extra: float,
    shares: Sequence[float] | None = None,
    errors: float = 0,
    noise: float = 0,
    spread: float = 0,
) -> Design:
    """`errors` is the share of states that are misreported, and `noise` of people who all are.
    `spread` is the standard deviation of the log of people's own rates of extra spells."""

    def draw(people: int, times: int, rng: Rng) -> Ints:
        rates = extra * rng.lognormal(-(spread**2) / 2, spread, people) if spread else extra
        codes = _follow(paths, rng.choice(len(paths), people, p=shares), times, rng, jitter, rates)
        is_random = (rng.random(codes.shape) < errors) | (rng.random((people, 1)) < noise)
        return np.where(is_random, rng.integers(codes.max() + 1, size=codes.shape), codes)

    return Design(len(paths), draw)


def _two_domains(people: int, times: int, rng: Rng) -> list[Ints]:
    """Three types, of which each channel alone tells only two apart."""
    kinds = rng.integers(3, size=people)
    work = [((0, 1), (15,)), ((0, 1), (15,)), ((0, 2, 1), (15, 50))]
    home = [((0, 1, 2), (20, 35)), ((0, 3), (25,)), ((0, 3), (25,))]
    return [_follow(paths, kinds, times, rng, jitter=5, extra=0.7) for paths in (work, home)]


def _jump(
    first: Floats,
    moves: Floats,
    stay: Callable[[Ints, Floats], Floats],
    people: int,
    times: int,
    rng: Rng,
) -> Ints:
    """Spells whose lengths come from `stay(states, beginnings)`, each left according to `moves`."""
    clock, onward = _clock(times), (moves / moves.sum(axis=1, keepdims=True)).cumsum(axis=1)
    state, now = rng.choice(len(first), people, p=first / first.sum()), np.zeros(people)
    codes = np.empty((people, times), np.int64)
    while now.min() < SPAN:
        codes = np.where(clock >= now[:, None], state[:, None], codes)
        now = now + stay(state, now)
        state = (rng.random((people, 1)) > onward[state, :-1]).sum(axis=1)
    return codes


@cache
def _mvad_rates() -> tuple[Floats, Floats, Floats]:
    """First states, moves between states, and the mean length of a stay."""
    codes, counts = medseq.datasets.mvad().codes, np.zeros((6, 6))
    np.add.at(counts, (codes[:, :-1], codes[:, 1:]), 1)
    moves = counts * (1 - np.eye(6))
    return (
        np.bincount(codes[:, 0], minlength=6).astype(np.float64),
        moves,
        counts.sum(axis=1) / moves.sum(axis=1),
    )


def _like_mvad(
    people: int, times: int, rng: Rng, shape: float = 1, spread: float = 0, slowing: float = 0
) -> Ints:
    """By default a Markov chain. `shape` is that of gamma-distributed stays, `spread` the standard
    deviation of people's log rates, and `slowing` how far the log rates fall from start to end."""
    first, moves, lengths = _mvad_rates()
    pace = rng.lognormal(0, spread, people)

    def stay(state: Ints, now: Floats) -> Floats:
        length = rng.gamma(shape, lengths[state] / shape) * pace
        if not slowing:
            return length
        fall = slowing / SPAN
        left = np.exp(-fall * (now - SPAN / 2)) - fall * length
        return SPAN / 2 - np.log(np.maximum(left, 1e-9)) / fall - now

    return _jump(first, moves, stay, people, times, rng)


def _calendar_chain(people: int, times: int, rng: Rng) -> Ints:
    """A chain with MVAD's rates of each single month, so that people move as school years end."""
    real = medseq.datasets.mvad().codes
    codes = np.empty((people, SPAN), np.int64)
    codes[:, 0] = rng.choice(real[:, 0], people)
    for month in range(1, SPAN):
        for state in np.unique(codes[:, month - 1]):
            is_there = codes[:, month - 1] == state
            next_states = real[real[:, month - 1] == state, month]
            codes[is_there, month] = rng.choice(next_states, is_there.sum())
    return codes[:, _clock(times).astype(int)]


def _random_chain(people: int, times: int, rng: Rng, only_onward: bool = False) -> Ints:
    """A chain of 3 to 8 states with random rates; or one in which nobody ever goes back."""
    n_states = int(rng.integers(3, 9))
    moves = rng.exponential(size=(n_states, n_states)) * (1 - np.eye(n_states))
    first, lengths = rng.exponential(size=n_states), rng.uniform(8, 50, n_states)
    if only_onward:
        moves, first = np.triu(moves), np.eye(n_states)[0]
        moves[-1, -1] = 1
    return _jump(first, moves, lambda state, _: rng.exponential(lengths[state]), people, times, rng)


def _two_chains(people: int, times: int, rng: Rng) -> list[Ints]:
    return [_random_chain(people, times, rng) for _ in range(2)]


def _linked_chains(people: int, times: int, rng: Rng) -> list[Ints]:
    """The second channel only says whether the first is in its first state."""
    codes = _like_mvad(people, times, rng)
    return [codes, (codes == 0).astype(np.int64)]


def _wave(times: int) -> int:
    """The time points between two interviews: a year of months, or less in a short sequence."""
    return int(np.clip(round(times / 6), 3, 12))


def _redrawn_at_seams(people: int, times: int, rng: Rng) -> Ints:
    """One chain: half of the people draw a new state at each interview, and few in between."""
    codes = np.zeros((people, times), np.int64)
    for time in range(1, times):
        moves = rng.random(people) < (0.01 if time % _wave(times) else 0.5)
        codes[:, time] = np.where(moves, rng.integers(4, size=people), codes[:, time - 1])
    return codes


def _heaped(codes: Ints, rng: Rng, share: float = 0.5) -> Ints:
    """Some people always report one state for a whole wave: that of its middle."""
    return np.where(rng.random((len(codes), 1)) < share, _one_per_wave(codes, 0.5), codes)


def _seams(codes: Ints, rng: Rng, share: float = 0.4) -> Ints:
    """At some interviews, a person reports their present state for the whole wave before it."""
    forgets = rng.random(codes.shape)[:, np.arange(codes.shape[1]) // _wave(codes.shape[1])] < share
    return np.where(forgets, _one_per_wave(codes, 0.99), codes)


def _one_per_wave(codes: Ints, where: float) -> Ints:
    times, wave = codes.shape[1], _wave(codes.shape[1])
    return codes[:, np.minimum(np.arange(times) // wave * wave + int(where * wave), times - 1)]


def _misreported(codes: Ints, rng: Rng, share: float = 0.03) -> Ints:
    is_wrong = rng.random(codes.shape) < share
    return np.where(is_wrong, rng.integers(codes.max() + 1, size=codes.shape), codes)


def reported(design: Design, *faults: Callable[[Ints, Rng], Ints]) -> Design:
    """The same lives, as a survey with these faults records them."""

    def draw(people: int, times: int, rng: Rng) -> Ints | list[Ints]:
        drawn = design.draw(people, times, rng)
        channels = drawn if isinstance(drawn, list) else [drawn]
        for fault in faults:
            channels = [fault(codes, rng) for codes in channels]
        return channels

    return Design(design.types, draw)


def _movers_and_stayers(people: int, times: int, rng: Rng) -> Ints:
    """One random chain, through which 30% of the people move at a fifth of the others' pace."""
    n_states = int(rng.integers(3, 9))
    moves = rng.exponential(size=(n_states, n_states)) * (1 - np.eye(n_states))
    first, lengths = rng.exponential(size=n_states), rng.uniform(8, 30, n_states)
    slowness = np.where(rng.random(people) < 0.3, 5, 1)
    return _jump(
        first, moves, lambda s, _: rng.exponential(lengths[s]) * slowness, people, times, rng
    )


_ORDER = [((0, 1), (24,)), ((2, 3), (24,)), ((4, 3), (20,)), ((4, 5), (16,))]
_SIX = planted(
    [
        *(((0, 1, 3), (20, 50)), ((0, 3), (24,)), ((2, 1), (24,))),
        *(((2, 3), (22,)), ((4, 3), (15,)), ((4, 5), (20,))),
    ],
    jitter=5,
    extra=1,
    shares=[0.15, 0.25, 0.1, 0.25, 0.18, 0.07],
)
_TIMING = planted([((0, 3), (12,)), ((0, 3), (35,)), ((0, 3), (58,))], 3, 0.7)
_CHAIN, _RANDOM_CHAIN = Design(1, _like_mvad), Design(1, _random_chain)
# The criterion was developed on these.
DEVELOPMENT = {
    "order": planted(_ORDER, 6, 1),
    "timing": _TIMING,
    "six": _SIX,
    "two": planted([((0, 1, 3), (20, 45)), ((0, 2, 5), (20, 45))], 8, 1.5, [0.7, 0.3]),
    "break": planted([((0,), ()), ((0, 1, 0), (20, 48)), ((0, 1), (20,))], 4, 0.8),
    "rare": planted(
        [((0, 1), (25,)), ((0, 2, 1), (15, 50)), ((3, 4), (30,))], 5, 1, [0.6, 0.35, 0.05]
    ),
    "misreported": planted(
        [
            *(((0, 1, 2), (15, 40)), ((0, 2, 1), (15, 40)), ((3, 4), (30,))),
            *(((5, 6, 7), (25, 45)), ((3, 7), (20,))),
        ],
        jitter=5,
        extra=0.5,
        errors=0.03,
    ),
    "with noise": planted([((0, 1), (30,)), ((2, 1), (40,)), ((0, 4), (15,))], 6, 1, noise=0.1),
    "exact timing": planted(
        [((0, 1), (35,)), ((2, 0), (35,)), ((1, 3, 2), (23, 47))], 0, 0, errors=0.15
    ),
    "two domains": Design(3, _two_domains),
    "order, heaped": reported(planted(_ORDER, 6, 1), _heaped),
    "six, seams": reported(_SIX, _seams),
    "timing, seams": reported(_TIMING, _seams),
    "order, pace": planted(_ORDER, 6, 1, spread=1),
    "one": planted([((0, 3), (35,))], 10, 0.7),
    "one of three spells": planted([((0, 1, 2), (20, 45))], 7, 1),
    "chain": _CHAIN,
    "random chain": _RANDOM_CHAIN,
    "one-way chain": Design(1, partial(_random_chain, only_onward=True)),
    "two chains": Design(1, _two_chains),
    "linked channels": Design(1, _linked_chains),
    "rates fall sevenfold": Design(1, partial(_like_mvad, slowing=2)),
    "rates change monthly": Design(1, _calendar_chain),
    "stays of typical length": Design(1, partial(_like_mvad, shape=4)),
    "rates differ by person": Design(1, partial(_like_mvad, spread=1)),
    "seam": Design(1, _redrawn_at_seams),
    "chain, heaped": reported(_CHAIN, _heaped),
    "chain, misreported": reported(_CHAIN, _misreported),
}
_ROUTES = [((0, 1, 2), (14, 38)), ((0, 3), (30,)), ((4, 1), (42,))]
_CAREERS = [((0, 1), (18,)), ((0, 2, 1), (12, 46)), ((0, 3, 4), (16, 40)), ((5,), ())]
_EARLY_OR_LATE = [((0, 1, 2), (10, 24)), ((0, 1, 2), (44, 58))]
# These were first run when the criterion was finished.
HELD_BACK = {
    "three routes, seams": reported(planted(_ROUTES, 5, 1), _seams),
    "three routes, pace": planted(_ROUTES, 5, 1, [0.5, 0.3, 0.2], spread=0.8),
    "four careers, misreported": reported(planted(_CAREERS, 5, 0.8), _misreported),
    "early or late, heaped": reported(planted(_EARLY_OR_LATE, 4, 0.8), partial(_heaped, share=0.3)),
    "four careers, all faults": reported(
        planted(_CAREERS, 5, 0.8, spread=0.8), _seams, partial(_misreported, share=0.02)
    ),
    "random chain, seams": reported(_RANDOM_CHAIN, _seams),
    "movers and stayers": Design(1, _movers_and_stayers),
    "random chain, misreported": reported(_RANDOM_CHAIN, partial(_misreported, share=0.05)),
    "one route, heaped": reported(planted(_ROUTES[:1], 7, 1), partial(_heaped, share=0.3)),
    "two chains, all faults": reported(
        Design(1, lambda *size: [_movers_and_stayers(*size), _random_chain(*size)]),
        _seams,
        partial(_misreported, share=0.02),
    ),
}
