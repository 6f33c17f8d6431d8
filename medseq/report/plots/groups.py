"""Whom a plot shows: the whole sample, or the clusters of a fit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.rows import scaled
from medseq.errors import MedseqError
from medseq.model.kernel import Kernel
from medseq.model.labels import NOISE
from medseq.model.threads import one_blas_thread
from medseq.reading.sequence_data import SequenceData
from medseq.report.cells import percent
from medseq.report.paths import is_bare_number, paths
from medseq.report.plots.text import Name
from medseq.result.fit import Fit, internals
from medseq.wording import counted

Source = Fit | SequenceData
Clusters = int | str | Iterable[int | str] | None
NOT_OBSERVED, TOO_FEW = "not observed", "too few observed"


@dataclass(frozen=True, eq=False)
class Groups:
    source: Source
    data: SequenceData
    names: list[Name]  # the whole sample has an empty one
    sizes: list[str]
    mass: Floats  # groups x people
    positions: Ints  # among a fit's components

    @classmethod
    def of(cls, source: Source, clusters: Clusters, weighted: bool, soft: bool) -> "Groups":
        if not isinstance(source, Fit | SequenceData):
            raise MedseqError(f"This plot takes a Fit or SequenceData, not {kind_of(source)}.")
        data = source.data if isinstance(source, Fit) else source
        weights = scaled(data.weights) if weighted else np.ones(len(data))
        if not isinstance(source, Fit):
            if clusters is not None:
                raise MedseqError("Data have no clusters to choose from. Plot a fit instead.")
            size = counted(len(data), "person", "people")
            return cls(source, data, [("",)], [size], weights[None], np.arange(0))
        model, picked = internals(source), _positions(source, clusters)
        is_member = model.assigned == picked[:, None]
        mass = (model.memberships[picked] if soft else is_member) * weights
        mass[~is_member.any(axis=1) & (mass.sum(axis=1) < 0.5)] = 0  # not even half a person
        kind = " by weight" if weights.min() < weights.max() else ""
        shares = (model.memberships @ weights)[picked] / weights.sum()
        sizes = [
            f"{counted(count, 'person', 'people')}, {percent(share)}{kind}"
            for count, share in zip(is_member.sum(axis=1), shares, strict=True)
        ]
        names = cluster_names(source)
        return cls(source, data, [names[position] for position in picked], sizes, mass, picked)

    @property
    def gap_words(self) -> str:
        """What a time without counts means."""
        return TOO_FEW if isinstance(self.source, Fit) else NOT_OBSERVED

    @one_blas_thread()
    def counts(self) -> list[Floats]:
        """groups x states x times for each channel; 0 where a cluster was not followed."""
        channels = self.data.channels
        if isinstance(self.source, Fit):
            model = internals(self.source)
            counts = model.kernel.counts(self.mass) * model.is_followed[self.positions, None]
        else:
            counts = Kernel(self.data.codes, channels.n_states).counts(self.mass)
        return [counts[:, : len(channel.states), times] for channel, times in channels.placed]

    def shares(self) -> list[Floats]:
        """`counts` as shares of those observed."""
        shares = []
        for counts in self.counts():
            totals = counts.sum(axis=1, keepdims=True)
            shares.append(counts / np.where(totals > 0, totals, 1))
        return shares


def cluster_names(fit: Fit) -> list[Name]:
    """The user's name; or else the label, the trajectory in words, or the number alone."""
    model = internals(fit)
    # A label of several channels, or of numbered states, tells a reader little.
    is_cryptic = len(model.channels) > 1 or all(map(is_bare_number, model.channels[0].states))
    names: list[Name] = []
    for number, (label, words) in enumerate(zip(model.labels, paths(fit), strict=True), 1):
        if number in fit.names:
            names.append((f"{number}: {fit.names[number]}",))
        elif label == NOISE:
            names.append((f"{number}: {NOISE}",))
        else:
            ways = [words] if is_cryptic else [label, words]
            names.append((*(f"{number}: {way}" for way in ways), f"Cluster {number}"))
    return names


def check_fit(fit: object) -> None:
    if not isinstance(fit, Fit):
        raise MedseqError(f"This plot takes a Fit, from medseq.fit, not {kind_of(fit)}.")


def kind_of(value: object) -> str:
    return f"an object of type {type(value).__name__}"


def spaced(weights: Floats, count: int) -> Ints:
    """`count` positions in order, each about as often as its share of the weight."""
    ends = np.cumsum(weights)
    return np.searchsorted(ends / ends[-1], (np.arange(count) + 0.5) / count)


def sample(weights: Floats, most: int) -> tuple[Ints, Floats]:
    """Everybody who carries weight, with that weight; or, if they are too many, a fixed sample
    drawn by weight, with the number of times that each was drawn."""
    people = np.flatnonzero(weights)
    if len(people) <= most:
        return people, weights[people]
    people = np.random.default_rng(0).permutation(people)  # a file's order may have a period
    drawn, times = np.unique(people[spaced(weights[people], most)], return_counts=True)
    return drawn, times.astype(float)


def _positions(fit: Fit, clusters: Clusters) -> Ints:
    if clusters is None:
        return np.arange(fit.groups)
    wanted = [clusters] if isinstance(clusters, str) or not np.iterable(clusters) else [*clusters]
    if not wanted:
        raise MedseqError("clusters is empty. Give numbers, labels or names, or leave it out.")
    return np.array([internals(fit).number_of(cluster) - 1 for cluster in wanted])
