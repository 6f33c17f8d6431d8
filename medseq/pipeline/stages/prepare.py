"""The stage that reads the user's files."""

from dataclasses import dataclass
from pathlib import Path

from medseq.data.sequences import Sequences
from medseq.data.terms import Terms
from medseq.errors import MedseqError
from medseq.pipeline.job import log
from medseq.pipeline.stages.files import write_sample
from medseq.reading.checks.plausibility import doubts
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns, load_data
from medseq.reading.sequence_data import as_sequence_data
from medseq.storage.folder import read_json, write_json
from medseq.storage.people import write_people
from medseq.typology.typology import Typology


@dataclass(frozen=True)
class UserData:
    """The user's files, for a stage that reads further columns of the people who were read."""

    data: DataConfig
    facts: Path
    input_hashes: list[str]

    def config(self) -> DataConfig:
        """How to read the files. They must be as they were when the people were read."""
        earlier = read_json(self.facts)["input_hashes"]
        if self.input_hashes[: len(earlier)] != earlier:
            raise MedseqError("The data were changed after this run began.")
        return self.data.resolved(Path.cwd())


def read_data(
    people: Path,
    sample: Path,
    facts: Path,
    data: DataConfig,
    gating: list[str],
    labels: str | None,
    input_hashes: list[str],
) -> None:
    """Write the people as they were read, their distinct sequences, and a few facts on them."""
    config = data.resolved(Path.cwd())
    read: Sequences = load_data(config)
    if labels:  # people without a label are left out of everything
        column = load_columns(config, [labels], "typologies.column")[labels]
        read = Typology.from_labels(as_sequence_data(read), column).data
    if read.channels.n_states == 1:
        states = (read.channels.qualified(each, each.states[0]) for each in read.channels)
        raise MedseqError(
            f"Everybody is always in the state '{', '.join(states)}', so there is nothing to "
            "cluster. Check the columns that the config names, and `missing`."
        )
    terms = Terms(gating, read)
    distinct = terms.sample()
    extents = "; ".join(
        read.channels.qualified(each, f"{len(each.times):,} time points, {len(each.states)} states")
        for each in read.channels
    )
    counts = f"{len(read):,} people ({len(distinct.sequences):,} distinct sequences)"
    log.info("Read %s, %s", counts, extents)
    # Said now, while a misreading has cost seconds rather than the whole run.
    found = doubts(read, config)
    for doubt in found:
        log.warning(doubt)
    for note in read.notes:
        log.info("Note: %s", note)
    write_people(read, people)
    write_sample(sample, distinct)
    of_data = {
        "people": len(read),
        "distinct": len(distinct.sequences),
        "times": read.channels.n_times,
        "doubts": found,
        "input_hashes": input_hashes,
        "terms": {term: sorted(terms.needs(term)) for term in terms.names},
    }
    write_json(facts, of_data)
