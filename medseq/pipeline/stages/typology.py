"""The evidence on how many types there are, and the selections that follow from it."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from medseq.errors import MedseqError
from medseq.model.optimum import Optimum, read_results
from medseq.pipeline import layout
from medseq.pipeline.folder import read_json
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages import files
from medseq.search import grid, steps
from medseq.typology.choice import around
from medseq.typology.findings import REPLICATES, SIMULATIONS, Evidence
from medseq.typology.paths import TYPOLOGIES

if TYPE_CHECKING:
    from medseq.data.sequences import Sequences
    from medseq.typology.api import Typologies


def assess(job: Job) -> None:
    from medseq.typology.evidence import gather  # Numba is slow to import

    amounts = (REPLICATES, SIMULATIONS) if job.settings["is_shown"] else (0, 0)
    results = read_results(layout.GRID)[0]
    fits, evidence = gather(files.read_sample(), files.options_for(job), results, *amounts)
    log.debug("Distinct types: %d. %s", evidence.distinct_types, " ".join(evidence.notes()))
    files.save_results(job.output, list(fits.values()), evidence=asdict(evidence))


def adopt(job: Job) -> None:
    """Stands in for the stepwise search: the result is a typology as it was shown."""
    fits, clusters = _read()[0], job.settings["clusters"]
    if clusters not in fits:
        raise MedseqError(
            f"typologies.adopt is {clusters}, but there are typologies only of "
            f"{', '.join(map(str, fits))} clusters, noise not counted. Choose one of those, widen "
            "models.groups, or lower models.min_share."
        )
    files.save_results(job.output, [fits[clusters]], actions={})


def search_among_distinct(job: Job) -> None:
    """The stepwise search, among models that have as many clusters as there are distinct types."""
    fits, evidence = _read()
    fitter = files.fitter_for(job, read_results(layout.GRID)[0])
    whole = files.space_for(job, fitter.sample.columns)
    space = around(fitter, whole, fits[evidence.distinct_types])
    needs = {term: set(parts) for term, parts in read_json(layout.SIZE)["terms"].items()}
    directions = job.settings["directions"] if space.terms else ()
    paths = {way: steps.search(fitter, space, needs, way) for way in dict.fromkeys(directions)}
    optima = [step.optimum for path in paths.values() for step in path]
    listed = grid.best([spec for cell in space.cells() for spec in space.specs(cell)], fitter)
    files.save_results(
        job.output,
        [*optima, grid.ranked([*optima, listed], fitter)[0]],
        actions={way: [step.action for step in path] for way, path in paths.items()},
    )


def read_typologies(job: Job, data: "Sequences") -> "Typologies | None":
    """For a job that presents results; None if the evidence is switched off."""
    from medseq.typology.api import Typologies  # needs pandas

    return Typologies(data, *_read()) if TYPOLOGIES in job.inputs else None


def _read() -> tuple[dict[int, Optimum], Evidence]:
    results, notes = read_results(TYPOLOGIES)
    fits = {each.spec.clusters: each for each in results if isinstance(each, Optimum)}
    return fits, Evidence(**notes["evidence"])
