"""The axes on which times lie: numbers, ranks, the calendar, counted weeks and the clock."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from itertools import filterfalse

from medseq.data.arrays import Floats
from medseq.errors import MedseqError
from medseq.reading.spelling import as_number, as_text, quoted
from medseq.reading.values import periods
from medseq.reading.values.clock import DAY, clock_minutes, clock_name, from_hhmm
from medseq.reading.values.dates import Date, Where, date_parts, read_dates

INSTANT = 1e-6  # how long a time lasts that is no whole number
_COUNTED = re.compile(r"(\d{4})(-?)([wh])(\d{1,2})", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Timeline:
    """The position of each written time on one axis. Each kind of time has its subclass."""

    positions: dict[str, float]
    unit: str | None = None  # if a time point is a period, which holds the times that fall in it

    def name(self, position: float) -> str:
        """Write the time point at this position as text."""
        return as_text(float(position))

    def instant(self, text: str) -> float:
        """A number that sorts written times by when they happened, even within a period."""
        return self.positions[text]

    def after(self, text: str) -> float:
        """The position at which a written time is over, where a spell that includes it stops."""
        return self.positions[text] + (1 if self._is_whole else INSTANT)

    def elapsed(self, positions: Floats) -> Floats:
        """Convert positions to a scale on which equal distances are equally long, unlike months."""
        return positions

    def points_in(self, unit: str) -> int | None:
        """How many time points make one `unit`, such as a year; None unless known and whole."""
        return periods.periods_in(unit, self.unit) if self.unit else None

    def locate(self, text: str) -> float | None:
        """The position of one time that is written like the axis's own, or None for any other."""
        return self.positions.get(text)

    def place(self, texts: Sequence[str], where: Where, day_first: bool | None) -> list[float]:
        """The positions of further times, such as births. Stops at one that has none."""
        for text in texts:
            if self.locate(text) is None:
                raise self._error_for_unlike(text, where)
        return [self.locate(text) or 0.0 for text in texts]

    @cached_property
    def _is_whole(self) -> bool:
        """Whether all times on the axis are whole numbers."""
        return all(position % 1 == 0 for position in self.positions.values())

    def _error_for_unlike(self, text: str, where: Where) -> MedseqError:
        """The error for a time that is not written like the axis's own."""
        return MedseqError(
            f"{where(text)}: cannot place '{text}' among the times {quoted(self.positions, 3)}. "
            "Write it as they are written, or list it in `missing` if it means 'not known'."
        )


class NumberLine(Timeline):
    """An axis of times that are plain numbers, such as ages, waves or years."""

    def points_in(self, unit: str) -> int | None:
        """How many time points make one `unit`: 1 for a year if the times are years, else None."""
        return 1 if unit == "year" and self._are_years else None

    def place(self, texts: Sequence[str], where: Where, day_first: bool | None) -> list[float]:
        """The positions of further numbers, or of dates among years, no finer than the axis's."""
        found = {text: as_number(text.replace(",", ".")) for text in texts} | self.positions
        others = [text for text in texts if found[text] is None]
        if others and not (self._are_years and all(map(date_parts, others))):
            raise self._error_for_unlike(next(filterfalse(date_parts, others), others[0]), where)
        for text, day in zip(others, read_dates(others, day_first, where), strict=True):
            found[text] = periods.position(day.moment, "year")
        numbers = [found[text] or 0.0 for text in texts]
        return [math.floor(number) for number in numbers] if self._is_whole else numbers

    @property
    def _are_years(self) -> bool:
        """Whether all times on the axis look like calendar years."""
        return all(1700 < year < 2200 or year == 9999 for year in self.positions.values())


class Ranks(Timeline):
    """Times that have an order but no distances."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> Ranks:
        """Make an axis on which these times lie at 0, 1, 2 and so on."""
        return cls({text: float(rank) for rank, text in enumerate(texts)})

    def name(self, position: float) -> str:
        """The time that has this rank."""
        return self._names[int(position)]

    @cached_property
    def _names(self) -> list[str]:
        """The times in order of rank."""
        return list(self.positions)


@dataclass(frozen=True)
class Calendar(Timeline):
    """An axis of dates, whose time points are periods such as months or hours.

    Days and longer periods follow each date as it is written. Hours and minutes follow one clock:
    of several offsets from UTC, the smallest, which for one place is winter time.
    """

    unit: str = "day"
    moments: dict[str, datetime] = field(default_factory=dict)
    dates: dict[str, Date] = field(default_factory=dict)
    offset: int | None = None

    @classmethod
    def of(
        cls,
        texts: Sequence[str],
        where: Where,
        unit: str | None,
        day_first: bool | None,
        keep_clock: bool,
    ) -> Calendar:
        """Parse these dates onto an axis of `unit`, by default the finest that they name.

        With `keep_clock`, times of day count as fractions even of days and longer periods.
        """
        dates = dict(zip(texts, read_dates(texts, day_first, where), strict=True))
        finest = min((found.precision for found in dates.values()), key=periods.UNITS.index)
        unit = unit or finest
        has_clock = periods.is_finer(unit, "day")
        if has_clock and not any(found.seconds for found in dates.values()):
            raise MedseqError(
                f"{where(texts[0])}: '{texts[0]}' has no time of day. Set `time_unit: {finest}`."
            )
        for text, found in dates.items():
            if found.precision != "day" and periods.is_finer(unit, found.precision):
                raise MedseqError(
                    f"{where(text)}: '{text}' names no {unit}. Complete it, or set "
                    f"`time_unit: {found.precision}`."
                )
        offset = min((d.offset for d in dates.values() if d.offset is not None), default=None)
        moments = {
            text: d.on_clock(offset) if has_clock else d.moment if keep_clock else d.midnight
            for text, d in dates.items()
        }
        positions = {text: periods.position(moment, unit) for text, moment in moments.items()}
        return cls(positions, unit, moments, dates, offset)

    def instant(self, text: str) -> float:
        """A written date's time in seconds, on the axis's one clock."""
        return periods.position(self.dates[text].on_clock(self.offset), "second")

    def name(self, position: float) -> str:
        """Write the period at this position as text, such as 2020-04."""
        return periods.period_name(int(position), self.unit)

    def after(self, text: str) -> float:
        """The position at which a written date is over, where a spell that includes it stops."""
        try:
            return self._start_of_grain(self.moments[text], later=1)
        except (OverflowError, ValueError):  # 31 December 9999 stands for "still going on"
            return self.positions[text] + 1

    def elapsed(self, positions: Floats) -> Floats:
        """Convert positions in months, quarters or years to days, which are equally long."""
        return periods.days_at(positions, self.unit) if self.unit in periods.MONTHS else positions

    def place(self, texts: Sequence[str], where: Where, day_first: bool | None) -> list[float]:
        """Find the positions of other dates, such as births, rounded down as finely as the axis's
        own.
        """
        is_daily = periods.is_finer(self.unit, "day")
        unit = "day" if is_daily else self.unit
        dates = Calendar.of(texts, where, unit, day_first, keep_clock=False).dates
        offset = self.offset if is_daily else None
        return [self._start_of_grain(dates[text].on_clock(offset)) for text in texts]

    @cached_property
    def _grain(self) -> str:
        """The unit in which the times are recorded: the month, if all are the first of a month."""
        units = periods.UNITS[: periods.UNITS.index(self.unit) + 1]
        for unit in reversed(units):
            is_whole = (periods.position(m, unit) % 1 == 0 for m in self.moments.values())
            if (unit != "week" or unit == self.unit) and all(is_whole):
                return unit
        return "second"

    def _start_of_grain(self, moment: datetime, later: int = 0) -> float:
        """The position of the start of the recorded period that holds this moment, or of a `later`
        one.
        """
        period = math.floor(periods.position(moment, self._grain)) + later
        return periods.position(periods.period_start(period, self._grain), self.unit)


@dataclass(frozen=True)
class Counted(Timeline):
    """An axis of numbered weeks or half years. Stata's 2020w50 is one of 52; 2020W50 is an ISO
    week.
    """

    letter: str = "w"
    is_iso: bool = False

    @classmethod
    def of(cls, texts: Sequence[str]) -> Counted | None:
        """Make an axis from texts such as 2020w14 or 2020h1, or return None if any is written
        otherwise.
        """
        matches = [_COUNTED.fullmatch(text) for text in texts]
        found = [match for match in matches if match]
        if len(found) < len(texts) or len({match[3].lower() for match in found}) != 1:
            return None
        letter = found[0][3].lower()
        is_iso = letter == "w" and any(m[2] or m[3] == "W" or m[4] == "53" for m in found)
        axis = cls({}, "week" if letter == "w" else None, letter, is_iso)
        positions = {text: place for text in texts if (place := axis.locate(text)) is not None}
        return cls(positions, axis.unit, letter, is_iso) if len(positions) == len(texts) else None

    def locate(self, text: str) -> float | None:
        """The position of a text such as 2020w14, or None if it is no period of this axis."""
        match = _COUNTED.fullmatch(text)
        if match is None or match[3].lower() != self.letter:
            return None
        year, count = int(match[1]), int(match[4])
        if not self.is_iso:
            return self._per_year * year + count - 1.0 if 1 <= count <= self._per_year else None
        try:
            return float(date.fromisocalendar(year, count, 1).toordinal() // 7)
        except ValueError:
            return None

    def name(self, position: float) -> str:
        """Write the week or half year at this position as text, such as 2020w14."""
        if self.is_iso:
            return "{}-W{:02}".format(*periods.period_start(int(position), "week").isocalendar())
        year, count = divmod(int(position), self._per_year)
        return f"{year}{self.letter}{count + 1}"

    def points_in(self, unit: str) -> int | None:
        """How many weeks or half years make one `unit`; None unless that is known and whole."""
        return self._per_year if unit == "year" and not self.is_iso else super().points_in(unit)

    @property
    def _per_year(self) -> int:
        """The number of these periods in a year."""
        return 52 if self.letter == "w" else 2


@dataclass(frozen=True)
class Clock(Timeline):
    """An axis of times of day. Those before `day_start` belong to the next morning."""

    unit: str | None = "minute"  # None if each time that is written is a time point of its own
    day_start: float | None = None  # in minutes; None if the hours count on past 24

    @classmethod
    def of(cls, texts: Sequence[str], unit: str, day_start: float | None) -> Clock:
        """Place times such as 07:30 or 730 on an axis of minutes or hours."""
        positions = cls({}, unit, day_start).place([*map(from_hhmm, texts)], str, None)
        return cls(dict(zip(texts, positions, strict=True)), unit, day_start)

    @property
    def day(self) -> float:
        """The length of a day, in this axis's unit."""
        return DAY / self._minutes

    @property
    def next_morning(self) -> float:
        """The position at which the diary's day ends; infinite if the hours count on past 24."""
        return math.inf if self.day_start is None else (self.day_start + DAY) / self._minutes

    def name(self, position: float) -> str:
        """Write the time point at this position as a time of day."""
        if self.unit is None:
            return next(text for text, place in self.positions.items() if place == position)
        minutes = position * self._minutes
        return clock_name(minutes if self.day_start is None else minutes % DAY)

    def after(self, text: str) -> float:
        """The position one minute after a written time, where a spell that includes it stops."""
        return self.positions[text] + 1 / self._minutes

    def locate(self, text: str) -> float | None:
        """The position of a time of day such as 07:30, or None if the text is none."""
        if (minutes := clock_minutes(text)) is None:
            return None
        is_next_day = minutes < (self.day_start or 0)
        return (minutes + DAY if is_next_day else minutes) / self._minutes

    @property
    def _minutes(self) -> int:
        """The number of minutes in this axis's unit."""
        return 60 if self.unit == "hour" else 1
