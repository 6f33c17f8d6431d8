"""Decide which models of a screened grid the thorough strategy searches, and how deeply."""

from collections.abc import Callable, Iterable, Sequence

from medseq.mixture.model.optimum import Optimum
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.fitter import Fitter

LEADING_CELLS = 4  # at most so many are searched deeply, unless that changes which one leads
# What a search may gain in BIC, as shares of the deviance: a first search at least (otherwise,
# twice the most that one has gained), and a deep one after it.
FIRST_GAIN, DEEP_GAIN = 0.01, 0.004
ON_THE_SCALE_OF_BIC = ("bic", "icl", "aic", "distinct")


def search_promising_cells(
    fitter: Fitter, cells: Sequence[Spec], selectable: Callable[[], list[Optimum]]
) -> None:
    """Search those cells of the grid whose improvement could change a result that users see.

    Such results are the selected model, and the best fit without covariates for each G and for each
    number of clusters. `selectable` gives the fits among which to select, best first.
    """

    def winners() -> list[Spec]:
        """The cells that now lead for some G or number of clusters, and the one that would be
        selected."""
        plain = _present_fits(fitter, cells)
        best = [*best_by("clusters", plain).values(), *best_by("groups", plain).values()]
        return [optimum.spec.without_gating() for optimum in best + selectable()[:1]]

    by_clusters = best_by("clusters", _present_fits(fitter, cells)).values()
    first = cells if fitter.options.exhaustive else [optimum.spec for optimum in by_clusters]
    fitter.search(first, "modest")
    fitter.search(_cells_within_reach(_present_fits(fitter, cells)), "shared")
    _search_until_settled(fitter, winners, "modest", len(cells))
    fitter.search(_leading_cells(selectable(), fitter), "deep")
    _search_until_settled(
        fitter, lambda: _leading_cells(selectable()[:1], fitter), "deep", LEADING_CELLS
    )


def best_by(size: str, optima: Iterable[Optimum]) -> dict[int, Optimum]:
    """The fit with the highest BIC for each number of "clusters", or of "groups"."""
    best: dict[int, Optimum] = {}
    for optimum in sorted(optima, key=lambda o: (-o.criteria.bic, o.criteria.n_parameters)):
        best.setdefault(getattr(optimum.spec, size), optimum)
    return dict(sorted(best.items()))


def _search_until_settled(
    fitter: Fitter, wanted: Callable[[], list[Spec]], depth: str, rounds: int
) -> None:
    """Search the `wanted` cells to this depth, and ask again, for at most so many rounds. A search
    can hand the lead to a cell that has had none."""
    for _ in range(rounds):
        if not (cells := [cell for cell in wanted() if fitter.needs_search(cell, depth)]):
            return
        fitter.search(cells, depth)


def _present_fits(fitter: Fitter, cells: Iterable[Spec]) -> list[Optimum]:
    """The present fits of these cells, without the failures."""
    return [result for result in map(fitter.screen, cells) if isinstance(result, Optimum)]


def _cells_within_reach(plain: Sequence[Optimum]) -> list[Spec]:
    """The cells that a search might make the best for their G or their number of clusters."""
    by_clusters, by_groups = best_by("clusters", plain), best_by("groups", plain)
    most_gained = max((optimum.search.gain for optimum in plain), default=0)
    cells = []
    for optimum in plain:
        rivals = by_clusters[optimum.spec.clusters], by_groups[optimum.spec.groups]
        reach = max(2 * most_gained, FIRST_GAIN * -2 * optimum.criteria.loglik)
        if optimum.criteria.bic + reach >= min(rival.criteria.bic for rival in rivals):
            cells.append(optimum.spec)
    return cells


def _leading_cells(best_first: Sequence[Optimum], fitter: Fitter) -> list[Spec]:
    """The few best cells, which get a deep search: those that it could plausibly put first."""
    criterion = fitter.options.criterion
    if best_first and criterion in ON_THE_SCALE_OF_BIC and not fitter.options.exhaustive:
        best = best_first[0].criteria
        least = best.merit(criterion) - DEEP_GAIN * -2 * best.loglik
        best_first = [each for each in best_first if each.criteria.merit(criterion) >= least]
    cells = dict.fromkeys(optimum.spec.without_gating() for optimum in best_first)
    return list(cells)[:LEADING_CELLS]
