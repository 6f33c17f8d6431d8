"""A channel's alphabet once it is known who is kept, and the states for gaps and ends."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from medseq.data.arrays import MISSING, Bools, Ints, code_dtype
from medseq.data.channels import Channel
from medseq.reading.config import DataConfig
from medseq.reading.layouts.grid import Grid, Reading

MISSING_STATE = "missing"

_CELLS_AT_ONCE = 1_000_000


def _blocks(codes: Ints) -> Iterator[Ints]:
    """Views of a few rows at a time, so that no temporary is as large as the matrix."""
    step = max(1, _CELLS_AT_ONCE // codes.shape[1])
    return (codes[start : start + step] for start in range(0, len(codes), step))


def with_ends(reading: Reading, grid: Grid) -> Grid:
    """Apply `after_end`. Someone whose rows go on beyond the time points has not ended."""
    states, ended = reading.with_state(grid.states, reading.config.after_end)
    if ended is None:
        return grid
    codes = grid.codes.astype(code_dtype(len(states.names)), copy=False)
    n_times, is_seen = codes.shape[1], codes != MISSING
    reach = np.where(is_seen.any(axis=1), n_times - is_seen[:, ::-1].argmax(axis=1), n_times)
    if grid.rows:
        has_state = grid.rows.state != MISSING
        person = reading.people.of_rows[has_state]
        np.maximum.at(reach, person, grid.rows.high[has_state] - person * n_times)
    codes[(np.arange(n_times) >= reach[:, None]) & ~np.isin(grid.times, grid.lacking)] = ended
    return replace(grid, codes=codes, states=states)


def final_states(
    codes: Ints, grid: Grid, config: DataConfig, fitted: Channel | None
) -> tuple[Ints, dict[str | None, int]]:
    """Apply `missing_states: state`, and take undeclared states that nobody is in off the list.

    Also gives the alphabet, with the number of cells in each state and, under None, in no state.
    """
    states = grid.states.names
    if config.missing_states == "state" and (not fitted or MISSING_STATE in states):
        states = tuple(dict.fromkeys((*states, MISSING_STATE)))
        codes = codes.astype(code_dtype(len(states)), copy=False)
        # A time point that a new wave's file lacks says nothing about its people.
        _mark_gaps(codes, states.index(MISSING_STATE), ~np.isin(grid.times, grid.lacking))
    counts = np.sum(
        [np.bincount(b.ravel() + 1, minlength=len(states) + 1) for b in _blocks(codes)], 0
    )
    declared = config.states.values() if isinstance(config.states, dict) else config.states or ()
    keep = (counts[1:] > 0) | np.array([bool(fitted) or state in declared for state in states])
    if not keep.all():
        renumbered = np.append(keep.cumsum() - 1, MISSING)
        for block in _blocks(codes):
            block[:] = renumbered[block]
    found = zip((None, *states), counts.tolist(), (True, *keep), strict=True)
    cells = {state: count for state, count, stays in found if stays}
    return codes.astype(code_dtype(len(cells) - 1), copy=False), cells


def _mark_gaps(codes: Ints, state: int, eligible: Bools) -> None:
    """Only time between two observed states is a gap; before and after them it is padding."""
    for block in _blocks(codes):
        observed = block != MISSING
        started = np.logical_or.accumulate(observed, axis=1)
        unfinished = np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1]
        block[started & unfinished & ~observed & eligible] = state
