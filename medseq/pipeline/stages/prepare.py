"""Read the user's files, and merge duplicates."""

from pathlib import Path

from medseq.data.terms import Terms
from medseq.errors import MedseqError
from medseq.pipeline.job import Job, log
from medseq.pipeline.stages.files import write_sample
from medseq.pipeline.stages.labels import labelled
from medseq.reading.checks.plausibility import doubts
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.storage import layout
from medseq.storage.files import whole_file
from medseq.storage.folder import write_json
from medseq.storage.people import write_people


def prepare(job: Job) -> None:
    config = DataConfig.model_validate(job.settings["data"]).resolved(Path.cwd())
    data = load_data(config)
    if job.settings["labels"]:  # people without a label are left out of everything
        data = labelled(data, config, job.settings["labels"]).data
    if data.channels.n_states == 1:
        states = (data.channels.qualified(each, each.states[0]) for each in data.channels)
        raise MedseqError(
            f"Everybody is always in the state '{', '.join(states)}', so there is nothing to "
            "cluster. Check the columns that the config names, and `missing`."
        )
    formula = job.settings["gating"]
    terms = Terms(list(data.covariates) if formula is None else formula, data)
    sample = terms.sample()
    extents = "; ".join(
        data.channels.qualified(each, f"{len(each.times):,} time points, {len(each.states)} states")
        for each in data.channels
    )
    log.info(f"Read {len(data):,} people ({len(sample.sequences):,} distinct sequences), {extents}")
    # Said now, while a misreading has cost seconds rather than the whole run.
    found = doubts(data, config)
    for doubt in found:
        log.warning(doubt)
    for note in data.notes:
        log.info("Note: %s", note)
    with whole_file(layout.PEOPLE) as partial:
        write_people(data, partial)
    write_sample(sample)
    size = {
        "people": len(data),
        "distinct": len(sample.sequences),
        "times": data.channels.n_times,
        "doubts": found,
        "input_hashes": job.settings["input_hashes"],
        "terms": {term: sorted(terms.needs(term)) for term in terms.names},
    }
    write_json(layout.SIZE, size)
