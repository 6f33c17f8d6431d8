"""The run's own estimates. A row is copied only if the counts behind it could be given too:
from a cluster's probability among men and the number of men follows the number of men in it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from medseq.report.disclosure.people import Members, Records
from medseq.report.disclosure.variables import Levels, Number, Variable, figures_of
from medseq.result.fitted import FittedModel

INTERVAL = ["std_error", "lower", "upper"]


def numbers(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Those of the columns that the table has. Whatever is not a finite number becomes empty."""
    found = {name: pd.to_numeric(table[name], errors="coerce") for name in columns if name in table}
    return pd.DataFrame(found, table.index).replace([np.inf, -np.inf], np.nan)


def copied(allowed: pd.DataFrame, source: pd.DataFrame | None, keys: list[str]) -> pd.DataFrame:
    """The allowed rows, each with the estimate that `source` has under its keys."""
    if source is None or allowed.empty:
        return pd.DataFrame()
    figures = numbers(source, ["estimate", *INTERVAL, "p_value", "fixed_std_error"]).map(figures_of)
    table = allowed.merge(source[keys].join(figures), on=keys).dropna(subset="estimate")
    counts = ["count", "size"]
    return table[[*table.columns.drop(counts), *counts]]


def with_errors(table: pd.DataFrame, source: pd.DataFrame | None) -> pd.DataFrame:
    """A table of means and shares, with the run's errors where it describes the same people."""
    if table.empty:
        return table
    keys = ["column", "level", "cluster", "count", "size"]
    if source is not None:
        errors = numbers(source, INTERVAL).map(figures_of)
        known = source[keys].astype({"count": int, "size": int}).join(errors)
        table = table.merge(known.drop_duplicates(keys), how="left", on=keys)
    return table.reindex(
        columns=[*table.columns.drop([*INTERVAL, *keys[3:]], "ignore"), *INTERVAL, *keys[3:]]
    )


class Effects:
    """The rows of the gating tables that may be given."""

    def __init__(self, model: FittedModel, people: Members, variables: Mapping[str, Variable]):
        self._model, self._people = model, people
        self._covariates = [variables[name] for name in model.terms.covariates if name in variables]

    def probabilities(self) -> Records:
        """A number's are at its percentiles, which are some person's values."""
        for covariate in self._covariates:
            for level in covariate.levels if isinstance(covariate, Levels) else []:
                for row in self._rows(covariate, [level]):
                    yield {"covariate": covariate.name, "value": level, **row}

    def marginal_effects(self) -> Records:
        for covariate in self._covariates:
            changes = {"per unit": [""]}
            if isinstance(covariate, Levels):
                base, *others = covariate.levels
                changes = {f"{level} vs {base}": [level, base] for level in others}
            for change, levels in changes.items():
                for row in self._rows(covariate, levels):
                    yield {"covariate": covariate.name, "change": change, **row}

    def coefficients(self) -> Records:
        reference = self._people.whole.get(str(self._model.reference))
        for term, covariate, levels in self._plain_terms():
            if reference is not None and all(covariate.allows(reference, at) for at in levels):
                for row in self._rows(covariate, levels):
                    yield {"term": term, "reference": str(self._model.reference), **row}

    def _rows(self, covariate: Variable, levels: Sequence[str]) -> Records:
        for key, group in self._people.whole.items():
            if all(covariate.allows(group, level) for level in levels):
                count, size = covariate.people_at(group, levels[0]), covariate.people_at(group)
                yield {"cluster": key, "count": count, "size": size}

    def _plain_terms(self) -> Iterator[tuple[str, Variable, list[str]]]:
        """Each design column outside the interactions, with the levels that it compares."""
        model, terms = self._model, self._model.terms
        joint = {
            part for term in terms.names if terms.needs(term) for part in (term, *terms.needs(term))
        }
        known = {covariate.name: covariate for covariate in self._covariates}
        for term in (term for term in terms.names if term not in joint):
            covariate = known.get(term)
            if isinstance(covariate, Levels):
                base, *others = covariate.levels
                for level in others:
                    yield (
                        f"{term}[{level}]" if terms.levels(term) else term,
                        covariate,
                        [level, base],
                    )
            elif covariate is not None:
                yield term, covariate, [""]
            elif term not in terms.covariates:  # an expression, such as log(income)
                column = model.design[self._people.is_counted, terms.column_names().index(term)]
                yield term, Number(term, pd.Series(column), self._people), [""]


def outcome_rows(
    outcome: Variable, levels: Sequence[str], controls: pd.DataFrame, people: Members
) -> Records:
    """An outcome's rows rest on the people who have every control too."""
    has_controls = controls.notna().all(axis=1).to_numpy()[people.is_counted]
    adjusted = type(outcome)(outcome.name, outcome.values.where(has_controls), people)
    for level in levels:
        for key, group in people.whole.items():
            if outcome.allows(group, level) and adjusted.allows(group, level):
                count, size = adjusted.people_at(group, level), adjusted.people_at(group)
                if size < outcome.people_at(group):  # less the profile, these would describe a few
                    count, size = (n // people.least * people.least for n in (count, size))
                keys = {"outcome": outcome.name, "level": level, "cluster": key}
                yield {**keys, "count": count, "size": size}
