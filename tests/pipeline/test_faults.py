"""Kills, full disks, second runs, and files that are not ours."""

import errno
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from medseq import MedseqError
from medseq.pipeline.plan import Plan
from medseq.pipeline.running.claim import claim
from medseq.pipeline.stages.publish import replace_results
from medseq.storage import layout
from medseq.storage.folder import finished_run, write_json, write_manifest
from tests.pipeline.project import BIN, CONFIG, Project


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="kills a POSIX process group")
def test_a_run_killed_at_each_stage_resumes_to_the_same_tables(finished_once, tmp_path):
    """On one core, where the reference had all."""
    project = Project.new(tmp_path / "killed")
    for log in ("prepare", "cells/G2-3", "stepwise", "bootstrap/0", "tables"):
        command = [BIN / "medseq", "run", "--", "--cores", "1"]
        run = subprocess.Popen(command, cwd=project.folder, start_new_session=True)
        while not (project.results / "logs" / f"{log}.log").exists():
            assert run.poll() is None
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        assert not (project.results / "summary.json").exists()
    assert "To resume, run the same command again" in project.run("--", "--cores", "1")
    assert project.tables() == finished_once.tables()
    assert not list(project.results.rglob("*.partial"))


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 20_000])
def test_a_write_that_fails_leaves_the_earlier_results_whole(finished, room):
    resource = pytest.importorskip("resource")
    before = finished.tables(), finished.summary()
    finished.configure(bootstrap={"replicates": 30})

    def limit_file_size():  # as a full disk does
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    printed = finished.run(status=1, preexec_fn=limit_file_size)
    assert "Cannot write" in printed and "Free some space" in printed
    assert (finished.tables(), finished.summary()) == before


@pytest.mark.slow
def test_a_second_run_on_the_same_folder_is_turned_away(finished):
    claim(finished.results)
    assert "Another run is using" in finished.run(status=1)


@pytest.mark.slow
def test_bad_data_end_the_run_with_the_cause(finished):
    before = finished.tables()
    finished.configure(data={"weights": "x", "covariates": []})
    *_, cause, advice = finished.run(status=1).splitlines()
    assert cause.startswith("Error: survey.csv, column 'x', row")
    assert advice.startswith("Correct this and run again")
    assert finished.tables() == before


@pytest.mark.slow
def test_a_stratum_of_one_unit_is_met_before_any_fit(tmp_path):
    project = Project.new(tmp_path / "lonely")
    project.configure(data={"strata": "sex", "psu": "sex"})
    assert "one sampling unit" in project.run("--", "--cores", "1", status=1)
    assert not (project.results / "fits").exists()


@pytest.mark.slow
def test_data_with_one_state_are_refused(tmp_path):
    project = Project.new(tmp_path / "same")
    project.configure(data={"missing": ["s1", "s2", "s3"]})
    assert "nothing to cluster" in project.run(status=1)


@pytest.fixture
def results(tmp_path):
    claim(tmp_path / "results")
    return tmp_path / "results"


def publish(results, **contents):
    sources = {}
    for name, text in contents.items():
        sources[f"tables/{name}.csv"] = results.parent / f"{name}.staged"
        sources[f"tables/{name}.csv"].write_text(text, "utf-8")
    replace_results(results, sources)


def published(results):
    return {file.stem: file.read_text("utf-8") for file in (results / "tables").iterdir()}


def test_stale_results_go_and_the_user_s_files_stay(results):
    publish(results, a="1", b="1")
    (results / "tables" / "notes.txt").write_text("mine", "utf-8")
    publish(results, a="2", c="2")
    assert published(results) == {"a": "2", "c": "2", "notes": "mine"}


@pytest.mark.parametrize("name", ["a", "b", "c"])
def test_a_file_that_the_user_wrote_or_edited_is_never_replaced(results, name):
    publish(results, a="1", b="1")
    (results / "tables" / f"{name}.csv").write_text("mine", "utf-8")
    with pytest.raises(MedseqError, match=f"{name}.csv was not written by medseq.*Move"):
        publish(results, a="2", c="2")
    assert published(results) == {"a": "1", "b": "1", name: "mine"}


def test_a_disk_that_fills_while_publishing_changes_nothing(results, monkeypatch):
    publish(results, a="1", b="1")
    copy = shutil.copyfile

    def fill_up(source, target):
        copy(source, target)
        if source.name.startswith("b"):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copyfile", fill_up)
        with pytest.raises(MedseqError, match="No space left"):
            publish(results, a="2", b="2")
    assert published(results) == {"a": "1", "b": "1"}
    publish(results, a="3")
    assert published(results) == {"a": "3"}


@pytest.mark.parametrize("is_open", ["a", "b", "c"])
def test_a_file_that_is_open_in_excel_leaves_all_the_earlier_results(results, monkeypatch, is_open):
    publish(results, a="1", b="1", c="1")
    move = Path.replace

    def as_on_windows(source, target):
        if results / "tables" / f"{is_open}.csv" in (source, target):
            raise PermissionError(errno.EACCES, "It is being used by another process")
        return move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        with pytest.raises(MedseqError, match=f"{is_open}.csv.*close it.*results are unchanged"):
            publish(results, a="2", b="2", d="2")
    assert published(results) == {"a": "1", "b": "1", "c": "1"}
    publish(results, a="2", b="2", d="2")
    assert published(results) == {"a": "2", "b": "2", "d": "2"}


@pytest.mark.parametrize("moves", range(1, 6))
def test_a_drive_lost_while_publishing_mixes_nothing_and_is_owned_up_to(
    results, monkeypatch, moves
):
    publish(results, a="1", b="1", c="1")
    move, done = Path.replace, []

    def until_lost(source, target):
        if source.suffix == ".csv":
            if len(done) == moves:
                raise OSError(errno.EIO, "Input/output error")
            done.append(source)
        return move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", until_lost)
        with pytest.raises(MedseqError, match="the results are incomplete"):
            publish(results, a="2", b="2", c="2")
    assert len(set(published(results).values())) <= 1
    publish(results, a="3")
    assert published(results) == {"a": "3"}


def test_a_run_on_another_node_keeps_the_folder(tmp_path):
    """Its file lock looks free from here, on some shared file systems."""
    (tmp_path / layout.OWNER).write_text("node17", "utf-8")
    with pytest.raises(MedseqError, match=r"computer 'node17'.*--unlock"):
        claim(tmp_path)


def test_a_dead_run_on_this_computer_is_cleared_away(tmp_path):
    (tmp_path / layout.OWNER).write_text(socket.gethostname(), "utf-8")
    write_manifest(tmp_path, {})
    (tmp_path / layout.STAGING / ".tables.12.partial" / "tables").mkdir(parents=True)
    claim(tmp_path)
    assert not list((tmp_path / layout.STAGING).iterdir())


def test_the_summary_is_absent_for_as_long_as_the_results_are_changing(results, monkeypatch):
    def sources(text):
        for name, content in {"summary.json": "same", "a.csv": text, "z.csv": text}.items():
            (results.parent / name).write_text(content, "utf-8")
        return {name: results.parent / name for name in ("a.csv", "summary.json", "z.csv")}

    replace_results(results, sources("1"))
    move, seen = Path.replace, []

    def watched(source, target):
        if source.suffix == ".csv":
            seen.append((results / layout.SUMMARY).exists())
        return move(source, target)

    monkeypatch.setattr(Path, "replace", watched)
    replace_results(results, sources("2"))
    assert seen == [False] * 4 and (results / layout.SUMMARY).exists()


def test_a_reader_notices_results_that_are_replaced_under_it(tmp_path):
    write_json(tmp_path / layout.SUMMARY, {})
    with pytest.raises(MedseqError, match="replaced the results"), finished_run(tmp_path):
        (tmp_path / layout.SUMMARY).unlink()


@pytest.mark.slow
def test_unlock_frees_a_folder_whose_run_died_on_another_node(finished):
    (finished.results / layout.OWNER).write_text("node17", "utf-8")
    finished.run("--", "--unlock")
    claim(finished.results)


def test_on_windows_a_second_run_is_turned_away(tmp_path, monkeypatch):
    def locked_already(descriptor, mode, length):
        raise PermissionError(errno.EACCES, "Permission denied")  # as msvcrt does

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locked_already, LK_NBLCK=2))
    monkeypatch.setattr("medseq.pipeline.running.claim.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(MedseqError, match="Another run is using"):
        claim(tmp_path)


def test_a_folder_with_the_user_s_own_data_folder_is_refused(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "people.parquet").write_text("mine", "utf-8")
    with pytest.raises(MedseqError, match="new or empty folder"):
        claim(tmp_path)


def test_a_folder_of_a_newer_format_is_refused(tmp_path):
    (tmp_path / ".medseq.json").write_text('{"format_version": 99}', "utf-8")
    with pytest.raises(MedseqError, match="Upgrade medseq"):
        claim(tmp_path)


def test_an_output_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(MedseqError, match=r"Cannot write .*choose a place"):
        claim(tmp_path / "file" / "results")
    with pytest.raises(MedseqError, match="a path without"):
        Plan(CONFIG | {"output": "{wave}"}, tmp_path / "config.yaml")
