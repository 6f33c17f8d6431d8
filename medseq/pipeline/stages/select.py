"""The selected model."""

from dataclasses import replace

from medseq.errors import MedseqError
from medseq.mixture.model.optimum import Optimum, read_results
from medseq.mixture.search.fitter import Fitter, held_out_by_smoothing
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages import files
from medseq.storage import layout
from medseq.storage.folder import write_json
from medseq.storage.people import read_people
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology


def select(job: Job) -> None:
    optimum = read_results(layout.STEPS)[0][-1]
    assert isinstance(optimum, Optimum)
    scores: dict[float, float] = {}
    if job.settings["chooses_smoothing"]:
        optimum, scores = _smooth(job, optimum)
    keep_selected(Fit(read_people(layout.PEOPLE), optimum), job, scores)


def keep_selected(typology: Typology, job: Job, scores: dict[float, float] | None = None) -> None:
    """Whichever method made it, with the user's reference cluster."""
    warnings = []
    if job.settings["reference"] is not None:
        try:
            typology = typology.with_reference(job.settings["reference"])
        except MedseqError as error:  # nobody can know the labels before the run
            warnings.append(f"Cluster {typology.reference} is the reference instead. {error}")
    typology.save(layout.SELECTED)
    write_json(layout.SELECTION, {"warnings": warnings, "smoothing": list((scores or {}).items())})


def _smooth(job: Job, optimum: Optimum) -> tuple[Optimum, dict[float, float]]:
    sample, options = files.read_sample(), files.options_for(job)
    scores = held_out_by_smoothing(sample, options, optimum.spec)
    chosen = max(scores, key=scores.__getitem__)
    log.info("Cross-validation chose smoothing %g", chosen)
    if chosen:
        fitter = Fitter(sample, replace(options, smoothing=chosen), files.read_partitions(job))
        optimum = fitter.fit_deeply(optimum.spec)
    return optimum, scores
