"""`criterion: distinct` and `typologies.adopt`, in one folder as a user would change its config."""

import numpy as np
import pytest

import medseq
from medseq.evidence.typologies import typologies_from_mixtures
from medseq.mixture.model.optimum import read_results
from medseq.pipeline.stages import evidence as typology
from medseq.pipeline.stages.fitting import Candidates
from medseq.storage import layout
from medseq.typology.fit import internals
from tests.pipeline.project import Project

pytestmark = pytest.mark.slow

UNTIL_SELECTED = ("--cores", "1", "--until", "select")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("typology") / "study")
    project.configure(models={"groups": [3, 4], "criterion": "distinct"})
    project.snakemake(*UNTIL_SELECTED)
    project.by_distinct = medseq.load(project.results / layout.SELECTED)
    return project


def test_distinct_selects_the_count_and_still_chooses_covariates(project):
    assert (project.by_distinct.groups, project.by_distinct.gating) == (3, ["x"])


def test_adopting_gives_the_typology_shown_and_refits_nothing(project, monkeypatch):
    monkeypatch.chdir(project.results)
    data = project.by_distinct.data
    shown = typologies_from_mixtures(data, *typology.read_evidence(layout.TYPOLOGIES)).fit(4)
    fitted = [*layout.GRID.parent.glob("cells/*"), layout.GRID, layout.TYPOLOGIES]
    written = [file.stat().st_mtime_ns for file in fitted]
    project.configure(typologies={"adopt": 4})
    project.snakemake(*UNTIL_SELECTED)
    adopted = medseq.load(layout.SELECTED)
    assert [file.stat().st_mtime_ns for file in fitted] == written
    assert (adopted.bic, adopted.gating) == (shown.bic, [])
    assert np.array_equal(internals(adopted).memberships, internals(shown).memberships)


def test_a_count_below_the_grid_can_be_adopted_and_one_above_it_cannot(
    project, monkeypatch, tmp_path
):
    monkeypatch.chdir(project.results)
    arguments = None, Candidates(None, [], []), layout.TYPOLOGIES, tmp_path / "steps"
    typology.adopt_typology(*arguments, clusters=2)
    assert read_results(tmp_path / "steps")[0][-1].spec.clusters == 2
    with pytest.raises(medseq.MedseqError, match="only of 1, 2, 3, 4 clusters"):
        typology.adopt_typology(*arguments, clusters=5)
