"""The Parquet files that pass between the fitting stages. No pandas: fit jobs import this."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from medseq.data.channels import Channels
from medseq.data.rows import Sample
from medseq.mixture.model.optimum import Result
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.mixture.search.starts import Partitions
from medseq.storage.arrays import read_arrays, write_arrays

_SAMPLE_ARRAYS = ("sequences", "sequence_of", "weights", "design")


@dataclass(frozen=True)
class SearchInputs:
    """What every stage that fits MEDseq models is given by its rule."""

    sample: Path
    options: Options
    threads: int
    starts: list[Path] = field(default_factory=list)

    def fitter(self, known: Iterable[Result] = (), is_brief: bool = False) -> Fitter:
        """A `Fitter` of the sample, which has the starts and the fits that are `known` already."""
        options = replace(self.options, threads=self.threads)
        return Fitter(read_sample(self.sample), options, read_starts(self.starts), known, is_brief)


def write_sample(path: Path, sample: Sample) -> None:
    """Store the people as fit jobs need them: distinct sequences, weights and design columns."""
    arrays = {name: getattr(sample, name) for name in _SAMPLE_ARRAYS}
    write_arrays(path, arrays, {"columns": sample.columns, "channels": sample.channels.to_json()})


def read_sample(path: Path) -> Sample:
    """The sample that `write_sample` stored."""
    arrays, notes = read_arrays(path)
    return Sample(
        **arrays, columns=notes["columns"], channels=Channels.from_json(notes["channels"])
    )


def write_starts(path: Path, partitions: Partitions) -> None:
    """Store starting partitions, each under its gating terms and its number of clusters."""
    arrays = {str(number): labels for number, labels in enumerate(partitions.values())}
    write_arrays(path, arrays, {"keys": list(partitions)})


def read_starts(paths: Iterable[Path]) -> Partitions:
    """The starting partitions in several files of `write_starts`, together."""
    partitions: Partitions = {}
    for arrays, notes in map(read_arrays, paths):
        for number, (terms, clusters) in enumerate(notes["keys"]):
            partitions[terms if terms is None else tuple(terms), clusters] = arrays[str(number)]
    return partitions
