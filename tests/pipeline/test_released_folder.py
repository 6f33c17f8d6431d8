"""The results folder of each earlier release keeps opening."""

import json

import pandas as pd
import pytest

import medseq
from medseq.pipeline.export import export_results
from medseq.pipeline.predict import predict_file
from tests.helpers import ROOT
from tests.pipeline.project import Project

pytestmark = pytest.mark.slow


@pytest.fixture(params=["1.0", "1.1", "1.2"])
def saved(request):
    return Project(ROOT / "tests" / "saved" / f"release_{request.param}")


def memberships(project):
    return pd.read_csv(project.results / "tables" / "memberships.csv")


def test_it_loads(saved):
    fit, summary = medseq.load(saved.results), saved.summary()
    assert fit.bic == pytest.approx(summary["bic"], rel=1e-12)
    assert fit.labels.tolist() == memberships(saved)["cluster"].tolist()
    assert {str(number): name for number, name in fit.names.items()} == summary.get("names", {})
    if len(fit.data.channels) == 1:
        assert fit.data.strata.max() == 2 and (fit.data.codes < 0).sum() == 132
    else:
        assert fit.data.channels.names == ["work", "family"] and (fit.data.codes < 0).sum() == 40


def test_it_predicts(saved, tmp_path):
    predict_file(saved.results, saved.folder / "survey.csv", tmp_path / "new.csv", 0, None)
    expected = memberships(saved)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "new.csv")[list(expected)], expected)


def test_it_is_exported(saved, tmp_path):
    export_results(saved.results, tmp_path / "export", 10)
    clusters = pd.read_csv(tmp_path / "export" / "tables" / "clusters.csv")
    assert len(clusters) == saved.summary()["G"]


@pytest.mark.parametrize("version", ["1.1", "1.2"])
def test_its_working_files_are_not_exported_once_a_later_run_has_read_other_data(version, tmp_path):
    project = Project(ROOT / "tests" / "saved" / f"release_{version}").copied_to(tmp_path / "copy")
    facts = project.results / "data" / "size.json"
    facts.write_text(
        json.dumps(json.loads(facts.read_text("utf-8")) | {"input_hashes": ["new"]}), "utf-8"
    )
    with pytest.raises(medseq.MedseqError, match="belongs to another run"):
        export_results(project.results, tmp_path / "export", 10)


def test_it_is_rerun_in_place_and_serves_as_previous(saved, tmp_path):
    project = saved.copied_to(tmp_path / "again")
    project.configure(previous=str(saved.results), report={"figures": {"dpi": 72}})
    project.run()
    summary = project.summary()
    assert summary["bic"] == pytest.approx(saved.summary()["bic"], abs=0.01)
    assert summary["previous"] == {"shared_people": saved.summary()["n"], "adjusted_rand_index": 1}
    assert saved.tables().keys() <= project.tables().keys()
    for name, table in saved.tables().items():
        assert set(header(table)) <= set(header(project.tables()[name])), name
    manifest = json.loads((project.results / ".medseq.json").read_text("utf-8"))["files"]
    assert "report.html" in manifest and all((project.results / name).exists() for name in manifest)


def header(table):
    return table.splitlines()[0].split(b",")
