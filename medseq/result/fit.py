"""A fitted model, as users see it."""

import warnings
from collections.abc import Mapping
from functools import cached_property
from os import PathLike

import numpy as np
import pandas as pd

from medseq.data.sequences import Sequences
from medseq.errors import MedseqError, MedseqWarning
from medseq.model.classify import PREDICTION_SMOOTHING
from medseq.model.optimum import Optimum
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.result import balance, describe, indicators, predicting, saving
from medseq.result.cautions import cautions
from medseq.result.fitted import LEAST_OBSERVED, FittedModel
from medseq.wording import name_clusters


class Fit:
    """A fitted mixture, as `fit`, `load` and a selection's `best` return it.

    Clusters are numbered from 1, with similar ones adjacent and noise last. Tables of people are
    indexed by id. With several channels, tables by time have the columns (channel, time).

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
    bic, icl, aic : float
        Information criteria. Higher is better: BIC is 2 `loglik` - `n_parameters` log n.
    wasw, wdbs : float or None
        The weighted mean silhouette width and density-based silhouette; None with one component.
    nec, entropy : float
        The normalised entropy criterion, and the memberships' entropy from 0 (crisp) to 1.
    loglik : float
        The weighted log-likelihood, with weights scaled to a mean of 1.
    n_parameters : int
        The number of parameters that the criteria count.
    groups, model, gating, noise_gating, smoothing
        The model that was fitted, as in the arguments of `medseq.fit`.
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

    def __init__(self, data: Sequences, optimum: Optimum, reference: int | str | None = None):
        self._show(FittedModel(as_sequence_data(data), optimum, reference))

    def _show(self, model: FittedModel) -> None:
        solution, spec, criteria = model.solution, model.spec, model.optimum.criteria
        self._model = model
        self.groups, self.model = spec.groups, spec.model
        self.gating, self.noise_gating = list(spec.gating), spec.noise_gating or None
        self.smoothing = model.optimum.estimation.smoothing
        self.loglik, self.n_parameters = criteria.loglik, criteria.n_parameters
        self.bic, self.icl, self.aic = criteria.bic, criteria.icl, criteria.aic
        self.wasw, self.wdbs = criteria.wasw, criteria.wdbs
        self.nec, self.entropy = criteria.nec, criteria.entropy
        self.iterations, self.converged = len(solution.trace), solution.converged
        self.search = model.optimum.search
        self.reference, self.names = model.reference, dict(model.names)

    def __repr__(self) -> str:
        return f"<Fit: {self._model.spec}, BIC {self.bic:.2f}>"

    def _repr_html_(self) -> str:
        return describe.as_html(self._model)

    @property
    def data(self) -> SequenceData:
        """The people that the model was fitted to."""
        self._model.need_people()
        return as_sequence_data(self._model.data)

    @cached_property
    def memberships(self) -> pd.DataFrame:
        """Each person's probability of each cluster."""
        return pd.DataFrame(self._model.memberships.T, self.data.ids, self._model.numbers)

    @cached_property
    def labels(self) -> pd.Series:
        """Each person's most probable cluster."""
        return pd.Series(self._model.assigned + 1, self.data.ids, name="cluster")

    @property
    def central(self) -> pd.DataFrame:
        """The central state of each cluster at each time. It is missing where fewer than 10 of the
        members, and fewer than a quarter of them, were observed."""
        return describe.central_states(self._model)

    @property
    def observed(self) -> pd.DataFrame:
        """The number of members who were observed behind each central state."""
        return self._model.by_cluster_and_time(self._model.observed[: self._model.spec.clusters])

    @property
    def precision(self) -> pd.DataFrame:
        """The precision of each cluster at each time; infinite where the whole cluster agrees."""
        return self._model.by_cluster_and_time(self._model.solution.components.precision)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Log odds against the reference cluster. A separated coefficient is infinite."""
        return self._model.coefficients

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """Each cluster's label, its number of people, and its mean time in each state. What was
        observed stands for what was not: `quality` says how much that was."""
        return describe.clusters(self._model)

    @cached_property
    def silhouettes(self) -> pd.DataFrame:
        """Each person's cluster, silhouette `width` and density-based silhouette `dbs`."""
        return describe.silhouettes(self._model)

    @property
    def quality(self) -> pd.DataFrame:
        """Weighted share, average posterior probability, entropy and silhouettes, by cluster and
        for all people. With missing states, also the share of the time that was observed."""
        return describe.quality(self._model, self.silhouettes)

    @cached_property
    def channels(self) -> pd.DataFrame:
        """A row per channel. `separation` is its share of the log-likelihood that the clusters
        gain over a single one; `agreement` the share of people whom it alone puts in the same
        cluster; `wasw` the silhouette in it alone. An association is the correlation between two
        people's distances in two channels."""
        return balance.channel_table(self._model)

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """Each person's time in each state, number of spells, entropy and complexity, and their
        Hamming distance to each central sequence over the times that were observed."""
        return indicators.by_person(self._model)

    @property
    def indicator_means(self) -> pd.DataFrame:
        """The weighted means of `indicators` over each cluster's members."""
        return indicators.by_cluster(self._model, self.indicators)

    @cached_property
    def transition_rates(self) -> pd.DataFrame:
        """The weighted `rate` at which a cluster's members go `from` a state `to` another in one
        step. It is missing for a state that they never leave or stay in."""
        return indicators.transition_rates(self._model)

    @property
    def trace(self) -> pd.Series:
        """The log-likelihood after each iteration of the final ECM run."""
        iterations = pd.RangeIndex(1, self.iterations + 1, name="iteration")
        return pd.Series(self._model.solution.trace, iterations, name="loglik")

    @property
    def warnings(self) -> list[str]:
        """What a reader of this fit should know, in plain words."""
        return cautions(self._model)

    def summary(self) -> str:
        """The model, its criteria, clusters, coefficients and warnings, as text to print.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
        >>> fit.summary().splitlines()[0]
        'G = 3 CC: 712 people'
        """
        return describe.as_text(self._model)

    def with_reference(self, reference: int | str) -> "Fit":
        """The same fit with coefficients against another cluster.

        Parameters
        ----------
        reference : int or str
            The cluster's number, label or name.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", "male", strategy="quick")
        >>> list(fit.with_reference(2).coefficients.index)
        [1, 3]
        """
        return _fit_of(self._model.with_reference(reference))

    def with_names(self, names: Mapping[int | str, str]) -> "Fit":
        """The same fit with names for its clusters, which tables and plots then show.

        Parameters
        ----------
        names : dict
            A name for some or all clusters, by label or by number. A label that the fit lacks is
            an error, so labels are the safer keys in a script that is run again.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
        >>> list(fit.with_names({2: "Settled"}).clusters["name"])
        ['', 'Settled', '']
        """
        return _fit_of(self._model.with_names(names))

    def predict(self, data: SequenceData, smoothing: float = PREDICTION_SMOOTHING) -> pd.DataFrame:
        """Classify new people, or people observed for only part of the time or of the channels.

        Parameters
        ----------
        data : SequenceData
            Their channels, times, states and covariates are matched to the model's by name.
        smoothing : float, default 0.5
            A pseudo-count that keeps one unusual state from ruling a cluster out. With 0 the
            fitted precisions apply, and a sequence that no component allows is `impossible`.

        Returns
        -------
        DataFrame
            By id: `cluster`, `label`, the probabilities `p_1` and so on, the number of states
            `observed`, and `impossible`.

        Examples
        --------
        >>> data = medseq.datasets.mvad()
        >>> fit = medseq.fit(data.subset(range(600)), 3, "CC", strategy="quick")
        >>> fit.predict(data.subset(range(600, 712))).shape
        (112, 7)
        """
        return predicting.predict(self._model, data, smoothing)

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
        return predicting.score(self._model, data, smoothing)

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

    def save(self, path: str | PathLike[str], data: bool = True) -> None:
        """Write the model for `medseq.load`.

        Parameters
        ----------
        path : str or path
            The file, by convention ending in .medseq.
        data : bool, default True
            With False, the file holds no person and no table of counts. It keeps the precisions
            that `predict` uses by default, and forgets the central states that `central` hides.
            A central sequence may still equal somebody's, so this is no disclosure check.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
        >>> fit.save("shared.medseq", data=False)
        >>> len(medseq.load("shared.medseq").predict(fit.data))
        712
        """
        if data:
            self._model.need_people()
        elif self._model.has_people:
            _warn_of_personal_centres(self._model)
        saving.write(path, self._model, with_data=bool(data))


def internals(fit: Fit) -> FittedModel:
    """The arrays behind a fit, for the package's own use. Anything but a Fit is refused."""
    if not isinstance(fit, Fit):
        raise MedseqError(
            f"This needs a Fit, not a {type(fit).__name__}. From a Selection, pass its `.best`."
        )
    return fit._model


def load(path: str | PathLike[str]) -> Fit:
    """Open a saved model, of this release or of an earlier one.

    Parameters
    ----------
    path : str or path
        A file that `Fit.save` wrote, or a results folder.

    Returns
    -------
    Fit

    Examples
    --------
    >>> medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick").save("mvad.medseq")
    >>> medseq.load("mvad.medseq").groups
    3
    """
    return _fit_of(saving.read(path))


def _fit_of(model: FittedModel) -> Fit:
    fit = Fit.__new__(Fit)
    fit._show(model)
    return fit


def _warn_of_personal_centres(model: FittedModel) -> None:
    members = model.members[: model.spec.clusters]
    is_medoid = model.optimum.estimation.central == "medoid"
    if (is_personal := is_medoid | ((members > 0) & (members < LEAST_OBSERVED))).any():
        cause = "is one person's" if is_medoid else f"rests on fewer than {LEAST_OBSERVED} people"
        clusters = name_clusters((np.flatnonzero(is_personal) + 1).tolist(), model.names)
        warnings.warn(
            f"In {clusters} the central sequence {cause}, and the file holds it.",
            MedseqWarning,
            stacklevel=3,
        )
