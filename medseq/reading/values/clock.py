"""Times of day, and the numbers that stand for times: 730 for 07:30, and Excel's 43831."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from medseq.reading.spelling import as_number, as_text

DAY = 1_440  # minutes

_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?", re.ASCII)
_EXCEL_ZERO = datetime(1899, 12, 30)
_LIKELY_SERIALS = (20_000, 60_000)  # 1954 to 2064


def clock_minutes(text: str) -> float | None:
    """Read a time such as 07:30 or 7:30 pm as minutes since midnight, or None. Hours
    may pass 24.
    """
    match = _CLOCK.fullmatch(text.lower().replace(",", "."))
    if match is None or (match[4] and int(match[1]) > 12):
        return None
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    return 60 * hours + int(match[2]) + float(match[3] or 0) / 60


def duration_minutes(text: str) -> float | None:
    """Read a length of time such as 1:30 or 120:00:00 as minutes, or None if it is not one."""
    hours, _, rest = text.partition(":")
    minutes = clock_minutes(f"0:{rest}") if hours.isdecimal() else None
    return None if minutes is None else 60 * int(hours) + minutes


def clock_name(minutes: float) -> str:
    """Write minutes since midnight as a time such as 07:30."""
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def from_hhmm(text: str) -> str:
    """Rewrite a number such as 730 as the time 07:30. Any other text stays as it is."""
    if re.fullmatch(r"\d{1,4}", text, re.ASCII) and int(text) % 100 < 60:
        return "{:02}:{:02}".format(*divmod(int(text), 100))
    return text


def are_padded_hhmm(texts: Sequence[str]) -> bool:
    """Whether these are evidently times of day: 0400 and 0730, but not 0001 and 0012."""
    return (
        all(len(text) == len("0730") and from_hhmm(text) != text for text in texts)
        and any("0100" <= text < "1000" for text in texts)
        and max(texts) < "3600"
    )


def may_be_hhmm(texts: Sequence[str]) -> bool:
    """Whether numbers may be times such as 730: they span hours, yet never end in 60 to 99."""
    if len(texts) < 6 or any(from_hhmm(text) == text for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return max(numbers) - min(numbers) >= 300 and max(numbers) < 3600


def from_excel(text: str) -> str:
    """Rewrite Excel's serial number as a date, or up to 1 as a time of day. Other text stays."""
    days = as_number(text.replace(",", "."))
    if days is None or not 0 <= days < 1_000_000:
        return text
    if days <= 1:
        return clock_name(days * DAY)
    return as_text(_EXCEL_ZERO + timedelta(seconds=round(days * DAY * 60)))


def may_be_excel(text: str) -> bool:
    """Whether a number lies among Excel's serial numbers for the years 1954 to 2064."""
    low, high = _LIKELY_SERIALS
    return low <= (as_number(text.replace(",", ".")) or 0) <= high


def excel_remedy(text: str) -> str:
    """The sentence that tells the user which date this number may be, and how to read it so."""
    return (
        f"'{text}' looks like Excel's serial number for {from_excel(text)[:10]}. If it is, format "
        "the column as dates in Excel, or set `time_format: excel`."
    )
