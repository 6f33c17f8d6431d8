"""Dates in their usual spellings, read for a whole column at once so that none is guessed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from medseq.errors import MedseqError
from medseq.reading.table import Unsettled
from medseq.reading.values.clock import clock_minutes, excel_remedy, may_be_excel

Where = Callable[[str], str]  # tells a message where a text was written

_PRECISIONS = ("day", "month", "quarter", "year")

# Not `calendar.month_name`, which follows the locale.
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
MONTH_WORD = "|".join(sorted(_MONTHS, key=len, reverse=True))

_PARTS = {
    "Y": r"(?P<year>[12]\d{3})",
    "y": r"(?P<year>\d{4}|\d{2})",
    "m": r"(?P<month>\d{1,2})",
    "b": rf"(?P<month>{MONTH_WORD})",
    "d": r"(?P<day>\d{1,2})(?:st|nd|rd|th)?",
    "q": r"q(?P<quarter>[1-4])",
    "s": r"(?P<first>\d{1,2})[-/.] ?(?P<second>\d{1,2})",  # day and month, in either order
    "-": r"[-/._] ?",
    "_": r"[-/._, ]{0,2}",
    "M": "m",
}
_CLOCK = (
    r"(?:(?:t|,? )(?P<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?)"
    r" ?(?P<zone>z|utc|(?P<hours>[-+]\d\d)(?::?(?P<minutes>\d\d))?)?)?"
)
_SPELLINGS = [
    re.compile("".join(_PARTS[part] for part in form) + _CLOCK, re.ASCII)
    for form in "Y-m-d Y-m YMm Y_q q_Y m-Y s-y b_y Y_b d_b_y b_d_y Y_b_d Y".split()  # noqa: SIM905
]
_COMPACT = re.compile(r"(?P<year>(?:18|19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)?")


@dataclass(frozen=True)
class Date:
    """A date as it was written. `precision` says whether it named a day, month, quarter or year."""

    midnight: datetime  # the start of its day
    precision: str
    seconds: float  # since midnight, on the clock as it was written
    offset: int | None  # by how many minutes that clock is ahead of UTC

    @property
    def moment(self) -> datetime:
        """The date with its time of day, on the clock as it was written."""
        return self.midnight + timedelta(seconds=self.seconds)

    def on_clock(self, offset: int | None) -> datetime:
        """The same instant on a clock that is `offset` minutes ahead of UTC, if both offsets are
        known.
        """
        if offset is None or self.offset is None:
            return self.moment
        return self.moment + timedelta(minutes=offset - self.offset)


def month_number(text: str) -> int | None:
    """The month, from 1 to 12, that a number or an English name stands for; or None."""
    number = int(text) if text.isdecimal() else _MONTHS.get(text.lower().removesuffix("."), 0)
    return number if 1 <= number <= 12 else None


def date_parts(text: str) -> dict[str, str] | None:
    """Split a date into its named parts, such as year and month; None if it is not
    spelt like one.
    """
    text = text.lower()
    for spelling in (_COMPACT, *_SPELLINGS):
        if match := spelling.fullmatch(text):
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def read_dates(texts: Sequence[str], day_first: bool | None, where: Where) -> list[Date]:
    """Parse all the dates of a column, which together settle the order of day and month.

    `where` gives a text's file, column and row, for errors.
    """
    parsed = []
    for text in texts:
        if (parts := date_parts(text)) is None:
            problem = f"'{text}' is not a date. Write it like 2020-01-31."
            raise MedseqError(
                f"{where(text)}: {excel_remedy(text) if may_be_excel(text) else problem}"
            )
        parsed.append(parts)
    if day_first is None:
        day_first = _day_comes_first(texts, parsed, where)
    years = full_years({int(parts["year"]) for parts in parsed if len(parts["year"]) == 2})
    dates = []
    for text, parts in zip(texts, parsed, strict=True):
        try:
            dates.append(_date_from_parts(parts, day_first, years))
        except ValueError:
            raise MedseqError(
                f"{where(text)}: there is no date '{text}'. Correct it, or check `day_first`."
            ) from None
    return dates


def full_years(short: set[int]) -> dict[int, int]:
    """Map two-digit years to full ones, in the centuries that keep them closest: 99 comes before
    00.
    """
    years = sorted(short)
    if not years:
        return {}
    gaps = [(year - years[index - 1]) % 100 for index, year in enumerate(years)]
    earliest = years[gaps.index(max(gaps))]
    century = 1900 if earliest > years[0] or years[-1] >= 50 else 2000
    return {year: century + year + (100 if year < earliest else 0) for year in years}


def _date_from_parts(parts: dict[str, str], day_first: bool, years: dict[int, int]) -> Date:
    """Build a date from the parts that `date_parts` found. `years` completes two-digit years."""
    if "first" in parts:
        order = ("day", "month") if day_first else ("month", "day")
        parts = parts | dict(zip(order, (parts["first"], parts["second"]), strict=True))
    year, day = int(parts["year"]), int(parts.get("day", 1))
    month = parts.get("month") or str(3 * int(parts.get("quarter", 1)) - 2)
    midnight = datetime(years.get(year, year), _MONTHS.get(month) or int(month), day)
    precision = next(unit for unit in _PRECISIONS if unit in parts)
    seconds = 60 * (clock_minutes(parts["clock"]) or 0) if "clock" in parts else 0
    hours = parts.get("hours", "0")
    offset = 60 * int(hours) + int(parts.get("minutes", 0)) * (-1 if "-" in hours else 1)
    return Date(midnight, precision, seconds, offset if "zone" in parts else None)


def _day_comes_first(texts: Sequence[str], parsed: list[dict[str, str]], where: Where) -> bool:
    """Decide whether dates such as 13/02/2020 start with the day. Stops if they leave it open."""
    pairs = {
        text: (int(parts["first"]), int(parts["second"]))
        for text, parts in zip(texts, parsed, strict=True)
        if "first" in parts
    }
    if any(max(pair) > 12 for pair in pairs.values()):
        return any(first > 12 for first, _ in pairs.values())
    for text, (first, second) in pairs.items():
        if first != second:
            raise Unsettled(
                f"{where(text)}: '{text}' could have the day or the month first. "
                "Set `day_first: true` or `day_first: false`.",
                {"day_first": True},
            )
    return True
