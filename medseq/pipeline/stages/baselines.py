"""Other clustering methods on the same data."""

from medseq.baselines.compare import compare_methods
from medseq.baselines.config import BaselinesConfig
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.pipeline.job import Job
from medseq.storage import layout
from medseq.storage.files import whole_file
from medseq.storage.people import read_people


def baselines(job: Job) -> None:
    config = BaselinesConfig.model_validate(job.settings["baselines"])
    data = read_people(layout.PEOPLE)
    distance = DistanceConfig.model_validate(job.settings.get("distance", {}))
    table = compare_methods(data, job.settings["groups"], config, job.settings["seed"], distance)
    with whole_file(job.output) as partial:
        table.to_parquet(partial)
