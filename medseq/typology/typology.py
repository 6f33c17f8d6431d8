"""A typology, as users see it, whichever method made it."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from typing import Any, Self

import pandas as pd

from medseq.data.sequences import Sequences
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING
from medseq.mixture.model.silhouettes import weighted_mean
from medseq.reading.sequence_data import SequenceData, as_sequence_data
from medseq.typology import describe, indicators, saving
from medseq.typology.clustering import Clustering
from medseq.typology.methods.given import from_labels
from medseq.typology.waves.applied import apply_typology
from medseq.typology.waves.config import Times


class Typology:
    """People in clusters. Plots, profiles and outcomes take any typology.

    `medseq.fit` and `medseq.typologies` make one, and `Typology.from_labels` takes clusters that
    were made elsewhere. Clusters are numbered from 1, and a noise cluster comes last. Tables of
    people are indexed by id. With several channels, tables by time have the columns (channel,
    time).

    Attributes
    ----------
    labels, memberships : Series, DataFrame
        Each person's cluster, and their probability of each. Only MEDseq gives probabilities other
        than 0 and 1.
    clusters : DataFrame
        Each cluster's label, its number of people, and its mean time in each state.
    central, observed : DataFrame
        By cluster and time: the typical state, and how many members were observed. The typical
        sequence is MEDseq's central sequence, the medoid, or the commonest state of given labels.
    quality, silhouettes : DataFrame
        How well separated the clusters are, by cluster and by person.
    wasw : float or None
        The weighted average silhouette width; None with one cluster.
    indicators, indicator_means, transition_rates : DataFrame
        The usual descriptions of sequences, by person and by cluster.
    overall : Typology
        The whole sample as one cluster, to compare the clusters' tables with.
    groups : int
        The number of clusters, counting a noise cluster.
    reference : int
        The cluster that others are compared with; by default the largest.
    names : dict
        The clusters' names, by number.
    warnings : list of str
        What a reader of this typology should know.
    data : SequenceData
        The people who were clustered.

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> last_state = pd.Series(np.array(data.states)[data.codes[:, -1]], data.ids)
    >>> medseq.Typology.from_labels(data, last_state)
    <Typology: 5 clusters from given labels>
    """

    def __init__(self, model: Clustering):
        self._model = model
        self.groups, self.reference, self.names = model.groups, model.reference, dict(model.names)

    @classmethod
    def _of(cls, model: Any) -> Self:
        """Wrap a `Clustering` in this class, whose constructor may take other arguments."""
        return cls(model)

    @staticmethod
    def from_labels(data: SequenceData, labels: Any, distance: Any = None) -> "Typology":
        """Take clusters that were made elsewhere. Nothing is fitted.

        Labels that are 1, 2, 3 and so on stay the clusters' numbers. Other labels become their
        names. If they are other numbers, such as 0, 1, 2, then the numbers given to `with_names`
        and `with_reference` mean those labels. People without a label are left out, and are listed
        in `typology.data.dropped`.

        Parameters
        ----------
        data : SequenceData
            The people, with their sequences.
        labels : Series or array
            A Series is matched by id. An array has a label for each person, in the data's order.
        distance : DataFrame or dict, optional
            The dissimilarity for the silhouette widths and for `apply`, as in `medseq.typologies`.
            By default the Hamming distance.

        Returns
        -------
        Typology

        Examples
        --------
        >>> data = medseq.datasets.mvad()
        >>> labels = pd.Series(np.where(data.codes[:, -1] == 0, "Works", "Other"), data.ids)
        >>> medseq.Typology.from_labels(data, labels).names
        {1: 'Other', 2: 'Works'}
        """
        return Typology(from_labels(checked_data(data), labels, distance))

    def __repr__(self) -> str:
        return f"<Typology: {self._model.title}>"

    @property
    def wasw(self) -> float | None:
        """The weighted average silhouette width."""
        return weighted_mean(self._model.widths, self._model.weights)

    def _repr_html_(self) -> str:
        return describe.as_html(self._model)

    @property
    def data(self) -> SequenceData:
        """The people who were clustered."""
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
        return self._model.by_cluster_and_time(self._model.observed[: self._model.clusters])

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """Each cluster's label, its number of people, and its mean time in each state. What was
        observed stands for what was not: `quality` says how much that was."""
        return describe.clusters(self._model)

    @cached_property
    def silhouettes(self) -> pd.DataFrame:
        """Each person's cluster, silhouette `width` and density-based silhouette `dbs`."""
        columns = {"cluster": self._model.assigned + 1, "width": self._model.widths}
        return pd.DataFrame(columns | {"dbs": self._model.certainty.get("dbs")}, self.data.ids)

    @property
    def quality(self) -> pd.DataFrame:
        """Weighted share, average posterior probability, entropy and silhouettes, by cluster and
        for all people. With missing states, also the share of the time that was observed."""
        return describe.quality(self._model)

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

    @cached_property
    def overall(self) -> "Typology":
        """The whole sample as one cluster, for its `clusters`, `indicator_means` and
        `transition_rates`."""
        return Typology(describe.as_one_cluster(self._model))

    @property
    def warnings(self) -> list[str]:
        """What a reader of this typology should know, in plain words."""
        return describe.cautions(self._model)

    def summary(self) -> str:
        """The method, the clusters and the warnings, as text to print.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
        >>> fit.summary().splitlines()[0]
        'G = 3 CC: 712 people'
        """
        return describe.as_text(self._model)

    def with_reference(self, reference: int | str) -> Self:
        """The same typology with another reference cluster.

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
        return self._of(self._model.with_reference(reference))

    def with_names(self, names: Mapping[int | str, str]) -> Self:
        """The same typology with names for its clusters, which tables and plots then show.

        Parameters
        ----------
        names : dict
            A name for some or all clusters, by label or by number. A label that no cluster has is
            an error, so labels are the safer keys in a script that is run again. Other
            clusters keep the names that they have.

        Examples
        --------
        >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
        >>> list(fit.with_names({2: "Settled"}).clusters["name"])
        ['', 'Settled', '']
        """
        return self._of(self._model.with_names(names))

    def predict(self, data: SequenceData, smoothing: float = PREDICTION_SMOOTHING) -> pd.DataFrame:
        """Classify new people, or people observed for only part of the time or of the channels.

        A MEDseq model gives probabilities, and a k-medoids typology takes the nearest medoid.

        Parameters
        ----------
        data : SequenceData
            Their channels, times, states and covariates are matched to the model's by name.
        smoothing : float, default 0.5
            For MEDseq, a pseudo-count that keeps one unusual state from ruling a cluster out.
            With 0 the fitted precisions apply, and a sequence can be `impossible`.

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
        return self._model.predict(checked_data(data), smoothing)

    def apply(self, data: SequenceData, times: Times | None = None) -> "Typology":
        """Put other people, or a later wave, into these clusters. Nothing is fitted.

        MEDseq and k-medoids classify as `predict` does. With Ward's method or given labels, a
        person joins the cluster of the most similar earlier person. Only this typology's time
        points and states are used for that, but the result describes all that `data` has. People
        with no state at those time points are left out, and are listed in its `data.dropped`.

        Parameters
        ----------
        data : SequenceData
            The people, with their own weights, design and covariates.
        times : {"name", "position"}, optional
            How their time points correspond to this typology's. "position" pairs the first with
            the first, as in a moving window. It must be given if each has names that the other
            lacks.

        Returns
        -------
        Typology
            With the same numbers and names, for `medseq.trend` and for any other analysis.

        Examples
        --------
        >>> data = medseq.datasets.mvad()
        >>> fit = medseq.fit(data.subset(range(400)), 3, "CC", strategy="quick")
        >>> fit.apply(data.subset(range(400, 712)))
        <Typology: 3 clusters of an earlier typology>
        """
        return Typology(apply_typology(self._model, checked_data(data), times))

    def save(self, path: str | PathLike[str], data: bool = True) -> None:
        """Write the typology for `medseq.load`.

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
        saving.write(path, self._model, with_data=bool(data))


def clustering_of(typology: Typology) -> Clustering:
    """The arrays behind a typology, for the package's own use. Anything else is refused."""
    if not isinstance(typology, Typology):
        raise MedseqError(
            f"This needs a Typology or a Fit, not a {type(typology).__name__}. From a Selection, "
            "pass its `.best`, and from Typologies, its `.fit(clusters)`."
        )
    return typology._model


def checked_data(data: Any) -> Sequences:
    """Return the argument if it is SequenceData with at least one person, and refuse it if not."""
    if not isinstance(data, Sequences):
        raise MedseqError(
            f"data is a {type(data).__name__}. Build SequenceData with SequenceData.from_wide."
        )
    if not len(data):
        raise MedseqError("These data hold nobody. Check how they were picked.")
    return data
