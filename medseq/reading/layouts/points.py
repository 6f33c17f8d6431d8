"""Which time points are kept, and which times each of them stands for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.channels import Channel
from medseq.errors import MedseqError
from medseq.reading.config import DataConfig, Span
from medseq.reading.spelling import as_code, quoted
from medseq.reading.values.timelines import Calendar, Clock, Timeline


@dataclass(frozen=True)
class Points:
    """The time points of the sequences, and which of the file's times count for each."""

    kept: Floats
    names: Sequence[str]
    members: Floats  # the times that count: those kept, and with `coarsen` those between them
    owners: Ints  # the kept point that each member counts for
    stop: float  # where the last point's period is over

    def index(self, positions: Floats) -> Ints:
        """For each position on the timeline, the time point that it counts for, or -1 if none."""
        return np.append(self.owners, MISSING)[pd.Index(self.members).get_indexer(positions)]


def kept_slice(n_times: int, config: DataConfig) -> slice:
    """The slice of the time points that `drop_first` and `every` keep."""
    if config.drop_first >= n_times:
        raise MedseqError(
            f"`drop_first: {config.drop_first}` leaves none of the {n_times} time points."
        )
    return slice(config.drop_first, None, config.every)


def thinned_points(offered: Floats, name: Callable[[float], str], config: DataConfig) -> Points:
    """Choose time points among the `offered` times, by `drop_first`, `every` and `coarsen`."""
    kept = offered[kept_slice(len(offered), config)]
    names, stop = [name(point) for point in kept], offered[-1] + 1
    if config.coarsen == "first":
        return Points(kept, names, kept, np.arange(len(kept)), stop)
    members = offered[config.drop_first :]
    return Points(kept, names, members, np.arange(len(members)) // config.every, stop)


def fitted_points(
    kept: Floats, fitted: Channel, offered: Floats, config: DataConfig, last: float = np.inf
) -> Points:
    """A fitted model's time points, at the positions `kept`, for a new file with the times
    `offered`.

    `last` is the latest time that the config admits.
    """
    if config.coarsen == "first" or config.every == 1:
        return Points(kept, fitted.times, kept, np.arange(len(kept)), kept[-1] + 1)
    length = kept[-1] - kept[-2] if len(kept) > 1 else config.every
    stop = min(kept[-1] + length, max(last, kept[-1]) + 1)
    members = offered[(kept[0] <= offered) & (offered < stop)]
    return Points(kept, fitted.times, members, np.searchsorted(kept, members, "right") - 1, stop)


def sequence_times(config: DataConfig) -> list[str]:
    """The times that `sequence` names, as text: its whole list, or the two ends of its range."""
    wanted = config.sequence or []
    names = [wanted.first, wanted.last] if isinstance(wanted, Span) else wanted
    return [as_code(name) for name in names]


def named_times(config: DataConfig, fitted: Channel | None) -> list[str]:
    """The times that the config or a fitted model names, to be placed with the file's own."""
    named = sequence_times(config)
    if not fitted or config.align:
        return named
    known = list(map(as_code, fitted.times))
    is_span = isinstance(config.sequence, Span)
    # With `coarsen`, `sequence` says which times count for the last period.
    is_needed = config.coarsen != "first" and (is_span or named != known)
    return known + (named[is_span:] if is_needed else [])


def positions_of(names: Sequence[str], timeline: Timeline) -> Floats:
    """The positions of named times on the timeline. A date gives the start of its period."""
    positions = np.array([timeline.positions[name] for name in names], float)
    return np.floor(positions) if timeline.unit else positions


def sequence_window(timeline: Timeline, config: DataConfig) -> tuple[float, float]:
    """The positions of the first and the last time in `sequence`; infinite if it is not set."""
    if not config.sequence:
        return -np.inf, np.inf
    named = positions_of(sequence_times(config), timeline)
    if not isinstance(config.sequence, Span):
        return named.min(), named.max()
    if isinstance(timeline, Clock) and timeline.day_start is not None:
        whole_day = named[0] + timeline.day - 1  # from 04:00 to 04:00, or from 00:00 to 24:00
        return named[0], whole_day if named[1] <= named[0] else min(named[1], whole_day)
    if isinstance(timeline, Calendar) and ":" not in config.sequence.last:
        # Among hours or minutes, a date stands for the whole of its day.
        return named[0], named[1] + (timeline.points_in("day") or 1) - 1
    return named[0], named[1]


def in_sequence(positions: Floats, timeline: Timeline, config: DataConfig) -> Bools:
    """A mask of the positions on the timeline that lie within the config's `sequence`."""
    if isinstance(config.sequence, list):
        return np.isin(positions, positions_of(sequence_times(config), timeline))
    first, last = sequence_window(timeline, config)
    return (first <= positions) & (positions <= last)


def common_points(
    found: Floats, timeline: Timeline, config: DataConfig, fitted: Channel | None
) -> Points:
    """Choose the time points without `align`, given the sorted times `found` in the data."""
    named = positions_of(named_times(config, fitted), timeline)
    if fitted:
        kept, listed = np.split(named, [len(fitted.times)])
        if not len(listed):
            return fitted_points(kept, fitted, found, config)
        found = listed if isinstance(config.sequence, list) else found
        return fitted_points(kept, fitted, found, config, listed[-1])
    is_list = isinstance(config.sequence, list)
    found = named if is_list else found[in_sequence(found, timeline, config)]
    if not len(found):
        raise MedseqError(f"No time point lies in `sequence`, {quoted(sequence_times(config))}.")
    points = thinned_points(found, timeline.name, config)
    if len(set(points.members)) < len(points.members):
        raise MedseqError("`sequence` lists the same time twice.")
    return points
