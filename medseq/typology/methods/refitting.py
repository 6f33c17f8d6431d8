"""A fitted mixture under other weights."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.mixture.model.ecm import REPLICATE_TOLERANCE, Engine, Solution, most_probable
from medseq.mixture.model.optimum import Optimum
from medseq.mixture.search.stability import searched_anew
from medseq.typology.clustering import Clustering


class Refitter:
    """ECM from the fitted memberships, which stays at the optimum that was fitted."""

    def __init__(self, model: Clustering, optimum: Optimum, threads: int):
        self.carries_weight = model.data.weights > 0
        rows = model.terms.sample().rows(model.gating)
        self._engine, self._solution = Engine(rows, optimum.estimation, threads), optimum.solution

    def __call__(self, weights: Floats) -> "Refit":
        engine = self._engine.reweighted(weights[self.carries_weight])
        return Refit(self, engine, engine.from_solution(self._solution.spec, self._solution))

    def stop_early(self) -> None:
        """Use the looser tolerance that suffices for a bootstrap, though not for a jackknife."""
        self._engine = self._engine.with_tolerance(REPLICATE_TOLERANCE)

    @cached_property
    def fitted_labels(self) -> Ints:
        """Each distinct row's cluster."""
        return most_probable(self._engine.memberships(self._solution))


@dataclass(frozen=True, eq=False)
class Refit:
    """A `Replicate` of a mixture."""

    refitter: Refitter
    engine: Engine
    solution: Solution

    @cached_property
    def assigned(self) -> Ints:
        """People of weight 0 take no part, and get the first cluster."""
        of_row = most_probable(self.engine.memberships(self.solution))
        assigned = np.zeros(len(self.refitter.carries_weight), np.int64)
        assigned[self.refitter.carries_weight] = of_row[self.engine.rows.of_person]
        return assigned

    @property
    def typical(self) -> Ints:
        return self.solution.components.central

    def searched(self, rng: np.random.Generator) -> "Refit":
        best = searched_anew(self.engine, self.solution, self.refitter.fitted_labels, rng)
        return replace(self, solution=best)
