"""Dates and times that a file stores as numbers, written out as text."""

import re
from collections.abc import Callable
from datetime import timedelta
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from medseq.data.arrays import Floats
from medseq.reading.values.periods import MONTHS, period_name

Writer = Callable[[Floats], list[str]]  # from a column's different numbers to their texts

DAY = 86_400  # seconds
_EPOCHS = {"r": "1970-01-01", "stata": "1960-01-01", "sas": "1960-01-01", "spss": "1582-10-14"}
# The months that began after a leap second, which Stata's %tC counts.
_LEAPS = np.array(
    [
        *(f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009)),
        *(f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012)),
        *("2015-07", "2017-01"),
    ],
    "datetime64[s]",
)
# Each program's display formats, without their widths: (names, seconds in a unit, what is shown).
_FORMATS = {
    "spss": [
        ("MOYR", 1, "month"),
        ("QYR", 1, "quarter"),
        ("[AEJS]?DATE|WKYR|DATETIME|YMDHMS", 1, "moment"),
        ("[DM]?TIME", 1, "clock"),
    ],
    "sas": [
        ("MONYY|YYMON|(MMYY|YYMM)[CDNPS]?|...DFMY|NLDATEYM.?", DAY, "month"),
        ("YYQR?[CDNPS]?|YYQZ|NLDATEYQ.?", DAY, "quarter"),
        ("YEAR|NLDATEYR", DAY, "year"),
        ("DTMONYY|NLDATMYM.?", 1, "month"),
        ("DTYYQC|NLDATMYQ.?", 1, "quarter"),
        ("DTYEAR|NLDATMYR", 1, "year"),
        ("DATETIME|DATEAMPM|DTDATE|DTWKDATX|DTWEEKV|MDYAMPM|NLDATM.*|...DFDT", 1, "moment"),
        ("(E|B|IS)8601(D[NTXZ]|LX)", 1, "moment"),
        ("DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(WEEK|WORD)DAT[EX]|(E|B|IS)8601DA", DAY, "moment"),
        ("DAY|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|QTRR?|WEEKDAY", DAY, "moment"),
        ("(YY)?WEEK[UVW]|NENGO|MINGUO|HDATE|HEBDATE|NLDATE.*", DAY, "moment"),
        ("...DF(DD|DE|DN|DWN|MN|WDX|WKX)", DAY, "moment"),
        ("TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIM.*|(E|B|IS)8601(T[MXZ]|LZ)", 1, "clock"),
    ],
}
_STATA_PERIODS = {"w": (52, "{}w{}"), "m": (12, "{}-{:02}"), "q": (4, "{}Q{}"), "h": (2, "{}h{}")}


def written_out(numbers: pa.Array, write: Writer) -> pa.Array:
    """Turn a column of stored numbers into texts, calling `write` once for the
    different numbers.
    """
    values = np.array(numbers.cast(pa.float64(), safe=False), float)
    encoded = pc.dictionary_encode(pa.array(values, mask=~np.isfinite(values)))
    texts = write(encoded.dictionary.to_numpy())
    return pa.array(texts, pa.string()).take(encoded.indices)


def writer_for(program: str, display: str) -> Writer | None:
    """Return the function that writes out numbers of this Stata, SPSS or SAS display format.

    Returns None if the format is not one of dates or times.
    """
    if program == "stata":
        return _stata_writer(display)
    name = re.sub(r"[\d.]+$", "", display.upper())
    for names, unit, shown in _FORMATS[program]:
        if re.fullmatch(names, name):
            if shown == "clock":
                return clock_times
            return partial(moments, program=program, unit=unit, shown=shown)
    return None


def moments(numbers: Floats, program: str, unit: float = 1, shown: str = "moment") -> list[str]:
    """Write numbers that count from a program's first day as ISO dates, with any time of day.

    `unit` is the seconds in one of the numbers. `shown` may ask for months, quarters or years.
    """
    steps = np.round(numbers * unit * 1000).astype("timedelta64[ms]")
    times = np.datetime64(_EPOCHS[program], "ms") + steps
    if shown != "moment":
        months = 12 * 1970 + times.astype("M8[M]").astype(np.int64)
        periods = [period_name(month // MONTHS[shown], shown) for month in months.tolist()]
        if len(set(periods)) == len(periods):  # otherwise the days say more than is shown
            return periods
    precision = next(p for p in ("D", "s", "ms") if (times.astype(f"M8[{p}]") == times).all())
    return np.datetime_as_string(times.astype(f"M8[{precision}]")).tolist()


def clock_times(seconds: Floats) -> list[str]:
    """Write numbers of seconds as times of day, such as 07:30:00."""
    return [clock_time(timedelta(seconds=count)) for count in seconds]


def clock_time(span: timedelta) -> str:
    """Write a length of time like 07:30:00. Hours go on past 24, as they do in a diary."""
    minutes, seconds = divmod(abs(round(span.total_seconds())), 60)
    sign = "-" if span < timedelta() else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def local_moments(seconds: Floats, zone: str) -> list[str]:
    """Write seconds since 1970 as local times in a zone, with their UTC offsets if those differ."""
    times = pd.to_datetime(np.round(seconds * 1000).astype("M8[ms]"), utc=True)
    local = times.tz_convert(zone).tz_localize(None).as_unit("ms")
    texts = moments(local.to_numpy().astype(np.int64) / 1000, "r")
    offsets = [offset[:5] for offset in times.tz_convert(zone).strftime("%z")]
    if len(set(offsets)) < 2 or "T" not in texts[0]:
        return texts
    return [text + offset for text, offset in zip(texts, offsets, strict=True)]


def counted_periods(counts: Floats, letter: str, first_year: int = 0) -> list[str]:
    """Write counts of periods since `first_year` as texts such as 2020w14 or 2020Q2.

    `letter` is w, m, q or h, for weeks, months, quarters or half years.
    """
    per_year, form = _STATA_PERIODS[letter]
    parts = (divmod(int(count // 1), per_year) for count in counts)
    return [form.format(first_year + years, rest + 1) for years, rest in parts]


def _stata_writer(display: str) -> Writer | None:
    """Return the function that writes out a Stata format such as %td, or None if it is no time."""
    match = re.match(r"%-?(?:t([cCdwmqh])|d)", display)  # %ty holds the year itself
    if match is None:
        return None
    letter = match[1] or "d"
    if letter in _STATA_PERIODS:
        return partial(counted_periods, letter=letter, first_year=1960)
    if letter == "d":
        return partial(moments, program="stata", unit=DAY)
    return partial(_stata_times, has_leaps=letter == "C")


def _stata_times(milliseconds: Floats, has_leaps: bool) -> list[str]:
    """Write Stata's %tc or %tC milliseconds as dates with times, or as times of day alone."""
    seconds = milliseconds / 1000
    if has_leaps:
        leaps = np.sort(_LEAPS - np.datetime64(_EPOCHS["stata"])).astype(float)
        seconds = seconds - np.searchsorted(leaps + np.arange(len(leaps)), seconds)
    if ((seconds >= 0) & (seconds < 2 * DAY)).all():  # Stata puts times of day on 1 January 1960
        return clock_times(seconds)
    return moments(seconds, "stata")
