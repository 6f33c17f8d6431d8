"""Fit any model to one sample by the chosen strategy, and keep the best fit of each model.

The thorough strategy spends its effort in stages. A model is first *screened* from one start. It
may then be *searched* to one of the `DEPTHS`, and is *finished* before it can be selected. A *cell*
is a G and a precision model, without covariates.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from medseq.data.arrays import Ints
from medseq.data.rows import Sample
from medseq.errors import MedseqError
from medseq.mixture.model.classify import PREDICTION_SMOOTHING, classify
from medseq.mixture.model.criteria import compute_criteria
from medseq.mixture.model.ecm import SAME_OPTIMUM, Engine, Solution, best_of
from medseq.mixture.model.kernel import DENSE_FOR_MANY_PRODUCTS, Kernel
from medseq.mixture.model.labels import in_stable_order
from medseq.mixture.model.optimum import DEPTHS, Failure, Optimum, Result, SearchRecord
from medseq.mixture.model.spec import MODELS, Spec
from medseq.mixture.search.options import Options
from medseq.mixture.search.starts import Partitions, Starts, TermNames, mass_of
from medseq.progress import tracked
from medseq.threads import in_parallel, one_blas_thread

if TYPE_CHECKING:
    from medseq.mixture.search.thorough import ThoroughSearch

BRIEF_CELLS = 500_000  # on a one-hot matrix this small, a few fits take less than Numba's import
# With more distinct sequences than this, `thorough` screens a model by a few iterations only.
ROUGH_ROWS, ROUGH_ITERATIONS = 10_000, 3
SMOOTHINGS = (0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0)  # those among which cross-validation chooses
FAULTS = (MedseqError, ArithmeticError, np.linalg.LinAlgError, MemoryError)


class Fitter:
    """Fits models to one sample on demand. `results` has the best fit so far of each."""

    def __init__(
        self,
        sample: Sample,
        options: Options,
        partitions: Partitions | None = None,
        known: Iterable[Result] = (),
        is_brief: bool = False,
    ):
        """Begin with any starting `partitions` and fits that are `known` from earlier jobs.

        `is_brief` says that the process ends after a few fits, so that starting Numba may not pay.
        """
        self._most_dense = BRIEF_CELLS if is_brief else DENSE_FOR_MANY_PRODUCTS
        self.sample, self.options = sample, options
        self.results = {result.spec: result for result in known}
        self._gated_engine = lru_cache(maxsize=1)(self._build_engine)
        self._finished: dict[Spec, Result] = {}
        self.starts = Starts(sample, options, self._engine, partitions or {})
        has_start = bool(options.start) or self.starts.are_own
        self.is_thorough = options.strategy == "thorough" and not has_start
        is_large = len(sample.sequences) > ROUGH_ROWS
        self._screens_roughly = self.is_thorough and is_large and not options.exhaustive

    @one_blas_thread()
    def screen(self, spec: Spec) -> Result:
        """Return a model's best result so far. A new model is first fitted in the cheapest way, and
        gives a `Failure` if it cannot be fitted."""
        if spec not in self.results:
            try:
                self.results[spec] = self._fit_cheaply(spec)
            except FAULTS as error:
                self.results[spec] = Failure(spec, str(error) or "out of memory")
        return self.results[spec]

    def fit(self, spec: Spec, depth: str = "modest") -> Result:
        """Fit a model to convergence. The thorough strategy first searches it to at least this
        depth."""
        if self.is_thorough:
            self.search([spec.without_gating()], depth)
        return self.finish(spec)

    def fit_deeply(self, spec: Spec) -> Optimum:
        """Fit one model with all the search that the strategy allows; a failure is an error."""
        result = self.fit(spec, "deep")
        if isinstance(result, Failure):
            raise MedseqError(result.reason)
        return result

    @one_blas_thread()
    def finish(self, spec: Spec) -> Result:
        """Run a screened model to convergence, and return the result. A model with covariates is
        also fitted from its own single start, and the better fit is kept."""
        result = self.screen(spec)
        if isinstance(result, Failure) or not self.is_thorough:
            return result
        if self._finished.get(spec) is result:
            return result
        best, record = self._run_to_convergence(result.solution), result.search
        single = result.solution.loglik - record.gain / 2
        if spec.gating and not self._screens_roughly:
            start = self._single_start(spec)
            best, single = best_of(best, start), start.loglik
        elif record.depth == "single":
            single = best.loglik
        self._store(best, replace(record, gain=2 * (best.loglik - single)))
        self._finished[spec] = self.results[spec]
        return self.results[spec]

    @one_blas_thread()
    def with_covariates(self, spec: Spec, known: Optimum) -> Optimum:
        """Fit a model with covariates only from a known fit, so that it stays near that fit's
        clusters."""
        solution = self._engine(spec.gating).from_solution(spec, known.solution)
        return self._as_optimum(solution, _record_with_covariates(known, 0))

    def needs_search(self, plain: Spec, depth: str) -> bool:
        """Whether a search of this depth is still due for a model without covariates.

        A "shared" search always is, as any model can gain from the partitions of others.
        """
        result = self.screen(plain)
        if isinstance(result, Failure) or not self.is_thorough or plain.groups == 1:
            return False
        return depth == "shared" or DEPTHS.index(result.search.depth) < DEPTHS.index(depth)

    @one_blas_thread()
    def search(self, cells: Iterable[Spec], depth: str) -> None:
        """Search models without covariates to this depth, and refit those with covariates from the
        results.

        Each search sees the other fits as they were before this call, so their order changes
        nothing.
        """
        cells = [cell for cell in dict.fromkeys(cells) if self.needs_search(cell, depth)]
        if not cells:
            return
        searcher = self._searcher
        # A deep search spreads its own work over the cores.
        threads = 1 if depth == "deep" else self.options.threads
        work = in_parallel(lambda cell: self._search_cell(searcher, cell, depth), cells, threads)
        is_shown = depth != "deep" and len(cells) > 1
        for best, record in list(tracked(work, "Searching", len(cells)) if is_shown else work):
            self._store(best, record)
        gated = sorted(spec for spec in self.results if spec.gating)
        for spec in (spec for spec in gated if spec.without_gating() in cells):
            self._refit_if_improved(spec)

    def held_out_loglik(self, spec: Spec) -> float | None:
        """A model's cross-validated log-likelihood, or None if it cannot be fitted to every fold.

        Each training set is fitted afresh, and the held-out people are scored as `predict` would.
        """
        total = 0.0
        for training, held_out in self._folds:
            result = training.fit(spec)
            if isinstance(result, Failure):
                return None
            rows = self.sample.subset(held_out).rows(spec.gating)
            kernel = Kernel(rows.codes, rows.n_states, self.options.threads)
            design = rows.design[rows.pattern]
            posterior = classify(result.solution, kernel, design, PREDICTION_SMOOTHING)
            total += float(posterior.log_density[rows.of_person] @ self.sample.weights[held_out])
        return total

    @cached_property
    def _folds(self) -> list[tuple["Fitter", Ints]]:
        """For each fold, a fitter of the training set and the positions of the people held out."""
        people, folds = len(self.sample), self.options.folds
        if people < folds:
            raise MedseqError(
                f"{folds} folds need as many people, but there are only {people}. Lower `folds`."
            )
        fold = np.random.default_rng(self.options.seed).permutation(people) % folds
        options = replace(self.options, criterion="bic")
        parts = (fold == number for number in range(folds))
        return [(Fitter(self.sample.subset(~out), options), np.flatnonzero(out)) for out in parts]

    @cached_property
    def _searcher(self) -> "ThoroughSearch":
        """The thorough search on this sample's rows, built when it is first needed."""
        from medseq.mixture.search.thorough import ThoroughSearch  # Numba is slow to import

        return ThoroughSearch(self._engine(()))

    @cached_property
    def _plain_engine(self) -> Engine:
        """The ECM engine for models without covariates, which is kept throughout."""
        return self._build_engine(())

    def _engine(self, terms: TermNames) -> Engine:
        """The ECM engine whose rows have the covariates of these gating terms."""
        return self._gated_engine(terms) if terms else self._plain_engine

    def _build_engine(self, terms: TermNames) -> Engine:
        return Engine(
            self.sample.rows(terms), self.options.estimation, self.options.threads, self._most_dense
        )

    def _screening_engine(self, terms: TermNames) -> Engine:
        """The engine for a first fit with these terms. On large data it stops after a few
        iterations."""
        engine = self._engine(terms)
        return engine.limited_to(ROUGH_ITERATIONS) if self._screens_roughly else engine

    def _fit_cheaply(self, spec: Spec) -> Optimum:
        """Fit a new model from one start. Under `thorough`, a model with covariates starts from the
        fit without them, once that has been searched."""
        if spec.clusters > (distinct := len(self.sample.sequences)):
            raise MedseqError(
                f"{spec.clusters} clusters need as many distinct sequences, but the data have "
                f"{distinct}. Choose a smaller G."
            )
        if not (self.is_thorough and spec.gating):
            return self._as_optimum(self._single_start(spec), SearchRecord())
        plain = self.screen(spec.without_gating())
        if isinstance(plain, Failure):
            raise MedseqError(plain.reason)
        engine = self._screening_engine(spec.gating)
        if plain.search.depth == "single" and not self._screens_roughly:
            best = single = self._single_start(spec)
            if single.loglik < plain.solution.loglik:
                best = best_of(single, engine.from_solution(spec, plain.solution))
            return self._as_optimum(best, SearchRecord(gain=2 * (best.loglik - single.loglik)))
        found = [
            engine.from_solution(spec, source) for source in self._starts_for_covariates(plain)
        ]
        return self._as_optimum(best_of(*found), _record_with_covariates(plain, 0))

    def _starts_for_covariates(self, plain: Optimum) -> list[Solution]:
        """The solutions from which a model with covariates starts: the fit `plain` without any, and
        the fits of that cell with all covariates if they have other central sequences."""
        everything = tuple(self.sample.columns)
        specs = [Spec.of(plain.spec.groups, plain.spec.model, everything, n) for n in ("NGN", "GN")]
        known = (self.results.get(spec) for spec in specs if not self._screens_roughly)
        solutions = [each.solution for each in known if isinstance(each, Optimum)]
        distinct = {s.components.central.tobytes(): s for s in [*solutions, plain.solution]}
        return list(distinct.values())

    def _single_start(self, spec: Spec) -> Solution:
        """Run ECM from the strategy's one starting partition for this number of clusters."""
        start = self.starts.partition(spec.gating, spec.clusters)
        engine = self._screening_engine(spec.gating)
        return engine.from_mass(spec, mass_of(engine.rows, self.sample.weights, start, spec.groups))

    def _run_to_convergence(self, solution: Solution) -> Solution:
        """Continue ECM from a solution that was stopped early. Any other is returned as it is."""
        if solution.converged or len(solution.trace) >= self.options.max_iterations:
            return solution
        return self._engine(solution.spec.gating).from_solution(solution.spec, solution)

    def _search_cell(
        self, searcher: "ThoroughSearch", cell: Spec, depth: str
    ) -> tuple[Solution, SearchRecord]:
        """Search one model without covariates to this depth; return its best solution, which is no
        worse than the known one, and its updated record."""
        from medseq.mixture.search import thorough

        known, options = self.results[cell], self.options
        assert isinstance(known, Optimum)
        keys = [options.seed, cell.groups, MODELS.index(cell.model), DEPTHS.index(depth)]
        rng = np.random.default_rng(keys)
        found: Sequence[Solution] = ()
        if depth in thorough.DEPTHS:
            threads = options.threads if depth == "deep" else 1
            found = searcher.run(cell, thorough.DEPTHS[depth], options.effort, rng, threads)
        nearby = self._neighbouring_solutions(cell) if depth != "modest" else []
        borrowed = [searcher.borrow(cell, nearby, rng)] if nearby else []
        best = best_of(*found, *borrowed, known.solution)
        if found:
            best = searcher.polish(best, rng)
        if found or not self._screens_roughly or known.search.depth == "modest":
            best = self._converge_and_compare(best, known.solution)
        rise = best.loglik - known.solution.loglik
        record = replace(known.search, gain=known.search.gain + 2 * rise)
        if found:
            reached = sum(each.objective > best.objective - SAME_OPTIMUM for each in found)
            record = replace(record, searches=len(found), reached_best=reached)
        elif rise > SAME_OPTIMUM:
            record = replace(record, reached_best=0)
        return best, replace(record, depth=max(depth, record.depth, key=DEPTHS.index))

    def _converge_and_compare(self, found: Solution, known: Solution) -> Solution:
        """Run the solution that a search `found` to the usual tolerance, and return it, unless the
        `known` one has converged and is as good."""
        if found is known and known.converged:
            return known
        found = self._plain_engine.from_solution(found.spec, found)
        return best_of(known, found) if known.converged else found

    def _neighbouring_solutions(self, cell: Spec) -> list[Solution]:
        """The solutions from which a model may borrow a partition: the best other searched fit with
        as many clusters, that with one more, and that with one fewer."""
        others = [
            result
            for spec, result in sorted(self.results.items())
            if isinstance(result, Optimum) and result.search.depth != "single"
            if spec != cell and not spec.gating
        ]
        sizes = (cell.clusters, cell.clusters + 1, cell.clusters - 1)
        rivals = ([other for other in others if other.spec.clusters == size] for size in sizes)
        return [max(some, key=lambda o: o.criteria.bic).solution for some in rivals if some]

    def _refit_if_improved(self, spec: Spec) -> None:
        """Refit a model with covariates from the fit without them, if that has become better."""
        known, plain = self.results[spec], self.results[spec.without_gating()]
        if isinstance(known, Optimum) and isinstance(plain, Optimum):
            best, before = known.solution, known.search.without_covariates or SearchRecord()
            if plain.search.gain > before.gain + SAME_OPTIMUM:
                engine = self._screening_engine(spec.gating)
                best = best_of(best, engine.from_solution(spec, plain.solution))
            gain = known.search.gain + 2 * (best.loglik - known.solution.loglik)
            self._store(best, _record_with_covariates(plain, gain))

    def _store(self, solution: Solution, search: SearchRecord) -> None:
        """Store a solution and its search record as its model's result, with its criteria up to
        date."""
        known = self.results[solution.spec]
        assert isinstance(known, Optimum)
        if solution is not known.solution:
            solution = in_stable_order(solution)
            criteria = compute_criteria(self._engine(solution.spec.gating), solution)
            known = replace(known, criteria=replace(criteria, cv=known.criteria.cv))
        self.results[solution.spec] = replace(known, solution=solution, search=search)

    def _as_optimum(self, solution: Solution, search: SearchRecord) -> Optimum:
        """Make a solution into a result: put its clusters in order, and compute its criteria."""
        engine, solution = self._engine(solution.spec.gating), in_stable_order(solution)
        criteria = compute_criteria(engine, solution)
        if self.options.criterion == "cv":
            criteria = replace(criteria, cv=self.held_out_loglik(solution.spec))
        return Optimum(solution, engine.estimation, criteria, search)


@one_blas_thread()
def choose_smoothing(
    sample: Sample, options: Options, spec: Spec
) -> tuple[float, dict[float, float]]:
    """The smoothing that cross-validation prefers, and each candidate's held-out log-likelihood."""
    scores = {}
    for smoothing in SMOOTHINGS:
        fitter = Fitter(sample, replace(options, smoothing=smoothing))
        if (score := fitter.held_out_loglik(spec)) is None:
            raise MedseqError(f"{spec} cannot be fitted to every fold. Give smoothing as a number.")
        scores[smoothing] = score
    return max(scores, key=scores.__getitem__), scores


def _record_with_covariates(plain: Optimum, gain: float) -> SearchRecord:
    """The search record of a model with covariates that started from the fit `plain`, and whose BIC
    is `gain` above that of a single start."""
    return SearchRecord(gain=gain, depth=plain.search.depth, without_covariates=plain.search)
