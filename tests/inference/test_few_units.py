"""Intervals and tests where a level, a group or a cluster lies in few sampling units."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import medseq
from medseq.inference import profiles
from medseq.inference.survey.design import Design
from medseq.typology.clustering import Clustering
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, quiet_fit

pytestmark = pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
UNIT = np.arange(900) % 30
RNG = np.random.default_rng(0)
CLUSTER, Y, SEX = RNG.integers(3, size=900), RNG.normal(size=900), RNG.choice(["f", "m"], 900)
ERRORS = ["std_error", "lower", "upper"]
WITHHELD = "one or two sampling units"


def sample(clusters=CLUSTER, design=None, **covariates):
    frame = pd.DataFrame(covariates, range(900))
    frame = frame.astype(dict.fromkeys(frame.select_dtypes(exclude="number"), "category"))
    data = from_codes(clusters[:, None] * np.ones(4, int))
    return replace(data, covariates=frame, **design or {"psu": UNIT})


def typology(clusters=CLUSTER, design=None, **covariates):
    data = sample(clusters, design, **covariates)
    return medseq.Typology.from_labels(data, clusters + 1).with_reference(1)


def place(units):
    """Town is the last of three levels, and lies in so many units."""
    return np.where(units > UNIT, "town", np.where(UNIT % 2, "east", "north"))


def withheld(table, key):
    """The keys of the rows without an interval. Their estimates must still be there."""
    assert table["estimate"].notna().all()
    assert (table[ERRORS].isna().all(axis=1) == table[ERRORS].isna().any(axis=1)).all()
    return set(table[key][table["lower"].isna()])


def replicate_weights(kind):
    """A design whose units are not named. Calibration has blurred each person's weights."""
    rng = np.random.default_rng(1)
    factors, scale = {
        "jackknife": ((1 - np.eye(30)) * 30 / 29, 29 / 30),
        "Fay": (1 + 0.5 * rng.choice([-1, 1], (30, 40)), 4 / 40),
        "bootstrap": (rng.multinomial(29, [1 / 30] * 30, 50).T * 30 / 29, 1 / 50),
    }[kind]
    columns = factors[UNIT] * rng.lognormal(0, 0.03, factors[UNIT].shape)
    return {"replicate_weights": columns}, {"scale": scale, "multipliers": False}


@pytest.mark.parametrize("kind", ["psu", "jackknife", "Fay", "bootstrap"])
@pytest.mark.parametrize(("units", "expected"), [(1, True), (2, True), (3, False)])
def test_a_level_in_one_or_two_units_has_no_interval_and_no_test(kind, units, expected):
    design, options = (None, {}) if kind == "psu" else replicate_weights(kind)
    result = medseq.covariate_effects(typology(design=design, place=place(units), y=Y), **options)
    assert withheld(result.effects, "change") == ({"town vs east"} if expected else set())
    assert result.tests["p_value"].isna().tolist() == [expected, False]
    assert any(WITHHELD in each and "place = town" in each for each in result.warnings) == expected


@pytest.mark.parametrize(
    "column",
    [
        np.where(UNIT == 0, "a", np.where(UNIT % 2, "b", "c")),  # the reference level
        np.where((UNIT == 0) & (np.arange(900) > 0), Y, 0),  # a dose that only one unit got
        (UNIT < 2).astype(float),
        np.where((UNIT == 0) | (np.arange(900) < 5), "b", "a"),  # and four stray people
        UNIT.astype(str),
    ],
)
def test_other_covariates_that_vary_in_few_units_have_none_either(column):
    result = medseq.covariate_effects(typology(x=column))
    assert result.effects["lower"].isna().all() and result.tests["p_value"].isna().all()


def test_an_interaction_rests_on_each_of_its_cells():
    rich = np.where((UNIT == 0) | (UNIT >= 22), "no", "yes")  # one unit is north and not rich
    given = typology(side=np.where(UNIT < 15, "north", "south"), rich=rich, y=Y)
    table = medseq.two_step(given, "side * rich + y", replicates=30, method="jackknife")
    assert set(table["term"]) - withheld(table, "term") == {"y"}
    assert medseq.covariate_effects(given, "side * rich + y").tests["p_value"].count() == 1
    assert medseq.covariate_effects(given, "side + rich + y").tests["p_value"].count() == 3


@pytest.mark.parametrize("method", ["rao_wu", "jackknife", "likelihood"])
def test_replicates_give_no_interval_for_a_level_in_two_units(method):
    fit = quiet_fit(sample(place=place(2)), 3, "CC", ["place"])
    result = medseq.bootstrap(fit, 8, method=method, searches=0)
    assert withheld(result.coefficients, "term") == {"place[town]"}
    assert withheld(result.probabilities, "value") == {"town"}
    assert withheld(result.marginal_effects, "change") == {"town vs east"}
    assert any(WITHHELD in each for each in result.warnings)
    with pytest.warns(medseq.MedseqWarning, match=WITHHELD):
        table = medseq.two_step(fit, ["place"], replicates=8, method=method)
    assert withheld(table, "term") == {"place[town]"}


def test_a_jackknife_that_loses_the_decisive_replicate_gives_no_interval():
    """The men of the third cluster are all in one unit."""
    given = typology(sex=np.where((CLUSTER == 2) & (UNIT > 0), "f", SEX))
    table = medseq.two_step(given, ["sex"], replicates=30, method="jackknife")
    assert withheld(table.query("term == 'sex[m]'"), "cluster") == {3}


def test_a_cluster_in_one_unit_has_no_interval_in_any_table():
    given = typology(np.where(UNIT == 0, 2, CLUSTER % 2), sex=SEX)
    with pytest.warns(medseq.MedseqWarning, match=f"cluster 3.*{WITHHELD}"):
        assert withheld(medseq.profile(given, Y), "cluster") == {3}
    with pytest.warns(medseq.MedseqWarning, match=f"cluster 3.*{WITHHELD}"):
        outcomes = medseq.outcomes(given, Y, replicates=0)
    assert withheld(outcomes.means, "cluster") == withheld(outcomes.contrasts, "cluster") == {3}
    assert outcomes.contrasts[["p_value", "fixed_std_error"]].count().tolist() == [1, 1]
    against_it = medseq.outcomes(given.with_reference(3), Y, replicates=0).contrasts
    assert withheld(against_it, "cluster") == {1, 2}
    assert withheld(medseq.covariate_effects(given).effects, "cluster") == {3}
    for reference, expected in ((1, {3}), (3, {1, 2})):
        table = medseq.two_step(given.with_reference(reference), ["sex"], replicates=5)
        assert withheld(table, "cluster") == expected
    by = profiles.clusters_by(
        clustering_of(given), given.data.covariates["sex"], Design(given.data)
    )
    assert withheld(by, "cluster") == {3}


def test_a_joint_test_counts_such_a_cluster_with_the_largest():
    area = np.random.default_rng(2).normal(size=30)[UNIT]
    apart, merged = (
        medseq.covariate_effects(typology(np.where(UNIT == 0, third, CLUSTER % 2), area=area)).tests
        for third in (2, 0)
    )
    pd.testing.assert_frame_equal(apart, merged)


def test_only_the_units_of_those_who_have_a_value_count():
    answered = np.where((CLUSTER == 1) & (UNIT > 1), np.nan, Y)
    assert withheld(medseq.profile(typology(), answered), "cluster") == {2}
    assert withheld(medseq.outcomes(typology(), answered, replicates=0).means, "cluster") == {2}
    assert withheld(medseq.profile(typology(), np.where(UNIT, np.nan, Y)), "cluster") >= {"all"}


def test_a_group_in_two_units_has_no_shares_and_no_test():
    given = typology(place=place(2))
    arguments = clustering_of(given), given.data.covariates["place"], Design(given.data)
    assert withheld(profiles.clusters_by(*arguments), "level") == {"town"}
    assert profiles.independence_test(*arguments)["p_value"].isna().all()
    assert WITHHELD in arguments[2].warnings[0]


def test_four_units_give_three_degrees_of_freedom():
    given = typology(np.where(UNIT < 4, 1, 0))
    result = medseq.outcomes(given, Y, replicates=0)
    row = result.contrasts.iloc[0]
    limits = stats.t.interval(0.95, 3, row["estimate"], row["std_error"])
    assert row[["lower", "upper"]].tolist() == pytest.approx(limits)
    assert row["p_value"] == pytest.approx(
        2 * stats.t.sf(abs(row["estimate"]) / row["std_error"], 3)
    )
    assert "cluster 2" in result.warnings[0] and "widened" in result.warnings[0]


def test_a_test_of_four_units_allows_for_their_small_variance(monkeypatch):
    given = typology(CLUSTER % 2, town=np.where(UNIT < 4, "yes", "no"))
    few = medseq.covariate_effects(given).tests.iloc[0]
    monkeypatch.setattr("medseq.inference.survey.few_units.FEW_UNITS", 3)
    plain = medseq.covariate_effects(given).tests.iloc[0]
    assert few["p_value"] == pytest.approx(stats.f.sf(plain["statistic"] * 3 / 4, 1, 3))


def test_a_share_of_nobody_or_everybody_reaches_the_exact_limit_for_its_units():
    given, is_in_first = typology(np.where(UNIT < 15, 0, 1)), (UNIT < 15) & (Y > 0)
    limit = stats.binomtest(0, 15).proportion_ci().high
    table = medseq.profile(given, is_in_first).query("cluster == 2")
    np.testing.assert_allclose(table[["lower", "upper"]], [[1 - limit, 1], [0, limit]])
    means = medseq.outcomes(given, is_in_first, replicates=0).means
    assert means["upper"].iloc[1] == pytest.approx(limit)


def test_an_empty_cluster_of_a_later_wave_stops_no_table():
    data = sample(sex=SEX)
    given = medseq.Typology(Clustering(data, 4, CLUSTER))
    arguments = clustering_of(given), data.covariates["sex"], Design(data)
    assert profiles.clusters_by(*arguments).query("cluster == 4")["upper"].between(0.1, 0.2).all()
    assert profiles.independence_test(*arguments)["p_value"].notna().all()
    for table in (medseq.profile(given, Y), medseq.outcomes(given, Y, replicates=0).means):
        assert table["lower"][:4].isna().tolist() == [False, False, False, True]


def test_a_rare_level_of_a_simple_sample_keeps_its_test():
    rare = np.where(np.arange(900) < 2, "rare", SEX)
    result = medseq.covariate_effects(typology(design={"psu": None}, level=rare))
    assert withheld(result.effects, "change") == {"rare vs f"} and result.tests["p_value"].count()
