"""The few lines of a run, and below them a progress bar if somebody is watching."""

import sys
import time
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from medseq.pipeline.terminal import stages
from medseq.pipeline.terminal.messages import one_line
from medseq.pipeline.terminal.streams import say

MOST_NOTICES = 12


class Screen:
    """Prints a line for each stage and notice of a run, above a progress bar if it `has_bar`."""

    def __init__(self, jobs_by_rule: Mapping[str, int], has_bar: bool):
        self.notices: list[str] = []  # those that were shown
        self._has_left_out = False
        self._progress = stages.Progress(jobs_by_rule)
        self._begun: set[str] = set()
        self._started = time.monotonic()
        self._bar: Any = None
        if has_bar:
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar:30}| {elapsed}{postfix}"
            self._bar = tqdm(total=1, bar_format=layout, leave=False, dynamic_ncols=True)

    def begin(self, rule: str) -> None:
        """Note that a job of this rule starts, and print its stage if that is new."""
        doing = stages.TITLES.get(rule, f"Running {rule}")
        if doing not in self._begun:
            self._begun.add(doing)
            left = self._progress.time_left(self._seconds)
            self.line(f"{doing} ({left})" if left and self._bar is None else doing)

    def finish(self, rule: str) -> None:
        """Count a finished job of this rule towards the progress."""
        self._progress.finish(rule, self._seconds)

    def notice(self, text: str) -> None:
        """Print a job's note or warning, unless it is a repeat or too many were printed."""
        text = one_line(text)
        if text in self.notices:
            return
        if len(self.notices) < MOST_NOTICES:
            self.notices.append(text)
            self.line(f"  {text}")
        elif not self._has_left_out:
            self._has_left_out = True
            self.line("  Further notes are in the report and the logs.")

    def refresh(self) -> None:
        """Redraw the progress bar, with the time that is left."""
        if self._bar is not None:
            self._bar.n = min(self._progress.share, 0.99)
            self._bar.set_postfix_str(self._progress.time_left(self._seconds))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def line(self, text: str) -> None:
        """Print a line above the progress bar."""
        with nullcontext() if self._bar is None else self._bar.external_write_mode(sys.stdout):
            say(text)
