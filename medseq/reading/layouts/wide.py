"""Read the wide layout: a row per person, with a column per time point or one for all of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.channels import Channel
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, Span, listed
from medseq.reading.layouts import own_clock
from medseq.reading.layouts.ends import with_end_state
from medseq.reading.layouts.grid import ChannelInput, Grid, fill_commonest
from medseq.reading.layouts.points import Points, fitted_points, kept_slice, thinned_points
from medseq.reading.layouts.strings import read_strings, refuse_unsplit
from medseq.reading.people import People
from medseq.reading.series import columns_like, in_time_order, locate_once, select_columns
from medseq.reading.spelling import natural_key, quoted
from medseq.reading.table import MAX_STATES, Column, Factor, Table, check_size
from medseq.reading.values.categories import Categories, are_named
from medseq.reading.values.timelines import Ranks, Timeline
from medseq.reading.values.times import pattern_of, times_in_names

_BLOCK = 16  # columns written at a time; single columns would each sweep the whole matrix
_CELLS_AT_ONCE = 1_000_000
# Programs number all of a file's columns like this, so such names make no series of times.
_ANY_VARIABLE = re.compile(r"(column_|v|x|var)#", re.IGNORECASE)


def read_wide(reading: ChannelInput) -> Grid:
    """Read one channel from its columns, and apply the keys that choose and align time points."""
    people, config, fitted, _ = reading
    offered = _sequence_columns(reading)
    if config.split:
        codes, states = read_strings(reading, list(_fetch_columns(people, offered)))
        offered = names = [str(time + 1) for time in range(codes.shape[1])]
        if fitted and not config.align:
            offered = names = sorted({*names, *fitted.times}, key=natural_key)
    else:
        names = offered
        if not fitted and not config.states:
            refuse_unsplit(next(_fetch_columns(people, names[:1])), is_alone=len(names) == 1)
        if _is_one_column_each(config):
            names = list(fitted.times) if fitted else names[kept_slice(len(names), config)]
            offered = offered if [name for name in offered if name in names] == names else names
        codes, states = _read_columns(reading, names)

    # Of several files, `at: first` means the first one that has the person.
    row_times = {t: np.broadcast_to(float(n), t.n_rows) for n, t in enumerate(people.waves)}
    grid = Grid(codes, names, states, row_times=row_times)
    timeline = _timeline_of_columns(people, offered, config) if config.align else Ranks.of(offered)
    times = np.array([timeline.positions[name] for name in offered])
    if config.align:
        grid = _align_columns(reading, grid, times, timeline)
    elif not _is_one_column_each(config):
        grid = _with_fewer_points(reading, grid)
    if fitted and not config.align and not config.split:
        grid = replace(grid, lacking=[t for t in grid.times if not _has_column(people.waves, t)])
    if not config.after_end:
        return grid
    kept = np.array([float(t) if config.align else timeline.positions[t] for t in grid.times])
    if config.split:
        last_seen, last_column = _last_true(codes != MISSING), codes.shape[1] - 1
    else:
        last_seen, last_column = _last_columns(reading, offered)
    return with_end_state(reading, grid, kept, times[last_seen], times[last_column])


def new_wave_columns(tables: Sequence[Table], config: DataConfig, fitted: Channel) -> list[str]:
    """The columns that a model's time points are made from, even if these tables lack them."""
    if _is_one_column_each(config):
        return list(fitted.times)
    return _spanned_columns(tables, config, fitted)


def _spanned_columns(tables: Sequence[Table], config: DataConfig, fitted: Channel) -> list[str]:
    """The columns that `sequence` stands for in a new wave, even if these tables lack them."""
    sequence = config.sequence or []
    if not isinstance(sequence, Span):
        return sequence
    known = () if config.align or config.split else fitted.times
    if all(_has_column(tables, name) for name in (sequence.first, *known, sequence.last)):
        return select_columns(tables, sequence, "sequence", [], config.day_first)
    alike = columns_like(tables, [sequence.first])
    names = list(dict.fromkeys([sequence.first, *alike, *known, sequence.last]))
    ordered = in_time_order(names, config.day_first) or names
    return ordered[ordered.index(sequence.first) : ordered.index(sequence.last) + 1]


def _with_fewer_points(reading: ChannelInput, grid: Grid) -> Grid:
    """Apply `drop_first`, `every` and `coarsen`, or move to the time points of a fitted model."""
    _, config, fitted, _ = reading
    offered, ranks = np.arange(len(grid.times), dtype=float), Ranks.of(grid.times)
    if fitted:
        if absent := [time for time in fitted.times if time not in grid.times]:
            raise MedseqError(f"`sequence` lacks the model's time points {quoted(absent, 4)}.")
        kept = np.array([ranks.positions[time] for time in fitted.times])
        points = fitted_points(kept, fitted, offered, config)
    else:
        points = thinned_points(offered, ranks.name, config)
    return _move_columns(reading, grid, points.index(offered[: grid.codes.shape[1]]), points)


def _last_columns(reading: ChannelInput, names: list[str]) -> tuple[Ints, int]:
    """The position among `names` of each person's last state, and of the file's last column.

    Columns of the same series that `sequence` leaves out count too, as such rows of a long file do:
    somebody who has a state in t9 has not ended at t8.
    """
    people, config, _, notes = reading
    pattern, used = pattern_of(names[-1]), {*_other_uses(config), *config.covariates}
    alike = [name for name in columns_like(people.waves, names[-1:]) if name not in used]
    series = in_time_order(list(dict.fromkeys(names + alike)), config.day_first) or names
    is_named = np.isin(series, names)
    if _ANY_VARIABLE.fullmatch(pattern) or np.array(series)[is_named].tolist() != names:
        series, is_named = names, np.ones(len(names), bool)
    is_seen = np.zeros((len(people), len(series)), bool)
    present = [name for name in series if _has_column(people.waves, name)]
    for name, factor in _state_factors(people, present).items():
        is_state = ~np.array(are_named(factor, ["", *config.missing]), bool)
        is_state |= np.array(are_named(factor, list(config.states or ())), bool)
        is_seen[people.person[factor.place.table], series.index(name)] = factor.spread(is_state, 0)
    reached = (is_named.cumsum() - 1).clip(0)
    last_seen = reached[_last_true(is_seen)]
    if n_later := (last_seen > _last_true(is_seen[:, is_named]))[is_seen.any(axis=1)].sum():
        notes.append(
            f"{n_later:,} people have a later state in columns that `sequence` leaves out, so "
            "they had not ended before."
        )
    return last_seen, reached[series.index(present[-1])]


def _last_true(matrix: Bools) -> Ints:
    """The column of each row's last True, or the last column if it has none."""
    return np.asarray(matrix.shape[1] - 1 - matrix[:, ::-1].argmax(axis=1))


def _is_one_column_each(config: DataConfig) -> bool:
    """Whether each time point is one column of the file."""
    return not config.split and not config.align and config.coarsen == "first"


def _has_column(tables: Sequence[Table], name: str) -> bool:
    """Whether any of the tables has a column with this name."""
    return any(table.has(name) for table in tables)


def _other_uses(config: DataConfig) -> list[str | None]:
    """The columns that cannot hold states, because other keys name them."""
    origin = config.align.origin if config.align else None
    design = (config.weights, config.frequency, config.strata, config.psu)
    return [*listed(config.id or []), *listed(origin or []), *design]


def _sequence_columns(reading: ChannelInput) -> list[str]:
    """The columns that `sequence` names, before any is left out by `drop_first` or `every`."""
    people, config, fitted, notes = reading
    if fitted and config.after_end:  # then the columns between the time points matter too
        return _spanned_columns(people.waves, config, fitted)
    if fitted:
        return new_wave_columns(people.waves, config, fitted)
    names = select_columns(people.waves, config.sequence or [], "sequence", notes, config.day_first)
    for name in _other_uses(config):
        if name in names:
            raise MedseqError(
                f"`sequence` includes the column '{name}', which has another use. "
                "Check its ends, or list its columns."
            )
    return names


def _state_factors(people: People, names: Sequence[str]) -> dict[str, Factor]:
    """Read the named columns of states as factors, by name."""
    columns = zip(names, _fetch_columns(people, names), strict=True)
    return {name: column.factor(MAX_STATES, "states") for name, column in columns}


def _fetch_columns(people: People, names: Sequence[str]) -> Iterator[Column]:
    """Fetch the named columns of `sequence`, each from the one file that has it."""
    places = [locate_once(people.waves, name, "sequence") for name in names]
    for table, run in groupby(places, lambda place: place[0]):
        yield from table.columns([position for _, position in run])


def _read_columns(reading: ChannelInput, times: list[str]) -> tuple[Ints, Categories]:
    """Read a column of states for each time point into a matrix of people by times, with its
    alphabet.

    A column that a new wave lacks is left unobserved.
    """
    people, _, fitted, notes = reading
    check_size(len(people), len(times), people.source)
    present = [name for name in times if not fitted or _has_column(people.waves, name)]
    if not present:
        raise MedseqError(
            f"{people.source} has none of the model's time points, {quoted(times, 4)}. "
            "Columns are matched by name."
        )
    factors = _state_factors(people, present)
    for table in people.waves:
        if all(factor.place.table is not table for factor in factors.values()):
            notes.append(f"{table.source} holds no column of the sequence.")
    states = reading.alphabet([factors[name] for name in present])
    codes = reading.empty_codes(len(times), states)
    for start in range(0, len(times), _BLOCK):
        block = np.ascontiguousarray(codes[:, start : start + _BLOCK].T)
        for row, name in zip(block, times[start : start + _BLOCK], strict=True):
            if factor := factors.get(name):
                row[people.person[factor.place.table]] = states.encode(factor)
        codes[:, start : start + _BLOCK] = block.T
    return codes, states


def _align_columns(reading: ChannelInput, grid: Grid, times: Floats, timeline: Timeline) -> Grid:
    """Move each person's states onto a clock that starts at their origin.

    `times` are the columns' positions on the timeline.
    """
    people, config, codes, states = reading.people, reading.config, grid.codes, grid.states
    if config.align and config.align.origin:
        origins = own_clock.origins_in_column(people, timeline, config)
    else:
        is_change = np.diff(codes, prepend=codes.dtype.type(MISSING)) != 0
        person, column = np.nonzero(is_change)
        origins = own_clock.first_entries(reading, states, person, times[column], codes[is_change])

    # People with the same origin move together.
    distinct, cohort = np.unique(origins, return_inverse=True)
    own_times = np.floor(own_clock.time_since(times, distinct[:, None]))
    is_seen = np.zeros(own_times.shape, bool)
    np.logical_or.at(is_seen, cohort, codes != MISSING)
    found = np.unique(own_times[is_seen & ~np.isnan(own_times)])
    points = own_clock.own_points(reading, found, timeline)
    targets = points.index(own_times.ravel()).reshape(own_times.shape)
    return replace(_move_columns(reading, grid, targets, points, cohort), origins=origins)


def _timeline_of_columns(people: People, names: list[str], config: DataConfig) -> Timeline:
    """The timeline that the columns' names spell, such as y1990, for `align`.

    If the clock starts at a first entry into a state, the columns' order may serve instead.
    """
    timeline = times_in_names(names, config.day_first)
    if timeline and all(np.diff([timeline.positions[name] for name in names]) >= 1):
        return timeline
    if config.align and config.align.origin:
        raise MedseqError(
            f"{people.source}: `align` needs the time of each column, but the names "
            f"{quoted(names, 3)} do not spell rising times. Name them like y1990 or m2020_01."
        )
    return Ranks.of(names)


def _move_columns(
    reading: ChannelInput, grid: Grid, targets: Ints, points: Points, cohort: Ints | None = None
) -> Grid:
    """Make a grid on new time points, by sending each column to its entry in `targets`, unless -1.

    With `cohort`, `targets` has a row for each cohort. Where columns meet, the commonest state
    wins.
    """
    codes, moved = grid.codes, reading.empty_codes(len(points.kept), grid.states)
    step = max(1, _CELLS_AT_ONCE // max(codes.shape[1], moved.shape[1]))
    for start in range(0, len(codes), step):
        rows = slice(start, start + step)
        block = codes[rows]
        target = np.broadcast_to(targets if cohort is None else targets[cohort[rows]], block.shape)
        person, column = np.nonzero((block != MISSING) & (target != MISSING))
        cells = person * moved.shape[1] + target[person, column]
        if len(points.owners) > len(set(points.owners)):
            fill_commonest(moved[rows], reading.config.coarsen, cells, block[person, column])
        else:
            moved[rows].reshape(-1)[cells] = block[person, column]
    return replace(grid, codes=moved, times=points.names)
