"""Find the columns that may hold sampling weights, or the number of people that a row stands for.

Either one changes every estimate, so `init` sets it only if it is unmistakable, and else asks.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from medseq.data.arrays import Floats
from medseq.errors import MedseqError
from medseq.init.candidate import Settings
from medseq.init.columns import ID, Profile, by_pattern, count_duplicates
from medseq.reading.people import People
from medseq.reading.table import Place

_WEIGHT = r"(?:weights?|wgt|wght|wt|gewicht|poids|peso)"
_OF_SURVEY = rf"(?:sampl|survey|design|longitudinal|cross.?section).*{_WEIGHT}(?![a-z])|^pweight"
_LIKE_WEIGHT = r"\w*(?:weight|wgt|wght|gewicht|hrf)\w*|[a-z]?wt\w*|\w*wt\d*|pond\w*|poids|peso"
_ABBREVIATED = r"^p?w\d*$|wp\d\w*|[lx]w$"  # the Swiss and the British household panels', and others
_COUNT = r"n|nb|num|cnt|cases|n(?:obs|cases)|fr[eé][qck]\w*|counts?|anzahl|aantal|effectifs?"
_WITHOUT_WEIGHT = {"drop": "are left out", "zero": "get a cluster, but count in no estimate"}
_MOST_WAVES = 12  # a larger family of columns holds replicate weights


def numbers_by_person(profiles: Sequence[Profile], people: People) -> dict[Profile, Floats]:
    """Read each column that has one number a person, with some above 0 and none below.

    NaN marks a gap. A column that is named like a weight is kept even if it has negative codes or
    changes over a person's rows, so that a run stops there and does not go on without weights.
    """
    found: dict[Profile, Floats] = {}
    for p in (p for p in profiles if p.table in people.person):
        if p.is_number or is_named_like_weight(p) or p.is_called(_COUNT):  # despite stray text
            numbers = p.numbers()
            found |= {p: numbers} if is_named_like_weight(p) else {}
            with suppress(MedseqError):
                if not (numbers < 0).any():
                    found[p] = people.one_value_each([(Place(p.table, p.own_name), numbers)])
    return {p: numbers for p, numbers in found.items() if (numbers > 0).any()}


def is_named_like_weight(profile: Profile) -> bool:
    """Whether a column's name or label hints at a weight of any kind, even a birth weight."""
    return profile.is_called(f"{_LIKE_WEIGHT}|{_ABBREVIATED}") or "weight" in profile.label


def possible_weights(numbers: Mapping[Profile, Floats]) -> tuple[list[Profile], bool]:
    """List the columns that may be weights, the likeliest first, and say if that one is certain.

    A column may be one by its name, by its label, or because its fractions average 1. It is
    certain if it has no rival and no gap, and is called a survey's weight, or is just called
    `weight` and its values vary more than people's bodies do.
    """
    replicates = {p for family in by_pattern(numbers) if len(family) > _MOST_WAVES for p in family}
    found: dict[Profile, tuple[bool, bool, float]] = {}
    for p, values in numbers.items():
        mean, known = values[values >= 0].mean(), values[values > 0]
        texts = [t for t in (p.own_name.lower(), p.label) if not re.search("body|birth|kg", t)]
        is_of_survey = any(re.search(_OF_SURVEY, text) for text in texts)
        is_like_body = not is_of_survey and mean > 2 and known.std() < 0.35 * known.mean()
        is_named = is_of_survey or (p.is_called(rf"^{_WEIGHT} ?\d*$") and not is_like_body)
        is_hinted = is_named_like_weight(p) or (p.has_fractions and abs(mean - 1) < 0.1)
        are_kilos = is_like_body and 30 < known.min() <= known.max() < 250
        if is_hinted and not are_kilos and (known.std() > 0 or (is_named and p.is_number)):
            found[p] = is_like_body or p in replicates, not is_named, abs(np.log(mean))
    # Surveys often ship a population weight too. The one for analysis averages about 1.
    ranked = sorted(found, key=found.__getitem__)
    rivals = [p for p in ranked if not found[p][0]]
    is_certain = len(rivals) == 1 and not found[rivals[0]][1]
    return rivals or ranked, is_certain and not np.isnan(numbers[rivals[0]]).any()


def weight_options(
    columns: Mapping[str, Profile], numbers: Mapping[Profile, Floats]
) -> dict[str, Settings]:
    """Describe each column as an answer, with the settings that choose it. The last is for none."""
    options: dict[str, Settings] = {}
    for name, p in [*columns.items()][:_MOST_WAVES]:
        low, mean, high = (f(numbers[p]) for f in (np.nanmin, np.nanmean, np.nanmax))
        title = name + f" ({p.label})" * bool(p.label)
        title += f", from {low:,.2f} to {high:,.2f} with the mean {mean:,.2f}"
        if not (n_lacking := np.isnan(numbers[p]).sum()):
            options[title] = {"weights": name}
        for value, fate in _WITHOUT_WEIGHT.items() if n_lacking else ():
            text = f"{title}. People who lack it ({n_lacking:,}) {fate}"
            options[text] = {"weights": name, "missing_weights": value}
    return options | {"None: everybody counts the same": {"weights": None}}


def possible_counts(
    numbers: Mapping[Profile, Floats],
    states: Sequence[Profile],
    unused: Sequence[Profile],
    has_id: bool,
) -> list[Profile]:
    """List the columns of whole numbers that may say how many people share a row.

    A name such as `freq` is enough. Otherwise all rows must differ, in the columns of `states` or
    in a few `unused` categories such as sex, and there must be a sign that this is no accident:
    the table has no id and little else, many rows would be equal without their last time point, or
    the numbers have the long tail or the falling order of a frequency table.
    """
    found = []
    for p, values in numbers.items():
        if (values % 1 > 0).any() or np.nanmax(values) < 2 or p.is_called(ID):
            continue
        others = [o for o in unused if o is not p and o.table is p.table and len(o.distinct) <= 12]
        columns = [*(others if len(others) <= 3 else ()), *states]
        is_count = p.is_called(rf"^(?:{_COUNT})$")
        if states and all(s.table is p.table for s in states) and not count_duplicates(columns):
            is_bare = not (has_id or is_named_like_weight(p)) and len(unused) <= 3 < len(p.distinct)
            is_skewed = values.max() >= 5 * np.median(values)
            has_tail = is_skewed and (values.min() == 1 or unused == [p])
            is_sorted = len(p.distinct) > 2 and len(values) > 9 and (np.diff(values) <= 0).all()
            is_tight = len(states) > 1 and count_duplicates(columns[:-1]) > 2 + len(values) / 10
            is_count = any((is_bare, has_tail, is_sorted, is_tight, p.is_called(_COUNT)))
        found += [p] * is_count
    return sorted(found, key=lambda p: not p.is_called(_COUNT))
