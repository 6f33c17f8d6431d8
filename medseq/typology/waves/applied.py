"""People who were put into the clusters of an earlier typology, which stays fixed."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Floats, Ints
from medseq.data.channels import Channels
from medseq.data.sequences import Sequences, leave_out
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.mixture.model.ecm import most_probable
from medseq.typology.align import UNKNOWN, aligned_codes, translated_codes
from medseq.typology.clustering import Clustering
from medseq.typology.describe import prediction_table
from medseq.typology.waves.classifying import classify, recovered_share, rule_in_words
from medseq.typology.waves.config import Times
from medseq.typology.waves.time_points import with_later_times
from medseq.wording import counted, listed

MOST_UNKNOWN = 0.25  # of the states; with more, the two waves are probably coded differently
RELIABLE = 0.9  # the share of the earlier people whom a good rule gives their own cluster
_UNSEEN = "no state at the earlier typology's time points"
_RECODE = (
    "To count a new state as an earlier one, give both the same name under `data.states`. To "
    "ignore it, list it under `data.missing`."
)


class Applied(Clustering):
    """A later wave in the clusters of `origin`, the typology that was fitted or given.

    `matched` has the origin's channels, with the time points named as this wave names them.
    `rule` says in words how people were classified, and `recovered` is the share of the origin's
    people whom that gives their own cluster; None if the origin was saved without them.
    """

    method = "fixed"

    def __init__(
        self, data: Sequences, origin: Clustering, memberships: Floats, notes: Mapping[str, Any]
    ):
        self.origin, self.memberships, self.has_noise = origin, memberships, origin.has_noise
        self._notes = {key: notes[key] for key in ("matched", "rule", "recovered")}
        self.matched = Channels.from_json(notes["matched"])
        self.rule: str = notes["rule"]
        self.recovered: float | None = notes["recovered"]
        chosen = notes.get("reference"), notes.get("names")
        super().__init__(data, origin.groups, most_probable(memberships), *chosen)

    @cached_property
    def origin_codes(self) -> Ints:
        """The people's states at the origin's time points and in its codes, or else UNKNOWN."""
        return translated_codes(self.data, self.matched)

    @cached_property
    def typical(self) -> Ints:
        """The origin's typical sequences, continued by the members' commonest states."""
        earlier = Sequences(self.origin.central, channels=self.matched)
        codes = translated_codes(earlier, self.channels)
        return np.where(codes >= 0, codes, super().typical)

    @property
    def certainty(self) -> dict[str, Floats | None]:
        return {"posterior": self.memberships.max(axis=0)} if self.origin.method == "medseq" else {}

    @property
    def title(self) -> str:
        return f"{counted(self.clusters, 'cluster')} of an earlier typology"

    def facts(self) -> list[str]:
        """The rule that classified the people, and how well it recovers the earlier clusters."""
        found = [f"Each person was assigned to {self.rule}."]
        if self.recovered is not None:
            found.append(
                f"Of the people from whom the typology was made, this rule assigns "
                f"{self.recovered:.1%} to their own cluster."
            )
        return found

    def cautions(self) -> list[str]:
        """Warnings about a weak rule, and about people whom it could not classify well."""
        found = []
        if self.recovered is not None and self.recovered < RELIABLE:
            found.append(
                f"The rule for new people gives only {self.recovered:.0%} of the earlier people "
                "their own cluster, so a part of any change may come from the rule."
            )
        if people := (self.data.dropped["reason"] == _UNSEEN).sum():
            found.append(
                f"{counted(people, 'person has', 'people have')} {_UNSEEN}, as is usual for "
                "newcomers. They could not be classified, and are left out."
            )
        if people := (self.origin_codes == UNKNOWN).any(axis=1).sum():
            found.append(
                f"{counted(people, 'person has', 'people have')} a state that the earlier typology "
                f"lacks. It counted as not observed when they were classified. {_RECODE}"
            )
        if people := (2 * (self.origin_codes >= 0).sum(axis=1) < self.matched.n_times).sum():
            found.append(
                f"{counted(people, 'person was', 'people were')} classified on fewer than half of "
                "the typology's time points, which makes their clusters uncertain."
            )
        if self.origin.gating:
            found.append(
                f"The earlier model also classifies people by {listed(self.origin.gating)}, so "
                "the association of the clusters with that is overstated."
            )
        return found

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        aligned_codes(data, self.channels)  # it refuses the states that not even this wave has
        codes = np.maximum(translated_codes(data, self.matched), MISSING)
        memberships = classify(self.origin, data, codes, smoothing) * (codes >= 0).any(axis=1)
        return prediction_table(self, memberships, data.ids, codes)

    def stored(self, with_data: bool) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        super().stored(with_data)  # it refuses to leave the people out
        return {"memberships": self.memberships}, self._notes


def apply_typology(earlier: Clustering, data: Sequences, times: Times | None) -> Applied:
    """Classify the people in `data` into the earlier clusters, as `Typology.apply` describes."""
    origin = origin_of(earlier)
    known = earlier.matched if isinstance(earlier, Applied) else earlier.channels
    matched = with_later_times(known, data.channels, times)
    codes = translated_codes(data, matched)
    _refuse_other_coding(codes, data, matched)
    is_seen = codes.max(axis=1) >= 0
    data = leave_out(data, ~is_seen, _UNSEEN)
    memberships = classify(origin, data, np.maximum(codes[is_seen], MISSING), PREDICTION_SMOOTHING)
    notes = {
        "matched": matched.to_json(),
        "rule": rule_in_words(origin),
        "recovered": recovered_share(origin, PREDICTION_SMOOTHING) if origin.has_people else None,
        "names": earlier.names,
    }
    applied = Applied(data, origin, memberships, notes)
    keeps_reference = applied.members[earlier.reference - 1] > 0
    return applied.with_reference(earlier.reference) if keeps_reference else applied


def origin_of(model: Clustering) -> Clustering:
    """The typology that was fitted or given, behind any number of waves that it was applied to."""
    return model.origin if isinstance(model, Applied) else model


def _refuse_other_coding(codes: Ints, data: Sequences, matched: Channels) -> None:
    """Raise an error if the typology can read too little of the data to classify them."""
    if (codes == UNKNOWN).sum() > MOST_UNKNOWN * (codes != MISSING).sum():
        then, now = ({s: 0 for c in each for s in c.states} for each in (matched, data.channels))
        raise MedseqError(
            f"Much of this wave is in states that the earlier typology lacks. It has "
            f"{listed(then)}, and this wave has {listed(now)}. {_RECODE}"
        )
    if not (codes[data.weights > 0] >= 0).any():
        raise MedseqError(
            "Nobody in this wave was observed at the earlier typology's time points. Check "
            "`data.sequence` and `wave.times`."
        )
