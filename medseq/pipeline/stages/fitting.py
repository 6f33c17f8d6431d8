"""The starts, the grid's cells, their aggregation, and the stepwise search."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from medseq.mixture.model.optimum import Failure, Optimum, Result, read_results
from medseq.mixture.model.spec import MODELS, Spec
from medseq.mixture.search import grid, steps
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.space import ModelSpace, kept_among
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages import files
from medseq.storage import layout
from medseq.storage.folder import read_json
from medseq.threads import one_blas_thread


@one_blas_thread()
def starts(job: Job) -> None:
    own = {}
    if job.settings["own_start"]:
        from medseq.pipeline.stages.own_start import read_own_start  # needs pandas

        own = read_own_start(job)
    fitter = Fitter(files.read_sample(), files.options_for(job), own, is_brief=True)
    first = int(job.settings["block"]) * job.settings["per_block"] + 1
    last = min(first + job.settings["per_block"] - 1, len(fitter.sample.sequences))
    for terms in () if own else dict.fromkeys([(), tuple(fitter.sample.columns)]):
        for clusters in range(first, last + 1):
            fitter.starts.partition(terms, clusters)
    files.write_partitions(job.output, fitter.starts.partitions)


def fit_cells(job: Job) -> None:
    """A file for each precision model of one G. That of a model which cannot exist says why."""
    fitter = files.fitter_for(job, is_brief=True)
    groups, terms = int(job.settings["groups"]), tuple(fitter.sample.columns)
    space = ModelSpace([groups], MODELS, terms, job.settings["noise_gating"])
    paths = {Spec(groups, m): Path(str(layout.CELL).format(groups=groups, model=m)) for m in MODELS}
    for cell, path in paths.items():
        if path not in job.outputs:
            continue
        reason = cell.why_invalid()
        results: Sequence[Result] = (
            [Failure(cell, reason)] if reason else grid.fit_cell(fitter, space, cell)
        )
        for result in results:
            found = result.reason if isinstance(result, Failure) else asdict(result.criteria)
            log.debug("%s: %s", result.spec, found)
        files.save_results(path, results)


def aggregate(job: Job) -> None:
    cells = (path for path in job.inputs if path.parent == layout.CELL.parent)
    fitter = files.fitter_for(job, [result for path in cells for result in read_results(path)[0]])
    space = files.space_for(job, fitter.sample.columns)
    specs = [spec for cell in space.cells() for spec in space.specs(cell)]
    grid.fit_all(fitter, space, specs)
    log.debug("Best of the grid: %s", grid.best(specs, fitter).spec)
    table = grid.criteria_rows(specs, fitter.results, fitter.options.min_share)
    files.save_results(job.output, list(fitter.results.values()), table=table)


def stepwise(
    job: Job, narrow: Callable[[Fitter, ModelSpace], ModelSpace] = lambda _, space: space
) -> None:
    """Both directions share a job, and so every fit that both need. The last result is the best.

    `narrow` gives the part of the space from which to select.
    """
    fitter = files.fitter_for(job, read_results(layout.GRID)[0])
    space = narrow(fitter, files.space_for(job, fitter.sample.columns))
    space = space.keeping(_kept(job, space))
    needs = {term: set(parts) for term, parts in read_json(layout.SIZE)["terms"].items()}
    paths, best = steps.select(fitter, space, needs, job.settings["directions"])
    actions = {direction: [step.action for step in path] for direction, path in paths.items()}
    optima = [step.optimum for path in paths.values() for step in path]
    files.save_results(job.output, [*optima, best], actions=actions)


def with_kept_terms(job: Job, typology: Optimum) -> Optimum:
    """The typology, refitted from where it stands with the terms of `models.keep`, if any."""
    if not job.settings["keep"]:
        return typology
    fitter, cell = files.fitter_for(job), typology.spec
    space = files.space_for(job, fitter.sample.columns)
    space = replace(space, groups=[cell.groups], models=[cell.model]).keeping(_kept(job, space))
    fits = [fitter.with_covariates(spec, typology) for spec in space.with_terms(space.keep)]
    return max(fits, key=lambda fit: fit.criteria.merit(fitter.options.criterion))


def _kept(job: Job, space: ModelSpace) -> tuple[str, ...]:
    return kept_among(space.terms, job.settings["keep"], job.settings["covariates"])
