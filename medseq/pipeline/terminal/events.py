"""What Snakemake's logger tells us, and what the terminal shows of it.

While jobs run, Snakemake's own output goes to a log, and the terminal shows the stages. Any other
use of Snakemake, such as a dry run, looks as it always does.
"""

import logging
import os
import re
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from snakemake.logging import DefaultFilter, DefaultFormatter
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import OutputSettingsLoggerInterface

from medseq.errors import MedseqError
from medseq.pipeline.terminal import messages, notices, queue
from medseq.pipeline.terminal.screen import Screen
from medseq.pipeline.terminal.streams import accept_any_text, say
from medseq.storage import layout

TICK = 0.5  # seconds between looks for notices, and between drawings of the bar
_NO_NEWS = "Assuming unrestricted shared filesystem usage."
_SLURM_RUN = "SLURM run ID: "
_INTERRUPTED = ("Terminating processes on user request", "Will exit after finishing")


class Terminal:
    """Takes Snakemake's log records, and decides which of them the user sees."""

    def __init__(self, settings: OutputSettingsLoggerInterface, is_full: bool):
        accept_any_text()
        logging.raiseExceptions = False  # Snakemake's own log has only the locale's letters
        self._is_dry, self._is_full = settings.dryrun, is_full or settings.verbose
        self._formatter = DefaultFormatter(show_failed_logs=settings.show_failed_logs)
        self._usual = DefaultFilter(
            () if is_full else settings.quiet,
            settings.debug_dag,
            settings.verbose,
            settings.dryrun,
            settings.printshellcmds,
        )
        self._run: _Run | None = None

    def take(self, record: logging.LogRecord) -> None:
        """Show one of Snakemake's log records, or pass it to the run that is under way."""
        has_started = getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED
        # A user's own workflow sets no folder, and keeps Snakemake's usual output.
        if has_started and not self._is_dry and (output := os.environ.get(layout.OUTPUT_VARIABLE)):
            os.environ[notices.COLLECTED] = "1"
            self._run = _Run(Path(output), has_bar=sys.stderr.isatty() and not self._is_full)
        text = self._formatter.format(record)
        is_shown = self._is_full or (self._run is None and text != _NO_NEWS)
        if text and is_shown and self._usual.filter(record):
            say(text, sys.stdout if self._is_dry else sys.stderr)
        if self._run:
            self._run.take(record, text)

    def end(self) -> None:
        """Print the last lines of the run, if one was under way."""
        run, self._run = self._run, None
        if run:
            run.end()


class _Run:
    """Follows a run through Snakemake's log records, and shows its stages and its last lines."""

    def __init__(self, output: Path, has_bar: bool):
        self._output, self._has_bar = output, has_bar
        self._lines: list[str] = []  # of the log, until there is work to replace the last one for
        self._log: TextIO | None = None
        self._screen: Screen | None = None
        self._rules: dict[int, str] = {}  # by the job's number
        self._is_done = self._was_interrupted = False
        self._cause, self._jobs = "", 0
        self._turn, self._has_ended = threading.Lock(), threading.Event()

    def take(self, record: logging.LogRecord, text: str) -> None:
        """Update the screen from one log record, and add its `text` to the run's log file."""
        details: dict[str, Any] = vars(record)
        event = details.get("event")
        with self._turn:
            self._lines.append(text)
            if event == LogEvent.RUN_INFO and self._screen is None:
                self._start({rule: n for rule, n in details["stats"].items() if rule != "total"})
            elif event == LogEvent.JOB_INFO and self._screen:
                self._rules[details["jobid"]] = details["rule_name"]
                self._show_news()
                self._screen.begin(details["rule_name"])
            elif event == LogEvent.JOB_FINISHED and self._screen:
                self._screen.finish(self._rules.get(details["job_id"], ""))
            elif event == LogEvent.PROGRESS:
                self._is_done = details["done"] == self._jobs  # its own total ignores --until
            elif text.startswith("Nothing to be done"):
                self._is_done = True
                say("Nothing to be done: everything is up to date.")
            elif text.startswith(_SLURM_RUN):
                run_id = text.removeprefix(_SLURM_RUN)
                threading.Thread(target=self._watch_queue, args=[run_id], daemon=True).start()
            elif text.startswith(_INTERRUPTED):
                self._was_interrupted = True
            elif record.levelno >= logging.ERROR:
                self._cause = self._cause or _cause_in(details, text)
            if self._screen:
                self._write_log()

    def end(self) -> None:
        """Close the screen and the log, and print the answer or the cause of the failure."""
        with self._turn:
            self._has_ended.set()
            if self._screen:
                self._show_news()
                self._screen.close()
        if self._screen or self._cause:
            self._write_log()
        if self._log:
            with suppress(OSError):
                self._log.close()
        if self._is_done:
            shown = self._screen.notices if self._screen else ()
            try:
                say(messages.success_lines(self._output, shown))
            except MedseqError as error:
                say(f"Error: {error}", sys.stderr)
        elif self._screen or self._cause:
            cause = "" if self._was_interrupted else self._cause  # Ctrl-C makes jobs fail
            say(messages.failure_lines(self._output, cause), sys.stderr)

    def _start(self, jobs_by_rule: dict[str, int]) -> None:
        """Open the screen, once Snakemake has said how many jobs of each rule it will run."""
        self._jobs = sum(jobs_by_rule.values())
        say(messages.opening_line(self._output))
        self._screen = Screen(jobs_by_rule, self._has_bar)
        threading.Thread(target=self._tick, daemon=True).start()

    def _tick(self) -> None:
        """Twice a second until the run ends, show new notices and redraw the progress bar."""
        while not self._has_ended.wait(TICK):
            with self._turn:
                if not self._has_ended.is_set():
                    self._show_news()

    def _watch_queue(self, run_id: str) -> None:
        """Until the run ends, tell the user each new reason for which SLURM keeps jobs waiting."""
        pause, told = queue.FIRST_LOOK, set()
        while not self._has_ended.wait(pause):
            pause = queue.BETWEEN_LOOKS
            for reason, text in queue.reasons_for_waiting(run_id):
                with self._turn:
                    if self._screen and reason not in told and not self._has_ended.is_set():
                        told.add(reason)
                        self._screen.line(f"  {text}")

    def _show_news(self) -> None:
        """Print the notices that jobs have left since the last look, and redraw the bar."""
        assert self._screen
        for notice in notices.collect(self._output):
            self._screen.notice(notice)
        self._screen.refresh()

    def _write_log(self) -> None:
        """Append the lines of Snakemake's output that have gathered to logs/snakemake.log."""
        lines, self._lines = self._lines, []
        with suppress(OSError):  # a job will name a full disk, in better words
            if self._log is None:
                path = self._output / layout.RUN_LOG
                path.parent.mkdir(exist_ok=True)
                self._log = path.open("w", encoding="utf-8", errors="backslashreplace")
            print(*lines, sep="\n", file=self._log, flush=True)


def _cause_in(details: dict[str, Any], text: str) -> str:
    """Explain one of Snakemake's error records to the user; empty if another record says more."""
    if refusal := re.findall(r"sbatch: error: ([^\n']*)", text):
        return f"SLURM refused a job. It says: {'. '.join(refusal)}. {queue.REMEDY}"
    if details.get("event") == LogEvent.GROUP_ERROR and not details["aux_logs"]:
        # It has no log, so it never ran. Snakemake drops SLURM's words for a group of jobs.
        return f"The cluster refused a job, perhaps because it asks for too much. {queue.REMEDY}"
    if details.get("event") == LogEvent.JOB_ERROR:
        return (
            f"The step '{details['rule_name']}' ended without saying why, perhaps for lack of "
            "memory or time. If so, add `-- --cores 1` to run one job at a time, or ask the "
            "cluster for more."
        )
    # A job's failure is reported several times over, and its JOB_ERROR says the most.
    of_a_job = details.get("exception") == "RuleException" or "CalledProcessError" in text
    return "" if of_a_job or details.get("event") == LogEvent.GROUP_ERROR else text
