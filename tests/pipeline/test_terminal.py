"""What a run shows."""

import json
import os
import signal
import subprocess
import sys

import pytest

from medseq.pipeline.terminal import messages, stages
from medseq.pipeline.terminal.screen import Screen
from medseq.storage import layout
from tests.helpers import ROOT
from tests.pipeline.project import BIN, Project


@pytest.mark.slow
def test_a_piped_run_shows_its_stages_and_ends_with_the_answer(finished_once):
    printed = finished_once.output_of_first_run
    lines = printed.splitlines()
    assert len(lines) < 40 and "\r" not in printed
    order = ["Reading the data", "Read 300 people", "Fitting the models", " left)", "Selected"]
    assert [printed.index(words) for words in order] == sorted(map(printed.index, order))
    assert finished_once.summary()["answer"] in printed and "3 typical trajectories" in printed
    assert lines[-1].startswith("Results are in")
    log = (finished_once.results / layout.RUN_LOG).read_text("utf-8")
    assert "Select jobs to execute" in log and "Select jobs" not in printed


@pytest.mark.slow
def test_a_flag_brings_snakemake_s_output_back(finished):
    (finished.results / layout.PUBLISHED).unlink()
    printed = finished.run("--verbose")
    assert "rule publish:" in printed and "Select jobs to execute" in printed
    assert printed.splitlines()[-1].startswith("Results are in")


@pytest.mark.slow
def test_an_error_of_snakemake_s_own_is_shown(finished):
    assert "No rule to produce papr" in finished.run("--", "papr", status=1)


@pytest.mark.slow
def test_a_run_whose_reader_has_gone_ends(tmp_path):
    project = Project.new(tmp_path / "unread")
    project.configure(data={"weights": "x", "covariates": []})
    pipe = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([BIN / "medseq", "run"], cwd=project.folder, **pipe) as run:
        run.stdout.close()
        try:
            assert run.wait(120) == 1
        finally:
            run.kill()
    assert "column 'x'" in (project.results / layout.LAST_ERROR).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="signals a POSIX process group")
def test_ctrl_c_is_not_reported_as_an_error(tmp_path):
    project = Project.new(tmp_path / "stopped")
    with subprocess.Popen(
        [BIN / "medseq", "run"],
        cwd=project.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as run:
        assert any(b"Fitting the models" in line for line in run.stdout)
        os.killpg(run.pid, signal.SIGINT)
        rest = run.stdout.read()
    assert run.returncode and b"Error" not in rest
    assert rest.splitlines()[-1].startswith(b"The run stopped before its end. To resume")


def test_every_rule_belongs_to_a_stage():
    lines = [
        line.split()
        for file in (ROOT / "workflow" / "rules").glob("*.smk")
        for line in file.read_text("utf-8").splitlines()
    ]
    rules = {words[1].rstrip(":") for words in lines if words[:1] == ["rule"]}
    rules |= {words[4] for words in lines if words[:2] == ["use", "rule"]}
    assert rules | {"all"} == set(stages.TITLES)


@pytest.mark.slow
def test_many_notes_and_warnings_still_fit_in_40_lines(finished, capsys, monkeypatch):
    monkeypatch.setenv(messages.PUBLISHES, "1")
    rules = list(stages.TITLES)
    rules.remove("partitions")  # no run has that stage beside those that fit models
    rules = [rule for rule in rules if "paper" not in rule]  # nor the paper's beside a wave's
    screen = Screen(dict.fromkeys(rules, 2), has_bar=False)
    warnings = [f"Number {n}\nof many" for n in range(50)]
    for rule in rules * 2:
        screen.begin(rule)
    for warning in warnings:
        screen.notice(f"Warning: {warning}")
    summary = json.dumps(finished.summary() | {"warnings": warnings})
    (finished.results / layout.SUMMARY).write_text(summary, "utf-8")
    print(
        messages.opening_line(finished.results),
        messages.success_lines(finished.results, screen.notices),
    )
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) < 40
    assert printed.count("Number 0 of many") == 1 and "The report has 30 more" in printed


@pytest.mark.slow
def test_the_answer_of_an_earlier_run_is_not_passed_off_as_this_one_s(finished):
    printed = finished.run("--", "--until", "select")
    assert "Selected model" not in printed and "Only a full run" in printed


def test_the_time_left_weighs_the_jobs_and_never_runs_out_early():
    progress = stages.Progress({"fit_cell": 100, "aggregate": 1})
    assert progress.time_left(1) == ""
    for _ in range(100):
        progress.finish("fit_cell", 120)
    assert progress.share == pytest.approx(10 / 25)
    assert progress.time_left(120) == "about 3 min left"
    assert progress.time_left(180) == "about 2 min left"
    assert progress.seconds_left(1000) > 60
