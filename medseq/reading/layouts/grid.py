"""What the layouts share: the alphabet's rules, and the matrix of states that they fill."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from medseq.data.arrays import MISSING, Bools, Floats, Ints, code_dtype
from medseq.data.channels import Channel
from medseq.errors import MedseqError, did_you_mean
from medseq.reading.config import DataConfig, listed
from medseq.reading.config.parts import names_by_value
from medseq.reading.people import People
from medseq.reading.spelling import as_yaml, quoted
from medseq.reading.table import MAX_STATES, Factor, Place, Table, check_size, column_of
from medseq.reading.values.categories import Categories, categorise

MISSING_STATE = "missing"
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Placed:
    """Where the rows of a long or spell file lie in the flattened matrix of people by times.

    Each row covers the cells from its `low` up to, but not including, its `high`.
    """

    state: Ints
    low: Ints
    high: Ints
    is_outside: Bools  # of the span of the time points


@dataclass(frozen=True)
class Grid:
    """One channel's matrix of states as a layout has read it, before anybody is dropped."""

    codes: Ints  # people x times
    times: Sequence[str]
    states: Categories
    lacking: Sequence[str] = ()  # times for which a new wave's file has no column
    origins: Floats | None = None  # with `align`: each person's, or NaN if they have none
    row_times: Mapping[Table, Floats] = field(default_factory=dict)  # NaN outside the time points
    rows: Placed | None = None  # in the long and spells layouts


class ChannelInput(NamedTuple):
    """What a layout needs to read one channel: the people, the keys, and any model's names."""

    people: People
    config: DataConfig
    fitted: Channel | None  # for a new wave: the states and times that the model knows
    notes: list[str]

    def alphabet(self, factors: Sequence[Factor]) -> Categories:
        """Make the list of states from the values in these columns, by `states` and `missing`."""
        return categorise(factors, self.config, self.fitted.states if self.fitted else (), None)

    def state_column(self) -> tuple[Categories, Ints]:
        """Read the column of states: the alphabet, and each row's code over all files in turn."""
        columns = (column_of(t, self.config.state or "", "state") for t in self.people.waves)
        factors = [column.factor(MAX_STATES, "states") for column in columns]
        states = self.alphabet(factors)
        return states, np.concatenate([states.encode(factor) for factor in factors])

    def place(self, key: str, row: int) -> str:
        """Name the file, column and row for a message, given a key and a row counted over all
        files."""
        wave = int(np.searchsorted(self.people.first_rows, row, "right")) - 1
        column = "' with '".join(listed(getattr(self.config, key) or self.config.duration))
        return Place(self.people.waves[wave], column).at(row - self.people.first_rows[wave])

    def empty_codes(self, n_times: int, states: Categories) -> Ints:
        """A matrix of shape (people, times) in which no state is observed yet."""
        check_size(len(self.people), n_times, self.people.source)
        return np.full((len(self.people), n_times), MISSING, code_dtype(len(states.names)))

    def named_states(self, names: Sequence[str], key: str, states: Categories) -> list[int]:
        """The codes of the states that a key lists. An unknown one is an error, except in a new
        wave."""
        found = [states.position_of(self._short_name(name)) for name in names]
        for name, position in zip(names, found, strict=True):
            if position is None and not self.fitted:
                raise MedseqError(
                    f"`{key}` names '{name}', which is not a state."
                    f"{did_you_mean(name, states.names)} The states are {quoted(states.names)}."
                )
        return [position for position in found if position is not None]

    def with_state(self, states: Categories, name: str | None) -> tuple[Categories, int | None]:
        """Add the state that `gaps` or `after_end` names to the alphabet, and return both it and
        its code.

        The code is None without a name, or if a fitted model lacks that state.
        """
        if name and states.position_of(self._short_name(name)) is None and not self.fitted:
            states = replace(states, names=(*states.names, self._short_name(name)))
        return states, states.position_of(self._short_name(name)) if name else None

    def state_ranks(self, states: Categories) -> Floats:
        """Each state's place in the ranking of `overlaps`; infinite for one that is not in it."""
        ranks, overlaps = np.full(len(states.names), np.inf), self.config.overlaps
        names = overlaps if isinstance(overlaps, list) else []
        ranked = self.named_states(names, "overlaps", states)
        for rank, state in enumerate(ranked):
            if np.isfinite(ranks[state]) and ranked[rank - 1] != state:
                raise MedseqError(
                    f"`overlaps` ranks '{states.names[state]}' twice, since `states` merges values "
                    "into it. List it once."
                )
            ranks[state] = rank
        return ranks

    def _short_name(self, name: str) -> str:
        """The short name that `states` gives to a value, or the value itself."""
        return names_by_value(self.config.states).get(name, name)


def fill_commonest(
    codes: Ints, coarsen: str, cells: Ints, states: Ints, lengths: Floats | None = None
) -> None:
    """Write into each cell of `codes` the state that its records hold longest.

    Each record has a position in the flattened matrix (`cells`), a state, and a length (1 by
    default). A tie goes to the earliest record, or with "mostfreq" to the lowest code.
    """
    flat = codes.reshape(-1)
    longest, earliest = np.zeros(flat.size), np.zeros(flat.size, np.int64)
    for state in np.flatnonzero(np.bincount(states)):
        own = np.flatnonzero(states == state)
        weights = None if lengths is None else lengths[own]
        held = np.bincount(cells[own], weights, flat.size).round(5)
        since = np.full(flat.size, len(states))
        np.minimum.at(since, cells[own], own)
        wins = (held > longest) | ((held == longest) & (since < earliest) & (coarsen != "mostfreq"))
        flat[wins], longest[wins], earliest[wins] = state, held[wins], since[wins]


def _row_blocks(codes: Ints) -> Iterator[Ints]:
    """Yield views of a few rows at a time, so that no temporary is as large as the matrix."""
    step = max(1, _CELLS_AT_ONCE // codes.shape[1])
    return (codes[start : start + step] for start in range(0, len(codes), step))


def final_states(
    codes: Ints, grid: Grid, config: DataConfig, fitted: Channel | None
) -> tuple[Ints, dict[str | None, int]]:
    """Apply `missing_states: state`, and remove undeclared states that nobody is in from the
    alphabet.

    Returns the codes, and the number of cells in each state and, under None, in no state. Stops if
    a new wave has a state that the `fitted` model lacks.
    """
    states = grid.states.names
    if config.missing_states == "state" and (not fitted or MISSING_STATE in states):
        states = tuple(dict.fromkeys((*states, MISSING_STATE)))
        codes = codes.astype(code_dtype(len(states)), copy=False)
        # A time point that a new wave's file lacks says nothing about its people.
        _mark_gaps(codes, states.index(MISSING_STATE), ~np.isin(grid.times, grid.lacking))
    counts = np.sum(
        [np.bincount(b.ravel() + 1, minlength=len(states) + 1) for b in _row_blocks(codes)], 0
    )
    declared = fitted.states if fitted else names_by_value(config.states).values()
    is_declared = np.isin(states, list(declared))
    if fitted and len(new := np.flatnonzero((counts[1:] > 0) & ~is_declared)):
        value = next(value for value, at in grid.states.positions.items() if at == new[0])
        raise MedseqError(
            f"{value.where}: the model was fitted without the state '{states[new[0]]}'. To count "
            f"it as one of {quoted(declared)}, add it to `states`, as in `states: "
            f"{as_yaml({value.name: fitted.states[0]})}`. To read it as not observed, set "
            f"`missing: {as_yaml([*config.missing, value.name])}`."
        )
    keep = (counts[1:] > 0) | is_declared
    if not keep.all():
        renumbered = np.append(keep.cumsum() - 1, MISSING)
        for block in _row_blocks(codes):
            block[:] = renumbered[block]
    found = zip((None, *states), counts.tolist(), (True, *keep), strict=True)
    cells = {state: count for state, count, stays in found if stays}
    return codes.astype(code_dtype(len(cells) - 1), copy=False), cells


def _mark_gaps(codes: Ints, state: int, eligible: Bools) -> None:
    """Write `state` into the unobserved cells between observed ones, at the `eligible` times."""
    for block in _row_blocks(codes):
        observed = block != MISSING
        started = np.logical_or.accumulate(observed, axis=1)
        unfinished = np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1]
        block[started & unfinished & ~observed & eligible] = state
