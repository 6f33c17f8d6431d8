"""A fitted model, as users see it."""

from functools import cached_property
from os import PathLike

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats
from medseq.data.rows import scaled
from medseq.data.sequences import SequenceData
from medseq.data.terms import Terms
from medseq.errors import MedseqError, did_you_mean
from medseq.model import describe, saving
from medseq.model.align import aligned_codes, aligned_covariates
from medseq.model.classify import PREDICTION_SMOOTHING, classify
from medseq.model.ecm import most_probable
from medseq.model.kernel import Kernel
from medseq.model.labels import NOISE, sps
from medseq.model.logit import Logit
from medseq.model.outcome import Outcome
from medseq.model.silhouettes import density_silhouettes, silhouette_widths
from medseq.model.threads import one_blas_thread


class Fit:
    """A fitted mixture. Clusters are numbered from 1, similar ones adjacent and noise last."""

    def __init__(self, data: SequenceData, outcome: Outcome, reference: int | str | None = None):
        solution, spec, criteria = outcome.solution, outcome.spec, outcome.criteria
        self._outcome, self._solution, self._spec = outcome, solution, spec
        self._terms = Terms(spec.gating, data)
        self._numbers = pd.RangeIndex(1, spec.groups + 1, name="cluster")
        self._names = [sps(sequence, data.states) for sequence in solution.components.central]
        self._names += [NOISE] * spec.has_noise
        self.data = data
        self.groups, self.model = spec.groups, spec.model
        self.gating, self.noise_gating = list(spec.gating), spec.noise_gating or None
        self.smoothing = outcome.rules.smoothing
        self.loglik, self.n_parameters = criteria.loglik, criteria.n_parameters
        self.bic, self.icl, self.aic = criteria.bic, criteria.icl, criteria.aic
        self.wasw, self.wdbs = criteria.wasw, criteria.wdbs
        self.nec, self.entropy = criteria.nec, criteria.entropy
        self.iterations, self.converged = len(solution.trace), solution.converged
        self.search = outcome.search
        self.reference = self._find_reference(reference)

    def __repr__(self) -> str:
        return f"<Fit: {self._spec}, BIC {self.bic:.2f}>"

    @cached_property
    def memberships(self) -> pd.DataFrame:
        """Each person's probability of each cluster."""
        return pd.DataFrame(self._memberships.T, self.data.ids, self._numbers)

    @cached_property
    def labels(self) -> pd.Series:
        """Each person's most probable cluster."""
        return pd.Series(most_probable(self._memberships) + 1, self.data.ids, name="cluster")

    @property
    def central(self) -> pd.DataFrame:
        """The central state of each cluster at each time; None where nobody was observed."""
        states = np.array([*self.data.states, None], dtype=object)
        return self._by_cluster_and_time(states[self._solution.components.central])

    @property
    def precision(self) -> pd.DataFrame:
        """The precision of each cluster at each time; infinite where the whole cluster agrees."""
        return self._by_cluster_and_time(self._solution.components.precision)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Log odds against the reference cluster. A separated coefficient is infinite."""
        coefficients = self._solution.gating.coefficients
        return self._coefficient_table(coefficients, self._separated, self._terms)

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """Each cluster's label, its number of people, and its mean time in each state."""
        times = describe.mean_times(self._kernel, self._memberships * self._weights)
        taken = ("cluster", "label", "size")
        states = [f"time in {state}" if state in taken else state for state in self.data.states]
        table = pd.DataFrame(times, self._numbers, states)
        table.insert(0, "size", np.bincount(self.labels - 1, minlength=self.groups))
        table.insert(0, "label", self._names)
        return table

    @cached_property
    def silhouettes(self) -> pd.DataFrame:
        """Each person's cluster, silhouette `width` and density-based silhouette `dbs`."""
        with one_blas_thread():
            widths = silhouette_widths(self._kernel, self.labels.to_numpy() - 1, self._weights)
        is_defined = self.wdbs is not None
        dbs = density_silhouettes(self._memberships, self._weights) if is_defined else None
        return pd.DataFrame({"cluster": self.labels, "width": widths, "dbs": dbs})

    @property
    def quality(self) -> pd.DataFrame:
        """Weighted share, average posterior probability, entropy and silhouettes, by cluster and
        for all people."""
        return describe.quality(self._memberships, self._weights, self.silhouettes, self._names)

    @property
    def trace(self) -> pd.Series:
        """The log-likelihood after each iteration of the final ECM run."""
        iterations = pd.RangeIndex(1, self.iterations + 1, name="iteration")
        return pd.Series(self._solution.trace, iterations, name="loglik")

    @property
    def warnings(self) -> list[str]:
        """What a reader of this fit should know, in plain words."""
        return describe.cautions(self._outcome, self.coefficients)

    def summary(self) -> str:
        return describe.summary(self._outcome, self.clusters, self.coefficients, self.reference)

    def with_reference(self, reference: int | str) -> "Fit":
        """The same fit with coefficients against another cluster, given by number or label."""
        return Fit(self.data, self._outcome, reference)

    def predict(self, data: SequenceData, smoothing: float = PREDICTION_SMOOTHING) -> pd.DataFrame:
        """Classify new people, or people observed for only part of the time.

        `smoothing` is a pseudo-count that keeps one unusual state from ruling a cluster out. With
        0, the fitted precisions apply, and a sequence that no component allows is `impossible`.
        """
        if not isinstance(data, SequenceData):
            raise MedseqError("predict takes SequenceData; see SequenceData.from_wide.")
        if not 0 <= smoothing < np.inf:
            raise MedseqError(f"smoothing is {smoothing}, but must be 0 or more.")
        codes = aligned_codes(data, self.data)
        design = self._design_for(data.covariates)
        with one_blas_thread():
            kernel = Kernel(codes, len(self.data.states))
            posterior = classify(self._solution, kernel, design, smoothing, self._is_hard)
        table = describe.membership_table(posterior.memberships, data.ids, self._names)
        table["observed"] = (codes != MISSING).sum(axis=1)
        table["impossible"] = posterior.impossible
        return table

    def predict_proportions(self, covariates: pd.DataFrame) -> pd.DataFrame:
        """Each cluster's probability for given covariates, before any sequence is seen."""
        covariates = pd.DataFrame(covariates)
        log_proportions = self._solution.gating.log_proportions(self._design_for(covariates))
        return pd.DataFrame(np.exp(log_proportions).T, covariates.index, self._numbers)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model, with the data that it was fitted to, for `medseq.load`."""
        saving.write(path, self.data, self._outcome, self.reference)

    @property
    def _is_hard(self) -> bool:
        return self._outcome.rules.algorithm == "CEM"

    @cached_property
    def _weights(self) -> Floats:
        return scaled(self.data.weights) * np.mean(self.data.weights > 0)

    @cached_property
    def _kernel(self) -> Kernel:
        return Kernel(self.data.codes, len(self.data.states))

    @cached_property
    def _design(self) -> Floats:
        return self._terms.design(self.data.covariates)

    @cached_property
    @one_blas_thread()
    def _memberships(self) -> Floats:
        posterior = classify(self._solution, self._kernel, self._design, hard=self._is_hard)
        if not posterior.impossible.any():
            return posterior.memberships
        # Only people of weight 0 can contradict every cluster. They are predicted, as new ones are.
        predicted = classify(self._solution, self._kernel, self._design, PREDICTION_SMOOTHING)
        return np.where(posterior.impossible, predicted.memberships, posterior.memberships)

    @cached_property
    @one_blas_thread()
    def _separated(self) -> Bools:
        coefficients = self._solution.gating.coefficients
        logit = Logit(self._design, self._weights, self._outcome.rules.ridge)
        return logit.unbounded(coefficients, self._weights, self.reference - 1)

    def _contrasts(self, coefficients: Floats) -> Floats:
        return np.asarray(coefficients - coefficients[self.reference - 1])

    def _coefficient_table(self, values: Floats, separated: Bools, terms: Terms) -> pd.DataFrame:
        contrasts = self._contrasts(values)
        shown = np.where(separated, np.copysign(np.inf, contrasts), contrasts)
        columns = pd.Index(terms.column_names(), name="term")
        return pd.DataFrame(shown, self._numbers[: len(shown)], columns).drop(self.reference)

    def _design_for(self, covariates: pd.DataFrame) -> Floats:
        return self._terms.design(aligned_covariates(covariates, self.data.covariates, self._terms))

    def _by_cluster_and_time(self, values: np.ndarray) -> pd.DataFrame:
        times = pd.Index(self.data.times, name="time")
        return pd.DataFrame(values, self._numbers[: len(values)], times)

    def _find_reference(self, wanted: int | str | None) -> int:
        names = self._names[: self._spec.gated_groups]
        if wanted is None:  # the largest cluster gives the steadiest contrasts
            sizes = self._solution.components.counts.sum(axis=(1, 2))
            return int(sizes[: max(self._spec.clusters, 1)].argmax()) + 1
        if wanted in names:
            return names.index(str(wanted)) + 1
        if wanted in range(1, len(names) + 1):
            return int(wanted)
        raise MedseqError(
            f"The reference cluster {wanted!r} is not in this model.{did_you_mean(wanted, names)} "
            f"Give a number from 1 to {len(names)}, or one of the labels {'; '.join(names)}."
        )


def check_fit(given: object) -> None:
    if not isinstance(given, Fit):
        raise MedseqError(
            f"This needs a Fit, not a {type(given).__name__}. From a Selection, pass its `.best`."
        )


def load(path: str | PathLike[str]) -> Fit:
    """Open a model that `Fit.save` wrote, or the selected model of a results folder."""
    return Fit(*saving.read(path))
