"""What a release promises: its interface, its packaging, and a manual whose commands run."""

import inspect
import json
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import typer
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import medseq
from medseq.pipeline.cli import app
from medseq.pipeline.config_schema import keys_by_section
from medseq.search.options import Options
from tests.helpers import ROOT, quiet_fit, survey
from tests.pipeline.project import BIN, Project

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def public_interface():
    fit = quiet_fit(survey()[0], 3, "CC", ["x"])
    grid = medseq.fit_grid(fit.data, 2, "CC", strategy="quick")
    holders = {"medseq": medseq, "plots": medseq.plots, "datasets": medseq.datasets}
    holders |= {type(o).__name__: o for o in (fit, fit.data, grid, medseq.bootstrap(fit, 2))}
    found = {}
    for prefix, holder in holders.items():
        for name in getattr(holder, "__all__", None) or dir(holder):
            if not name.startswith("_"):
                member = getattr(holder, name)
                is_function = inspect.isroutine(member)
                found[f"{prefix}.{name}"] = (
                    list(inspect.signature(member).parameters) if is_function else []
                )
    found["options"] = list(inspect.signature(Options).parameters)
    found |= {f"config {section}".strip(): keys for section, keys in keys_by_section().items()}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"medseq {name}"] = [flag for parameter in command.params for flag in parameter.opts]
    return found


def test_the_public_interface_is_the_pinned_one():
    """Add to tests/saved/interface.json deliberately. Nothing in it may be removed or reordered."""
    assert public_interface() == json.loads(
        (ROOT / "tests" / "saved" / "interface.json").read_text()
    )


def test_the_manual_lists_the_library_s_interface():
    manual = (ROOT / "docs" / "library.md").read_text() + (ROOT / "docs" / "plots.md").read_text()
    interface = public_interface()
    names = [name.partition(".")[2] for name in interface if "." in name] + interface["options"]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", manual)] == []


def test_a_fit_job_imports_neither_pandas_nor_scipy():
    code = "import sys, medseq.pipeline.stages.fitting; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "numba", "matplotlib", "pydantic", "snakemake"} & set(loaded)


def test_the_conda_environment_has_the_same_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    names = [entry.replace("matplotlib-base", "matplotlib") for entry in listed[:-2]]
    assert names == [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]


def test_every_dependency_is_pinned_within_its_bounds():
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M)
    for wanted in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    ):
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == medseq.__version__


def test_the_wheel_runs_in_a_clean_environment_outside_the_checkout(tmp_path):
    environment = tmp_path / "my énv"
    uv = [BIN / "uv", "--quiet"]
    subprocess.run([*uv, "build", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    subprocess.run([*uv, "venv", "--python", sys.executable, environment], check=True)
    install = ["pip", "install", "--python", environment, "--constraint", "requirements.txt"]
    subprocess.run([*uv, *install, *tmp_path.glob("*.whl")], check=True, cwd=ROOT)
    project = Project.new(tmp_path / "enquête 2026")
    assert "Selected model: G = 3 CC with x" in project.command(
        environment / "bin" / "medseq", "run"
    )
    shutil.rmtree(environment)


def code_blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
@pytest.mark.parametrize(("page", "made"), [("library", "mvad.medseq"), ("plots", "odds.pdf")])
def test_the_python_examples_run(page, made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(code for kind, code in code_blocks(f"docs/{page}.md") if kind == "python"), {})
    assert (tmp_path / made).stat().st_size > 1000


def test_the_walk_through_runs(tmp_path):
    """Its shell blocks are run, and its YAML blocks are edited into the config, in their order."""
    project = Project(tmp_path)
    for kind, code in code_blocks("docs/own-data.md"):
        if kind == "yaml":
            project.configure(**yaml.safe_load(code))
        elif kind == "sh":
            project.command("bash", "-ec", f'PATH="{BIN}:$PATH"\n{code}')
    later = json.loads((tmp_path / "results-1999" / "summary.json").read_text())
    assert (project.summary()["n_times"], later["n_times"]) == (48, 72)
    assert later["previous"]["shared_people"] == 712
    assert 0.2 < later["previous"]["adjusted_rand_index"] < 1
    assert (tmp_path / "results-1999" / "tables" / "previous_crosstab.csv").exists()
    assert len((tmp_path / "classified.csv").read_text().splitlines()) == 51


def test_the_manual_s_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
