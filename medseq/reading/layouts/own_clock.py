"""`align`: each person's origin, and the time points that are counted from it."""

from dataclasses import replace

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, listed
from medseq.reading.config.parts import OFFSET
from medseq.reading.layouts.grid import ChannelInput
from medseq.reading.layouts.points import Points, as_fitted, thin
from medseq.reading.layouts.time_columns import finder, time_factor, time_texts
from medseq.reading.people import People
from medseq.reading.spelling import as_number, as_text, quoted
from medseq.reading.table import MAX_MOMENTS, MAX_TIMES, Factor, check_limit, locate
from medseq.reading.values.categories import Categories
from medseq.reading.values.numbers import likely_missing_codes
from medseq.reading.values.timelines import Calendar, Timeline


def origins_in_column(people: People, timeline: Timeline, config: DataConfig) -> Floats:
    """Each person's origin as a position on the timeline, or NaN."""
    assert config.align is not None
    names = listed(config.align.origin)
    places = [locate(people.tables, name, "align") for name in names]
    tables = [table for table in places[0] if all(table in found for found in places)]
    if not tables:
        raise MedseqError(f"`align` needs the columns {quoted(names)} in one file.")
    factors = []
    for table in tables:
        columns = [next(table.columns([found[table]])) for found in places]
        factor = time_factor(columns, config, MAX_MOMENTS, "origins")
        factors.append(_without_codes(factor, timeline, config))
    if not (texts := time_texts(factors)):
        raise MedseqError(f"{factors[0].place} is empty. Check `align`.")
    placed = timeline.place(texts, finder(factors), config.day_first)
    positions = dict(zip(texts, placed, strict=True))
    return people.one_value_each(
        [(factor.place, factor.by_row(positions.get)) for factor in factors]
    )


def first_entries(
    reading: ChannelInput, states: Categories, person: Ints, time: Floats, state: Ints
) -> Floats:
    """When each person is first in a state of `align`, or NaN."""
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
    """Rounded, so that a birthday falls on its whole number."""
    return np.asarray(np.round(times - origins, 6))


def own_points(reading: ChannelInput, found: Floats, timeline: Timeline) -> Points:
    """The time points on people's own clocks, given the sorted whole ones that their data offer."""
    config, fitted, source = reading.config, reading.fitted, reading.people.source
    first, last = _ends(timeline, config)
    if fitted:
        return as_fitted(np.array(fitted.times, float), fitted, found, config, last)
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
    return thin(np.arange(first, last + 1, step), as_text, config)


def _ends(timeline: Timeline, config: DataConfig) -> tuple[float, float]:
    """`to: 40 years` includes the whole of that year."""
    assert config.align is not None
    first, last = -np.inf, np.inf
    if config.align.first is not None:
        count, length = _offset(config.align.first, timeline)
        first = count * length
    if config.align.last is not None:
        count, length = _offset(config.align.last, timeline)
        last = (count + 1) * length - 1
    if last < first:
        raise MedseqError("In `align`, `to` comes before `from`. Swap them.")
    return float(first), float(last)


def _offset(text: str, timeline: Timeline) -> tuple[int, int]:
    """A number of periods, and how many time points each of them has."""
    match = OFFSET.fullmatch(text)
    assert match is not None
    length = timeline.points_in(match[2]) if match[2] else 1
    if length is None:
        points = f"{timeline.unit}s" if timeline.unit else "plain numbers"
        raise MedseqError(
            f"`align` has '{text}', but the time points are {points}, of which a {match[2]} has no "
            "fixed number. Give a number of time points."
        )
    return int(match[1]), length


def _without_codes(factor: Factor, timeline: Timeline, config: DataConfig) -> Factor:
    """A code in `missing` stands for an unknown origin, unless it is one of the times too."""
    low, high = min(timeline.positions.values()), max(timeline.positions.values())
    numbers = {code: n for code in time_texts([factor]) if (n := as_number(code)) is not None}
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
