from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.baselines.by_distance import Comparator
from medseq.baselines.compare import compare_methods
from medseq.baselines.config import BaselinesConfig, Method
from medseq.data.terms import Terms
from medseq.dissimilarity.clustering import search
from medseq.dissimilarity.clustering.ward import ward
from medseq.dissimilarity.measures import hamming
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.errors import MedseqError
from medseq.paper.comparators import DISTANCE_METHODS

EVERYTHING = BaselinesConfig(methods=get_args(Method), starts=3, hidden_states=2)


@pytest.fixture(scope="module")
def few(mvad):
    return mvad.subset(np.arange(80))


def failures(table):
    return table[table["status"] == "failed"].set_index("method")["reason"]


@pytest.mark.slow
def test_every_method_runs_and_the_seed_fixes_it(few):
    table = compare_methods(few, [1, 3], EVERYTHING, seed=1)
    assert (table["status"] == "ok").all()
    assert table["wasw"].notna().tolist() == [False, True] * 8
    assert table["bic"].notna().tolist() == [False] * 8 + [True] * 8
    pd.testing.assert_frame_equal(table, compare_methods(few, [1, 3], EVERYTHING, seed=1))
    assert not table.equals(compare_methods(few, [1, 3], EVERYTHING, seed=2))


def test_a_weight_of_two_is_a_repeated_person_and_of_zero_none(few):
    repeats = np.arange(80) % 3
    weighted = replace(few, weights=repeats.astype(float))
    repeated = replace(few, weights=np.ones(80)).subset(np.repeat(np.arange(80), repeats))
    one, other = (compare_methods(data, [2], EVERYTHING, 1) for data in (weighted, repeated))
    np.testing.assert_allclose(one[["wasw", "wdbs"]], other[["wasw", "wdbs"]], atol=1e-3)


def test_every_method_takes_gaps_and_those_on_distances_take_channels(few):
    codes = few.codes.copy()
    codes[::3, 20:30] = codes[::4, 60:] = -1
    gappy = replace(few, codes=codes)
    assert failures(compare_methods(gappy, [2], EVERYTHING, 1)).empty
    both = medseq.SequenceData.from_channels({"one": gappy, "other": few})
    reasons = failures(compare_methods(both, [2], EVERYTHING, 1))
    assert list(reasons.index) == ["markov", "markov_equal_initial", "hmm", "hmm_covariates"]


def test_chains_and_hidden_chains_explain_the_same_states_when_there_are_gaps():
    rng = np.random.default_rng(0)
    codes = rng.integers(3, size=(300, 20), dtype=np.int8)
    codes[rng.random(codes.shape) < 0.3] = -1
    data = medseq.SequenceData(codes, "abc", map(str, range(20)))
    config = BaselinesConfig(methods=["markov", "hmm"], hidden_states=1, starts=2)
    found = compare_methods(data, [1], config, 1)["loglik"]
    np.testing.assert_allclose(found, (codes >= 0).sum() * np.log(1 / 3), atol=10)


def test_the_paper_s_comparators_keep_their_silhouettes(mvad):
    released = [0.409026, 0.36207, 0.387071, 0.387388, 0.271724, 0.324685, 0.298492, 0.365524]
    table = compare_methods(mvad, [4, 11], DISTANCE_METHODS, 1)
    np.testing.assert_allclose(table["wasw"], released, atol=1e-6)


def test_hamming_compares_only_what_both_people_have(few, monkeypatch):
    monkeypatch.setattr(hamming, "BLOCK_ROWS", 30)
    codes = few.codes.copy()
    codes[::3, :40] = codes[1::3, 35:] = -1
    gappy = replace(few, codes=codes)
    rows = Terms(None, gappy).sample().rows()
    one, other, weights = rows.codes[:, None], rows.codes, rows.weights
    rates = np.ma.array(one != other, mask=(one < 0) | (other < 0)).mean(axis=2)
    distances = 70 * rates.filled(rates.mean())
    np.testing.assert_allclose(hamming.hamming_where_observed(other, other), distances)
    found = Comparator(rows, None, 1).ward(12)
    distances = hamming.hamming_where_observed(other, other)
    assert found.tolist() == ward(distances, weights, weights).cut_as_r(12).tolist()


def test_costs_come_from_distance_unless_the_baselines_have_their_own(few):
    def wasw(distance=None, **costs):
        config = BaselinesConfig(methods=["ward_om"], **costs)
        return compare_methods(few, [5, 9], config, 1, distance)["wasw"].tolist()

    dear = DistanceConfig(substitution=1, indel=9)
    assert wasw(dear) == wasw(substitution=1, indel=9) != wasw()
    assert wasw(dear, indel=1) == wasw()
    with pytest.raises(MedseqError, match=r"baselines.substitution_pairs .* Did you mean 'EM'"):
        wasw(substitution_pairs={"EMP": {"JL": 1}})


def test_no_covariates_and_too_many_groups_are_recorded(few):
    bare = replace(few, covariates=few.covariates[[]])
    assert "no covariates" in failures(compare_methods(bare, [2], EVERYTHING, 1))["hmm_covariates"]
    assert failures(compare_methods(few, [99], EVERYTHING, 1)).str.contains("distinct").sum() == 8


def test_beyond_the_exact_limit_only_ward_is_refused(few, monkeypatch):
    monkeypatch.setattr("medseq.baselines.by_distance.MOST_IN_MATRIX", 50)
    monkeypatch.setattr(search, "MOST_SEARCHED_WHOLE", 50)
    monkeypatch.setattr(search, "SAMPLE_SIZE", 40)
    config = BaselinesConfig(methods=["ward_hamming", "kmedoids_om", "kmedoids_hamming"])
    table = compare_methods(few, [3], config, 1)
    assert "Use k-medoids" in failures(table)["ward_hamming"]
    assert table["wasw"][1:].gt(0.2).all()
