"""What a job is told, and what it does if things have changed by the time it starts."""

import json
import ntpath
import os
import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

from medseq import MedseqError
from medseq.pipeline import job
from medseq.pipeline import plan as planning
from medseq.pipeline.config_file import merged_files
from medseq.pipeline.running import begin, jobs
from medseq.pipeline.running.resources import resources, threads_for
from medseq.pipeline.stages.prepare import UserData, read_data
from medseq.reading.config import DataConfig
from medseq.storage import layout
from medseq.storage.folder import read_json, write_json
from tests.helpers import ROOT
from tests.pipeline.project import Project


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    project = Project.new(tmp_path / "study")
    monkeypatch.chdir(project.folder)
    return project


def plan_of(project, **options):
    return planning.Plan(merged_files([project.config_file], None), project.config_file, **options)


def workflow(project, is_main, **overrides):
    """What medseq reads of Snakemake's `workflow`, in a run or in one of its cluster jobs."""
    return SimpleNamespace(
        main_snakefile=ROOT / "Snakefile",
        is_main_process=is_main,
        config_settings=SimpleNamespace(configfiles=[project.config_file], config=overrides),
        executor_plugin=True,
        dryrun=False,
        dag_settings=None,
        resource_settings=SimpleNamespace(cores=2),
    )


@pytest.mark.skipif(os.name == "nt", reason="Windows has no cluster jobs")
def test_a_cluster_job_works_from_the_config_that_its_run_began_with(project):
    first = begin.plan_for(workflow(project, True, seed=7), {}, ROOT / "Snakefile")
    project.configure(data={"drop_first": 3})
    in_job = begin.plan_for(workflow(project, False), {}, ROOT / "Snakefile")
    assert in_job.config == first.config and in_job.config.seed == 7
    assert in_job.config.bootstrap.model_fields_set == {"replicates"}


def settings_file(project, is_main=True, **params):
    """The settings file of a rule that reads the data, as Snakemake would ask for it."""
    plan, rules = plan_of(project), SimpleNamespace(has=lambda rule: True)
    made = jobs.Jobs(plan, workflow(project, is_main), rules)
    stage = made.stage("replication:describe_run")
    rules.only = SimpleNamespace(
        params=params | {"job": stage}, input=[], output=[], log=[plan.out("logs/only.log")]
    )
    return Path(made.settings_of("only", reads=plan.config.data.files())(None))


def test_a_cluster_job_refuses_code_that_changed_while_it_waited(project, monkeypatch):
    assert settings_file(project) == settings_file(project, is_main=False)
    monkeypatch.setattr(jobs, "source_hash", lambda module: "other")
    with pytest.raises(SystemExit, match="changed while this job waited"):
        settings_file(project, is_main=False)


def test_settings_are_rewritten_only_for_a_change_even_one_of_order(project):
    path = settings_file(project, states={"a": 1, "b": 2})
    write_json(job.hashes_file(path), {"hashes": [job.file_hash(project.folder / "survey.csv")]})
    first = path.read_bytes()
    assert settings_file(project, states={"a": 1, "b": 2}).read_bytes() == first
    assert settings_file(project, states={"b": 2, "a": 1}).read_bytes() != first


def test_data_that_change_under_a_job_leave_no_output(project, monkeypatch):
    def meddle(made: Path):
        made.touch()
        Path("survey.csv").write_text("other", "utf-8")

    monkeypatch.setattr(job, "import_module", lambda name: SimpleNamespace(meddle=meddle))
    monkeypatch.setattr(job.gc, "freeze", lambda: None)
    ticket = {"input": {}, "wildcards": {}, "output": {"made": "made"}, "threads": 1}
    with pytest.raises(MedseqError, match=r"survey\.csv was changed while"):
        job._run(ticket, {"stage": "any:meddle", "params": {}, "reads": ["survey.csv"]})
    assert sorted(file.name for file in Path().iterdir()) == ["config.yaml", "survey.csv"]


def test_further_columns_are_not_read_from_other_data_than_the_people(tmp_path):
    write_json(tmp_path / "facts", {"input_hashes": ["then"]})
    data = DataConfig(path="survey.csv", sequence=["t0", "t1"])
    assert UserData(data, tmp_path / "facts", ["then"]).config().sequence == ["t0", "t1"]
    with pytest.raises(MedseqError, match="changed after this run began"):
        UserData(data, tmp_path / "facts", ["now"]).config()


@dataclass
class Shared:
    file: Path
    absent: Path | None = None


def test_a_stage_gets_its_arguments_by_name_and_in_its_own_types():
    def stage(shared: Shared, files: list[Path], none: Path | None, block: int, data: DataConfig):
        return shared, files, none, block, data.path

    values = {"file": "a", "files": ["b"], "none": [], "block": "3", "unused": 1}
    found = job.call(stage, values | {"data": {"path": "d.csv", "sequence": ["t0", "t1"]}})
    assert found == (Shared(Path("a")), [Path("b")], None, 3, "d.csv")


def test_channels_are_read_by_portable_paths_and_doubts_are_said_at_once(
    project, monkeypatch, caplog
):
    rows = "".join(f"{n}{f',town{n % 3}' * 4}\n" for n in range(1, 301))  # nobody ever moves
    (project.folder / "home.csv").write_text("id,h1,h2,h3,h4\n" + rows, "utf-8")
    channels = {
        "work": {"sequence": {"from": "t0", "to": "t11"}},
        "home": {"path": "home.csv", "sequence": {"from": "h1", "to": "h4"}},
    }
    project.configure(data={"sequence": None, "channels": channels})
    plan = plan_of(project)
    assert plan.data["channels"]["home"]["path"] == "../home.csv"
    assert plan.inputs(plan.config.data.files()) == ["survey.csv", "home.csv"]
    (project.results / "data").mkdir(parents=True)
    monkeypatch.chdir(project.results)
    with caplog.at_level("INFO", "medseq"):
        outputs = layout.PEOPLE, layout.SAMPLE, layout.SIZE
        read_data(*outputs, DataConfig.model_validate(plan.data), [], None, [])
    facts = read_json(layout.SIZE)
    assert "work: 12 time points, 4 states; home: 4 time points, 3 states" in caplog.text
    assert facts["times"] == 16 and facts["doubts"]
    assert all(doubt in caplog.text for doubt in facts["doubts"])


@pytest.mark.skipif(os.name == "nt", reason="links need an administrator")
def test_in_a_user_s_workflow_files_keep_their_names_even_through_links(project, tmp_path):
    for name in ("clean", "results", "earlier"):
        (tmp_path / name).mkdir()
        (project.folder / name).symlink_to(tmp_path / name)
    project.configure(data={"path": "clean/survey.csv"}, previous="earlier")
    plan = plan_of(project, is_module=True)
    assert plan.inputs(plan.user_files()) == ["clean/survey.csv", "earlier/model.medseq"]
    assert plan.out(layout.REPORT) == plan_of(project).out(layout.REPORT) == "results/report.html"


def test_the_coding_of_an_outcome_is_no_setting_of_the_fits(project):
    before = plan_of(project)
    project.configure(data={"covariate_coding": {"pay": "numeric"}}, outcomes={"columns": ["pay"]})
    assert plan_of(project).fitted_data == before.fitted_data != plan_of(project).data
    project.configure(data={"covariate_coding": {"x": "categorical"}})
    assert plan_of(project).fitted_data != before.fitted_data


def test_only_a_job_that_can_use_several_threads_asks_for_them(project):
    def threads(people, searches=False):
        plan = plan_of(project)
        write_json(project.results / layout.SIZE, {"people": people, "times": 12})
        alone, shared = threads_for(1, plan, 6, searches), threads_for(2, plan, 6)
        return alone(None, None), shared(None, None)

    assert (threads(300), threads(100_000)) == ((1, 1), (4, 3))
    assert threads(300, searches=True) == (4, 1)


@pytest.mark.slow
def test_a_user_s_text_is_on_no_command_line_and_is_never_a_wildcard(project):
    odd = "R&D {x}"
    project.configure(
        output="out&put",
        data={"covariates": [odd]},
        models={"groups": {"from": 1, "to": 60}, "reference": odd, "keep": [odd]},
        report={"names": {odd: odd}, "profile": [odd], "by": odd},
        outcomes={"columns": [odd]},
    )
    printed = project.snakemake("--dry-run", "--printshellcmds", "--quiet", "host")
    commands = re.findall(r"-m medseq\.pipeline\.job(.*)", printed)
    assert len(commands) > 30
    assert all(re.fullmatch(r" \w{16} \w{16}\.json", command) for command in commands)


@pytest.mark.slow
def test_every_param_of_a_finished_run_reached_its_stage(finished_once):
    """A misspelt one would rerun its job when it changes, and yet do nothing."""

    def names_taken_by(function):
        hints = job.get_type_hints(function)
        groups = (kind for kind in hints.values() if job.is_dataclass(kind))
        return set(hints).union(*map(names_taken_by, groups))

    files = [f for f in (finished_once.results / layout.SETTINGS).iterdir() if len(f.suffixes) == 1]
    assert len(files) > 20
    for settings in (json.loads(file.read_text("utf-8")) for file in files):
        module, name = settings["stage"].split(":")
        assert set(settings["params"]) <= names_taken_by(getattr(job.import_module(module), name))


def test_on_windows_a_file_on_another_drive_keeps_its_whole_path(monkeypatch):
    monkeypatch.setattr(planning, "os", SimpleNamespace(path=ntpath))
    assert planning.portable_path(r"C:\study\a b.csv", r"C:\study\results") == "../a b.csv"
    assert planning.portable_path(r"S:\safe\a.dta", r"C:\study\results") == "S:/safe/a.dta"


def test_the_interpreter_is_quoted_for_the_system_s_shell():
    assert jobs.job_command(r"C:\R & D\python.exe", True).startswith(r'"C:\R & D\python.exe" -P')
    assert jobs.job_command("/R & D/python", False).startswith("'/R & D/python' -P")


@pytest.mark.parametrize(("ending", "gigabytes"), [("dta", 10.7), ("csv", 5.7), ("rds", 100.7)])
def test_the_first_job_s_memory_is_guessed_by_the_kind_of_file(project, ending, gigabytes):
    project.configure(data={"path": f"large.{ending}"})
    (project.folder / f"large.{ending}").touch()
    os.truncate(project.folder / f"large.{ending}", 500_000_000)
    write_json(project.results / layout.SIZE, {"people": 10, "times": 12})  # of earlier data
    wanted = resources(plan_of(project), reads_data=True)
    assert wanted["mem_mb"](None, None, attempt=1) == round(gigabytes * 1000)


def test_only_jobs_that_hold_dissimilarities_ask_for_their_room_and_time(project):
    project.configure(typologies={"method": "ward"})
    write_json(project.results / layout.SIZE, {"people": 50_000, "times": 100})

    def asked(**kind):
        wanted = resources(plan_of(project), **kind)
        return wanted["mem_mb"](None, None, 1), wanted["runtime"](None, None, 1)

    (megabytes, minutes), (few_megabytes, few_minutes) = asked(compared_rows=20_000), asked()
    assert megabytes > 3 * 1600 > 3 * few_megabytes and minutes > 30 > 3 * few_minutes
