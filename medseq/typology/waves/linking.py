"""Who is who in two waves, and which earlier cluster each later person stands for."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from medseq.data.arrays import MISSING, Bools, Ints
from medseq.data.by_id import positions_in
from medseq.data.channels import Channels
from medseq.data.sequences import Sequences
from medseq.declaring import check_choice
from medseq.errors import MedseqError
from medseq.typology.align import partner_of, translated_codes
from medseq.typology.clustering import Clustering
from medseq.typology.waves.applied import Applied, apply_typology, origin_of
from medseq.typology.waves.config import People, Times
from medseq.wording import counted

NOBODY = -1
LEAST_KAPPA = 0.25  # Cohen's kappa is about 1 for the same people, and about 0 for other people
LEAST_COMPARED = 5  # time points, for one person's two sequences to be judged
# Shared people match the clusters if they are this many, or this share of the later wave.
ENOUGH_PEOPLE, ENOUGH_SHARE = 200, 0.25
MOST_CLASSIFIED = 5_000  # people, which is enough to match clusters by


@dataclass(frozen=True, eq=False)
class Link:
    """How the people of a later wave relate to an earlier one. The arrays have a row for each."""

    positions: Ints  # each person's row in the earlier wave, or NOBODY
    earlier_cluster: Ints  # from 0: as they were then, or as they would be classified; or NOBODY
    basis: str  # of `earlier_cluster`: "people", "classification", "fixed" or "none"
    warnings: list[str]

    @property
    def is_fixed(self) -> bool:
        """Whether both waves are in the clusters of one typology."""
        return self.basis == "fixed"

    @property
    def is_shared(self) -> Bools:
        """Which of the later wave's people were in the earlier one."""
        return self.positions != NOBODY


def link_waves(
    earlier: Clustering,
    later: Clustering,
    people: People | None = None,
    times: Times | None = None,
    may_fail: bool = False,
) -> Link:
    """Find the people whom two waves share, and the earlier cluster of each later person.

    If few are shared, the earlier typology classifies the later people. Should that be impossible,
    `may_fail` gives a warning and no match in place of an error.
    """
    positions, warnings = shared_people(earlier.data, later.data, people, times)
    if _is_one_typology(earlier, later):
        return Link(positions, later.assigned, "fixed", warnings)
    clusters = np.where(positions == NOBODY, NOBODY, earlier.assigned[positions])
    if (positions != NOBODY).sum() >= min(ENOUGH_PEOPLE, ENOUGH_SHARE * len(positions)):
        return Link(positions, clusters, "people", warnings)
    try:
        sample = later.data.subset(slice(None, None, 1 + len(positions) // MOST_CLASSIFIED))
        applied = apply_typology(earlier, sample, times)
    except MedseqError as error:
        if not may_fail:
            raise
        warnings.append(f"The clusters could not be matched with the earlier ones. {error}")
        return Link(positions, np.full(len(positions), NOBODY), "none", warnings)
    rows = positions_in(applied.data.ids, later.data.ids)
    clusters = np.where(rows == NOBODY, NOBODY, applied.assigned[rows])
    return Link(positions, clusters, "classification", warnings)


def shared_people(
    earlier: Sequences, later: Sequences, people: People | None, times: Times | None
) -> tuple[Ints, list[str]]:
    """Each later person's row in the earlier wave, or NOBODY; and warnings about their ids.

    Many files number their people from 1, so an id alone proves nothing. Its two sequences must
    also agree at the time points that have the same name in both waves. If there are none, the one
    must tend to begin in the state in which the other ended.
    """
    if people is not None:
        check_choice("people", people, get_args(People))
    positions, nobody = positions_in(earlier.ids, later.ids), np.full(len(later), NOBODY)
    if people == "new" or not len(shared := np.flatnonzero(positions != NOBODY)):
        return nobody, []
    then = earlier.codes[positions[shared]]
    now = translated_codes(later, earlier.channels)[shared]
    if people == "same" and (times == "position" or now.max() < 0):
        return positions, []
    if now.max() < 0:
        now = translated_codes(later, _ending_where_later_begins(earlier.channels, later))[shared]
    is_compared = (then != MISSING) & (now >= 0)
    ids = f"The two waves share {counted(len(shared), 'id')}"
    if not is_compared.any():
        return positions, [
            f"{ids}, but their states could not be compared, so these count as the same people. "
            "Say so with `wave: {people: same}`, or else set it to `new`."
        ]
    if _kappa(then, now, is_compared) < LEAST_KAPPA:
        problem = f"{ids}, but their sequences agree little more than those of strangers would."
        remedy = (
            "If they are other people, set `wave: {people: new}`. If they are the same people at "
            "other dates, set `wave: {people: same, times: position}`."
        )
        if people == "same":
            raise MedseqError(f"{problem} {remedy}")
        return nobody, [f"{problem} So nobody was matched by id. {remedy}"]
    compared, different = is_compared.sum(axis=1), ((then != now) & is_compared).sum(axis=1)
    others = shared[(compared >= LEAST_COMPARED) & (2 * different > compared)]
    if people == "same" or not len(others):
        return positions, []
    positions[others] = NOBODY
    return positions, [
        f"{ids}. For {len(others):,} of them, such as {later.ids[others[0]]}, most of the two "
        "sequences disagree, so these were taken to be other people. If they are the same, set "
        "`wave: {people: same}`."
    ]


def _ending_where_later_begins(earlier: Channels, later: Sequences) -> Channels:
    """The earlier channels, with each one's last time point named as the later wave's first."""
    partners = (partner_of(channel, later.channels, earlier) or channel for channel in earlier)
    pairs = zip(earlier, partners, strict=True)
    return Channels(replace(one, times=(*one.times[:-1], other.times[0])) for one, other in pairs)


def _kappa(then: Ints, now: Ints, is_compared: Bools) -> float:
    """Cohen's kappa for two (people, times) arrays of states. Chance is that of each time point."""
    observed, by_chance = ((then == now) & is_compared).sum(), 0.0
    people = np.maximum(is_compared.sum(axis=0), 1)
    for state in np.unique(then[is_compared]):
        one, other = (((codes == state) & is_compared).sum(axis=0) for codes in (then, now))
        by_chance += (one / people) @ other
    room = is_compared.sum() - by_chance
    return float((observed - by_chance) / room) if room > 1e-9 else 1.0


def _is_one_typology(earlier: Clustering, later: Clustering) -> bool:
    """Whether one wave was classified by the other's typology, or both by the same one."""
    if not (isinstance(earlier, Applied) or isinstance(later, Applied)):
        return False
    one, other = origin_of(earlier), origin_of(later)
    if one.method != other.method or not np.array_equal(one.central, other.central):
        return False
    return not (one.has_people and other.has_people) or np.array_equal(one.assigned, other.assigned)
