"""Read the long layout, which has a row per person and time point, or per event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.layouts import own_clock
from medseq.reading.layouts.diary import read_clock
from medseq.reading.layouts.ends import ends_of_rows, with_end_state
from medseq.reading.layouts.grid import ChannelInput, Grid, Placed, fill_commonest
from medseq.reading.layouts.points import (
    Points,
    common_points,
    named_times,
    positions_of,
    sequence_times,
    sequence_window,
)
from medseq.reading.layouts.time_columns import (
    FILL_IN,
    locate_times,
    note_coded_numbers,
    read_time_factors,
    row_positions,
    time_texts,
)
from medseq.reading.table import Factor, Unsettled
from medseq.reading.values.timelines import Counted, Ranks, Timeline
from medseq.reading.values.times import error_for_unordered, read_times, times_in_names

_MIN_FILL = 0.25  # of the people x days matrix; interview dates would leave nearly all of it empty


@dataclass(frozen=True)
class _LongRows:
    """The person, time and state in each row of a long file, or of several files in turn."""

    person: Ints
    time: Floats
    instant: Floats  # for their order, which a change of the clocks must not disturb
    state: Ints


def read_long(reading: ChannelInput) -> Grid:
    """Read one channel from a long file into a matrix of people by time points."""
    people, config, fitted, _ = reading
    (clocks,) = read_time_factors(reading, ["time"])
    states, state = reading.state_column()
    timeline = _read_timeline(reading, clocks)
    when, instant = (
        row_positions(clocks, place) for place in (timeline.positions.get, timeline.instant)
    )
    if (timeless := np.isnan(when) & (state != MISSING)).any():
        place = reading.place("time", int(timeless.argmax()))
        raise MedseqError(f"{place}: the time is missing. {FILL_IN}")
    rows, origins = _LongRows(people.of_rows, when, instant, state), None
    if config.align and config.align.origin:
        origins = own_clock.origins_in_column(people, timeline, config)
    if config.time_unit == "event":
        rows, timeline, origins = _number_events(rows, origins, named_times(config, fitted))
    periods = np.floor(rows.time) if timeline.unit else rows.time
    if config.align:
        inside = np.where(_in_sequence(periods, timeline, config), rows.time, np.nan)
        if origins is None:
            entries = np.where(np.isnan(inside), np.nan, periods)
            origins = own_clock.first_entries(reading, states, rows.person, entries, state)
        periods = np.floor(own_clock.time_since(inside, origins[rows.person]))
        points = own_clock.own_points(reading, _sorted_times(periods[state != MISSING]), timeline)
    else:
        points = _unaligned_points(reading, clocks[0], periods, timeline)

    codes = reading.empty_codes(len(points.kept), states)
    time, ranks = points.index(periods), reading.state_ranks(states)
    lost = _fill_codes(codes, rows, time, ranks, config)
    unranked = lost[np.isinf(ranks[codes[rows.person[lost], time[lost]]])]
    if len(unranked) and config.overlaps not in ("earlier", "later"):
        raise _two_states_error(reading, unranked[0], points.names[time[unranked[0]]])
    has_no_origin = None if origins is None else np.isnan(origins)
    row_times = people.by_wave(np.where(time == MISSING, np.nan, rows.time))
    passed = np.searchsorted(points.kept, np.nan_to_num(periods, nan=-np.inf))
    low = rows.person * codes.shape[1] + np.where(time == MISSING, passed, time)
    is_inside = (points.kept.min() <= periods) & (periods < points.stop)
    placed = Placed(state, low, low + (time != MISSING), ~is_inside)
    grid = Grid(codes, points.names, states, (), has_no_origin, row_times, placed)
    if not config.after_end:
        return grid
    ends = ends_of_rows(reading, timeline, rows.person, rows.time, state)
    return with_end_state(reading, grid, points.kept, *ends, origins)


def _read_timeline(reading: ChannelInput, clocks: Sequence[Factor]) -> Timeline:
    """Work out what the time column holds (numbers, dates, times of day or names)."""
    _, config, fitted, notes = reading
    texts, where = time_texts(clocks), locate_times(clocks)
    if not texts:
        raise MedseqError(f"{clocks[0].place} is empty. Check `time`.")
    is_by_event = config.time_unit == "event"
    unit, named = (None, []) if is_by_event else (config.time_unit, named_times(config, fitted))
    everything = list(dict.fromkeys(texts + named))
    if clock := read_clock(reading, clocks, [], named):
        return clock if unit or config.align else clock.as_written()
    if (unit == "week" or (config.align and not unit)) and (weeks := Counted.of(everything)):
        return weeks
    timeline = read_times(everything, where, unit, config.day_first, keep_clock=True)
    if isinstance(timeline, Ranks) and config.align:
        return times_in_names(everything, config.day_first) or timeline
    if timeline:
        note_coded_numbers(clocks, config, notes)
        return timeline
    if len(clocks) == 1 and clocks[0].is_ordered and everything == texts:
        return Ranks.of(texts)
    if (fitted and not config.align) or isinstance(config.sequence, list):
        return Ranks.of(list(dict.fromkeys(named + texts)))  # the list picks them by name
    raise error_for_unordered(
        everything, where, "Correct it, or list the times in order in `sequence`."
    )


def _number_events(
    rows: _LongRows, origins: Floats | None, named: Sequence[str]
) -> tuple[_LongRows, Timeline, Floats | None]:
    """Replace each row's time by its rank among the person's rows, for `time_unit: event`.

    An origin becomes the number of the person's first event from then on.
    """
    for name in named:
        if not name.isdecimal():
            raise MedseqError(
                f"With `time_unit: event`, `sequence` counts events, so it cannot have '{name}'. "
                "Write it like `{from: 1, to: 20}`."
            )
    numbers = pd.Series(rows.instant).groupby(rows.person).rank(method="first").to_numpy()
    if origins is not None:
        earlier = np.bincount(rows.person, rows.time < origins[rows.person], len(origins))
        origins = np.where(np.isnan(origins), np.nan, earlier + 1)
    return replace(rows, time=numbers), Timeline({name: float(name) for name in named}), origins


def _sorted_times(periods: Floats) -> Floats:
    """The distinct values other than NaN, in rising order."""
    found = np.sort(pd.unique(periods))
    return found[~np.isnan(found)]


def _in_sequence(periods: Floats, timeline: Timeline, config: DataConfig) -> Bools:
    """A mask of the times that lie within the config's `sequence`."""
    if isinstance(config.sequence, list):
        return np.isin(periods, positions_of(sequence_times(config), timeline))
    first, last = sequence_window(timeline, config)
    return (first <= periods) & (periods <= last)


def _unaligned_points(
    reading: ChannelInput, clock: Factor, periods: Floats, timeline: Timeline
) -> Points:
    """The time points without `align`. Stops if dates are too scattered to serve as time points."""
    people, config, fitted, _ = reading
    found = _sorted_times(periods)
    is_scattered = len(periods) < _MIN_FILL * len(people) * len(found)
    if timeline.unit == "day" and is_scattered and not config.time_unit and not fitted:
        raise MedseqError(
            f"{clock.place}: people were seen on {len(found):,} different days, so most of each "
            "sequence would be missing. Set `time_unit` to year, quarter, month, week or day, or "
            "to `event` for each person's first, second and later rows."
        )
    return common_points(found, timeline, config, fitted)


def _fill_codes(
    codes: Ints, rows: _LongRows, time: Ints, ranks: Floats, config: DataConfig
) -> Ints:
    """Write each row's state into `codes`, and return the rows that lost to another at the same
    time."""
    used = np.flatnonzero((time != MISSING) & (rows.state != MISSING))
    if isinstance(config.overlaps, list):
        used = used[np.argsort(ranks[rows.state[used]], kind="stable")]
    elif config.overlaps != "stop" or config.coarsen != "first":
        used = used[np.argsort(rows.instant[used], kind="stable")]
    cells = rows.person[used] * codes.shape[1] + time[used]
    state, flat = rows.state[used], codes.reshape(-1)
    if config.coarsen != "first":
        fill_commonest(codes, config.coarsen, cells, state)
        return used[:0]
    winners_last = slice(None, None, 1 if config.overlaps == "later" else -1)
    flat[cells[winners_last].copy()] = state[winners_last].copy()
    return np.sort(used[flat[cells] != state])


def _two_states_error(reading: ChannelInput, row: int, time: str) -> MedseqError:
    """The error for a person who has two different states at one time point."""
    people, config = reading.people, reading.config
    remedy = (
        "Add one of them to `overlaps`."
        if isinstance(config.overlaps, list)
        else "Keep one row for each person and time, or list all the columns that identify a "
        "sequence in `id`. To choose among the states, set `coarsen: commonest` or `overlaps`; to "
        "keep every row in its order, set `time_unit: event`."
    )
    return Unsettled(
        f"{reading.place('state', row)}: id {people.ids[people.of_rows[row]]} has two different "
        f"states at time {time}. {remedy}",
        {"overlaps": "later"},
    )
