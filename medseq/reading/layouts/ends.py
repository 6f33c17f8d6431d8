"""The key `after_end`: one rule, for all layouts, on when a person's sequence has ended.

A person has ended after the last time at which the file gives them a state, whether or not that
time is one of the time points. Nothing is known of anybody after the last time of the file.
"""

from dataclasses import replace

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints, code_dtype
from medseq.reading.layouts.grid import ChannelInput, Grid
from medseq.reading.layouts.own_clock import time_since
from medseq.reading.layouts.points import sequence_window
from medseq.reading.values.timelines import Timeline


def with_end_state(
    reading: ChannelInput, grid: Grid, points: Floats, last_seen: Floats, file_end: float
) -> Grid:
    """Give the state of `after_end` to the time points after `last_seen`, up to `file_end`.

    `last_seen` (one for each person) and `file_end` are on the file's clock. `points` are the
    grid's time points, which count from its origins if people are aligned.
    """
    states, ended = reading.with_state(grid.states, reading.config.after_end)
    if ended is None:
        return grid
    origins = np.zeros(len(last_seen)) if grid.origins is None else grid.origins
    points = points.round(6)
    has_ended = points > time_since(last_seen, origins)[:, None]
    has_ended &= points <= time_since(np.array(file_end), origins)[:, None]
    is_seen = grid.codes != MISSING
    # Somebody with no state at any time point is dropped, and not analysed as always ended.
    has_ended &= is_seen.any(axis=1)[:, None] & ~np.isin(grid.times, grid.lacking)
    has_ended &= ~np.logical_or.accumulate(is_seen[:, ::-1], axis=1)[:, ::-1]
    codes = grid.codes.astype(code_dtype(len(states.names)), copy=False)
    codes[has_ended] = ended
    return replace(grid, codes=codes, states=states)


def ends_of_rows(
    reading: ChannelInput, timeline: Timeline, person: Ints, time: Floats, state: Ints
) -> tuple[Floats, float]:
    """Each person's last time with a state, and the last time that a long or spell file covers.

    In a run, `sequence` may say that people were followed beyond the file's last row. A new wave
    inherits that key from the fitted data, so there only its own rows count. Numbered events have
    no last time that people share.
    """
    people, config, fitted, _ = reading
    last_seen = np.full(len(people), np.nan)
    np.fmax.at(last_seen, person[state != MISSING], time[state != MISSING])
    file_end = sequence_window(timeline, config)[1] if config.align else np.inf
    if (fitted or (config.align and not config.sequence)) and config.time_unit != "event":
        file_end = np.fmin(file_end, np.fmax.reduce(time, initial=-np.inf))
    return last_seen, file_end
