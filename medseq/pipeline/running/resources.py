"""Threads, and the memory and time of a cluster job. A retry doubles those two."""

from collections.abc import Callable
from contextlib import suppress
from math import ceil
from typing import Any

from medseq.errors import MedseqError
from medseq.pipeline.plan import Plan
from medseq.storage import layout
from medseq.storage.folder import read_json

MOST_THREADS = 4
ROWS_PER_THREAD = 16_384  # a single fit of fewer rows uses one thread
BASE_MB = 700
# Twice the peak of a million rows of 70 time points that change state at every step. The time is
# generous, as overlapping clusters can need many times the usual iterations.
BYTES_PER_CELL = 20
BYTES_PER_MEMBERSHIP = 100
FIT_SECONDS_PER_CELL = 4e-6
SEARCH_SECONDS = 3
# A job holds the dissimilarities of up to so many sequences, and Ward's tree two copies more.
MEDOID_ROWS, WARD_ROWS, BYTES_PER_PAIR = 5000, 20_000, 16
BYTES_PER_PAIR_IN_FILE = 60  # while a matrix is read as text
MATCHING_SECONDS_PER_CELL = 1e-9  # optimal matching fills times x times cells for each pair
# Until the data have been read, their size is guessed from that of the files. A state takes at
# least a byte in Stata, SPSS and SAS files, and two in text, with its separator.
CELLS_PER_FILE_BYTE = {
    **dict.fromkeys((".dta", ".sav", ".por", ".sas7bdat", ".sas7bcat", ".xpt", ".xls"), 1),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".dat"), 0.5),
}
CELLS_PER_COMPRESSED_BYTE = 10

Resource = Callable[..., int]


def resources(
    plan: Plan,
    fits: float = 1,
    has_matrix: bool = False,
    compared_rows: int = 0,
    reads_data: bool = False,
) -> dict[str, Resource | int]:
    """A rule's memory and minutes on a cluster, if its job does the work of this many fits.

    `has_matrix` is for the Hamming distances behind a start. `compared_rows` is the most sequences
    whose dissimilarities the job holds. The job that `reads_data` runs before their size is known.
    """
    models = plan.config.models
    fits *= 1 + models.folds * (models.criterion == "cv")
    search = SEARCH_SECONDS * models.effort * (models.strategy == "thorough")

    def sizes() -> tuple[int, int, int]:
        """People, people x times, and the pairs whose dissimilarity is held."""
        people, cells = _guessed_size(plan) if reads_data else _size(plan)
        return people, cells, min(people, compared_rows) ** 2

    # Taking `input` makes Snakemake ask again once the job's inputs, and so the size, exist.
    def mem_mb(wildcards: Any, input: Any, attempt: int) -> int:
        people, cells, pairs = sizes()
        needed = cells * BYTES_PER_CELL + people * max(plan.space.groups) * BYTES_PER_MEMBERSHIP
        needed += has_matrix * 40 * min(people, 6000) ** 2 + BYTES_PER_PAIR * pairs
        if plan.config.distance.path:  # the saved typology holds that matrix too
            needed += (BYTES_PER_PAIR_IN_FILE if compared_rows else BYTES_PER_PAIR) * people**2
        return int((BASE_MB + needed // 10**6) * 2 ** (attempt - 1))

    def runtime(wildcards: Any, input: Any, attempt: int) -> int:
        people, cells, pairs = sizes()
        seconds = fits * (cells * FIT_SECONDS_PER_CELL + 0.2) + search * min(fits, 40)
        seconds += pairs / 2 * (cells / max(people, 1)) ** 2 * MATCHING_SECONDS_PER_CELL
        return int((2 + ceil(seconds / 60)) * 2 ** (attempt - 1))

    # With a site's default for `mem_mb_per_cpu`, the SLURM plugin would ignore `mem_mb`.
    return {"mem_mb": mem_mb, "runtime": runtime, "mem_mb_per_cpu": 0}


def threads_for(jobs: int, plan: Plan, cores: int, searches: bool = False) -> Resource:
    """The threads of each of several jobs: the cores that they leave spare, if they can use them.

    They can on large data, and on any data if each job `searches` thoroughly for one model.
    """

    def threads(wildcards: Any, input: Any) -> int:
        is_parallel = searches or _size(plan)[0] > ROWS_PER_THREAD
        return max(1, min(MOST_THREADS if is_parallel else 1, cores // max(jobs, 1)))

    return threads


def _size(plan: Plan) -> tuple[int, int]:
    """The number of people, and of people x times, once the data have been read."""
    with suppress(MedseqError):
        size = read_json(plan.output / layout.SIZE)
        return size["people"], size["people"] * size["times"]
    return _guessed_size(plan)


def _guessed_size(plan: Plan) -> tuple[int, int]:
    """No people, and the most states that files of these sizes and formats are likely to hold."""
    sizes = ((f.suffix.lower(), f.stat().st_size) for f in plan.config.data.files() if f.exists())
    return 0, int(sum(CELLS_PER_FILE_BYTE.get(s, CELLS_PER_COMPRESSED_BYTE) * n for s, n in sizes))
