"""With clusters beyond doubt, the log odds are those of a weighted mean, of known variance."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.inference.replicates import refit, replicate_rows, stack_replicates
from medseq.inference.survey.schemes import scheme_for
from tests.helpers import from_codes, quiet_fit, survey

pytestmark = pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
RNG = np.random.default_rng(3)
PSU = np.arange(1200) // 20
IS_SECOND = RNG.random(1200) < RNG.beta(2, 3, 60)[PSU]  # people resemble their sampling unit
PEOPLE = from_codes(np.repeat(IS_SECOND[:, None], 8, axis=1), RNG.uniform(0.5, 2, 1200))
CLUSTERED = replace(PEOPLE, psu=PSU, strata=PSU // 10)


def linearised_error(unit, stratum):
    share = np.average(IS_SECOND, weights=PEOPLE.weights)
    influence = PEOPLE.weights * (IS_SECOND - share) / PEOPLE.weights.sum() / (share * (1 - share))
    totals = pd.Series(influence).groupby([stratum, unit]).sum().groupby(level=0)
    return np.sqrt((totals.var() * totals.size()).sum())


def error_of(uncertainty):
    return uncertainty.coefficients["std_error"].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimate", "tolerance"),
    [(partial(medseq.bootstrap, searches=0), 0.08), (medseq.jackknife, 0.02)],
)
def test_standard_errors_follow_the_design(estimate, tolerance):
    simple, clustered = linearised_error(np.arange(1200), PSU * 0), linearised_error(PSU, PSU // 10)
    assert clustered > 1.5 * simple
    assert error_of(estimate(quiet_fit(PEOPLE, 2, "CC"), 1200)) == pytest.approx(
        simple, rel=tolerance
    )
    assert error_of(estimate(quiet_fit(CLUSTERED, 2, "CC"), 1200)) == pytest.approx(
        clustered, rel=tolerance
    )


def test_a_grouped_jackknife_keeps_to_its_number_of_replicates():
    result = medseq.jackknife(quiet_fit(PEOPLE, 2, "CC"), 300)
    assert result.replicates == 300
    assert error_of(result) == pytest.approx(linearised_error(np.arange(1200), PSU * 0), rel=0.15)


def test_the_survey_s_own_replicate_weights_need_their_scale():
    jackknife = scheme_for(CLUSTERED, "jackknife", 1000, 1)
    columns = np.column_stack([jackknife.weights(number) for number in range(60)])
    fit = quiet_fit(replace(PEOPLE, replicate_weights=columns), 2, "CC")
    result = medseq.bootstrap(fit, scale=9 / 10)
    assert (result.method, result.replicates) == ("replicate_weights", 60)
    assert error_of(result) == pytest.approx(linearised_error(PSU, PSU // 10), rel=0.02)
    with pytest.raises(medseq.MedseqError, match=r"`scale`.*Fay"):
        medseq.bootstrap(fit)


def test_rao_wu_keeps_each_stratum_s_size_and_moves_units_whole():
    factors = scheme_for(CLUSTERED, "auto", 10, 1).weights(3) / CLUSTERED.weights
    assert np.ptp(factors.reshape(60, 20), axis=1).max() < 1e-12
    assert factors.reshape(6, -1).mean(axis=1) == pytest.approx(np.ones(6))


def test_a_stratum_with_one_unit_is_named():
    lonely = replace(CLUSTERED, strata=(PSU == 59).astype(int))
    with pytest.raises(medseq.MedseqError, match=r"id 1181 has one sampling unit.*Merge"):
        medseq.bootstrap(quiet_fit(lonely, 2, "CC"))


def test_marginal_effects_are_averaged_over_the_sample():
    data, _ = survey()
    fit = quiet_fit(data, 3, "CC", "sex * x")
    result = medseq.bootstrap(fit, 60, searches=0)

    def mean(**values):
        return np.average(
            fit.predict_proportions(data.covariates.assign(**values)), 0, data.weights
        )

    effects, x = result.marginal_effects.set_index("change"), data.covariates["x"]
    assert effects["estimate"]["m vs f"].tolist() == pytest.approx(mean(sex="m") - mean(sex="f"))
    slopes = (mean(x=x + 1e-4) - mean(x=x - 1e-4)) / 2e-4
    assert effects["estimate"]["per unit"].tolist() == pytest.approx(slopes, abs=1e-5)
    assert result.probabilities.query("value == 'm'")["estimate"].tolist() == pytest.approx(
        mean(sex="m")
    )
    assert effects["estimate"].between(effects["lower"], effects["upper"]).all()


def test_percentile_intervals_leave_out_two_and_a_half_percent_on_each_side():
    fit = quiet_fit(survey()[0], 3, "CC", ["sex"])
    scheme = scheme_for(fit.data, "likelihood", 1001, 1)
    one = refit(fit, scheme, [0], searches=1)
    draws = {name: np.repeat(array, 1001, axis=0) for name, array in one.items()}
    for name in ("coefficients", "probabilities", "effects", "jaccard"):
        draws[name] = np.multiply.outer(np.linspace(0, 1, 1001), np.ones(one[name].shape[1:]))
    result = medseq.Uncertainty(fit, scheme, draws)
    tables = pd.concat([result.coefficients, result.probabilities, result.marginal_effects])
    np.testing.assert_allclose(tables["lower"], 0.025)
    np.testing.assert_allclose(tables["upper"], 0.975)
    np.testing.assert_allclose(result.stability[["jaccard", "jaccard_lower"]], [[0.5, 0.025]] * 3)


def test_a_cluster_that_is_not_there_is_unstable():
    data, _ = survey()
    real, surplus = (medseq.bootstrap(quiet_fit(data, groups, "CC"), 10) for groups in (3, 5))
    assert real.stability["jaccard"].min() > 0.99
    assert real.central_agreement.min(axis=None) == 1
    assert surplus.stability["jaccard"].min() < 0.75
    assert "Jaccard" in surplus.warnings[-1]


def test_separated_replicates_are_counted_and_do_not_swell_the_error():
    rare = np.where(
        (~IS_SECOND & (np.arange(1200) < 200)) | (np.arange(1200) == IS_SECOND.argmax()),
        "yes",
        "no",
    )
    data = replace(CLUSTERED, covariates=pd.DataFrame({"rare": pd.Categorical(rare)}))
    result = medseq.bootstrap(quiet_fit(data, 2, "CC", ["rare"], reference=1), 100, searches=0)
    slope = result.coefficients.iloc[1]
    assert not slope["separated"] and 20 < slope["separated_replicates"] < 60
    assert slope["std_error"] < 1 and slope["lower"] == -np.inf
    assert "separated" in result.warnings[0]


def test_without_covariates_the_warning_speaks_of_an_empty_cluster():
    two_apart = np.repeat(np.isin(np.arange(1200), [0, 1])[:, None], 8, axis=1)
    data = replace(from_codes(two_apart), psu=PSU)
    result = medseq.bootstrap(quiet_fit(data, 2, "CC", reference=1), 30, searches=0)
    assert "empty" in result.warnings[0]


@pytest.mark.parametrize("hard", [False, True])
def test_two_steps_equal_one_when_clusters_are_clear(hard):
    data, _ = survey(precision=4)
    one_step = quiet_fit(data, 3, "CC", ["x", "sex"], reference=1).coefficients
    two_steps = medseq.two_step(quiet_fit(data, 3, "CC", reference=1), ["x", "sex"], hard=hard)
    pd.testing.assert_frame_equal(two_steps, one_step, atol=1e-3)


def test_a_transformed_covariate_gets_a_contrast_and_no_derivative():
    data, _ = survey()
    data = replace(data, covariates=data.covariates.assign(x=data.covariates["x"].round()))
    fit = quiet_fit(data, 3, "CC", "I(x > 0)")
    effects = medseq.bootstrap(fit, 5, searches=0).marginal_effects
    low, high = fit.predict_proportions({"x": [-1, 1]}).to_numpy()
    assert set(effects["change"]) == {"1 vs -1"}
    assert effects["estimate"].tolist() == pytest.approx(high - low)


def test_the_jackknife_claims_no_stability():
    result = medseq.jackknife(quiet_fit(survey()[0], 5, "CC"), 10)
    assert list(result.stability) == ["label"] and result.central_agreement.empty


def test_a_selection_in_place_of_a_fit_is_explained():
    with pytest.raises(medseq.MedseqError, match=r"pass its `\.best`"):
        medseq.bootstrap(medseq.fit_grid(PEOPLE, 1, "CC"))


def test_clusters_in_one_markov_chain_are_not_called_stable():
    rng = np.random.default_rng(0)
    moves = (rng.random((400, 24)) < 0.15) * rng.integers(1, 4, (400, 24))
    moves[:, 0] = rng.integers(4, size=400)
    result = medseq.bootstrap(
        medseq.fit(from_codes(moves.cumsum(axis=1) % 4), 6, "CC", effort=0.2), 12
    )
    assert result.searched_replicates == 12
    assert result.stability["jaccard"].mean() < 0.75  # refits from the optimum give 0.95


def test_searching_anew_leaves_the_standard_errors_conditional():
    fit = quiet_fit(survey()[0], 5, "CC", ["x"])
    searched, plain = (medseq.bootstrap(fit, 6, searches=count) for count in (3, 0))
    pd.testing.assert_frame_equal(searched.coefficients, plain.coefficients, check_exact=True)
    assert (searched.searched_replicates, plain.has_stability) == (3, False)


def test_batches_give_what_one_run_gives():
    fit = quiet_fit(survey()[0], 4, "CC")
    scheme = scheme_for(fit.data, "auto", 6, 1)
    whole = refit(fit, scheme, range(6), searches=2)
    batches = (replicate_rows(fit, scheme, numbers, 2) for numbers in ([0], [1, 2], [], [3, 4, 5]))
    np.testing.assert_equal(stack_replicates(row for rows in batches for row in rows), whole)


def test_a_central_state_that_is_not_shown_has_no_agreement():
    codes = np.repeat(np.arange(2), 100)[:, None] * np.ones(10, int)
    codes[1:100, 6:] = -1
    result = medseq.bootstrap(quiet_fit(from_codes(codes), 2, "CC"), 3)
    is_hidden = result.fit.central.isna()
    assert is_hidden.sum(axis=None) == 4
    pd.testing.assert_frame_equal(result.central_agreement.isna(), is_hidden)
