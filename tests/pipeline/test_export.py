"""`medseq export`, on a run with a planted person and on a run of the first release."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from medseq import MedseqError
from medseq.pipeline.export import export_results
from tests.helpers import ROOT, as_frame, survey
from tests.pipeline.project import Project

pytestmark = pytest.mark.slow

RELEASED = ROOT / "tests" / "saved" / "release_1.0" / "results"
PLANTED = {"id": "P-77431", "t3": "hermit", "t12": "s1", "town": "Ultima", "income": 98_765_432}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("export") / "study")
    frame, rng = as_frame(survey()[0]), np.random.default_rng(0)
    frame.insert(13, "t12", None)
    frame = frame.assign(
        id=[f"P-{number}" for number in range(10_000, 10_300)],
        town=rng.choice(["Ash", "Elm"], 300),
        income=rng.integers(20_000, 40_000, 300),
        health=rng.normal(size=300),
    )
    frame.loc[299, list(PLANTED)] = list(PLANTED.values())
    frame.to_csv(project.folder / "survey.csv", index=False)
    project.configure(
        data={"sequence": {"from": "t0", "to": "t12"}},
        models={"groups": [3]},
        stepwise={"directions": []},
        typologies={"enabled": False},
        bootstrap={"replicates": 0},
        outcomes={"columns": ["health"], "controls": ["sex"]},
        report={"names": {1: "<First>"}, "profile": ["town", "income"], "by": "sex"},
    )
    project.run("--", "--cores", "1")
    said = export_results(project.results, project.folder / "out", 10)
    assert "does not replace it" in said
    return project


def tables_of(folder):
    files = (folder / "tables").glob("*.csv")
    return {file.stem: pd.read_csv(file, dtype={"cluster": str}) for file in files}


def text_of(folder):
    files = [file for file in folder.rglob("*.*") if file.suffix in (".csv", ".html", ".json")]
    return "\n".join(re.sub(r"base64,[^\"]*", "", file.read_text("utf-8")) for file in files)


def test_a_planted_person_leaves_no_trace(project):
    out, original = project.folder / "out", text_of(project.results)
    traces = ["P-77431", "P-10000", "hermit", "t12", "Ultima", "survey.csv"]
    traces += tables_of(project.results)["clusters"]["label"].tolist()
    for trace in traces:
        assert trace in original and trace not in text_of(out), trace
    assert {file.suffix for file in out.rglob("*.*")} == {".csv", ".png", ".pdf", ".html", ".txt"}
    incomes = tables_of(out)["profile"].query("column == 'income'")
    assert len(incomes) == 2 and incomes["estimate"].max() < 40_000
    assert str(project.folder) not in text_of(out)


def test_every_row_comes_with_enough_people(project):
    tables = tables_of(project.folder / "out")
    assert {"gating", "profile", "by_states", "by_clusters", "by_test", "outcome_contrasts"} <= set(
        tables
    )
    for name in set(tables) - {"key", "withheld"}:
        counts = tables[name].filter(["size", "count"])
        assert "size" in counts and (counts >= 10).all(axis=None), name
    assert tables["clusters"]["size"].sum() == 300


def test_estimates_and_names_are_the_run_s(project):
    ours, theirs = tables_of(project.folder / "out"), tables_of(project.results)
    for name in ("outcomes", "by_clusters"):
        for column in ("estimate", "std_error"):
            assert ours[name][column].tolist() == pytest.approx(theirs[name][column], abs=6e-4)
    page = (project.folder / "out" / "report.html").read_text("utf-8")
    assert "&lt;First&gt;" in page and "<First>" not in page and "does not replace it" in page


def test_a_run_of_the_release_is_exported_and_only_an_export_is_replaced(tmp_path):
    out = tmp_path / "out"
    export_results(RELEASED, out, 10)
    assert "probabilities" not in tables_of(out)  # they are at the percentiles of x
    export_results(RELEASED, out, 100)
    assert tables_of(out)["clusters"]["size"].tolist() == [120]
    assert "gating" not in tables_of(out) and [*tmp_path.iterdir()] == [out]
    for name in ("report.html", "notes.txt"):
        copy = shutil.copytree(out, tmp_path / f"with {name}")
        (copy / name).write_text("mine", "utf-8")
        with pytest.raises(MedseqError, match="new or empty folder"):
            export_results(RELEASED, copy, 10)
        assert (copy / name).read_text("utf-8") == "mine"


def test_what_cannot_be_exported_is_refused_in_words(project, tmp_path):
    def refused(results, message, output=tmp_path / "out", min_count=10):
        with pytest.raises(MedseqError, match=message):
            export_results(results, output, min_count)

    refused(RELEASED, "must be 2 or more", min_count=1)
    refused(RELEASED, "fewer than 500 people", min_count=500)
    refused(tmp_path, "folder of a finished run")
    results = shutil.copytree(project.results, tmp_path / "results")
    refused(results, "new or empty folder", output=results)
    (results / "columns.parquet").unlink()
    refused(results, "Run the config again")
    (results / "tables" / "gating.csv").write_text(json.dumps(PLANTED), "utf-8")
    refused(results, "was edited since")
    assert not (tmp_path / "out").exists()
