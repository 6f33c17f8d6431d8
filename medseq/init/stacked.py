"""Readings of tables with several rows a person: panels, spells, changes and logs of events."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations, product

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.init.candidate import Candidate, Settings, Support
from medseq.init.columns import (
    ID,
    PERSON,
    Profile,
    TimeColumns,
    number_combinations,
    possible_times,
)
from medseq.reading.table import ROW_NAMES, Table
from medseq.reading.values.periods import SECONDS, convert_positions

_START = r"(?:spell|t)?(?:start|beg)\w*|from|entry|d[ée]but|von"
_END = r"(?:spell|t)?(?:end\w*|stop\w*|fin)|to|until|exit|bis"
_DURATION = r"(?:spell)?(?:dur\w*|length)|len|dauer|years|months|weeks|days|hours|minutes"
_TIME = r"t|time\w*|wave|s?years?|months?|weeks?|days?|\w*date\w*|period|round|age|slot|step|seq\w*"
_DAYS = {unit: n / SECONDS["day"] for unit, n in SECONDS.items()} | {"month": 30, "year": 365}
_CHANGES = "Rows may be there only when the state changes."
_NO_ID = "Some rows have no id."
_GAPS = "Much time between these spells has no state."
_MOST_IDS, _MOST_CLOCKS, _MOST_STATES = 4, 8, 6


@dataclass(frozen=True)
class GroupedRows:
    """A table's rows, grouped by the columns that may identify a sequence."""

    tables: list[Table]
    profiles: Sequence[Profile]  # of the first table, which stands for all
    ids: list[Profile]
    known_steps: dict[int | None, tuple[Ints, Ints]] = field(default_factory=dict, init=False)

    @cached_property
    def person(self) -> Ints:
        """The number of each row's person, counted from 0."""
        return number_combinations(*(profile.indices for profile in self.ids))

    @cached_property
    def changing(self) -> list[Profile]:
        """The columns whose value changes within at least one person."""
        earlier, later = self.steps()
        return [p for p in self.profiles if (p.indices[earlier] != p.indices[later]).any()]

    def steps(self, times: Floats | None = None) -> tuple[Ints, Ints]:
        """Pair each row with the same person's next one, by `times` or else in the file's order.

        Returns the positions of the earlier rows and of the later rows.
        """
        if (key := None if times is None else hash(times.tobytes())) not in self.known_steps:
            order = np.lexsort((self.person,) if times is None else (times, self.person))
            follows = np.diff(self.person[order]) == 0
            self.known_steps[key] = order[:-1][follows], order[1:][follows]
        return self.known_steps[key]

    def waits(self, times: Floats, *, in_file_order: bool = False) -> Floats:
        """The time from each row to the same person's next one, in the order of `steps`."""
        earlier, later = self.steps(None if in_file_order else times)
        return np.nan_to_num(times[later] - times[earlier]) if len(later) else np.ones(1)

    def as_reading(self, layout: str, **settings: object) -> Candidate:
        """Make a reading of these rows in this layout, which leaves out rows without an id."""
        settings = {"layout": layout, "id": Profile.as_setting(self.ids)} | settings
        reading = Candidate(self.tables, settings)
        if lacking := {p.own_name: {"not": ""} for p in self.ids if not p.is_complete}:
            return reading.adjust(where=lacking).with_doubt(_NO_ID, Support.PARTIAL)
        return reading

    def as_spells(self, start: TimeColumns, **settings: object) -> Candidate:
        """Make a reading of the rows as spells from `start`, in a time unit that suits them."""
        unit: Settings = {}
        if start.kind in ("date", "stamp"):
            span = np.nanmax(start.positions) - np.nanmin(start.positions)
            is_slow = span > 1_000 or np.median(self.waits(start.positions)) >= 28
            is_brief = span < 7 and start.kind == "stamp"
            unit["time_unit"] = "hour" if is_brief else "month" if is_slow else "day"
        return self.as_reading("spells", start=start.setting, **settings, **start.format, **unit)


def stacked_readings(
    tables: list[Table], profiles: Sequence[Profile], series: set[Profile]
) -> Iterator[Candidate]:
    """Yield the readings of these tables as several rows a person, for each likely id and time.

    `series` are the columns that may instead be the time points of a wide table.
    """
    own = [p for p in profiles if p.table is tables[0] and p.name != ROW_NAMES]
    own = [p for p in own if all(p.own_name in table.names for table in tables)]

    def likelihood(p: Profile) -> float:  # ids have many values, in rows that stand together
        together = len(p.distinct) / (1 + np.count_nonzero(np.diff(p.indices)))
        names = p.is_called(ID) + p.is_called(PERSON) - p.is_called(_TIME) - (p in series)
        size = min(np.log(len(p.distinct)) / np.log(len(p.indices)), 0.6)
        return 1.5 * names + together + 3 * size + (p is own[0])

    ids = [p for p in own if len(p.distinct) < np.sum(p.indices >= 0) > len(p.indices) / 2]
    ids = [p for p in ids if not p.has_fractions and likelihood(p) > 1.3]
    tried: list[GroupedRows] = []
    are_spells = False
    for profile in sorted(ids, key=likelihood, reverse=True)[:_MOST_IDS]:
        is_new = profile.is_called(ID) or all(profile in finer.changing for finer in tried)
        if is_new and not are_spells:
            weight = min(1, likelihood(profile) / 4) ** 3 * 0.3 ** len(tried)
            tried.append(GroupedRows(tables, own, [profile]))
            for rows, frame, clock in _place_in_time(tried[-1], series):
                for reading in _with_states(rows, frame.adjust(weight), clock):
                    are_spells |= "start" in reading.settings and not reading.doubt
                    if {p.own_name for p in series} & {*reading.used}:
                        reading = reading.adjust(0.2).with_doubt("Its columns belong to a series.")
                    yield reading


def read_at_times(rows: GroupedRows, clock: TimeColumns) -> list[Candidate]:
    """Read rows with one time each in three ways: as a panel, events, and changes of state."""
    has_days = clock.kind in ("date", "stamp")
    weight = 1.5 if has_days or clock.is_called(f"{_TIME}|{_START}") else 1
    panel = long = rows.as_reading("long", time=clock.setting, **clock.format).adjust(weight)
    times = clock.positions
    for unit in ("year", "month", "day", "hour") if has_days else ():
        panel = long.adjust(time_unit=unit)
        times = convert_positions(clock.positions, "day", unit) // 1
        if np.mean(rows.waits(times) == 0) <= 0.02:
            break
    times, distinct = pd.factorize(times, sort=True)
    waits, filled = rows.waits(times), len(times) / (rows.person.max() + 1) / max(1, len(distinct))
    if np.mean(waits == 0) <= 0.05 and waits.mean() <= 2 and len(distinct) < 0.7 * len(times):
        support = Support.PARTIAL if filled < 0.45 else Support.FULL
        panel = replace(panel.adjust(1.5), support=max(panel.support, support))
        panel = panel.with_doubt("Some people have two rows at one time." if 0 in waits else None)
    else:
        panel = panel.adjust(min(0.5, 2 * filled)).with_doubt("Rows are not one to a time point.")
    doubt = "Rows at uneven times may be events, or changes of state."
    events = long.adjust(float(has_days or np.mean(waits > 0)), time_unit="event").with_doubt(doubt)
    weight *= 0.3 if clock.kind == "stamp" or 0 in waits else 1.1
    changes = rows.as_spells(clock).adjust(weight).with_doubt(doubt)
    return [panel, events] if clock.kind == "rank" else [panel, events, changes]


def read_between(rows: GroupedRows, start: TimeColumns, end: TimeColumns) -> Candidate:
    """Read the rows as spells from `start` to `end`, and find out whether the end is included."""
    reading = rows.as_spells(start, end=end.setting)
    (earlier, later), begins, stops = rows.steps(start.positions), start.positions, end.positions
    gaps = (begins[later] - stops[earlier])[begins[earlier] != stops[earlier]]
    if start.kind != "clock":  # An end is no part of its spell if the next one mostly starts then.
        is_next = (gaps > 0) & (gaps <= (31 if start.kind == "date" else 1))
        reading = reading.adjust(end_inclusive=bool(np.sum(gaps == 0) <= is_next.sum()))
    is_named = start.is_called(_START) and end.is_called(_END)
    if span := span_of_open_spells(start, end):
        taken = f"Spells without an end are taken to last until {span['to']}."
        reading = reading.adjust(sequence=span).with_doubt(taken, Support.FULL)
    doubt = _doubt_about_spells(rows, start, stops - begins)
    support = Support.FULL if is_named or (doubt == _GAPS and len(gaps) < 30) else Support.WEAK
    return reading.adjust((3 if is_named else 0.7) / (2 if doubt else 1)).with_doubt(doubt, support)


def span_of_open_spells(start: TimeColumns, end: TimeColumns) -> Settings | None:
    """The file's first and last time, for `sequence`, if some spells have no end. Else None."""
    if not np.isnan(end.positions).any() or start.kind == "clock" or len(start.columns) > 1:
        return None
    is_later = np.nanmax(np.append(end.positions, -np.inf)) >= np.nanmax(start.positions)
    last = end if is_later else start
    return {"from": start.text_at(np.nanargmin), "to": last.text_at(np.nanargmax)}


def read_with_durations(
    rows: GroupedRows, start: TimeColumns | None, duration: TimeColumns
) -> list[Candidate]:
    """Read the rows as spells with a `duration`. For dates, offer its two likeliest units."""
    weight = 2 if duration.is_called(_DURATION) else 0.3
    if not start:
        reading = rows.as_reading("spells", duration=duration.setting).adjust(weight)
        return [reading.with_doubt("A number may be a duration or a time.")]
    reading = rows.as_spells(start, duration=duration.setting).adjust(1.2 * weight)
    if start.kind not in ("date", "stamp"):
        return [reading.with_doubt(_doubt_about_spells(rows, start, duration.positions, 0.7))]
    wait, length = np.median(rows.waits(start.positions)), max(1, np.nanmedian(duration.positions))
    units = sorted(_DAYS, key=lambda unit: abs(np.log(1.5 * length * _DAYS[unit] / (wait + 1e-5))))
    units.sort(key=lambda unit: not duration.is_called(f"{unit}s?"))
    reading = reading.with_doubt("Check the unit of the durations.")
    return [reading.adjust(duration_unit=units[0]), reading.adjust(0.5, duration_unit=units[1])]


def _place_in_time(
    rows: GroupedRows, series: set[Profile]
) -> Iterator[tuple[GroupedRows, Candidate, TimeColumns | None]]:
    """Yield each way in which the columns may place the rows in time, before states are chosen.

    Each comes as the grouped rows, a reading without `state`, and the times that order the rows.
    """
    named = f"{_TIME}|{_START}|{_END}|{_DURATION}"
    clocks = [c for c in possible_times(rows.profiles) if {*c.columns} & {*rows.changing}]
    clocks.sort(key=lambda c: (not c.is_called(named), c.kind == "number", c.columns[0] in series))
    dated = [c.columns for c in clocks if len(c.columns) > 1 and c.columns[0] in rows.changing]
    clocks = [c for c in clocks if all(c.columns != (month,) for _, month in dated)]
    clocks = [clock for clock in clocks[:_MOST_CLOCKS] if np.isnan(clock.positions).mean() < 0.9]
    rising = [c for c in clocks if np.mean(rows.waits(c.positions, in_file_order=True) > 0) > 0.9]
    times = [c for c in clocks if c in rising or c.kind != "number" or c.is_called(named)]
    whole = [c for c in clocks if c.kind != "rank" and all(c.columns != (y,) for y, _ in dated)]
    pairs = (pair for pair in permutations(whole, 2) if _can_be_ends(rows, *pair))
    spells: list[tuple[Candidate, TimeColumns | None]]
    spells = [(read_between(rows, start, end), start) for start, end in pairs]
    for length in (c for c in whole if c.kind == "number" and c not in rising):
        starts = [c for c in times if c is not length and c in whole][:2]
        spells += [(r, start) for start in starts for r in read_with_durations(rows, start, length)]
        alone = read_with_durations(rows, None, length)
        spells += [(reading.adjust(1 if starts else 6), None) for reading in alone]
    proved = [reading for reading, _ in spells if not reading.doubt]
    yield from ((rows, *pair) for pair in spells)
    for place, clock in enumerate(clocks):
        is_even = (waits := rows.waits(clock.positions)).min() == waits.max()
        is_idle = proved and not (is_even and clock.setting in proved[0].settings.values())
        for reading in read_at_times(rows, clock):
            if clock in times or (not reading.doubt and len(rows.person) > 30):
                reading = reading.with_doubt("It may only number the spells." if is_idle else None)
                yield rows, reading.adjust(0.8**place), clock
    tied = [clock for clock in clocks[:4] if np.mean(rows.waits(clock.positions) == 0) > 0.2]
    for clock, other in product(tied, rows.changing[:_MOST_CLOCKS]):
        finer = replace(rows, ids=[*rows.ids, other])
        waits = finer.waits(pd.factorize(clock.positions, sort=True)[0])
        if np.mean(waits == 1) > 0.8 and len(waits) > 2 * finer.person.max():
            doubt = f"Each {rows.ids[0].name} may have several sequences."
            yield finer, read_at_times(finer, clock)[0].adjust(6).with_doubt(doubt), clock


def _can_be_ends(rows: GroupedRows, start: TimeColumns, end: TimeColumns) -> bool:
    """Whether two columns can be the starts and ends of spells: few ends precede their start."""
    lengths = end.positions - start.positions
    allowed = rows.person.max() + 2 if start.kind == "clock" else 0.02 * len(lengths)  # midnight
    return start.kind == end.kind and bool(np.sum(lengths < 0) < min(allowed, np.sum(lengths > 0)))


def _doubt_about_spells(
    rows: GroupedRows, start: TimeColumns, lengths: Floats, exact: float = 0
) -> str | None:
    """Say why these rows may be no spells: they overlap, or leave much time empty. Else None.

    At least the share `exact` of the spells must end just where the next one starts.
    """
    waits = rows.waits(start.positions)
    gaps = waits - lengths[rows.steps(start.positions)[0]]
    if np.sum(gaps >= 0) <= 0.8 * len(gaps) or np.mean(waits > 0) < 0.8:
        return "Many of these spells overlap."
    step = {"date": 31, "stamp": 0}.get(start.kind or "", 1)  # dates may stand for their months
    is_covered = np.mean(gaps <= step) > 0.4 or np.nansum(gaps) < waits.sum() / 2
    return None if is_covered and np.mean(gaps == 0) >= exact else _GAPS


def _with_states(
    rows: GroupedRows, frame: Candidate, clock: TimeColumns | None
) -> Iterator[Candidate]:
    """Complete a reading of ids and times (`frame`) with each column that may hold the states."""
    most = min(200, max(12, len(rows.person) // 4))
    found = [p for p in rows.changing if 0 < len(p.values) <= most and not p.has_fractions]
    found = [p for p in found if p.own_name not in frame.used]
    found.sort(key=lambda p: (-p.rank_as_states, len(p.values) > 20))
    for place, state in enumerate(found[:_MOST_STATES]):
        reading = frame.adjust(state.rank_as_states * 0.7**place, state=state.own_name)
        if doubt := clock and _doubt_about_states(rows, frame, clock, state):
            support = Support.FULL if doubt == _CHANGES else Support.WEAK
            reading = reading.with_doubt(doubt, support).adjust(0.4)
        # Logs often have one row for an activity's start, and another for its completion.
        for flag in found if frame.settings.get("time_unit") == "event" else ():
            if flag.factor and flag is not state and len(flag.values) <= 8:
                own = number_combinations(rows.person, state.indices)
                sizes = np.bincount(flag.indices + 1)
                two = np.argsort(sizes[1:], kind="stable")[::-1][:2].tolist()
                first, *_, last = [np.bincount(own, flag.indices == value) for value in two * 2]
                if len(two) == 2 and np.mean((first == last) & (first > 0)) > 0.7:
                    doubt = f"The rows come in pairs, told apart by {flag.name}."
                    reading = reading.with_doubt(doubt)
                    for value in two:
                        where = {flag.own_name: flag.factor.codes[value]}
                        yield reading.adjust(1.1, where=frame.settings.get("where", {}) | where)
        yield reading


def _doubt_about_states(
    rows: GroupedRows, frame: Candidate, clock: TimeColumns, state: Profile
) -> str | None:
    """Say why the column `state` may not hold the states of this reading, or return None."""
    (earlier, later), as_time = rows.steps(clock.positions), TimeColumns(state)
    moves = state.indices[earlier] != state.indices[later]
    if as_time.kind not in (None, "rank", "number") or state.rank_as_states == 1:
        values, is_restless = as_time.positions, moves.all() or len(state.values) > 12
        if is_restless and not (values[later] < values[earlier]).any():
            return "The values only rise, as ages and counts do."
        with np.errstate(all="ignore"):
            waits = rows.waits(clock.positions)
            if len(later) > 9 and np.corrcoef(values[earlier], waits)[0, 1] > 0.9:
                return "The values look like durations."
    if frame.settings["layout"] != "long" or frame.doubt:
        return None
    moments, distinct = pd.factorize(clock.positions, sort=True)
    if number_combinations(moments, state.indices).max() < len(distinct) < len(moments) / 3:
        return "Everybody is in the same state at the same time."
    inner = moves[np.isin(later, earlier)]  # a person's last row may only close the record
    if np.mean(rows.waits(moments) > 1) > 0.05 and (inner if len(inner) else moves).mean() > 0.7:
        return _CHANGES
    # In a panel, the id and the time could swap places. States persist along the time.
    across = np.mean(np.diff(state.indices[np.lexsort((rows.person, moments))]) != 0)
    person, persists = rows.ids[0], len(moments) >= 60 and moves.mean() < 0.7 * across
    is_usual = person.position < clock.columns[0].position or not TimeColumns(person).kind
    if not (is_usual or persists) or (person.is_called(_TIME) and not person.is_called(ID)):
        return "The id and the time may be the other way round."
    return None
