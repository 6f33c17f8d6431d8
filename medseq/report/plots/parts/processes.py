"""Save figures on several cores. Matplotlib is mostly Python, so threads would gain nothing."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable

Task = Callable[[], None]


def run_in_processes(tasks: Iterable[Task], processes: int) -> None:
    """Run tasks that only write files, with up to `processes` of them at a time.

    Only on Linux can a process be copied safely. Elsewhere a new one would spend more time on
    imports than it saves, so the tasks run one after the other.
    """
    running: list[tuple[int, Task]] = []
    for number, task in enumerate(tasks):
        # The first task loads the fonts and modules that the copies then share.
        if number == 0 or processes < 2 or sys.platform != "linux":
            task()
            continue
        if len(running) == processes:
            _finish(*running.pop(0))
        running.append((_start(task), task))
    for process, task in running:
        _finish(process, task)


def _start(task: Task) -> int:
    """Run a task in a copy of this process, and return that copy's id."""
    # Python warns of the idle threads of NumPy and Arrow, which the copy does not use.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        if process := os.fork():
            return process
    try:
        task()
        os._exit(0)
    finally:
        os._exit(1)


def _finish(process: int, task: Task) -> None:
    """Wait for a task's process. If that failed, run the task here, where its error is raised."""
    if os.waitpid(process, 0)[1]:
        task()
