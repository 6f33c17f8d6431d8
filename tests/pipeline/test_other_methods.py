"""Whole runs without a mixture: a column of labels, and k-medoids."""

import numpy as np
import pandas as pd
import pytest
import yaml

import medseq
from medseq.pipeline.config_file import checked_config
from medseq.pipeline.export import export_results
from medseq.pipeline.predict import predict_file
from medseq.pipeline.stages import partition
from medseq.pipeline.stages.select import SelectionOutputs
from medseq.storage import layout
from tests.helpers import as_frame, two_channels
from tests.pages import visible_text
from tests.pipeline.project import CONFIG, Project
from tests.report.cases import with_gaps

pytestmark = pytest.mark.slow


def table(project, name):
    return pd.read_csv(project.results / "tables" / f"{name}.csv")


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    """Two channels with dropout, each with its own id, and ten people without a label."""
    project = Project(tmp_path_factory.mktemp("labels"))
    data, truth = two_channels()
    work, home = (as_frame(with_gaps(data.channel(name))) for name in ("work", "home"))
    own = np.where(np.arange(300) % 30 == 0, "", np.array(["b", "c", "a"])[truth - 1])
    frame = work.join(home.filter(regex=r"^\d").add_prefix("h")).assign(own=own, pay=truth * 2.5)
    frame.assign(pay=frame["pay"] + frame["weight"]).to_csv(project.folder / "s.csv", index=False)
    gaps = np.abs(truth - truth[:, None])  # the labels fit this matrix perfectly
    pd.DataFrame(gaps, data.ids, data.ids).iloc[::-1].to_csv(project.folder / "matrix.csv")
    channels = {
        "work": {"id": "id", "sequence": {"from": "t0", "to": "t11"}, "missing_states": "state"},
        "home": {"id": "id", "sequence": list(home.filter(regex=r"^\d").add_prefix("h"))},
    }
    config = {
        "data": {"path": "s.csv", "weights": "weight", "covariates": ["x"], "channels": channels},
        "typologies": {"column": "own"},
        "distance": {"path": "matrix.csv"},
        "report": {"names": {"a": "First"}, "profile": ["sex"]},
        "outcomes": {"columns": ["pay"]},
    }
    project.config_file.write_text(yaml.safe_dump(config), "utf-8")
    project.printed, project.own = project.run(), own
    return project


def test_a_column_of_labels_gets_the_whole_analysis(labelled):
    summary, members = labelled.summary(), table(labelled, "memberships")
    assert (summary["method"], summary["n"], summary["n_dropped"]) == ("labels", 290, 10)
    assert members["name"].fillna("").replace("First", "a").tolist() == labelled.own.tolist()
    assert table(labelled, "covariates")["p_value"].item() < 1e-6
    means = table(labelled, "outcomes")
    assert means["std_error"].tolist() == means["fixed_std_error"].tolist()
    assert "as known" in labelled.printed
    assert summary["wasw"] == summary["agreement"]["adjusted_rand_index"] == 1
    assert not {"cells", "bootstrap"} & {path.name for path in labelled.results.glob("fits/*")}
    page = visible_text(labelled.results / "report.html")
    assert "likelihood," not in page and "BIC" not in page
    assert "own in work" in page


def test_it_is_exported(labelled, tmp_path):
    export_results(labelled.results, tmp_path / "out", 10)
    exported = {path.stem for path in tmp_path.glob("out/tables/*.csv")}
    assert {"clusters", "profile", "outcomes", "covariates"} <= exported
    assert "representatives" not in exported


@pytest.fixture(scope="module")
def medoids(labelled, tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("kmedoids") / "study")
    project.configure(
        typologies={"method": "kmedoids"},
        distance={"measure": "hamming"},
        models={"groups": [2, 3, 4], "start": "ward"},
        previous=str(labelled.results),
    )
    project.printed = project.run()
    return project


def test_k_medoids_selects_by_silhouette_and_is_checked_by_another_method(medoids):
    summary, indices = medoids.summary(), table(medoids, "typologies").set_index("clusters")
    assert summary["G"] == indices["wasw"].idxmax() == 3
    assert summary["wasw"] == pytest.approx(indices["wasw"].max())
    assert summary["agreement"]["method"] == "Ward's method"
    assert summary["agreement"]["adjusted_rand_index"] > 0.9
    assert table(medoids, "agreement")["recurs"].tolist() == [True] * 3
    assert summary["previous"]["shared_people"] == 290
    assert summary["previous"]["adjusted_rand_index"] > 0.9
    assert summary["start"] == "ward" and "`models.strategy`" in medoids.printed
    assert "All 3 clusters" in medoids.printed
    page = visible_text(medoids.results / "report.html")
    assert "typologies: {method: kmedoids, adopt: 4}" in page and "Hamming distance" in page


def test_its_results_classify_new_people(medoids, tmp_path):
    predict_file(medoids.results, medoids.folder / "survey.csv", tmp_path / "new.csv", None, None)
    predicted = pd.read_csv(tmp_path / "new.csv")["cluster"]
    assert predicted.tolist() == table(medoids, "memberships")["cluster"].tolist()


def test_another_number_can_be_adopted_or_forced_by_the_least_share(medoids, monkeypatch, tmp_path):
    monkeypatch.chdir(medoids.copied_to(tmp_path / "again").results)

    def chosen(adopt=None, min_share=0):
        outputs = SelectionOutputs(layout.SELECTED, layout.SELECTION, None)
        partition.choose_partition(layout.PEOPLE, layout.PARTITIONS, outputs, adopt, min_share)
        return medseq.load(layout.SELECTED).groups

    assert (chosen(adopt=4), chosen(min_share=0.3)) == (4, 2)
    with pytest.raises(medseq.MedseqError, match=r"share below 0\.6"):
        chosen(min_share=0.6)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"typologies": {"column": "c", "method": "ward"}}, "`method`"),
        ({"typologies": {"column": "c", "adopt": 2}}, "`adopt`"),
        ({"typologies": {"column": "sex"}}, "`data.covariates`"),
        ({"typologies": {"method": "ward"}, "models": {"keep": ["x"]}}, "`models.keep`"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(sections, message, tmp_path):
    with pytest.raises(medseq.MedseqError, match=message):
        checked_config(CONFIG | sections, [tmp_path / "config.yaml"])
