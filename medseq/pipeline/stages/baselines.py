"""The stage that runs other clustering methods on the same data."""

from pathlib import Path

from medseq.baselines.compare import compare_methods
from medseq.baselines.config import BaselinesConfig
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.storage.people import read_people


def compare_baselines(
    people: Path,
    scores: Path,
    baselines: BaselinesConfig,
    distance: DistanceConfig,
    groups: list[int],
    seed: int,
) -> None:
    """Write a table with the scores of each comparison method, for each number of clusters."""
    compare_methods(read_people(people), groups, baselines, seed, distance).to_parquet(scores)
