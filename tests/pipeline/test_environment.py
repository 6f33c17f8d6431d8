"""Computers that are not the user's own: a read-only home or install, and SLURM's queue."""

import logging
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from medseq.compiling import compiled
from medseq.pipeline.running.launch import place_caches
from medseq.pipeline.terminal import events, queue
from tests.helpers import ROOT

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="HOME does not place its caches")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home that does not exist yet. As a file, not even root can make folders in it."""
    for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR"):
        monkeypatch.setenv(name, "")  # so that it is restored
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.mark.slow
@posix_only
def test_a_run_needs_no_home_to_write_to(finished, home):
    home.touch()
    assert "Nothing to be done" in finished.run()


@posix_only
@pytest.mark.parametrize(
    ("is_read_only", "on_cluster", "are_moved"),
    [(False, False, False), (True, False, True), (False, True, True)],
)
def test_jobs_share_their_caches_in_the_results(home, is_read_only, on_cluster, are_moved):
    home.touch() if is_read_only else home.mkdir()
    results = home.with_name("results")
    place_caches(results, on_cluster)
    for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR"):
        assert Path(os.environ.get(name, "")).is_relative_to(results) == are_moved


def test_a_function_is_compiled_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])

    def double(x):
        return 2 * x

    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(double)
    assert compiled()(double)(21) == 42
    sources = (ROOT / "medseq").rglob("*.py")
    assert [f.name for f in sources if "cache=True" in f.read_text("utf-8")] == ["compiling.py"]


def slurm_answers(monkeypatch, *reasons):
    """What SLURM 22.05 prints on a node with two cores."""
    waiting = "".join(f"{n}|4|700M|10:00|main|{reason}\n" for n, reason in enumerate(reasons, 1))
    answers = {"squeue": waiting.encode(), "sinfo": b"2|16000|10:00:00\n"}
    monkeypatch.setattr(
        subprocess, "run", lambda command, **_: SimpleNamespace(stdout=answers[command[0]])
    )


def test_a_job_that_can_never_start_says_why_once(monkeypatch, tmp_path, capsys):
    slurm_answers(monkeypatch, "PartitionConfig", "PartitionConfig")
    monkeypatch.setattr(queue, "FIRST_LOOK", 0)
    monkeypatch.setattr(queue, "BETWEEN_LOOKS", 0.01)
    run, printed = events._Run(tmp_path, has_bar=False), ""
    run.take(logging.makeLogRecord({}), "SLURM run ID: 1234")
    run.take(logging.makeLogRecord({"event": LogEvent.RUN_INFO, "stats": {"starts": 1}}), "")
    for _ in range(100):
        time.sleep(0.1)
        if "SLURM" in (printed := printed + capsys.readouterr().out):
            break
    run.end()
    assert printed.count("cannot start (PartitionConfig)") == 1
    assert "for 4 cores" in printed and "largest node has 2 cores" in printed
    assert "--cores" in printed


@pytest.mark.parametrize(
    ("reason", "words"),
    [
        ("QOSMaxCpuPerJobLimit", "cannot start"),
        ("PartitionTimeLimit", "its time limit is 10:00:00"),
        ("Priority", "their turn"),
        ("QOSMaxJobsPerUserLimit", "their turn"),
        ("PartitionDown", "gives the reason 'PartitionDown'"),
    ],
)
def test_a_full_queue_is_told_from_a_limit(reason, words, monkeypatch):
    slurm_answers(monkeypatch, reason, "None")
    ((_, text),) = queue.reasons_for_waiting("1234")
    assert words in text


def test_a_silent_slurm_does_not_stop_the_run(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert list(queue.reasons_for_waiting("1234")) == []


def test_a_refusal_by_slurm_is_given_in_its_own_words():
    text = "Error in rule: message: The error message was 'sbatch: error: Memory is too high'.\n"
    assert "It says: Memory is too high. To" in events._cause_in(
        {"event": LogEvent.JOB_ERROR}, text
    )
    for logs in ([], ["12.log"]):
        cause = events._cause_in(
            {"event": LogEvent.GROUP_ERROR, "aux_logs": logs}, "Error in group"
        )
        assert ("refused" in cause) == (not logs)
