"""Joint tests and marginal effects of the covariates on people's clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from medseq.data.sequences import Sequences
from medseq.data.terms import Formula, Terms
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.inference.membership.effects import Scenarios
from medseq.inference.membership.multinomial import Multinomial
from medseq.inference.membership.tables import scenario_table
from medseq.inference.membership.term_units import TermUnits
from medseq.inference.outcomes import FEW_PEOPLE
from medseq.inference.survey.design import Design, interval
from medseq.inference.survey.few_units import TEST_COLUMNS, binomial_limit
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering
from medseq.wording import listed, name_clusters

NORMAL_QUANTILE = 1.96
PEOPLE_PER_COEFFICIENT = 2  # with fewer in a cluster, tests reject too often


@dataclass(frozen=True, eq=False, repr=False)
class CovariateEffects:
    """The result of `covariate_effects`. Confidence intervals are 95%.

    A test or an interval is NaN if it would rest on one or two sampling units. `warnings` then
    names the level or the cluster.

    Attributes
    ----------
    tests : DataFrame
        A row for each `term`: the F `statistic` of a likelihood-ratio test with the Rao-Scott
        correction, `df`, `df_denominator`, `p_value`, and whether the term is `in_gating`. A term
        is tested together with those that contain it, such as its interactions.
    effects : DataFrame
        A row for each `cluster`, `covariate` and `change`: the average change in the cluster's
        probability (`estimate`), with `std_error` and the confidence interval `lower` to `upper`.
    warnings : list of str
        What a reader of these figures should know.

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> list(medseq.covariate_effects(fit, ["male"]).effects["change"])
    ['yes vs no', 'yes vs no', 'yes vs no']
    """

    tests: pd.DataFrame
    effects: pd.DataFrame
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<CovariateEffects: {', '.join(self.tests['term'])}>"

    def _repr_html_(self) -> str:
        tables = {"Joint tests": self.tests, "Average marginal effects": self.effects}
        notes = ["The errors take the clusters as known.", *self.warnings]
        return html_summary("Covariates of the clusters", notes, tables)


def with_every_covariate(formula: Formula, data: Sequences) -> list[str]:
    """Return the formula's terms, followed by the data's covariates that it does not use."""
    terms = Terms(formula, data)
    return [*terms.names, *(name for name in data.covariates if name not in terms.covariates)]


@one_blas_thread()
def regress_clusters(model: Clustering, formula: Formula, design: Design) -> CovariateEffects:
    """Regress the clusters on the formula's terms, and give their tests and marginal effects."""
    data, occupied = model.data, np.flatnonzero(model.members)
    wanted = Terms(formula, data)
    if len(occupied) < 2 or not wanted.names:
        raise MedseqError(
            "Effects of covariates need at least two clusters and one covariate. Name the "
            "covariates in `covariates` when you read the data."
        )
    redundant = list(wanted.redundant())
    terms = Terms([name for name in wanted.names if name not in redundant], data)
    scenarios = Scenarios(terms, data, of_everybody=True)
    clusters = np.searchsorted(occupied, model.assigned) * (data.weights > 0)
    regression = Multinomial(scenarios.columns, scenarios.pattern, clusters, design)
    units = TermUnits(model, terms)

    tests = pd.DataFrame(np.nan, pd.Index(wanted.names, name="term"), TEST_COLUMNS)
    if (merged := units.counter.clusters_to_test(model)).any():
        tested = regression
        if not np.array_equal(merged, clusters):
            tested = Multinomial(scenarios.columns, scenarios.pattern, merged, design)
        for name in terms.names:
            columns = terms.columns_with(name)
            fewest = units.by_column[columns].min()
            tests.loc[name] = units.counter.f_test(*tested.test(columns), tested.freedom, fewest)
    in_gating = [model.terms.covariates_of(name) for name in model.terms.names]
    tests["in_gating"] = [wanted.covariates_of(name) in in_gating for name in wanted.names]

    changes = scenarios.effects([regression.mean_probabilities(c) for c in scenarios.designs()])
    estimate, variance = np.full((2, len(changes), model.groups), np.nan)
    sparse = []
    for row, (name, _) in enumerate(scenarios.contrasts):
        estimate[row, occupied] = changes[row][:, 0]
        variance[row, occupied] = regression.variances(changes[row][:, 1:])
        for has_level in scenarios.people_compared(row):
            counts = np.bincount(clusters[has_level], minlength=len(occupied))
            # A share of 0 or 1 has no estimated variance. It gets the one that makes its interval
            # reach the exact binomial limit.
            limit = binomial_limit(units.counter.effective_units(has_level))
            is_extreme = (counts == 0) | (counts == counts.sum())
            variance[row, occupied] += is_extreme * (limit / NORMAL_QUANTILE) ** 2
            if name not in sparse and (counts.min() == 0 or counts.sum() < FEW_PEOPLE):
                sparse.append(name)
    intervals = interval(estimate, np.sqrt(variance), regression.freedom)
    effects = scenario_table(model, scenarios.contrasts, "change", intervals)
    effects = units.allow_in_scenarios(effects, "change")
    cautions = _regression_warnings(redundant, sparse, regression.is_separated)
    cautions += units.counter.warnings
    width = scenarios.columns.shape[1]
    if len(small := occupied[model.members[occupied] < PEOPLE_PER_COEFFICIENT * width]):
        cautions.append(
            f"There are few people in {name_clusters(list(small + 1), model.names)} for a "
            f"regression with {width} coefficients for each cluster, so the covariates' p-values "
            "may be too small. Use fewer covariates or fewer clusters."
        )
    return CovariateEffects(tests.reset_index(), effects, [*design.warnings, *cautions])


def _regression_warnings(redundant: list[str], sparse: list[str], is_separated: bool) -> list[str]:
    """Word the warnings about `redundant` terms, covariates with `sparse` cells and separation."""
    found = [
        f"The effect of '{name}' cannot be estimated, because it is constant or follows from the "
        "covariates before it. Leave one of them out, or merge levels."
        for name in redundant
    ]
    if sparse:
        found.append(
            f"A level of {listed(map(repr, sparse))} has fewer than {FEW_PEOPLE} people, or nobody "
            "in some cluster. The test and the confidence intervals are then only approximate. If "
            "the level is rare, merge it with a similar one."
        )
    elif is_separated:
        found.append(
            "For some people, the covariates rule out a cluster completely (separation). The "
            "confidence intervals of the covariates' effects may then be too narrow."
        )
    return found
