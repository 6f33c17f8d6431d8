"""Which time points of a later wave stand for those of an earlier one."""

from dataclasses import replace
from typing import get_args

from medseq.data.channels import Channel, Channels
from medseq.declaring import check_choice
from medseq.errors import MedseqError
from medseq.typology.align import partner_of
from medseq.typology.waves.config import Times


def with_later_times(earlier: Channels, later: Channels, times: Times | None) -> Channels:
    """Return the earlier channels, with each time point named as the later wave names it.

    With `times` None, names decide if all of one wave's time points are among the other's.
    Anything else could be a moving window, so the user is asked.
    """
    if times is not None:
        check_choice("times", times, get_args(Times))
    partners = [partner_of(channel, later, earlier) for channel in earlier]
    if not any(partners):
        then, now = (", ".join(each.names) or "one without a name" for each in (earlier, later))
        raise MedseqError(f"The channels were {then}, and are now {now}. Name them alike.")
    return Channels(
        replace(channel, times=_later_times(channel, partner, times)) if partner else channel
        for channel, partner in zip(earlier, partners, strict=True)
    )


def _later_times(earlier: Channel, later: Channel, times: Times | None) -> tuple[str, ...]:
    """The later wave's name for each of an earlier channel's time points."""
    if times == "position":
        beyond = range(len(later.times), len(earlier.times))
        return (*later.times[: len(earlier.times)], *(f"time point {at + 1}" for at in beyond))
    shared = len(set(earlier.times) & set(later.times))
    if shared == min(len(earlier.times), len(later.times)) or (shared and times == "name"):
        return earlier.times
    by_name = " To use only those with equal names, set it to `name`." if shared else ""
    raise MedseqError(
        f"The earlier typology has the time points {earlier.times[0]} to {earlier.times[-1]}, and "
        f"this wave has {later.times[0]} to {later.times[-1]}. If {later.times[0]} stands for "
        f"{earlier.times[0]}, and so on, set `wave: {{times: position}}` (in Python, "
        f"times='position').{by_name}"
    )
