"""The stage that takes a typology from a column of the user's file."""

from pathlib import Path

from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.pipeline.stages.prepare import UserData
from medseq.pipeline.stages.select import SelectionOutputs
from medseq.reading.load import load_columns
from medseq.storage.people import read_people
from medseq.typology.methods.given import from_labels
from medseq.typology.typology import Typology


def take_labels(
    source: UserData, people: Path, outputs: SelectionOutputs, column: str, distance: DistanceConfig
) -> None:
    """Save the clusters in a column of the data as the run's typology.

    Their silhouettes use `distance` if the config sets any of its keys.
    """
    labels = load_columns(source.config(), [column], "typologies.column")[column]
    judging = distance if distance.model_fields_set else None
    outputs.save(Typology(from_labels(read_people(people), labels, judging)))
