"""Copy those of the run's own estimates that reveal no small count.

A row is copied only if the counts behind it could be given too. A cluster's probability among men,
times the number of men, is the number of men in it.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from medseq.data.terms import Terms
from medseq.export.people import ExportedPeople, Records
from medseq.export.variables import Levels, Variable, as_variable, four_figures
from medseq.typology.clustering import Clustering

_INTERVAL = ["std_error", "lower", "upper"]
_FIGURES = ["estimate", *_INTERVAL, "statistic", "df", "df_denominator", "p_value"]
_COUNTS = ["count", "size"]


def numeric_columns(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Convert those `columns` that a table of text has to numbers. Anything not finite is NaN."""
    found = {name: pd.to_numeric(table[name], errors="coerce") for name in columns if name in table}
    return pd.DataFrame(found, table.index).replace([np.inf, -np.inf], np.nan)


def copy_figures(allowed: pd.DataFrame, source: pd.DataFrame) -> pd.DataFrame:
    """Give each allowed row the rounded figures of the row of `source` that has the same keys."""
    if allowed.empty:
        return allowed
    keys = list(source.columns.intersection(allowed.columns).difference([*_COUNTS, "in_gating"]))
    figures = numeric_columns(source, [*_FIGURES, "fixed_std_error"]).map(four_figures)
    table = allowed.merge(source[keys].join(figures), on=keys).dropna(subset=figures.columns[0])
    return table[sorted(table, key=lambda name: name in ("df_residual", *_COUNTS))]


def with_errors(rows: Records, source: pd.DataFrame | None) -> pd.DataFrame:
    """Tabulate means and shares, with the errors of `source` where it describes the same people."""
    if (table := pd.DataFrame([{"has_error": True} | row for row in rows])).empty:
        return table
    keys = ["column", "level", "cluster", *_COUNTS]
    columns = [*table.columns.drop(["has_error", *_COUNTS]), *_INTERVAL, *_COUNTS]
    if source is not None:
        errors = numeric_columns(source, _INTERVAL).map(four_figures).assign(has_error=True)
        known = source[keys].astype({"count": int, "size": int}).join(errors).drop_duplicates(keys)
        table = table.merge(known, how="left", on=[*keys, "has_error"])
    return table.reindex(columns=columns)


class Effects:
    """Lists the rows that may be exported of a regression of the clusters on `terms`.

    Each method yields the keys and the counts of one table's safe rows, without their figures.
    """

    def __init__(
        self,
        terms: Terms,
        model: Clustering,
        people: ExportedPeople,
        variables: Mapping[str, Variable],
    ):
        self._terms, self._model, self._people = terms, model, people
        self._covariates = {name: variables[name] for name in terms.covariates if name in variables}

    def probabilities(self) -> Records:
        """Yield the safe probabilities by level. A number's percentiles are people's own values."""
        for name, covariate in self._covariates.items():
            for level in covariate.levels if isinstance(covariate, Levels) else []:
                yield from self._rows(covariate, [level], covariate=name, value=level)

    def marginal_effects(self) -> Records:
        """Yield the marginal effects whose cluster has exact cells at both levels."""
        for name, covariate in self._covariates.items():
            for levels in _comparisons(covariate):
                change = " vs ".join(levels) or "per unit"
                yield from self._rows(covariate, levels, covariate=name, change=change)

    def coefficients(self) -> Records:
        """Yield the log odds whose cells are exact in both the cluster and the reference."""
        reference = str(self._model.reference)
        group = self._people.whole.get(reference)
        for term, covariate in self._plain_terms():
            for levels in _comparisons(covariate) if term in self._covariates else [[]]:
                column = f"{term}[{levels[0]}]" if levels and self._terms.levels(term) else term
                if group is not None and all(covariate.allows(group, each) for each in levels):
                    yield from self._rows(covariate, levels, term=column, reference=reference)

    def tests(self) -> Records:
        """Yield the tests of terms with no hidden cell. A statistic is an equation in all cells."""
        people = self._people
        for term, covariate in self._plain_terms():
            if covariate.is_open and len(people.whole) == len(people.keys):
                yield {"term": term, "size": len(people.group)}

    def _rows(self, of: Variable, levels: Sequence[str], /, **keys: str) -> Records:
        """Yield a row with these `keys` for each cluster in which all the `levels` may be shown.

        Effects add up to 0 over the clusters, so a number's are given for all or for none.
        """
        for key, group in self._people.whole.items():
            if all(of.allows(group, level) for level in levels) if levels else of.is_open:
                count, size = of.people_at(group, *levels[:1]), of.people_at(group)
                yield keys | {"cluster": key, "count": count, "size": size}

    def _plain_terms(self) -> Iterator[tuple[str, Variable]]:
        """Yield each term that is neither an interaction nor a part of one, with its variable."""
        terms = self._terms
        joint = {part for t in terms.names if terms.needs(t) for part in (t, *terms.needs(t))}
        for term in (term for term in terms.names if term not in joint):
            if term in self._covariates:
                yield term, self._covariates[term]
            elif term not in terms.covariates:  # an expression, such as log(income)
                design = terms.design(self._model.data.covariates)
                column = pd.Series(design[:, terms.column_names().index(term)])
                yield term, as_variable(term, column, self._people)


def _comparisons(covariate: Variable) -> list[list[str]]:
    """Pair each level with the reference level. A number has one comparison, without levels."""
    if not isinstance(covariate, Levels):
        return [[]]
    return [[level, covariate.levels[0]] for level in covariate.levels[1:]]
