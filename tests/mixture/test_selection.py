from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.data.terms import Terms
from medseq.mixture.model.labels import short_path
from medseq.mixture.model.spec import Spec
from medseq.mixture.search import steps
from medseq.mixture.search.fitter import Fitter
from medseq.mixture.search.options import Options
from medseq.mixture.search.space import ModelSpace
from tests.helpers import naive_densities, quiet_fit, survey

DATA, TRUTH = survey()


@pytest.mark.parametrize("criterion", ["bic", "icl", "aic", "wdbs", "wasw", "nec", "cv"])
def test_each_criterion_selects_its_own_best(criterion):
    grid = medseq.fit_grid(DATA, range(1, 5), ["CC", "UU"], criterion=criterion, strategy="quick")
    column = grid.table[criterion]
    chosen = grid.table.loc[column.idxmin() if criterion == "nec" else column.idxmax()]
    assert (grid.best.groups, grid.best.model) == (chosen["G"], chosen["model"])
    assert grid.best.groups >= 3 or criterion == "wdbs"


def test_held_out_people_are_scored_with_the_smoothing_that_predict_uses():
    options = Options(strategy="quick", smoothing=0.1, folds=3)
    fitter, expected = Fitter(Terms(None, DATA).sample(), options), 0
    for _, held_out in fitter._folds:
        fit = quiet_fit(DATA.subset(np.setdiff1d(np.arange(300), held_out)), 3, "UU", smoothing=0.1)
        scale = DATA.weights[held_out].mean() / DATA.weights.mean()
        expected += fit.score(DATA.subset(held_out)) * scale
    assert fitter.held_out_loglik(Spec(3, "UU")) == pytest.approx(expected)


def test_held_out_people_are_scored_by_a_fit_that_never_saw_them():
    fitter = Fitter(Terms(None, DATA).sample(), Options(strategy="quick", smoothing=0.5, folds=3))
    expected = 0
    for _, held_out in fitter._folds:
        fit = quiet_fit(DATA.subset(np.setdiff1d(np.arange(300), held_out)), 3, "UU", smoothing=0.5)
        shares = fit.predict_proportions(DATA.covariates).iloc[0]
        densities = [naive_densities(fit, codes) @ shares for codes in DATA.codes[held_out]]
        expected += np.log(densities) @ DATA.weights[held_out] / DATA.weights.mean()
    assert sorted(np.concatenate([people for _, people in fitter._folds])) == list(range(300))
    assert fitter.held_out_loglik(Spec(3, "UU")) == pytest.approx(expected)


def test_entropy_and_nec_follow_their_definitions():
    data, _ = survey(precision=1)
    fit, z = (fit := quiet_fit(data, 3, "CC")), fit.memberships.to_numpy()
    entropy = -(z * np.log(z)).sum(axis=1) @ data.weights / data.weights.mean()
    assert fit.entropy == pytest.approx(entropy / 300 / np.log(3))
    assert fit.nec == pytest.approx(entropy / (fit.loglik - quiet_fit(data, 1, "CC").loglik))
    overall = fit.quality.loc["all"]
    assert overall["posterior"] == pytest.approx(np.average(z.max(axis=1), weights=data.weights))
    assert overall[["entropy", "wasw", "wdbs"]].tolist() == pytest.approx(
        [fit.entropy, fit.wasw, fit.wdbs]
    )


@pytest.mark.parametrize("strategy", ["quick", "thorough"])
@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_stepwise_keeps_the_covariate_that_matters(strategy, direction):
    search = medseq.stepwise(
        DATA, [2, 3, 4], ["CC", "UC"], direction=direction, strategy=strategy, effort=0.2
    )
    assert (search.best.groups, search.best.model, search.best.gating) == (3, "CC", ["x"])
    assert search.table["bic"].is_monotonic_increasing


def test_a_categorical_moves_whole_and_an_interaction_needs_its_parts():
    noise = np.random.default_rng(0).random(300) < 0.3
    region = np.array(list("_abc"))[np.where(noise, np.arange(300) % 3 + 1, TRUTH)]
    data = replace(DATA, covariates=DATA.covariates.assign(region=pd.Categorical(region)))
    search = medseq.stepwise(data, 3, "CC", "region * sex", direction="backward", strategy="quick")
    assert search.table["action"].tolist() == ["start", "remove region:sex", "remove sex"]
    assert list(search.best.coefficients) == ["(Intercept)", "region[b]", "region[c]"]


def test_a_cell_that_does_not_converge_is_recorded():
    with pytest.warns(medseq.MedseqWarning, match="not converged"):
        table = medseq.fit_grid(DATA, [1, 4], "CC", strategy="quick", max_iterations=2).table
    assert table["status"].tolist() == ["ok", "not converged"]
    assert table["reason"][1] == "still rising after 2 iterations"


def test_fits_compare_best_first_and_only_on_the_same_data():
    fits = {"two": quiet_fit(DATA, 2, "CC"), "three": quiet_fit(DATA, 3, "CC", ["x"])}
    table = medseq.compare(fits)
    assert table[["G", "gating"]].to_dict("index") == {
        "three": {"G": 3, "gating": "x"},
        "two": {"G": 2, "gating": ""},
    }
    assert table["bic"].tolist() == [fits["three"].bic, fits["two"].bic]
    with pytest.raises(medseq.MedseqError, match="different data"):
        medseq.compare([fits["two"], quiet_fit(survey(seed=2)[0], 2, "CC")])


def test_the_order_of_clusters_does_not_depend_on_the_start_s_numbers(mvad):
    start = quiet_fit(mvad, 7, "UU").labels.to_numpy()
    one, other = (quiet_fit(mvad, 7, "UU", start=labels) for labels in (start, start * 3 % 7))
    assert one.labels.equals(other.labels)


def test_similar_things_end_up_adjacent():
    points = np.random.default_rng(0).permutation(12) ** 2
    ordered = points[short_path(np.abs(points[:, None] - points))]
    assert np.abs(np.diff(ordered)).sum() == np.ptp(points)


@pytest.mark.parametrize("criterion", ["bic", "distinct"])
@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_a_kept_term_is_in_every_step_though_it_has_no_effect(direction, criterion):
    options = {"direction": direction, "criterion": criterion, "strategy": "quick"}
    search = medseq.stepwise(DATA, [1, 2, 3], "CC", keep="sex", **options)
    assert search.best.gating == ["x", "sex"]
    assert search.table["gating"].str.contains("sex").all()


@pytest.mark.parametrize(
    ("gating", "keep", "expected"),
    [
        ("x", ["sex"], ["x", "sex"]),
        ([], "sex", ["sex"]),
        ("x * sex", ["sex:x"], ["x", "sex", "x:sex"]),
        ("x + I(x**2)", ["I(x ** 2)"], ["x", "I(x ** 2)"]),
    ],
)
def test_kept_terms_need_not_be_candidates_nor_spelt_as_those_are(gating, keep, expected):
    options = {"direction": "backward", "strategy": "quick"}
    assert medseq.stepwise(DATA, 3, "CC", gating, keep=keep, **options).best.gating == expected


@pytest.mark.parametrize(
    ("groups", "keep", "message"),
    [
        (3, "sx", "'sx', which is not among the covariates.*Did you mean 'sex'"),
        (3, "x +", "cannot be read"),
        (1, "sex", "only a single cluster"),
    ],
)
def test_what_cannot_be_kept_is_refused_before_any_fit(groups, keep, message, monkeypatch):
    monkeypatch.delattr(Fitter, "screen")
    with pytest.raises(medseq.MedseqError, match=message):
        medseq.stepwise(DATA, groups, "CC", keep=keep)


def test_without_a_search_the_kept_terms_compete_with_all_terms():
    space = ModelSpace([1, 2, 3], ["CC"], ("x", "sex"))
    fitter = Fitter(Terms(["x", "sex"], DATA).sample(), Options(strategy="quick"))
    for keep, expected in {("x",): ("x",), ("sex",): ("x", "sex")}.items():
        paths, best = steps.select_stepwise(fitter, space.keeping(keep), {}, directions=[])
        assert (paths, best.spec.gating) == ({}, expected)


def test_a_single_cluster_is_never_selected_in_place_of_kept_terms():
    alike = replace(DATA, codes=np.random.default_rng(0).integers(0, 4, DATA.codes.shape, np.int16))
    free, kept = (
        medseq.stepwise(alike, [1, 2], "CC", keep=keep, strategy="quick") for keep in (None, "sex")
    )
    assert (free.best.groups, kept.best.groups, kept.best.gating) == (1, 2, ["sex"])
