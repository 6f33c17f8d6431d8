"""A run warns of data that were probably misread, and is silent on sound ones."""

import numpy as np
import pandas as pd
import pytest

from medseq.data.channels import Channel
from medseq.data.sequences import Sequences
from medseq.reading.checks.plausibility import Signs, doubts, no_answer_codes
from medseq.reading.config import DataConfig

WIDE = DataConfig(path="data.csv", sequence=["t1"])
LONG = DataConfig(path="data.csv", layout="long", id="id", time="t", state="s")


def lives(n_people=300, n_times=20, n_states=4, seed=1):
    """People who move at one time point in six."""
    rng = np.random.default_rng(seed)
    moves = (rng.random((n_people, n_times)) < 1 / 6) * rng.integers(
        1, n_states, (n_people, n_times)
    )
    return (rng.integers(n_states, size=(n_people, 1)) + moves.cumsum(axis=1)) % n_states


def found(codes, config=WIDE, states=None, times=None):
    states = states or [f"s{code}" for code in range(codes.max() + 1)]
    times = times or [f"t{time}" for time in range(codes.shape[1])]
    return doubts(Sequences(codes, states, times), config)


def test_the_signs_of_a_small_example():
    signs = Signs.of(np.array([[0, 0, -1, 1], [-1, 1, 1, 1]]))
    assert (signs.n_steps, signs.observed, signs.gaps, signs.late) == (4, 6 / 8, 1 / 7, 1 / 8)
    assert (signs.staying, signs.rising) == (3 / 4, 1 / 4)
    assert (signs.chance, signs.alike) == pytest.approx((5 / 9, (2 / 3 + 2) / 4))


def test_sound_data_raise_no_doubt(mvad):
    assert doubts(mvad, WIDE) == []
    assert found(lives(n_states=2)) == []
    codes, rng = lives(), np.random.default_rng(2)
    codes[np.arange(20) >= rng.geometric(0.15, (300, 1))] = -1  # 15% leave at each wave
    codes[:, 1:][rng.random((300, 19)) < 0.1] = -1
    assert (codes == -1).mean() > 0.65
    assert found(codes) == found(codes, LONG) == []


def test_months_in_another_language_are_one_variable():
    times = [
        f"{month}.{year}" for year in (94, 95) for month in ("Mär", "Apr", "Mai", "Jun", "Okt")
    ]
    assert found(lives(n_times=10), times=times) == []


def interleaved():
    return np.stack([lives(), lives(seed=2)], axis=2).reshape(300, 40)


def changes_only():
    codes = lives()
    codes[:, 1:][np.diff(codes) == 0] = -1
    return codes


def by_calendar():
    padded = np.pad(lives(n_times=10), ((0, 0), (0, 40)), constant_values=-1)
    return np.array([np.roll(row, person % 40) for person, row in enumerate(padded)])


@pytest.mark.parametrize(
    ("codes", "config", "words"),
    [
        (lives(n_times=1), WIDE, "`split`"),
        (np.sort(np.random.default_rng(1).integers(333, size=(200, 5))), WIDE, "as dates and ages"),
        (interleaved(), WIDE, "'t0', 't1' are read as time points of one"),
        (np.random.default_rng(1).integers(2, size=(200, 16)), WIDE, "do not persist"),
        (lives(n_times=1).repeat(5, axis=1), LONG, "Nobody ever changes"),
        (changes_only(), LONG, "`layout: spells`"),
        (by_calendar(), LONG, "Set `align`"),
        (np.pad(lives(n_times=3), ((0, 0), (0, 30)), constant_values=-1), WIDE, "end early"),
    ],
)
def test_each_sign_names_its_remedy(codes, config, words):
    (doubt,) = found(codes, config)
    assert words in doubt


def test_related_questions_have_no_order():
    rng = np.random.default_rng(1)
    (doubt,) = found((rng.random((300, 16)) < rng.random((300, 1))).astype(int))
    assert "yes/no questions" in doubt


@pytest.mark.parametrize("times", ["a1 b1 a2 b2", "a1 a2 b1 b2"])
def test_names_show_two_variables_in_a_few_people(times):
    assert "'a1', 'b1' are read" in found(lives(3, 4), times=times.split())[0]


@pytest.mark.parametrize(
    ("codes", "suspects"),
    [
        ("1 2 3 4 66 77 88 99", "66 77 88 99"),
        ("1 2 -9 -1 998", "-9 -1 998"),
        ("11 22 55 66 77", ""),
        ("-1 0 1", ""),
        ("1 2 3 8 9", ""),
    ],
)
def test_codes_for_no_answer(codes, suspects):
    assert no_answer_codes(codes.split()) == suspects.split()


def test_a_state_that_was_named_is_meant():
    assert (
        "'77', 'refused' count as states" in found(lives(), states=["1", "2", "77", "refused"])[0]
    )
    named = WIDE.model_copy(update={"states": {"1": "1", "2": "2", "77": "army", "9": "refused"}})
    assert found(lives(), named, states=["1", "2", "army", "refused"]) == []


def test_each_channel_is_judged_by_itself():
    times = tuple(pd.RangeIndex(20).astype(str))
    channels = [Channel(name, tuple("abcd"), times) for name in ("work", "family")]
    noise = np.random.default_rng(1).integers(4, size=(300, 20))
    (doubt,) = doubts(Sequences(np.hstack([lives(), noise]), channels=channels), WIDE)
    assert doubt.startswith("family: States do not persist")
