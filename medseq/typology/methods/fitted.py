"""A fitted model with its people, as arrays: what the package works with behind a `Fit`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from math import log
from numbers import Real
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Floats, Ints
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING, Posterior, classify
from medseq.mixture.model.criteria import entropies
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.logit import Logit
from medseq.mixture.model.optimum import Optimum
from medseq.mixture.model.silhouettes import density_silhouettes
from medseq.threads import one_blas_thread
from medseq.typology.align import aligned_codes, aligned_covariates
from medseq.typology.clustering import Clustering
from medseq.typology.describe import prediction_table
from medseq.typology.methods import balance
from medseq.typology.methods.refitting import Refitter
from medseq.wording import name_clusters

EMPTY = 1e-8  # a component with less than this share of the people holds nobody


class FittedModel(Clustering):
    """A clustering that also has a likelihood, precisions and a gating network."""

    method = "medseq"
    can_classify = True

    def __init__(
        self,
        data: Sequences,
        optimum: Optimum,
        reference: int | str | None = None,
        names: Mapping[Any, str] | None = None,
    ):
        self.optimum, self.solution, self.spec = optimum, optimum.solution, optimum.spec
        self.has_noise, self.gating = self.spec.has_noise, self.spec.gating
        self.is_hard = optimum.estimation.algorithm == "CEM"  # with memberships of 0 or 1
        self.typical = self.solution.components.central
        super().__init__(data, self.spec.groups, None, reference, names)

    @property
    def title(self) -> str:
        """The model in a few words, such as "G = 3 CC"."""
        return str(self.spec)

    def facts(self) -> list[str]:
        """The summary's lines on the likelihood, the criteria, and how the search found the fit."""
        criteria, search = self.optimum.criteria, self.optimum.search
        values = [f"BIC {criteria.bic:.2f}", f"ICL {criteria.icl:.2f}", f"AIC {criteria.aic:.2f}"]
        widths = {"wASW": criteria.wasw, "wDBS": criteria.wdbs}
        values += [f"{name} {value:.3f}" for name, value in widths.items() if value is not None]
        lines = [
            f"log-likelihood {criteria.loglik:.2f}, {criteria.n_parameters} parameters, "
            f"{len(self.solution.trace)} iterations",
            ", ".join(values),
        ]
        above = f"BIC is {search.gain:.2f} above the single start's"
        if search.searches > 1:
            reached = f"{search.reached_best} of {search.searches} searches reached"
            lines.append(f"{reached} this fit, whose {above}")
        elif (plain := search.without_covariates) and plain.searches > 1:
            reached = f"{plain.reached_best} of {plain.searches} searches without covariates"
            lines.append(f"{reached} reached the fit that this one started from. Its {above}")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        """The summary's tables of the channels and of the gating network, by caption."""
        tables = {}
        if self.has_people and len(self.channels) > 1:
            tables["Channels"] = self.channel_table
        if self.gating:
            tables[f"Log odds against cluster {self.reference}"] = self.coefficients
        return tables

    def cautions(self) -> list[str]:
        """Warnings about the optimum that ECM reached, and about a channel that dominates."""
        of_channels = balance.dominance_warnings(self.solution) if self.has_people else ()
        return [*self._optimum_warnings(), *of_channels]

    def _optimum_warnings(self) -> Iterator[str]:
        """Warnings that the fit is unfinished, has too many parameters, has an empty cluster, or
        has gating coefficients that are infinite."""
        if self.optimum.is_rough:
            yield (
                "This fit trailed the others, so the grid left it unfinished. To interpret it, fit "
                "it on its own with medseq.fit."
            )
        elif not self.solution.converged:
            yield (
                f"The fit had not converged after {len(self.solution.trace)} iterations. The "
                "clusters probably overlap heavily: try fewer, or raise max_iterations."
            )
        log_sequences = np.log(self.channels.states_at).sum()
        if self.groups > 1 and log(self.optimum.criteria.n_parameters + 0.5) > log_sequences:
            yield (
                "The model has more parameters than there are possible sequences, so other "
                "clusters may fit just as well. Use longer sequences or fewer clusters."
            )
        sizes = self.solution.components.sizes
        if empty := self.numbers[sizes < EMPTY * sizes.sum()].tolist():
            yield (
                f"Nobody belongs to {name_clusters(empty, self.names)}. "
                "A model with fewer clusters fits as well."
            )
        separated = np.isinf(self.coefficients.drop(empty, errors="ignore")) if self.gating else {}
        where = "; ".join(
            f"{term} in {name_clusters(list(column.index[column]), self.names)}"
            for term, column in separated.items()
            if column.any()
        )
        if where:
            yield (
                f"Separation in the gating network: {where}. Some covariate values never occur in "
                "a cluster, so these coefficients are infinite. Merge rare levels, or set ridge "
                "(try 1). If the reference cluster lacks those values too, even the signs mean "
                "nothing."
            )

    def reclusterer(self, threads: int = 1) -> Refitter:
        """A function that refits the model under other weights, as a bootstrap needs."""
        return Refitter(self, self.optimum, threads)

    def sampled(self, people: Ints) -> "FittedModel":
        """The same parameters and names with only some of the people, to describe them cheaply."""
        return FittedModel(self.data.subset(people), self.optimum, names=self.names)

    def renumbered(self, numbers: Ints) -> "FittedModel":
        """The same model without names, where cluster k (from 0) has become `numbers[k]`."""
        order, parts, gating = numbers.argsort(), self.solution.components, self.solution.gating
        central = parts.central[order[: self.clusters]]
        parts = replace(
            parts, counts=parts.counts[order], sizes=parts.sizes[order], central=central
        )
        gating = replace(gating, coefficients=gating.coefficients[order[: self.spec.gated_groups]])
        solution = replace(self.solution, components=parts, gating=gating)
        return FittedModel(self.data, replace(self.optimum, solution=solution))

    def with_reference(self, reference: int | str) -> Self:
        """A copy with another reference cluster, against which separation is judged anew."""
        other = super().with_reference(reference)
        vars(other).pop("separated", None)
        return other

    def predict(self, data: Sequences, smoothing: float) -> pd.DataFrame:
        """New people's posterior probabilities, as the table of `Typology.predict`."""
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
        """Each person's highest posterior probability, entropy and density-based silhouette."""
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
        """The number of the wanted reference cluster, or else of the largest component."""
        if wanted is None:  # the largest cluster gives the steadiest contrasts
            return int(self.solution.components.sizes[: max(self.spec.clusters, 1)].argmax()) + 1
        return self.number_of(wanted, "The reference cluster", self.spec.gated_groups)


class ModelWithoutData(FittedModel):
    """A fitted mixture that was saved without its people, and can still classify new ones.

    Its `data` has no rows. It says only which channels and covariates new people need.
    """

    has_people = False

    def need_people(self) -> NoReturn:
        """Raise the error for anything that needs the people who were left out of the file."""
        raise MedseqError(
            "This model was saved with data=False, so it holds no people. It has the central "
            "sequences, precisions and coefficients, and can predict, score and simulate. For "
            "anything else, load the model that was saved with its data."
        )

    def added_smoothing(self, wanted: float) -> float:
        """Return 0, since the saved precisions are smoothed already. Refuse any other smoothing."""
        own = self.optimum.estimation.smoothing
        if max(wanted, own) != (kept := max(PREDICTION_SMOOTHING, own)):
            raise MedseqError(
                f"This model was saved with data=False, and holds its precisions for smoothing "
                f"{kept:g} only. Leave `smoothing` out, or load the model that has its data."
            )
        return 0.0
