"""Whether clusters come back when a replicate of the data is searched anew (Hennig 2007).

A refit that starts at the fitted optimum tends to stay there, even in data without clusters.
"""

from dataclasses import replace

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.overlap import crosstab, jaccard, jaccard_overlaps
from medseq.mixture.model.classify import classify
from medseq.mixture.model.ecm import REPLICATE_TOLERANCE, Engine, Solution, most_probable

REPLICATES = 50


def searched_anew(
    replicate: Engine, warm: Solution, labels: Ints, rng: np.random.Generator
) -> Solution:
    """The better of `warm` and a fresh search, its clusters numbered as they best match `labels`.

    `warm` is the replicate's refit from the fitted optimum, and `labels` has the fitted component
    of each of its rows.
    """
    # Both are slow to import, and jobs that only present results never get here.
    from scipy.optimize import linear_sum_assignment

    from medseq.mixture.search.thorough import search_anew

    spec = warm.spec
    if spec.clusters < 2:
        return warm
    fresh = search_anew(replicate, spec, rng)
    best = fresh if fresh.objective > warm.objective else warm
    table = crosstab(labels, labels_under(replicate, best), replicate.rows.weights, spec.groups)
    overlaps = jaccard_overlaps(table)[: spec.clusters, : spec.clusters]
    return _reordered(best, linear_sum_assignment(overlaps, maximize=True)[1])


def stability(engine: Engine, fitted: Solution, replicates: int, seed: int) -> Floats:
    """Each component's mean Jaccard overlap with its match, over Bayesian bootstrap replicates."""
    engine, rows, spec = engine.with_tolerance(REPLICATE_TOLERANCE), engine.rows, fitted.spec
    labels = labels_under(engine, fitted)
    people = np.bincount(rows.of_person)
    found = []
    for number in range(replicates):
        rng = np.random.default_rng([seed, number])
        replicate = engine.reweighted(
            (rows.weights / people)[rows.of_person] * rng.exponential(size=rows.n_people)
        )
        solution = searched_anew(replicate, replicate.from_solution(spec, fitted), labels, rng)
        found.append(jaccard(labels, labels_under(replicate, solution), rows.weights, spec.groups))
    return np.asarray(np.mean(found, axis=0))


def labels_under(engine: Engine, solution: Solution) -> Ints:
    """Each row's most probable component."""
    rows = engine.rows
    design = rows.design[rows.pattern] if solution.spec.gating else np.ones((1, 1))
    return most_probable(classify(solution, engine.kernel, design).memberships)


def _reordered(solution: Solution, clusters: Ints) -> Solution:
    spec, components, gating = solution.spec, solution.components, solution.gating
    order = np.append(clusters, np.arange(spec.clusters, spec.groups))
    return replace(
        solution,
        components=replace(
            components,
            counts=components.counts[order],
            sizes=components.sizes[order],
            central=components.central[clusters],
        ),
        gating=replace(gating, coefficients=gating.coefficients[order[: spec.gated_groups]]),
    )
