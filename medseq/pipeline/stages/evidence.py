"""The stages that weigh how many types there are, and the selections that follow from that."""

from dataclasses import asdict
from pathlib import Path

from medseq.errors import MedseqError
from medseq.evidence import gathering
from medseq.evidence.choice import models_of_same_size
from medseq.evidence.findings import REPLICATES, SIMULATIONS, Evidence
from medseq.mixture.model.optimum import Optimum, read_results, write_results
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.grid import best_fits
from medseq.mixture.search.space import ModelSpace
from medseq.pipeline.job import log
from medseq.pipeline.stages.files import SearchInputs
from medseq.pipeline.stages.fitting import Candidates, search_stepwise, with_kept_terms
from medseq.storage.arrays import read_rows, write_rows


def check_typologies(search: SearchInputs, grid: Path, checks: Path, part: int, parts: int) -> None:
    """Write one job's share of the null bands and of the stability of the grid's typologies."""
    fitter = search.fitter()
    sample, options, share = fitter.sample, fitter.options, slice(part, None, parts)
    fits = best_fits(sample, options, read_results(grid)[0])
    rows = gathering.check_typologies(sample, options, fits, REPLICATES, SIMULATIONS, share)
    write_rows(checks, rows, {})


def gather_evidence(
    search: SearchInputs, grid: Path, checks: list[Path], evidence: Path, is_checked: bool
) -> None:
    """Count the types, and write the best typology of each size with all the evidence on it."""
    fitter, results = search.fitter(), read_results(grid)[0]
    amounts = (REPLICATES, SIMULATIONS) if is_checked else (0, 0)
    rows = [row for path in checks for row in read_rows(path)[0]]
    fits, found = gathering.gather_evidence_on_grid(
        fitter.sample, fitter.options, results, *amounts, rows
    )
    log.debug("Distinct types: %d. %s", found.distinct_types, " ".join(found.notes()))
    write_results(evidence, list(fits.values()), evidence=asdict(found))


def adopt_typology(
    search: SearchInputs, candidates: Candidates, evidence: Path, steps: Path, clusters: int
) -> None:
    """In place of the stepwise search, select a typology just as the report showed it."""
    fits = read_evidence(evidence)[0]
    if clusters not in fits:
        raise MedseqError(
            f"typologies.adopt is {clusters}, but there are typologies only of "
            f"{', '.join(map(str, fits))} clusters, not counting the noise cluster. Choose "
            "one, widen models.groups, or lower models.min_share."
        )
    adopted = with_kept_terms(search, candidates, fits[clusters])
    write_results(steps, [adopted], {"direction": [None], "action": ["selected"]}, actions={})


def search_among_distinct(
    search: SearchInputs,
    candidates: Candidates,
    facts: Path,
    grid: Path,
    evidence: Path,
    steps: Path,
    directions: list[str],
) -> None:
    """Search stepwise among the models with as many clusters as there are distinct types."""
    fits, found = read_evidence(evidence)

    def narrow(fitter: Fitter, space: ModelSpace) -> ModelSpace:
        return models_of_same_size(fitter, space, fits[found.distinct_types])

    search_stepwise(search, candidates, facts, grid, steps, directions, narrow)


def read_evidence(path: Path) -> tuple[dict[int, Optimum], Evidence]:
    """The typologies that `gather_evidence` wrote, by number of clusters, and the evidence."""
    results, notes = read_results(path)
    fits = {each.spec.clusters: each for each in results if isinstance(each, Optimum)}
    return fits, Evidence(**notes["evidence"])
