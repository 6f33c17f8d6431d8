"""Readings of tables that have a row for each sequence."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, zip_longest

import numpy as np

from medseq.data.arrays import MISSING, Ints
from medseq.init.candidate import Candidate, Support
from medseq.init.columns import ID, PERSON, Profile, TimeColumns, groups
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
_UNNUMBERED = "Check that all these columns are time points, and in order."
_WITH_LENGTH = re.compile(r"\(([^(),]*), ?\d+\)|([^-/()]+)/\d+(?:-|$)")  # (A,2) or A/2


def find_series(profiles: Sequence[Profile]) -> tuple[list[Series], list[Series]]:
    """The columns that may be one variable over time: those named alike, and mere neighbours."""
    rest = usable = [p for p in profiles if p.could_be_states and not p.is_called(ID)]
    found: list[Series] = []
    for wave in (None, *_WAVES):
        alike: dict[str, Series] = defaultdict(list)
        for p in (p for p in rest if not re.fullmatch(_NAMELESS, p.own_name)):
            alike[re.sub(wave, "#", p.own_name) if wave else pattern_of(p.own_name)].append(p)
        for pattern, series in alike.items():
            is_clear = pattern.count("#") < 2 or in_time_order([p.own_name for p in series])
            found += [_ordered(series)] if is_clear and _share_values(series) else []
        taken = {profile for series in found if len(series) > 2 for profile in series}
        rest = [profile for profile in rest if profile not in taken]
    runs: list[Series] = [[]]
    for p in usable:
        is_next = runs[-1] and runs[-1][-1].position + 1 == p.position
        if not (is_next and (not p.values or p.values & _values(runs[-1][-3:]))):
            runs.append([])
        runs[-1].append(p)
    runs = [run for run in runs if len(run) > 2 and not any({*run} <= {*s} for s in found)]
    return found, list(filter(_share_values, runs))


def wide_readings(
    tables: list[Table], profiles: Series, alike: list[Series], neighbours: list[Series]
) -> Iterator[Candidate]:
    for run in neighbours if len(tables) == 1 else ():
        doubt, support = _doubt_about(run, profiles)
        # Columns inside a series may belong to it, as in Apr, Mai, Jun.
        is_inside = any(re.search("10+1", "".join(f"{p in s:d}" for p in run)) for s in alike)
        support = Support.FULL if is_inside and doubt == _UNNUMBERED else support
        yield in_columns(tables, profiles, run).doubted(doubt, support)
    for series in alike:
        # Files that each hold the same run of columns are channels, unless their names are times.
        is_one_each = len({p.own_name for p in series}) in (1, len(series))
        are_waves = is_one_each or in_time_order([table.prefix for table in tables])
        if len(tables) == 1:
            yield in_columns(tables, profiles, series).doubted(*_doubt_about(series, profiles))
        elif are_waves and {p.table for p in series} == {*tables}:
            yield in_columns(tables, profiles, series)
    for profile in profiles if len(tables) == 1 else ():
        if split := _likely_split(profile):
            yield from in_cells(profiles, profile, split)


def in_columns(tables: list[Table], profiles: Series, series: Series) -> Candidate:
    others = [p for p in profiles if p.table is tables[0] and p not in series]
    ids = _ids([p for p in others if all(p.own_name in table.names for table in tables)])
    settings = {"layout": "wide", "id": Profile.names(ids)}
    rank = series[0].rank_as_states * min(len(series), 16) ** 0.25
    reading = Candidate(tables, {**settings, "sequence": [p.name for p in series]}, rank)
    for p in others:
        if (
            p.is_called(f"^id$|{PERSON}")
            and p not in ids
            and 2 < 2 * len(p.distinct) <= len(p.indices)
        ):
            return reading.changed(0.3).doubted(f"Each {p.name} has several rows.")
    return reading


def in_cells(profiles: Series, profile: Profile, split: str) -> list[Candidate]:
    reading = in_columns([profile.table], profiles, [profile]).changed(2, split=split)
    rows = [states_in(cell, split) for cell in profile.examples]
    stays = [one == other for row in rows for one, other in pairwise(row)]
    persists = sum(stays) > 0.3 * len(stays) or any(map(_WITH_LENGTH.match, profile.examples))
    if split != "characters":
        return [reading.doubted(None if persists else "States seldom repeat, as with events.")]
    support = Support.FULL if len(stays) > 10 * len(rows) else Support.WEAK
    reading = reading.doubted("Calendars are written in either direction.", support)
    starts_blank = any(cell.startswith(" ") for cell in profile.examples)
    return [reading, reading.changed(1.01 if starts_blank else 1, latest_first=True)]


def states_in(cell: str, split: str) -> list[str]:
    parts = list(cell) if split == "characters" else cell.split(split)
    if split == "-" and (spells := _WITH_LENGTH.findall(cell)):
        parts = ["".join(found) for found in spells]
    return [part.strip() for part in parts if part.strip()]


def _likely_split(profile: Profile) -> str | None:
    """How this column's cells come apart into states that recur, if they do."""
    cells = profile.examples
    if (
        len(cells) < 2
        or profile.has_fractions
        or TimeColumns(profile).kind in ("date", "stamp", "clock")
    ):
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


def _ids(profiles: Series) -> Series:
    """A column that differs in every row, or else two, such as a household and its member."""
    named = [p for p in profiles if p.is_called(rf"{ID}|\w*day|line|member")]
    singles = sorted(named, key=lambda p: (p.name.casefold() != "id", not p.is_called(PERSON)))
    others = [p for p in profiles if not p.is_number or (p.position == 0 and not p.has_fractions)]
    for ids in (*zip(singles), *combinations(named[:4], 2), *zip(others)):
        is_unique = groups(*(p.indices for p in ids)).max() + 1 == ids[0].table.n_rows
        if is_unique and all(p.is_complete for p in ids):
            return list(ids)
    return []


def _doubt_about(series: Series, profiles: Series) -> tuple[str | None, Support]:
    """One variable over time persists, and changes more over long distances than over short."""
    numbers = {value: n for n, value in enumerate(sorted(_values(series), key=natural_key))}
    factors = [profile.factor for profile in series if profile.factor]
    every = 1 + series[0].table.n_rows // 5_000
    codes = np.array([f.spread([numbers.get(c, -1) for c in f.codes])[::every] for f in factors]).T
    signs, names = Signs.of(codes), [profile.name for profile in series]
    stems = {stem for name in names for stem in re.findall(r"[^\W\d_]+", pattern_of(name).lower())}
    are_times = all(re.fullmatch(_TIME_STEMS, stem) for stem in stems) or all(
        re.search(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", name) or "@" in pattern_of(name)
        for name in names
    )
    rises = series[0].is_number and signs.rising > 0.9 and signs.n_states > 12
    if rises or (signs.has_too_many_states and signs.persistence < 0.5):
        return "The values look like amounts, ages or dates.", Support.NONE
    if mixed_variables(codes, names):
        return "The columns seem to hold several variables.", Support.NONE
    if signs.lacks_persistence and (signs.n_states == 2 or not are_times):
        return "A value says nothing about the next one.", Support(2 + (signs.n_states == 2))
    if sum(p.is_called(r"(?:start|beg|dur)[a-z]* ?\d+") for p in profiles) >= len(series):
        return "These may be spells side by side, which need a row each.", Support.WEAK
    is_ordered = (_drifts(codes) and not signs.lacks_order) if signs.is_telling else len(names) > 2
    if not (are_times or is_ordered):
        return "The columns may be different questions, and not time points.", Support.WEAK
    pattern, is_nameless = pattern_of(names[0]), re.fullmatch(_NAMELESS, names[0])
    n_alike = sum(pattern_of(profile.name) == pattern for profile in profiles)
    if n_alike > len(names) and pattern.count("#") == 1 and not is_nameless:
        return "Columns with such names but other values are left out.", Support.FULL
    is_numbered = are_times or _are_lettered(names) or len({*map(pattern_of, names)}) == 1
    is_clear = is_numbered and not (is_nameless and series[0].is_number)
    return None if is_clear else _UNNUMBERED, Support.WEAK


def _are_lettered(names: Sequence[str]) -> bool:
    """Whether the names differ in one character only, as do a_job and b_job."""
    return sum(len({*letters}) > 1 for letters in zip_longest(*names)) == 1


def _drifts(codes: Ints) -> bool:
    """Whether distant columns differ more than neighbours do, by two standard errors."""
    known = np.ma.masked_equal(codes, MISSING)
    far, near = ((known[:, n:] != known[:, :-n]).mean(1) for n in (max(2, len(codes.T) // 2), 1))
    excess = np.ma.compressed(far - near)
    return len(excess) > 1 and bool(excess.mean() > 2 * excess.std() / len(excess) ** 0.5)


def _values(series: Series) -> set[str]:
    return set().union(*(profile.values for profile in series))


def _share_values(series: Series) -> bool:
    counts = Counter(value for profile in series for value in profile.values)
    return len(counts) > 1 and 2 * sum(n for n in counts.values() if n > 1) >= counts.total()


def _ordered(series: Series) -> Series:
    by_name = {profile.name: profile for profile in series}
    names = list(by_name)
    by_time = in_time_order(names) or (sorted(names) if _are_lettered(names) else names)
    # A diary from 04:00 to 03:00 is the order of the clock, begun in the middle.
    start = by_time.index(names[0])
    goes_round = names == by_time[start:] + by_time[:start] != sorted(names) and len(names) > 4
    return (
        series
        if goes_round and series[0].table is series[-1].table
        else [*map(by_name.__getitem__, by_time)]
    )
