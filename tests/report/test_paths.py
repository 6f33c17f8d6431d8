import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

import medseq
from medseq import MedseqError
from medseq.data.channels import Channel
from medseq.report import paths, representatives
from medseq.report.time_axis import time_in_words, time_ticks, with_time_scale
from medseq.typology.clustering import Clustering

AGE = {"name": "Age", "start": 18, "per_unit": 12}


def people(texts, states="abcdef", prefix="t"):
    codes = [[-1 if letter == "*" else "abcdef".index(letter) for letter in text] for text in texts]
    times = [f"{prefix}{number}" for number in range(1, len(texts[0]) + 1)]
    return medseq.SequenceData(np.array(codes), states, times, state_names={"a": "school"})


def clustering(*clusters, weights=None, **options):
    """Each cluster is a list of its members' sequences."""
    data = people([text for members in clusters for text in members], **options)
    data = data if weights is None else replace(data, weights=np.array(weights, float))
    assigned = np.repeat(np.arange(len(clusters)), [len(members) for members in clusters])
    return Clustering(data, len(clusters), assigned)


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        (["aaaa"] * 10, "school throughout"),
        (["aaaa", "aaab", "aaca", "daaa", "aaaa"], "mostly school"),
        (["a" * 50 + "bacab" + "a" * 45], "mostly school"),
        (["a" * 220 + "babbabab" + "b" * 36], "school → b"),
        (["abbc", "abbc", "abdc", "aebc", "abcf"], "school → b → c, or similar"),
        (["aabbc", "aabbd", "aabbe", "aabbf"], "school → b, then other states"),
        (["aabbe", "aabbf", "aabbd", "aaccd", "aaeed"], "school → d, or similar"),
        (["ab" * 30, "bc" * 30, "ca" * 30], "no common order (mainly school, b and c)"),
        (["aaaa", "bbbb", "cccc"], "no common order (mainly school, b and c)"),
        (["a" * 8 + "*" * 12], "school (observed until time 8)"),
        (["**aa*aabb"], "school → b (observed from time 3)"),
        (["aa******"] * 6 + ["aaaabbbb"] * 4, "school → b"),
        (["****"], "too few observed"),
    ],
)
def test_words_are_true_of_most_members(members, expected):
    assert paths.trajectories_in_words(clustering(members)) == [expected]


def test_words_do_not_follow_a_central_sequence_that_nobody_lived():
    model = clustering(["acdd"] * 4 + ["accd"] * 3 + ["abbd"] * 3 + ["aabd"] * 3)
    assert model.typical_labels == ["(a,1)-(c,1)-(b,1)-(d,1)"]
    assert paths.trajectories_in_words(model) == ["school → c → d"]
    (found,) = representatives.find_representatives(model)
    assert found.words.startswith("7 of 13 members (54%)")
    assert re.match("Of 13 members, 0 .* thick .* 7 .* thin", found.words_for_both)
    assert found.sequence.tolist() == model.data.codes[found.person].tolist() == [0, 2, 3, 3]


def test_bars_with_one_order_share_one_count():
    (found,) = representatives.find_representatives(clustering(["aabb", "abbb", "aaab", "aacb"]))
    assert found.words_for_both == found.words and found.words.startswith("3 of 4")


def test_a_path_names_no_state_that_neither_bar_has():
    model = clustering(["aaabbb"] * 4 + ["acabbb", "aacbbb", "aaacbb", "aacdbb", "acdbbb"])
    (found,) = representatives.find_representatives(model)
    assert set(found.sequence) | set(model.central[0]) == {0, 1}
    assert paths.trajectories_in_words(model) == ["school → b, or similar"]


def test_the_representative_has_the_commonest_order_and_is_near_the_centre():
    model = clustering(["abbbbb", "aaaaab", "aaabbb", "aaabcb", "aaadbb"])
    assert representatives.find_representatives(model)[0].person == 2
    model = clustering(["abbbbb", "aaaaab", "aaacbb", "adaceb", "eaacbf"])
    assert model.typical_labels == ["(a,3)-(c,1)-(b,2)"]
    assert representatives.find_representatives(model)[0].followers == 2


def test_one_heavy_member_does_not_speak_for_a_cluster():
    model = clustering(["abbc", "adcc", "aecc", "ffff"], weights=[8, 1, 1, 0])
    assert paths.trajectories_in_words(model) == ["school → c, or similar"]
    (found,) = representatives.find_representatives(model)
    assert (found.person, found.followers, found.among) == (0, 1, 3)
    assert found.words.startswith("1 of 3 members of positive weight (80% by weight) follows")


def test_words_for_an_export_rest_on_enough_people():
    model = clustering(["aaab"] * 3 + ["aaaa"] * 2, ["cccc"] * 2)
    assert paths.trajectories_in_words(model, least=3) == ["school → b", "too few observed"]
    assert paths.trajectories_in_words(model, least=4) == ["mostly school", "too few observed"]


def test_clusters_that_read_alike_are_told_apart():
    early = ["abbbbb", "aabbbb", "aaaaab"]
    model = clustering(early, ["aaaabb"], ["cccccc"], ["cccccc"], prefix="state")
    assert paths.trajectories_in_words(
        with_time_scale(model, {"name": "Age", "start": 18, "per_unit": 2})
    ) == [
        "school → b (from age 19)",
        "school → b (from age 20)",
        "c throughout (cluster 3)",
        "c throughout (cluster 4)",
    ]
    model = clustering(["aaab", "aaaa", "caaa"], ["aaaa", "aadd", "ddaa"])
    assert (
        paths.trajectories_in_words(model)[1] == "mostly school (of the time, 67% school and 33% d)"
    )


def test_a_numbered_state_is_not_taken_for_a_cluster():
    model = clustering(["bbcc"], states="123456")
    assert paths.trajectories_in_words(model) == ["states 2 → 3"]


def test_followers_are_counted_among_all_members_and_in_every_channel(monkeypatch):
    monkeypatch.setattr(representatives, "MOST_READ", 12)
    monkeypatch.setattr(representatives, "_AT_ONCE", 7)
    work = people(["aaa"] * 2 + ["aab"] * 28 + ["abb"] * 10 + ["a**"] * 3)
    home = people(["cdd"] * 35 + ["ccc"] * 5 + ["c**"] * 3)
    data = medseq.SequenceData.from_channels({"work": work, "home": home})
    model = Clustering(data, 2, np.zeros(43, int))
    found, nobody = representatives.find_representatives(model)
    assert found.words.startswith("33 of 40 members observed long enough (82%)") and nobody is None
    assert paths.trajectories_in_words(model)[0] == "work: school → b | home: c → d"


def test_orders_of_spells_match_a_plain_count():
    rng = np.random.default_rng(0)
    codes = np.array(
        [rng.integers(-1, 3, 60).repeat(rng.integers(1, 5, 60))[:60] for _ in range(99)]
    )
    for row, states in zip(codes, representatives.main_spells(codes)[0], strict=True):
        long = [code for code, run in groupby(row[row >= 0]) if len(list(run)) >= 3]
        assert states[states >= 0].tolist() == [code for code, _ in groupby(long)]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (("state144", "state145"), "time 145"),
        (("Age_17", "Age_18"), "age 18"),
        (("1990", "1991"), "1991"),
        (("Sep.93", "Oct.93"), "Oct.93"),
    ],
)
def test_numbered_columns_are_not_quoted_in_words(times, expected):
    assert time_in_words(Channel("", (), times), 1) == expected


def test_a_time_scale_names_positions_and_leaves_the_columns_alone():
    months, years = people(["a" * 264]), people(["a" * 22])
    data = medseq.SequenceData.from_channels({"work": months, "home": years})
    work, home = with_time_scale(
        data, {"work": AGE, "home": {"name": "Year", "start": 1991}}
    ).channels
    assert [time_in_words(work, at) for at in (143, 144)] == ["age 29", "age 30"]
    assert time_ticks(work, 5) == ([24, 84, 144, 204], ["20", "25", "30", "35"])
    assert time_ticks(home, 3) == ([9, 19], ["2000", "2010"]) and work.times == months.times
    with pytest.raises(MedseqError, match="no channel 'hme'"):
        with_time_scale(data, {"hme": AGE})
    with pytest.raises(MedseqError, match="time points in one unit"):
        with_time_scale(data, {"per_unit": 0})


def test_a_cluster_without_members_is_worded_by_its_central_sequence():
    model = clustering(["a" * 30 + "c" + "b" * 29], ["d" * 60])
    assert len(model.central) == 2
    model.has_people = False
    assert paths.trajectories_in_words(model)[0] == "central sequence: school → b"


def test_going_back_and_forth_is_not_worded_as_a_path():
    members = np.random.default_rng(0).choice(["a", "b"], (200, 11), p=[0.7, 0.3])
    assert paths.trajectories_in_words(clustering(list(map("".join, members)))) == ["mostly school"]


def test_the_export_s_words_give_no_count_away():
    alike = clustering(["aaaa"] * 20, ["aaab", "aaca", "daaa", "aaaa"] * 5)
    assert paths.trajectories_in_words(alike, least=10) == [
        f"mostly school (cluster {n})" for n in (1, 2)
    ]


def test_one_heavy_person_does_not_represent_a_cluster():
    model = clustering(["aaac", "aabb", "aabb", "aabb", "aadd"], weights=[9, 2, 2, 2, 1])
    (member,) = representatives.find_representatives(model)
    assert (member.person, member.followers) == (1, 3)


def test_a_state_that_takes_most_of_the_time_beats_a_path_that_leads_on():
    members = ["a" + "b" * 8 + last for last in "cdef"]
    assert paths.trajectories_in_words(clustering(members)) == ["mostly b"]
