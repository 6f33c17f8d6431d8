"""Moments as positions on an axis of minutes, days, months or any other unit."""

from datetime import datetime, timedelta

import numpy as np

from medseq.data.arrays import Floats

UNITS = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")  # fine to coarse
SECONDS = {"second": 1, "minute": 60, "hour": 3_600, "day": 86_400, "week": 604_800}
MONTHS = {"month": 1, "quarter": 3, "year": 12}

_FIRST_MONDAY = datetime(1, 1, 1)
_LONGEST_MONTH = 31  # as every month's length, it puts all the 15ths a whole number apart


def position(moment: datetime, unit: str) -> float:
    """Place a moment on an axis of this unit: its period's number, plus the fraction that has
    passed.
    """
    if unit in SECONDS:
        return (moment - _FIRST_MONDAY).total_seconds() / SECONDS[unit]
    days = (moment - datetime(moment.year, moment.month, 1)) / timedelta(days=1)
    return (12 * moment.year + moment.month - 1 + days / _LONGEST_MONTH) / MONTHS[unit]


def period_start(period: int, unit: str) -> datetime:
    """The moment at which the period with this number starts, on an axis of this unit."""
    if unit in SECONDS:
        return _FIRST_MONDAY + timedelta(seconds=period * SECONDS[unit])
    year, month = divmod(period * MONTHS[unit], 12)
    return datetime(year, month + 1, 1)


def period_name(period: int, unit: str) -> str:
    """Write the period with this number as text, such as 2020-04 or 2020Q2. A week is
    its Monday.
    """
    if unit == "month":
        return f"{period // 12}-{period % 12 + 1:02}"
    if unit in MONTHS:
        return f"{period // 4}Q{period % 4 + 1}" if unit == "quarter" else str(period)
    start = period_start(period, unit)
    return start.date().isoformat() if unit in ("day", "week") else start.isoformat(" ", "minutes")


def is_finer(unit: str, other: str) -> bool:
    """Whether `unit` is shorter than `other`, as a day is shorter than a month."""
    return UNITS.index(unit) < UNITS.index(other)


def periods_in(longer: str, unit: str) -> int | None:
    """How many of `unit` make one of `longer`, if that is a whole number."""
    for lengths in (SECONDS, MONTHS):
        if longer in lengths and unit in lengths and not is_finer(longer, unit):
            return lengths[longer] // lengths[unit]
    return None


def days_at(positions: Floats, unit: str) -> Floats:
    """Convert positions in months, quarters or years to days since 1970, as months differ in
    length.
    """
    months, part = np.divmod(np.round(positions * MONTHS[unit], 8), 1)
    first = (months - 12 * 1970).astype(np.int64).astype("datetime64[M]")
    start, end = (month.astype("datetime64[D]").astype(float) for month in (first, first + 1))
    return np.asarray(np.minimum(start + part * _LONGEST_MONTH, end))


def convert_positions(positions: Floats, unit: str, other: str) -> Floats:
    """Convert positions on an axis of `unit` to an axis of `other`, exact to the second."""
    is_known = ~np.isnan(positions)
    known = np.where(is_known, positions, 0)
    zero = position(datetime(1970, 1, 1), "second")
    day = SECONDS["day"]
    seconds = np.round(
        known * SECONDS[unit] - zero if unit in SECONDS else days_at(known, unit) * day
    )
    if other in SECONDS:
        return np.where(is_known, (seconds + zero) / SECONDS[other], np.nan)
    month = seconds.astype("datetime64[s]").astype("datetime64[M]")
    part = (seconds - month.astype("datetime64[s]").astype(float)) / day / _LONGEST_MONTH
    return np.where(is_known, (12 * 1970 + month.astype(float) + part) / MONTHS[other], np.nan)
