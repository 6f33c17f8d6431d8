"""Refit a model under replicate weights."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from medseq.data.arrays import Floats, Ints
from medseq.inference.effects import Scenarios
from medseq.inference.schemes import Scheme
from medseq.model.ecm import Engine, Solution, most_probable
from medseq.model.threads import one_blas_thread
from medseq.result.fit import Fit, internals
from medseq.search.stability import jaccard, searched_anew

Draws = dict[str, NDArray[Any]]  # each array has replicates on its first axis
SEARCH_STREAM = 1  # keeps a search's random numbers apart from those of the weights


@dataclass(frozen=True, eq=False)
class Replicate:
    """The model under other weights, with the clusters numbered as they were fitted."""

    engine: Engine
    solution: Solution

    @cached_property
    def assigned(self) -> Ints:
        """Each row's cluster."""
        return most_probable(self.engine.memberships(self.solution))


class Refitter:
    def __init__(self, fit: Fit, threads: int = 1):
        model = internals(fit)
        self._carries_weight = fit.data.weights > 0
        rows = model.terms.sample().rows(model.spec.gating)
        self.fitted = Replicate(Engine(rows, model.optimum.estimation, threads), model.solution)

    def refitted(self, weights: Floats) -> Replicate:
        """ECM from the fitted memberships, which stays at the optimum that was fitted."""
        engine, fitted = self.fitted.engine, self.fitted.solution
        engine = engine.reweighted(weights[self._carries_weight])
        return Replicate(engine, engine.from_solution(fitted.spec, fitted))

    def searched(self, refitted: Replicate, seed: int, number: int) -> Replicate:
        """The better of that optimum and a new search's."""
        engine, rng = refitted.engine, np.random.default_rng([seed, number, SEARCH_STREAM])
        return Replicate(
            engine, searched_anew(engine, refitted.solution, self.fitted.assigned, rng)
        )

    def people_in(self, replicate: Replicate) -> Ints:
        """Each person's cluster; the first for those of weight 0, who take no part."""
        assigned = np.zeros(len(self._carries_weight), np.int64)
        assigned[self._carries_weight] = replicate.assigned[replicate.engine.rows.of_person]
        return assigned


@one_blas_thread()
def refit(
    fit: Fit, scheme: Scheme, numbers: Iterable[int], searches: int, threads: int = 1
) -> Draws:
    """What `Uncertainty` needs of these replicates; `searches` of all are also searched anew."""
    model, refitter, scenarios = internals(fit), Refitter(fit, threads), Scenarios(fit)
    to_search = scheme.spread_out(searches) if scheme.varies_as_samples_do else set()
    found = []
    for number in numbers:
        weights = scheme.weights(number)
        replicate = refitter.refitted(weights)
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
            draw |= _agreement(refitter.fitted, refitter.searched(replicate, scheme.seed, number))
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


def _agreement(fitted: Replicate, other: Replicate) -> Draws:
    in_replicate = fitted.engine.rows.weights * (other.engine.rows.weights > 0)
    groups = fitted.solution.spec.groups
    same_central = other.solution.components.central == fitted.solution.components.central
    return {
        "jaccard": jaccard(fitted.assigned, other.assigned, in_replicate, groups),
        "same_central": same_central.astype(np.int8),
    }
