"""The stages that fit MEDseq models: starts, the grid's cells, the grid, the stepwise search."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from medseq.mixture.model.optimum import Failure, Optimum, read_results, write_results
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.grid import criteria_rows, fit_all, select_best
from medseq.mixture.search.space import ModelSpace, kept_among
from medseq.mixture.search.steps import select_stepwise
from medseq.pipeline.job import log
from medseq.pipeline.stages.files import SearchInputs, write_starts
from medseq.storage.folder import read_json
from medseq.threads import one_blas_thread


@dataclass(frozen=True)
class Candidates:
    """The models among which a stage selects, and the covariates that all of them must keep."""

    space: ModelSpace
    keep: list[str]
    covariates: list[str]

    def kept_terms(self, fitter: Fitter) -> tuple[str, ...]:
        """The gating terms that `models.keep` stands for."""
        return kept_among(tuple(fitter.sample.columns), self.keep, self.covariates)


@one_blas_thread()
def make_starts(
    search: SearchInputs,
    people: Path,
    partitions: Path,
    block: int,
    per_block: int,
    own_start: dict[str, Any] | None,
) -> None:
    """Write the starting partitions for one block of numbers of clusters, or the user's own."""
    if own_start:
        from medseq.pipeline.stages.own_start import read_partitions  # these need pandas
        from medseq.storage.people import read_people

        own = read_partitions(Path(own_start["path"]), own_start["id"], read_people(people))
        return write_starts(partitions, own)
    fitter = search.fitter(is_brief=True)
    last = min((block + 1) * per_block, len(fitter.sample.sequences))
    for terms in dict.fromkeys([(), tuple(fitter.sample.columns)]):
        for clusters in range(block * per_block + 1, last + 1):
            fitter.starts.partition(terms, clusters)
    return write_starts(partitions, fitter.starts.partitions)


def fit_cells(
    search: SearchInputs, cells: Path, numbers: str, models: list[str], noise_gating: list[str]
) -> None:
    """Fit each precision model from one start, for each G in `numbers`, such as "4-5-6"."""
    groups = [int(each) for each in numbers.split("-")]
    fitter = search.fitter(is_brief=max(groups) < 13)
    space = ModelSpace(groups, models, tuple(fitter.sample.columns), noise_gating)
    results = [fitter.screen(spec) for spec in space.grid_specs() if not spec.why_invalid()]
    for result in results:
        found = result.reason if isinstance(result, Failure) else asdict(result.criteria)
        log.debug("%s: %s", result.spec, found)
    write_results(cells, results)


def complete_grid(search: SearchInputs, cells: list[Path], grid: Path, space: ModelSpace) -> None:
    """Search further from the cells' fits, and write a table with a row for each model."""
    fitter = search.fitter([result for path in cells for result in read_results(path)[0]])
    space = replace(space, terms=tuple(fitter.sample.columns))
    specs = space.grid_specs()
    fit_all(fitter, space, specs)
    log.debug("Best of the grid: %s", select_best(specs, fitter).spec)
    table = criteria_rows(specs, fitter.results, fitter.options.min_share)
    write_results(grid, list(fitter.results.values()), table=table)


def search_stepwise(
    search: SearchInputs,
    candidates: Candidates,
    facts: Path,
    grid: Path,
    steps: Path,
    directions: list[str],
    narrow: Callable[[Fitter, ModelSpace], ModelSpace] = lambda _, space: space,
) -> None:
    """Write a row for each step of the stepwise search, and last the model that it selects.

    Both directions share a job, and so every fit that both need. `narrow` gives the part of the
    space from which to select.
    """
    fitter = search.fitter(read_results(grid)[0])
    space = narrow(fitter, replace(candidates.space, terms=tuple(fitter.sample.columns)))
    space = space.keeping(candidates.kept_terms(fitter))
    needs = {term: set(parts) for term, parts in read_json(facts)["terms"].items()}
    paths, selected = select_stepwise(fitter, space, needs, directions)
    taken = [(direction, step) for direction, path in paths.items() for step in path]
    actions = {direction: [step.action for step in path] for direction, path in paths.items()}
    columns: dict[str, list[str | None]] = {
        "direction": [*(direction for direction, _ in taken), None],
        "action": [*(step.action for _, step in taken), "selected"],
    }
    write_results(steps, [*(step.optimum for _, step in taken), selected], columns, actions=actions)


def with_kept_terms(search: SearchInputs, candidates: Candidates, typology: Optimum) -> Optimum:
    """The typology, refitted from where it stands with the terms of `models.keep`, if any."""
    if not candidates.keep:
        return typology
    fitter, cell = search.fitter(), typology.spec
    space = replace(
        candidates.space,
        groups=[cell.groups],
        models=[cell.model],
        terms=tuple(fitter.sample.columns),
    ).keeping(candidates.kept_terms(fitter))
    fits = [fitter.with_covariates(spec, typology) for spec in space.with_terms(space.keep)]
    return max(fits, key=lambda fit: fit.criteria.merit(fitter.options.criterion))
