import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.dissimilarity.measures.api import resolve_distance
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.measure import Measure
from medseq.errors import MedseqError, MedseqWarning
from medseq.pipeline.config_file import read_config

R = json.loads(Path(__file__).with_name("traminer.json").read_text(encoding="utf-8"))


def example(*channels):
    if len(channels) > 1:
        return medseq.SequenceData.from_channels({name: example(name) for name in channels})
    rows = R["sequences"][channels[0]]
    states = sorted(set("".join(rows)) - {"*"})
    codes = np.array([[["*", *states].index(state) - 1 for state in row] for row in rows], np.int8)
    ids = pd.Index(range(80, 0, -10), name="id")
    return medseq.SequenceData(codes, states, map(str, range(12)), ids, np.array(R["weights"]))


WORK = example("work")


@pytest.mark.filterwarnings("ignore:.* were not observed")
@pytest.mark.parametrize(
    "case", R["cases"], ids=lambda case: f"{case['channels']}{case['keywords']}"
)
def test_distances_equal_traminer_s_and_survive_saving(case):
    data = example(*case["channels"])
    frame = medseq.distances(data, **case["keywords"])
    matrix = frame.to_numpy()
    np.testing.assert_allclose(matrix[np.triu_indices(8, 1)], case["distances"], rtol=1e-11)
    assert (
        resolve_distance(data, frame).measure.between(data.codes[:3], data.codes) == matrix[:3]
    ).all()


def test_mvad_with_published_costs_as_a_table_in_any_order(mvad):
    rows = ["011211", "101212", "110312", "223031", "111302", "122120"]
    costs = np.array([list(map(int, row)) for row in rows])
    table = pd.DataFrame(costs, mvad.states, mvad.states).iloc[::-1, [2, 0, 1, 5, 4, 3]]
    for given in (costs, table):
        found = medseq.distances(mvad, substitution=given).to_numpy()
        assert (found[0, 1], found[0, 2], found[1, 3], found.max()) == (72, 60, 135, 210)
        assert np.triu(found).sum() == 16_118_898


def test_channels_of_different_lengths_are_matched_apart():
    home = example("home")
    short = replace(home, codes=home.codes[:, ::3], times="1234")
    both = medseq.SequenceData.from_channels({"work": WORK, "home": short})
    assert medseq.distances(both).equals(medseq.distances(WORK) + medseq.distances(short))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"substitution": -1}, "cannot be negative"),
        ({"substitution": float("nan")}, "must be a number"),
        ({"substitution": 0}, "above 0"),
        ({"substitution": "TRATE"}, "'transition_rates'"),
        ({"substitution": {"a": {"b": -1}}}, "'a' and 'b' is -1.*negative"),
        ({"substitution": {"a": {"b": "high"}}}, "must be a number"),
        ({"substitution": {"a": {"b": 1}, "b": {"a": 2}}}, "symmetric"),
        ({"substitution": {"a": {"b": 0}, "b": {"a": 2}}}, "symmetric"),
        ({"substitution": {"a": {"a": 1}}}, "with itself"),
        ({"substitution": {"a": {"B": 1}}}, "unknown state 'B'.* Did you mean 'b'"),
        ({"substitution": {"a": 1}}, "pair of states"),
        ({"substitution": np.ones((3, 3))}, "each of the 4 states"),
        ({"substitution": 1, "measure": "dynamic_hamming"}, "Leave out `substitution`"),
        ({"indel": 0}, "indel=0"),
        ({"measure": "lcs"}, "'om_spell'"),
        ({"indels": 1}, "Did you mean 'indel'"),
    ],
)
def test_wrong_settings_are_refused(keywords, message):
    with pytest.raises(MedseqError, match=message):
        resolve_distance(WORK, keywords)


def test_a_config_file_gives_costs_for_channels_and_pairs(tmp_path):
    costs = "{work: {a: {b: 1.5}}, home: 1}"
    file = tmp_path / "config.yaml"
    text = f"data: {{path: x.csv, sequence: [a, b]}}\ndistance: {{substitution: {costs}}}"
    file.write_text(text, encoding="utf-8")
    work, home = Measure.of(example("work", "home"), read_config([file]).distance).costs
    assert (work[0, 1, 0], work[0, 2, 0], home[0, 1, 0]) == (1.5, 2, 1)


def test_costs_for_several_channels_go_by_their_names():
    with pytest.raises(MedseqError, match=r"channel 'a'.* work, home"):
        medseq.distances(example("work", "home"), substitution={"a": {"b": 1}})


def test_doubtful_costs_and_much_attrition_are_warned_of():
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = medseq.distances(WORK, "hamming", substitution={"a": {"c": 2.5}})
    left_out, triangle = (str(each.message) for each in caught)
    assert "no cost for 5 pairs" in left_out
    assert "only 2 by way of 'b'" in triangle
    assert found.loc[80, 60] == 4 * 2.5 + 8
    with pytest.warns(MedseqWarning, match="16%"):
        medseq.distances(example("short_work"))


def test_a_matrix_that_cannot_fit_is_refused_beforehand():
    many = medseq.SequenceData(np.zeros((2_000_000, 2), np.int8), "ab", "12")
    with pytest.raises(MedseqError, match=r"need 32,000.0 GB .* method='kmedoids'"):
        medseq.distances(many)


def test_a_matrix_is_matched_by_id_and_keeps_its_measure_only_while_unchanged():
    frame = medseq.distances(WORK)
    shuffled = frame.iloc[::-1, [3, 1, 2, 0, 4, 5, 7, 6]].rename(columns=str)
    measure, matrix = resolve_distance(WORK, shuffled)
    assert measure is not None
    assert (matrix == frame.to_numpy()).all()
    assert (
        resolve_distance(WORK.subset([5, 2]), frame).matrix == matrix[np.ix_([5, 2], [5, 2])]
    ).all()
    assert resolve_distance(example("home"), frame).measure is None
    frame.loc[10, 20] = frame.loc[20, 10] = 1
    assert resolve_distance(WORK, frame).measure is None


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ((20, 10), np.nan, "finite"),
        ((20, 10), -1, "negative"),
        ((20, 10), 1, "ids 20 and 10.*symmetric"),
        ((20, 20), 1, "diagonal"),
        ((20, 5), 1, "must be square"),
    ],
)
def test_a_wrong_matrix_is_refused(place, value, message):
    frame = medseq.distances(WORK)
    frame.loc[place] = value
    with pytest.raises(MedseqError, match=message):
        resolve_distance(WORK, frame)


def test_a_matrix_must_have_everybody():
    with pytest.raises(MedseqError, match="lacks the id 80"):
        resolve_distance(WORK, medseq.distances(WORK).iloc[1:, 1:])


def test_the_words_give_the_settled_costs():
    words = Measure.of(example("gappy_work"), DistanceConfig(substitution=3)).in_words()
    for fact in ("substitution cost of 3", "indel cost of 1.5", "state costs 3", "last observed"):
        assert fact in words


@pytest.mark.parametrize("measure", ["euclid", "chi2"])
def test_the_channels_squared_distances_between_distributions_add_up(measure, monkeypatch):
    both, apart = example("work", "home"), (WORK, example("home"))
    squares = sum(medseq.distances(each, measure, step=5) ** 2 for each in apart)
    monkeypatch.setattr("medseq.dissimilarity.measures.distributions.SHARES_AT_ONCE", 6)
    np.testing.assert_allclose(medseq.distances(both, measure, step=5) ** 2, squares)
    means = sum(medseq.distances(each, measure, normalise=True) ** 2 for each in apart) / 2
    np.testing.assert_allclose(medseq.distances(both, measure, normalise=True) ** 2, means)


def test_a_keyword_that_the_measure_does_not_use_gets_a_warning():
    with pytest.warns(MedseqWarning, match="`indel` has no effect on chi2"):
        assert medseq.distances(WORK, "chi2", indel=3).equals(medseq.distances(WORK, "chi2"))
