"""The evidence on how many types there are, and the selections that follow from it."""

from dataclasses import asdict

from medseq.errors import MedseqError
from medseq.evidence.choice import around
from medseq.evidence.findings import REPLICATES, SIMULATIONS, Evidence
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages import files, fitting
from medseq.storage import layout


def assess(job: Job) -> None:
    from medseq.evidence.gathering import gather  # Numba is slow to import

    amounts = (REPLICATES, SIMULATIONS) if job.settings["is_shown"] else (0, 0)
    results = read_results(layout.GRID)[0]
    fits, evidence = gather(files.read_sample(), files.options_for(job), results, *amounts)
    log.debug("Distinct types: %d. %s", evidence.distinct_types, " ".join(evidence.notes()))
    files.save_results(job.output, list(fits.values()), evidence=asdict(evidence))


def adopt(job: Job) -> None:
    """Stands in for the stepwise search: the result is a typology as it was shown."""
    fits, clusters = read_evidence()[0], job.settings["clusters"]
    if clusters not in fits:
        raise MedseqError(
            f"typologies.adopt is {clusters}, but there are typologies only of "
            f"{', '.join(map(str, fits))} clusters, not counting the noise cluster. Choose "
            "one, widen models.groups, or lower models.min_share."
        )
    files.save_results(job.output, [fitting.with_kept_terms(job, fits[clusters])], actions={})


def search_among_distinct(job: Job) -> None:
    """The stepwise search, among models that have as many clusters as there are distinct types."""
    fits, evidence = read_evidence()
    fitting.stepwise(
        job, lambda fitter, space: around(fitter, space, fits[evidence.distinct_types])
    )


def read_evidence() -> tuple[dict[int, Optimum], Evidence]:
    results, notes = read_results(layout.TYPOLOGIES)
    fits = {each.spec.clusters: each for each in results if isinstance(each, Optimum)}
    return fits, Evidence(**notes["evidence"])
