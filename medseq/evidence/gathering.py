"""Gather the evidence on the typologies of a grid: the count of types, null bands and stability."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from medseq.data.rows import Sample
from medseq.evidence.findings import MOST_CHECKED, Evidence
from medseq.evidence.nulls import NULLS, silhouette_bands
from medseq.evidence.reduce import MOST_TIMES, some_people, some_times
from medseq.mixture.model.ecm import Engine
from medseq.mixture.model.optimum import Optimum, Result
from medseq.mixture.search.grid import best_fits
from medseq.mixture.search.options import Options
from medseq.mixture.search.stability import bootstrap_stability
from medseq.progress import tracked
from medseq.threads import in_parallel, one_blas_thread

CHECKED_PEOPLE = 2000  # for the null bands and stability
TableRows = list[dict[str, Any]]  # each has `clusters`, and some other columns of the table


def gather_evidence_on_grid(
    sample: Sample,
    options: Options,
    results: Iterable[Result],
    replicates: int,
    simulations: int,
    checks: TableRows | None = None,
) -> tuple[dict[int, Optimum], Evidence]:
    """The best of a grid's fits for each number of clusters, and the evidence on those fits.

    `checks` are the rows of `check_typologies`, if other jobs have computed them already.
    """
    from medseq.evidence.count import count_types  # slow to import, and the checks do without it

    results = list(results)
    fits = best_fits(sample, options, results)
    counted = count_types(sample, fits, options.seed)
    if checks is None:
        checks = check_typologies(sample, options, fits, replicates, simulations)
    rows = {clusters: _table_row(optimum) for clusters, optimum in fits.items()}
    for found in [*counted.criteria, *checks]:
        rows[int(found["clusters"])] |= found
    return fits, Evidence(
        rows=list(rows.values()),
        distinct_types=counted.distinct_types,
        close=counted.close,
        fit_finds_them=counted.fit_finds_them,
        chains=counted.chains,
        most_tried=max(1, *(result.spec.clusters for result in results)),
        everybody=len(sample),
        people=counted.people,
        checked_people=min(len(sample), CHECKED_PEOPLE),
        replicates=replicates,
        simulations=simulations,
    )


@one_blas_thread()
def check_typologies(
    sample: Sample,
    options: Options,
    fits: Mapping[int, Optimum],
    replicates: int,
    simulations: int,
    share: slice = slice(None),
) -> TableRows:
    """Compute the null bands of the silhouette, and the bootstrap stability of each of the `fits`.

    There is an independent task for each null model and for each number of clusters. `share` picks
    some of them, so that several jobs can divide the work without changing any result.
    """
    checked = [clusters for clusters in fits if 2 <= clusters <= MOST_CHECKED]
    part = some_people(sample, CHECKED_PEOPLE, options.seed)
    engine = Engine(part.rows(), options.estimation)

    def run(task: str | int) -> TableRows:
        """The table's rows from one task: a null model by its name, or a number of clusters."""
        if isinstance(task, str):
            thinned, _ = some_times(part, MOST_TIMES[0])
            bands = silhouette_bands(thinned, max(checked), simulations, options.seed, [task])
            return [
                {"clusters": n} | {name: float(values[n - 2]) for name, values in bands.items()}
                for n in checked
            ]
        solution = fits[task].solution
        overlaps = bootstrap_stability(engine, solution, replicates, options.seed)[:task]
        mean = float(np.average(overlaps, weights=solution.components.sizes[:task]))
        return [{"clusters": task, "stability": mean, "least_stability": float(overlaps.min())}]

    nulls = list(NULLS) if simulations and checked else []
    tasks: list[str | int] = [*nulls, *(reversed(checked) if replicates else [])]  # longest first
    found = in_parallel(run, tasks[share], options.threads)
    return [row for rows in tracked(found, "Checking", len(tasks[share])) for row in rows]


def _table_row(optimum: Optimum) -> dict[str, Any]:
    """The columns of the evidence's table that describe the fit itself."""
    spec, criteria = optimum.spec, optimum.criteria
    return {
        "clusters": spec.clusters,
        "G": spec.groups,
        "model": spec.model,
        "bic": criteria.bic,
        "wasw": criteria.wasw,
        "smallest_share": optimum.smallest_share,
    }
