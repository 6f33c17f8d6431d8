"""`Typologies`: a typology for each number of clusters, with the evidence on each."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from medseq.data.overlap import crosstab
from medseq.data.sequences import Sequences
from medseq.declaring import check_whole
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.evidence.findings import Evidence
from medseq.mixture.model.classify import with_smoothing
from medseq.mixture.model.optimum import Optimum
from medseq.typology.clustering import Clustering
from medseq.typology.fit import Fit, internals, typology_of
from medseq.typology.methods.fitted import FittedModel
from medseq.typology.typology import Typology, clustering_of
from medseq.wording import listed

if TYPE_CHECKING:  # it imports Numba
    from medseq.typology.methods.partitions import Partitions

SKETCHED_PEOPLE = 5000  # behind the flows, and the report's pictures of each typology
_STABILITY = ["stability", "least_stability", "smallest_share"]
_OF_MIXTURES = [
    *("bic", "adjusted_bic", "adjusted_icl", "wasw", "wasw_matched"),
    *("markov_low", "markov_high", "shuffled_low", "shuffled_high"),
]
_OF_PARTITIONS = ["asw", "wasw", "pbc", "hg", "hc", "ch", "r2", "objective"]


class Typologies:
    """A typology for each number of clusters, and the evidence for choosing among them.

    Numbers of clusters do not count the noise cluster; only the column `G` does. The attributes
    about distinct types belong to MEDseq. With other methods they are None, empty or False.

    Attributes
    ----------
    table : DataFrame
        A row for each number of clusters. `wasw` is the weighted average silhouette width.
        `stability` is the clusters' mean Jaccard overlap when replicates of the data are clustered
        anew, and `least_stability` is the lowest overlap. What was not assessed is NaN.

        MEDseq adds `bic`, `adjusted_bic` and `adjusted_icl`, for which higher is better.
        `wasw_matched` is the silhouette of k-modes. Simulated data without types are clustered in
        the same way, and give the 90% bands `markov_low` to `markov_high` and `shuffled_low` to
        `shuffled_high`.

        k-medoids and Ward's method add the indices of `medseq.quality`, and the `objective`, which
        is the weighted sum of the dissimilarities to the medoids.
    distinct_types : int or None
        The number of clusters with the highest adjusted ICL, which is medseq's own criterion. 1
        suggests a continuum without distinct types.
    is_clear : bool
        False if a distant number fits about as well, or if no larger number was tried.
    close : list of int
        Other numbers that the data support about as well.
    at_edge : bool
        Whether `distinct_types` is the largest number tried, so that there may be more.
    fit_finds_them : bool
        False in the rare case that `fit(distinct_types)` misses the types that were counted.
    flows : DataFrame
        The `share` of all people who are in `cluster` of the typology with so many `clusters`,
        and in `next_cluster` of the typology with `next_clusters`.
    people : int
        How many people the adjusted criteria rest on.
    is_sampled : bool
        Whether those are a sample of the data.
    replicates, simulations : int
        The number of refits behind each stability, and of data sets behind each band.
    notes : list of str
        What limits the evidence, in plain words.

    Examples
    --------
    >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
    >>> found = medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick")
    >>> found
    <Typologies of 1 to 3 clusters: 2 distinct types>
    """

    def __init__(
        self,
        models: Mapping[int, Clustering],
        table: pd.DataFrame,
        notes: Sequence[str],
        replicates: int,
        evidence: Evidence | None = None,
        tree: Mapping[str, Any] | None = None,
    ):
        self._models, self._tree = dict(models), tree
        self._typologies: dict[int, Typology] = {}
        self.table, self.notes, self.replicates = table, list(notes), replicates
        self.distinct_types = evidence.distinct_types if evidence else None
        self.close = list(evidence.close) if evidence else []
        self.is_clear = bool(evidence and evidence.is_clear)
        self.at_edge = bool(evidence and evidence.at_edge)
        self.fit_finds_them = bool(evidence and evidence.fit_finds_them)
        self.people = evidence.people if evidence else None
        self.is_sampled = bool(evidence and evidence.people < evidence.everybody)
        self.simulations = evidence.simulations if evidence else 0

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        return html_summary(self._title(), self._sentences(), {"Evidence": self.table})

    @cached_property
    def flows(self) -> pd.DataFrame:
        """How people move from each typology to the next. Large data are shown by a sample."""
        rows = []
        for (fewer, one), (more, other) in pairwise(self._sketches.items()):
            shares = one.weights / one.weights.sum()
            table = crosstab(one.assigned, other.assigned, shares, more + 1)
            for source, target in np.argwhere(table).tolist():
                rows.append((fewer, source + 1, more, target + 1, table[source, target]))
        columns = ["clusters", "cluster", "next_clusters", "next_cluster", "share"]
        return pd.DataFrame(rows, columns=columns)

    def summary(self) -> str:
        """The finding in words, and the table.

        Returns
        -------
        str

        Examples
        --------
        >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
        >>> found = medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick")
        >>> found.summary().splitlines()[0]
        'Typologies of 1 to 3 clusters: 2 distinct types'
        """
        assessed = self.table.dropna(axis="columns", how="all")
        table = assessed.to_string(index=False, float_format="{:.2f}".format, na_rep="")
        return "\n".join([self._title(), *self._sentences(), "", table])

    # With Any, editors offer a Fit's attributes, and allow any other Typology too.
    def fit(self, groups: int | None = None, *, clusters: int | None = None) -> Fit | Any:
        """The typology with this number of clusters.

        The argument is no row of the table, unlike that of `Selection.fit`.

        Parameters
        ----------
        clusters : int
            Its number of clusters, not counting the noise cluster. It may be given by position.
        groups : int
            Another name for `clusters`. Unlike `Fit.groups`, it does not count the noise cluster.

        Returns
        -------
        Fit or Typology
            A Fit if the method is MEDseq.

        Examples
        --------
        >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
        >>> found = medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick")
        >>> sorted(found.fit(clusters=2).clusters["label"])
        ['(a,3)-(b,3)', '(c,3)-(a,3)']
        """
        if groups is not None and clusters is not None:
            raise MedseqError("`groups` is another name for `clusters`. Give only one of them.")
        wanted = clusters if groups is None else groups
        check_whole("clusters" if groups is None else "groups", wanted, 1)
        if wanted not in self._models:
            raise MedseqError(
                f"There is no typology with {wanted} clusters. Choose among "
                f"{', '.join(map(str, self._models))}: a number of clusters, not counting any "
                "noise cluster, and not a row of the table."
            )
        if wanted not in self._typologies:
            self._typologies[wanted] = typology_of(self._models[wanted])
        return self._typologies[wanted]

    def sides(self, fit: Typology) -> pd.DataFrame:
        """In which of the distinct types each cluster of a finer typology lies.

        Parameters
        ----------
        fit : Typology
            Any typology of the same people.

        Returns
        -------
        DataFrame
            For each of its clusters, the `type` that holds most of it, as numbered in
            `fit(distinct_types)`, and that `share`. Noise and empty clusters have no type.

        Examples
        --------
        >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
        >>> found = medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick")
        >>> found.sides(found.fit(2))["type"].tolist()
        [1, 2]
        """
        types = self.distinct_types
        if types is None:
            raise MedseqError("Only MEDseq counts distinct types. Use medseq.agreement instead.")
        fine, coarse = clustering_of(fit), internals(self.fit(types))
        if not np.array_equal(fine.data.codes, coarse.data.codes):
            raise MedseqError("This fit is of other data. Give one of the same people, in order.")
        # Those whom the coarse fit leaves to noise are still nearer to one type than to the others.
        scores = coarse.kernel.scores(with_smoothing(coarse.solution).components.log_table[:types])
        nearest = np.where(coarse.assigned == types, scores.argmax(axis=0), coarse.assigned)
        table = np.zeros((fine.groups, types))
        np.add.at(table, (fine.assigned, nearest), fine.weights)
        totals = table.sum(axis=1)
        has_side = (totals > 0) & (np.arange(fine.groups) < fine.clusters)
        columns = {
            "type": pd.array(table.argmax(axis=1) + 1, "Int64"),
            "share": table.max(axis=1) / np.where(has_side, totals, 1),
        }
        sides = pd.DataFrame(columns, fine.numbers)
        return sides[has_side].reindex(fine.numbers)

    @cached_property
    def _sketches(self) -> dict[int, Clustering]:
        """Each typology by its number of clusters, on one random sample if the data are large."""
        models, data = self._models, next(iter(self._models.values())).data
        if len(data) > SKETCHED_PEOPLE:
            people = np.random.default_rng(0).permutation(np.flatnonzero(data.weights > 0))
            people = np.sort(people[:SKETCHED_PEOPLE])
            models = {count: model.sampled(people) for count, model in models.items()}
        for one, other in pairwise(models.values()):
            other.kernel = one.kernel  # of the same sequences, and slow to build
        return models

    def _title(self) -> str:
        """The range of numbers of clusters, with the count of distinct types if there is one."""
        title = f"Typologies of {min(self._models)} to {max(self._models)} clusters"
        if self.distinct_types is None:
            return title
        if not self.is_clear:
            return f"{title}: the number of distinct types is unclear"
        return f"{title}: {self.distinct_types if self.distinct_types > 1 else 'no'} distinct types"

    def _sentences(self) -> list[str]:
        """Which number of clusters the criteria prefer, and the notes, as sentences."""
        by_size = self.table.set_index("clusters")
        if self.distinct_types is None:
            widths = by_size["wasw"].dropna()
            best = [
                f"The weighted ASW is highest with {n} clusters." for n in widths.nlargest(1).index
            ]
            return [*best, *self.notes]
        by_bic = f"BIC prefers {by_size['bic'].idxmax()}, not counting the noise cluster."
        return [describe_distinct_types(self), f"As the number of clusters, {by_bic}", *self.notes]


def typologies_from_mixtures(
    data: Sequences, optima: Mapping[int, Optimum], evidence: Evidence
) -> Typologies:
    """Build Typologies from the best MEDseq fit for each number of clusters, and their evidence."""
    models = {count: FittedModel(data, optimum) for count, optimum in optima.items()}
    table = _evidence_table(evidence.rows, ["clusters", "G", "model"], _OF_MIXTURES)
    return Typologies(models, table, evidence.notes(), evidence.replicates, evidence)


def typologies_from_partitions(found: "Partitions", replicates: int) -> Typologies:
    """Build Typologies from the results of k-medoids or Ward's method."""
    table = _evidence_table(found.rows, ["clusters"], _OF_PARTITIONS)
    return Typologies(found.clusterings, table, found.notes, replicates, tree=found.dendrogram)


def sketches_of(typologies: Typologies) -> dict[int, Clustering]:
    """Each typology among everybody, or among one random sample if there are many people."""
    return typologies._sketches


def dendrogram_of(typologies: Typologies) -> Mapping[str, Any] | None:
    """The top of Ward's tree; None for any other method."""
    return typologies._tree


def describe_distinct_types(typologies: Typologies) -> str:
    """A sentence on how many distinct types the data suggest, which says that it is our method."""
    types, ours = typologies.distinct_types, "medseq's own criterion, not yet peer reviewed,"
    if typologies.at_edge:
        cause = f"it is highest at {types}, the largest number of clusters that was tried"
    elif not typologies.is_clear:
        cause = f"{listed(sorted([types or 1, *typologies.close]))} types fit about equally well"
    elif types == 1:
        return f"{ours} suggests parts of one continuum, rather than distinct types."
    else:
        return f"{ours} suggests {'about ' * bool(typologies.close)}{types} distinct types."
    return f"Unclear. By {ours} {cause}."


def _evidence_table(
    rows: list[dict[str, Any]], keys: list[str], measures: list[str]
) -> pd.DataFrame:
    """The table of evidence: the `keys`, then the `measures` and the stability as floats."""
    numbers = [*measures, *_STABILITY]
    return pd.DataFrame(rows, columns=[*keys, *numbers]).astype(dict.fromkeys(numbers, float))
