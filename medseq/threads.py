"""Run work on threads without changing its result. BLAS gets one, or its sums would vary."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import numpy  # noqa: F401  (the controller finds only the libraries that are loaded)
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[Result]:
    """Yield the result of `work` on each item, in the items' order, using so many threads."""
    if threads == 1 or len(items) < 2:
        yield from map(work, items)
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield from pool.map(work, items)


def allowed_threads() -> int:
    """The cores that this process may use, or fewer if its scheduler or its user says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    return max(1, min([cores or 1, *(int(limit) for limit in limits if limit.isdecimal())]))


@cache
def _controller(has_scipy: bool) -> ThreadpoolController:
    """A handle on the BLAS libraries that are loaded. It is slow to make, so it is made only twice:
    for NumPy's library, and again once SciPy has loaded its own."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, inside a `with` block or a decorated function."""
    with _controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
        yield
