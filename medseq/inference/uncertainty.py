"""Standard errors, intervals and stability, from replicates."""

import numpy as np
import pandas as pd

from medseq.data.arrays import MISSING, Bools, Floats, Ints
from medseq.display import html_summary
from medseq.inference.design import TAILS, interval
from medseq.inference.effects import Scenarios
from medseq.inference.replicates import Draws
from medseq.inference.schemes import Scheme
from medseq.result.fit import Fit, internals
from medseq.result.fitted import FittedModel
from medseq.wording import name_clusters

UNSTABLE = 0.75  # a mean Jaccard overlap below this marks a cluster as doubtful


class Uncertainty:
    """The result of `bootstrap` or `jackknife`. Intervals are 95%.

    Parameters
    ----------
    fit : Fit
        Given alone, the tables hold its estimates without errors.
    scheme, draws
        The replicates, which `bootstrap` supplies.

    Attributes
    ----------
    fit : Fit
        The model.
    coefficients : DataFrame
        Log odds against the reference cluster.
    marginal_effects : DataFrame
        The average change in each cluster's probability.
    probabilities : DataFrame
        Each cluster's average probability, with a covariate set to a value.
    stability : DataFrame
        Each cluster's overlap with its match in the replicates that were searched anew.
    central_agreement : DataFrame
        The share of those replicates that keep each central state; NaN where `Fit.central` has
        none.
    has_stability : bool
        Whether those two tables hold figures. A jackknife gives none.
    method : str or None
        How the replicates were made.
    replicates, searched_replicates : int
        How many replicates there were, and how many of them were searched anew.
    degrees_of_freedom : int or None
        Those of Student's t in the intervals; None if the intervals are percentiles.
    warnings : list of str
        What a reader of these figures should know.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", ["male"], strategy="quick")
    >>> errors = medseq.bootstrap(fit, 20, searches=2)
    >>> errors.coefficients[["cluster", "term", "estimate", "std_error"]].shape
    (4, 4)
    """

    def __init__(self, fit: Fit, scheme: Scheme | None = None, draws: Draws | None = None):
        model = self._model = internals(fit)
        self.fit = fit
        self._scheme, self._draws = scheme, draws or {}
        self.method = scheme.method if scheme else None
        self.replicates = scheme.count if scheme else 0
        self.degrees_of_freedom = scheme.degrees_of_freedom if scheme else None
        self.searched_replicates = len(self._draws.get("jaccard", ()))
        self.has_stability = self.searched_replicates > 0
        self.coefficients = coefficient_table(model, fit.coefficients, scheme, self._draws)
        scenarios = Scenarios(fit)
        weights = fit.data.weights[fit.data.weights > 0]
        probabilities, effects = scenarios.evaluate(model.solution.gating, weights)
        self.probabilities = self._table("probabilities", probabilities, scenarios.settings)
        bounds = self.probabilities[["lower", "upper"]]
        self.probabilities[["lower", "upper"]] = bounds.clip(0, 1)
        self.marginal_effects = self._table("effects", effects, scenarios.contrasts, "change")
        stability = pd.DataFrame({"label": model.labels}, model.numbers)
        self.central_agreement = pd.DataFrame()
        if self.has_stability:
            kept = self._draws["same_central"].mean(axis=0)
            shown = np.where(model.central == MISSING, np.nan, kept)
            self.central_agreement = model.by_cluster_and_time(shown)
            stability["jaccard"] = self._draws["jaccard"].mean(axis=0)
            stability["jaccard_lower"] = np.quantile(self._draws["jaccard"], TAILS[0], axis=0)
            stability["central_agreement"] = self.central_agreement.mean(axis=1)
        self.stability = model.with_name_column(stability)

    def __repr__(self) -> str:
        return f"<Uncertainty: {self.replicates} replicates, method {self.method}>"

    def _repr_html_(self) -> str:
        tables = {"Log odds against the reference cluster": self.coefficients}
        if len(self.marginal_effects):
            tables["Marginal effects"] = self.marginal_effects
        if self.has_stability:
            tables[f"Stability over {self.searched_replicates} new searches"] = self.stability
        title = f"Uncertainty from {self.replicates:,} replicates ({self.method})"
        return html_summary(title if self.method else "Estimates alone", self.warnings, tables)

    @property
    def warnings(self) -> list[str]:
        """What a reader of these figures should know, in plain words."""
        if self._scheme is None:
            return []
        found = [*self._scheme.warnings]
        separated = self._draws["separated"][:, ~self._model.separated]
        found += separation_warnings(separated, has_covariates=bool(self._model.spec.gating))
        if count := (self._draws["converged"] == 0).sum():
            found.append(f"{count} of {self.replicates} replicates had not converged.")
        if self.has_stability:
            overlap = self.stability["jaccard"].iloc[: self._model.spec.clusters]  # without noise
            if doubtful := list(overlap.index[overlap < UNSTABLE]):
                named = name_clusters(doubtful, self._model.names)
                found.append(
                    f"The members of {named} change much between replicates "
                    f"(Jaccard overlap below {UNSTABLE}). Interpret them with care."
                )
        return found

    def _table(
        self, name: str, estimate: Floats, keys: list[tuple[str, str]], heading: str = "value"
    ) -> pd.DataFrame:
        groups = self._model.spec.groups
        table = _cluster_columns(self._model, np.arange(groups), len(keys))
        table[["covariate", heading]] = pd.DataFrame(keys * groups, columns=["covariate", heading])
        draws = self._draws[name].swapaxes(1, 2) if self._scheme else np.empty(0)
        table = table.assign(**_summarise(estimate.T, self._scheme, draws, np.array(False)))
        return self._model.with_name_column(table)


def coefficient_table(
    model: FittedModel, shown: pd.DataFrame, scheme: Scheme | None, draws: Draws
) -> pd.DataFrame:
    """A row for each of the log odds `shown`, which are clusters x terms."""
    estimate, clusters = shown.to_numpy(), shown.index.to_numpy() - 1
    table = _cluster_columns(model, clusters, estimate.shape[1])
    table["term"] = np.tile(shown.columns, len(shown))
    values, separated = np.empty(0), np.zeros((0, *estimate.shape), bool)
    if scheme:
        values, separated = draws["coefficients"][:, clusters], draws["separated"][:, clusters] > 0
    table = table.assign(**_summarise(estimate, scheme, values, separated))
    table["separated"] = np.isinf(estimate).ravel()
    table["separated_replicates"] = separated.sum(axis=0).ravel()
    table.loc[table["separated"], ["std_error", "lower", "upper"]] = np.nan
    return model.with_name_column(table)


def separation_warnings(separated: Bools, has_covariates: bool = True) -> list[str]:
    """From replicates x the coefficients that are finite in the sample."""
    if count := separated.any(axis=1).sum():
        what = "a coefficient was separated" if has_covariates else "a cluster was left empty"
        return [
            f"In {count} of {len(separated)} replicates {what}. Its "
            "standard error leaves those replicates out, and so errs on the low side."
        ]
    return []


def _cluster_columns(model: FittedModel, clusters: Ints, repeats: int) -> pd.DataFrame:
    clusters = np.repeat(clusters, repeats)
    return pd.DataFrame({"cluster": clusters + 1, "label": np.array(model.labels)[clusters]})


def _summarise(
    estimate: Floats, scheme: Scheme | None, draws: Floats, separated: Bools
) -> dict[str, Floats]:
    """A separated draw is left out of the standard error, and is infinite in a percentile."""
    if scheme is None:
        return interval(estimate.ravel(), np.full(estimate.size, np.nan), None)
    centre = np.where(np.isinf(estimate), 0, estimate)
    error = scheme.std_error(centre, np.where(separated, np.nan, draws))
    columns = interval(estimate, error, scheme.degrees_of_freedom)
    if scheme.factors is None:
        extended = np.where(separated, np.copysign(np.inf, draws), draws)
        for end, tail, side in zip(("lower", "upper"), TAILS, ("lower", "higher"), strict=True):
            percentile = np.quantile(extended, tail, axis=0, method=side)  # type: ignore[call-overload]
            is_used = np.isinf(percentile) | (scheme.degrees_of_freedom is None)
            columns[end] = np.where(is_used, percentile, columns[end])
    return {name: values.ravel() for name, values in columns.items()}
