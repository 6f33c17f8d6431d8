"""The likelihood against brute force, and what must leave it unchanged."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import medseq
from medseq.mixture.model.classify import classify
from medseq.mixture.model.kernel import Kernel
from medseq.typology.fit import internals
from tests.helpers import CENTRAL, MODELS, agreement, from_codes, naive_densities, quiet_fit, survey

cases = given(st.integers(0, 10**6), st.sampled_from(MODELS))


def tiny(seed, missing=0.0):
    """Weights without ties, so that no mode hangs on the order of the alphabet."""
    rng = np.random.default_rng(seed)
    codes = np.where(
        rng.random((40, 4)) < 0.6, rng.integers(3, size=(40, 1)), rng.integers(3, size=(40, 4))
    )
    codes[:, 1:][rng.random((40, 3)) < missing] = -1
    return from_codes(codes, rng.uniform(0.2, 3, 40), n_states=3), rng.permutation(40) % 2


def fit_tiny(data, model, start):
    return quiet_fit(data, 2 + model.endswith("N"), model, start=start, max_iterations=5)


@pytest.mark.parametrize("model", MODELS)
def test_the_density_sums_to_one(model):
    fit = fit_tiny(tiny(1)[0], model, tiny(1)[1])
    everything = np.array(list(product(range(3), repeat=4)))
    density = np.exp(
        classify(internals(fit).solution, Kernel(everything, 3), np.ones((1, 1))).log_density
    )
    shares = fit.predict_proportions(fit.data.covariates).iloc[0]
    assert density.sum() == pytest.approx(1, abs=1e-12)
    assert density == pytest.approx([naive_densities(fit, each) @ shares for each in everything])


@pytest.mark.parametrize("model", MODELS)
def test_missing_states_are_summed_over_their_completions(model):
    data, start = tiny(2, missing=0.3)
    fit = fit_tiny(data, model, start)
    shares = fit.predict_proportions(data.covariates).iloc[0]
    loglik = 0
    for sequence, weight in zip(data.codes, data.weights / data.weights.mean(), strict=True):
        completions = product(*(range(3) if code < 0 else [code] for code in sequence))
        loglik += weight * np.log(sum(naive_densities(fit, each) @ shares for each in completions))
    assert (data.codes < 0).sum() > 20
    assert fit.loglik == pytest.approx(loglik, rel=1e-12)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("noise_gating", ["NGN", "GN"])
def test_the_likelihood_never_falls_under_true_m_steps(mvad, model, noise_gating):
    fit = quiet_fit(mvad, 5, model, list(mvad.covariates), noise_gating, start="random")
    assert fit.iterations > 5
    assert np.diff(fit.trace).min() > -1e-8


@cases
def test_row_order_changes_nothing(seed, model):
    data, start = tiny(seed, missing=0.1)
    order = np.random.default_rng(seed).permutation(len(data))
    fit, shuffled = fit_tiny(data, model, start), fit_tiny(data.subset(order), model, start[order])
    assert shuffled.loglik == pytest.approx(fit.loglik, rel=1e-10)


@cases
def test_state_names_change_nothing(seed, model):
    data, start = tiny(seed)
    renamed = replace(data, codes=np.array([2, 0, 1])[data.codes])
    assert fit_tiny(renamed, model, start).bic == pytest.approx(fit_tiny(data, model, start).bic)


@cases
def test_splitting_a_row_s_weight_changes_nothing(seed, model):
    data, start = tiny(seed, missing=0.1)
    twice = np.tile(np.arange(len(data)), 2)
    share = np.random.default_rng(seed).random(len(data))
    split = from_codes(data.codes[twice], data.weights[twice] * np.r_[share, 1 - share], n_states=3)
    fit, other = fit_tiny(data, model, start), fit_tiny(split, model, start[twice])
    assert other.loglik / len(split) == pytest.approx(fit.loglik / len(data), rel=1e-10)


@pytest.mark.parametrize("factor", [1e-200, 0.001, 7, 1e300])
@pytest.mark.parametrize("strategy", ["published", "quick"])
def test_scaling_the_weights_changes_nothing(mvad, factor, strategy):
    fit = quiet_fit(mvad, 6, strategy=strategy)
    scaled = quiet_fit(replace(mvad, weights=mvad.weights * factor), 6, strategy=strategy)
    assert scaled.bic == pytest.approx(fit.bic, abs=1e-6)
    assert scaled.labels.equals(fit.labels)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("factor", [1 / 1234.5, 7])
def test_scaling_the_weights_changes_nothing_where_many_distances_tie(seed, factor):
    rng = np.random.default_rng(seed)
    codes, weights = rng.integers(0, 3, (200, 6)), rng.uniform(0.5, 2, 200)
    fit, scaled = (
        quiet_fit(from_codes(codes, some), 5, "CC", strategy="published", start="ward")
        for some in (weights, weights * factor)
    )
    assert scaled.bic == pytest.approx(fit.bic, abs=1e-6)


@pytest.mark.slow
def test_merged_duplicates_give_the_likelihood_of_all_people(mvad):
    fit = quiet_fit(mvad, 4, "UUN", ["male"])
    densities = np.array([naive_densities(fit, sequence) for sequence in mvad.codes])
    joint = densities * fit.predict_proportions(mvad.covariates).to_numpy()
    assert len(internals(fit).terms.sample().rows(["male"])) < len(mvad)
    assert fit.loglik == pytest.approx(
        np.log(joint.sum(axis=1)) @ mvad.weights / mvad.weights.mean()
    )
    assert fit.memberships.to_numpy() == pytest.approx(joint / joint.sum(axis=1, keepdims=True))


def test_people_of_weight_zero_are_classified_without_influence():
    data, _ = survey(precision=6)
    weightless = replace(data, weights=np.r_[data.weights[:250], np.zeros(50)])
    fit, without = (
        quiet_fit(weightless, 3, "UU", ["x"]),
        quiet_fit(data.subset(np.arange(250)), 3, "UU", ["x"]),
    )
    assert (fit.bic, fit.wasw, fit.wdbs) == (without.bic, without.wasw, without.wdbs)
    assert fit.predict(weightless, smoothing=0)["impossible"].any()
    assert fit.memberships.sum(axis=1).to_numpy() == pytest.approx(np.ones(300))


def test_simulated_parameters_are_recovered():
    data, truth = survey(n=6000, precision=[1.5, 2, 2.5])
    fit = quiet_fit(data, 3, "UC", ["x"])
    found = ["".join("abcd"[int(state[1])] for state in row) for row in fit.central.to_numpy()]
    number = [found.index(sequence) + 1 for sequence in CENTRAL]
    assert fit.precision.loc[number, "t0"].tolist() == pytest.approx([1.5, 2, 2.5], abs=0.06)
    slopes = fit.with_reference(number[0]).coefficients.loc[number[1:], "x"]
    assert slopes.tolist() == pytest.approx([1.5, -1.5], abs=0.15)
    assert agreement(fit.labels, truth) > 0.97


@pytest.mark.parametrize("strategy", ["published", "quick", "thorough"])
def test_clusters_are_recovered_with_a_fifth_of_the_states_missing(strategy):
    data, truth = survey(n=500)
    blanked = np.where(np.random.default_rng(0).random(data.codes.shape) < 0.2, -1, data.codes)
    fit = quiet_fit(replace(data, codes=blanked), 3, "CC", strategy=strategy, effort=0.2)
    assert agreement(fit.labels, truth) > 0.98
    assert fit.precision.iloc[0, 0] == pytest.approx(2.5, abs=0.12)
    assert fit.clusters.iloc[:, 2:].sum(axis=1).tolist() == pytest.approx([12] * 3)


def test_simulating_from_a_fit_gives_that_fit_back(mvad):
    fit = quiet_fit(mvad, 4, "UUN", ["gcse5eq"])
    data, truth = medseq.simulate(20_000, fit)
    again = quiet_fit(data, 4, "UUN", ["gcse5eq"], start=truth, reference=fit.reference)
    assert (again.central == fit.central).mean(axis=None) > 0.95
    assert again.coefficients.to_numpy() == pytest.approx(fit.coefficients.to_numpy(), abs=0.15)
