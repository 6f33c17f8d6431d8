"""The `wave:` section of a config."""

from typing import Literal

from medseq.reading.config import Text
from medseq.settings import Section

People = Literal["same", "new"]
Times = Literal["name", "position"]


class WaveConfig(Section):
    """How this run follows the typology of the `previous` run."""

    name: Text | None = None
    """What the trend calls this wave. By default the results folder's name."""
    typology: Literal["refit", "fixed"] = "refit"
    """`refit` clusters again, and a cluster that is still there keeps its number and name. `fixed`
    puts the people into the earlier clusters, so that each change of a share has a confidence
    interval. It ignores `models`, `typologies` and `distance`."""
    people: People | None = None
    """`same` matches people by id. `new` takes them for other people, whatever their ids. By
    default an id is the same person unless the two sequences disagree."""
    times: Times | None = None
    """`position` says that the first time point stands for the earlier wave's first, and so on, as
    in a moving window. With `name`, only equal names correspond. It is needed if each wave has time
    points that the other lacks."""

    def check(self, previous: str | None, has_ids: bool) -> None:
        """Refuse settings that the rest of the config gives no meaning."""
        if not previous and (self.typology == "fixed" or self.people or self.times):
            raise ValueError("this `wave` setting needs `previous`: the earlier results folder")
        if self.people == "same" and not has_ids:
            raise ValueError("`wave.people: same` matches people by `data.id`; name that column")
