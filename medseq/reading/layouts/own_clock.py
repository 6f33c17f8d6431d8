"""The key `align`: each person's origin, and the time points that are counted from it."""

from dataclasses import replace

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, listed
from medseq.reading.config.parts import OFFSET
from medseq.reading.layouts.grid import ChannelInput
from medseq.reading.layouts.points import Points, fitted_points, thinned_points
from medseq.reading.layouts.time_columns import WrittenTimes, time_factor
from medseq.reading.people import People
from medseq.reading.spelling import as_number, as_text, quoted
from medseq.reading.table import MAX_MOMENTS, MAX_TIMES, Factor, check_limit, column_of, locate
from medseq.reading.values.categories import Categories
from medseq.reading.values.numbers import likely_missing_codes
from medseq.reading.values.timelines import Calendar, Timeline


def origins_in_column(people: People, timeline: Timeline, config: DataConfig) -> Floats:
    """Read each person's origin, such as a birth, as a position on the timeline; NaN if unknown."""
    assert config.align is not None
    names = listed(config.align.origin)
    places = [locate(people.tables, name, "align") for name in names]
    tables = [table for table in places[0] if all(table in found for found in places)]
    if not tables:
        raise MedseqError(f"`align` needs the columns {quoted(names)} in one file.")
    factors = []
    for table in tables:
        columns = [column_of(table, name, "align") for name in names]
        factor = time_factor(columns, config, MAX_MOMENTS, "origins")
        factors.append(_with_unknown_origins(factor, timeline, config))
    origins = WrittenTimes({"origin": factors})
    if not origins.texts:
        raise MedseqError(f"{origins.place} is empty. Check `align`.")
    placed = timeline.place(origins.texts, origins.where, config.day_first)
    positions = dict(zip(origins.texts, placed, strict=True))
    return people.one_value_each([(each.place, each.by_row(positions.get)) for each in factors])


def first_entries(
    reading: ChannelInput, states: Categories, person: Ints, time: Floats, state: Ints
) -> Floats:
    """The time at which each person first enters a state that `align` names, or NaN if never.

    `person`, `time` and `state` have an entry for each record.
    """
    people, config, _, notes = reading
    assert config.align is not None
    entered = reading.named_states(config.align.state or [], "align", states)
    origins, firsts = np.full(len(people), np.nan), np.full(len(people), np.nan)
    for earliest, rows in ((origins, np.isin(state, entered)), (firsts, state != MISSING)):
        np.fmin.at(earliest, person[rows], time[rows])
    if n_already := (origins == firsts).sum():
        notes.append(
            f"{n_already:,} of {len(people):,} people are already in the state of `align` when "
            "first observed. Their clock starts there, though they may have entered it earlier."
        )
    return origins


def time_since(times: Floats, origins: Floats) -> Floats:
    """The times minus the origins, rounded so that a birthday falls on its whole number."""
    return np.asarray(np.round(times - origins, 6))


def own_points(reading: ChannelInput, found: Floats, timeline: Timeline) -> Points:
    """Choose the time points of aligned sequences, by `from`, `to`, `drop_first` and `every`.

    `found` are the whole times since people's origins that occur in the data, in rising order.
    """
    config, fitted, source = reading.config, reading.fitted, reading.people.source
    first, last = _aligned_window(timeline, config)
    if fitted:
        return fitted_points(np.array(fitted.times, float), fitted, found, config, last)
    if not len(found):
        raise MedseqError(
            f"{source}: nobody has both an origin and a state. Check `align` and `sequence`."
        )
    if not ((first <= found) & (found <= last)).any():
        raise MedseqError(
            f"{source}: counted from their origins, people were observed from {found[0]:,.0f} to "
            f"{found[-1]:,.0f}, which lies outside the `from` and `to` of `align`. These count "
            "time points, and the origin must be in the same unit as the times."
        )
    step = max(1, int(np.gcd.reduce(np.diff(found).astype(np.int64))))  # 2 in a biennial panel
    first = found[0] if np.isinf(first) else first + (found[0] - first) % step
    last = found[-1] if np.isinf(last) else last
    what = f"time points from {first:,.0f} to {last:,.0f} on people's own clocks"
    check_limit(int((last - first) // step) + 1, MAX_TIMES * config.every, what, source)
    return thinned_points(np.arange(first, last + 1, step), as_text, config)


def _aligned_window(timeline: Timeline, config: DataConfig) -> tuple[float, float]:
    """The `from` and `to` of `align` in time points, infinite where they are not given.

    `to: 40 years` includes the whole of that year.
    """
    assert config.align is not None
    first = _offset_range(config.align.first, timeline)[0] if config.align.first else -np.inf
    last = _offset_range(config.align.last, timeline)[1] if config.align.last else np.inf
    if last < first:
        raise MedseqError("In `align`, `to` comes before `from`. Swap them.")
    return float(first), float(last)


def _offset_range(text: str, timeline: Timeline) -> tuple[int, int]:
    """The first and the last time point within an offset such as `15 years`: months 180 and 191."""
    match = OFFSET.fullmatch(text)
    assert match is not None
    length = timeline.points_in(match[2]) if match[2] else 1
    if length is None:
        points = f"{timeline.unit}s" if timeline.unit else "plain numbers"
        raise MedseqError(
            f"`align` has '{text}', but the time points are {points}, of which a {match[2]} has no "
            "fixed number. Give a number of time points."
        )
    return int(match[1]) * length, (int(match[1]) + 1) * length - 1


def _with_unknown_origins(factor: Factor, timeline: Timeline, config: DataConfig) -> Factor:
    """Mark as missing the origins that are codes for 'not known', and stop at a doubtful one.

    A code in `missing` stands for an unknown origin, unless it is one of the times too.
    """
    low, high = min(timeline.positions.values()), max(timeline.positions.values())
    numbers = {code: n for code in factor.known_codes() if (n := as_number(code)) is not None}
    is_dated = isinstance(timeline, Calendar)
    outside = {code for code, n in numbers.items() if is_dated or not low <= n <= high}
    absent = {code for code in config.missing if code in outside or as_number(code) is None}
    suspects = likely_missing_codes([n for code, n in numbers.items() if code not in absent])
    doubtful = [code for code in factor.codes if code in outside and numbers[code] in suspects]
    if doubtful and config.time_format != "numbers":
        raise MedseqError(
            f"{factor.where(doubtful[0])}: the origin {doubtful[0]} may mean 'not known'. If so, "
            "list it in `missing`; if it is a real time, set `time_format: numbers`."
        )
    return replace(factor, declared_missing=factor.declared_missing | absent)
