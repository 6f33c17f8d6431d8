"""Whether clusters come back when a replicate of the data is searched anew (Hennig 2007).

A refit that starts at the fitted optimum tends to stay there, even in data without clusters.
"""

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.data.overlap import crosstab, jaccard, jaccard_overlaps
from medseq.mixture.model.ecm import Engine, Solution


def searched_anew(
    replicate: Engine, warm: Solution, labels: Ints, rng: np.random.Generator
) -> Solution:
    """Search a replicate from scratch, and return the better of that fit and `warm`.

    `warm` is the replicate's refit from the fitted optimum, and `labels` has the fitted component
    of each of its rows. The clusters are renumbered to match those labels as well as possible.
    """
    # Both are slow to import, and jobs that only present results never get here.
    from scipy.optimize import linear_sum_assignment

    from medseq.mixture.search.thorough import search_anew

    spec = warm.spec
    if spec.clusters < 2:
        return warm
    fresh = search_anew(replicate, spec, rng)
    best = fresh if fresh.objective > warm.objective else warm
    table = crosstab(labels, replicate.labels(best), replicate.rows.weights, spec.groups)
    overlaps = jaccard_overlaps(table)[: spec.clusters, : spec.clusters]
    return best.reordered(linear_sum_assignment(overlaps, maximize=True)[1])


def bootstrap_stability(engine: Engine, fitted: Solution, replicates: int, seed: int) -> Floats:
    """Each component's mean Jaccard overlap with its match, over replicates of the Bayesian
    bootstrap that are each searched from scratch."""
    rows, spec = engine.rows, fitted.spec
    labels = engine.labels(fitted)
    people = np.bincount(rows.of_person)
    found = []
    for number in range(replicates):
        rng = np.random.default_rng([seed, number])
        replicate = engine.reweighted(
            (rows.weights / people)[rows.of_person] * rng.exponential(size=rows.n_people)
        )
        solution = searched_anew(replicate, replicate.from_solution(spec, fitted), labels, rng)
        found.append(jaccard(labels, replicate.labels(solution), rows.weights, spec.groups))
    return np.asarray(np.mean(found, axis=0))
