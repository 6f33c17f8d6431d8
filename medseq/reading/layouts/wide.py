"""A row per person, with a column per time point or the whole sequence in one."""

from collections.abc import Sequence

import numpy as np

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channel
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, Span, listed
from medseq.reading.layouts import own_clock
from medseq.reading.layouts.grid import ChannelInput, Grid, fill_commonest
from medseq.reading.layouts.points import Points, as_fitted, thin, thinned
from medseq.reading.layouts.strings import read_strings, refuse_unsplit
from medseq.reading.people import People
from medseq.reading.series import column_names, in_time_order, locate_once, select_columns
from medseq.reading.spelling import natural_key, quoted
from medseq.reading.table import MAX_STATES, Column, Factor, Table, check_size
from medseq.reading.values.categories import Categories
from medseq.reading.values.timelines import Ranks, Timeline
from medseq.reading.values.times import pattern_of, times_in_names

_BLOCK = 16  # columns written at a time; single columns would each sweep the whole matrix
_CELLS_AT_ONCE = 1_000_000


def read_wide(reading: ChannelInput) -> Grid:
    people, config, fitted, notes = reading
    # Of several files, `at: first` means the first one that has the person.
    row_times = {t: np.broadcast_to(float(n), t.n_rows) for n, t in enumerate(people.waves)}
    if fitted:
        names = new_wave_columns(people.waves, config, fitted)
    else:
        names = _sequence_columns(people, config, notes)
    if config.split:
        codes, states = read_strings(reading, _columns(people, names))
        names = [str(time + 1) for time in range(codes.shape[1])]
        if fitted and not config.align:
            names = sorted({*names, *fitted.times}, key=natural_key)
    else:
        if not fitted and not config.states:
            refuse_unsplit(_columns(people, names[:1])[0], is_alone=len(names) == 1)
        if not fitted and _is_as_it_stands(config):
            names = names[thinned(len(names), config)]
        codes, states = _read_columns(reading, names)
    if config.align:
        codes, points, origins = _aligned(reading, codes, names, states)
        return Grid(codes, points.names, states, (), np.isnan(origins), row_times)
    times: Sequence[str] = names
    if not _is_as_it_stands(config):
        offered, ranks = np.arange(len(names), dtype=float), Ranks.of(names)
        if fitted:
            if absent := [time for time in fitted.times if time not in names]:
                raise MedseqError(f"`sequence` lacks the model's time points {quoted(absent, 4)}.")
            kept = np.array([ranks.positions[time] for time in fitted.times])
            points = as_fitted(kept, fitted, offered, config)
        else:
            points = thin(offered, ranks.name, config)
        times = points.names
        empty = reading.empty_codes(len(times), states)
        codes = _coarsened(empty, codes, points.index(offered[: codes.shape[1]]), points)
    is_by_column = fitted and not config.split
    lacking = [time for time in times if is_by_column and not _has(people.waves, time)]
    return Grid(codes, times, states, lacking, None, row_times)


def new_wave_columns(tables: Sequence[Table], config: DataConfig, fitted: Channel) -> list[str]:
    """The columns that a model's time points are made from, even if these tables lack them."""
    sequence = config.sequence or []
    if _is_as_it_stands(config):
        return list(fitted.times)
    if not isinstance(sequence, Span):
        return sequence
    known = () if config.align or config.split else fitted.times
    if all(_has(tables, name) for name in (sequence.first, *known, sequence.last)):
        return select_columns(tables, sequence, "sequence", [], config.day_first)
    alike = [
        name for name in column_names(tables) if pattern_of(name) == pattern_of(sequence.first)
    ]
    names = list(dict.fromkeys([sequence.first, *alike, *known, sequence.last]))
    ordered = in_time_order(names, config.day_first) or names
    return ordered[ordered.index(sequence.first) : ordered.index(sequence.last) + 1]


def _is_as_it_stands(config: DataConfig) -> bool:
    """Whether each time point is one column."""
    return not config.split and not config.align and config.coarsen == "first"


def _has(tables: Sequence[Table], name: str) -> bool:
    return any(table.has(name) for table in tables)


def _sequence_columns(people: People, config: DataConfig, notes: list[str]) -> list[str]:
    names = select_columns(people.waves, config.sequence or [], "sequence", notes, config.day_first)
    origin = config.align.origin if config.align else None
    others = [*listed(config.id or []), *listed(origin or [])]
    for name in (*others, config.weights, config.strata, config.psu):
        if name in names:
            raise MedseqError(
                f"`sequence` includes the column '{name}', which has another use. "
                "Check its ends, or list its columns."
            )
    return names


def _columns(people: People, names: Sequence[str]) -> list[Column]:
    places = (locate_once(people.waves, name, "sequence") for name in names)
    return [next(table.columns([position])) for table, position in places]


def _read_columns(reading: ChannelInput, times: list[str]) -> tuple[Ints, Categories]:
    people, _, fitted, notes = reading
    check_size(len(people), len(times), people.source)
    present = [name for name in times if not fitted or _has(people.waves, name)]
    if not present:
        raise MedseqError(
            f"{people.source} has none of the model's time points, {quoted(times, 4)}. "
            "Columns are matched by name."
        )
    places = {name: locate_once(people.waves, name, "sequence") for name in present}
    factors: dict[str, Factor] = {}
    for table in people.waves:
        names = [name for name in present if places[name][0] is table]
        columns = table.columns([places[name][1] for name in names])
        for name, column in zip(names, columns, strict=True):
            factors[name] = column.factor(MAX_STATES, "states")
        if not names:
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


def _aligned(
    reading: ChannelInput, codes: Ints, names: list[str], states: Categories
) -> tuple[Ints, Points, Floats]:
    people, config = reading.people, reading.config
    timeline = _timeline(people, names, config)
    times = np.array([timeline.positions[name] for name in names])
    if config.align and config.align.origin:
        origins = own_clock.origins_in_column(people, timeline, config)
    else:
        is_change = np.diff(codes, prepend=codes.dtype.type(MISSING)) != 0
        person, column = np.nonzero(is_change)
        origins = own_clock.first_entries(reading, states, person, times[column], codes[is_change])

    # People with the same origin move together.
    distinct, cohort = np.unique(origins, return_inverse=True)
    own_times = np.floor(own_clock.since(times, distinct[:, None]))
    is_seen = np.zeros(own_times.shape, bool)
    np.logical_or.at(is_seen, cohort, codes != MISSING)
    found = np.unique(own_times[is_seen & ~np.isnan(own_times)])
    points = own_clock.own_points(reading, found, timeline)
    targets = points.index(own_times.ravel()).reshape(own_times.shape)
    empty = reading.empty_codes(len(points.kept), states)
    return _coarsened(empty, codes, targets, points, cohort), points, origins


def _timeline(people: People, names: list[str], config: DataConfig) -> Timeline:
    """The times that the columns' names spell. From a first entry, their order may do instead."""
    timeline = times_in_names(names, config.day_first)
    if timeline and all(np.diff([timeline.positions[name] for name in names]) >= 1):
        return timeline
    if config.align and config.align.origin:
        raise MedseqError(
            f"{people.source}: `align` needs the time of each column, but the names "
            f"{quoted(names, 3)} do not spell rising times. Name them like y1990 or m2020_01."
        )
    return Ranks.of(names)


def _coarsened(
    moved: Ints, codes: Ints, targets: Ints, points: Points, cohort: Ints | None = None
) -> Ints:
    """Move each column to its target, for everybody or by cohort. The commonest state wins."""
    step = max(1, _CELLS_AT_ONCE // max(codes.shape[1], moved.shape[1]))
    for start in range(0, len(codes), step):
        rows = slice(start, start + step)
        block = codes[rows]
        target = np.broadcast_to(targets if cohort is None else targets[cohort[rows]], block.shape)
        person, column = np.nonzero((block != MISSING) & (target != MISSING))
        cells = person * moved.shape[1] + target[person, column]
        if len(points.owners) > len(set(points.owners)):
            fill_commonest(moved[rows], cells, block[person, column])
        else:
            moved[rows].reshape(-1)[cells] = block[person, column]
    return moved
