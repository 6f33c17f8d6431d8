"""Every kernel against the plain dynamic programme."""

from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import medseq
from medseq.dissimilarity.measures import kernels, tiles
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.dissimilarity.measures.measure import Measure


def edit_distance(one, other, replace, indel):
    above = np.cumsum([0, *map(indel, other)]).tolist()
    for a in one:
        line = [above[0] + indel(a)]
        for j, b in enumerate(other):
            line.append(min(above[j] + replace(a, b), above[j + 1] + indel(a), line[j] + indel(b)))
        above = line
    return above[-1]


def drawn(rng, n_rows, n_times, n_states=4):
    """Each row has its own pace, from one spell to a change at every step, and its own length."""
    changes = rng.random((n_rows, n_times)) < rng.random((n_rows, 1)) ** 3
    states = rng.integers(n_states, size=(n_rows, n_times + 1))
    codes = np.take_along_axis(states, changes.cumsum(axis=1), axis=1).astype(np.int32)
    codes[np.arange(n_times) >= rng.integers(0, 3 * n_times, (n_rows, 1))] = -1
    return codes


def as_data(codes, n_states=4):
    return medseq.SequenceData(codes, map(str, range(n_states)), map(str, range(codes.shape[1])))


def largest_gains(rows, others, gains):
    found = [
        -edit_distance(
            a[a >= 0].tolist(), b[b >= 0].tolist(), lambda x, y: -gains[y][x], lambda _: 0
        )
        for a, b in product(rows, others)
    ]
    return np.reshape(found, (len(rows), len(others)))


SEEDS = st.integers(0, 2**32)


@given(SEEDS, st.integers(1, 45))
def test_lanes_and_blocks_find_the_largest_gain(seed, n_times):
    rng = np.random.default_rng(seed)
    rows, others = drawn(rng, 5, n_times), drawn(rng, 4, n_times)
    gains = np.pad(rng.uniform(-0.5, 2.5, (4, 4)).clip(0, 2), (0, 1))
    expected = largest_gains(rows, others, gains.tolist())
    np.testing.assert_allclose(kernels.align_time_points(rows, others, gains), expected)
    by_blocks = kernels.align_blocks(
        kernels.to_spells(rows), kernels.to_spells(others), gains, n_times
    )
    np.testing.assert_allclose(by_blocks, expected)


@given(SEEDS, st.sampled_from([1, 9, 62, 63, 64, 126, 130]))
def test_bits_find_the_longest_common_subsequence(seed, n_times):
    rng = np.random.default_rng(seed)
    rows, others = drawn(rng, 3, n_times), drawn(rng, 2, n_times)
    gains = np.pad(1.0 * (rng.random((4, 4)) < 0.3), (0, 1))
    assert (
        kernels.align_with_bits(rows, others, gains) == largest_gains(rows, others, gains.tolist())
    ).all()


@given(SEEDS, st.integers(1, 30))
def test_matching_of_spells_follows_its_definition(seed, n_times):
    rng = np.random.default_rng(seed)
    codes, (cost, indel, stretch) = drawn(rng, 6, n_times), rng.uniform(0.1, 3, 3)
    config = DistanceConfig(
        measure="om_spell", substitution=cost, indel=indel, duration_cost=stretch
    )
    spells = [[(s, len(list(run))) for s, run in groupby(row[row >= 0])] for row in codes]

    def replace(a, b):
        return stretch * abs(a[1] - b[1]) if a[0] == b[0] else cost + stretch * (a[1] + b[1] - 2)

    expected = [
        edit_distance(a, b, replace, lambda spell: indel + stretch * (spell[1] - 1))
        for a, b in product(spells, spells)
    ]
    found = Measure.of(as_data(codes), config).pairwise(codes)
    np.testing.assert_allclose(found.ravel(), expected, atol=1e-9)


@pytest.mark.parametrize("substitution", [None, "transition_rates"])
@pytest.mark.parametrize("measure", ["om", "om_spell", "hamming"])
def test_tiles_threads_and_repeats_change_no_bit(measure, substitution, monkeypatch):
    rng = np.random.default_rng(0)
    codes = drawn(rng, 150, 130, 9)[rng.integers(150, size=260)]
    config = DistanceConfig(measure=measure, substitution=substitution)
    settled = Measure.of(as_data(codes, 9), config)
    matrix = settled.pairwise(codes, threads=2)
    assert (matrix == matrix.T).all()
    assert ((matrix == 0) == (codes[:, None] == codes).all(axis=2)).all()
    assert (settled.pairwise(codes, dtype=np.float32) == matrix.astype(np.float32)).all()
    for a, b in product(range(12), repeat=2):  # a pair's own spells decide which kernel it gets
        assert settled.between(codes[[a]], codes[[b]]) == matrix[a, b]
    many = np.tile(codes, (17, 1))
    assert (settled.between(many, codes[:1]) == np.tile(matrix[:, :1], (17, 1))).all()
    monkeypatch.setattr(tiles, "FEW_STATES", 1)
    monkeypatch.setattr(tiles, "MOST_GAINS", 30_000)
    assert (settled.between(codes[:9], codes[:12]) == matrix[:9, :12]).all()


def test_more_rows_than_a_tile_has_columns():
    codes = np.random.default_rng(0).integers(4, size=(2200, 12), dtype=np.int8)
    found = Measure.of(as_data(codes), DistanceConfig(measure="hamming")).pairwise(codes)
    assert (found[::50] == (codes[::50, None] != codes).sum(axis=2)).all()
