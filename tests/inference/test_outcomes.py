"""Outcomes: equal to svyglm's where clusters are beyond doubt, and less sure where they are not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import medseq
from medseq.inference.outcomes import regressions_of
from medseq.inference.survey.design import Design
from medseq.inference.survey.schemes import scheme_for
from tests.helpers import from_codes, quiet_fit, two_channels
from tests.inference.designed import (
    assert_as_in_r,
    fay_multipliers,
    fitted,
    in_r,
    jackknife_multipliers,
    people,
    read,
)

PEOPLE = people()
FRAME = PEOPLE.set_index("id")
CONTROLS = ["sex", "age"]


@pytest.fixture(scope="module")
def fit():
    return fitted(read(PEOPLE))


@pytest.mark.parametrize("replicates", [0, 10])
def test_a_numeric_outcome_equals_svyglm(fit, replicates):
    result = medseq.outcomes(fit, "income", CONTROLS, replicates, frame=FRAME, searches=2)
    assert_as_in_r(result.contrasts, "linearised income contrasts")
    assert_as_in_r(result.means, "income means")
    assert result.means["cluster"].tolist() == [1, 2, 3]
    assert result.means["size"].tolist() == FRAME.groupby(fit.labels)["income"].count().tolist()


def test_a_binary_outcome_equals_svyglm(fit):
    adjusted = medseq.outcomes(fit, FRAME["owns"], CONTROLS, replicates=0)
    assert_as_in_r(adjusted.means, "owns means")
    assert_as_in_r(adjusted.contrasts, "owns contrasts")
    plain = medseq.outcomes(fit, FRAME["owns"].map({0: "no", 1: "yes"}), replicates=0)
    assert_as_in_r(plain.contrasts, "plain owns contrasts")
    assert set(plain.means["level"]) == {"yes"}
    assert plain.means["count"].tolist() == FRAME.groupby(fit.labels)["owns"].sum().tolist()
    assert plain.contrasts.set_index("label")["p_value"]["(b,4)"] == pytest.approx(
        0.00392, abs=1e-5
    )


def test_replicate_weights_and_emptied_units_give_svyglm_s_errors():
    multipliers, factors = jackknife_multipliers(PEOPLE)
    data = read(PEOPLE)
    given = fitted(replace(data, replicate_weights=multipliers * data.weights[:, None]))
    result = medseq.outcomes(given, FRAME["income"], CONTROLS, scale=factors, searches=2)
    assert_as_in_r(result.contrasts, "JKn income contrasts")
    for data, income in [
        (read(PEOPLE).subset(FRAME["kept"]), FRAME["income"]),
        (read(PEOPLE), FRAME["income"][FRAME["kept"]]),
    ]:
        result = medseq.outcomes(fitted(data), income, CONTROLS, replicates=0)
        assert_as_in_r(result.contrasts, "linearised subset income contrasts")


def test_fay_weights_give_r_s_errors_around_the_estimate():
    multipliers, scale = fay_multipliers(PEOPLE)
    given = fitted(replace(read(PEOPLE), replicate_weights=multipliers))
    options = {"frame": FRAME, "scale": scale, "multipliers": True}
    result = medseq.outcomes(given, "income", CONTROLS, 0, **options)
    assert_as_in_r(result.means, "Fay income means")
    assert_as_in_r(result.contrasts, "Fay income contrasts")
    assert_as_in_r(medseq.profile(given, "income", **options), "Fay income")


def test_p_values_have_the_design_s_degrees_of_freedom(fit):
    contrasts = medseq.outcomes(fit, "income", CONTROLS, 0, frame=FRAME).contrasts
    expected = in_r("income p-values")["estimate"].tolist()
    assert contrasts.sort_values("label")["p_value"].tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("refitted", "added"), [(0.5, 0.5**2 - 0.3**2), (0.2, 0)])
def test_errors_intervals_and_p_values_hold_all_three_variances(fit, refitted, added):
    income = FRAME[["income"]].reset_index(drop=True)
    regressions = regressions_of(income, income[[]], fit.data.weights, [])
    spread = np.array([-1.0, 0, 1]).reshape(3, 1, 1, 1) * np.ones((1, 2, 3))  # its SD is 1
    draws = {"fixed": 0.3 * spread, "refitted": refitted * spread, "shift": 0.1 + 0 * spread}
    scheme = scheme_for(fit.data, "rao_wu", 3, 1)
    result = medseq.Outcomes(fit, regressions, Design(fit.data), scheme, draws)
    for table in (result.means, result.contrasts):
        error = np.sqrt(table["fixed_std_error"] ** 2 + added + 0.1**2)
        np.testing.assert_allclose(table["std_error"], error)
        limits = stats.t.interval(0.95, 11, table["estimate"], error)
        np.testing.assert_allclose([table["lower"], table["upper"]], limits)
    np.testing.assert_allclose(table["p_value"], 2 * stats.t.sf(abs(table["estimate"]) / error, 11))


def test_refitting_moves_people_and_so_adds_variance():
    leaves = np.random.default_rng(0).integers(1, 30, 300)
    fit = medseq.fit(from_codes(np.arange(30) >= leaves[:, None]), 3, "CC", strategy="quick")
    means = medseq.outcomes(fit, leaves, replicates=40, searches=0).means
    assert (means["std_error"] / means["fixed_std_error"]).max() > 1.1


def test_a_cluster_without_the_outcome_or_without_spread_is_shown_and_warned_of(fit):
    owns = FRAME["owns"].mask(FRAME["t1"] == "b").mask(FRAME["t1"] == "c", 1)
    with pytest.warns(medseq.MedseqWarning, match="fewer than 10 people have one of the two"):
        means = medseq.outcomes(fit, owns, CONTROLS, 5, searches=0).means.set_index("label")
    assert means.loc["(b,4)", ["estimate", "std_error"]].isna().all()
    assert means.loc["(c,4)", "estimate"] == pytest.approx(1)
    assert 0.2 < means.loc["(a,4)", "estimate"] < 0.4


def test_people_without_a_control_are_left_out_and_counted(fit):
    with pytest.warns(medseq.MedseqWarning, match=f"out {FRAME['income'].isna().sum()} people"):
        result = medseq.outcomes(fit, "owns", "income", 0, frame=FRAME)
    assert result.means["size"].sum() == FRAME["income"].count()


@pytest.mark.parametrize(
    ("outcome", "controls", "message"),
    [
        ("region", None, "3 levels .* numeric or binary"),
        ("age", "age", "both an outcome and a control"),
        ("income", "t1", "controls tell the clusters apart"),
        ("income", ["age", (1990 - FRAME["age"]).rename("born")], "'born' is constant or follows"),
        (FRAME["age"] * 0 + 3, None, "does not vary"),
    ],
)
def test_what_cannot_be_estimated_is_explained(fit, outcome, controls, message):
    with pytest.raises(medseq.MedseqError, match=message):
        medseq.outcomes(fit, outcome, controls, frame=FRAME)


def test_an_outcome_that_shaped_the_clusters_is_refused():
    with pytest.raises(medseq.MedseqError, match="'age' is a covariate of the model"):
        medseq.outcomes(fitted(read(PEOPLE), "log(age)"), "age")


def test_channels_and_names_reach_every_table():
    data, _ = two_channels()
    fit = quiet_fit(data, 3, "CC", ["sex"]).with_names({2: "<Second>"})
    result, errors = medseq.outcomes(fit, "x", replicates=4), medseq.bootstrap(fit, 4)
    tables = [result.means, errors.stability, errors.marginal_effects, errors.probabilities]
    tables += [medseq.profile(fit, "x")]
    assert all("<Second>" in table.iloc[:, -1].tolist() for table in tables)
    assert list(result.contrasts)[-1] == list(errors.coefficients)[-1] == "name"
    pd.testing.assert_index_equal(errors.central_agreement.columns, fit.central.columns)
    assert all("&lt;Second&gt;" in each._repr_html_() for each in (result, errors))
    assert np.isfinite(result.contrasts["std_error"]).all()


@pytest.mark.parametrize("method", ["likelihood", "jackknife"])
def test_errors_grow_where_another_sample_would_draw_the_borders_elsewhere(method):
    """People leave school in any month, so where one cluster ends is arbitrary."""
    leaves = np.random.default_rng(0).integers(1, 30, 300)
    fit = medseq.fit(from_codes(np.arange(30) >= leaves[:, None]), 3, "CC")
    options = {"replicates": 12, "method": method}
    searched, refitted = (
        medseq.outcomes(fit, leaves, searches=count, **options).means for count in (12, 0)
    )
    assert (refitted["std_error"] >= refitted["fixed_std_error"]).all()
    assert searched["std_error"].mean() > 1.2 * refitted["std_error"].mean()
    assert searched["std_error"].mean() > 1.5 * searched["fixed_std_error"].mean()


def test_three_people_give_student_s_interval_and_two_give_none():
    fit = fitted(replace(read(PEOPLE), weights=np.ones(480), strata=None, psu=None))
    order = FRAME.groupby("t1").cumcount()
    age = FRAME["age"].mask(order >= FRAME["t1"].map({"a": 999, "b": 3, "c": 2}))
    with pytest.warns(medseq.MedseqWarning, match="one or two people"):
        means = medseq.outcomes(fit, age, replicates=0).means.sort_values("label")
    assert means["std_error"].isna().tolist() == [False, False, True]
    three = means.iloc[1]
    reach = stats.t.ppf(0.975, 2) * three["std_error"]
    assert three["upper"] - three["estimate"] == pytest.approx(reach)
