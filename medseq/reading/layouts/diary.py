"""Diaries: times of day, on a day that may run past midnight."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from medseq.errors import MedseqError
from medseq.reading.layouts.grid import ChannelInput
from medseq.reading.layouts.time_columns import WrittenTimes
from medseq.reading.table import Place
from medseq.reading.values.clock import DAY, clock_minutes, clock_name, from_hhmm
from medseq.reading.values.timelines import Clock


def read_clock(reading: ChannelInput, times: WrittenTimes, named: Sequence[str]) -> Clock | None:
    """The timeline of a diary, if the columns hold times of day such as 07:30; otherwise None.

    `named` are further times that the config or a model names.
    """
    people, config, _, notes = reading
    n_clocks = sum(clock_minutes(text) is not None for text in times.texts)
    if config.time_format != "hhmm" and 2 * n_clocks <= len(times.texts):
        return None
    minutes = {}
    for text in (*times.texts, *named):
        if (found := clock_minutes(from_hhmm(text) if text in named else text)) is None:
            raise MedseqError(
                f"{times.where(text)}: '{text}' is not a time of day. Write it like 07:30."
            )
        minutes[text] = found
    if config.time_unit not in (None, "minute", "hour", "event"):
        raise MedseqError(f"{times.place} holds times of day. Set `time_unit` to minute or hour.")
    day_start = None
    if max(minutes.values()) <= DAY:
        columns = [times.by_row(key, minutes.get) for key in times.by_key]
        start, end = columns[0] % DAY, columns[-1]  # without ends, the starts serve for both
        rows = pd.DataFrame({"person": people.of_rows, "start": start, "end": end})
        rows = rows.dropna(subset="start")
        day_start = _day_start(rows, [minutes[name] for name in named], times.place)
        notes.append(f"The day runs from {clock_name(day_start)}.")
    return Clock.of(list(minutes), "hour" if config.time_unit == "hour" else "minute", day_start)


def within_the_day(spells: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """Fit diary episodes into their day: carry them over midnight, and cut them at its end."""
    if clock.day_start is None:
        return spells
    first = clock.day_start * clock.day / DAY
    is_only = ~spells["person"].duplicated(keep=False)
    wraps = (spells["end"] < spells["start"]) | (is_only & (spells["end"] == spells["start"]))
    spells = spells.assign(end=spells["end"] + wraps * clock.day)
    spells["stop"] += wraps * clock.day
    # On a day that `sequence` starts in the midst of an episode, its rest opens the day.
    has_morning = (spells["start"] == first).groupby(spells["person"]).transform("any")
    rest = spells[~has_morning & (spells["stop"] > first + clock.day) & np.isfinite(spells["stop"])]
    rest = rest.assign(start=first, end=rest["end"] - clock.day, stop=rest["stop"] - clock.day)
    spells = pd.concat([spells, rest], ignore_index=True)
    stop = spells["stop"]
    return spells.assign(stop=stop.mask(np.isfinite(stop), stop.clip(upper=first + clock.day)))


def _day_start(rows: pd.DataFrame, named: Sequence[float], place: Place) -> float:
    """The minute after midnight at which the diary's day starts.

    It is what the rows suggest, unless the times `named` in the config would then run backwards.
    """
    found = _day_start_from_rows(rows)
    if named and (found is None or (named[0] - found) % DAY >= (named[-1] - found) % DAY):
        return named[0] % DAY
    if found is None:
        raise MedseqError(
            f"{place}: episodes run past midnight, and people's rows start at different "
            'times. Say when the day starts and ends: `sequence: {from: "04:00", to: "03:59"}`.'
        )
    return found


def _day_start_from_rows(rows: pd.DataFrame) -> float | None:
    """Infer from the episodes at which minute the diary's day starts, or None if they leave it
    open."""
    person, start = rows["person"], rows["start"]
    firsts = start.groupby(person).first()
    into_day = (start - firsts.min()) % DAY
    is_in_order = not (into_day.groupby(person).diff() < 0).any()
    runs_over = (into_day + (rows["end"] - start) % DAY > DAY).any()
    if is_in_order and (firsts.nunique() == 1 or not runs_over):
        return float(firsts.min())
    if not ((rows["end"] > 0) & (rows["end"] < start)).any():
        return float(start.min())
    people_starting = person.groupby(start).nunique()
    shared = people_starting.index[people_starting == len(firsts)]
    return float(shared[0]) if len(shared) == 1 and len(firsts) > 1 else None
