from itertools import groupby

import numpy as np
import pytest

import medseq
from medseq.data.rows import Sample
from medseq.evidence import nulls
from medseq.evidence.nulls import NULLS, markov_chain, shuffled_spells


@pytest.fixture(scope="module")
def mvad():
    return medseq.datasets.mvad()


@pytest.mark.parametrize("null", NULLS.values())
def test_the_missing_pattern_is_kept(mvad, null):
    rng = np.random.default_rng(1)
    codes = np.where(rng.random(mvad.codes.shape) < 0.2, -1, mvad.codes)
    drawn = null(codes, mvad.weights, rng)
    assert np.array_equal(drawn < 0, codes < 0)
    assert not np.array_equal(drawn, codes)


def test_the_chain_has_the_weighted_rates():
    codes = np.tile([[0, 0], [0, 1], [2, -1], [0, -1]], (5000, 1))
    drawn = markov_chain(codes, np.tile([1.0, 3, 5, 1], 5000), np.random.default_rng(1))
    first, second = drawn[drawn[:, 1] >= 0].T
    assert np.mean(first == 2) == pytest.approx(0.5, abs=0.02)
    assert np.mean(second[first == 0]) == pytest.approx(0.75, abs=0.02)
    assert (second[first == 2] == 2).all()  # nobody was seen to leave it


def test_shuffling_moves_whole_spells_within_a_person():
    codes = np.tile([0, 0, 0, 1, 2, 2], (200, 1))
    drawn = shuffled_spells(codes, np.ones(200), np.random.default_rng(1))
    spells = {tuple((state, len(list(run))) for state, run in groupby(row)) for row in drawn}
    assert len(spells) == 6
    assert {frozenset(each) for each in spells} == {frozenset([(0, 3), (1, 1), (2, 2)])}


def test_the_markov_band_is_that_of_weightedcluster(mvad, monkeypatch):
    """From WeightedCluster 1.6-0, for unweighted MVAD and 2 to 6 clusters: the ASWw of
    seqnullcqi(R = 100, model = "Markov", seqdist.args = list(method = "HAM"), kmedoid = TRUE)."""
    low = [0.3208, 0.2665, 0.2918, 0.2600, 0.2796]
    high = [0.3655, 0.3615, 0.3625, 0.3792, 0.3803]
    deviation = np.array([0.0134, 0.0297, 0.0223, 0.0340, 0.0278])
    monkeypatch.delitem(NULLS, "shuffled")
    sample = Sample.of(mvad.codes, np.ones(len(mvad)), mvad.channels)
    band = nulls.silhouette_bands(sample, most=6, simulations=100, seed=1)
    # The 5% point of 100 normal draws has a standard error of 0.21 deviations, on either side.
    error = 0.21 * np.sqrt(2) * deviation
    assert (np.abs(band["markov_low"] - low) < 3 * error).all()
    assert (np.abs(band["markov_high"] - high) < 3 * error).all()
