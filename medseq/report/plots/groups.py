"""Whom a plot shows: the whole sample, the clusters of a typology, or the groups of a column."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from medseq.data.arrays import Bools, Floats, Ints
from medseq.data.rows import scaled
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.inference.columns import as_levels, person_columns
from medseq.mixture.model.labels import NOISE
from medseq.reading.sequence_data import SequenceData
from medseq.report.cells import percent
from medseq.report.paths import trajectories_in_words
from medseq.report.plots.arguments import By, Clusters, Source, kind_of
from medseq.report.plots.parts.text import Name
from medseq.report.time_axis import Time, with_time_scale
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import counted

NOT_OBSERVED, TOO_FEW = "not observed", "too few observed"
MOST_PANELS = 60
_PATHS: WeakKeyDictionary[Clustering, list[str]] = WeakKeyDictionary()  # most figures need them


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of people that a plot shows, one to a panel or row, with their weights."""

    data: Sequences
    model: Clustering | None
    names: list[Name]  # the whole sample has an empty one
    sizes: list[str]  # in words
    mass: Floats  # each person's weight in each group, of shape (groups, people)
    is_followed: Bools | None = None  # groups x times, for whole clusters

    @classmethod
    def of(
        cls,
        source: Source,
        clusters: Clusters = None,
        by: By = None,
        weighted: bool = True,
        soft: bool = False,
        time: Time = None,
    ) -> "Groups":
        """The groups that a plot's arguments ask for: clusters, levels of `by`, or both."""
        if not isinstance(source, Typology | SequenceData):
            raise MedseqError(f"This plot takes a Typology or SequenceData, not {kind_of(source)}.")
        data = with_time_scale(source.data if isinstance(source, Typology) else source, time)
        weights = scaled(data.weights) if weighted else np.ones(len(data))
        levels = _level_masks(data, by)
        if not isinstance(source, Typology):
            if clusters is not None:
                raise MedseqError("Data have no clusters to choose from. Plot a typology instead.")
            sizes = [counted(is_in.sum(), "person", "people") for is_in in levels.values()]
            mass = np.array([*levels.values()]) * weights
            return cls(data, None, [(level,) for level in levels], sizes, mass)
        model = with_time_scale(clustering_of(source), time)
        picked, called = _cluster_positions(model, clusters), cluster_names(model)
        _check_panels(len(picked) * len(levels) if by is not None else 0)
        kind = " by weight" if weights.min() < weights.max() else ""
        names, sizes, masses = [], [], []
        for cluster in picked:
            for level, is_in in levels.items():
                is_member = is_in & (model.assigned == cluster)
                mass = (model.memberships[cluster] * is_in if soft else is_member) * weights
                masses.append(mass * (is_member.any() or mass.sum() >= 0.5))  # half a person
                share = percent(weights @ is_member / (weights @ is_in or 1))
                share += " of the group" if level else ""
                sizes.append(f"{counted(is_member.sum(), 'person', 'people')}, {share}{kind}")
                names.append(tuple(f"{way}\n{level}".strip() for way in called[cluster]))
        is_followed = model.is_followed[picked] if by is None else None
        return cls(data, model, names, sizes, np.array(masses), is_followed)

    @property
    def gap_words(self) -> str:
        """The legend's label for a time point at which a group has nothing to show."""
        return NOT_OBSERVED if self.is_followed is None else TOO_FEW

    def sizes_if_sampled(self, most: int) -> list[str]:
        """Each group's size in words, with a remark if only `most` of its people are shown."""
        pairs = zip(self.sizes, np.count_nonzero(self.mass, axis=1), strict=True)
        return [f"{size}\n(a sample of {most:,})" if n > most else size for size, n in pairs]

    def empty_words(self, group: int) -> str:
        """Why a group's panel is empty: nobody was observed, nobody is in it, or weights are 0."""
        if self.mass[group].any():
            return self.gap_words.capitalize()
        return "Nobody" if self.sizes[group].startswith("0 ") else "All weights are 0"

    @one_blas_thread()
    def counts(self, is_masked: bool = True) -> list[Floats]:
        """Weighted counts of people, with an array of shape (groups, states, times) per channel.

        If `is_masked`, they are 0 at times when too few of a cluster's members were observed.
        """
        channels = self.data.channels
        counts = self.model.kernel.counts(self.mass) if self.model else self._count_directly()
        if is_masked and self.is_followed is not None:
            counts = counts * self.is_followed[:, None]
        return [counts[:, : len(channel.states), times] for channel, times in channels.placed]

    def _count_directly(self) -> Floats:
        """Weighted counts of shape (groups, states, times), for groups that share no person.

        For a single use, this is much quicker than building a model's kernel.
        """
        side, weights = self.data.channels.n_states + 1, self.mass.sum(axis=0)
        first_cell, cells = self.mass.argmax(axis=0) * side + 1, len(self.mass) * side
        counts = [np.bincount(first_cell + states, weights, cells) for states in self.data.codes.T]
        return np.array(counts, float).T.reshape(len(self.mass), side, -1)[:, 1:]  # without MISSING

    def shares(self) -> list[Floats]:
        """Each state's share of those observed: an array (groups, states, times) per channel."""
        shares = []
        for counts in self.counts():
            totals = counts.sum(axis=1, keepdims=True)
            shares.append(counts / np.where(totals > 0, totals, 1))
        return shares


def cluster_names(source: Typology | Clustering) -> list[Name]:
    """What a figure may call each cluster: the user's name, or its path in words or its number."""
    model = source if isinstance(source, Clustering) else clustering_of(source)
    given = ({model.groups: NOISE} if model.has_noise else {}) | model.names
    if model not in _PATHS:
        _PATHS[model] = trajectories_in_words(model)
    return [
        (f"{n}: {given[n]}",) if n in given else (f"{n}: {words}", f"Cluster {n}")
        for n, words in enumerate(_PATHS[model], 1)
    ]


def systematic_sample(weights: Floats, count: int) -> Ints:
    """A systematic sample of `count` positions, in order, each in proportion to its weight."""
    ends = np.cumsum(weights)
    return np.searchsorted(ends / ends[-1], (np.arange(count) + 0.5) / count)


def sample_people(weights: Floats, most: int) -> tuple[Ints, Floats]:
    """The positions of at most `most` people to draw, and a weight for each.

    These are all who carry weight. If they are too many, a fixed sample is drawn by weight, and a
    person's weight is then the number of times that they were drawn.
    """
    people = np.flatnonzero(weights)
    if len(people) <= most:
        return people, weights[people]
    people = np.random.default_rng(0).permutation(people)  # a file's order may have a period
    drawn, times = np.unique(people[systematic_sample(weights[people], most)], return_counts=True)
    return drawn, times.astype(float)


def _level_masks(data: Sequences, by: By) -> dict[str, Bools]:
    """A mask of the people in each level of `by`, under the title of that level's panel."""
    if by is None:
        return {"": np.ones(len(data), bool)}
    columns = person_columns(data, by, None, "group")
    if columns.shape[1] != 1:
        raise MedseqError("by takes one column. To cross two, join them into one Series.")
    column = as_levels(columns.iloc[:, 0])
    _check_panels(len(levels := column.cat.categories))
    codes = column.cat.codes.to_numpy()
    return {f"{column.name} = {level}": codes == code for code, level in enumerate(levels)}


def _check_panels(count: int) -> None:
    """Refuse a plot that would have more than MOST_PANELS panels."""
    if count > MOST_PANELS:
        raise MedseqError(
            f"by would make {count:,} panels, and at most {MOST_PANELS} fit. Group its values "
            "first, as with pandas.cut, or choose fewer clusters."
        )


def _cluster_positions(model: Clustering, clusters: Clusters) -> Ints:
    """The positions, from 0, of clusters that are given by number, label or name; None is all."""
    if clusters is None:
        return np.arange(model.groups)
    wanted = [clusters] if isinstance(clusters, str) or not np.iterable(clusters) else [*clusters]
    if not wanted:
        raise MedseqError("clusters is empty. Give numbers, labels or names, or leave it out.")
    return np.array([model.number_of(cluster) - 1 for cluster in wanted])
