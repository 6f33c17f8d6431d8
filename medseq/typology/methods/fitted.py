"""A fitted model with its people, as arrays: what the package works with behind a `Fit`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from math import log
from numbers import Real
from typing import Self

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Floats, Ints
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING, Posterior, classify
from medseq.mixture.model.criteria import entropies
from medseq.mixture.model.ecm import most_probable
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.logit import Logit
from medseq.mixture.model.optimum import Optimum
from medseq.mixture.model.silhouettes import density_silhouettes
from medseq.threads import one_blas_thread
from medseq.typology.align import aligned_codes, aligned_covariates
from medseq.typology.clustering import Clustering
from medseq.typology.describe import prediction_table
from medseq.typology.methods import balance, likelihood
from medseq.typology.methods.refitting import Refitter


class FittedModel(Clustering):
    """A clustering that also has a likelihood, precisions and a gating network."""

    method = "medseq"
    can_classify = True

    def __init__(
        self,
        data: Sequences,
        optimum: Optimum,
        reference: int | str | None = None,
        names: Mapping[int | str, str] | None = None,
    ):
        self.optimum, self.solution, self.spec = optimum, optimum.solution, optimum.spec
        self.has_noise, self.gating = self.spec.has_noise, self.spec.gating
        self.typical = self.solution.components.central
        super().__init__(data, self.spec.groups, None, reference, names)

    @property
    def title(self) -> str:
        return str(self.spec)

    def facts(self) -> list[str]:
        return likelihood.facts(self.optimum)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {}
        if self.has_people and len(self.channels) > 1:
            tables["Channels"] = self.channel_table
        if self.gating:
            tables[f"Log odds against cluster {self.reference}"] = self.coefficients
        return tables

    def cautions(self) -> list[str]:
        found = [*likelihood.optimum_warnings(self.optimum, self.names)]
        if self.gating:
            found += likelihood.separation_warnings(self.optimum, self.coefficients, self.names)
        if self.has_people:
            found += balance.dominance_warnings(self.solution)
        return found

    def reclusterer(self, threads: int = 1) -> Refitter:
        return Refitter(self, self.optimum, threads)

    def sampled(self, people: Ints) -> "FittedModel":
        part = FittedModel(self.data.subset(people), self.optimum)
        part.names = self.names
        return part

    def renumbered(self, numbers: Ints) -> "FittedModel":
        order, parts, gating = numbers.argsort(), self.solution.components, self.solution.gating
        central = parts.central[order[: self.clusters]]
        parts = replace(
            parts, counts=parts.counts[order], sizes=parts.sizes[order], central=central
        )
        gating = replace(gating, coefficients=gating.coefficients[order[: self.spec.gated_groups]])
        solution = replace(self.solution, components=parts, gating=gating)
        return FittedModel(self.data, replace(self.optimum, solution=solution))

    def with_reference(self, reference: int | str) -> Self:
        other = super().with_reference(reference)
        vars(other).pop("separated", None)
        return other

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        posterior, codes = self.posterior(data, smoothing, self.is_hard)
        return prediction_table(self, posterior.memberships, data.ids, codes)

    @one_blas_thread()
    def posterior(self, data: Sequences, smoothing: float, hard: bool) -> tuple[Posterior, Ints]:
        """New people's posterior probabilities, and their states in the model's codes."""
        if not (isinstance(smoothing, Real) and 0 <= smoothing < np.inf):
            raise MedseqError(f"smoothing is {smoothing!r}, but must be a number, 0 or more.")
        codes, design = aligned_codes(data, self.channels), self.design_for(data.covariates)
        kernel, added = Kernel(codes, self.channels.n_states), self.added_smoothing(smoothing)
        return classify(self.solution, kernel, design, added, hard), codes

    @cached_property
    def certainty(self) -> dict[str, Floats | None]:
        is_defined = self.optimum.criteria.wdbs is not None
        return {
            "posterior": self.memberships.max(axis=0),
            "entropy": entropies(self.memberships) / log(max(self.groups, 2)),
            "dbs": density_silhouettes(self.memberships, self.weights) if is_defined else None,
        }

    @cached_property
    def channel_table(self) -> pd.DataFrame:
        """How much each channel separates the clusters: the table of `Fit.channels`."""
        return balance.channel_table(self, self.solution, self.design)

    def added_smoothing(self, wanted: float) -> float:
        """The pseudo-count that `classify` must still add for the wanted smoothing."""
        return wanted

    @property
    def is_hard(self) -> bool:
        """Whether the model was fitted by CEM, which gives memberships of 0 or 1."""
        return self.optimum.estimation.algorithm == "CEM"

    @cached_property
    def design(self) -> Floats:
        """The gating network's design matrix for the fitted people."""
        return self.terms.design(self.data.covariates)

    @cached_property
    @one_blas_thread()
    def memberships(self) -> Floats:
        """Posterior probabilities of membership, of shape (components, people)."""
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
    @one_blas_thread()
    def separated(self) -> Bools:
        """Which gating coefficients are infinite by separation, as (components, columns)."""
        logit = Logit(self.design, self.weights, self.optimum.estimation.ridge)
        return logit.unbounded(self.solution.gating.coefficients, self.weights, self.reference - 1)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The gating network's log odds against the reference cluster."""
        return self.coefficient_table(self.solution.gating.coefficients, self.separated, self.terms)

    def design_for(self, covariates: pd.DataFrame) -> Floats:
        """The gating network's design matrix for other people's covariates."""
        return self.terms.design(aligned_covariates(covariates, self.data.covariates, self.terms))

    def _find_reference(self, wanted: int | str | None) -> int:
        if wanted is None:  # the largest cluster gives the steadiest contrasts
            return int(self.solution.components.sizes[: max(self.spec.clusters, 1)].argmax()) + 1
        return self.number_of(wanted, "The reference cluster", self.spec.gated_groups)
