"""Put times in order: numbers, dates, or names that count, such as t2 and t10."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os.path import commonprefix

from medseq.errors import MedseqError
from medseq.reading.spelling import as_number, quoted
from medseq.reading.values.clock import clock_minutes, excel_remedy, may_be_excel
from medseq.reading.values.dates import MONTH_WORD, Where, date_parts, full_years
from medseq.reading.values.timelines import Calendar, Clock, Counted, NumberLine, Ranks, Timeline

_DIGITS = re.compile(r"[0-9]{1,15}")
_MONTH = re.compile(rf"(?<![a-z])(?:{MONTH_WORD})(?![a-z])", re.IGNORECASE)
_CORE = re.compile(rf"(?:\d|{_MONTH.pattern})(?:.*(?:\d|{_MONTH.pattern}))?", re.IGNORECASE)


def pattern_of(name: str) -> str:
    """Mask the numbers and months in a name, to give what a series shares: p99c01 becomes p#c#."""
    return _MONTH.sub("@", _DIGITS.sub("#", name))


def read_times(
    texts: Sequence[str],
    where: Where = str,
    unit: str | None = None,
    day_first: bool | None = None,
    *,
    keep_clock: bool = False,
) -> Timeline | None:
    """Place these different times on one axis, or return None if they have no evident order."""
    if unit:
        return Calendar.of(texts, where, unit, day_first, keep_clock=keep_clock)
    numbers = {text: n for text in texts if (n := as_number(text.replace(",", "."))) is not None}
    dates = [text for text in texts if date_parts(text)]
    spelt_out = [text for text in dates if text not in numbers]
    coded = len(dates) == len(texts) and any(len(text) > 4 for text in texts)  # 199307, 07.1993
    if (coded and not _are_decimal_years(texts)) or 2 * len(spelt_out) > len(texts):
        return Calendar.of(texts, where, None, day_first, keep_clock=keep_clock)
    if len(numbers) == len(texts) and not _are_short_years(texts):
        return NumberLine(numbers)
    order = _counting_order(texts)
    return None if order is None else Ranks.of(order)


def times_in_names(names: Sequence[str], day_first: bool | None) -> Timeline | None:
    """Place columns on an axis by the times in their names, so that emp1990 lies at
    1990; or None.
    """
    for texts in _without_affixes(names):
        if len(set(texts)) == len(names) and (axis := _axis_with_distances(texts, day_first)):
            positions = dict(zip(names, (axis.positions[text] for text in texts), strict=True))
            return replace(axis, positions=axis.positions | positions)
    return None


def error_for_unordered(texts: Sequence[str], where: Where, remedy: str) -> MedseqError:
    """Make the error for times that have no evident order. It points at the odd one out."""
    if any(map(date_parts, texts)) and (serial := next(filter(may_be_excel, texts), None)):
        return MedseqError(f"{where(serial)}: {excel_remedy(serial)}")
    patterns = [pattern_of(text) for text in texts]
    counts = Counter(patterns)
    odd = texts[patterns.index(min(counts, key=counts.__getitem__))]
    return MedseqError(
        f"{where(odd)}: cannot place '{odd}' among the times {quoted(texts, 4)}. {remedy}"
    )


def _without_affixes(names: Sequence[str]) -> Iterator[list[str]]:
    """Yield ever shorter forms of the names: whole, from first to last digit, and only
    what varies.
    """
    yield list(names)
    cores = [_CORE.search(name) for name in names]
    yield [core[0] for core in cores if core]
    before, behind = _shared_start(names), _shared_start([name[::-1] for name in names])
    yield [name[before : len(name) - behind] for name in names]


def _shared_start(names: Sequence[str]) -> int:
    """How many characters all the names start with, short of the digits of their times."""
    return len(commonprefix(names).rstrip("0123456789"))  # noqa: RUF071


def _axis_with_distances(texts: Sequence[str], day_first: bool | None) -> Timeline | None:
    """Read texts as times whose distances are known, or return None if they have at
    most an order.
    """
    if all(clock_minutes(text) is not None for text in texts):
        return Clock.of(texts, "minute", clock_minutes(texts[0]))
    if _are_short_years(texts):
        years = full_years({int(text) for text in texts})
        return NumberLine({text: years[int(text)] for text in texts})
    try:
        timeline = Counted.of(texts) or read_times(texts, day_first=day_first)
    except MedseqError:
        return None
    return None if isinstance(timeline, Ranks) else timeline


def _are_decimal_years(texts: Sequence[str]) -> bool:
    """Whether these are years with fractions, as in 1993.5. Months have two digits, as
    in 1993.05.
    """
    is_numbers = all(re.fullmatch(r"\d{4}(\.\d+)?", text) for text in texts)
    return is_numbers and not all(len(text) == len("1993.05") for text in texts)


def _are_short_years(digits: Sequence[str]) -> bool:
    """Whether these are years such as 98, 99, 00, 01, which do not sort as numbers."""
    if not all(len(text) == 2 and _DIGITS.fullmatch(text) for text in digits):
        return False
    numbers = [int(text) for text in digits]
    years = full_years(set(numbers)).values()
    return min(numbers) < 10 and max(numbers) > 90 and max(years) - min(years) < 50


def _counting_order(texts: Sequence[str]) -> list[str] | None:
    """Sort names that differ only in a number, or in a year and what follows it. None
    for others.
    """
    if len({_DIGITS.sub("#", text) for text in texts}) != 1:
        return None
    runs = zip(*(_DIGITS.findall(text) for text in texts), strict=True)
    varying = [digits for digits in runs if len(set(digits)) > 1]
    if len(varying) > 1 and any(len(text) != 4 for text in varying[0]):
        return None
    keys = [[int(digits[index]) for digits in varying] for index in range(len(texts))]
    if len(varying) == 1 and _are_short_years(varying[0]):
        years = full_years({key[0] for key in keys})
        keys = [[years[key[0]]] for key in keys]
    if len({tuple(key) for key in keys}) < len(keys):
        return None  # t01 and t1
    return [text for _, text in sorted(zip(keys, texts, strict=True))]
