"""Save figures on several cores. Matplotlib is mostly Python, so threads would gain nothing."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable

Task = Callable[[], None]


def run_in_processes(tasks: Iterable[Task], processes: int) -> None:
    """Share tasks that only write files between this process and `processes` - 1 copies of it.

    Only on Linux can a process be copied safely. Elsewhere a new one would spend more time on
    imports than it saves, so the tasks run one after the other.
    """
    if processes < 2 or sys.platform != "linux":
        return _run_all(tasks)
    tasks = list(tasks)
    own, *shares = (tasks[first::processes] for first in range(processes))
    copies = [(_start_copy(share), share) for share in shares if share]
    try:
        _run_all(own)
    finally:
        failed = [share for process, share in copies if os.waitpid(process, 0)[1]]
    _run_all(task for share in failed for task in share)  # so that the error is raised here


def _run_all(tasks: Iterable[Task]) -> None:
    """Run tasks one after the other, in this process."""
    for task in tasks:
        task()


def _start_copy(tasks: Iterable[Task]) -> int:
    """Run tasks in a copy of this process, and return its id. It exits with 1 if one fails."""
    # Python warns of the idle threads of NumPy and Arrow, which the copy does not use.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        if process := os.fork():
            return process
    try:
        _run_all(tasks)
        os._exit(0)
    finally:
        os._exit(1)
