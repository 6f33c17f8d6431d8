"""Count the sampling units behind each estimate of a regression of the clusters on covariates."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from medseq.data.terms import INTERCEPT, Terms
from medseq.inference.survey.few_units import UnitCounter
from medseq.typology.clustering import Clustering


class TermUnits:
    """The effective numbers of units behind the levels, terms and clusters of a regression.

    An estimate has as many units as the scarcest set of people that it compares. For a level's
    effect, these are the level, the reference level and the cluster. For a number's effect,
    people count by their distance from its median. An interaction rests on each of its cells.
    """

    def __init__(self, model: Clustering, terms: Terms):
        self.counter = counter = UnitCounter(model.data)
        self.of_clusters, self._reference = counter.count_clusters(model), model.reference
        covariates, carries_weight = model.data.covariates, model.data.weights > 0
        self._by_value: dict[tuple[str, str], float] = {}  # by covariate, and value or change
        self._by_covariate = dict.fromkeys(terms.covariates, np.inf)  # for the numeric ones
        self.by_column = pd.Series(np.inf, terms.column_names())
        for name in filter(terms.levels, terms.covariates):
            first, *others = levels = terms.levels(name) or ()
            units = {v: counter.count(f"{name} = {v}", covariates[name] == v) for v in levels}
            self._by_value |= {(name, level): units[level] for level in levels}
            self._limit([INTERCEPT], units[first])
            for level in others:
                self._by_value[name, f"{level} vs {first}"] = min(units[level], units[first])
                self._limit([f"{name}[{level}]"], min(units[level], units[first]))
        design = terms.design(covariates)
        for term in terms.names:
            if term in terms.covariates and terms.levels(term):
                continue
            names = sorted(terms.covariates_of(term))
            larger = [terms.columns_with(each) for each in terms.names if term in terms.needs(each)]
            columns = design[:, terms.columns_with(term) & ~np.any(larger, axis=0)].T
            sets = [abs(column - np.median(column[carries_weight])) for column in columns]
            if discrete := [n for n in names if terms.levels(n) or covariates[n].nunique() == 2]:
                cell = covariates.groupby(discrete, observed=True).ngroup().to_numpy()
                sets += [cell == each for each in np.unique(cell[carries_weight])]
            fewest = counter.count(f"the term '{term}'", min(sets, key=counter.effective_units))
            for part in (term, *terms.needs(term)):
                self._limit(self.by_column.index[terms.columns_with(part)], fewest)
            if not terms.needs(term):
                self._by_covariate |= {n: min(self._by_covariate[n], fewest) for n in names}

    def allow_in_coefficients(self, table: pd.DataFrame) -> pd.DataFrame:
        """Withhold or widen the intervals in a table of log odds, by `cluster` and `term`."""
        units = np.minimum(self.by_column[table["term"]], self.of_clusters[self._reference - 1])
        return self._allow(table, units.to_numpy())

    def allow_in_scenarios(self, table: pd.DataFrame, heading: str) -> pd.DataFrame:
        """Withhold or widen the intervals in a table of probabilities or of marginal effects.

        `heading` names the column that holds each covariate's value, or its change.
        """
        keys = zip(table["covariate"], table[heading], strict=True)
        return self._allow(table, [self._by_value.get(k, self._by_covariate[k[0]]) for k in keys])

    def _allow(self, table: pd.DataFrame, units: ArrayLike) -> pd.DataFrame:
        """Adjust each row's interval for its `units` or its cluster's, whichever are fewer."""
        of_cluster = self.of_clusters[table["cluster"].to_numpy() - 1]
        return self.counter.allow_for(table, np.minimum(units, of_cluster))

    def _limit(self, columns: Iterable[str], units: float) -> None:
        """Record that these columns' coefficients rest on no more than so many units."""
        self.by_column[self.by_column.index.isin(columns) & (self.by_column > units)] = units
