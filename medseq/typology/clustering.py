"""People in clusters, as arrays: what the package works with behind any `Typology`."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.rows import scaled
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError, did_you_mean
from medseq.mixture.model.components import modal_states
from medseq.mixture.model.ecm import most_probable
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.labels import NOISE, label_of
from medseq.mixture.model.silhouettes import silhouette_widths
from medseq.threads import one_blas_thread
from medseq.wording import counted

if TYPE_CHECKING:  # it imports Numba, which only computing needs
    from medseq.dissimilarity.measures.measure import Measure

# A central state is shown if this many of the cluster's members were observed then, or a quarter.
LEAST_OBSERVED = 10


class Replicate(Protocol):
    """The clusters under other weights, numbered as they best match the original ones."""

    @property
    def assigned(self) -> Ints:
        """Each person's cluster, numbered from 0."""

    @property
    def typical(self) -> Ints:
        """Each cluster's typical sequence, of shape (clusters, times)."""

    def searched(self, rng: np.random.Generator) -> "Replicate":
        """Search for clusters from new starts, and return the better of those and these."""


Reclusterer = Callable[[Floats], Replicate]  # takes a weight for each person


class Clustering:
    """People in clusters. The base class holds given labels, and each method subclasses it.

    Arrays have clusters first, numbered from 0, and any noise cluster last. Only `reference` and
    `names` count from 1. `groups` counts the noise cluster, and `clusters` does not.
    """

    method = "labels"
    has_people = True
    has_noise = False
    can_classify = False  # whether the method has a rule of its own for new people
    measure: "Measure | None" = None  # the dissimilarity that made or judges the clusters
    gating: tuple[str, ...] = ()  # the covariates' terms that helped to form the clusters

    def __init__(
        self,
        data: Sequences,
        groups: int,
        assigned: Ints | None,
        reference: int | str | None = None,
        names: Mapping[int | str, str] | None = None,
    ):
        """`assigned` has each person's cluster from 0, or is None to follow `memberships`."""
        self.data, self.channels = data, data.channels
        self.groups, self.clusters = groups, groups - self.has_noise
        self.numbers = pd.RangeIndex(1, groups + 1, name="cluster")
        if assigned is not None:
            self.assigned = assigned
        self.names: dict[int, str] = {}  # the user's, by cluster number
        self.names = self.names_by_number(names or {})
        self.reference = self._find_reference(reference)

    # What a method may override.

    @cached_property
    def assigned(self) -> Ints:
        """Each person's cluster, numbered from 0: as given, or else the most probable one."""
        return most_probable(self.memberships)

    @cached_property
    def memberships(self) -> Floats:
        """Each person's probability of each cluster, of shape (groups, people)."""
        return (self.assigned == np.arange(self.groups)[:, None]).astype(float)

    @cached_property
    def typical(self) -> Ints:
        """Each cluster's modal, medoid or central sequence, of shape (clusters, times)."""
        return modal_states(self.followed_counts[: self.clusters])

    @cached_property
    @one_blas_thread()
    def widths(self) -> Floats | None:
        """Each person's silhouette width, by default under the Hamming distance."""
        return silhouette_widths(self.kernel, self.assigned, self.weights)

    @property
    def certainty(self) -> dict[str, Floats | None]:
        """Measures of how sure each person's cluster is, by name. Empty for hard clusters."""
        return {}

    @property
    def title(self) -> str:
        """The number of clusters and the method, in a few words."""
        return f"{counted(self.clusters, 'cluster')} from given labels"

    def facts(self) -> list[str]:
        """What `summary()` says of the method, a line at a time."""
        return []

    def tables(self) -> dict[str, pd.DataFrame]:
        """What `summary()` shows beside the clusters, by caption."""
        return {}

    def cautions(self) -> list[str]:
        """The warnings that are particular to the method, or to its dissimilarity."""
        return list(self.measure.warnings) if self.measure else []

    def reclusterer(self, threads: int = 1) -> Reclusterer | None:
        """A function that makes the clusters again under other weights, as a bootstrap needs.

        None if the method cannot, so that standard errors must take the clusters as known.
        """
        return None

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        """Classify new people, and return the table that `Typology.predict` describes."""
        raise MedseqError(
            "This typology has no rule for classifying new people. A MEDseq model has one, and so "
            "has a k-medoids typology."
        )

    def sampled(self, people: Ints) -> "Clustering":
        """The same clusters among some of the people, to describe them cheaply."""
        part = Clustering(self.data.subset(people), self.groups, self.assigned[people])
        part.typical, part.names = self.typical, self.names
        return part

    def renumbered(self, numbers: Ints) -> "Clustering":
        """The same clusters without names, where cluster k (from 0) has become `numbers[k]`."""
        return Clustering(self.data, self.groups, numbers[self.assigned])

    def stored(self, with_data: bool) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """What a saved file must hold of the clusters: named arrays, and values for JSON."""
        if not with_data:
            raise MedseqError(
                "This typology consists of its people's labels, so it cannot be saved with "
                "data=False. For results that show no person, use `medseq export`."
            )
        return {"assigned": self.assigned}, {"groups": self.groups}

    def need_people(self) -> None:
        """Raise an error if the typology was saved without its data."""

    # What is the same for every method.

    def with_names(self, names: Mapping[int | str, str]) -> Self:
        """A copy with these names added. A name that another cluster had moves."""
        return self.with_names_by_number(self.names_by_number(names))

    def with_names_by_number(self, names: Mapping[int, str]) -> Self:
        """As `with_names`, for names that are keyed by the clusters' own numbers."""
        latest = {name: number for number, name in [*self.names.items(), *names.items()]}
        other, merged = copy(self), sorted({**self.names, **names}.items())
        other.names = {number: name for number, name in merged if latest[name] == number}
        return other

    def with_reference(self, reference: int | str) -> Self:
        """A copy with another reference cluster, which is given by number, label or name."""
        self.need_people()
        other = copy(self)
        other.reference = self._find_reference(reference)
        return other

    @cached_property
    def terms(self) -> Terms:
        """The covariates' terms in the gating network, which build its design matrix."""
        return Terms(self.gating, self.data)

    @cached_property
    def weights(self) -> Floats:
        """The sampling weights, scaled to sum to the number of people who carry weight."""
        self.need_people()
        return scaled(self.data.weights) * np.mean(self.data.weights > 0)

    @cached_property
    def kernel(self) -> Kernel:
        """The sequences as a one-hot matrix, for fast counts of states and scores of people."""
        self.need_people()
        return Kernel(self.data.codes, self.channels.n_states)

    @cached_property
    def members(self) -> Ints:
        """The number of people in each component, leaving out those of weight 0."""
        return np.bincount(self.assigned[self.data.weights > 0], minlength=self.groups)

    @cached_property
    def shares(self) -> Floats:
        """The weighted share of the people who are assigned to each cluster."""
        return np.asarray(
            np.bincount(self.assigned, self.weights, self.groups) / self.weights.sum()
        )

    @cached_property
    def observed(self) -> Ints:
        """How many of each cluster's members were observed, of shape (groups, times)."""
        is_member = (self.assigned == np.arange(self.groups)[:, None]) & (self.weights > 0)
        return self.kernel.counts(is_member.astype(float)).sum(axis=1).astype(np.int64)

    @cached_property
    def has_gaps(self) -> bool:
        """Whether any person's state is missing at any time."""
        return bool(self.data.codes.min(initial=0) == MISSING)

    @cached_property
    def is_followed(self) -> Bools:
        """Whether enough members were observed to describe a cluster, as (groups, times)."""
        if not self.has_gaps:
            return np.ones((self.groups, self.channels.n_times), bool)
        return self.observed >= np.minimum(LEAST_OBSERVED, self.members / 4)[:, None]

    @cached_property
    @one_blas_thread()
    def followed_counts(self) -> Floats:
        """Weighted counts of shape (groups, states, times); 0 where too few were observed."""
        return self.kernel.counts(self.memberships * self.weights) * self.is_followed[:, None]

    @cached_property
    def central(self) -> Ints:
        """The typical sequences as shown, with MISSING where too few members were observed."""
        is_shown = self.is_followed[: self.clusters]
        return np.where(is_shown, self.typical, MISSING)

    @cached_property
    def typical_labels(self) -> list[str]:
        """Each component's central sequence in words, such as (SC,25)-(HE,45)."""
        labels = [label_of(sequence, self.channels) for sequence in self.central]
        return [*labels, NOISE] if self.has_noise else labels

    def contrasts(self, coefficients: Floats) -> Floats:
        """Logit coefficients, of shape (groups, terms), minus the reference cluster's."""
        return np.asarray(coefficients - coefficients[self.reference - 1])

    def coefficient_table(self, values: Floats, separated: Bools, terms: Terms) -> pd.DataFrame:
        """Log odds against the reference cluster, by cluster and term; infinite if separated."""
        contrasts = self.contrasts(values)
        shown = np.where(separated, np.copysign(np.inf, contrasts), contrasts)
        columns = pd.Index(terms.column_names(), name="term")
        return pd.DataFrame(shown, self.numbers[: len(shown)], columns).drop(self.reference)

    def by_cluster_and_time(self, values: np.ndarray) -> pd.DataFrame:
        """Label a (clusters, times) array. With several channels, columns are (channel, time)."""
        keys = [(channel.name, time) for channel in self.channels for time in channel.times]
        times = pd.MultiIndex.from_tuples(keys, names=["channel", "time"])
        columns = times if len(self.channels) > 1 else times.droplevel("channel")
        return pd.DataFrame(values, self.numbers[: len(values)], columns)

    def with_name_column(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with a last column of the user's names, if there are any. It must have
        `cluster` as a column or as its index."""
        if not self.names:
            return table
        clusters = table.get("cluster", table.index)
        names = pd.Series(clusters).astype(object).map(self.names).fillna("")
        return table.assign(name=names.to_numpy(object))

    def number_of(self, wanted: object, role: str = "The cluster", among: int | None = None) -> int:
        """The number of a cluster that is given by number, label or name."""
        last = among or self.groups
        if isinstance(wanted, int | np.integer) and 1 <= wanted <= last:  # needs no labels
            return int(wanted)
        labels = self.typical_labels[:last]
        found = [number for number, label in enumerate(labels, 1) if label == wanted]
        found = found or [n for n, name in self.names.items() if name == wanted and n <= last]
        found = found or [n for n in range(1, last + 1) if wanted in (n, str(n))]
        if len(found) > 1:
            raise MedseqError(
                f"{role} {wanted!r} is the label of clusters {' and '.join(map(str, found))}. "
                "Give its number."
            )
        if not found:
            raise MedseqError(
                f"{role} {wanted!r} is not in this typology.{did_you_mean(wanted, labels)} "
                f"Give a number from 1 to {last}, or one of the labels {'; '.join(labels)}."
            )
        return found[0]

    def _find_reference(self, wanted: int | str | None) -> int:
        """The number of the wanted reference cluster, or else of the largest."""
        if wanted is None:  # the largest cluster gives the steadiest contrasts
            return int(self.shares[: self.clusters].argmax()) + 1
        return self.number_of(wanted, "The reference cluster")

    def names_by_number(self, given: Mapping[Any, str]) -> dict[int, str]:
        """The user's names by cluster number. Empty and repeated names are refused."""
        if not hasattr(given, "items"):
            raise MedseqError("Give names by label or number, as in {1: 'Straight to work'}.")
        names: dict[int, str] = {}
        for cluster, name in given.items():
            number = self.number_of(
                cluster, f"The name {name!r} is for a cluster that does not exist:"
            )
            if not isinstance(name, str) or not name.strip():
                raise MedseqError(f"The name of cluster {number} is {name!r}. Give some text.")
            if number in names:
                raise MedseqError(
                    f"Cluster {number} is named both {names[number]!r} and {name!r}. Keep one."
                )
            if name in names.values():
                raise MedseqError(f"Two clusters are named {name!r}. Give each its own name.")
            names[number] = name
        return dict(sorted(names.items()))
