"""Read the long layout, which has a row per person and time point, or per event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats
from medseq.errors import MedseqError
from medseq.reading.layouts import own_clock
from medseq.reading.layouts.diary import read_clock
from medseq.reading.layouts.ends import ends_of_rows, with_end_state
from medseq.reading.layouts.grid import ChannelInput, Grid, Placed, fill_commonest
from medseq.reading.layouts.points import Points, common_points, in_sequence, named_times
from medseq.reading.layouts.time_columns import FILL_IN, WrittenTimes, read_time_columns
from medseq.reading.table import Place, Unsettled
from medseq.reading.values.timelines import Counted, NumberLine, Ranks, Timeline
from medseq.reading.values.times import error_for_unordered, read_times, times_in_names

_MIN_FILL = 0.25  # of the people x days matrix; interview dates would leave nearly all of it empty
_IF_TWO_STATES = (
    "Keep one row for each person and time, or list all the columns that identify a sequence in "
    "`id`. To choose among the states, set `coarsen: commonest` or `overlaps`; to keep every row "
    "in its order, set `time_unit: event`."
)


def read_long(reading: ChannelInput) -> Grid:
    """Read one channel from a long file into a matrix of people by time points."""
    people, config, fitted, _ = reading
    times = read_time_columns(reading)
    states, state = reading.state_column()
    timeline = _read_timeline(reading, times)
    person, when, origins = people.of_rows, times.by_row("time", timeline.positions.get), None
    instant = times.by_row("time", timeline.instant)  # in order even if the clocks were changed
    if (timeless := np.isnan(when) & (state != MISSING)).any():
        place = reading.place("time", int(timeless.argmax()))
        raise MedseqError(f"{place}: the time is missing. {FILL_IN}")
    if config.align and config.align.origin:
        origins = own_clock.origins_in_column(people, timeline, config)
    if config.time_unit == "event":
        if origins is not None:  # an origin becomes the number of the first event from then on
            earlier = np.bincount(person, when < origins[person], len(origins))
            origins = np.where(np.isnan(origins), np.nan, earlier + 1)
        when = pd.Series(instant).groupby(person).rank(method="first").to_numpy()
        timeline = _timeline_of_events(named_times(config, fitted))
    periods = np.floor(when) if timeline.unit else when
    if config.align:
        inside = np.where(in_sequence(periods, timeline, config), when, np.nan)
        if origins is None:
            entries = np.where(np.isnan(inside), np.nan, periods)
            origins = own_clock.first_entries(reading, states, person, entries, state)
        periods = np.floor(own_clock.time_since(inside, origins[person]))
        points = own_clock.own_points(reading, _sorted_times(periods[state != MISSING]), timeline)
    else:
        points = _unaligned_points(reading, times.place, periods, timeline)

    codes, time = reading.empty_codes(len(points.kept), states), points.index(periods)
    passed = np.searchsorted(points.kept, np.nan_to_num(periods, nan=-np.inf))
    low = person * codes.shape[1] + np.where(time == MISSING, passed, time)
    is_inside = (points.kept.min() <= periods) & (periods < points.stop)
    placed = Placed(state, low, low + (time != MISSING), ~is_inside)
    row_times = people.by_wave(np.where(time == MISSING, np.nan, when))
    grid = Grid(codes, points.names, states, (), origins, row_times, placed)
    _fill_codes(reading, grid, placed, instant)
    if not config.after_end:
        return grid
    ends = ends_of_rows(reading, timeline, person, when, state)
    return with_end_state(reading, grid, points.kept, *ends)


def _read_timeline(reading: ChannelInput, times: WrittenTimes) -> Timeline:
    """Work out what the time column holds (numbers, dates, times of day or names)."""
    _, config, fitted, notes = reading
    is_by_event = config.time_unit == "event"
    unit, named = (None, []) if is_by_event else (config.time_unit, named_times(config, fitted))
    texts = list(dict.fromkeys(times.texts + named))
    if clock := read_clock(reading, times, named):
        return clock if unit or config.align else replace(clock, unit=None)
    if (unit == "week" or (config.align and not unit)) and (weeks := Counted.of(texts)):
        return weeks
    timeline = read_times(texts, times.where, unit, config.day_first, keep_clock=True)
    if isinstance(timeline, Ranks) and config.align:
        return times_in_names(texts, config.day_first) or timeline
    if timeline:
        if not config.time_format:
            times.note_coded_numbers(notes)
        return timeline
    if len(times.factors) == 1 and times.factors[0].is_ordered and texts == times.texts:
        return Ranks.of(texts)
    if (fitted and not config.align) or isinstance(config.sequence, list):
        return Ranks.of(list(dict.fromkeys(named + texts)))  # the list picks them by name
    remedy = "Correct it, or list the times in order in `sequence`."
    raise error_for_unordered(texts, times.where, remedy)


def _timeline_of_events(named: Sequence[str]) -> Timeline:
    """The axis for `time_unit: event`. Stops if `sequence` names a time that is no count."""
    for name in named:
        if not name.isdecimal():
            raise MedseqError(
                f"With `time_unit: event`, `sequence` counts events, so it cannot have '{name}'. "
                "Write it like `{from: 1, to: 20}`."
            )
    return NumberLine({name: float(name) for name in named})


def _sorted_times(periods: Floats) -> Floats:
    """The distinct values other than NaN, in rising order."""
    found = np.sort(pd.unique(periods))
    return found[~np.isnan(found)]


def _unaligned_points(
    reading: ChannelInput, place: Place, periods: Floats, timeline: Timeline
) -> Points:
    """The time points without `align`. Stops if dates are too scattered to serve as time points."""
    people, config, fitted, _ = reading
    found = _sorted_times(periods)
    is_scattered = len(periods) < _MIN_FILL * len(people) * len(found)
    if timeline.unit == "day" and is_scattered and not config.time_unit and not fitted:
        raise MedseqError(
            f"{place}: people were seen on {len(found):,} different days, so most of each "
            "sequence would be missing. Set `time_unit` to year, quarter, month, week or day, or "
            "to `event` for each person's first, second and later rows."
        )
    return common_points(found, timeline, config, fitted)


def _fill_codes(reading: ChannelInput, grid: Grid, rows: Placed, instant: Floats) -> None:
    """Write each row's state into the grid, and stop at two in a cell unless a key chooses one.

    `instant` sorts the rows by time.
    """
    people, config, ranks = reading.people, reading.config, reading.state_ranks(grid.states)
    used = np.flatnonzero((rows.high > rows.low) & (rows.state != MISSING))
    if isinstance(config.overlaps, list):
        used = used[np.argsort(ranks[rows.state[used]], kind="stable")]
    elif config.overlaps != "stop" or config.coarsen != "first":
        used = used[np.argsort(instant[used], kind="stable")]
    cells, state, flat = rows.low[used], rows.state[used], grid.codes.reshape(-1)
    if config.coarsen != "first":
        return fill_commonest(grid.codes, config.coarsen, cells, state)
    winners_last = slice(None, None, 1 if config.overlaps == "later" else -1)
    flat[cells[winners_last].copy()] = state[winners_last].copy()
    lost = used[flat[cells] != state]
    unsettled = lost[np.isinf(ranks[flat[rows.low[lost]]])]
    if len(unsettled) and config.overlaps not in ("earlier", "later"):
        row = unsettled.min()
        person, time = divmod(rows.low[row], len(grid.times))
        remedy = "Add one of them to `overlaps`." if config.overlaps != "stop" else _IF_TWO_STATES
        raise Unsettled(
            f"{reading.place('state', row)}: id {people.ids[person]} has two different states at "
            f"time {grid.times[time]}. {remedy}",
            {"overlaps": "later"},
        )
