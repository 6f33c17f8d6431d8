"""An answer for every covariate, whether or not it helped to form the clusters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats, Ints
from medseq.data.sequences import Sequences
from medseq.data.terms import Formula, Terms
from medseq.display import html_summary
from medseq.errors import MedseqError
from medseq.inference.membership.effects import Scenarios
from medseq.inference.membership.multinomial import Multinomial
from medseq.inference.membership.tables import scenario_table
from medseq.inference.outcomes import FEW_PEOPLE
from medseq.inference.survey.design import TAILS, Design, interval
from medseq.threads import one_blas_thread
from medseq.typology.clustering import Clustering
from medseq.wording import listed, name_clusters

NORMAL_QUANTILE = 1.96
PEOPLE_PER_COEFFICIENT = 2  # with fewer in a cluster, tests reject too often


@dataclass(frozen=True, eq=False, repr=False)
class CovariateEffects:
    """The result of `covariate_effects`, which describes the tables."""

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
    terms = Terms(formula, data)
    return [*terms.names, *(name for name in data.covariates if name not in terms.covariates)]


@one_blas_thread()
def regress_clusters(model: Clustering, formula: Formula, design: Design) -> CovariateEffects:
    data, occupied = model.data, np.flatnonzero(model.members)
    wanted = Terms(formula, data)
    if len(occupied) < 2 or not wanted.names:
        raise MedseqError(
            "Effects of covariates need at least two clusters and one covariate. Name the "
            "covariates in `covariates` when you read the data."
        )
    redundant = wanted.redundant()
    terms = Terms([name for name in wanted.names if name not in redundant], data)
    scenarios = Scenarios(terms, data, of_everybody=True)
    clusters = np.searchsorted(occupied, model.assigned) * (data.weights > 0)
    regression = Multinomial(scenarios.columns, scenarios.pattern, clusters, design)

    tests = pd.DataFrame(
        [regression.test(terms.columns_with(name)) for name in terms.names],
        pd.Index(terms.names, name="term"),
        ["statistic", "df", "df_denominator", "p_value"],
        float,
    ).reindex(wanted.names)
    in_gating = [model.terms.covariates_of(name) for name in model.terms.names]
    tests["in_gating"] = [wanted.covariates_of(name) in in_gating for name in wanted.names]

    changes = scenarios.effects([regression.mean_probabilities(c) for c in scenarios.designs()])
    estimate, variance = np.full((2, len(changes), model.groups), np.nan)
    sparse = []
    for row, (name, _) in enumerate(scenarios.contrasts):
        estimate[row, occupied] = changes[row][:, 0]
        variance[row, occupied] = regression.variances(changes[row][:, 1:])
        for has_level in scenarios.people_compared(row):
            variance[row, occupied] += _of_empty_cells(clusters, data.weights, has_level)
            counts = np.bincount(clusters[has_level], minlength=len(occupied))
            if counts.min() == 0 or counts.sum() < FEW_PEOPLE:
                sparse.append(name)
    effects = scenario_table(model, scenarios.contrasts, "change", estimate, None, None)
    errors = np.sqrt(variance.T.ravel())
    effects = effects.assign(**interval(estimate.T.ravel(), errors, regression.freedom))
    cautions = _cautions(list(redundant), list(dict.fromkeys(sparse)), regression.is_separated)
    width = scenarios.columns.shape[1]
    if len(small := occupied[model.members[occupied] < PEOPLE_PER_COEFFICIENT * width]):
        cautions.append(
            f"There are few people in {name_clusters(list(small + 1), model.names)} for a "
            f"regression with {width} coefficients for each cluster, so the covariates' p-values "
            "may be too small. Use fewer covariates or fewer clusters."
        )
    return CovariateEffects(tests.reset_index(), effects, [*design.warnings, *cautions])


def _of_empty_cells(clusters: Ints, weights: Floats, people: Ints) -> Floats:
    """A share of 0 or 1 has no estimated variance. It gets the one that makes an interval reach
    the exact binomial limit, for the effective number of these people."""
    counts = np.bincount(clusters[people], minlength=clusters.max() + 1)
    effective = weights[people].sum() ** 2 / (weights[people] ** 2).sum()
    limit = 1 - TAILS[0] ** (1 / effective)
    return np.where((counts == 0) | (counts == len(people)), (limit / NORMAL_QUANTILE) ** 2, 0)


def _cautions(redundant: list[str], sparse: list[str], is_separated: bool) -> list[str]:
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
