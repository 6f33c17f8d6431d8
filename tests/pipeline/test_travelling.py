"""Projects that were zipped or copied, and profiles that a cluster's site has set."""

import os
import re
import shutil
import sys
import time
import unicodedata

import pandas as pd
import pytest

from medseq.pipeline.running.launch import default_cores
from tests.pipeline.project import BIN

pytestmark = pytest.mark.slow

# The quickest change that gives other results: another reference cluster.
OTHER_REFERENCE = {"models": {"reference": 2}, "bootstrap": {"replicates": 0}}


def test_a_project_from_another_time_zone_gives_new_results(finished):
    for file in finished.folder.rglob("*"):
        os.utime(file, (file.stat().st_mtime + 5 * 3600,) * 2)
    assert finished.summary()["reference"] != 2
    finished.configure(**OTHER_REFERENCE)
    assert "Fitting the models" not in finished.run()
    assert finished.summary()["reference"] == 2


def test_data_that_are_dated_in_the_future_are_read(finished):
    os.utime(finished.folder / "survey.csv", (time.time() + 5 * 3600,) * 2)
    finished.configure(data={"drop_first": 2})
    printed = finished.run("--", "--until", "prepare")
    assert "10 time points" in printed and "Only a full run" in printed


def test_a_copy_with_new_times_ends_with_the_usual_summary(finished_once, tmp_path):
    copy = finished_once.copied_to(tmp_path / "copy", copy_function=shutil.copy)
    os.utime(copy.results / "fits" / "selected.medseq")  # as if it had been copied last
    assert "Selected model: G = 3" in copy.run()
    assert copy.tables() == finished_once.tables()


def test_a_copy_without_dot_files_is_remade_and_loses_no_edit(finished_once, tmp_path):
    """Its data also get a name with a combining accent, as on a Mac, and an odd missing code."""
    copy = finished_once.copied_to(tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    (copy.results / "tables" / "clusters.csv").write_text("mine", "utf-8")
    (copy.folder / "survey.csv").rename(copy.folder / unicodedata.normalize("NFD", "enquête.csv"))
    config = copy.config_file.read_text("utf-8")
    named = "path: enquête.csv\n  missing: [9999-99-99]"
    copy.config_file.write_text(config.replace("path: survey.csv", named), "utf-8")
    assert "Fitting the models" in copy.run()
    assert copy.tables() == finished_once.tables()
    assert (copy.results / "replaced" / "tables" / "clusters.csv").read_text("utf-8") == "mine"
    assert "9999-99-99" in (copy.results / "reading.json").read_text("utf-8")


def test_a_site_that_trusts_only_files_times_still_gets_new_results(finished, tmp_path):
    (tmp_path / "config.yaml").write_text("rerun-triggers: mtime\n", "utf-8")
    site = os.environ | {"SNAKEMAKE_PROFILE": str(tmp_path)}
    file = finished.folder / "survey.csv"
    frame = pd.read_csv(file)
    pd.concat([frame, frame.assign(id=frame["id"] + 1000)]).to_csv(file, index=False)
    os.utime(file, (0, 0))
    assert finished.pending(env=site)["prepare"] == 1
    finished.configure(typologies={"enabled": False})  # to save time
    finished.run(env=site)
    assert finished.summary()["n"] == 600
    finished.configure(**OTHER_REFERENCE)
    assert finished.pending("--rerun-triggers", "mtime")["select"] == 1


def test_without_snakemake_s_records_a_part_that_is_dropped_leaves_the_results(finished):
    """No file is newer then, and no setting of the tables' own has changed."""
    finished.configure(bootstrap={"replicates": 0})
    assert set(finished.pending()) >= {"tables", "figures"}


def test_without_snakemake_s_records_another_method_s_result_is_not_taken_over(finished):
    finished.configure(typologies={"adopt": 2})
    finished.run("--", "--until", "adopt_typology")
    finished.configure(typologies={"adopt": None})
    jobs = finished.pending()
    assert jobs["stepwise"] and not jobs["aggregate"]


def test_a_dry_run_changes_nothing(finished):
    finished.configure(data={"drop_first": 1})
    before = finished.files()
    assert "fit_cell" in finished.run("--", "--dry-run", "--persistence-backend", "db")
    finished.snakemake("--dag")
    assert finished.files() == before
    finished.configure(output="elsewhere")
    finished.run("--", "--dry-run")
    assert not (finished.folder / "elsewhere").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no Unix tools to take away")
def test_a_run_needs_no_unix_tool_on_the_path(finished):
    finished.configure(report={"colours": {"s1": "red"}})
    finished.run("--", "--until", "check", env=os.environ | {"PATH": str(BIN)})
    assert (finished.results / "data" / "checked").exists()


@pytest.mark.parametrize(
    ("words", "site", "ours"),
    [
        ([], "", "all"),
        (["-j", "1"], "", None),
        ([], "cores: 1", None),
        (["--", "results/report.html"], "jobs: 1", None),
        ([], "latency-wait: 3", "all"),
    ],
)
def test_all_cores_are_only_a_default(words, site, ours, tmp_path, monkeypatch):
    (tmp_path / "config.yaml").write_text(site or "keep-going: true", "utf-8")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["snakemake", *words])
    assert default_cores() == ours


def test_one_job_at_a_time_is_heeded(finished):
    (finished.results / "tables" / "gating.csv").unlink()
    assert "Provided cores: 1" in finished.run("--verbose", "--", "-j", "1")


def test_a_site_s_memory_per_core_does_not_replace_our_estimate(finished):
    finished.configure(bootstrap={"replicates": 30})
    site = "--default-resources", "mem_mb_per_cpu=1800"
    planned = finished.run("--verbose", "--", "--dry-run", *site)
    asked = re.findall(r"resources: (.*)", planned.partition("rule bootstrap:")[2])[0]
    assert "mem_mb=70" in asked and "mem_mb_per_cpu=0" in asked
