"""What time points are called on axes and in words. Tables keep the columns' own names."""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import ceil, floor
from typing import Any

from pydantic import ValidationError

from medseq.data.channels import Channel, Channels
from medseq.errors import MedseqError
from medseq.report.cells import round_step
from medseq.report.config import TimeConfig
from medseq.typology.clustering import Clustering
from medseq.typology.fit import typology_of
from medseq.typology.typology import Typology, clustering_of

Time = Mapping[str, Any] | None
_UNITS = ("age", "year", "quarter", "month", "week", "day", "wave")


@dataclass(frozen=True)
class _TimedChannel(Channel):
    """A channel whose time axis has a scale, such as age."""

    scale: TimeConfig = field(default_factory=TimeConfig)


def with_time_scale(source: Any, time: Time) -> Any:
    """The same data, Clustering or Typology, with channels that know their time scale."""
    if not time:
        return source
    if isinstance(source, Typology):
        return typology_of(with_time_scale(clustering_of(source), time))
    if isinstance(source, Clustering):
        model = copy(source)
        model.data = with_time_scale(source.data, time)
        model.channels = model.data.channels
        return model
    channels = list(source.channels)
    for at, scale in _scales_by_channel(time, source.channels).items():
        channels[at] = _TimedChannel(**vars(channels[at]) | {"scale": scale})
    return replace(source, channels=channels)


def axis_title(channel: Channel) -> str:
    """The title of a channel's time axis, such as "Age"; empty if it has no scale."""
    return channel.scale.name if isinstance(channel, _TimedChannel) else ""


def time_in_words(channel: Channel, position: int) -> str:
    """A time point in words: "age 30" on a scale, or else "Sep.93", or "time 145" for state145."""
    if isinstance(channel, _TimedChannel):
        scale = channel.scale
        value = scale.start + position / scale.per_unit
        name = scale.name.lower() if scale.name.istitle() else scale.name
        return f"{name} {floor(value + 1e-9) if scale.per_unit > 1 else value:.10g}"
    prefix, names = _without_prefix(channel.times)
    if prefix is None or (not prefix and len(names[0]) == 4):  # dates and years
        return names[position]
    return f"{prefix if prefix in _UNITS else 'time'} {names[position]}"


def time_ticks(channel: Channel, most: float) -> tuple[list[float], list[str]]:
    """The positions and labels of up to about `most` ticks on a time axis, at a round interval.

    The first time point is at position 0.
    """
    least = len(channel.times) / most
    if isinstance(channel, _TimedChannel):
        start, per_unit = channel.scale.start, channel.scale.per_unit
        end = start + (len(channel.times) - 1) / per_unit
        unit = round_step(max(least / per_unit, 1 / per_unit, 1 if end - start >= 2 else 0))
        values = [unit * n for n in range(ceil(start / unit), floor(end / unit + 1e-9) + 1)]
        values = values or [start]
        return [(value - start) * per_unit for value in values], [f"{v:.10g}" for v in values]
    prefix, names = _without_prefix(channel.times)
    # Dates come in quarters, half-years and years far more often than in tens.
    short, long = ([1, 2, 3, 4, 6, 12, 24, 36, 48], 60) if prefix is None else ([1, 2], 5)
    longer = (long * factor * 10**power for power in range(7) for factor in (1, 2, 4))
    step, first = next(step for step in (*short, *longer) if step >= least), 0
    if prefix is not None:
        first = next((at for at, name in enumerate(names[:step]) if int(name) % step == 0), 0)
    return list(range(first, len(names), step)), list(names[first::step])


@lru_cache(16)
def _without_prefix(times: tuple[str, ...]) -> tuple[str | None, Sequence[str]]:
    """Split names such as state1, state2, ... into their common word and their numbers.

    Other names, such as dates, come back whole, with None for the word.
    """
    found = [re.fullmatch(r"([^\W\d]*?)[_. ]?(-?\d{1,9})", time) for time in times]
    parts = [match.groups() for match in found if match]
    if len(parts) < len(times) or len({prefix for prefix, _ in parts}) > 1:
        return None, times
    return parts[0][0].lower(), [number for _, number in parts]


def _scales_by_channel(time: Any, channels: Channels) -> dict[int, TimeConfig]:
    """Check the user's `time` setting, and return each channel's scale by its position."""
    try:
        if isinstance(time, Mapping) and all(isinstance(each, Mapping) for each in time.values()):
            return {channels.position(name): TimeConfig(**each) for name, each in time.items()}
        return dict.fromkeys(range(len(channels)), TimeConfig.model_validate(time))
    except ValidationError:
        raise MedseqError(
            f"time is {time!r}. Give the axis's name, its value at the first time point, and the "
            "number of time points in one unit, as in {'name': 'Age', 'start': 18, 'per_unit': 12}."
        ) from None
