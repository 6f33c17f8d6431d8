"""The manual's example of two waves, with the later wave run by the real command."""

import re
from contextlib import chdir

import pandas as pd
import pytest

import medseq
from tests.helpers import ROOT
from tests.pages import visible_text
from tests.pipeline.project import Project
from tests.waves.stages import run_stages

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs" / "predict.md").read_text("utf-8")


def blocks(kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", PAGE, re.M | re.S)


@pytest.fixture
def project(tmp_path):
    """A folder with the example's files, in which the first wave has been analysed."""
    with chdir(tmp_path):
        exec(blocks("python")[0], {})
    for year, config in zip((1998, 1999), blocks("yaml"), strict=False):
        (tmp_path / f"{year}.yaml").write_text(config, "utf-8")
    clusters = run_stages(tmp_path / "1998.yaml").typology.clusters.set_index("name")
    assert list(clusters[["employment", "FE", "training", "HE", "joblessness"]].idxmax()) == [
        *("Work", "College", "Training", "University", "Jobless")
    ]
    return Project(tmp_path)


def test_the_fixed_wave_prints_what_the_manual_shows(project):
    shown = " ".join(blocks("text")[0].split())
    assert shown in " ".join(project.run("1999.yaml").split())
    results = project.folder / "results-1999"
    assert shown.partition(".")[0] in visible_text(results / "report.html")
    assert {"trend", "flows", "poor_fit"} <= {file.stem for file in results.glob("figures/*.pdf")}
    first, second = medseq.load(project.folder / "results-1998"), medseq.load(results)
    expected = medseq.trend({1998: first, 1999: second}).astype({"previous_cluster": float})
    pd.testing.assert_frame_equal(pd.read_csv(results / "tables" / "trend.csv"), expected)
    people = pd.read_csv(results / "tables" / "memberships.csv", index_col="id")
    assert people["previous_cluster"].equals(first.labels.reindex(people.index))


def test_a_refit_is_renumbered_before_anything_reads_it(project):
    config = project.folder / "1999.yaml"
    refit = config.read_text("utf-8").replace("fixed", "refit")
    config.write_text(refit + "typologies: {method: kmedoids, adopt: 5, enabled: false}", "utf-8")
    project.run("1999.yaml", "--", "--until", "match_previous")
    fits = project.folder / "results-1999" / "fits"
    found, selected = (medseq.load(fits / f"{name}.medseq") for name in ("found", "selected"))
    assert medseq.agreement(found, selected).adjusted_rand == 1
    assert not found.labels.equals(selected.labels)
    assert selected.names.items() >= {1: "Work", 4: "University", 5: "Jobless"}.items()
    assert selected.clusters["HE"].idxmax() == 4
