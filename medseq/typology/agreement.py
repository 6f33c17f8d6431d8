"""How two typologies of the same people agree."""

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.data.by_id import positions_in
from medseq.data.overlap import adjusted_rand_index
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.typology.clustering import Clustering
from medseq.typology.describe import central_states
from medseq.typology.typology import Typology, clustering_of


class Agreement:
    """The result of `agreement`. Every person counts once, whatever their weight.

    Attributes
    ----------
    adjusted_rand : float or None
        The adjusted Rand index: 1 for the same clusters, and about 0 for unrelated ones. None with
        fewer than two people.
    crosstab : DataFrame
        The number of people by their cluster in the one typology (rows) and in the other (columns).
    matches : DataFrame
        The clusters paired one to one, so that most people stay together: `cluster` and
        `other_cluster` with their labels, the `shared` people, their `jaccard` overlap, and the
        `central_agreement`, which is the share of the time in which the typical sequences agree.
        A cluster without a partner has a row of its own.
    people : int
        How many people are in both typologies.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> medseq.agreement(fit, fit)
    <Agreement among 712 people: adjusted Rand index 1.00>
    """

    def __init__(self, one: Clustering, other: Clustering, positions: Ints):
        """Cross-tabulate two typologies. `positions` has each person's row in `other`, or -1."""
        is_shared = positions >= 0
        shared = np.zeros((one.groups, other.groups), np.int64)
        np.add.at(shared, (one.assigned[is_shared], other.assigned[positions[is_shared]]), 1)
        self.people = int(is_shared.sum())
        self.adjusted_rand = adjusted_rand_index(shared)
        self.crosstab = pd.DataFrame(shared, one.numbers, other.numbers.rename("other_cluster"))
        self.matches = _pair_clusters(one, other, shared)

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        return html_summary(self._title(), [], {"Matches": self.matches, "People": self.crosstab})

    def _title(self) -> str:
        """The number of people compared and their adjusted Rand index, in one line."""
        index = "not defined" if self.adjusted_rand is None else f"{self.adjusted_rand:.2f}"
        return f"Agreement among {self.people:,} people: adjusted Rand index {index}"


def agreement(one: Typology, other: Typology) -> Agreement:
    """Compare two typologies, among the people who are in both. People are matched by id.

    A person who is in a typology several times, as after resampling, counts once. Only two
    typologies of the very same rows are compared row by row.

    Parameters
    ----------
    one, other : Typology
        Any two typologies. They may differ in their method and in their number of clusters. A noise
        cluster counts as a cluster.

    Returns
    -------
    Agreement

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> three, four = (medseq.fit(data, groups, "CC", strategy="quick") for groups in (3, 4))
    >>> medseq.agreement(three, four).crosstab.shape
    (3, 4)
    """
    ours, theirs = clustering_of(one), clustering_of(other)
    positions = np.arange(len(one.data))
    if not one.data.ids.equals(other.data.ids):
        our_rows, their_rows = _one_row_per_id(ours), _one_row_per_id(theirs)
        found = positions_in(other.data.ids[their_rows], one.data.ids[our_rows])
        positions[:] = -1
        positions[our_rows] = np.append(their_rows, -1)[found]
    if (positions < 0).all():
        raise MedseqError(
            f"These typologies have no person in common: the ids of one begin with "
            f"{one.data.ids[0]!s}, and those of the other with {other.data.ids[0]!s}. Read both "
            "with the same `id`."
        )
    return Agreement(ours, theirs, positions)


def _one_row_per_id(model: Clustering) -> Ints:
    """The row in which each id first appears. Resampling with `subset` can repeat a person."""
    ids = model.data.ids
    is_repeat = ids.duplicated()
    is_elsewhere = is_repeat & ~pd.DataFrame({"id": ids, "in": model.assigned}).duplicated()
    if is_elsewhere.any():
        raise MedseqError(
            f"The id {ids[is_elsewhere.argmax()]} is in more than one cluster of a typology, so it "
            "cannot be matched. Give each person an id of their own."
        )
    return np.flatnonzero(~is_repeat)


def comparison_tables(found: Agreement, other: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An agreement's matches and crosstab as flat tables for files.

    `other` starts the headings of the other typology's columns, as in `previous_cluster`.
    """
    matches = found.matches.rename(columns=lambda name: name.replace("other_", f"{other}_"))
    own = found.matches.dropna(subset="cluster").astype({"cluster": int}).reset_index(drop=True)
    counts = found.crosstab.add_prefix(f"{other}_").rename_axis(columns=None)
    parts = own[["cluster", "label"]], counts.reset_index(drop=True), own.filter(["name"])
    return matches, pd.concat(parts, axis=1)


def _pair_clusters(one: Clustering, other: Clustering, shared: Ints) -> pd.DataFrame:
    """The table `Agreement.matches`: clusters paired one to one, so that most people stay together.

    `shared` is the crosstab of people. Ties go to the pair whose typical sequences are more alike.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    likeness = _central_agreement(one, other)
    merit = shared + np.nan_to_num(likeness) / (one.groups + 1)
    ours, theirs = linear_sum_assignment(merit[: one.clusters, : other.clusters], maximize=True)
    if one.has_noise and other.has_noise:
        ours, theirs = np.append(ours, one.clusters), np.append(theirs, other.clusters)
    either = shared.sum(axis=1)[ours] + shared.sum(axis=0)[theirs] - shared[ours, theirs]
    pairs = pd.DataFrame(
        {
            "cluster": ours + 1,
            "other_cluster": theirs + 1,
            "shared": shared[ours, theirs],
            "jaccard": shared[ours, theirs] / np.where(either > 0, either, np.nan),
            "central_agreement": likeness[ours, theirs],
        }
    )
    own = pd.DataFrame({"cluster": one.numbers, "label": one.typical_labels})
    others = pd.DataFrame({"other_cluster": other.numbers, "other_label": other.typical_labels})
    matches = own.merge(others.merge(pairs, "outer"), "outer", on="cluster")
    counts = dict.fromkeys(("cluster", "other_cluster", "shared"), "Int64")
    matches = one.with_name_column(matches.astype(counts))
    if other.names:
        matches["other_name"] = [other.names.get(n, "") for n in matches["other_cluster"]]
    return matches


def _central_agreement(one: Clustering, other: Clustering) -> Floats:
    """For each pair of clusters, the share of time points at which their typical sequences agree.

    The shape is (clusters of `one`, clusters of `other`). Only time points that both have count.
    """
    ours, theirs = _central_by_channel(one, other), _central_by_channel(other, one)
    ours, theirs = ours.align(theirs, "inner", axis=1)
    is_shown = ours.notna().to_numpy(bool)[:, None] & theirs.notna().to_numpy(bool)[None]
    is_equal = ours.to_numpy(object)[:, None] == theirs.to_numpy(object)[None]
    shown = is_shown.sum(axis=2)
    shares = np.full((one.groups, other.groups), np.nan)
    shares[: one.clusters, : other.clusters] = (is_equal & is_shown).sum(axis=2) / np.where(
        shown > 0, shown, np.nan
    )
    return shares


def _central_by_channel(model: Clustering, other: Clustering) -> pd.DataFrame:
    """A typology's typical states, with columns (channel, time) that line up with `other`'s.

    A single channel takes the name of the channel of `other` that is most like it.
    """
    channels, others = model.channels, other.channels
    if len(channels) > 1:
        return central_states(model)
    own = channels[0]
    likest = max(others, key=lambda c: (c.name == own.name, len({*c.states} & {*own.states})))
    name = likest.name if len(others) > 1 else ""
    return pd.concat({name: central_states(model)}, axis=1, names=["channel"])
