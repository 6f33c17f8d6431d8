"""Gather all the evidence on a grid's typologies."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from medseq.data.rows import Sample
from medseq.evidence import count
from medseq.evidence.findings import MOST_CHECKED, Evidence
from medseq.evidence.nulls import silhouette_bands
from medseq.evidence.reduce import some_people, some_times
from medseq.mixture.model.ecm import Engine
from medseq.mixture.model.optimum import Optimum, Result
from medseq.mixture.search.options import Options
from medseq.mixture.search.stability import stability
from medseq.progress import tracked
from medseq.threads import one_blas_thread

CHECKED_PEOPLE = 2000  # for the null bands and stability


@one_blas_thread()
def gather(
    sample: Sample,
    options: Options,
    results: Iterable[Result],
    replicates: int,
    simulations: int,
) -> tuple[dict[int, Optimum], Evidence]:
    """The best fit for each number of clusters, and the evidence on them."""
    results = list(results)
    fits = count.best_fits(sample, options, results)
    counted = count.count_types(sample, fits, options.seed)
    rows = {clusters: _describe(optimum) for clusters, optimum in fits.items()}
    for criteria in counted.criteria:
        rows[int(criteria["clusters"])] |= criteria
    checked = [clusters for clusters in fits if 2 <= clusters <= MOST_CHECKED]
    part = some_people(sample, CHECKED_PEOPLE, options.seed)
    if simulations and checked:
        thinned, _ = some_times(part, count.MOST_TIMES[0])
        bands = silhouette_bands(thinned, max(checked), simulations, options.seed)
        for clusters in checked:
            rows[clusters] |= {name: float(values[clusters - 2]) for name, values in bands.items()}
    engine = Engine(part.rows(), options.estimation)
    for clusters in tracked(checked if replicates else [], "Refitting"):
        rows[clusters] |= _stability(engine, fits[clusters], replicates, options.seed)
    return fits, Evidence(
        rows=list(rows.values()),
        distinct_types=counted.distinct_types,
        close=counted.close,
        fit_finds_them=counted.fit_finds_them,
        chains=counted.chains,
        most_tried=max(1, *(result.spec.clusters for result in results)),
        everybody=len(sample),
        people=counted.people,
        checked_people=len(part),
        replicates=replicates,
        simulations=simulations,
    )


def _describe(optimum: Optimum) -> dict[str, Any]:
    spec, criteria = optimum.spec, optimum.criteria
    return {
        "clusters": spec.clusters,
        "G": spec.groups,
        "model": spec.model,
        "bic": criteria.bic,
        "wasw": criteria.wasw,
        "smallest_share": optimum.smallest_share,
    }


def _stability(engine: Engine, optimum: Optimum, replicates: int, seed: int) -> dict[str, float]:
    clusters, solution = optimum.spec.clusters, optimum.solution
    overlaps = stability(engine, solution, replicates, seed)[:clusters]
    mean = np.average(overlaps, weights=solution.components.sizes[:clusters])
    return {"stability": float(mean), "least_stability": float(overlaps.min())}
