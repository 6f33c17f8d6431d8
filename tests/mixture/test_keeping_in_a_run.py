"""`models.keep` in the stages of a run, called without Snakemake."""

from dataclasses import asdict

import pytest

from medseq.data.terms import Terms
from medseq.mixture.model.optimum import read_results
from medseq.mixture.model.spec import Spec
from medseq.mixture.search.config import ModelsConfig
from medseq.pipeline.job import Job
from medseq.pipeline.stages import files, fitting
from medseq.storage import layout
from medseq.storage.folder import write_json
from tests.helpers import survey

MODELS = ModelsConfig(groups=[1, 2, 3, 4], types=["CC", "CCN"], strategy="quick")


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_sample(Terms(["x", "sex"], survey()[0]).sample())
    write_json(layout.SIZE, {"terms": {"x": [], "sex": []}})
    settings = {"options": asdict(MODELS.options(1)), "space": asdict(MODELS.space())}
    fitting.aggregate(Job(settings, 1, [layout.GRID], []))
    settings["covariates"] = ["x", "sex"]
    return lambda **own: Job(settings | own, 1, [layout.STEPS], [])


@pytest.mark.parametrize("keep", [[], ["sex"]])
def test_both_directions_keep_what_they_are_told_to(job, keep):
    fitting.stepwise(job(keep=keep, directions=["forward", "backward"]))
    optima = read_results(layout.STEPS)[0]
    assert optima[-1].spec == Spec(3, "CC", ("x", *keep))
    assert all(set(keep) <= set(each.spec.gating) for each in optima)


def test_an_adopted_typology_gains_the_kept_terms_and_keeps_its_clusters(job):
    plain = next(each for each in read_results(layout.GRID)[0] if each.spec == Spec(4, "CCN"))
    assert fitting.with_kept_terms(job(keep=[]), plain) is plain
    kept = fitting.with_kept_terms(job(keep=["sex"]), plain)
    assert (kept.spec.without_gating(), kept.spec.gating) == (plain.spec, ("sex",))
    assert (kept.solution.components.central == plain.solution.components.central).all()
    assert kept.criteria.loglik > plain.criteria.loglik


def test_a_config_is_refused_if_no_model_could_hold_its_kept_terms():
    with pytest.raises(ValueError, match="only a single cluster"):
        ModelsConfig(groups=[1], keep="sex")


def test_keeping_a_candidate_changes_nothing_that_was_fitted():
    assert ModelsConfig(gating="x * sex", keep="sex").candidates(["x", "sex"]) == ["x * sex"]
    assert ModelsConfig(gating="x", keep="sex").candidates(["x", "sex"]) == ["x", "sex"]
