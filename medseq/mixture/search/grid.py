"""The grid of G and precision models, each without covariates and with all of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from medseq.data.rows import Sample
from medseq.errors import MedseqError
from medseq.mixture.model.optimum import Failure, Optimum, Result, describe_fit
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.mixture.search.race import best_by, search_promising_cells
from medseq.mixture.search.space import ModelSpace
from medseq.progress import tracked


def fittable(spec: Spec) -> Spec:
    """The model that is fitted for a spec: itself, or as in the paper the same without covariates,
    if it has too few components for them."""
    return spec.without_gating() if spec.why_invalid() else spec


def fit_all(fitter: Fitter, space: ModelSpace, specs: Sequence[Spec]) -> None:
    """Fit each of these specs into `fitter.results`. Under `thorough`, the promising cells of the
    space are then searched further."""
    specs = list(dict.fromkeys(map(fittable, specs)))
    for spec in tracked(specs, "Fitting"):
        fitter.screen(spec)
    if fitter.is_thorough:
        search_promising_cells(
            fitter, space.cells(), lambda: rank_fits(map(fitter.screen, specs), fitter)
        )
        best_finished_fit(specs, fitter)


def best_fits(sample: Sample, options: Options, results: Iterable[Result]) -> dict[int, Optimum]:
    """The best fit for each number of clusters, from 1 to the largest among the results.

    A number that they skip gets a quick fit, as a count needs its rivals. One whose fits all break
    `min_share` is left out.
    """
    plain = [result for result in results if not result.spec.gating]
    fits = [result for result in plain if isinstance(result, Optimum)]
    if not fits:
        assert isinstance(plain[0], Failure)
        raise MedseqError(f"No model could be fitted. {plain[0].spec}: {plain[0].reason}")
    leader = max(fits, key=lambda optimum: (optimum.spec.clusters > 1, optimum.criteria.bic)).spec
    tried = {optimum.spec.clusters for optimum in fits}
    skipped = [Spec.with_clusters(n, leader.model) for n in range(2, max(tried)) if n not in tried]
    if not any(fit.spec.clusters == 1 and fit.smallest_share >= options.min_share for fit in fits):
        skipped.append(leader.one_cluster())
    quick = Fitter(sample, replace(options, strategy="quick", start=None, criterion="bic"))
    fits += [result for result in map(quick.fit, skipped) if isinstance(result, Optimum)]
    allowed = (fit for fit in fits if fit.spec.clusters and fit.smallest_share >= options.min_share)
    return best_by("clusters", allowed)


def rank_fits(results: Iterable[Result], fitter: Fitter) -> list[Optimum]:
    """Sort the fits that may be selected by the fitter's criterion, best first.

    Failures and fits below `min_share` are left out. A tie goes to the fit with fewer parameters,
    then to the earlier.
    """
    criterion, least = fitter.options.criterion, fitter.options.min_share
    optima = [r for r in results if isinstance(r, Optimum) and r.smallest_share >= least]
    return sorted(optima, key=lambda o: (-o.criteria.merit(criterion), o.criteria.n_parameters))


def best_finished_fit(specs: Sequence[Spec], fitter: Fitter) -> Optimum | None:
    """The best fit among these specs, run to convergence; None if no fit may be selected."""
    while optima := rank_fits(map(fitter.screen, specs), fitter):
        if fitter.finish(optima[0].spec) is optima[0]:
            return optima[0]
    return None


def select_best(specs: Sequence[Spec], fitter: Fitter) -> Optimum:
    """The best converged fit among these specs, or an error that says why none can be selected."""
    specs = [fittable(spec) for spec in specs]
    if optimum := best_finished_fit(specs, fitter):
        return optimum
    results = [fitter.screen(spec) for spec in specs]
    if shares := [result.smallest_share for result in results if isinstance(result, Optimum)]:
        raise MedseqError(
            f"Every fit has a cluster below min_share ({fitter.options.min_share:g}); at best, the "
            f"smallest has a share of {max(shares):.3g}. Lower min_share, or allow a smaller G."
        )
    assert isinstance(results[0], Failure)
    raise MedseqError(f"No model could be fitted. {results[0].spec}: {results[0].reason}")


def criteria_rows(
    specs: Iterable[Spec], results: Mapping[Spec, Result], min_share: float = 0.0
) -> list[dict[str, Any]]:
    """The table of criteria as a row for each spec, with a reason wherever a model was fitted
    without its covariates or is barred by `min_share`."""
    rows = []
    for spec in specs:
        result = results[fittable(spec)]
        row = describe_fit(spec, result)
        row["gating"] = "all" if spec.gating else "none"
        if spec.why_invalid() and row["status"] == "ok":
            row["reason"] = "too few components for covariates: fitted without them"
        if isinstance(result, Optimum) and result.smallest_share < min_share:
            share = result.smallest_share
            too_small = f"cannot be selected: a cluster's share of {share:.3g} is below min_share"
            row["reason"] = "; ".join(filter(None, [too_small, row["reason"]]))
        rows.append(row)
    return rows
