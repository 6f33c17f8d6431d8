"""What the first screen says of shares, of noise and of covariates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.report.cautions import cautions
from medseq.report.page import findings
from medseq.report.page.methods import methods_paragraph
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, quiet_fit, survey
from tests.report.analyses import analyse, page_of


def test_a_share_agrees_with_its_count_even_where_clusters_overlap(tmp_path):
    central = ["aaaaaaaaaaaa", "aaaaaaaaaabb"]
    data, _ = medseq.simulate(200, central=central, precision=0.6, proportions=[0.7, 0.3], seed=3)
    fit = quiet_fit(data, 2, "CC")
    expected, assigned = fit.quality["share"].iloc[0], (fit.labels == 1).mean()
    assert abs(expected - assigned) > 0.05
    page = page_of(analyse(fit), tmp_path)
    shown = re.findall(r"<strong>([\d.]+)%</strong><small>(\d+) people", page)
    assert len(shown) == 2 and all(float(share) == int(n) / 2 for share, n in shown)
    assert any("probabilities of belonging to it add up" in c for c in cautions(analyse(fit)))


def noise_words(noisy):
    steady = [[0] * 20] * 100 + [[1] * 20] * 100
    fit = quiet_fit(from_codes(np.vstack([steady, noisy]), n_states=6), 3, "CCN")
    assert fit.clusters["size"].iloc[-1] == len(noisy)
    return findings.who_is_in_noise(clustering_of(fit))


def test_noise_with_a_character_is_described():
    noisy = np.tile([5, 5, 5, 2, 3], (10, 4))
    assert "spend 60% of their time in “s5”, against 0% for other people" in noise_words(noisy)
    assert "holds 100% of all the time in that state" in noise_words(noisy)


def test_noise_without_a_character_is_mentioned_only_if_it_is_large():
    mixed = np.arange(60 * 20).reshape(60, 20) % 6
    assert "large: 23.1% of the sample" in noise_words(mixed)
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
    assert answers["x"].startswith("Associated with the clusters (p < 0.001). Per unit")
    assert "points higher" in answers["x"] and "points lower" in answers["x"]
    assert answers["sex"].startswith("No clear association (p = 0.")
    assert re.search(r"95% CI \N{MINUS SIGN}[\d.]+ to [\d.]+\)", answers["sex"])
    page = page_of(ungated, tmp_path)
    assert "None of them is in the gating network" in page and "<h3>The gating" not in page
    assert "regressed each person's cluster on x and sex" in methods_paragraph(ungated)


def test_a_fall_is_worded_with_its_own_interval(ungated):
    effects = pd.DataFrame(
        {"cluster": [1, 2], "covariate": "x", "change": "b vs a", "estimate": [-0.1, 0.01]}
        | {"lower": [-0.15, -0.05], "upper": [-0.02, 0.07]}
    )
    analysis = replace(ungated, extras={**ungated.extras, "covariate_effects": effects})
    ((_, words),) = findings.who_follows_which(analysis)
    assert words.endswith("(cluster 1) is 10.0 points lower (95% CI 2.0 to 15.0).")
    assert "cluster 2" not in words


def test_one_interval_does_not_overrule_the_joint_test(ungated):
    effects = pd.DataFrame(
        {"cluster": [1, 2], "covariate": "sex", "change": "m vs f", "estimate": [-0.1, 0.01]}
        | {"lower": [-0.15, -0.05], "upper": [-0.02, 0.07]}
    )
    analysis = replace(ungated, extras={**ungated.extras, "covariate_effects": effects})
    ((_, words),) = findings.who_follows_which(analysis)
    assert words.endswith("The largest of its 2 estimates is 10.0 points, which may be chance.")


def test_the_two_regressions_are_told_apart(tmp_path):
    analysis = analyse(quiet_fit(survey()[0], 3, "CC", ["x"]))
    assert list(dict(findings.who_follows_which(analysis))) == ["x (in the gating network)", "sex"]
    page = page_of(analysis, tmp_path)
    assert "It holds only x, and the figures below come from it." in page
    assert "Because x also helped to form the clusters" in methods_paragraph(analysis)
