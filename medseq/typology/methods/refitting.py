"""Refit a MEDseq model under the weights of a bootstrap or jackknife replicate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.mixture.model.ecm import Engine, Solution
from medseq.mixture.model.lazy import SureRows
from medseq.mixture.model.optimum import Optimum
from medseq.mixture.search.stability import searched_anew
from medseq.typology.clustering import Clustering

# A bootstrap replicate gains about 0.5 for each parameter. Leaving this much in all ungained saves
# a third of the iterations, and moves no standard error by as much as its Monte Carlo error.
REPLICATE_TOLERANCE = 0.05


class Refitter:
    """Refits a model under other weights, by ECM from its fitted memberships, so that each refit
    stays near the fitted optimum."""

    def __init__(self, model: Clustering, optimum: Optimum, threads: int):
        self.carries_weight = model.data.weights > 0
        rows = model.terms.sample().rows(model.gating)
        self._engine, self._solution = Engine(rows, optimum.estimation, threads), optimum.solution
        self._sure: SureRows | None = None

    def __call__(self, weights: Floats) -> "Refit":
        """Refit under these weights, of which there is one for each person in the data."""
        engine = self._engine.reweighted(weights[self.carries_weight])
        quick = self._sure.held_in(engine) if self._sure else engine
        return Refit(self, engine, quick.from_solution(self._solution.spec, self._solution))

    def take_shortcuts(self) -> None:
        """Stop early, and skip rows that cannot move. A jackknife's tiny changes allow neither."""
        self._sure = SureRows.of(self._engine, self._solution)
        self._engine = self._engine.with_tolerance(REPLICATE_TOLERANCE)

    @cached_property
    def fitted_labels(self) -> Ints:
        """Each distinct row's most probable component under the original fit."""
        return self._engine.labels(self._solution)


@dataclass(frozen=True, eq=False)
class Refit:
    """A MEDseq model as it was refitted in one replicate. It follows the protocol `Replicate`."""

    refitter: Refitter
    engine: Engine
    solution: Solution

    @cached_property
    def assigned(self) -> Ints:
        """Each person's most probable component. People whose survey weight is 0 get the first."""
        of_row = self.engine.labels(self.solution)
        assigned = np.zeros(len(self.refitter.carries_weight), np.int64)
        assigned[self.refitter.carries_weight] = of_row[self.engine.rows.of_person]
        return assigned

    @property
    def typical(self) -> Ints:
        """The replicate's central sequences, of shape (clusters, times)."""
        return self.solution.components.central

    def searched(self, rng: np.random.Generator) -> "Refit":
        """The better of this refit and a search from scratch, with matching cluster numbers."""
        best = searched_anew(self.engine, self.solution, self.refitter.fitted_labels, rng)
        return replace(self, solution=best)
