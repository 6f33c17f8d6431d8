"""What changed since the last wave, in sentences for the report's first screen."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from medseq.inference.waves import WaveFindings
from medseq.report.cells import number, percent
from medseq.report.paths import state_in_words, trajectories_in_words
from medseq.typology.waves.applied import Applied
from medseq.wording import listed, name_clusters

LONGEST_TITLE = 40  # characters of a trajectory in the headline
ROUNDING = 1e-12  # the same people with the same weights have a change of 0, but for this
_CHANGE = ("change", "change_lower", "change_upper")
_FATES = {"held": "held", "split": "split", "merged": "merged with others", "vanished": "vanished"}


class WaveWords:
    """The sentences that compare a wave with the one before it."""

    def __init__(self, wave: WaveFindings):
        self.findings, self._model = wave, wave.matching.later
        self._rows = wave.trend[wave.trend["wave"] == wave.name].set_index("cluster")

    @property
    def headline(self) -> str:
        """The largest change of a share, such as "Early work: 24%, up from 17%"."""
        row, before = self._largest_change, self.findings.previous_name
        if row is None:
            return f"No cluster of {before} was recognised again"
        if _may_be_chance(row):
            return f"No cluster's share has clearly changed since {before}"
        words = trajectories_in_words(self._model)[row.name - 1]
        title = f"Cluster {row.name}" + f" ({words})" * (len(words) <= LONGEST_TITLE)
        style = ".0%" if abs(row["change"]) > 0.01 else ".1%"
        shares = f"{row['share']:{style}}, {_direction(row)} {row['share'] - row['change']:{style}}"
        return f"{row['name'] or title}: {shares}"

    @property
    def lead(self) -> str:
        """How far to trust the headline, and what became of the earlier clusters."""
        wave, model, row = self.findings, self._model, self._largest_change
        if not (wave.fit_check and isinstance(model, Applied)):
            return self._fates_in_words()
        size, lower, upper = (number(100 * row[key], 1) for key in _CHANGE)
        size += f" points (95% CI {lower} to {upper})" if lower else " points"
        if not _may_be_chance(row):
            change = f"That is a change of {size} since {wave.previous_name}."
        else:
            change = f"The largest change is {size}, in {name_clusters([row.name], model.names)}."
        fits = "still fit" if wave.fit_check.still_fits else "fit them clearly less well"
        how = f"People were put into the clusters of {wave.origin_name}, which {fits}."
        if model.channels.n_times > model.matched.n_times:
            how += " Only the earlier time points decide a cluster. The bars show what followed."
        return f"{change} {how}"

    @property
    def changes(self) -> dict[int, str]:
        """A few words for each cluster: "up from 17.2%", "new", or "was 17.2%" if unclear."""
        found = {}
        for cluster, row in self._rows.iterrows():
            words = "was" if _may_be_chance(row) else _direction(row)
            before = percent(row["share"] - row["change"])
            found[cluster] = f"{words} {before}" if before else "new"
        return found

    def poor_fit_states(self) -> Iterator[tuple[str, float, float]]:
        """For each channel, the state that most sets apart those whom a fixed typology fits poorly,
        with its share of their time and of other people's."""
        model, check = self._model, self.findings.fit_check
        assert check is not None
        counts = model.kernel.counts(np.array([check.is_poor, ~check.is_poor]) * model.weights)
        for channel, times in model.channels.placed:
            own, others = (each / (each.sum() or 1) for each in counts[:, :, times].sum(axis=2))
            code = int((own - others).argmax())
            state = model.channels.qualified(channel, state_in_words(channel, code))
            yield state, own[code], others[code]

    @cached_property
    def _largest_change(self) -> Any:
        """The trend's row with the largest change, among the clear ones if any are; or None."""
        rows = self._rows.dropna(subset="change")
        rows = rows if _may_be_chance(rows).all() else rows[~_may_be_chance(rows)]
        return rows.loc[rows["change"].abs().idxmax()] if len(rows) else None

    def _fates_in_words(self) -> str:
        """How many earlier clusters held, split, merged and vanished, and which ones are new."""
        matching, model = self.findings.matching, self._model
        fates = matching.fates().dropna(subset="previous_cluster").groupby("previous_cluster")
        counts = Counter(min(each, key=list(_FATES).index) for _, each in fates["fate"])
        events = listed(f"{counts[fate]} {words}" for fate, words in _FATES.items() if counts[fate])
        if matching.link.basis == "none":
            return "The clusters could not be matched with the earlier ones. See the warnings."
        found = (
            f"Of the {matching.earlier.groups} clusters in {self.findings.previous_name}, {events}."
        )
        if new := [n for n in model.numbers[model.members > 0] if n not in matching.predecessors]:
            found += f" C{name_clusters(new, model.names)[1:]} {'are' if new[1:] else 'is'} new."
        return f"The clusters were made again, so a change is partly a moved border. {found}"


def _may_be_chance(rows: Any) -> Any:
    """Whether a change has a confidence interval that includes 0, for one trend row or for each."""
    return (rows["change_lower"] <= ROUNDING) & (rows["change_upper"] >= -ROUNDING)


def _direction(row: Any) -> str:
    """The words before a cluster's earlier share: "up from", "down from" or "was"."""
    if abs(row["change"]) < 0.0005:  # the two shares would read the same
        return "was"
    return "up from" if row["change"] > 0 else "down from"
