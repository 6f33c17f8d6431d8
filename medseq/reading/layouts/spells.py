"""Read the spells layout, which has a row per stay in a state."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, Span
from medseq.reading.layouts import own_clock
from medseq.reading.layouts.ends import ends_of_rows, with_end_state
from medseq.reading.layouts.grid import ChannelInput, Grid, Placed, fill_commonest
from medseq.reading.layouts.painting import covered_cells, fill_between, paint
from medseq.reading.layouts.points import Points, common_points, sequence_window
from medseq.reading.layouts.spell_ends import read_spell_times
from medseq.reading.spelling import as_text
from medseq.reading.table import MAX_MOMENTS, MAX_TIMES, Unsettled, check_limit
from medseq.reading.values.categories import Categories
from medseq.reading.values.timelines import INSTANT, Clock, Timeline


def read_spells(reading: ChannelInput) -> Grid:
    """Read one channel from a file of spells into a matrix of people by time points."""
    people, config, fitted, notes = reading
    states, state = reading.state_column()
    states, _ = reading.with_state(states, config.gaps)
    spells, timeline = read_spell_times(reading, state)
    if fitted:
        spells = _close_open_spells(spells, timeline, config, notes)
    last_moments = spells["stop"].to_numpy() - 2 * INSTANT  # a spell does not include its stop
    person, held = spells["person"].to_numpy(), spells["state"].to_numpy()
    ends = ends_of_rows(reading, timeline, person, last_moments, held)
    origins = None
    if config.align:
        spells, origins = _align_spells(reading, spells, states, timeline)
        first, last = _covered_range(spells, config)
        check_limit(int(last - first), MAX_MOMENTS, "times on people's own clocks", people.source)
        points = own_clock.own_points(reading, np.arange(first, last + 1), timeline)
    else:
        limit = timeline.next_morning if isinstance(timeline, Clock) else np.inf
        spells = _extend_last_changes(spells, limit)
        points = _unaligned_points(reading, spells, timeline)
    if np.any(np.diff(points.kept) <= 0):
        raise MedseqError("`sequence` must list the times in order, each once.")

    grid = Grid(reading.empty_codes(len(points.kept), states), points.names, states, (), origins)
    if config.coarsen != "first":
        spells = _fill_longest(reading, grid, spells, points, timeline)
    else:
        spells = _fill_at_points(reading, grid, spells, points.kept)
    # An episode that is cut at the end of a diary's day stands here twice.
    rows = spells.drop_duplicates("row").set_index("row").reindex(range(len(state)))
    low, high = (rows[end].fillna(0).to_numpy(np.int64) for end in ("low", "high"))
    is_inside = (rows["stop"] > points.kept[0]) & (rows["start"] < points.stop)
    placed = Placed(state, low, high, ~is_inside.to_numpy())
    row_times = people.by_wave(rows["start"].where(high > low).to_numpy())
    grid = replace(grid, row_times=row_times, rows=placed)
    return with_end_state(reading, grid, points.kept, *ends)


def _close_open_spells(
    spells: pd.DataFrame, timeline: Timeline, config: DataConfig, notes: list[str]
) -> pd.DataFrame:
    """End the spells that have no end at the file's last time, for a new wave.

    The model may reach beyond this wave, and nobody knows what happens there.
    """
    is_open = np.isinf(spells["stop"])
    if not is_open.any():
        return spells
    ended = spells[~is_open]
    written = ended["end"] - INSTANT if config.duration else ended["end"]
    latest = np.floor(np.nanmax([spells["start"].max(), written.max()]))
    notes.append(f"Spells without an end run to {timeline.name(latest)}, the file's last time.")
    return spells.assign(stop=spells["stop"].mask(is_open, latest + 1))


def _align_spells(
    reading: ChannelInput, spells: pd.DataFrame, states: Categories, timeline: Timeline
) -> tuple[pd.DataFrame, Floats]:
    """Cut the spells to `sequence`, and count their times from each person's origin.

    Returns the spells of the people who have an origin, and everybody's origin.
    """
    config, person = reading.config, spells["person"].to_numpy()
    first, last = sequence_window(timeline, config)
    start, stop = (spells[end].clip(first, last + 1).to_numpy() for end in ("start", "stop"))
    if config.align and config.align.origin:
        origins = own_clock.origins_in_column(reading.people, timeline, config)
    else:
        entries, held = np.where(stop > start, start, np.nan), spells["state"].to_numpy()
        origins = own_clock.first_entries(reading, states, person, entries, held)
    start, stop = (own_clock.time_since(times, origins[person]) for times in (start, stop))
    # Rounding must not swallow a spell that lasts for an instant.
    is_instant = (spells["stop"] - spells["start"]).between(0, 2 * INSTANT, "right")
    spells = spells.assign(start=start, stop=np.where(is_instant, start + INSTANT, stop))
    return _extend_last_changes(spells[~np.isnan(origins[person])]), origins


def _extend_last_changes(spells: pd.DataFrame, limit: float = np.inf) -> pd.DataFrame:
    """Extend a person's last change to the next time point if it would otherwise cover none."""
    point = np.ceil(spells["start"])
    is_short = (spells["start"] < spells["stop"]) & (spells["stop"] <= point) & (point < limit)
    is_short &= spells.get("is_last_change", False)
    return spells.assign(stop=spells["stop"].mask(is_short, point + 1))


def _covered_range(spells: pd.DataFrame, config: DataConfig) -> tuple[float, float]:
    """The first and the last whole time that the spells cover."""
    if config.align:
        spells = spells[spells["stop"] > spells["start"]]
        spells = spells if config.gaps else spells[spells["state"] != MISSING]
    if not len(spells):
        return 0, -1
    to_whole = np.floor if config.coarsen != "first" else np.ceil
    return to_whole(spells["start"].min()) + 0.0, np.ceil(spells["stop"].max()) - 1


def _unaligned_points(reading: ChannelInput, spells: pd.DataFrame, timeline: Timeline) -> Points:
    """The time points without `align`: every whole time that the spells or `sequence` cover."""
    people, config, fitted, _ = reading
    first, last = 0.0, 0.0
    if not fitted and isinstance(config.sequence, Span):
        first, last = np.floor(sequence_window(timeline, config))
    elif not config.sequence and not fitted and len(spells):
        first, last = _covered_range(spells, config)
        if last < first:
            raise MedseqError(
                f"{people.source}: no spell covers a whole time. Check `end` and `time_unit`."
            )
    what = f"time points from {timeline.name(first)} to {timeline.name(last)}" if last else ""
    check_limit(int(min(last - first, 1e18)) + 1, MAX_TIMES * config.every, what, people.source)
    return common_points(np.arange(first, last + 1), timeline, config, fitted)


def _write_spells(
    reading: ChannelInput, grid: Grid, flat: Ints, spells: pd.DataFrame, name: Callable[[int], str]
) -> None:
    """Write spells in the grid's states into the cells `flat`, settle overlaps, and fill gaps.

    `name` gives the name of a cell's time, for the error at an overlap that no rule settles.
    """
    config, ranks = reading.config, reading.state_ranks(grid.states)
    if isinstance(config.overlaps, list):
        spells = spells.iloc[np.argsort(ranks[spells["state"]], kind="stable")]
    elif config.overlaps != "earlier":
        spells = spells[::-1]
    if clash := paint(flat, spells, np.isfinite(ranks) | (config.overlaps in ("earlier", "later"))):
        raise _overlap_error(reading, clash[0], name(clash[1]))
    if (gaps := reading.with_state(grid.states, config.gaps)[1]) is not None:
        fill_between(flat, spells, gaps)


def _overlap_error(reading: ChannelInput, row: int, time: str) -> MedseqError:
    """The error for the spell in this row, which overlaps one in another state."""
    people, config = reading.people, reading.config
    choose = "`overlaps` to `earlier`, `later` or a list of the states, the strongest first."
    remedy = f"Set {choose}"
    if isinstance(config.overlaps, list):
        remedy = "Neither state is in `overlaps`. Add the one that should be kept."
    elif config.end:
        remedy = (
            "If a spell's end is the next one's start, set `end_inclusive: false`; otherwise "
            f"set {choose}"
        )
    return Unsettled(
        f"{reading.place('start', row)}: this spell of id {people.ids[people.of_rows[row]]} "
        f"overlaps one in another state at {time}. {remedy}",
        {"overlaps": "later"},
    )


def _fill_at_points(
    reading: ChannelInput, grid: Grid, spells: pd.DataFrame, points: Floats
) -> pd.DataFrame:
    """Give each time point the state that holds at that moment. Returns the spells with their
    cells."""
    row, flat = spells["person"].to_numpy(np.int64) * len(points), grid.codes.reshape(-1)
    low, high = (row + np.searchsorted(points, spells[end]) for end in ("start", "stop"))
    spells = spells.assign(low=low, high=high)
    _write_spells(reading, grid, flat, spells, lambda cell: grid.times[cell % len(points)])
    return spells


def _fill_longest(
    reading: ChannelInput, grid: Grid, spells: pd.DataFrame, points: Points, timeline: Timeline
) -> pd.DataFrame:
    """Give each time point the state held longest in its period. Returns the spells with their
    cells."""
    begins, config = points.kept, reading.config
    origins = np.zeros(len(grid.codes)) if grid.origins is None else grid.origins
    ends = np.minimum(begins + config.every, np.append(begins[1:], points.stop))
    cut = spells.assign(**{e: spells[e].clip(begins[0], ends[-1]) for e in ("start", "stop")})
    name = as_text if config.align else timeline.name

    def with_cells(stretches: pd.DataFrame) -> pd.DataFrame:
        row = stretches["person"].to_numpy(np.int64) * len(begins)
        low = row + np.searchsorted(ends, stretches["start"], "right")
        high = row + np.searchsorted(begins, stretches["stop"])
        is_empty = stretches["stop"] <= stretches["start"]
        return stretches.assign(low=low, high=np.where(is_empty, low, high))

    pieces = with_cells(_cut_spells(reading, grid, cut, name))
    parts = []
    for block, cells, piece in covered_cells(pieces):
        person, time = np.divmod(cells, len(begins))
        start = np.maximum(block["start"].to_numpy()[piece], begins[time]) + origins[person]
        stop = np.minimum(block["stop"].to_numpy()[piece], ends[time]) + origins[person]
        lengths = timeline.elapsed(stop) - timeline.elapsed(start)
        parts.append((cells, block["state"].to_numpy()[piece], lengths))
    fill_commonest(grid.codes, config.coarsen, *map(np.concatenate, zip(*parts, strict=True)))
    return with_cells(spells)


def _cut_spells(
    reading: ChannelInput, grid: Grid, spells: pd.DataFrame, name: Callable[[float], str]
) -> pd.DataFrame:
    """Cut each person's spells at every start and stop, into pieces that do not overlap."""
    times = np.append(spells["start"], spells["stop"]).round(7)
    cuts = pd.DataFrame({"person": np.tile(spells["person"], 2), "start": times})
    grouped = cuts.groupby(["person", "start"])
    low, high = np.split(grouped.ngroup().to_numpy(), 2)
    pieces = grouped.size().index.to_frame(index=False)
    states = np.full(len(pieces), MISSING, grid.codes.dtype)
    spells = spells.assign(low=low, high=high)
    _write_spells(reading, grid, states, spells, lambda i: name(np.floor(pieces["start"][i])))
    return pieces.assign(stop=pieces["start"].shift(-1), state=states)[states != MISSING]
