"""Channels: the domains of life that are followed side by side, each with its own alphabet.

A person's channels lie end to end along the time axis, and a code is a position in the alphabet of
its own channel. Most data have one channel, which has no name.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from medseq.data.arrays import Ints
from medseq.errors import MedseqError, did_you_mean


@dataclass(frozen=True)
class Channel:
    """One domain of life, such as work or family, with its states and time points."""

    name: str
    states: tuple[str, ...]  # the alphabet, as the short names that labels use
    times: tuple[str, ...]
    state_names: Mapping[str, str] = field(default_factory=dict)  # long names, for legends


class Channels(tuple[Channel, ...]):
    """The channels of a data set, in the order in which they lie along the axis of time points."""

    @classmethod
    def numbered(cls, n_states: int, n_times: int) -> "Channels":
        """A single channel whose states and time points are named 0, 1, 2 and so on."""
        return cls([Channel("", tuple(map(str, range(n_states))), tuple(map(str, range(n_times))))])

    @classmethod
    def from_json(cls, entries: Iterable[Mapping[str, Any]]) -> "Channels":
        """Rebuild the channels from what `to_json` gave."""
        return cls(
            Channel(each["name"], tuple(each["states"]), tuple(each["times"]), each["state_names"])
            for each in entries
        )

    def to_json(self) -> list[dict[str, Any]]:
        """Each channel's name, states and time points as a plain dict, for a saved file."""
        return [asdict(replace(each, state_names=dict(each.state_names))) for each in self]

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self]

    @cached_property
    def columns(self) -> list[slice]:
        """For each channel, the slice of the columns of `codes` that holds its time points."""
        ends = accumulate(len(channel.times) for channel in self)
        return [slice(end - len(each.times), end) for each, end in zip(self, ends, strict=True)]

    @cached_property
    def placed(self) -> list[tuple[Channel, slice]]:
        """Each channel, paired with its slice of the columns of `codes`."""
        return list(zip(self, self.columns, strict=True))

    @property
    def n_times(self) -> int:
        """The number of time points of all channels together."""
        return self.columns[-1].stop

    @cached_property
    def n_states(self) -> int:
        """The size of the largest alphabet, which is the width of a table of states."""
        return max(len(channel.states) for channel in self)

    @cached_property
    def states_at(self) -> Ints:
        """The number of possible states at each time point, of shape (times,)."""
        return np.repeat([len(each.states) for each in self], [len(each.times) for each in self])

    @cached_property
    def order_by_name(self) -> Ints:
        """The permutation of the time points that puts the channels in the order of their names."""
        placed = sorted(self.placed, key=lambda pair: pair[0].name)
        return np.concatenate([np.arange(part.start, part.stop) for _, part in placed])

    def position(self, name: str) -> int:
        """The position of the channel with this name. An unknown name is an error."""
        if name not in self.names:
            known = f"Choose one of {', '.join(self.names)}." if self[0].name else "There is one."
            raise MedseqError(
                f"There is no channel '{name}'.{did_you_mean(name, self.names)} {known}"
            )
        return self.names.index(name)

    def qualified(self, channel: Channel, text: str) -> str:
        """The text with the channel's name in front (`work: t1`), if there are several channels."""
        return f"{channel.name}: {text}" if len(self) > 1 else text
