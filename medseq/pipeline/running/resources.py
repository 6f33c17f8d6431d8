"""Threads, and the memory and time of a cluster job. A retry doubles those two."""

from collections.abc import Callable
from contextlib import suppress
from math import ceil
from pathlib import Path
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
# These rules hold the dissimilarities of up to so many sequences, and Ward's tree two copies more.
MATRIX_RULES, MATRIX_ROWS, BYTES_PER_PAIR = ("partitions", "bootstrap", "outcomes"), 20_000, 16
MATCHING_SECONDS_PER_CELL = 1e-9  # optimal matching fills times x times cells for each pair
# Until the data have been read, their size is guessed from that of the files. A state takes at
# least a byte in Stata, SPSS and SAS files, and two in text, with its separator.
CELLS_PER_FILE_BYTE = {
    **dict.fromkeys((".dta", ".sav", ".por", ".sas7bdat", ".sas7bcat", ".xpt", ".xls"), 1),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".dat"), 0.5),
}
CELLS_PER_COMPRESSED_BYTE = 10

Resource = Callable[..., int]


def resources(plan: Plan, fits: float = 1, has_matrix: bool = False) -> dict[str, Resource]:
    """For a job that does the work of this many fits, perhaps with a distance matrix."""
    models = plan.config.models
    fits *= 1 + models.folds * (models.criterion == "cv")
    search = SEARCH_SECONDS * models.effort * (models.strategy == "thorough")

    def pairs(rule: str) -> int:
        by_distance = plan.config.typologies.source not in ("medseq", "labels")
        is_held = rule == "baselines" or (by_distance and rule in MATRIX_RULES)
        return is_held * min(_size(plan)[0], MATRIX_ROWS) ** 2

    # Taking `input` makes Snakemake ask again once the job's inputs, and so the size, exist.
    def mem_mb(wildcards: Any, input: Any, attempt: int, rulename: str = "") -> int:
        people, cells = _size(plan)
        needed = cells * BYTES_PER_CELL + people * max(plan.space.groups) * BYTES_PER_MEMBERSHIP
        needed += has_matrix * 40 * min(people, 6000) ** 2 + BYTES_PER_PAIR * pairs(rulename)
        return int((BASE_MB + needed // 10**6) * 2 ** (attempt - 1))

    def runtime(wildcards: Any, input: Any, attempt: int, rulename: str = "") -> int:
        people, cells = _size(plan)
        seconds = fits * (cells * FIT_SECONDS_PER_CELL + 0.2) + search * min(fits, 40)
        seconds += pairs(rulename) / 2 * (cells / max(people, 1)) ** 2 * MATCHING_SECONDS_PER_CELL
        return int((2 + ceil(seconds / 60)) * 2 ** (attempt - 1))

    return {"mem_mb": mem_mb, "runtime": runtime}


def threads_for(jobs: int, plan: Plan, workflow: Any) -> Resource:
    """Jobs side by side use the cores best; only spare cores become threads, and for large data."""

    def threads(wildcards: Any, input: Any) -> int:
        most = MOST_THREADS if _size(plan)[0] > ROWS_PER_THREAD else 1
        return int(max(1, min(most, workflow.cores // max(jobs, 1))))

    return threads


def search_threads(plan: Plan) -> Resource:
    """A job that could not use further cores leaves them to the jobs that can run beside it."""

    def threads(wildcards: Any, input: Any) -> int:
        is_parallel = plan.config.models.strategy == "thorough" or _size(plan)[0] > ROWS_PER_THREAD
        return MOST_THREADS if is_parallel else 1

    return threads


def _size(plan: Plan) -> tuple[int, int]:
    """People, and people x times."""
    with suppress(MedseqError):
        size = read_json(plan.output / layout.SIZE)
        if size["input_hashes"] == plan.input_hashes:
            return size["people"], size["people"] * size["times"]
    # Only the job that reads the data runs before that, and it holds no memberships.
    return 0, sum(map(_guess_cells, plan.config.data.files()))


def _guess_cells(file: Path) -> int:
    per_byte = CELLS_PER_FILE_BYTE.get(file.suffix.lower(), CELLS_PER_COMPRESSED_BYTE)
    return int(per_byte * file.stat().st_size) if file.exists() else 0
