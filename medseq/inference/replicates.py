"""Refit a model under replicate weights."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from medseq.data.arrays import Floats
from medseq.inference.effects import Scenarios
from medseq.inference.schemes import Scheme
from medseq.model.threads import one_blas_thread
from medseq.result.clustering import Clustering, Replicate
from medseq.result.fit import Fit, internals
from medseq.search.stability import jaccard

Draws = dict[str, NDArray[Any]]  # each array has replicates on its first axis
SEARCH_STREAM = 1  # keeps a search's random numbers apart from those of the weights


@one_blas_thread()
def refit(
    fit: Fit, scheme: Scheme, numbers: Iterable[int], searches: int, threads: int = 1
) -> Draws:
    """What `Uncertainty` needs of these replicates; `searches` of all are also searched anew."""
    model, scenarios = internals(fit), Scenarios(fit)
    refitter = model.reclusterer(threads)
    to_search = scheme.spread_out(searches) if scheme.varies_as_samples_do else set()
    found = []
    for number in numbers:
        weights = scheme.weights(number)
        replicate = refitter(weights)
        engine, gating = replicate.engine, replicate.solution.gating
        totals = np.bincount(engine.rows.pattern, engine.rows.weights).astype(float)
        separated = engine.logit.unbounded(gating.coefficients, totals, fit.reference - 1)
        probabilities, effects = scenarios.evaluate(gating, weights[fit.data.weights > 0])
        draw: Draws = {
            "coefficients": model.contrasts(gating.coefficients),
            "separated": separated.astype(np.int8),
            "probabilities": probabilities,
            "effects": effects,
            "converged": np.array(replicate.solution.converged, np.int8),
        }
        if number in to_search:
            draw |= _agreement(model, searched(replicate, scheme, number), weights)
        found.append(draw)
    return stacked(found)


def stacked(replicates: Iterable[Mapping[str, NDArray[Any]]]) -> Draws:
    return joined({name: array[None] for name, array in each.items()} for each in replicates)


def joined(batches: Iterable[Draws]) -> Draws:
    """An array that only some batches have is as long as those make it."""
    parts = defaultdict(list)
    for batch in batches:
        for name, array in batch.items():
            parts[name].append(array)
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}


def searched(replicate: Replicate, scheme: Scheme, number: int) -> Replicate:
    return replicate.searched(np.random.default_rng([scheme.seed, number, SEARCH_STREAM]))


def _agreement(model: Clustering, other: Replicate, weights: Floats) -> Draws:
    in_replicate = model.weights * (weights > 0)
    return {
        "jaccard": jaccard(model.assigned, other.assigned, in_replicate, model.groups),
        "same_central": (other.typical == model.typical).astype(np.int8),
    }
