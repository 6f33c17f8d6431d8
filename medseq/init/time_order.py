"""Put columns in order of time: by what their names spell, or by how their values follow on."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import pairwise, zip_longest

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage

from medseq.data.arrays import MISSING, Ints
from medseq.reading.series import in_time_order
from medseq.reading.values.dates import MONTH_WORD, month_number
from medseq.reading.values.times import times_in_names

_WORD = re.compile(r"[^\W\d_]{3,}")
_LINES = (files("medseq.init") / "months.txt").read_text("utf-8").splitlines()
_LANGUAGES = [tuple(line.split()) for line in _LINES if not line.startswith("#")]


def with_english_months(names: Sequence[str]) -> list[str]:
    """Translate the months in column names, such as Okt.94, from the language that fits most."""
    words = {word for name in names for word in _WORD.findall(name)}
    meanings = [{w: m for w in words if (m := _english_month(w, each))} for each in _LANGUAGES]
    best = max(meanings, key=lambda meaning: len({*meaning.values()}))
    best = best if len({*best.values()}) > 2 else {}  # `set` and `out` are also ordinary words
    return [_WORD.sub(lambda word: best.get(word[0], word[0]), name) for name in names]


def order_by_names(names: Sequence[str]) -> list[int] | None:
    """Return the columns' positions in order of time, or None if their names do not prove one.

    Months without a year prove only the order that they stand in: September may come first.
    """
    names = with_english_months(names)
    by_time = in_time_order(names)
    if not by_time and (timeline := times_in_names(names, None)):
        by_time = sorted(names, key=timeline.positions.__getitem__)
    if not by_time and (months := _month_numbers(names)):
        steps = {(later - earlier) % 12 for earlier, later in pairwise(months)}
        by_time = names if steps in ({1}, {2}, {3}, {4}, {6}) else None
    elif not by_time and sum(len({*letters}) > 1 for letters in zip_longest(*names)) == 1:
        by_time = sorted(names)  # a_job, b_job
    rank = {name: place for place, name in enumerate(by_time or ())}
    return sorted(range(len(names)), key=lambda place: rank[names[place]]) if rank else None


def likely_orders(names: Sequence[str], codes: Ints | None) -> list[list[int]]:
    """Propose other orders for columns whose names prove none, each as a list of positions.

    One is January to December. Another puts the columns that agree most side by side, in both
    directions, and needs no known language. `codes` are the states, of shape (people, columns).
    """
    orders = [[*range(len(names))]]
    if months := _month_numbers(with_english_months(names)):
        years = [[*map(int, re.findall(r"\d+", name))] for name in names]
        orders.append(sorted(orders[0], key=lambda place: (years[place], months[place])))
    if codes is not None and 2 < len(names) <= 60:
        is_seen = (codes[:, :, None] != MISSING) & (codes[:, None] != MISSING)
        differ = (is_seen & (codes[:, :, None] != codes[:, None])).sum(0) / (is_seen.sum(0) + 1)
        tree = linkage(differ[np.triu_indices(len(names), 1)], optimal_ordering=True)
        chain = leaves_list(tree).tolist()
        *others, changes = (differ[order[:-1], order[1:]].sum() for order in (*orders, chain))
        orders += [chain, chain[::-1]] if changes < 0.9 * min(others) else []
    return [order for order in orders if order != orders[0]]


@cache
def _english_month(word: str, language: tuple[str, ...]) -> str | None:
    """The English abbreviation of the one month of this language that starts with this word."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", word.casefold()))
    for pattern in (rf"\b{plain}\b", rf"\b{plain}"):
        if len(found := [n for n, month in enumerate(language) if re.search(pattern, month)]) == 1:
            return _LANGUAGES[0][found[0]][:3]
    return None


def _month_numbers(names: Sequence[str]) -> list[int]:
    """The English month in each name, from 1 to 12; or an empty list unless they all have one."""
    words = [re.search(rf"(?<![a-z])(?:{MONTH_WORD})(?![a-z])", name.lower()) for name in names]
    months = [month_number(word[0]) or 0 for word in words if word]
    return months if len(months) == len(names) and len({*months}) > 1 else []
