"""One way to read the files, and how well their values support it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from medseq.reading.config import listed
from medseq.reading.table import Table

Settings = dict[str, Any]  # keys of `data:`


class Support(IntEnum):
    """How well the values support a reading. Once one is proved, weaker ones are not offered."""

    FULL = 0
    PARTIAL = 1
    WEAK = 2
    NONE = 3  # offered only if there is nothing else


@dataclass(frozen=True)
class Candidate:
    """A reading: one way to read tables as sequences, as keys of `data:`, with any doubt of it."""

    waves: list[Table]
    settings: Settings
    rank: float = 1  # orders the readings on offer, and is where the columns' names count
    support: Support = Support.FULL
    doubt: str | None = None  # what the values leave open, so that the user must be asked
    is_family: bool = False  # whether it reads columns that are named alike, such as t1 to t9

    def adjust(self, weight: float = 1, **settings: Any) -> Candidate:
        """Return a copy with these settings changed, and with its rank multiplied by `weight`."""
        return replace(self, settings=self.settings | settings, rank=self.rank * weight)

    def with_doubt(self, doubt: str | None, support: Support = Support.WEAK) -> Candidate:
        """Return a copy with this reason to ask the user, and with at most this support.

        Without a `doubt`, the reading is returned as it is.
        """
        if doubt is None:
            return self
        return replace(self, doubt=doubt, support=max(self.support, support))

    def columns(self, *keys: str) -> list[str]:
        """The names of the columns that these keys of the settings refer to."""
        return [name for key in keys for name in listed(self.settings.get(key) or [])]

    @property
    def is_wide(self) -> bool:
        """Whether each row is read as a whole sequence."""
        return self.settings["layout"] == "wide"

    @property
    def states(self) -> list[str]:
        """The names of the columns that hold the states."""
        return self.columns("state") or self.columns("sequence")

    @property
    def used(self) -> list[str]:
        """The names of all the columns that hold the states, the ids or the times."""
        return self.states + self.columns("id", "time", "start", "end", "duration")

    @property
    def title(self) -> str:
        """A sentence that describes this reading to the user."""
        given, name = self.settings, lambda key: " + ".join(self.columns(key))
        if "split" in given:
            direction = "latest" if given.get("latest_first") else "earliest"
            text = f"Each cell of {name('sequence')} is a sequence, {direction} state first"
        elif given["layout"] == "wide":
            first, *_, last = self.columns("sequence") * 2
            text = f"Each row is a sequence, in the columns {first} to {last}"
        else:
            text = f"For each {name('id')}, a row gives {name('state')} "
            unit = f" in {given['duration_unit']}s" if "duration_unit" in given else ""
            if given.get("time_unit") == "event":
                text += f"as one event, in the order of {name('time')}"
            elif given["layout"] == "long":
                text += f"at the time {name('time')}"
            elif "duration" in given:
                text += f"from {name('start')} " * ("start" in given)
                text += f"for the duration {name('duration')}{unit}"
            else:
                text += f"from {name('start')} until {name('end') or 'the next row'}"
        for column, value in given.get("where", {}).items():
            text += f"; only rows where {column} is {value if isinstance(value, str) else 'given'}"
        forms = {"excel": "Excel's dates", "hhmm": "times of day", "numbers": "plain numbers"}
        text += f"; times are {forms[given['time_format']]}" if "time_format" in given else ""
        if given.get("time_unit") not in (None, "event"):
            text += f"; a time point is one {given['time_unit']}"
        if origin := given.get("align", {}).get("origin"):
            text += f"; time is counted from {' + '.join(listed(origin))}"
        return text
