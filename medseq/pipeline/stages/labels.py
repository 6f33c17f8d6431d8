"""The stage that takes a typology from a column of the user's file."""

from pathlib import Path

from medseq.pipeline.stages.prepare import UserData, labelled
from medseq.pipeline.stages.select import SelectionOutputs
from medseq.storage.people import read_people


def take_labels(source: UserData, people: Path, outputs: SelectionOutputs, column: str) -> None:
    """Save the clusters in a column of the data as the run's typology."""
    outputs.save(labelled(read_people(people), source.config(), column))
