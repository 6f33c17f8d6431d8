"""One spelling for a value, whether it came from a text file, a typed file or the config."""

import json
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"(-?\d+)(\.0+|,00?)", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"))
# How R, Stata, SAS, Excel, pandas and databases write a missing value.
NOT_AVAILABLE = r"|NA|N/A|n/a|#N/A|#NULL!|<NA>|NaN|nan|NaT|NULL|null|\\N|\.[a-zA-Z_]?"


def as_text(value: object) -> str:
    """The value as trimmed text, with 1.0 as 1 and dates as year-month-day."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date):
        return value.isoformat()
    visible = str(value).translate(_INVISIBLE)
    return unicodedata.normalize("NFC", " ".join(visible.split()))


def as_code(value: object) -> str:
    """A state, level or time as trimmed text, in which the text '1.0' becomes '1' as well."""
    text = as_text(value).replace("\N{MINUS SIGN}", "-")
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def as_number(text: str) -> float | None:
    """The number that a text spells with a decimal point, or None."""
    return float(text) if _NUMBER.fullmatch(text) else None


def means_not_available(text: str) -> bool:
    """Whether a text is empty, or a program's word for a missing value, such as NA or `.`."""
    return re.fullmatch(NOT_AVAILABLE, text) is not None


def loosely(text: str) -> str:
    """A name as YAML reads it without quotes, for comparisons: 01 is 1, and TRUE is true."""
    if (number := as_number(text)) is not None:
        return as_text(number)
    return text.lower() if text.lower() in ("true", "false") else text


def natural_key(text: str) -> tuple[object, ...]:
    """A key for sorting that puts numbers first, by size, and then words, with t2 before t10."""
    if (number := as_number(text)) is not None:
        return (0, number, text)
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    return (1, [int(part) if index % 2 else part for index, part in enumerate(parts)], text)


def as_yaml(value: object) -> str:
    """A text, list or dict as one line that can be pasted into a config."""
    return json.dumps(value, ensure_ascii=False)


def quoted(names: Iterable[object], most: int = 8) -> str:
    """The first few names in quotes and with commas between them, for a message."""
    texts = [str(name) for name in names]
    shown = ", ".join(f"'{text[:60]}'" for text in texts[:most])
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown
