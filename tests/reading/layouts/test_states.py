"""The alphabet, missing states and the limits."""

import numpy as np
import pandas as pd
import pytest

from medseq import MedseqError, MedseqWarning, SequenceData
from tests.reading.helpers import said, spelt

TIMES = ["t1", "t2"]
GAPPY = "id,t1,t2,t3,t4\n1,a,b,a,b\n2,a,,-9,b\n3,,a,-9,\n4,,,,\n"
GAPPY_SETTINGS = {"id": "id", "sequence": {"from": "t1", "to": "t4"}, "missing": [-9]}


def test_one_and_one_point_zero_are_one_state(load):
    data = load("t1,t2\n1,1.0\n10,2.0\n", sequence=TIMES)
    assert (spelt(data), data.states) == (["1 1", "10 2"], ("1", "2", "10"))


def test_na_and_none_are_states_if_declared(load):
    content = "t1,t2\nNA,None\na,\n"
    assert spelt(load(content, sequence=TIMES, states=["NA", "None", "a"])) == ["NA None", "a ."]
    assert spelt(load("t1,t2\nNA,a\n", sequence=TIMES)) == [". a"]


def test_states_as_yaml_reads_them(load):
    data = load("t1,t2\nTRUE,03\n2.50,3\n", sequence=TIMES, states={True: "T", 3: "A", 2.5: "B"})
    assert spelt(data) == ["T A", "B A"]


def test_merged_and_unused_states(load):
    data = load("t1,t2\na,A\n", sequence=TIMES, states={"z": "Z", "a": "X", "A": "X"})
    assert (spelt(data), data.states) == (["X X"], ("Z", "X"))
    assert "Nobody is ever in 'Z'" in said(data)


@pytest.mark.parametrize(
    ("rows", "states", "message"),
    [
        ("work,Work", None, "differs only in case or spelling"),
        ("work,work.", None, "differs only in case or spelling"),
        ("01,1", None, "differs only in case or spelling"),
        ("1,2\n1,-9", None, "column 't2', row 3: '-9' could be a state or mean 'not observed'"),
        ("1,99", None, "'99' could be a state"),
        ("a,None", None, "'None' could be a state"),
        ("a,*", None, "could be a state"),
        ("work,wrok", ["work"], "row 2: .*'wrok'.*`states`.*'work'"),
        ("NA,NA", None, "nobody is left"),
    ],
)
def test_doubtful_states(rows, states, message, load):
    with pytest.raises(MedseqError, match=message):
        load(f"t1,t2\n{rows}\n", sequence=TIMES, states=states)


def test_missing_states_are_left_open_by_default(load):
    data = load(GAPPY, **GAPPY_SETTINGS)
    assert spelt(data) == ["a b a b", "a . . b", ". a . ."]
    assert data.dropped.to_numpy().tolist() == [[4, "no state observed"]]


def test_gaps_may_be_a_state_but_padding_is_not(load):
    data = load(GAPPY, **GAPPY_SETTINGS, missing_states="state")
    assert spelt(data) == ["a b a b", "a missing missing b", ". a . ."]
    assert load("t1,t2\na,\n", sequence=TIMES, missing_states="state").states == ("a",)


def test_drop_incomplete(load):
    data = load(GAPPY.replace("3,,a", "3,,c"), **GAPPY_SETTINGS, missing_states="drop")
    assert (data.ids.tolist(), data.states) == ([1], ("a", "b"))
    assert data.dropped["reason"].tolist() == ["incomplete sequence"] * 2 + ["no state observed"]


def test_a_time_point_that_nobody_has(load):
    data = load("t1,t2\na,\nb,\n", sequence=TIMES)
    assert spelt(data) == ["a .", "b ."]
    assert "Nobody was observed at 't2'." in data.notes


def test_the_library_warns_when_it_drops_people():
    with pytest.warns(MedseqWarning, match="1 person was dropped"):
        data = SequenceData.from_wide(pd.DataFrame({"t": ["a", None]}, [1, 2]), ["t"])
    assert data.ids.tolist() == [1]


@pytest.mark.parametrize("n_states", [126, 127, 128, 300])
def test_many_states(n_states):
    codes = np.array([np.arange(n_states), np.arange(n_states)[::-1]]).T
    frame = pd.DataFrame(codes)
    data = SequenceData.from_wide(frame, frame.columns, id=frame.index, missing_states="state")
    np.testing.assert_array_equal(data.codes, codes)


@pytest.mark.slow
def test_5000_time_points(load):
    codes = np.random.default_rng(1).integers(3, size=(4, 5000))
    data = load(pd.DataFrame(codes).to_csv(index=False), sequence={"from": 0, "to": 4999})
    np.testing.assert_array_equal(data.codes, codes)


@pytest.mark.parametrize(
    "build",
    [
        lambda f: SequenceData.from_wide(f, ["n"]),
        lambda f: SequenceData.from_wide(
            f, ["s"], covariates="n", covariate_coding={"n": "ordered"}
        ),
        lambda f: SequenceData.from_long(f, id="s", time="n", state="s"),
        lambda f: SequenceData.from_long(f, id="n", time="day", state="s"),
        lambda f: SequenceData.from_spells(f, id="n", start="day", end="huge", state="s"),
    ],
    ids=["states", "levels", "times", "cells", "spell length"],
)
def test_limits(build):
    n = np.arange(200_000)
    frame = pd.DataFrame({"n": n, "s": "a", "day": n % 15_000, "huge": 10**12})
    with pytest.raises(MedseqError, match=r"above the limit .* usual cause is a wrong column"):
        build(frame)
