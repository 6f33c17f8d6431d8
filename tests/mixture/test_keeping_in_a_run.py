"""`models.keep` in the stages of a run, called without Snakemake."""

import pytest

from medseq.data.terms import Terms
from medseq.mixture.model.optimum import read_results
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.config import ModelsConfig
from medseq.pipeline.stages import files, fitting
from medseq.storage import layout
from medseq.storage.folder import write_json
from tests.helpers import survey

MODELS = ModelsConfig(groups=[1, 2, 3, 4], types=["CC", "CCN"], strategy="quick")


@pytest.fixture
def search(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_json(layout.SIZE, {"terms": {"x": [], "sex": []}})
    files.write_sample(layout.SAMPLE, Terms(["x", "sex"], survey()[0]).sample())
    search = files.SearchInputs(layout.SAMPLE, MODELS.options(1), threads=1)
    layout.GRID.parent.mkdir()
    fitting.complete_grid(search, [], layout.GRID, MODELS.space())
    return search


def keeping(*terms):
    return fitting.Candidates(MODELS.space(), list(terms), ["x", "sex"])


@pytest.mark.parametrize("keep", [[], ["sex"]])
def test_both_directions_keep_what_they_are_told_to(search, keep):
    paths = layout.SIZE, layout.GRID, layout.STEPS
    fitting.search_stepwise(search, keeping(*keep), *paths, ["forward", "backward"])
    optima = read_results(layout.STEPS)[0]
    assert optima[-1].spec == Spec(3, "CC", ("x", *keep))
    assert all(set(keep) <= set(each.spec.gating) for each in optima)


def test_an_adopted_typology_gains_the_kept_terms_and_keeps_its_clusters(search):
    plain = next(each for each in read_results(layout.GRID)[0] if each.spec == Spec(4, "CCN"))
    assert fitting.with_kept_terms(search, keeping(), plain) is plain
    kept = fitting.with_kept_terms(search, keeping("sex"), plain)
    assert (kept.spec.without_gating(), kept.spec.gating) == (plain.spec, ("sex",))
    assert (kept.solution.components.central == plain.solution.components.central).all()
    assert kept.criteria.loglik > plain.criteria.loglik


def test_a_config_is_refused_if_no_model_could_hold_its_kept_terms():
    with pytest.raises(ValueError, match="only a single cluster"):
        ModelsConfig(groups=[1], keep="sex")


def test_keeping_a_candidate_changes_nothing_that_was_fitted():
    assert ModelsConfig(gating="x * sex", keep="sex").candidates(["x", "sex"]) == ["x * sex"]
    assert ModelsConfig(gating="x", keep="sex").candidates(["x", "sex"]) == ["x", "sex"]
