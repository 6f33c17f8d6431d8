"""The examples of the manual run, and it names only what exists.

tests/pipeline/test_walk_through.py runs the first study, and tests/reading/test_manual_examples.py
reads the small files. `make docs` checks the links between the pages.
"""

import importlib.util
import re
import shlex

import pandas as pd
import pytest
import typer
import yaml
from typer.testing import CliRunner

import medseq
from medseq.data.terms import Terms
from medseq.pipeline.cli import app
from medseq.pipeline.config_file import read_config
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from tests.helpers import ROOT

FILES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = {file.stem: file.read_text("utf-8") for file in FILES}


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", PAGES[page], re.M | re.S)


def in_all_pages(kind):
    return [
        pytest.param(code, id=f"{page}-{number}")
        for page in PAGES
        if page != "own-data"  # the walk-through runs that page as a whole
        for number, code in enumerate(blocks(page, kind), 1)
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "".join(blocks(page, "python"))
    exec(code, {})
    for name in re.findall(r'\.(?:save|savefig|to_csv)\("(.+?)"', code):
        assert (tmp_path / name).stat().st_size > 1000


def test_the_gallery_shows_every_plot():
    shown = re.findall(r"^plots\.(\w+)", "".join(blocks("plots", "python")), re.M)
    assert sorted(shown) == medseq.plots.__all__


@pytest.fixture(scope="module")
def survey_folder(tmp_path_factory):
    """MVAD, with the further columns that the examples name."""
    folder = tmp_path_factory.mktemp("manual")
    frame = pd.read_csv(ROOT / "medseq" / "datasets" / "mvad.csv")
    number = frame["id"]
    more = {"stratum": number % 2, "school": number % 20, "my_cluster": number % 3 + 1}
    more |= {"employed": frame["Jun.99"].eq("employment").astype(int)}
    more |= {"sex": frame["male"], "born": 1970 + number % 7, "region": number % 5}
    more |= {"cohort": number // 7 % 4 + 1}
    more |= {"degree": (number % 3).map({0: "low", 1: "middle", 2: "high"})}
    more |= {f"rep{n}": frame["weight"] * (1 + (number + n) % 3) / 2 for n in range(1, 81)}
    pd.concat([frame, pd.DataFrame(more)], axis=1).to_csv(folder / "survey.csv", index=False)
    return folder


# A block with a small file beside it is read against that file by test_manual_examples.py.
WITH_OWN_FILE = {
    keys
    for text in PAGES.values()
    for keys in re.findall(r"^```yaml\n((?:(?!```).)*)```\n```text", text, re.M | re.S)
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error::medseq.errors.MedseqWarning")
@pytest.mark.parametrize(
    "code", [block for block in in_all_pages("yaml") if block.values[0] not in WITH_OWN_FILE]
)
def test_the_config_examples_fit_the_example_data(code, survey_folder):
    given = yaml.safe_load(code)
    if set(given) <= set(DataConfig.model_fields):
        given = {"data": given}
    data = yaml.safe_load((ROOT / "config.yaml").read_text("utf-8"))["data"]
    data |= {"path": "survey.csv", "drop_first": 0}
    keys = given.pop("data", {})
    data |= keys | {"states": data["states"] | keys.get("states", {})}
    file = survey_folder / "config.yaml"
    file.write_text(yaml.safe_dump(given | {"data": data}, sort_keys=False), "utf-8")
    config = read_config([file])
    if "path" in keys:  # files that the example only imagines
        return
    people = load_data(config.data)
    named = [*config.report.profile, *config.outcomes.columns, *config.outcomes.controls]
    named += filter(None, [config.report.by, config.typologies.column])
    assert set(named) <= set(pd.read_csv(survey_folder / "survey.csv", nrows=0))
    assert set(config.report.colours) <= set(people.states)
    Terms(config.models.gating, people)
    if "distance" in given:
        assert medseq.distances(people.subset(range(20)), **given["distance"]).shape == (20, 20)


@pytest.mark.parametrize("code", in_all_pages("sh"))
def test_the_commands_exist_with_these_flags(code):
    """Running them all would install packages, run benchmarks and need SLURM."""
    commands = typer.main.get_command(app)
    targets = re.search(r"\.PHONY:(.*)", (ROOT / "Makefile").read_text("utf-8"))[1].split()
    for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
        if program == "medseq":
            own = words[: words.index("--")] if "--" in words else words
            command = commands if words[0].startswith("-") else commands.commands[words[0]]
            flags = {flag for parameter in command.params for flag in parameter.opts}
            assert {word for word in own if word.startswith("-")} <= flags
        elif program == "make":
            assert set(words) <= set(targets)
        elif program == "python":
            assert importlib.util.find_spec(words[1])
        else:
            assert program in ("pip", "python3", "source", "uv", "snakemake")


def test_init_asks_and_takes_the_answer_as_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weeks.csv").write_text(blocks("files", "csv")[0], "utf-8")
    assert "together, as channels" in CliRunner().invoke(app, ["init", "weeks.csv"]).output
    CliRunner().invoke(app, shlex.split(blocks("files", "sh")[0])[1:])
    assert read_config([tmp_path / "mood.yaml"]).data.state == "mood"


def test_the_readme_s_links_lead_somewhere():
    for name, anchor in re.findall(
        r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)', PAGES["README"]
    ):
        assert (ROOT / name).exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / name).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
