"""What the first screen says of shares, of noise and of covariates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.inference.waves import compare_waves
from medseq.report.cautions import clusters_of_missing_data, collect_cautions
from medseq.report.page import findings
from medseq.report.page.methods import methods_paragraph
from medseq.report.page.verdict import verdict_on
from medseq.report.views import readable_tables
from medseq.typology.typology import clustering_of
from medseq.typology.waves.linking import link_waves
from medseq.typology.waves.matching import Matching
from tests.helpers import from_codes, quiet_fit, survey
from tests.report.analyses import analyse, analyse_typology, page_of, text_of
from tests.waves.panels import typology_of, wave_of


def test_a_share_agrees_with_its_count_even_where_clusters_overlap(tmp_path):
    central = ["aaaaaaaaaaaa", "aaaaaaaaaabb"]
    data, _ = medseq.simulate(200, central=central, precision=0.6, proportions=[0.7, 0.3], seed=3)
    fit = quiet_fit(data, 2, "CC")
    expected, assigned = fit.quality["share"].iloc[0], (fit.labels == 1).mean()
    assert abs(expected - assigned) > 0.05
    page = page_of(analyse(fit), tmp_path)
    shown = re.findall(r"<strong>([\d.]+)%</strong><small>(\d+) people", page)
    assert len(shown) == 2 and all(float(share) == int(n) / 2 for share, n in shown)
    assert any(
        f"{expected:.1%}" in c and f"{assigned:.1%}" in c for c in collect_cautions(analyse(fit))
    )


def noise_words(noisy):
    steady = [[0] * 20] * 100 + [[1] * 20] * 100
    fit = quiet_fit(from_codes(np.vstack([steady, noisy]), n_states=6), 3, "CCN")
    assert fit.clusters["size"].iloc[-1] == len(noisy)
    return findings.who_is_in_noise(clustering_of(fit))


def test_noise_with_a_character_is_described():
    noisy = np.tile([5, 5, 5, 2, 3], (10, 4))
    assert re.search("60%.*“s5”.* 0%.* 100%", noise_words(noisy))


def test_noise_without_a_character_is_mentioned_only_if_it_is_large():
    mixed = np.arange(60 * 20).reshape(60, 20) % 6
    assert "large: 23.1%" in noise_words(mixed)
    assert noise_words(mixed[:6]) == ""


def test_a_few_people_who_hold_little_of_a_state_do_not_mark_the_noise():
    steady = [[0] * 20] * 150 + [[1] * 16 + [5] * 4] * 100
    noisy = np.tile([5, 0, 1, 5, 0, 1, 5, 0, 1, 2], (3, 2))
    fit = quiet_fit(from_codes(np.vstack([steady, noisy])), 3, "CCN")
    assert fit.clusters["size"].iloc[-1] == 3
    assert findings.who_is_in_noise(clustering_of(fit)) == ""


@pytest.fixture(scope="module")
def ungated():
    return analyse(quiet_fit(survey()[0], 3, "CC"))


def test_every_covariate_is_answered_though_none_was_selected(ungated, tmp_path):
    answers = dict(findings.who_follows_which(ungated))
    assert re.match(r"Associated .*p < 0.001.* Per unit", answers["x"])
    assert "points higher" in answers["x"] and "points lower" in answers["x"]
    assert answers["sex"].startswith("No clear association (p = 0.")
    assert re.search(r"95% CI \N{MINUS SIGN}[\d.]+ to [\d.]+\)", answers["sex"])
    page = text_of(ungated, tmp_path)
    assert "none helped to form" in page and "regression of its own" not in page
    assert "on x and sex" in methods_paragraph(ungated)


def test_a_fall_is_worded_with_its_own_interval(ungated):
    effects = pd.DataFrame(
        {"cluster": [1, 2], "covariate": "x", "change": "b vs a", "estimate": [-0.1, 0.01]}
        | {"lower": [-0.15, -0.05], "upper": [-0.02, 0.07]}
    )
    analysis = replace(ungated, extras={**ungated.extras, "covariate_effects": effects})
    ((_, words),) = findings.who_follows_which(analysis)
    assert re.search(r"cluster 1.* 10.0 points lower .*2.0 to 15.0", words)
    assert "cluster 2" not in words


def test_one_interval_does_not_overrule_the_joint_test(ungated):
    effects = pd.DataFrame(
        {"cluster": [1, 2], "covariate": "sex", "change": "m vs f", "estimate": [-0.1, 0.01]}
        | {"lower": [-0.15, -0.05], "upper": [-0.02, 0.07]}
    )
    analysis = replace(ungated, extras={**ungated.extras, "covariate_effects": effects})
    ((_, words),) = findings.who_follows_which(analysis)
    assert re.search("10.0 points.* chance", words) and "CI" not in words


def test_the_two_regressions_are_told_apart(tmp_path):
    analysis = analyse(quiet_fit(survey()[0], 3, "CC", ["x"]))
    assert list(dict(findings.who_follows_which(analysis))) == ["x (in the gating network)", "sex"]
    assert "holds only x," in text_of(analysis, tmp_path)
    assert "x also helped" in methods_paragraph(analysis)


def test_a_withheld_interval_or_test_is_called_that(ungated, tmp_path):
    effects, tests = ungated.extras["covariate_effects"].copy(), ungated.extras["covariates"].copy()
    of_sex = effects["covariate"] == "sex"
    effects.loc[of_sex, ["std_error", "lower", "upper"]] = np.nan
    tests.loc[tests["term"] == "x", ["statistic", "df", "df_denominator", "p_value"]] = np.nan
    analysis = replace(ungated, extras={"covariate_effects": effects, "covariates": tests})
    shown, answers = readable_tables(analysis), dict(findings.who_follows_which(analysis))
    assert (shown["covariate_effects"]["95% CI"] == "withheld").tolist() == of_sex.tolist()
    assert (shown["covariates"]["p"] == "withheld").tolist() == [True, False]
    assert "not be tested" in answers["x"] and "withheld" in answers["sex"]
    assert " nan" not in text_of(analysis, tmp_path)


@pytest.mark.parametrize(
    ("second", "others", "expected"),
    [
        (["****bb"] * 10, "aaaaaa", [2]),  # newcomers
        (["bbbbb*"] * 7 + ["bbbbbb"] * 3, "aaaaaa", [2]),  # dropouts
        (["bbbbb*"] * 6 + ["bbbbbb"] * 4, "aaaaaa", []),  # many dropouts, but not only
        (["bbbb**"] * 10, "aaaa**", []),  # everybody lacks the last wave
    ],
)
def test_a_cluster_made_by_missing_data_is_called_that(second, others, expected, tmp_path):
    analysis = analyse_typology(typology_of([others] * 20 + second, "1" * 20 + "2" * 10))
    assert clusters_of_missing_data(analysis) == expected
    headline = verdict_on(analysis).headline
    assert headline.startswith(f"{2 - len(expected)} typical")
    for words in (headline, methods_paragraph(analysis), " ".join(collect_cautions(analysis))):
        assert ("missing data" in words.lower()) == bool(expected)
    assert page_of(analysis, tmp_path).count("<mark>made by missing data") == len(expected)


def test_gaps_that_are_kept_as_a_state_can_make_a_cluster_too():
    people = ["aaaaaa"] * 20 + ["a****a"] * 10
    typology = typology_of(people, "1" * 20 + "2" * 10, missing_states="state")
    assert clusters_of_missing_data(analyse_typology(typology, {"gaps_as_state": [""]})) == [2]
    assert clusters_of_missing_data(analyse_typology(typology)) == []


def test_wards_dependence_on_row_order_is_on_the_first_screen():
    found = medseq.typologies(wave_of("aaabbb"), [2], method="ward", replicates=0)
    analysis = analyse_typology(found.fit(2))
    assert "order" not in " ".join(map(str, verdict_on(analysis).lines))
    analysis.clustering.other_orders = [0.95, 0.42]
    first, *_, separation = verdict_on(analysis).lines
    assert "0.42" in first.answer and "other orders" in separation.answer


def test_a_later_wave_leads_with_its_trend(tmp_path):
    earlier = typology_of("a" * 50 + "b" * 50 + "c" * 100, names={1: "Early work"})
    later = earlier.apply(wave_of("a" * 100 + "b" * 30 + "c" * 70))
    pair = clustering_of(earlier), clustering_of(later)
    wave = compare_waves("2024", Matching(*pair, link_waves(*pair)), {"name": "2023"})
    analysis = analyse_typology(later, {"previous": None}, wave=wave, extras=wave.tables())
    page = text_of(analysis, tmp_path)
    in_order = ["Early work: 50%, up from 25%", "down from 50", "Share in 2023", "The data"]
    assert [page.index(words) for words in in_order] == sorted(map(page.index, in_order))
    paragraph = methods_paragraph(analysis)
    assert "wave 2023" in paragraph and "beforehand" not in paragraph
    assert "another method" not in page and "continuum" not in page
