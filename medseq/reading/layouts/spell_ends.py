"""From the rows of a spells table to stretches of time, whichever way their ends are given.

A spell holds from its `start` up to its `stop`, which it does not include. `end` is the end as the
file wrote it. Both are infinite for a spell that is still going on.
"""

from datetime import datetime

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.layouts.diary import read_clock, within_the_day
from medseq.reading.layouts.grid import ChannelInput
from medseq.reading.layouts.points import named_times
from medseq.reading.layouts.time_columns import FILL_IN, WrittenTimes, read_time_columns
from medseq.reading.table import MAX_MOMENTS, Table, column_of
from medseq.reading.values import periods
from medseq.reading.values.clock import duration_minutes
from medseq.reading.values.numbers import likely_missing_codes, read_numbers
from medseq.reading.values.timelines import Calendar, Clock, Counted, Ranks, Timeline
from medseq.reading.values.times import error_for_unordered, read_times

_FAR_FUTURE = datetime(2500, 1, 1)


def read_spell_times(reading: ChannelInput, state: Ints) -> tuple[pd.DataFrame, Timeline]:
    """Read and check each spell's start and stop, and return them with their timeline.

    The frame has a row for each spell, with its `person`, `state` and `row`, in order of time.
    """
    people, config, _, notes = reading
    times = read_time_columns(reading)
    timeline = _read_timeline(reading, times)
    spells = pd.DataFrame({"person": people.of_rows, "state": state}).reset_index(names="row")
    if config.start:
        spells["start"] = times.by_row("start", timeline.positions.get)
    if config.end:
        spells = _with_ends(spells, times, timeline, config)
    elif config.duration:
        spells = _with_durations(reading, spells, timeline)
    else:
        spells["end"] = spells["stop"] = times.by_row("start", timeline.after)
    spells = spells[(spells["state"] != MISSING) | (spells["start"] + spells["end"]).notna()]
    _refuse(reading, spells[spells["start"].isna()], "start", f"the start is missing. {FILL_IN}")
    if not config.end and not config.duration:
        spells = _stop_at_next_start(spells, config, notes)
    elif isinstance(timeline, Clock):
        spells = within_the_day(spells, timeline)
    _check_ends(reading, spells, timeline)
    spells = spells.fillna({"end": np.inf, "stop": np.inf})
    return spells.sort_values(["person", "start", "stop"], kind="stable"), timeline


def _refuse(reading: ChannelInput, spells: pd.DataFrame, key: str, problem: str) -> None:
    """If there are any `spells`, stop with the problem and the first one's place."""
    if len(spells):
        raise MedseqError(f"{reading.place(key, spells['row'].iloc[0])}: {problem}")


def _read_timeline(reading: ChannelInput, times: WrittenTimes) -> Timeline:
    """Work out what the starts and ends hold (numbers, dates or times of day), and place them."""
    _, config, fitted, notes = reading
    named = named_times(config, fitted)
    if config.start and (clock := read_clock(reading, times, named)):
        return clock
    texts = list(dict.fromkeys((times.texts or ["1"]) + named))
    if config.time_unit in (None, "week") and (weeks := Counted.of(texts)):
        return weeks
    unit, keep_clock = config.time_unit if config.start else None, config.coarsen != "first"
    timeline = read_times(texts, times.where, unit, config.day_first, keep_clock=keep_clock)
    if timeline is None or isinstance(timeline, Ranks):
        raise error_for_unordered(texts, times.where, "Starts and ends must be numbers or dates.")
    if timeline.unit == "day" and not config.time_unit:
        raise MedseqError(
            f"{times.place} holds dates. Set `time_unit` to year, quarter, month, week, day, hour "
            "or minute."
        )
    if config.start and not config.time_format:
        times.note_coded_numbers(notes)
    return timeline


def _with_ends(
    spells: pd.DataFrame, times: WrittenTimes, timeline: Timeline, config: DataConfig
) -> pd.DataFrame:
    """Add each spell's `end` as written, and its `stop`, which depends on `end_inclusive`."""
    end, after = times.by_row("end", timeline.positions.get), times.by_row("end", timeline.after)
    is_inclusive = config.end_inclusive is not False
    if config.end_inclusive is None and timeline.unit in ("minute", "hour"):
        # An episode ends at 07:30 and the next starts then, unless the file has 07:29 and 07:30.
        is_inclusive = _count_adjoining(spells, after) > _count_adjoining(spells, end)
    return spells.assign(end=end, stop=after if is_inclusive else end)


def _count_adjoining(spells: pd.DataFrame, stops: Floats) -> int:
    """Count the spells whose stop is exactly the start of a spell of the same person."""
    starts = pd.MultiIndex.from_arrays([spells["person"], spells["start"].round(4)])
    return int(pd.MultiIndex.from_arrays([spells["person"], stops.round(4)]).isin(starts).sum())


def _with_durations(
    reading: ChannelInput, spells: pd.DataFrame, timeline: Timeline
) -> pd.DataFrame:
    """Add each spell's `end` and `stop` from its duration, and its `start` if the file has none."""
    people, config, _, notes = reading
    parts = [_read_durations(table, timeline, config) for table in people.waves]
    lengths, unit = pd.Series(np.concatenate([part for part, _ in parts])), parts[0][1]
    problem = "the duration is negative. Correct it, or list the code in `missing`."
    _refuse(reading, spells[lengths < 0], "duration", problem)
    if unit and not isinstance(timeline, Calendar):
        lengths, unit = lengths * _time_points_per_unit(unit, timeline, config), None
    if not config.start:
        is_unknown = lengths.isna() & (spells["state"] != MISSING)
        is_followed = spells["person"].duplicated(keep="last")
        problem = f"the duration is missing, so the next spell has no start. {FILL_IN}"
        _refuse(reading, spells[is_unknown & is_followed], "duration", problem)
        known = lengths.fillna(0)
        spells["start"] = (1 + known.groupby(spells["person"]).cumsum() - known).round(6)
        notes.append("Each person's spells follow one another from time 1, in the file's order.")
    stop = spells["start"] + lengths
    if unit and timeline.unit:  # on the calendar, whose months differ in length
        start = periods.convert_positions(spells["start"].to_numpy(), timeline.unit, unit)
        stop = periods.convert_positions(start + lengths.to_numpy(), unit, timeline.unit)
    elif timeline.unit and not parts[0][1]:
        notes.append(
            f"'{config.duration}' was taken to count {timeline.unit}s. If it counts something "
            "else, set `duration_unit`."
        )
    return spells.assign(end=stop.round(9), stop=stop.round(9))


def _read_durations(
    table: Table, timeline: Timeline, config: DataConfig
) -> tuple[Floats, str | None]:
    """Read the spells' lengths, and their unit, which is None if they count time points."""
    column = column_of(table, config.duration or "", "duration")
    factor = column.factor(MAX_MOMENTS, "durations")
    texts = factor.known_codes()
    if timeline.unit and texts and all(duration_minutes(text) is not None for text in texts):
        return factor.by_row(duration_minutes), "minute"
    negative_codes = [code for code in config.missing if not code[:1].isdecimal()]
    return read_numbers(column, config.decimal, negative_codes), config.duration_unit


def _time_points_per_unit(unit: str, timeline: Timeline, config: DataConfig) -> float:
    """How many time points one `unit` of duration lasts, where the times are not dates."""
    point = timeline.unit or config.time_unit or ("year" if timeline.points_in("year") else "")
    if count := timeline.points_in(unit) or periods.periods_in(unit, point):
        return count
    if count := periods.periods_in(point, unit):
        return 1 / count
    raise MedseqError(
        f"`duration_unit` is {unit}, but it is not known how many {unit}s a time point has. Give "
        "`start` as dates and set `time_unit`, or give the durations in time points."
    )


def _stop_at_next_start(spells: pd.DataFrame, config: DataConfig, notes: list[str]) -> pd.DataFrame:
    """Let each spell last until the person's next one starts, for files with a row per change.

    A last row that repeats the state before it closes the record.
    """
    spells = spells.sort_values(["person", "start"], kind="stable")
    moments = spells.drop_duplicates(["person", "start"]).groupby("person")
    following = moments["start"].shift(-1).fillna(np.inf).reindex(spells.index).ffill()
    is_last = np.isinf(following)
    goes_on = is_last & (spells["state"] != spells.groupby("person")["state"].shift())
    if n_open := spells["person"][goes_on & (spells["state"] != MISSING)].nunique():
        fate = (
            "was carried on to the end of `sequence`."
            if config.sequence
            else "counts for one time point. Set `sequence: {from: , to: }` to carry it on."
        )
        notes.append(f"The last row starts a new state for {n_open:,} of the people. It {fate}")
    is_closed = is_last & ~goes_on if config.sequence else is_last
    stop = following.mask(is_closed, spells["stop"])
    is_last_change = goes_on & ~spells["person"].duplicated(keep="last")
    end = stop.mask(is_closed, spells["start"])
    return spells.assign(end=end, stop=stop, is_last_change=is_last_change)


def _check_ends(reading: ChannelInput, spells: pd.DataFrame, timeline: Timeline) -> None:
    """Stop at a spell whose end is missing, lies before its start, or looks like a code."""
    people, config, fitted, _ = reading
    start, end = spells["start"], spells["end"]
    if not (config.sequence or fitted):
        problem = (
            "the end is missing. If the spell is still going on, set `sequence: {from: , to: }`, "
            "and it will run to the last time point."
        )
        _refuse(reading, spells[end.isna()], "end", problem)
    is_backwards = end < start
    if timeline.unit:  # within one period, neither reaches a time point
        is_backwards &= (np.floor(end) < np.floor(start)) | (end % 1 == 0)
    problem = "the spell ends before it starts. Correct it, or check `start` and `end`."
    _refuse(reading, spells[is_backwards], "end", problem)
    if config.sequence or fitted:
        return
    if isinstance(timeline, Calendar):
        problem = (
            "the end is centuries away, which may mean 'still going on'. Set "
            "`sequence: {from: , to: }` to the real span."
        )
        _refuse(reading, spells[end > periods.position(_FAR_FUTURE, timeline.unit)], "end", problem)
    if timeline.unit:
        return
    written = end - start if config.duration else np.append(start, end)
    if codes := likely_missing_codes(np.asarray(written)):
        what = "last" if config.duration else "start or end at"
        raise MedseqError(
            f"{people.source}: spells {what} {codes}, which may mean 'unknown' or 'still going "
            "on'. Set `sequence: {from: , to: }` to the real span."
        )
