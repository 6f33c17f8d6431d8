"""People in clusters, as arrays: what the package works with behind any `Typology`."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.rows import scaled
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError, did_you_mean
from medseq.mixture.model.components import modal_states
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.labels import NOISE, label_of
from medseq.mixture.model.silhouettes import silhouette_widths
from medseq.threads import one_blas_thread
from medseq.wording import counted

# A central state is shown if this many of the cluster's members were observed then, or a quarter.
LEAST_OBSERVED = 10


class Replicate(Protocol):
    """The clusters under other weights, numbered as they best match the original ones."""

    @property
    def assigned(self) -> Ints:
        """Each person's cluster."""

    @property
    def typical(self) -> Ints:
        """clusters x times."""

    def searched(self, rng: np.random.Generator) -> "Replicate":
        """The better of this solution, which started from the original, and a new search's."""


Reclusterer = Callable[[Floats], Replicate]  # takes a weight for each person


class Clustering:
    """Labels that were made elsewhere. A method subclasses this, and overrides what it knows.

    Arrays have clusters first, numbered from 0, and any noise cluster last. Only `reference` and
    `names` count from 1. `groups` counts the noise cluster, and `clusters` does not.
    """

    method = "labels"
    has_people = True
    has_noise = False
    gating: tuple[str, ...] = ()  # the covariates' terms that helped to form the clusters

    def __init__(
        self,
        data: Sequences,
        groups: int,
        assigned: Ints | None,
        reference: int | str | None = None,
        names: Mapping[int | str, str] | None = None,
    ):
        """`assigned` is None in a subclass that works it out."""
        self.data, self.channels = data, data.channels
        self.groups, self.clusters = groups, groups - self.has_noise
        self.numbers = pd.RangeIndex(1, groups + 1, name="cluster")
        self._assigned = assigned
        self.names: dict[int, str] = {}  # the user's, by cluster number
        self.names = self._checked_names(names or {})
        self.reference = self._find_reference(reference)

    # What a method may override.

    @cached_property
    def assigned(self) -> Ints:
        """Each person's cluster."""
        self.need_people()
        assert self._assigned is not None
        return self._assigned

    @cached_property
    def memberships(self) -> Floats:
        """groups x people."""
        return (self.assigned == np.arange(self.groups)[:, None]).astype(float)

    @cached_property
    def typical(self) -> Ints:
        """clusters x times: each cluster's commonest state, or its medoid or central sequence."""
        return modal_states(self.followed_counts[: self.clusters])

    @cached_property
    @one_blas_thread()
    def widths(self) -> Floats | None:
        """Each person's silhouette width, by default under the Hamming distance."""
        return silhouette_widths(self.kernel, self.assigned, self.weights)

    @property
    def certainty(self) -> dict[str, Floats | None]:
        """How sure each person's cluster is, by the name of the measure. Labels do not say."""
        return {}

    @property
    def title(self) -> str:
        return f"{counted(self.clusters, 'cluster')} from given labels"

    def facts(self) -> list[str]:
        """What `summary()` says of the method, a line at a time."""
        return []

    def tables(self) -> dict[str, pd.DataFrame]:
        """What `summary()` shows beside the clusters, by caption."""
        return {}

    def cautions(self) -> list[str]:
        """The method's own warnings."""
        return []

    def reclusterer(self, threads: int = 1) -> Reclusterer | None:
        """None if the clusters cannot be made again, so that errors must take them as known."""
        return None

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        """See `Typology.predict`."""
        raise MedseqError(
            "This typology has no rule for classifying new people. A MEDseq model has one, and so "
            "has a k-medoids typology."
        )

    def sampled(self, people: Ints) -> "Clustering":
        """The same clusters among some of the people, to describe them cheaply."""
        part = Clustering(self.data.subset(people), self.groups, self.assigned[people])
        part.typical, part.names = self.typical, self.names
        return part

    def stored(self, with_data: bool) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """The arrays and the plain values that `restored` needs."""
        if not with_data:
            raise MedseqError(
                "This typology consists of its people's labels, so it cannot be saved with "
                "data=False. For results that show no person, use `medseq export`."
            )
        return {"assigned": self.assigned}, {"groups": self.groups}

    @classmethod
    def restored(
        cls, data: Sequences, arrays: Mapping[str, np.ndarray], notes: Mapping[str, Any]
    ) -> Self:
        """`notes` also has the `reference` and the `names`."""
        return cls(data, notes["groups"], arrays["assigned"], notes["reference"], notes["names"])

    def need_people(self) -> None:
        """Refuse, if the typology was saved without its data."""

    # What is the same for every method.

    def with_names(self, names: Mapping[int | str, str]) -> Self:
        other = copy(self)
        other.names = self._checked_names(names)
        return other

    def with_reference(self, reference: int | str) -> Self:
        self.need_people()
        other = copy(self)
        other.reference = self._find_reference(reference)
        return other

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.gating, self.data)

    @cached_property
    def weights(self) -> Floats:
        """Scaled as in fitting: they sum to the number of people who carry weight."""
        self.need_people()
        return scaled(self.data.weights) * np.mean(self.data.weights > 0)

    @cached_property
    def kernel(self) -> Kernel:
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
        """components x times: how many of the members were observed."""
        is_member = (self.assigned == np.arange(self.groups)[:, None]) & (self.weights > 0)
        return self.kernel.counts(is_member.astype(float)).sum(axis=1).astype(np.int64)

    @cached_property
    def has_gaps(self) -> bool:
        return bool(self.data.codes.min(initial=0) == MISSING)

    @cached_property
    def is_followed(self) -> Bools:
        """components x times: whether enough members were observed to speak for the rest."""
        if not self.has_gaps:
            return np.ones((self.groups, self.channels.n_times), bool)
        return self.observed >= np.minimum(LEAST_OBSERVED, self.members / 4)[:, None]

    @cached_property
    @one_blas_thread()
    def followed_counts(self) -> Floats:
        """components x states x times: weighted people, at the times that are followed."""
        return self.kernel.counts(self.memberships * self.weights) * self.is_followed[:, None]

    @property
    def observed_share(self) -> Floats:
        """The share of each component's time that its mean times rest on."""
        possible = self.memberships @ self.weights * self.channels.n_times
        return self.followed_counts.sum(axis=(1, 2)) / np.where(possible > 0, possible, 1)

    @cached_property
    def central(self) -> Ints:
        """clusters x times: the central states as shown, MISSING where too few were observed."""
        is_shown = self.is_followed[: self.clusters]
        return np.where(is_shown, self.typical, MISSING)

    @cached_property
    def typical_labels(self) -> list[str]:
        """Each component's central sequence in words, such as (SC,25)-(HE,45)."""
        labels = [label_of(sequence, self.channels) for sequence in self.central]
        return [*labels, NOISE] if self.has_noise else labels

    def contrasts(self, coefficients: Floats) -> Floats:
        return np.asarray(coefficients - coefficients[self.reference - 1])

    def coefficient_table(self, values: Floats, separated: Bools, terms: Terms) -> pd.DataFrame:
        contrasts = self.contrasts(values)
        shown = np.where(separated, np.copysign(np.inf, contrasts), contrasts)
        columns = pd.Index(terms.column_names(), name="term")
        return pd.DataFrame(shown, self.numbers[: len(shown)], columns).drop(self.reference)

    def by_cluster_and_time(self, values: np.ndarray) -> pd.DataFrame:
        """With several channels, the columns have two levels: channel and time."""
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
        if wanted is None:  # the largest cluster gives the steadiest contrasts
            return int(self.shares[: self.clusters].argmax()) + 1
        return self.number_of(wanted, "The reference cluster")

    def _checked_names(self, given: Mapping[int | str, str]) -> dict[int, str]:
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
