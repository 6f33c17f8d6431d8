from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.baselines.compare import MOST_SEQUENCES, compare_methods
from medseq.baselines.config import BaselinesConfig, Method

EVERYTHING = BaselinesConfig(methods=get_args(Method), starts=3, hidden_states=2)


@pytest.fixture(scope="module")
def few(mvad):
    return mvad.subset(np.arange(80))


def failures(table):
    return table[table["status"] == "failed"].set_index("method")["reason"]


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


def test_only_optimal_matching_refuses_missing_states(few):
    codes = few.codes.copy()
    codes[::3, 20:30] = -1
    reasons = failures(compare_methods(replace(few, codes=codes), [2], EVERYTHING, 1))
    assert list(reasons.index) == ["ward_om", "kmedoids_om"]
    assert reasons.str.contains("missing state").all()


def test_no_covariates_and_too_many_groups_are_recorded(few):
    bare = replace(few, covariates=few.covariates[[]])
    assert "no covariates" in failures(compare_methods(bare, [2], EVERYTHING, 1))["hmm_covariates"]
    assert failures(compare_methods(few, [99], EVERYTHING, 1)).str.contains("distinct").sum() == 8


def test_many_sequences_stop_only_the_methods_that_compare_all_pairs():
    frame = pd.DataFrame(np.random.default_rng(0).choice(list("abcd"), (MOST_SEQUENCES + 99, 12)))
    data = medseq.SequenceData.from_wide(frame, list(frame))
    config = BaselinesConfig(methods=["ward_hamming", "kmedoids_om", "markov"])
    reasons = failures(compare_methods(data, [1], config, 1))
    assert list(reasons.index) == ["ward_hamming", "kmedoids_om"]
    assert reasons.str.contains("random sample").all()
