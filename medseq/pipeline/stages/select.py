"""The selected model, its bootstrap, and an early check of what those need."""

from dataclasses import replace

import numpy as np

from medseq.data.parquet import write_arrays
from medseq.data.storage import whole_file
from medseq.data.stored import read_people
from medseq.errors import MedseqError
from medseq.inference.replicates import refit
from medseq.inference.schemes import scheme_for
from medseq.model.fit import Fit, load
from medseq.model.outcome import Outcome, read_results
from medseq.pipeline import layout
from medseq.pipeline.folder import write_json
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages import files
from medseq.search.api import fit_deeply
from medseq.search.fitter import Fitter
from medseq.search.smoothing import held_out_by_smoothing


def select(job: Job) -> None:
    outcome = read_results(layout.STEPS)[0][-1]
    assert isinstance(outcome, Outcome)
    scores: dict[float, float] = {}
    if job.settings["chooses_smoothing"]:
        outcome, scores = _smooth(job, outcome)
    fit = Fit(read_people(layout.PEOPLE), outcome)
    warnings = []
    if job.settings["reference"] is not None:
        try:
            fit = fit.with_reference(job.settings["reference"])
        except MedseqError as error:  # nobody can know the labels before the run
            warnings.append(f"Cluster {fit.reference} is the reference instead. {error}")
    fit.save(layout.SELECTED)
    write_json(layout.SELECTION, {"warnings": warnings, "smoothing": list(scores.items())})


def check(job: Job) -> None:
    """Meet early the mistakes that only the last stages would otherwise find."""
    from medseq.report.colours import state_colours  # Matplotlib is slow to import

    data = read_people(layout.PEOPLE)
    state_colours(data.states, job.settings["colours"])
    if job.settings["scheme"]["replicates"]:
        scheme_for(data, **job.settings["scheme"])
    job.output.touch()


def bootstrap(job: Job) -> None:
    fit = load(layout.SELECTED)
    scheme = scheme_for(fit.data, **job.settings["scheme"])
    batch, batches = int(job.settings["batch"]), job.settings["batches"]
    numbers = np.array_split(np.arange(scheme.count), batches)[batch].tolist()
    draws = refit(fit, scheme, numbers, job.threads) if numbers else {}
    with whole_file(job.output) as partial:
        write_arrays(partial, draws, {})
    log.info("Bootstrap: batch %d of %d done (%d replicates)", batch + 1, batches, len(numbers))


def _smooth(job: Job, outcome: Outcome) -> tuple[Outcome, dict[float, float]]:
    sample, options = files.read_sample(), files.options_for(job)
    scores = held_out_by_smoothing(sample, options, outcome.spec)
    chosen = max(scores, key=scores.__getitem__)
    log.info("Cross-validation chose smoothing %g", chosen)
    if chosen:
        fitter = Fitter(sample, replace(options, smoothing=chosen), files.read_partitions(job))
        outcome = fit_deeply(fitter, outcome.spec)
    return outcome, scores
