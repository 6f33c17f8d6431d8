"""The library's answer to "how many types are there?"."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.model.classify import smoothed
from medseq.model.declaring import check_choice, check_whole
from medseq.model.optimum import Optimum
from medseq.model.spec import MODELS, Spec
from medseq.result.fit import Fit, internals
from medseq.search import grid
from medseq.search.fitter import Fitter
from medseq.search.keywords import takes_options
from medseq.search.options import DEFAULT_GROUPS, Options
from medseq.search.space import Space
from medseq.typology.findings import REPLICATES, SIMULATIONS, Evidence

_LABELS = ["clusters", "G", "model"]
_MEASURES = [
    *("bic", "adjusted_bic", "adjusted_icl", "wasw", "wasw_matched"),
    *("markov_low", "markov_high", "shuffled_low", "shuffled_high"),
    *("stability", "least_stability", "smallest_share"),
]


class Typologies:
    """The best fit for each number of clusters, and the evidence on how many types are distinct.

    Numbers of clusters never count the noise component; only the column `G` does.

    Attributes
    ----------
    table : DataFrame
        A row for each number of clusters. Higher is better for `bic`, `adjusted_bic` and
        `adjusted_icl`. `wasw` is the fit's silhouette. `wasw_matched` is that of k-modes, by which
        the data without types are clustered too: their 90% bands are `markov_low` to `markov_high`
        and `shuffled_low` to `shuffled_high`. `stability` is the clusters' mean Jaccard overlap
        with fresh refits, and `least_stability` the lowest. What was not assessed is NaN.
    distinct_types : int
        The number of clusters with the highest adjusted ICL. 1 means that no divide was found.
    close : list of int
        Other numbers that the data support about as well.
    at_edge : bool
        Whether `distinct_types` is the largest number tried, so that there may be more.
    fit_finds_them : bool
        False in the rare case that `fit(distinct_types)` misses the divides that were counted.
    flows : DataFrame
        The `share` of all people who are in `cluster` of the fit with so many `clusters`, and in
        `next_cluster` of the fit with `next_clusters`.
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

    def __init__(self, data: Sequences, fits: Mapping[int, Optimum], evidence: Evidence):
        self._data, self._optima = data, dict(fits)
        self._fits: dict[int, Fit] = {}
        table = pd.DataFrame(evidence.rows, columns=[*_LABELS, *_MEASURES])
        self.table = table.astype(dict.fromkeys(_MEASURES, float))
        self.distinct_types, self.close = evidence.distinct_types, list(evidence.close)
        self.at_edge, self.fit_finds_them = evidence.at_edge, evidence.fit_finds_them
        self.flows = pd.DataFrame(
            evidence.flows,
            columns=["clusters", "cluster", "next_clusters", "next_cluster", "share"],
        )
        self.people, self.is_sampled = evidence.people, evidence.people < evidence.everybody
        self.replicates, self.simulations = evidence.replicates, evidence.simulations
        self.notes = evidence.notes()

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        return html_summary(self._title(), self._sentences(), {"Evidence": self.table})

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

    def fit(self, groups: int) -> Fit:
        """The typology in a row of the table.

        Parameters
        ----------
        groups : int
            Its number of clusters beside any noise, such as `distinct_types`.

        Returns
        -------
        Fit

        Examples
        --------
        >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
        >>> found = medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick")
        >>> sorted(found.fit(found.distinct_types).clusters["label"])
        ['(a,3)-(b,3)', '(c,3)-(a,3)']
        """
        check_whole("groups", groups, 1)
        if groups not in self._optima:
            raise MedseqError(
                f"There is no typology with {groups} clusters. Choose among "
                f"{', '.join(map(str, self._optima))}."
            )
        if groups not in self._fits:
            self._fits[groups] = Fit(self._data, self._optima[groups])
        return self._fits[groups]

    def sides(self, fit: Fit) -> pd.DataFrame:
        """On which side of the real divides each cluster of a finer typology lies.

        Parameters
        ----------
        fit : Fit
            Any fit to the same people.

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
        fine, coarse = internals(fit), internals(self.fit(self.distinct_types))
        if not np.array_equal(fine.data.codes, coarse.data.codes):
            raise MedseqError("This fit is of other data. Give one of the same people, in order.")
        table = np.zeros((fine.spec.groups, self.distinct_types))
        # Those whom the coarse fit leaves to noise are still nearer to one type than to the others.
        np.add.at(table, (fine.assigned, self._nearest_types()), fine.weights)
        totals = table.sum(axis=1)
        has_side = (totals > 0) & (np.arange(fine.spec.groups) < fine.spec.clusters)
        columns = {
            "type": pd.array(table.argmax(axis=1) + 1, "Int64"),
            "share": table.max(axis=1) / np.where(has_side, totals, 1),
        }
        sides = pd.DataFrame(columns, fine.numbers)
        return sides[has_side].reindex(fine.numbers)

    def _nearest_types(self) -> np.ndarray:
        coarse = internals(self.fit(self.distinct_types))
        table = smoothed(coarse.solution).components.log_table[: self.distinct_types]
        is_noise = coarse.assigned == self.distinct_types
        return np.where(is_noise, coarse.kernel.scores(table).argmax(axis=0), coarse.assigned)

    def _title(self) -> str:
        types = f"{self.distinct_types} distinct types"
        found = types if self.distinct_types > 1 else "no distinct types"
        return f"Typologies of 1 to {max(self._optima)} clusters: {found}"

    def _sentences(self) -> list[str]:
        by_bic = int(self.table["clusters"].to_numpy()[self.table["bic"].argmax()])
        if self.distinct_types == 1:
            found = "Beyond people's tendency to stay in a state, the data show no clear divide."
        else:
            found = (
                f"Beyond people's tendency to stay in a state, the data show {self.distinct_types} "
                "distinct types."
            )
        if by_bic > self.distinct_types:
            found += (
                f" BIC prefers {by_bic} clusters. Such a finer typology can be a useful "
                "description, but its clusters are divisions of a continuum, not kinds of people."
            )
        return [found, *self.notes]


@takes_options
def typologies(
    data: Sequences,
    groups: int | Iterable[int] = DEFAULT_GROUPS,
    models: str | Sequence[str] = MODELS,
    *,
    replicates: int = REPLICATES,
    simulations: int = SIMULATIONS,
    **options: Any,
) -> Typologies:
    """Fit a typology for each number of clusters, and say how many types are distinct.

    Parameters
    ----------
    data : SequenceData
        The people, with their weights. Covariates are not used.
    groups : int or list of int, default 1 to 12
        The numbers of clusters, not counting noise. Any smaller number that is left out gets a
        quick fit, as a count needs its rivals.
    models : str or list of str, default all eight
        The model types, as in `fit`. BIC chooses among them for each number of clusters.
    replicates : int, default 15
        The fresh refits behind each stability; 0 skips them.
    simulations : int, default 40
        The data sets behind each null band; 0 skips them.
    {options}

    Returns
    -------
    Typologies

    Examples
    --------
    >>> data, _ = medseq.simulate(200, central=["aaabbb", "cccaaa"], precision=3)
    >>> medseq.typologies(data, range(1, 4), "CC", replicates=0, strategy="quick").distinct_types
    2
    """
    from medseq.typology.evidence import gather  # Numba is slow to import

    if not isinstance(data, Sequences):
        raise MedseqError(
            f"data is a {type(data).__name__}. Build SequenceData with SequenceData.from_wide."
        )
    check_whole("replicates", replicates, 0)
    check_whole("simulations", simulations, 0)
    settings = Options.of(**options)
    if settings.criterion not in ("bic", "distinct"):
        raise MedseqError(f"typologies compares by BIC. For {settings.criterion}, use fit_grid.")
    specs = _specs(_listed(groups), _listed(models))
    space = Space(sorted({s.groups for s in specs}), list(dict.fromkeys(s.model for s in specs)))
    fitter = Fitter(Terms(None, data).sample(), settings)
    grid.fit_all(fitter, space, specs)
    results = [fitter.results[spec] for spec in specs]
    return Typologies(data, *gather(fitter.sample, settings, results, replicates, simulations))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _specs(numbers: list[Any], models: list[Any]) -> list[Spec]:
    if not (numbers and models):
        raise MedseqError("Give at least one number of clusters and one model type.")
    for number in numbers:
        check_whole("groups", number, 1)
    for model in models:
        check_choice("model", model, MODELS)
    specs = {Spec.with_clusters(int(number), model) for number in numbers for model in models}
    # Only one cluster can be invalid: it has nothing to vary across, so that UU is then CU.
    return sorted({spec.one_cluster() if spec.why_invalid() else spec for spec in specs})
