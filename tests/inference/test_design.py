"""Design-based errors and intervals, beside those of R's survey package."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.inference.config import BootstrapConfig
from medseq.inference.survey.design import Design
from medseq.inference.survey.schemes import scheme_for
from tests.helpers import from_codes
from tests.inference.designed import assert_as_in_r, fitted, jackknife_multipliers, people, read

PEOPLE = people()
DATA = read(PEOPLE)
MULTIPLIERS, FACTORS = jackknife_multipliers(PEOPLE)
FULL = MULTIPLIERS * DATA.weights[:, None]


def with_replicate_weights(columns, data=DATA):
    return fitted(replace(data, replicate_weights=columns, strata=None, psu=None), ["sex"])


def test_the_jackknife_has_the_design_s_degrees_of_freedom():
    result = medseq.jackknife(fitted(DATA, ["sex"]))
    assert result.degrees_of_freedom == 16 - 5
    assert_as_in_r(result.coefficients, "JKn gating")


def test_so_has_the_rao_wu_bootstrap():
    table = medseq.bootstrap(fitted(DATA, ["sex"]), 600, searches=0).coefficients
    assert_as_in_r(table, "linearised gating", 0.1, ["std_error"])
    t_11 = 2.200985
    assert (table["upper"] - table["estimate"]).tolist() == pytest.approx(t_11 * table["std_error"])
    assert (table["estimate"] - table["lower"]).tolist() == pytest.approx(t_11 * table["std_error"])


def test_replicate_weights_take_a_factor_each_and_their_rank_as_degrees_of_freedom():
    result = medseq.bootstrap(with_replicate_weights(FULL), scale=FACTORS)
    assert_as_in_r(result.coefficients, "JKn gating")
    assert result.warnings == []


@pytest.mark.parametrize("unit", [1, 1 / DATA.weights.mean()])
def test_multipliers_are_detected_whatever_the_scale_of_the_weights(unit):
    data = replace(DATA, weights=DATA.weights * unit)
    with pytest.warns(medseq.MedseqWarning, match="taken for multipliers"):
        result = medseq.bootstrap(with_replicate_weights(MULTIPLIERS, data), scale=FACTORS)
    assert_as_in_r(result.coefficients, "JKn gating")
    for full in (FULL, FULL / FULL.mean()):
        result = medseq.bootstrap(with_replicate_weights(full, data), scale=FACTORS)
        assert_as_in_r(result.coefficients, "JKn gating")


def test_a_bootstrap_s_noisy_multipliers_are_told_from_full_weights():
    drawn = scheme_for(DATA, "rao_wu", 50, 1)
    full = np.column_stack([drawn.weights(number) for number in range(50)])
    for columns, warnings in ((full, 0), (full / DATA.weights[:, None], 1)):
        scheme = scheme_for(replace(DATA, replicate_weights=columns), "auto", 2, 1, 1 / 50)
        assert scheme.weights(7) == pytest.approx(full[:, 7])
        assert (len(scheme.warnings), scheme.degrees_of_freedom) == (warnings, 11)


def test_the_user_s_word_on_multipliers_holds_but_is_questioned():
    fit = with_replicate_weights(MULTIPLIERS)
    assert medseq.bootstrap(fit, scale=FACTORS, multipliers=True).warnings == []
    with pytest.warns(medseq.MedseqWarning, match="do not average to people's weights"):
        denied = medseq.bootstrap(fit, scale=FACTORS, multipliers=False)
    assert denied.coefficients["std_error"].max() > 0.5


def test_replicate_weights_without_their_weight_are_noticed():
    unweighted = replace(DATA, weights=np.ones(len(DATA)), replicate_weights=FULL)
    assert "`weights` names" in scheme_for(unweighted, "auto", 2, 1, FACTORS).warnings[0]


@pytest.mark.parametrize(
    ("scale", "message"),
    [
        (FACTORS[1:], "15 factors, but there are 16"),
        (pd.Series(FACTORS), "by position"),
        ([0] * 16, "JKn"),
        ("0.5", "JKn"),
        (-1, "JKn"),
    ],
)
def test_unusable_factors_are_refused(scale, message):
    with pytest.raises(medseq.MedseqError, match=message):
        scheme_for(replace(DATA, replicate_weights=FULL), "auto", 2, 1, scale)


def test_a_unit_with_nobody_left_stays_in_the_design():
    fit = fitted(DATA.subset(PEOPLE["kept"].to_numpy()), ["sex"])
    result = medseq.jackknife(fit)
    assert_as_in_r(result.coefficients, "JKn subset gating", columns=["estimate", "std_error"])
    assert (result.replicates, result.degrees_of_freedom) == (16, 10)
    drawn = medseq.bootstrap(fit, 400, searches=0)
    assert_as_in_r(drawn.coefficients, "linearised subset gating", 0.1, ["std_error"])


def test_a_stratum_with_nobody_left_is_passed_over():
    without = DATA.subset(PEOPLE["stratum"].to_numpy() > 0)
    weightless = replace(DATA, weights=DATA.weights * (DATA.strata > 0)).subset(DATA.psu > 0)
    errors = [medseq.profile(fitted(data), "age")["std_error"] for data in (without, weightless)]
    never_there = medseq.profile(fitted(read(PEOPLE.query("stratum > 0"))), "age")["std_error"]
    np.testing.assert_allclose(errors, [never_there] * 2)


def test_two_steps_have_the_design_s_errors():
    fit = fitted(DATA)
    table = medseq.two_step(fit, ["sex"], replicates=100, method="jackknife")
    assert_as_in_r(table, "JKn gating")
    assert table["estimate"].tolist() == list(medseq.two_step(fit, ["sex"]).to_numpy().ravel())


def test_large_data_get_fewer_replicates_unless_a_number_is_given():
    data = from_codes(np.zeros((500_000, 1)))
    default, chosen = (
        scheme_for(data, **config.scheme(1))
        for config in (BootstrapConfig(), BootstrapConfig(replicates=1000))
    )
    assert (default.count, default.degrees_of_freedom) == (100, 99)
    assert (chosen.count, chosen.degrees_of_freedom) == (1000, None)
    assert scheme_for(DATA, **BootstrapConfig().scheme(1)).count == 1000


def test_people_of_weight_zero_do_not_hide_that_replicate_weights_are_multipliers():
    data = replace(DATA, weights=DATA.weights * PEOPLE["kept"].to_numpy())
    scheme = scheme_for(replace(data, replicate_weights=MULTIPLIERS), "auto", 2, 1, FACTORS)
    assert scheme.weights(5) == pytest.approx(MULTIPLIERS[:, 5] * data.weights)


def test_one_occupied_unit_still_has_a_degree_of_freedom():
    assert Design(DATA).degrees_of_freedom(DATA.psu == 3) == 1
