"""Telling who is who in two waves, and which cluster is which."""

import warnings

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.typology.fit import typology_of as public
from medseq.typology.typology import clustering_of
from medseq.typology.waves.linking import link_waves, shared_people
from medseq.typology.waves.matching import Matching
from tests.helpers import quiet_fit, survey
from tests.waves.panels import TIMES, model_of, wave_of

LATER_TIMES = [f"u{n}" for n in range(1, 7)]


def matching_of(*flows, names=None):
    """From (earlier cluster, later cluster, people). Earlier cluster 0 stands for newcomers."""
    then, now = np.repeat([flow[:2] for flow in flows], [flow[2] for flow in flows], axis=0).T
    ids = np.arange(len(now))
    earlier = model_of("a" * (then > 0).sum(), then[then > 0], names, ids=ids[then > 0])
    later = model_of("a" * len(now), now, ids=ids)
    return Matching(earlier, later, link_waves(earlier, later))


def fates_of(*flows):
    table = matching_of(*flows).fates()[["previous_cluster", "cluster", "fate"]].fillna(0)
    return set(table.itertuples(index=False, name=None))


def test_a_cluster_that_goes_three_ways_has_split_and_hands_on_no_name():
    flows = (1, 1, 111), (1, 2, 99), (1, 3, 66), (2, 4, 50)
    assert fates_of(*flows) == {(1, 1, "split"), (1, 2, "split"), (1, 3, "split"), (2, 4, "held")}
    assert matching_of(*flows, names={1: "Gone", 2: "Kept"}).inherited_names() == {4: "Kept"}


def test_a_small_cluster_merges_into_one_that_holds():
    assert fates_of((1, 1, 60), (2, 1, 20), (3, 2, 30)) == {
        *((1, 1, "held"), (2, 1, "merged"), (3, 2, "held"))
    }


def test_a_cluster_of_newcomers_appears_and_a_scattered_one_vanishes():
    held = (1, 1, 60), (2, 2, 60), (3, 3, 60)
    fates = fates_of(*held, (4, 1, 9), (4, 2, 9), (4, 3, 9), (0, 4, 40), (1, 4, 2))
    assert fates - {(n, n, "held") for n in (1, 2, 3)} == {(4, 0, "vanished"), (0, 4, "appeared")}


def test_a_cluster_without_a_tie_shows_its_highest_overlap():
    fates = matching_of((1, 1, 60), (2, 2, 60), (3, 3, 60), (4, 1, 9), (4, 2, 8), (4, 3, 8)).fates()
    assert list(fates["jaccard"]) == pytest.approx([60 / 69, 60 / 68, 60 / 68, 9 / 85])


@pytest.mark.parametrize(("stay", "expected"), [(50, {1: 1}), (49, {})])
def test_the_same_cluster_needs_an_overlap_of_one_half(stay, expected):
    assert matching_of((1, 1, stay), (1, 2, 25), (1, 3, 25)).predecessors == expected


def test_only_one_of_two_exact_halves_is_the_earlier_cluster():
    assert matching_of((1, 1, 10), (1, 2, 10)).predecessors == {1: 1}


def test_the_overlap_is_weighted():
    weights = {"columns": {"w": [9] * 4 + [1] * 16}, "weights": "w"}
    earlier, later = model_of("a" * 20), model_of("a" * 20, "1" * 4 + "2" * 16, **weights)
    assert Matching(earlier, later, link_waves(earlier, later)).predecessors == {1: 1}


def test_clusters_keep_their_numbers_as_far_as_the_count_allows():
    matching = matching_of((1, 3, 30), (2, 3, 5), (3, 2, 30), (4, 1, 30))
    numbers = dict(
        zip(matching.later.assigned + 1, matching.renumbered().assigned + 1, strict=True)
    )
    assert numbers == {3: 1, 2: 3, 1: 2}


@pytest.mark.parametrize(
    ("model", "options"),
    [("UC", {}), ("CCN", {"gating": "x"}), ("UCN", {"gating": "x", "noise_gating": "GN"})],
)
def test_a_renumbered_fit_is_the_same_fit(model, options, tmp_path):
    data, _ = survey(150)
    fit = quiet_fit(data, 3 + model.endswith("N"), model, **options)
    numbers = np.array([2, 0, 1, 3][: fit.groups])
    public(clustering_of(fit).renumbered(numbers)).save(tmp_path / "fit")
    other = medseq.load(tmp_path / "fit")
    assert list(other.labels) == list(numbers[fit.labels - 1] + 1)
    assert other.score(data, smoothing=0) == pytest.approx(fit.loglik) and other.bic == fit.bic
    assert other.precision.loc[3].equals(fit.precision.loc[1])
    with warnings.catch_warnings(action="ignore"):
        ours, theirs = (medseq.bootstrap(each, 4, searches=0).coefficients for each in (fit, other))
    ours["cluster"] = numbers[ours["cluster"] - 1] + 1
    ours = ours.sort_values("cluster", kind="stable", ignore_index=True)
    shown = ["cluster", "term", "estimate", "std_error"]
    pd.testing.assert_frame_equal(ours[shown], theirs[shown], rtol=1e-3)


def test_noise_is_never_the_same_as_a_cluster():
    data, _ = survey(150, precision=0.9)
    noisy = clustering_of(quiet_fit(data, 3, "CCN"))
    as_labels = clustering_of(medseq.Typology.from_labels(data, noisy.assigned + 1))
    assert as_labels.groups == 3
    assert Matching(noisy, as_labels, link_waves(noisy, as_labels)).predecessors == {1: 1, 2: 2}


def test_a_new_cohort_with_the_old_ids_is_matched_by_classifying_it():
    earlier, later = model_of("aabbcc" * 6), model_of("bcacab" * 6, "312123" * 6)
    link = link_waves(earlier, later)
    assert not link.is_shared.any() and "other people" in link.warnings[0]
    assert Matching(earlier, later, link).predecessors == {1: 3, 2: 1, 3: 2}


def test_a_new_cohort_at_other_time_points_is_matched_only_on_the_users_word():
    earlier, later = model_of("ab" * 6), model_of("ab" * 6, "21" * 6, times=LATER_TIMES)
    with pytest.raises(medseq.MedseqError, match="times: position"):
        link_waves(earlier, later, "new")
    unmatched = link_waves(earlier, later, "new", may_fail=True)
    assert Matching(earlier, later, unmatched).predecessors == {} and unmatched.warnings
    link = link_waves(earlier, later, "new", "position")
    assert Matching(earlier, later, link).predecessors == {1: 2, 2: 1}


@pytest.mark.parametrize(
    ("later", "keys", "people", "times", "shared", "warning"),
    [
        ("abc" * 8, {}, None, None, 24, ""),
        ("abc" * 8, {}, "new", None, 0, ""),
        ("abc" * 8, {"ids": map(str, range(1, 25))}, None, None, 24, ""),
        ("abc" * 7 + "bca", {}, None, None, 21, "For 3 of them, such as 22"),
        ("abc" * 7 + "bca", {}, "same", None, 24, ""),
        ("aaabbbccc" * 2, {}, None, None, 0, "strangers"),
        ("aaabbbccc" * 2, {}, "same", "position", 18, ""),
        ("xyz" * 8, {}, None, None, 24, "could not be compared"),
        (["abbbbb", "bccccc", "caaaaa"] * 8, {"times": LATER_TIMES}, None, None, 24, ""),
        ("aaabbbccc" * 2, {"times": LATER_TIMES}, None, "position", 0, "strangers"),
        ("bca" * 8, {"times": LATER_TIMES}, "same", None, 24, ""),
    ],
)
def test_an_id_is_the_same_person_unless_the_sequences_or_the_user_disagree(
    later, keys, people, times, shared, warning
):
    positions, found = shared_people(wave_of("abc" * 8), wave_of(later, **keys), people, times)
    assert list(positions[:shared]) == list(range(shared)) and (positions[shared:] == -1).all()
    assert warning in "".join(found) and bool(found) == bool(warning)


def test_agreement_in_one_very_common_state_does_not_make_strangers_the_same():
    earlier, later = wave_of("b" * 3 + "a" * 37), wave_of("a" * 37 + "b" * 3)
    assert (shared_people(earlier, later, None, None)[0] == -1).all()
    with pytest.raises(medseq.MedseqError, match="people: new"):
        shared_people(earlier, later, "same", None)


def test_a_moving_window_is_checked_where_it_overlaps():
    earlier = wave_of(["aaabbb", "bbbccc", "cccaaa"] * 4)
    later = wave_of(["bbbaaa", "cccbbb", "aaaccc"] * 4, times=[*TIMES[3:], "t7", "t8", "t9"])
    positions, found = shared_people(earlier, later, None, "position")
    assert list(positions) == list(range(12)) and not found
