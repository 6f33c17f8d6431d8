"""The thorough search for the best fit of a model without covariates.

Its effort is counted in moves, never in seconds, so that results do not depend on the computer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from medseq.data.arrays import Floats, Ints
from medseq.mixture.model.classify import with_smoothing
from medseq.mixture.model.ecm import SAME_OPTIMUM, Engine, Solution, best_of, scaled_tolerance
from medseq.mixture.model.spec import Spec
from medseq.mixture.search import seeding
from medseq.mixture.search.exchange.partition import Exchanger, MovableLabels
from medseq.progress import tracked
from medseq.threads import in_parallel

UNANIMOUS = 4  # if the first so many searches all end at one optimum, no more are made
EXCHANGE_ROWS = 50_000  # beyond this, infinite precisions are too rare to be worth a sweep
COARSE_TIMES = 40  # long sequences are searched on at least so many of their time points
TIMES_PER_SPELL = 3  # and on at least so many in a spell of mean length
# Temperatures, as shares of a person's mean log-likelihood.
ANNEALING = np.geomspace(0.4, 0.03, 12)
REHEATING = np.geomspace(0.15, 0.04, 2)
SETTLING = np.geomspace(0.15, 0.005, 8)
GREEDY = np.zeros(0)
WIDE_SLACK = 1.0  # for a last sweep, which should miss no move
SOFTNESS = 0.2  # the share of a soft start's membership that is spread evenly
TRIAL_ITERATIONS = 8  # ECM goes on from a soft start so many at a time, while it could still win
TRIAL_TOLERANCE = 0.01  # enough to tell optima apart; only the best is run to the usual one


@dataclass(frozen=True)
class Moves:
    """How many relocations of a cluster a search tries, per cluster."""

    first: int
    on_all_times: int = 0  # further ones, if the first looked at only some time points


@dataclass(frozen=True)
class Depth:
    """How much work a search of one depth does."""

    searches: int
    moves: Moves
    rows: int  # larger data are searched in weighted samples
    finished: int  # of which only so many searches go on to convergence on all rows


DEPTHS = {
    "modest": Depth(searches=2, moves=Moves(3), rows=3000, finished=1),
    "deep": Depth(searches=10, moves=Moves(6, on_all_times=2), rows=7000, finished=3),
}
ONCE = Depth(searches=1, moves=Moves(3), rows=3000, finished=1)


class _SearchRows:
    """The rows on which a search is made, all or a sample, ready for ECM and for exchanges."""

    def __init__(self, engine: Engine, people: int):
        tolerance = scaled_tolerance(TRIAL_TOLERANCE, engine.rows.n_people)
        self.engine, self._people = engine.with_tolerance(tolerance), people

    @cached_property
    def fine(self) -> Exchanger:
        """The rows as the exchanges need them, at all time points."""
        return Exchanger(self.engine.rows, self.engine.estimation, self._people)

    @cached_property
    def coarse(self) -> Exchanger:
        """The rows at fewer time points, if sequences and spells are long enough; else `fine`."""
        rows = self.engine.rows
        mean_spell = rows.codes.size // max(len(self.fine.problem.spells), 1)
        step = min(rows.codes.shape[1] // COARSE_TIMES, mean_spell // TIMES_PER_SPELL)
        return (
            Exchanger(rows, self.engine.estimation, self._people, step) if step > 1 else self.fine
        )

    def improve(
        self, spec: Spec, labels: Ints, heat: Floats, moves: Moves, rng: np.random.Generator
    ) -> Solution:
        """Find a solution from these labels: anneal at the temperatures `heat`, relocate clusters,
        and finish with ECM."""
        found = MovableLabels(self.coarse, spec, labels, rng).anneal(heat)
        found.relocate(moves.first * spec.clusters, REHEATING)
        if self.coarse is not self.fine:
            found = MovableLabels(self.fine, spec, found.labels, rng).anneal(SETTLING)
            found.relocate(moves.on_all_times * spec.clusters, REHEATING)
        return self.engine.from_labels(spec, found.labels)


class ThoroughSearch:
    """Searches one set of rows for the best fit of any model. Threads may share it."""

    def __init__(self, engine: Engine):
        self._engine = engine
        self._whole = _SearchRows(engine, engine.rows.n_people)

    def run(
        self, spec: Spec, depth: Depth, effort: float, rng: np.random.Generator, threads: int = 1
    ) -> list[Solution]:
        """Make independent searches from random starts, and return their nearly converged
        solutions.

        There are `depth.searches` times `effort` of them, unless the first few all agree. If they
        were made in samples, only the most promising are finished on all rows, and returned.
        """
        streams = list(enumerate(rng.spawn(max(1, ceil(depth.searches * effort)))))
        enough = ceil(UNANIMOUS * max(1, effort))
        found: list[Solution] = []
        for some in (streams[:enough], streams[enough:]):
            searches = in_parallel(
                lambda each: self._search_once(spec, depth, *each), some, threads
            )
            found += tracked(searches, "Searching", len(some)) if depth.finished > 1 else searches
            if np.ptp([each.objective for each in found]) < SAME_OPTIMUM:
                break
        if not seeding.is_sampled(self._engine, depth.rows):
            return found
        promising = sorted(found, key=lambda solution: -solution.objective)[: depth.finished]
        return [self.polish(self._engine.from_solution(spec, each), rng) for each in promising]

    def borrow(self, spec: Spec, others: Sequence[Solution], rng: np.random.Generator) -> Solution:
        """Fit a model from the partitions of other models' solutions, and return the best result.
        On large data it has not converged."""
        part = self._rows_for_search(ONCE.rows, rng)
        found = []
        for other in others:
            labels = seeding.likeliest_labels(part.engine, other, spec)
            moves = Moves(0 if other.spec.clusters == spec.clusters else 1)
            found.append(part.improve(spec, labels, GREEDY, moves, rng))
        return self._carry_to_all_rows(part, best_of(*found))

    def polish(self, solution: Solution, rng: np.random.Generator) -> Solution:
        """Try to improve a solution by ECM from smoothed precisions, and then by greedy exchanges
        on all rows. Very large data are left alone."""
        engine, spec = self._whole.engine, solution.spec
        if len(engine.rows) > EXCHANGE_ROWS:
            return solution
        solution = best_of(solution, engine.from_solution(spec, with_smoothing(solution)))
        labels = engine.memberships(solution).argmax(axis=0)
        moved = MovableLabels(self._whole.fine, spec, labels, rng).anneal(GREEDY, WIDE_SLACK).labels
        return best_of(solution, engine.from_labels(spec, moved))

    def _rows_for_search(self, most_rows: int, rng: np.random.Generator) -> _SearchRows:
        """The rows for one search: all, or a new sample if there are more than `most_rows`."""
        if not seeding.is_sampled(self._engine, most_rows):
            return self._whole
        return _SearchRows(
            seeding.subsample(self._engine, rng, most_rows), self._engine.rows.n_people
        )

    def _carry_to_all_rows(self, part: _SearchRows, solution: Solution) -> Solution:
        """Run a solution from a sample for two iterations on all rows, so that solutions from
        different samples can be compared."""
        if part is self._whole:
            return solution
        return self._engine.limited_to(2).from_solution(solution.spec, with_smoothing(solution))

    def _search_once(
        self, spec: Spec, depth: Depth, number: int, rng: np.random.Generator
    ) -> Solution:
        """Make one search from a random start: exchanges, and plain ECM; return the better
        solution. Odd `number`s start from k-modes, and even ones from k-means++ seeds."""
        part = self._rows_for_search(depth.rows, rng)
        engine = part.engine
        method = seeding.k_modes if number % 2 else seeding.k_means_plus_plus
        labels = method(engine, spec.clusters, rng)
        hard = part.improve(spec, labels, ANNEALING, depth.moves, rng)
        # Where clusters overlap, the best hard partition can mislead, and plain ECM does better.
        membership = (labels == np.arange(spec.groups)[:, None]) * (1 - SOFTNESS)
        mass = (membership + SOFTNESS / spec.groups) * engine.rows.weights
        brief = engine.limited_to(TRIAL_ITERATIONS)
        soft = brief.from_mass(spec, mass)
        for _ in range(engine.estimation.max_iterations // TRIAL_ITERATIONS):
            if soft.converged or soft.objective + 10 * np.ptp(soft.trace[-4:]) < hard.objective:
                break
            soft = brief.from_solution(spec, soft)
        return self._carry_to_all_rows(part, best_of(hard, soft))


def search_anew(engine: Engine, spec: Spec, rng: np.random.Generator) -> Solution:
    """Fit a model by one short search that knows of no earlier fit. The engine may have covariates
    and any weights."""
    if spec.groups == 1:
        return engine.from_labels(spec, np.zeros(len(engine.rows), np.int64))
    (found,) = ThoroughSearch(engine.without_covariates()).run(spec.without_gating(), ONCE, 1, rng)
    return engine.from_solution(spec, found)
