"""A progress bar for the library's long work, in a terminal and in a notebook."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
DELAY = 2  # seconds; shorter work shows nothing


def tracked(items: Iterable[Item], doing: str, total: int | None = None) -> Iterator[Item]:
    """Iterate over the items, with a progress bar in a terminal or a notebook, but not in a job."""
    in_notebook = "ipykernel" in sys.modules  # where stderr is no terminal, yet is seen
    is_job = "medseq.pipeline.stages" in sys.modules and not in_notebook
    if is_job or not (in_notebook or (sys.stderr and sys.stderr.isatty())):
        return iter(items)
    from tqdm import tqdm

    return iter(tqdm(items, desc=doing, total=total, delay=DELAY, leave=False))
