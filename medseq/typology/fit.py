"""A fitted model, as users see it."""

from functools import cached_property
from os import PathLike
from typing import Any, Self

import numpy as np
import pandas as pd

from medseq.data.rows import scaled
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.mixture.model.optimum import Optimum
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.typology import saving
from medseq.typology.clustering import Clustering
from medseq.typology.methods.fitted import FittedModel
from medseq.typology.typology import Typology, checked_data


class Fit(Typology):
    """A fitted mixture, as `fit`, `load` and a selection's `best` return it.

    It is a `Typology` that also has a likelihood, precisions and a gating network. Similar
    clusters have adjacent numbers.

    Attributes
    ----------
    labels, memberships : Series, DataFrame
        Each person's most probable cluster, and their probability of each.
    clusters : DataFrame
        Each cluster's label, its number of people, and its mean time in each state.
    central, precision, observed : DataFrame
        By cluster and time: the central state, how closely members keep to it, and how many of
        them were observed.
    coefficients : DataFrame
        Log odds against the `reference` cluster.
    quality, silhouettes, channels : DataFrame
        How well separated the clusters are: by cluster, by person and by channel.
    indicators, indicator_means, transition_rates : DataFrame
        The usual descriptions of sequences, by person and by cluster.
    overall : Typology
        The whole sample as one cluster, to compare the clusters' tables with.
    bic, icl, aic : float
        Information criteria. Higher is better: BIC is 2 `loglik` - `n_parameters` log n.
    wasw, wdbs : float or None
        The weighted mean silhouette width and density-based silhouette; None with one component.
        `wasw` uses the Hamming distance, whereas `medseq.quality` uses optimal matching by default.
    nec, entropy : float
        The normalised entropy criterion, and the memberships' entropy from 0 (crisp) to 1.
    loglik : float
        The weighted log-likelihood, with weights scaled to a mean of 1.
    n_parameters : int
        The number of parameters that the criteria count.
    groups, model, gating, noise_gating, smoothing
        The model that was fitted, as in the arguments of `medseq.fit`. `groups` counts the noise
        cluster.
    reference : int
        The cluster that `coefficients` compare with; by default the largest.
    names : dict
        The names that `with_names` gave, by cluster number.
    iterations, converged, trace
        The final ECM run: its length, whether it ended by itself, and its log-likelihoods.
    search
        How the optimum was found: `searches`, how many of them `reached_best`, and the `gain` in
        BIC over one start. A model with covariates starts from the fit `without_covariates`.
    warnings : list of str
        What a reader of this fit should know.
    data : SequenceData
        The people that it was fitted to.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> int(fit.clusters["size"].sum())
    712
    """

    _model: FittedModel

    def __init__(self, data: Sequences, optimum: Optimum, reference: int | str | None = None):
        self._take_attributes(FittedModel(as_sequence_data(data), optimum, reference))

    @classmethod
    def _of(cls, model: FittedModel) -> Self:
        """Wrap a model that is already fitted."""
        fit = cls.__new__(cls)
        fit._take_attributes(model)
        return fit

    def _take_attributes(self, model: FittedModel) -> None:
        """Set the public attributes, such as `bic`, from a fitted model."""
        super().__init__(model)
        solution, spec, criteria = model.solution, model.spec, model.optimum.criteria
        self.model = spec.model
        self.gating, self.noise_gating = list(spec.gating), spec.noise_gating or None
        self.smoothing = model.optimum.estimation.smoothing
        self.loglik, self.n_parameters = criteria.loglik, criteria.n_parameters
        self.bic, self.icl, self.aic = criteria.bic, criteria.icl, criteria.aic
        self.wdbs = criteria.wdbs
        self.nec, self.entropy = criteria.nec, criteria.entropy
        self.iterations, self.converged = len(solution.trace), solution.converged
        self.search = model.optimum.search

    def __repr__(self) -> str:
        return f"<Fit: {self._model.spec}, BIC {self.bic:.2f}>"

    @property
    def wasw(self) -> float | None:
        """The weighted average silhouette width, under the Hamming distance."""
        return self._model.optimum.criteria.wasw

    @property
    def precision(self) -> pd.DataFrame:
        """The precision of each cluster at each time; infinite where the whole cluster agrees."""
        return self._model.by_cluster_and_time(self._model.solution.components.precision)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Log odds against the reference cluster. A separated coefficient is infinite."""
        return self._model.coefficients

    @cached_property
    def channels(self) -> pd.DataFrame:
        """How much each channel contributes to the clusters.

        A channel's `separation` is its share of the log-likelihood that the clusters gain over a
        single one. `agreement` is the share of people whom it alone puts in the same cluster, and
        `wasw` the silhouette in it alone. An association is the correlation between two people's
        distances in two channels.
        """
        return self._model.channel_table

    @property
    def trace(self) -> pd.Series:
        """The log-likelihood after each iteration of the final ECM run."""
        iterations = pd.RangeIndex(1, self.iterations + 1, name="iteration")
        return pd.Series(self._model.solution.trace, iterations, name="loglik")

    def score(self, data: SequenceData, smoothing: float = PREDICTION_SMOOTHING) -> float:
        """The weighted log-likelihood of any data. Higher is better.

        Parameters
        ----------
        data : SequenceData
            As in `predict`. Their weights are scaled to a mean of 1, as in fitting.
        smoothing : float, default 0.5
            As in `predict`. With 0, one impossible sequence makes the score minus infinity.

        Returns
        -------
        float
            The sum over people, not their mean.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
        >>> bool(np.isclose(fit.score(fit.data, smoothing=0), fit.loglik))
        True
        """
        posterior, _ = self._model.posterior(checked_data(data), smoothing, hard=False)
        if not (carries_weight := data.weights > 0).any():
            raise MedseqError("These people all have weight 0, so there is nothing to score.")
        return float(posterior.log_density[carries_weight] @ scaled(data.weights[carries_weight]))

    def predict_proportions(self, covariates: pd.DataFrame) -> pd.DataFrame:
        """Each cluster's probability for given covariates, before any sequence is seen.

        Parameters
        ----------
        covariates : DataFrame
            A column for each covariate of the model. The result has the same index.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", "male", strategy="quick")
        >>> fit.predict_proportions(pd.DataFrame({"male": ["no", "yes"]})).shape
        (2, 3)
        """
        model, covariates = self._model, pd.DataFrame(covariates)
        log_proportions = model.solution.gating.log_proportions(model.design_for(covariates))
        return pd.DataFrame(np.exp(log_proportions).T, covariates.index, model.numbers)


def internals(fit: Typology) -> FittedModel:
    """The FittedModel that holds a Fit's arrays and likelihood. Any other typology is refused."""
    if not isinstance(fit, Fit):
        remedy = "From a Selection, pass its `.best`."
        if isinstance(fit, Typology):
            remedy = "Only a MEDseq model, from medseq.fit, has a likelihood."
        raise MedseqError(f"This needs a Fit, not a {type(fit).__name__}. {remedy}")
    return fit._model


def typology_of(model: Clustering) -> Typology:
    """The public object for a clustering: a Fit if it is a mixture, and otherwise a Typology."""
    return Fit._of(model) if isinstance(model, FittedModel) else Typology(model)


# Only the file knows which it holds. With Any, editors offer a Fit's attributes and allow both.
def load(path: str | PathLike[str]) -> Fit | Any:
    """Open a saved model or typology, of this release or of an earlier one.

    Parameters
    ----------
    path : str or path
        A file that `save` wrote, or a results folder.

    Returns
    -------
    Fit or Typology

    Examples
    --------
    >>> medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick").save("mvad.medseq")
    >>> medseq.load("mvad.medseq").groups
    3
    """
    return typology_of(saving.read(path))
