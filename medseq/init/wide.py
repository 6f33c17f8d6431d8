"""Readings of tables that have a row for each sequence."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from medseq.data.arrays import MISSING, Ints
from medseq.init.candidate import Candidate, Support
from medseq.init.columns import ID, PERSON, Profile, TimeColumns, by_pattern, count_duplicates
from medseq.init.time_order import likely_orders, order_by_names, with_english_months
from medseq.init.weights import is_named_like_weight
from medseq.reading.checks.plausibility import Signs, mixed_variables
from medseq.reading.series import in_time_order
from medseq.reading.spelling import natural_key
from medseq.reading.table import Table
from medseq.reading.values.times import pattern_of

Series = list[Profile]

SPLITS = ("-", "/", ",", ";", ">", "|", "_", " ", "characters")
_NAMELESS = r"(?:column_|[VvXx]|[Vv]ar|VAR)\d+"  # what programs call columns without names
_TIME_STEMS = r"t|time|w|wave|y|yr|year|age|m|month|wk|week|d|day|h|hour|slot|period|round"
# Where a name may say its wave: p99c01; a_job, jan_job or Mai.94; ajob; job_a.
_WAVES = (r"\d+(?=\D+\d)", r"^[^\W\d_]+(?=[_.])", r"^[a-z](?=[a-z]{3})", r"(?<=[_.])[^\W\d_]+$")
_YEAR = re.compile(r"(?<!\d)(?:18|19|20)\d\d(?!\d)")
_UNNUMBERED = "Check that all these columns are time points, and in order."
_NO_PERSISTENCE = "A value says nothing about the next one."
_SIDE_BY_SIDE = (
    "These may be spells side by side, for other columns hold their times. If so, reshape the file "
    "to a row for each spell: `reshape long` in Stata, or `pivot_longer` in R."
)
_WITH_LENGTH = re.compile(r"\(([^(),]*), ?\d+\)|([^-/()]+)/\d+(?:-|$)")  # (A,2) or A/2


def find_series(profiles: Sequence[Profile]) -> tuple[list[Series], list[Series]]:
    """Find the groups of columns that may be one variable over time.

    Returns those that are named alike, and those that only stand side by side and share values.
    """
    rest = usable = [p for p in profiles if p.could_be_states and not p.is_called(ID)]
    found: list[Series] = []
    english = dict(zip(usable, with_english_months([p.own_name for p in usable]), strict=True))
    for wave in (None, *_WAVES):
        alike: dict[str, Series] = defaultdict(list)
        for p in (p for p in rest if not re.fullmatch(_NAMELESS, p.own_name)):
            alike[re.sub(wave, "#", p.own_name) if wave else pattern_of(english[p])].append(p)
        for pattern, series in alike.items():
            is_clear = pattern.count("#") < 2 or order_by_names([p.own_name for p in series])
            found += [sort_by_time(series)] if is_clear and _share_values(series) else []
        taken = {profile for series in found if len(series) > 2 for profile in series}
        rest = [profile for profile in rest if profile not in taken]
    runs: list[Series] = [[]]
    for p in usable:
        is_next = runs[-1] and runs[-1][-1].position + 1 == p.position
        if not (is_next and (not p.values or p.values & _all_values(runs[-1][-3:]))):
            runs.append([])
        runs[-1].append(p)
    runs = [run for run in runs if len(run) > 2 and not any({*run} <= {*s} for s in found)]
    return found, list(filter(_share_values, runs))


def wide_readings(
    tables: list[Table], profiles: Series, alike: list[Series], neighbours: list[Series]
) -> Iterator[Candidate]:
    """Yield each way to read a row as a sequence: from a series of columns, or from one cell.

    `alike` and `neighbours` are the series that `find_series` gave.
    """
    n_spells = _sizes_of_spell_families(profiles) if alike else set()
    for run in neighbours if len(tables) == 1 else ():
        # Columns inside a series may belong to it; so may a `baseline` with its words beside it.
        members = ("".join(f"{p in series:d}" for p in run) for series in alike if len(series) > 2)
        is_inside = any(re.search("10+1", flags) for flags in members)
        has_words = not run[0].is_number and len(_all_values(run)) > 2
        inner = [_all_values(series) for series in alike if {*series} < {*run}]
        is_inside |= has_words and _all_values(run) in inner
        for reading in _in_each_order(tables, profiles, run):
            is_rival = is_inside and reading.doubt == _UNNUMBERED
            yield replace(reading, support=Support.FULL) if is_rival else reading
    for series in alike:
        # Files that each hold the same run of columns are channels, unless their names are times.
        is_one_each = len({p.own_name for p in series}) in (1, len(series))
        are_waves = is_one_each or in_time_order([table.prefix for table in tables])
        if len(tables) > 1 and not (are_waves and {p.table for p in series} == {*tables}):
            continue
        sizes = [len(other) for other in alike if other is not series]
        for reading in _in_each_order(tables, profiles, series):
            if reading.doubt == _NO_PERSISTENCE and len(series) <= max(sizes, default=0):
                reading = replace(reading, support=Support.WEAK)  # it may be asked in each wave
            if n_spells & {len(series), len(series) - 1} and reading.support < Support.NONE:
                reading = reading.with_doubt(_SIDE_BY_SIDE)
            yield replace(reading, is_family=len(series) > 2 or len(series) in sizes)
    for profile in profiles if len(tables) == 1 else ():
        if split := _likely_split(profile):
            yield from read_in_cells(profiles, profile, split)


def _in_each_order(tables: list[Table], profiles: Series, series: Series) -> Iterator[Candidate]:
    """Read the columns as they are ordered; and in other likely orders if names prove none."""
    names, is_alone = [p.name for p in series], len(tables) == 1
    # Yes/no questions can always be sorted so that neighbours agree.
    codes = _state_codes(series) if is_alone and len(_all_values(series)) > 2 else None
    others = [] if order_by_names(names) else likely_orders(names, codes)
    for place, order in enumerate([*others, range(len(series))]):
        ordered = [series[position] for position in order]
        reading = read_in_columns(tables, profiles, ordered).adjust(0.99**place)
        if is_alone:
            reading = reading.with_doubt(*_doubt_about_series(ordered, profiles))
        yield reading.with_doubt(_UNNUMBERED) if others and not reading.doubt else reading


def read_in_columns(tables: list[Table], profiles: Series, series: Series) -> Candidate:
    """Read each row as a sequence in the columns `series`, with an id from the other `profiles`."""
    others = [p for p in profiles if p.table is tables[0] and p not in series]
    in_all = [p for p in others if all(p.own_name in table.names for table in tables)]
    ids = _find_id_columns(in_all)
    settings = {
        "layout": "wide",
        "id": Profile.as_setting(ids),
        "sequence": [p.name for p in series],
    }
    rank = series[0].rank_as_states * min(len(series), 16) ** 0.25
    reading = Candidate(tables, settings, rank)
    for p in others:
        is_repeated = 2 < 2 * len(p.distinct) <= len(p.indices)
        if is_repeated and p.is_called(f"^id$|{PERSON}") and p not in ids:
            return reading.adjust(0.3).with_doubt(f"Each {p.name} has several rows.")
    return reading


def read_in_cells(profiles: Series, profile: Profile, split: str) -> list[Candidate]:
    """Read each cell of one column as a sequence whose states are separated by `split`."""
    reading = read_in_columns([profile.table], profiles, [profile]).adjust(2, split=split)
    rows = [states_in(cell, split) for cell in profile.examples]
    stays = [one == other for row in rows for one, other in pairwise(row)]
    persists = sum(stays) > 0.3 * len(stays) or any(map(_WITH_LENGTH.match, profile.examples))
    if split != "characters":
        return [reading.with_doubt(None if persists else "States seldom repeat, as with events.")]
    support = Support.FULL if len(stays) > 10 * len(rows) else Support.WEAK
    reading = reading.with_doubt("Calendars are written in either direction.", support)
    starts_blank = any(cell.startswith(" ") for cell in profile.examples)
    return [reading, reading.adjust(1.01 if starts_blank else 1, latest_first=True)]


def states_in(cell: str, split: str) -> list[str]:
    """Split a cell that holds a whole sequence into its states, without any lengths as in (A,2)."""
    parts = list(cell) if split == "characters" else cell.split(split)
    if split == "-" and (spells := _WITH_LENGTH.findall(cell)):
        parts = ["".join(found) for found in spells]
    return [part.strip() for part in parts if part.strip()]


def _likely_split(profile: Profile) -> str | None:
    """The separator that cuts this column's cells into states that recur, or None if none does."""
    cells = profile.examples
    calendar_kinds = ("date", "stamp", "clock", "period")  # their cells have separators too
    if len(cells) < 2 or profile.has_fractions or TimeColumns(profile).kind in calendar_kinds:
        return None
    if not any(_WITH_LENGTH.sub("", cell).strip("- ") for cell in cells) and "-" in "".join(cells):
        return "-"
    for split in SPLITS:
        states = [state for cell in cells for state in states_in(cell, split)]
        # The digits of a number and the letters of a word also repeat now and then.
        stays = sum(one == other for one, other in pairwise(states))
        shortest = 2.5 if split != "characters" else 5 if stays > 0.3 * len(states) else np.inf
        if len(states) >= max(shortest * len(cells), 3 * len(set(states))):
            return split
    return None


def _find_id_columns(profiles: Series) -> Series:
    """Find a column that differs in every row, or else two, such as a household and its member."""
    named = [p for p in profiles if p.is_called(rf"{ID}|\w*day|line|member")]
    singles = sorted(named, key=lambda p: (p.name.casefold() != "id", not p.is_called(PERSON)))
    others = [p for p in profiles if not p.is_number or (p.position == 0 and not p.has_fractions)]
    others = [p for p in others if not is_named_like_weight(p)]  # even with some stray text
    for ids in (*zip(singles), *combinations(named[:4], 2), *zip(others)):
        if not count_duplicates(ids) and all(p.is_complete for p in ids):
            return list(ids)
    return []


def _doubt_about_series(series: Series, profiles: Series) -> tuple[str | None, Support]:
    """Say why these columns may not be one variable over time, and how much support is left.

    Such a variable persists, and changes more over long distances than over short ones. The doubt
    is None if there is no reason.
    """
    codes, names = _state_codes(series), with_english_months([p.name for p in series])
    signs = Signs.of(codes)
    stems = {stem for name in names for stem in re.findall(r"[^\W\d_]+", pattern_of(name).lower())}
    are_dates = all(_YEAR.search(name) or "@" in pattern_of(name) for name in names)  # @: a month
    are_times = are_dates or all(re.fullmatch(_TIME_STEMS, stem) for stem in stems)
    rises = series[0].is_number and signs.rising > 0.9 and signs.n_states > 12
    if rises or (signs.has_too_many_states and signs.persistence < 0.5):
        return "The values look like amounts, ages or dates.", Support.NONE
    if mixed_variables(codes, names):
        return "The columns seem to hold several variables.", Support.NONE
    if signs.lacks_persistence and (signs.n_states == 2 or not are_times):
        return _NO_PERSISTENCE, Support(2 + (signs.n_states == 2))
    drifts = len(names) > 2 and _differ_more_with_distance(codes) and not signs.lacks_order
    is_ordered = drifts if signs.is_telling else len(names) > 2
    if not (are_times or is_ordered):
        return "The columns may be different questions, and not time points.", Support.WEAK
    pattern, is_nameless = pattern_of(names[0]), re.fullmatch(_NAMELESS, names[0])
    n_alike = sum(pattern_of(profile.name) == pattern for profile in profiles)
    if n_alike > len(names) and pattern.count("#") == 1 and not is_nameless:
        return "Columns with such names but other values are left out.", Support.FULL
    is_clear = order_by_names(names) and sort_by_time(series) == series
    is_clear = is_clear and not (is_nameless and series[0].is_number)
    return None if is_clear else _UNNUMBERED, Support.WEAK


def _state_codes(series: Series) -> Ints:
    """Number the states of up to 5,000 rows. The shape is (people, columns); -1 is unobserved."""
    numbers = {value: n for n, value in enumerate(sorted(_all_values(series), key=natural_key))}
    factors = [profile.factor for profile in series if profile.factor]
    every = 1 + series[0].table.n_rows // 5_000
    return np.array([f.spread([numbers.get(c, -1) for c in f.codes])[::every] for f in factors]).T


def _sizes_of_spell_families(profiles: Series) -> set[int]:
    """The sizes of those families of columns that hold the starts, ends or durations of spells.

    Such times rise along a row, by steps that differ from person to person. Ages and the dates of
    interviews rise too, but by about the same step for everybody.
    """
    sizes = set()
    for family in (family for family in by_pattern(profiles) if len(family) > 1):
        first, second = (TimeColumns(profile.first_rows(300)) for profile in family[:2])
        if first.kind == second.kind not in (None, "rank") and family[0].table is family[1].table:
            is_known = (first.positions > 0) & (second.positions > 0)
            steps = (second.positions - first.positions)[is_known]
            if len(steps) > 2 and np.mean(steps < 0) < 0.02 and np.mean(steps > 0) > 0.6:
                sizes |= {len(family)} if steps.std() > max(0.75, steps.mean() / 4) else set()
        sizes |= {len(family)} if first.is_called(r"(?:dur|dauer|length)\w*|len\d*") else set()
    return sizes


def _differ_more_with_distance(codes: Ints) -> bool:
    """Whether distant columns of states differ more than neighbours do, by two standard errors."""
    known = np.ma.masked_equal(codes, MISSING)
    far, near = ((known[:, n:] != known[:, :-n]).mean(1) for n in (max(2, len(codes.T) // 2), 1))
    excess = np.ma.compressed(far - near)
    return len(excess) > 1 and bool(excess.mean() > 2 * excess.std() / len(excess) ** 0.5)


def _all_values(series: Series) -> set[str]:
    """The different observed values of all these columns."""
    return set().union(*(profile.values for profile in series))


def _share_values(series: Series) -> bool:
    """Whether most of the columns' values occur in more than one of them, as states do."""
    counts = Counter(value for profile in series for value in profile.values)
    return len(counts) > 1 and 2 * sum(n for n in counts.values() if n > 1) >= counts.total()


def sort_by_time(series: Series) -> Series:
    """Sort the columns by the times in their names, if they have any."""
    names = [profile.name for profile in series]
    order = order_by_names(names) or [*range(len(names))]
    # A diary from 04:00 to 03:00 is the order of the clock, begun in the middle.
    goes_round = len(names) > 4 and (np.diff(order) != 1).sum() == 1 == (order[0] - order[-1])
    if goes_round and names != sorted(names) and series[0].table is series[-1].table:
        return series
    return [series[place] for place in order]
