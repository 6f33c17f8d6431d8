"""A typology from a column of the user's file."""

from pathlib import Path

from medseq.data.sequences import Sequences
from medseq.pipeline.job import Job
from medseq.pipeline.stages.select import keep_selected
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns
from medseq.reading.sequence_data import as_sequence_data
from medseq.storage import layout
from medseq.storage.people import read_people
from medseq.typology.typology import Typology


def labelled(data: Sequences, config: DataConfig, column: str) -> Typology:
    labels = load_columns(config, [column], "typologies.column")[column]
    return Typology.from_labels(as_sequence_data(data), labels)


def given_labels(job: Job) -> None:
    config = DataConfig.model_validate(job.settings["data"]).resolved(Path.cwd())
    keep_selected(labelled(read_people(layout.PEOPLE), config, job.settings["column"]), job)
