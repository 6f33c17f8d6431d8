"""Every covariate gets a joint test and marginal effects, under the survey's design."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import medseq
from medseq.inference.membership import effects
from medseq.inference.survey import units
from medseq.typology.clustering import Clustering
from tests.helpers import from_codes, quiet_fit
from tests.inference.designed import (
    assert_as_in_r,
    fitted,
    in_r,
    jackknife_multipliers,
    labelled,
    people,
    read,
)

PEOPLE = people()
DATA = read(PEOPLE)
DATA = replace(DATA, covariates=DATA.covariates.assign(region=pd.Categorical(PEOPLE["region"])))
TWO = medseq.Typology.from_labels(DATA, np.where(PEOPLE["t1"] == "a", 1, 2))
NUMBERS = ["statistic", "df", "df_denominator", "p_value"]


def simple(clusters, psu=None, **covariates):
    """People of equal weight. Text is categorical."""
    clusters, frame = np.asarray(clusters, int), pd.DataFrame(covariates)
    frame = frame.astype(dict.fromkeys(frame.select_dtypes(exclude="number"), "category"))
    data = replace(from_codes(clusters[:, None] * np.ones(2, int)), covariates=frame, psu=psu)
    return medseq.Typology.from_labels(data, clusters + 1)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.tests, other.tests, rtol=1e-6)
    pd.testing.assert_frame_equal(one.effects, other.effects, rtol=1e-6)


def test_two_clusters_give_svyglm_s_tests_and_effects():
    result = medseq.covariate_effects(TWO)
    tests = result.tests
    assert list(tests) == ["term", *NUMBERS, "in_gating"]
    expected = in_r("two clusters tests")["estimate"].to_numpy().reshape(-1, 2)
    np.testing.assert_allclose(tests[["statistic", "df"]], expected, rtol=1e-4)
    statistic, freedom = expected.T
    np.testing.assert_allclose(tests["p_value"], stats.f.sf(statistic, freedom, 11 * freedom), 1e-4)
    assert_as_in_r(result.effects.query("cluster == 2"), "two clusters effects", 1e-3)


def test_three_clusters_give_the_tests_of_the_equivalent_poisson_regression():
    tests = medseq.covariate_effects(labelled(DATA), ["sex", "region"]).tests
    expected = in_r("three clusters tests")["estimate"].to_numpy().reshape(-1, 2)
    np.testing.assert_allclose(tests[["statistic", "df"]], expected, rtol=1e-4)


def test_one_categorical_covariate_gives_the_differences_of_shares():
    clusters = np.repeat([0, 1, 2, 0, 1, 2], [50, 30, 20, 20, 60, 120])
    table = medseq.covariate_effects(
        simple(clusters, sex=np.repeat(["f", "m"], [100, 200]))
    ).effects
    women, men = np.array([0.5, 0.3, 0.2]), np.array([0.1, 0.3, 0.6])
    variance = (women * (1 - women) / 100 + men * (1 - men) / 200) * 300 / 299
    assert table["estimate"].tolist() == pytest.approx(men - women)
    assert table["std_error"].tolist() == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("kind", ["full", "rescaled", "multipliers"])
def test_jackknife_replicate_weights_give_what_their_strata_and_units_give(kind):
    multipliers, factors = jackknife_multipliers(PEOPLE)
    full = multipliers * DATA.weights[:, None]
    columns = {"full": full, "rescaled": full / 7, "multipliers": multipliers}[kind]
    given = labelled(replace(DATA, replicate_weights=columns, strata=None, psu=None))
    result = medseq.covariate_effects(given, scale=factors, multipliers=kind == "multipliers")
    assert_same(result, medseq.covariate_effects(labelled(DATA)))


@pytest.mark.parametrize("design", [{}, {"psu": None}])
def test_the_size_of_the_data_changes_no_method(monkeypatch, design):
    typology = labelled(replace(DATA, **design).subset(PEOPLE["psu"].to_numpy() != 15))
    whole = medseq.covariate_effects(typology)
    monkeypatch.setattr(units, "BLOCK", 7)
    monkeypatch.setattr(effects, "MOST_PATTERNS", 10)
    assert_same(medseq.covariate_effects(typology), whole)


def test_people_of_weight_zero_count_as_left_out():
    kept = PEOPLE["kept"].to_numpy()
    weightless = labelled(replace(DATA, weights=DATA.weights * kept))
    assert_same(
        medseq.covariate_effects(weightless), medseq.covariate_effects(labelled(DATA.subset(kept)))
    )


def test_a_term_is_tested_with_those_that_contain_it():
    tests = medseq.covariate_effects(TWO, "sex * age + I(age**2)").tests.set_index("term")
    other_origin = replace(DATA, covariates=DATA.covariates.assign(age=1990 - PEOPLE["age"]))
    born = medseq.Typology.from_labels(other_origin, TWO.labels)
    same = medseq.covariate_effects(born, "sex * age + I(age**2)").tests.set_index("term")
    pd.testing.assert_frame_equal(same, tests, rtol=1e-4)
    assert np.ceil(tests["df"] - 1e-6).to_dict() == {
        "sex": 2,
        "age": 3,
        "I(age ** 2)": 1,
        "sex:age": 1,
    }


def test_gating_covariates_are_marked_and_the_others_still_answered():
    with pytest.warns(medseq.MedseqWarning, match="used 'log.age.' to form the clusters"):
        tests = medseq.covariate_effects(fitted(DATA, "log(age)")).tests.set_index("term")
    assert tests["in_gating"].to_dict() == {"log(age)": True, "sex": False, "region": False}


def test_a_null_covariate_has_intervals_around_zero():
    frame = pd.read_csv(Path(__file__).with_name("null_covariate.csv"))
    data = medseq.SequenceData.from_wide(frame, list(frame)[:12], id="id", covariates=["z"])
    result = medseq.covariate_effects(quiet_fit(data, 2, "CC"))
    assert (result.effects["lower"] < 0).all() and (result.effects["upper"] > 0).all()
    assert result.tests["p_value"].item() > 0.05


@pytest.mark.parametrize("sizes", [(100, 0, 0, 100), (480, 10, 0, 10), (100, 0, 60, 40)])
def test_a_strong_effect_with_an_empty_cell_gets_the_plain_likelihood_ratio(sizes):
    typology = simple(np.repeat([0, 1, 0, 1], sizes), level=np.repeat(list("aabb"), sizes))
    with pytest.warns(medseq.MedseqWarning, match="A level of 'level' .* nobody in some cluster"):
        test = medseq.covariate_effects(typology).tests.iloc[0]
    ratio = stats.chi2_contingency(np.reshape(sizes, (2, 2)), False, "log-likelihood").statistic
    assert test["statistic"] == pytest.approx(ratio, rel=0.01) and test["p_value"] < 1e-10


def test_an_empty_cell_of_a_rare_level_is_no_evidence():
    sizes = (900, 100, 12, 0)
    typology = simple(np.repeat([0, 1, 0, 1], sizes), rare=np.repeat([0.0, 0, 1, 1], sizes))
    with pytest.warns(medseq.MedseqWarning, match="A level of 'rare'"):
        result = medseq.covariate_effects(typology)
    exact = stats.binomtest(0, 12).proportion_ci().high
    assert result.effects["upper"][1] == pytest.approx(exact - 0.1, abs=0.002)
    assert result.effects["lower"][0] == pytest.approx(0.1 - exact, abs=0.002)
    assert result.tests["p_value"].item() > 0.1


def test_separation_between_whole_units_counts_units_and_not_people():
    psu = np.arange(600) // 100
    with pytest.warns(medseq.MedseqWarning, match="separation"):
        test = medseq.covariate_effects(simple(psu // 3, psu, x=psu * 1.0)).tests.iloc[0]
    assert test["statistic"] == pytest.approx(2 * 5 * np.log(2), rel=1e-3)


def test_more_coefficients_than_units_still_give_a_test():
    rng = np.random.default_rng(0)
    level = rng.integers(12, size=2400)
    clusters = np.where(rng.random(2400) < 0.3, level % 4, rng.integers(4, size=2400))
    typology = simple(clusters, np.arange(2400) // 400, level=level.astype(str))
    assert medseq.covariate_effects(typology).tests["p_value"].item() < 1e-4


def test_a_redundant_term_is_named_and_the_others_answered():
    twice = DATA.covariates.assign(born=1990 - PEOPLE["age"], same=1.0)
    with pytest.warns(medseq.MedseqWarning, match="'(born|same)' cannot be estimated"):
        result = medseq.covariate_effects(labelled(replace(DATA, covariates=twice)))
    assert result.tests[NUMBERS][3:].isna().all(axis=None)
    assert_same(replace(result, tests=result.tests[:3]), medseq.covariate_effects(labelled(DATA)))


def test_one_cluster_or_no_covariate_is_explained():
    for typology, terms in [(simple([0] * 4, x=[1.0, 2, 3, 4]), None), (TWO, [])]:
        with pytest.raises(medseq.MedseqError, match="two clusters and one covariate"):
            medseq.covariate_effects(typology, terms)


def test_an_empty_cell_among_filled_ones_keeps_its_degree_of_freedom():
    sizes = np.array([[50, 30, 20], [60, 40, 0]])
    level = np.repeat(["a", "b"], sizes.sum(axis=1))
    with pytest.warns(medseq.MedseqWarning, match="nobody in some cluster"):
        test = medseq.covariate_effects(
            simple(np.repeat([0, 1, 2] * 2, sizes.flat), level=level)
        ).tests
    ratio = stats.chi2_contingency(sizes, False, "log-likelihood").statistic
    assert test.loc[0, ["statistic", "df"]].tolist() == pytest.approx([ratio / 2, 2], rel=0.01)


def test_a_small_cell_of_light_people_gets_the_design_effect_of_the_weights():
    """Without that, the weights of 1 in the small cluster would hide those of 9 around them."""
    sizes = (200, 4, 200, 16)
    typology = simple(np.repeat([0, 1, 0, 1], sizes), level=np.repeat(list("aabb"), sizes))
    weights = np.repeat([9.0, 1, 9, 1], sizes)
    weighted = medseq.Typology.from_labels(replace(typology.data, weights=weights), typology.labels)
    table = np.array([[1800, 4], [1800, 16]]) / weights.mean()
    ratio = stats.chi2_contingency(table, False, "log-likelihood").statistic
    kish = np.mean(weights**2) / weights.mean() ** 2
    statistic = medseq.covariate_effects(weighted).tests["statistic"].item()
    assert statistic == pytest.approx(ratio / kish, rel=0.01)


def test_a_cluster_too_small_for_the_regression_is_named():
    with pytest.warns(medseq.MedseqWarning, match="few people in cluster 2 .* 2 coefficients"):
        medseq.covariate_effects(simple(np.arange(60) % 20 == 9, x=np.arange(60.0)))


def test_a_cluster_without_weight_has_no_effects():
    data = replace(DATA, weights=DATA.weights * (DATA.codes[:, 0] != 1))
    typology = labelled(DATA)
    emptied = medseq.Typology(Clustering(data, 3, typology.labels.to_numpy() - 1))
    table = medseq.covariate_effects(emptied).effects.set_index("cluster")["estimate"]
    assert table[2].isna().all() and table[1].tolist() == pytest.approx(list(-table[3]))
