"""A fitted model with its people, as arrays: what the package works with behind a `Fit`."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.data.rows import scaled
from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError, did_you_mean
from medseq.model.classify import PREDICTION_SMOOTHING, classify
from medseq.model.ecm import most_probable
from medseq.model.kernel import Kernel
from medseq.model.labels import NOISE, label_of
from medseq.model.logit import Logit
from medseq.model.optimum import Optimum
from medseq.model.threads import one_blas_thread
from medseq.result.align import aligned_covariates

# A central state is shown if this many of the cluster's members were observed then, or a quarter.
LEAST_OBSERVED = 10


class FittedModel:
    """Arrays have components first, numbered from 0. Only `reference` counts from 1."""

    has_people = True

    def __init__(
        self,
        data: Sequences,
        optimum: Optimum,
        reference: int | str | None = None,
        names: Mapping[int | str, str] | None = None,
    ):
        self.data, self.optimum = data, optimum
        self.solution, self.spec = optimum.solution, optimum.spec
        self.channels = data.channels
        self.numbers = pd.RangeIndex(1, self.spec.groups + 1, name="cluster")
        self.names: dict[int, str] = {}  # the user's, by cluster number
        self.names = self._checked_names(names or {})
        self.reference = self._find_reference(reference)

    def with_names(self, names: Mapping[int | str, str]) -> Self:
        other = copy(self)
        other.names = self._checked_names(names)
        return other

    def with_reference(self, reference: int | str) -> Self:
        self.need_people()  # to tell which of the new contrasts are separated
        other = copy(self)
        other.reference = self._find_reference(reference)
        vars(other).pop("separated", None)
        return other

    def need_people(self) -> None:
        """Refuse, if the model was saved without its data."""

    def added_smoothing(self, wanted: float) -> float:
        """The `smoothing` to classify with, for predictions that are smoothed as wanted."""
        return wanted

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.spec.gating, self.data)

    @property
    def is_hard(self) -> bool:
        return self.optimum.estimation.algorithm == "CEM"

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
    def design(self) -> Floats:
        return self.terms.design(self.data.covariates)

    @cached_property
    @one_blas_thread()
    def memberships(self) -> Floats:
        """components x people."""
        posterior = classify(self.solution, self.kernel, self.design, hard=self.is_hard)
        if not posterior.impossible.any():
            return posterior.memberships
        # Only people of weight 0 can contradict every cluster. They are predicted, as new ones are.
        predicted = classify(self.solution, self.kernel, self.design, PREDICTION_SMOOTHING)
        return np.where(posterior.impossible, predicted.memberships, posterior.memberships)

    @cached_property
    def assigned(self) -> Ints:
        """Each person's most probable component."""
        return most_probable(self.memberships)

    @cached_property
    def members(self) -> Ints:
        """The number of people in each component, leaving out those of weight 0."""
        return np.bincount(self.assigned[self.data.weights > 0], minlength=self.spec.groups)

    @cached_property
    def observed(self) -> Ints:
        """components x times: how many of the members were observed."""
        is_member = (self.assigned == np.arange(self.spec.groups)[:, None]) & (self.weights > 0)
        return self.kernel.counts(is_member.astype(float)).sum(axis=1).astype(np.int64)

    @cached_property
    def has_gaps(self) -> bool:
        return bool(self.data.codes.min(initial=0) == MISSING)

    @cached_property
    def is_followed(self) -> Bools:
        """components x times: whether enough members were observed to speak for the rest."""
        if not self.has_gaps:
            return np.ones((self.spec.groups, self.channels.n_times), bool)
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
        is_shown = self.is_followed[: self.spec.clusters]
        return np.where(is_shown, self.solution.components.central, MISSING)

    @cached_property
    def labels(self) -> list[str]:
        """Each component's central sequence in words, such as (SC,25)-(HE,45)."""
        labels = [label_of(sequence, self.channels) for sequence in self.central]
        return [*labels, NOISE] if self.spec.has_noise else labels

    @cached_property
    @one_blas_thread()
    def separated(self) -> Bools:
        """Which gating coefficients nothing in the data bounds."""
        logit = Logit(self.design, self.weights, self.optimum.estimation.ridge)
        return logit.unbounded(self.solution.gating.coefficients, self.weights, self.reference - 1)

    @property
    def coefficients(self) -> pd.DataFrame:
        return self.coefficient_table(self.solution.gating.coefficients, self.separated, self.terms)

    def contrasts(self, coefficients: Floats) -> Floats:
        return np.asarray(coefficients - coefficients[self.reference - 1])

    def coefficient_table(self, values: Floats, separated: Bools, terms: Terms) -> pd.DataFrame:
        contrasts = self.contrasts(values)
        shown = np.where(separated, np.copysign(np.inf, contrasts), contrasts)
        columns = pd.Index(terms.column_names(), name="term")
        return pd.DataFrame(shown, self.numbers[: len(shown)], columns).drop(self.reference)

    def design_for(self, covariates: pd.DataFrame) -> Floats:
        return self.terms.design(aligned_covariates(covariates, self.data.covariates, self.terms))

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
        last = among or self.spec.groups
        if isinstance(wanted, int | np.integer) and 1 <= wanted <= last:  # needs no labels
            return int(wanted)
        labels = self.labels[:last]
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
                f"{role} {wanted!r} is not in this model.{did_you_mean(wanted, labels)} "
                f"Give a number from 1 to {last}, or one of the labels {'; '.join(labels)}."
            )
        return found[0]

    def _find_reference(self, wanted: int | str | None) -> int:
        if wanted is None:  # the largest cluster gives the steadiest contrasts
            return int(self.solution.components.sizes[: max(self.spec.clusters, 1)].argmax()) + 1
        return self.number_of(wanted, "The reference cluster", self.spec.gated_groups)

    def _checked_names(self, given: Mapping[int | str, str]) -> dict[int, str]:
        if not hasattr(given, "items"):
            raise MedseqError("Give names by label or number, as in {1: 'Straight to work'}.")
        names: dict[int, str] = {}
        for cluster, name in given.items():
            number = self.number_of(cluster, f"The name {name!r} has lost its cluster:")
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
