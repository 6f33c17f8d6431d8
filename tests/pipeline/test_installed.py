"""The wheel, outside the checkout, on a computer set up as most Windows ones are."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement

import medseq
from tests.helpers import ROOT, as_frame, survey
from tests.pipeline.project import BIN, Project

# Only Linux spells file names in the locale's encoding, and PyArrow and threadpoolctl then fail.
E = "e" if sys.platform == "linux" else "é"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_conda_environment_has_the_same_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    # Under these names conda leaves out the optional parts, as pip does.
    names = [re.sub("-(base|minimal)>", ">", entry) for entry in listed[:-2]]
    needed = [line.partition(";")[0] for line in PROJECT["dependencies"]]
    assert sorted(names) == sorted([f"python{PROJECT['requires-python']}", *needed])


@pytest.fixture
def narrow_locale(tmp_path):
    """An environment whose encoding has Á but no ł, and in which Python warns if that is used."""
    settings = {"PYTHONUTF8": "0", "PYTHONWARNDEFAULTENCODING": "1"}
    if sys.platform == "darwin":
        settings["LC_ALL"] = "en_US.ISO8859-1"
    elif sys.platform == "linux":
        built = tmp_path / "en_US.CP1252"
        command = ["localedef", "-f", "CP1252", "-i", "en_US", built]
        if not shutil.which("localedef") or subprocess.run(command).returncode:
            assert "CI" not in os.environ, "Debian's package `locales` is missing"
            pytest.skip("needs the sources of the locales (Debian's package `locales`)")
        settings |= {"LOCPATH": str(tmp_path), "LC_ALL": built.name}
    inherited = os.environ.keys() - {"PYTHONPATH", "PYTHONIOENCODING"}
    return {name: os.environ[name] for name in inherited} | settings


def lend_compiled_loops(package):
    """To save time, give an installation the checkout's machine code. Numba checks the times."""
    for cached in (ROOT / "medseq").rglob("*.nb[ci]"):
        copy = package / cached.relative_to(ROOT / "medseq")
        source = f"{cached.name.partition('.')[0]}.py"
        if (installed_source := copy.parents[1] / source).exists():
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(cached, copy)
            shutil.copystat(cached.parents[1] / source, installed_source)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder of commands of a new environment: the wheel, and what Windows gets with it."""
    pytest.importorskip("uv")
    tmp_path = tmp_path_factory.mktemp("wheel")
    environment = tmp_path / "R & D" / f"my {E}nv"
    uv = [BIN / "uv", "--quiet"]
    subprocess.run([*uv, "build", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    subprocess.run([*uv, "venv", "--python", sys.executable, environment], check=True)
    install = ["pip", "install", "--python", environment, "--constraint", "requirements.txt"]
    subprocess.run([*uv, *install, *tmp_path.glob("*.whl")], check=True, cwd=ROOT)
    needed = map(Requirement, PROJECT["dependencies"])
    on_windows = {"sys_platform": "win32"}
    not_there = [
        each.name for each in needed if each.marker and not each.marker.evaluate(on_windows)
    ]
    if not_there:
        subprocess.run([*uv, "pip", "uninstall", "--python", environment, *not_there], check=True)
    lend_compiled_loops(next(environment.glob("**/site-packages/medseq")))
    yield environment / BIN.name
    shutil.rmtree(environment)


def check_a_study_under_cp1252(tmp_path, narrow_locale, installed):
    project = Project.new(tmp_path / f"{E}tudes 1 & 2, 100%")
    frame = as_frame(survey()[0]).rename(columns={"x": "ÁREA", "sex": "R&D"})
    frame.replace("s1", "szkoła").to_csv(project.folder / "survey.csv", index=False)
    project.configure(data={"covariates": ["ÁREA", "R&D"]})

    def command(*arguments):
        options = {"env": narrow_locale, "encoding": "cp1252"}
        return project.command(installed / "medseq", *arguments, **options)

    printed = command("init", "survey.csv", "-o", "guessed.yaml")
    assert r"szko\u0142a" in printed
    printed += command("run")
    assert "Selected model: G = 3 CC with ÁREA" in printed
    printed += command("predict", "results", "survey.csv", "-o", "new.csv")
    printed += command("export", "results", "-o", "checked")
    for file in ("new.csv", "results/report.html", "results/tables/clusters.csv"):
        assert "szkoła" in (project.folder / file).read_text("utf-8")
    assert list((project.folder / "checked").glob("*.html"))
    printed += "".join(log.read_text("utf-8") for log in project.results.rglob("logs/**/*.log"))
    assert not re.findall(r"packages[/\\]medseq[/\\].*EncodingWarning", printed)
    assert list(installed.parent.rglob("medseq/py.typed"))


@pytest.mark.slow
def test_the_wheel_and_the_manual_s_workflow_run_on_one_installation(
    tmp_path, narrow_locale, installed
):
    """One test, since a second worker would install everything again."""
    check_a_study_under_cp1252(tmp_path, narrow_locale, installed)
    check_the_manual_s_workflow(Project(tmp_path / "robustness"), installed)


def check_the_manual_s_workflow(project, installed):
    """With no Unix tool on the PATH, and under a site's profile that trusts only files' times."""
    page = (ROOT / "docs" / "workflow.md").read_text("utf-8")
    snakefile = re.findall(r"^```snakemake\n(.*?)^```", page, re.M | re.S)[0]
    project.folder.mkdir()
    (project.folder / "Snakefile").write_text(snakefile, "utf-8")
    system = [f"{os.environ['SYSTEMROOT']}/System32"] if sys.platform == "win32" else []
    bare = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    bare["PATH"] = os.pathsep.join([str(installed), *system])

    def snakemake(*arguments, **options):
        command = installed / "snakemake", "--cores", "2", "--rerun-triggers", "mtime"
        # Snakemake's own `run:` rules cannot start a Python whose path has a space.
        return project.command(*command, "--force-use-threads", *arguments, env=bare, **options)

    def compared():
        return pd.read_csv(project.folder / "comparison.csv")["shared"].sum()

    frame = as_frame(survey()[0])
    frame.head(200).to_csv(project.folder / "raw.csv", index=False)
    snakemake("--dry-run")
    assert not project.results.exists()
    snakemake()
    assert compared() == 200 and "Nothing to be done" in snakemake()

    # The raw data change, and the last job fails: the worst moment for the results' times.
    frame.to_csv(project.folder / "raw.csv", index=False)
    edited = project.results / "rates" / "tables" / "clusters.csv"
    edited.write_text("mine", "utf-8")
    assert "clusters.csv was not written by medseq" in snakemake("--keep-going", status=1)
    assert len(medseq.load(project.results / "rates").data) == 200
    edited.unlink()
    assert "rates_partitions" not in snakemake()
    assert compared() == 300 and "Nothing to be done" in snakemake()

    (project.folder / "Snakefile").write_text(snakefile.replace(': 2, "', ': 3, "'), "utf-8")
    planned = snakemake("--dry-run")
    assert "constant_partitions" in planned and "rule compare" in planned
    assert "constant_prepare" not in planned and "rates_" not in planned
