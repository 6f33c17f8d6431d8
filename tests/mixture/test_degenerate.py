"""Degenerate data have a right answer or a clear message, and never NaN."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from tests.helpers import MODELS, agreement, from_codes, quiet_fit, survey

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STRATEGIES = pytest.mark.parametrize("strategy", ["published", "quick", "thorough"])
RNG = np.random.default_rng(0)
AWKWARD = {
    "identical": from_codes([[0, 1, 1]] * 9),
    "one state": from_codes([[0, 0, 0], [0, -1, 0], [0, 0, -1]] * 3),
    "one time": from_codes([[0], [1], [2], [1]] * 3),
    "one person": from_codes([[0, 1, 2]]),
    "missing time": from_codes([[0, -1, 1], [1, -1, 0], [0, -1, 0], [1, -1, 1]] * 3),
    "no overlap": from_codes([[0, -1], [-1, 1], [1, -1], [-1, 0]] * 3),
    "wild weights": from_codes(RNG.integers(3, size=(40, 6)), 10.0 ** np.linspace(-6, 6, 40)),
}


def assert_sound(fit):
    numbers = [fit.loglik, fit.bic, fit.icl, fit.aic, fit.entropy, fit.wasw or 0, fit.wdbs or 0]
    assert np.isfinite(numbers).all() and fit.loglik <= 1e-9
    occupied = fit.clusters[fit.clusters["size"] > 0]  # an empty cluster has no mean times
    for table in (fit.memberships, fit.precision, fit.coefficients, occupied):
        assert not table.isna().any(axis=None)
    assert fit.memberships.sum(axis=1).to_numpy() == pytest.approx(np.ones(len(fit.data)))
    assert "nan" not in fit.summary().lower()


@pytest.mark.slow
@STRATEGIES
@pytest.mark.parametrize("case", AWKWARD)
def test_every_cell_is_sound_or_says_why_not(case, strategy):
    grid = medseq.fit_grid(
        AWKWARD[case], range(1, 4), strategy=strategy, effort=0.1, max_iterations=50
    )
    failed = grid.table["status"] == "failed"
    assert grid.table["reason"][failed].str.contains("distinct sequences").all()
    assert not failed.all()
    for row in grid.table.index[~failed]:
        assert_sound(grid.fit(row))


def test_identical_sequences_have_probability_one():
    fit = medseq.fit(AWKWARD["identical"], 1, "CC")
    assert (fit.loglik, fit.clusters["label"][1]) == (0, "(s0,1)-(s1,2)")
    assert np.isinf(fit.precision).all(axis=None)
    assert (fit.wasw, fit.wdbs) == (None, None)


def test_more_clusters_than_distinct_sequences_are_refused():
    with pytest.raises(medseq.MedseqError, match=r"2 clusters .* have 1\b"):
        medseq.fit(AWKWARD["identical"], 2, "UU")


@pytest.mark.parametrize("model", MODELS)
def test_a_time_point_that_nobody_has_changes_nothing(model):
    data, _ = survey()
    padded = from_codes(np.insert(data.codes, 3, -1, axis=1), data.weights)
    fit = quiet_fit(padded, 3, model)
    assert fit.bic == pytest.approx(quiet_fit(data, 3, model).bic)
    assert fit.central["t3"].isna().all()


def test_an_empty_cluster_is_reported():
    data, truth = survey()
    with pytest.warns(medseq.MedseqWarning, match="Nobody belongs to cluster"):
        fit = medseq.fit(data, 4, "UU", start=np.eye(4)[truth])
    assert_sound(fit)
    assert fit.loglik == pytest.approx(quiet_fit(data, 3, "UU", start=truth).loglik)


@STRATEGIES
@pytest.mark.parametrize(("states", "times"), [(300, 12), (4, 5000)])
def test_many_states_and_long_sequences(states, times, strategy):
    central = np.random.default_rng(1).integers(states, size=(2, times))
    data, truth = medseq.simulate(
        60, central=central, precision=np.log(3 * states), states=range(states)
    )
    fit = quiet_fit(data, 3, "UCN", strategy=strategy, effort=0.1)
    assert_sound(fit)
    assert agreement(fit.labels, truth) == 1


@pytest.mark.parametrize("terms", [["flag"], ["flag", "sex"], ["ramp"]])
def test_perfect_separation_is_reported_and_a_ridge_mends_it(terms):
    data, truth = survey(precision=4)
    separating = {
        "flag": pd.Categorical(np.where(truth == 1, "yes", "no")),
        "ramp": truth + data.covariates["x"] / 100,
    }
    data = replace(data, covariates=data.covariates.assign(**separating))
    with pytest.warns(medseq.MedseqWarning, match=f"Separation .*{terms[0]}"):
        fit = medseq.fit(data, 3, "CC", terms, strategy="quick")
    assert_sound(fit)
    assert np.isinf(fit.coefficients.iloc[:, 1]).any()
    assert np.isfinite(
        medseq.fit(data, 3, "CC", terms, strategy="quick", ridge=1).coefficients
    ).all(axis=None)


def test_more_parameters_than_possible_sequences_are_pointed_out():
    with pytest.warns(medseq.MedseqWarning, match="more parameters than there are possible"):
        medseq.fit(AWKWARD["one time"], 2, "CC", strategy="quick")
