"""`Typology.apply`: a later wave in the clusters of an earlier one."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.typology.typology import clustering_of
from medseq.typology.waves.mismatch import check_fit
from tests.helpers import quiet_fit, survey, two_channels
from tests.waves.panels import TIMES, typology_of, wave_of

DATA, TRUTH = survey(240)
EARLIER, LATER = DATA.subset(range(120)), DATA.subset(range(120, 240))
METHODS = ["medseq", "kmedoids", "ward", "labels"]


@cache
def earlier_typology(method):
    if method == "medseq":
        return quiet_fit(EARLIER, 4, "CCN", "x")
    if method == "labels":
        return medseq.Typology.from_labels(EARLIER, TRUTH[:120])
    return medseq.typologies(EARLIER, [3], method=method, replicates=0).fit(3)


@pytest.mark.parametrize("method", METHODS)
def test_new_people_join_their_true_clusters_and_the_result_is_a_whole_typology(method, tmp_path):
    earlier = earlier_typology(method).with_names({2: "Second"}).with_reference(3)
    earlier.apply(LATER).save(tmp_path / "later")
    later = medseq.load(tmp_path / "later")
    of_truth = pd.crosstab(TRUTH[:120], earlier.labels.to_numpy()).idxmax(axis=1)
    assert np.mean(later.labels.to_numpy() == of_truth[TRUTH[120:]].to_numpy()) > 0.95
    assert (later.names, later.reference, later.groups) == ({2: "Second"}, 3, earlier.groups)
    assert later.clusters["label"].equals(earlier.clusters["label"])
    assert later.predict(LATER)["cluster"].astype(int).equals(later.labels)
    assert later.apply(LATER).labels.equals(later.labels)
    assert medseq.trend({1: earlier, 2: later}).query("wave == 2")["change_lower"][:3].notna().all()
    with warnings.catch_warnings(action="ignore", category=medseq.MedseqWarning):
        assert medseq.profile(later, "x")["size"].iloc[-1] == 120
        assert medseq.covariate_effects(later).tests["p_value"].iloc[0] < 0.001
    assert "of an earlier typology" in later.summary() and later.wasw > 0.3


def test_a_model_gives_the_probabilities_of_predict_even_without_its_people(tmp_path):
    fit = earlier_typology("medseq")
    fit.save(tmp_path / "bare", data=False)
    medseq.load(tmp_path / "bare").apply(LATER).save(tmp_path / "later")
    expected = fit.predict(LATER).filter(like="p_").to_numpy()
    for later in (fit.apply(LATER), medseq.load(tmp_path / "later")):
        assert later.memberships.to_numpy() == pytest.approx(expected)
        assert any("classifies people by x" in warning for warning in later.warnings)
    with pytest.raises(medseq.MedseqError, match="data=False"):
        later.save(tmp_path / "no", data=False)


def test_given_labels_follow_the_nearest_member_and_not_the_nearest_centre():
    states = ["aaaaaa"] * 5 + ["aabbbb"] * 2 + ["bbbbbb"] * 5
    earlier = typology_of(states, "1" * 7 + "2" * 5)
    later = earlier.apply(wave_of(["aabbbb", "aabbba", "bbbbba"]))
    assert list(later.labels) == [1, 1, 2] and clustering_of(later).recovered == 1


def test_equally_near_members_vote_by_weight_and_nobody_recovers_themselves():
    weights = {"columns": {"w": [1, 1, 5, 1, 0]}, "weights": "w"}
    later = typology_of("aaabc", "11222", **weights).apply(wave_of("ab"))
    assert list(later.labels) == [2, 2]
    assert clustering_of(later).recovered == pytest.approx(1 / 8)
    assert "only 12%" in later.warnings[0]


def test_a_longer_panel_is_classified_on_the_earlier_time_points_and_shown_whole():
    longer = ["aaaaaabbbbbbbb"] * 12 + ["bbbbbbcccccccc"] * 12 + ["******aaaaaaaa"]
    data = wave_of(longer, times=[f"t{n}" for n in range(1, 15)])
    later = typology_of("aabb").apply(data)
    assert list(later.clusters["label"]) == ["(a,6)-(b,8)", "(b,6)-(c,8)"]
    assert list(later.clusters["size"]) == [12, 12] and list(later.data.dropped["id"]) == [25]
    assert len(later.warnings) == 1 and "left out" in later.warnings[0]


@pytest.mark.parametrize("first", [4, 11])
def test_a_moving_window_corresponds_by_position_only_on_the_users_word(first):
    times = [f"t{n}" for n in range(first, first + 6)]
    earlier = typology_of(["aaabbb", "bbbaaa"])
    data = wave_of(["aaabbb", "bbbaaa"], times=times)
    with pytest.raises(medseq.MedseqError, match="times: position"):
        earlier.apply(data)
    later = earlier.apply(data, times="position")
    assert list(later.labels) == [1, 2] and list(later.central) == times
    assert list(later.apply(data).labels) == list(later.predict(data)["cluster"]) == [1, 2]
    if first == 4:
        assert list(earlier.apply(data, times="name").labels) == [2, 1]


def test_a_younger_cohort_is_classified_on_what_it_has():
    earlier = typology_of(["aabbbb", "bbaaaa"])
    later = earlier.apply(wave_of(["bb", "aa"], times=["x", "y"]), times="position")
    assert list(later.labels) == [2, 1] and "fewer than half" in later.warnings[-1]


def test_a_new_state_is_shown_but_does_not_classify_and_other_codes_are_refused():
    earlier = typology_of("bbcc")
    later = earlier.apply(wave_of(["aacccc", "b", "c"]))
    assert list(later.labels) == [2, 1, 2] and later.clusters.loc[2, "a"] == 1
    assert "1 person has" in later.warnings[0] and "data.states" in later.warnings[0]
    with pytest.raises(medseq.MedseqError, match=r"data\.states"):
        earlier.apply(wave_of("xxbc"))
    with pytest.raises(medseq.MedseqError, match="Nobody"):
        earlier.apply(wave_of(["******b"], times=[*TIMES, "t7"]))


def test_a_cluster_that_nobody_joins_stays_but_is_no_reference():
    later = typology_of("aaabc").apply(wave_of("bbc"))
    assert list(later.clusters["size"]) == [0, 2, 1] and later.reference == 2


def test_channels_are_matched_by_name_and_may_be_fewer_or_more():
    data, truth = two_channels(90)
    both, home = (medseq.Typology.from_labels(each, truth) for each in (data, data.channel("home")))
    swapped = medseq.SequenceData.from_channels({n: data.channel(n) for n in ("home", "work")})
    assert list(both.apply(swapped).labels) == list(truth)
    assert np.mean(both.apply(data.channel("work")).labels == truth) > 0.95
    assert home.apply(data).labels.equals(home.apply(data.channel("home")).labels)
    with pytest.raises(medseq.MedseqError, match="work, home"):
        both.apply(DATA)


def test_a_like_sample_still_fits_and_a_new_type_does_not():
    earlier = earlier_typology("labels")
    alike = check_fit(clustering_of(earlier.apply(LATER)))
    codes = LATER.codes.copy()
    codes[:30] = [3] * 3 + [2] * 6 + [1] * 3
    check = check_fit(clustering_of(earlier.apply(replace(LATER, codes=codes))))
    assert alike.still_fits and not check.still_fits
    assert list(check.is_poor) == [True] * 30 + list(alike.is_poor[30:])


def test_the_earlier_people_are_judged_by_modal_sequences_made_without_them():
    earlier = typology_of(["aaaaaa", "aaaaaa", "aaaaaa", "bbbaaa"], "1112")
    check = check_fit(clustering_of(earlier.apply(wave_of(["bbbaaa", "bbbaac", "aaa**b"]))))
    assert check.means[0] == pytest.approx(0.5 / 4)
    assert list(check.mismatch) == pytest.approx([0, 1 / 6, 1 / 4])


def test_with_names_keeps_the_other_names_and_moves_one_that_is_given_again():
    named = typology_of("abc", names={1: "First"}).with_names({2: "Second"})
    assert named.names == {1: "First", 2: "Second"}
    assert named.with_names({3: "First"}).names == {2: "Second", 3: "First"}
    assert named.with_names({1: "Second", 2: "First"}).names == {1: "Second", 2: "First"}
    assert named.with_names({"First": "New"}).names == {1: "New", 2: "Second"}
