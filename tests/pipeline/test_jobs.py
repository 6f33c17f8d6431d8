"""What a job is told, and what it does if things have changed by the time it starts."""

import json
import ntpath
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from medseq.pipeline import plan as planning
from medseq.pipeline.config_file import read_config
from medseq.pipeline.running import begin, calls
from medseq.pipeline.running.resources import resources, search_threads, threads_for
from medseq.storage import layout
from medseq.storage.folder import write_json
from tests.pipeline.project import Project


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name in (begin.SNAPSHOT, layout.OUTPUT_VARIABLE):
        monkeypatch.setenv(name, "")  # so that it is gone again afterwards
    return Project.new(tmp_path / "study")


def plan_of(project):
    return planning.Plan(read_config([project.config_file]))


def test_a_cluster_job_works_from_the_config_and_hashes_that_its_run_began_with(project):
    first = begin.begin([project.config_file], {"seed": 7}, is_main=True)
    project.configure(data={"drop_first": 3})
    (project.folder / "survey.csv").write_bytes(b"id\n1\n")
    in_job = begin.begin([project.config_file], {}, is_main=False)
    assert (in_job.data, in_job.input_hashes) == (first.data, first.input_hashes)
    assert in_job.config == first.config and in_job.config.seed == 7
    assert in_job.config.bootstrap.model_fields_set == {"replicates"}


def test_a_cluster_job_refuses_code_that_changed_while_it_waited(project, monkeypatch):
    begin.begin([project.config_file], {}, is_main=True)
    monkeypatch.setattr(begin, "package_hash", lambda: "other")
    with pytest.raises(SystemExit, match="edited or upgraded"):
        begin.begin([project.config_file], {}, is_main=False)


def ticket_for_prepare(plan):
    settings = {
        "data": plan.data,
        "input_hashes": plan.input_hashes,
        "gating": None,
        "labels": None,
    }
    params = {"call": calls.call("pipeline.stages.prepare:prepare", **settings)}
    calls.add_tickets([SimpleNamespace(params=params, set_params=params.update)], plan.hashes)
    return params["ticket"]({}, input=[], output=[layout.PEOPLE.as_posix()])


def run_job(ticket):
    command = [sys.executable, "-P", "-m", "medseq.pipeline.job", ticket, "1", "logs/job.log"]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


@pytest.fixture
def in_results(project, monkeypatch):
    (project.results / "logs").mkdir(parents=True)
    monkeypatch.chdir(project.results)


def test_data_that_changed_while_the_job_waited_are_not_kept(project, in_results):
    ticket = ticket_for_prepare(plan_of(project))
    data = project.folder / "survey.csv"
    data.write_bytes(data.read_bytes().replace(b"s1", b"s2", 1))
    assert run_job(ticket).returncode == 1
    assert "survey.csv was changed after this run began" in layout.LAST_ERROR.read_text("utf-8")
    assert not layout.PEOPLE.exists()


def test_a_job_that_is_started_elsewhere_finds_the_output_folder(project, monkeypatch):
    plan = begin.begin([project.config_file], {}, is_main=True)
    (project.results / "logs").mkdir()
    monkeypatch.chdir(project.results)
    ticket = ticket_for_prepare(plan)
    monkeypatch.chdir(project.folder)  # as cmd.exe does with a folder on a network share
    assert run_job(ticket).returncode == 0
    assert (project.results / layout.PEOPLE).exists()


def test_channels_are_read_by_portable_paths_and_doubts_are_said_at_once(project, in_results):
    rows = "".join(f"{n}{f',town{n % 3}' * 4}\n" for n in range(1, 301))  # nobody ever moves
    (project.folder / "home.csv").write_text("id,h1,h2,h3,h4\n" + rows, "utf-8")
    channels = {
        "work": {"sequence": {"from": "t0", "to": "t11"}},
        "home": {"path": "home.csv", "sequence": {"from": "h1", "to": "h4"}},
    }
    project.configure(data={"sequence": None, "channels": channels})
    plan = plan_of(project)
    assert plan.data["channels"]["home"]["path"] == "../home.csv"
    assert plan.hashes.keys() == {"../survey.csv", "../home.csv"}
    said = run_job(ticket_for_prepare(plan)).stderr
    size = json.loads(layout.SIZE.read_text("utf-8"))
    assert "work: 12 time points, 4 states; home: 4 time points, 3 states" in said
    assert size["times"] == 16 and size["doubts"]
    assert all(f"Warning: {doubt}" in said for doubt in size["doubts"])


def test_the_coding_of_an_outcome_is_no_setting_of_the_fits(project):
    before = plan_of(project)
    project.configure(data={"covariate_coding": {"pay": "numeric"}}, outcomes={"columns": ["pay"]})
    assert plan_of(project).fitted_data == before.fitted_data != plan_of(project).data
    project.configure(data={"covariate_coding": {"x": "categorical"}})
    assert plan_of(project).fitted_data != before.fitted_data


def test_only_a_job_that_can_use_several_threads_asks_for_them(project):
    def threads(people):
        plan = plan_of(project)
        size = {"people": people, "times": 12, "input_hashes": plan.input_hashes}
        write_json(project.results / layout.SIZE, size)
        batch = threads_for(2, plan, SimpleNamespace(cores=6))
        return search_threads(plan)(None, None), batch(None, None)

    assert (threads(300), threads(100_000)) == ((1, 1), (4, 3))
    project.configure(models={"strategy": "thorough"})
    assert threads(300) == (4, 1)


def test_no_command_holds_a_user_s_text_or_a_list_of_inputs(project):
    project.configure(data={"covariates": ["R&D"]}, models={"groups": {"from": 1, "to": 60}})
    printed = project.snakemake("--dry-run", "--printshellcmds", "--quiet", "host")
    commands = [line.partition("pipeline.job")[2] for line in printed.splitlines() if "-m" in line]
    assert len(commands) > 60
    assert not any("R&D" in command or len(command) > 100 for command in commands)


def test_on_windows_snakemake_is_given_forward_slashes(project, monkeypatch):
    for name, path in vars(layout).items():
        if isinstance(path, Path):
            monkeypatch.setattr(layout, name, PureWindowsPath(path))
    plan = plan_of(project)
    assert plan.cells[0] == "fits/cells/G2_CC.parquet"
    assert plan.starts == ["data/starts/0.parquet"]


def test_on_windows_a_file_on_another_drive_keeps_its_whole_path(monkeypatch):
    monkeypatch.setattr(planning, "os", SimpleNamespace(path=ntpath))
    assert planning.portable_path(r"C:\study\a b.csv", r"C:\study\results") == "../a b.csv"
    assert planning.portable_path(r"S:\safe\a.dta", r"C:\study\results") == "S:/safe/a.dta"


def test_the_interpreter_is_quoted_for_the_system_s_shell():
    assert calls.python_command(r"C:\R & D\python.exe", True) == r'"C:\R & D\python.exe" -P'
    assert calls.python_command("/R & D/python", False) == "'/R & D/python' -P"


@pytest.mark.parametrize(("ending", "gigabytes"), [("dta", 10.7), ("csv", 5.7), ("rds", 100.7)])
def test_the_first_job_s_memory_is_guessed_by_the_kind_of_file(project, ending, gigabytes):
    project.configure(data={"path": f"large.{ending}"})
    (project.folder / f"large.{ending}").touch()
    plan = plan_of(project)
    os.truncate(project.folder / f"large.{ending}", 500_000_000)
    assert resources(plan)["mem_mb"](None, None, attempt=1) == round(gigabytes * 1000)


def test_only_jobs_that_hold_dissimilarities_ask_for_their_room_and_time(tmp_path, monkeypatch):
    monkeypatch.setattr("medseq.pipeline.running.resources._size", lambda _: (50_000, 5_000_000))
    project, asked = Project.new(tmp_path / "project"), {}
    for method in ("medseq", "ward"):
        project.configure(typologies={"method": method})
        wanted = resources(plan_of(project))
        for rule in ("partitions", "tables"):
            asked[method, rule] = [each(None, None, 1, rule) for each in wanted.values()]
    megabytes, minutes = asked.pop(("ward", "partitions"))
    assert megabytes > 3 * 1600 and minutes > 30
    assert all(megabytes < 1600 and minutes < 10 for megabytes, minutes in asked.values())
