"""What an export gives of a run's own estimates, and what two of its tables give together."""

import doctest

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq import export as disclosure
from medseq.export.release import Results, released_tables
from medseq.export.writing.figures import draw_figures
from medseq.export.writing.page import write_page
from medseq.inference.profiles import independence_test
from medseq.inference.survey.design import Design
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, quiet_fit
from tests.pages import visible_text

pytestmark = pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
CLUSTER = np.repeat([0, 1, 2], 60)
CODES = CLUSTER[:, None].repeat(4, axis=1)


def normal(seed=0):
    return np.random.default_rng(seed).normal(50, 10, 180).round(1)


def answers(*counts):
    """A column in which this many people of each cluster say yes."""
    is_yes = np.concatenate([np.arange(60) < count for count in counts])
    return pd.Categorical(np.where(is_yes, "yes", "no"))


def exported(
    profile=(), outcomes=(), controls=(), by=None, covariates=None, labels=None, **columns
):
    """The export of three clusters of 60, from the tables that a run would write."""
    data = from_codes(CODES, covariates=covariates)
    typology = (
        quiet_fit(data, 3, "CC") if labels is None else medseq.Typology.from_labels(data, labels)
    )
    assert labels is not None or (typology.labels == CLUSTER + 1).all()
    frame, tables, levels = pd.DataFrame(columns), {}, {}
    given = frame.set_axis(data.ids) if columns else None
    if profile:
        tables["profile"] = medseq.profile(typology, given[list(profile)])
    if outcomes:
        found = medseq.outcomes(
            typology, list(outcomes), controls=list(controls), frame=given, replicates=0
        )
        tables |= {"outcomes": found.means, "outcome_contrasts": found.contrasts}
        levels = dict(found.means[["outcome", "level"]].fillna("").to_numpy())
    if covariates:
        found = medseq.covariate_effects(typology)
        tables |= {"covariates": found.tests, "covariate_effects": found.effects}
    text = {name: table.astype(object).fillna("").astype(str) for name, table in tables.items()}
    asked = {"profile": profile, "by": by, "outcomes": levels, "controls": controls}
    return released_tables(Results(typology, tables=text, columns=frame, **asked), 10)


def clusters_in(tables, stem):
    return tables[stem]["cluster"].tolist() if stem in tables else []


def page_of(tables, folder):
    write_page(tables, folder, folder / "report.html")
    return visible_text(folder / "report.html")


def test_the_worked_example_runs():
    failed, tried = doctest.testmod(disclosure, extraglobs={"np": np})
    assert tried and not failed


@pytest.mark.parametrize("score", [normal(), answers(20, 30, 40)])
def test_an_outcome_is_not_also_described_among_other_people(score):
    age, wanted = normal(1), {"profile": ["age", "score"], "outcomes": ["score"]}
    whole = exported(**wanted, controls=["age"], age=age, score=score)
    assert set(whole["profile"]["column"]) == {"age", "score"}
    age[7] = np.nan
    tables = exported(**wanted, controls=["age"], age=age, score=score)
    assert set(tables["profile"]["column"]) == {"age"}
    assert tables["outcomes"]["size"].tolist() == [59, 60, 60]
    assert set(tables["outcomes"]["df_residual"]) == {179 - 3 - 1}
    assert "The profile of score" in set(tables["withheld"]["what"])


def test_a_plain_and_an_adjusted_share_do_not_give_a_control_s_pooled_cell():
    def tables(control):
        columns = {"works": answers(24, 33, 45), "ill": control[::-1]}
        return exported(["works", "ill"], ["works"], ["ill"], **columns)

    assert tables(answers(20, 30, 40))["outcomes"]["count"].tolist() == [24, 33, 45]
    pooled = tables(answers(3, 30, 40))
    assert pooled["outcomes"]["count"].tolist() == [20, 30, 40]
    assert set(pooled["profile"]["column"]) == {"ill"}


@pytest.mark.parametrize("change", [np.nan, 60.0])
def test_a_copy_of_a_number_that_differs_for_one_person_is_withheld(change):
    copy = normal()
    copy[7] = change
    columns = {"pay": normal(), "same": normal(), "copy": copy, "unrelated": normal(1)}
    described = exported([*columns], **columns)["profile"]["column"]
    assert set(described) == {"pay", "same", "unrelated"}


def test_a_copy_of_levels_that_one_person_lacks_is_withheld():
    works, copy = answers(20, 30, 40), answers(20, 30, 40).rename_categories(["b", "a"])
    columns = {"works": works, "copy": copy, "pay": normal(), "other": answers(30, 30, 30)[::-1]}
    assert set(exported([*columns], **columns)["profile"]["column"]) == {*columns}
    copy[7] = np.nan
    assert set(exported([*columns], **columns)["profile"]["column"]) == {*columns} - {"copy"}


def rare_value():
    values = np.tile(np.repeat([0.0, 1, 2], 20), 3)
    values[43:60] = 0  # which leaves three people with a 2
    return values


def top_income():
    values = normal()
    values[0] = 350
    return values


@pytest.mark.parametrize("values", [rare_value(), top_income()])
def test_an_error_that_gives_a_rare_count_or_a_top_value_is_withheld(values):
    tables = exported(["y"], ["y"], y=values)
    profile = tables["profile"].set_index("cluster")
    assert profile["estimate"].notna().tolist() == [True] * 4
    # The error of all people, with those of the other clusters, would give the first cluster's.
    for column in ("std_error", "lower", "upper"):
        assert profile[column].dropna().index.tolist() == ["2", "3"]
    assert clusters_in(tables, "outcomes") == ["2", "3"]
    assert "outcome_contrasts" not in tables  # the first cluster is the reference
    assert "Parts of the profile of y" in set(tables["withheld"]["what"])


def test_a_mean_that_two_people_dominate_is_withheld():
    winnings = normal()
    winnings[60:120] = [50_000, 49_000, *range(100, 1100, 100), *[0] * 48]
    tables = exported(["winnings"], ["winnings"], winnings=winnings)
    assert clusters_in(tables, "profile") == clusters_in(tables, "outcomes") == ["1", "3"]
    assert clusters_in(tables, "outcome_contrasts") == ["3"]


def test_a_mean_that_one_weight_dominates_is_withheld():
    weights = np.where(np.arange(180) == normal()[:60].argmax(), 50.0, 1)
    typology = medseq.Typology.from_labels(from_codes(CODES, weights), CLUSTER + 1)
    results = Results(typology, columns=pd.DataFrame({"y": normal()}), profile=["y"])
    assert clusters_in(released_tables(results, 10), "profile") == ["2", "3"]


def test_an_outcome_is_withheld_where_few_people_have_it():
    tables = exported(outcomes=["ill"], ill=answers(30, 3, 25))
    # The third cluster's cell is pooled too, or the total would give the second's.
    assert clusters_in(tables, "outcomes") == ["1"] and "outcome_contrasts" not in tables
    assert "Some rows of outcomes.csv" in set(tables["withheld"]["what"])


def test_a_regression_needs_residual_degrees_of_freedom():
    def tables(controls):
        names = [f"c{at}" for at in range(controls)]
        columns = {name: normal(at) for at, name in enumerate(names, 1)}
        y = np.where(np.arange(180) % 60 < 14, normal(), np.nan)
        return exported(outcomes=["y"], controls=names, y=y, **columns)

    assert set(tables(29)["outcomes"]["df_residual"]) == {10}
    assert "outcomes" not in tables(30)


def test_a_level_called_other_is_not_the_pool():
    levels = np.repeat(["a", "b", "other", "r1", "r2", "r3"], [20, 19, 15, 2, 2, 2])
    tables = exported(["faith"], by="faith", faith=pd.Categorical(np.tile(levels, 3)))
    total = tables["profile"].query("cluster == 'all'").set_index("level")["count"]
    assert total.to_dict() == {"a": 60, "b": 57, "other": 45, "other (pooled)": 18}
    assert dict(tables["by_states"][["level", "size"]].to_numpy()) == total.to_dict()
    assert "a or other (pooled)" in set(tables["profile"]["level"])


def test_a_covariate_s_test_needs_all_its_cells_and_an_effect_its_own():
    covariates = {"sex": answers(20, 30, 40), "ill": answers(25, 3, 30)[::-1]}
    tables = exported(covariates=covariates | {"age": normal(), "income": top_income()})
    tests, effects = tables["covariates"], tables["covariate_effects"]
    assert tests["term"].tolist() == ["sex", "age"] and tests["in_gating"].tolist() == [False] * 2
    assert tests["p_value"].between(0, 1).all() and set(tests["df_residual"]) == {180 - 2 * 5}
    rows = effects.groupby("covariate")["count"].agg(list).to_dict()
    assert rows == {"sex": [20, 30, 40], "ill": [30], "age": [60, 60, 60]}
    labels = np.where(np.arange(180) < 4, 4, CLUSTER + 1)
    assert "covariates" not in exported(covariates={"age": normal()}, labels=labels)


def test_the_figures_of_whole_typologies_are_rounded_and_name_nobody():
    typology = medseq.Typology.from_labels(from_codes(CODES), CLUSTER + 1)
    indices = {"clusters": ["3"], "asw": ["0.44830"], "ch": ["282.575"], "smallest_share": ["0.01"]}
    matches = {"cluster": ["1", "2"], "other_label": ["(a,4)"] * 2, "recurs": ["true", "false"]}
    sources = {"typologies": pd.DataFrame(indices), "agreement": pd.DataFrame(matches)}
    summary = {"agreement": {"method": "k-medoids", "adjusted_rand_index": 0.82706}}
    tables = released_tables(Results(typology, summary, sources), 10)
    assert tables["typologies"].to_numpy().tolist() == [["3", 0.448, 282.6, 180]]
    assert tables["agreement"].to_numpy().tolist() == [
        ["1", True, "k-medoids", 0.83, 60],
        ["2", False, "k-medoids", 0.83, 60],
    ]


def test_a_model_gives_its_degrees_of_freedom(tmp_path):
    fit = quiet_fit(from_codes(CODES), 3, "CC")
    tables = released_tables(Results(fit), 10)
    facts = tables["model"].iloc[0]
    assert facts["n_parameters"] == fit.n_parameters == 180 * 4 - facts["df_residual"]
    assert f"{facts['df_residual']} residual degrees of freedom" in page_of(tables, tmp_path)


def test_the_words_name_a_path_that_members_take():
    """The commonest states are s0 and then s1, but nobody goes from one to the other."""
    codes = np.repeat([[0, 0, 2, 2], [0, 0, 3, 3], [4, 4, 1, 1], [5, 5, 1, 1]], 20, axis=0)
    typology = medseq.Typology.from_labels(from_codes(codes), np.ones(80, int))
    assert "→" not in released_tables(Results(typology), 10)["clusters"]["trajectory"].item()


def test_periods_keep_their_order_and_words_use_the_run_s_time():
    codes = np.repeat([[0] * 2 + [1] * 10, [0] * 6 + [1] * 6], 30, axis=0)
    typology = medseq.Typology.from_labels(from_codes(codes), np.repeat([1, 2], 30))
    time = {"name": "Age", "start": 16, "per_unit": 1}
    tables = released_tables(Results(typology, {"time": time}), 10)
    assert tables["clusters"]["trajectory"].tolist() == [
        f"s0 → s1 (from age {n})" for n in (18, 22)
    ]
    image = dict(draw_figures(tables))["cluster_distributions"].axes[1].images[0].get_array()
    line = image[len(image) // 2]
    assert np.count_nonzero((line[1:] != line[:-1]).any(axis=1)) == 1


def test_an_extrapolated_mean_time_has_the_observed_one_beside_it(tmp_path):
    codes = np.repeat([0, 1], 200)[:, None].repeat(10, axis=1)
    codes[np.arange(400) % 10 > 0, 2:] = -1
    typology = medseq.Typology.from_labels(from_codes(codes), np.ones(400, int))
    tables = released_tables(Results(typology), 10)
    # The step is what 10 of the 40 people who stayed add in one period, and not 10 of all 400.
    assert tables["mean_times"].iloc[0].tolist() == ["1", "s0", 5.0, 1.5, 0.5, 400]
    assert "5 (1.5)" in page_of(tables, tmp_path)


def test_the_page_shows_means_as_numbers_and_levels_as_shares(tmp_path):
    columns = {"pay": np.arange(180.0) * 100, "age": np.arange(180.0), "ill": answers(15, 30, 45)}
    page = page_of(exported([*columns], **columns), tmp_path)
    assert all(cell in page for cell in ("2950 (60)", "29.50 (60)", "25.0% (15)"))


def test_the_test_of_groups_needs_all_its_cells():
    def test_of(column):
        typology = medseq.Typology.from_labels(from_codes(CODES), CLUSTER + 1)
        columns = pd.DataFrame({"sex": column})
        test = independence_test(clustering_of(typology), columns["sex"], Design(typology.data))
        results = Results(typology, {}, {"by_test": test.astype(str)}, columns, by="sex")
        return test, released_tables(results, 10).get("by_test")

    test, shown = test_of(answers(20, 30, 40))
    assert shown["p_value"].item() == pytest.approx(test["p_value"].item(), rel=1e-3)
    assert test_of(answers(3, 30, 40))[1] is None
