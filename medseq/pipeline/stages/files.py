"""The Parquet files that pass between the fitting stages. No pandas: fit jobs import this."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from medseq.data.channels import Channels
from medseq.data.rows import Sample
from medseq.mixture.model.optimum import Result, write_results
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.mixture.search.space import ModelSpace
from medseq.mixture.search.starts import Partitions
from medseq.pipeline.job import Job
from medseq.storage import layout
from medseq.storage.arrays import read_arrays, write_arrays
from medseq.storage.files import whole_file

_SAMPLE_ARRAYS = ("sequences", "sequence_of", "weights", "design")


def write_sample(sample: Sample) -> None:
    arrays = {name: getattr(sample, name) for name in _SAMPLE_ARRAYS}
    with whole_file(layout.SAMPLE) as partial:
        write_arrays(
            partial, arrays, {"columns": sample.columns, "channels": sample.channels.to_json()}
        )


def read_sample() -> Sample:
    arrays, notes = read_arrays(layout.SAMPLE)
    return Sample(
        **arrays, columns=notes["columns"], channels=Channels.from_json(notes["channels"])
    )


def write_partitions(path: Path, partitions: Partitions) -> None:
    arrays = {str(number): labels for number, labels in enumerate(partitions.values())}
    with whole_file(path) as partial:
        write_arrays(partial, arrays, {"keys": list(partitions)})


def read_partitions(job: Job) -> Partitions:
    """The starts among a job's inputs."""
    partitions: Partitions = {}
    for path in job.inputs:
        if path.parent == layout.STARTS.parent:
            arrays, notes = read_arrays(path)
            for number, (terms, clusters) in enumerate(notes["keys"]):
                partitions[terms if terms is None else tuple(terms), clusters] = arrays[str(number)]
    return partitions


def save_results(path: Path, results: Sequence[Result], **notes: Any) -> None:
    with whole_file(path) as partial:
        write_results(partial, results, **notes)


def options_for(job: Job) -> Options:
    return Options(**job.settings["options"] | {"threads": job.threads})


def fitter_for(job: Job, known: Iterable[Result] = (), is_brief: bool = False) -> Fitter:
    return Fitter(read_sample(), options_for(job), read_partitions(job), known, is_brief)


def space_for(job: Job, terms: Iterable[str]) -> ModelSpace:
    return ModelSpace(**job.settings["space"] | {"terms": tuple(terms)})
