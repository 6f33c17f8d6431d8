"""What the layouts share: the alphabet's rules, and the matrix of states that they fill."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from medseq.data.arrays import MISSING, Bools, Floats, Ints, code_dtype
from medseq.data.channels import Channel
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.config import DataConfig
from medseq.reading.limits import MAX_STATES, check_size
from medseq.reading.people import People
from medseq.reading.spelling import quoted
from medseq.reading.table import Factor, Table, column_of
from medseq.reading.values.categories import Categories, Vocabulary, categorise

DOUBTFUL_STATES = ("none",)  # Python's word for a missing value, and a likely state


@dataclass(frozen=True)
class Placed:
    """Where each row of the file belongs: in the flat cells from its `low` up to its `high`."""

    person: Ints
    state: Ints
    low: Ints
    high: Ints
    is_outside: Bools  # of the span of the time points


@dataclass(frozen=True)
class Grid:
    """One channel as a layout has read it, before anybody is dropped."""

    codes: Ints  # people x times
    times: Sequence[str]
    states: Categories
    lacking: Sequence[str] = ()  # times for which a new wave's file has no column
    has_no_origin: Bools | None = None
    row_times: Mapping[Table, Floats] = field(default_factory=dict)  # NaN outside the time points
    rows: Placed | None = None  # in the long and spells layouts


def read_alphabet(
    factors: Sequence[Factor], config: DataConfig, fitted: Channel | None
) -> Categories:
    states = config.states
    vocabulary = Vocabulary(
        noun="state",
        list_key="`states`",
        missing_key="`missing`",
        limit=MAX_STATES,
        declared={state: state for state in states} if isinstance(states, list) else states,
        missing=config.missing,
        fitted=fitted.states if fitted else None,
        doubtful_words=DOUBTFUL_STATES,
    )
    return categorise(factors, vocabulary)


def read_state_factors(people: People, config: DataConfig) -> list[Factor]:
    columns = (column_of(table, config.state or "", "state") for table in people.waves)
    return [column.factor(MAX_STATES, "states") for column in columns]


def empty_codes(people: People, n_times: int, states: Categories) -> Ints:
    check_size(len(people), n_times, people.source)
    return np.full((len(people), n_times), MISSING, code_dtype(len(states.names)))


def named_states(
    names: Sequence[str], key: str, states: Categories, config: DataConfig, fitted: Channel | None
) -> list[int]:
    """The states that a key lists. A new wave need not have them all."""
    short = config.states if isinstance(config.states, dict) else {}
    found = [states.position_of(short.get(name, name)) for name in names]
    for name, position in zip(names, found, strict=True):
        if position is None and not fitted:
            raise MedseqError(
                f"`{key}` names '{name}', which is not a state.{did_you_mean(name, states.names)} "
                f"The states are {quoted(states.names)}."
            )
    return [position for position in found if position is not None]


def state_ranks(states: Categories, config: DataConfig, fitted: Channel | None) -> Floats:
    """Each state's place in the ranking of `overlaps`; infinite for one that is not in it."""
    ranks = np.full(len(states.names), np.inf)
    if isinstance(config.overlaps, list):
        ranked = named_states(config.overlaps, "overlaps", states, config, fitted)
        for rank, state in enumerate(ranked):
            if np.isfinite(ranks[state]) and ranked[rank - 1] != state:
                raise MedseqError(
                    f"`overlaps` ranks '{states.names[state]}' twice, since `states` merges values "
                    "into it. List it once."
                )
            ranks[state] = rank
    return ranks


def with_state(
    states: Categories, name: str | None, config: DataConfig, fitted: Channel | None
) -> tuple[Categories, int | None]:
    """The alphabet with a state that the config adds, and that state's position."""
    if name and isinstance(config.states, dict):
        name = config.states.get(name, name)
    if name and states.position_of(name) is None and not fitted:
        states = replace(states, names=(*states.names, name))
    return states, states.position_of(name) if name else None


def fill_commonest(codes: Ints, cells: Ints, states: Ints, lengths: Floats | None = None) -> None:
    """Give each flat cell the state that its records hold longest; in a tie, the first of them."""
    flat = codes.reshape(-1)
    longest, earliest = np.zeros(flat.size), np.zeros(flat.size, np.int64)
    for state in np.flatnonzero(np.bincount(states)):
        own = np.flatnonzero(states == state)
        weights = None if lengths is None else lengths[own]
        held = np.bincount(cells[own], weights, flat.size).round(5)
        since = np.full(flat.size, len(states))
        np.minimum.at(since, cells[own], own)
        wins = (held > longest) | ((held == longest) & (since < earliest))
        flat[wins], longest[wins], earliest[wins] = state, held[wins], since[wins]
