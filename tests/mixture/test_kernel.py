"""The fast forms against the plain one, and silhouettes against a distance matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from medseq.data.rows import number_distinct
from medseq.mixture.model import kernel
from medseq.mixture.model.components import IMPOSSIBLE
from medseq.mixture.model.kernel import Kernel
from medseq.mixture.model.silhouettes import silhouette_widths
from tests.helpers import quiet_fit, survey


def spelly(rng, rows, times, states=4):
    """Codes in long runs, missing ones among them."""
    runs = (rng.random((rows, times)) < 0.2).cumsum(axis=1)
    return np.take_along_axis(rng.integers(-1, states, (rows, times + 1)), runs, axis=1)


@given(seed=st.integers(0, 10**6), times=st.integers(1, 70), groups=st.sampled_from([1, 8, 9, 19]))
def test_blocks_give_the_dense_products(seed, times, groups):
    rng = np.random.default_rng(seed)
    codes, shape = spelly(rng, 30, times), (groups, 4, times)
    plain, fast = Kernel(codes, 4), Kernel(codes, 4, most_dense=0)
    assert type(plain.chunks[0]) is not type(fast.chunks[0])
    table = np.where(rng.random(shape) < 0.02, IMPOSSIBLE, -rng.random(shape))
    mass = 10.0 ** -rng.choice([0, 50, 250], (groups, 30))
    np.testing.assert_allclose(fast.scores(table), plain.scores(table), rtol=1e-12, atol=0)
    np.testing.assert_allclose(fast.counts(mass), plain.counts(mass), rtol=1e-12, atol=0)


def test_chunks_change_only_rounding_and_threads_change_nothing(monkeypatch):
    data, _ = survey()
    whole = quiet_fit(data, 4, "UUN", ["sex"])
    monkeypatch.setattr(kernel, "CHUNK_ROWS", 37)
    one, three = (quiet_fit(data, 4, "UUN", ["sex"], threads=n) for n in (1, 3))
    assert one.loglik == pytest.approx(whole.loglik, rel=1e-12)
    assert one.loglik == three.loglik
    assert one.memberships.equals(three.memberships)


def test_silhouettes_equal_those_from_the_distance_matrix(mvad):
    labels, weights = np.arange(712) % 3 + 3 * (mvad.codes[:, 0] == 4), mvad.weights
    distances = (mvad.codes[:, None] != mvad.codes).sum(axis=2)
    members = (labels == np.arange(6)[:, None]) * weights
    means = members @ distances / members.sum(axis=1, keepdims=True)
    own, other = means[labels, np.arange(712)], np.where(members > 0, np.inf, means).min(axis=0)
    widths = silhouette_widths(Kernel(mvad.codes, 6), labels, weights)
    assert widths == pytest.approx((other - own) / np.maximum(own, other))


@pytest.mark.parametrize("rows", [100, 60_000])
def test_distinct_rows_are_numbered_by_first_appearance(rows):
    matrix = np.random.default_rng(0).integers(-1, 3, (rows, 5)).astype(np.int8)
    numbers, firsts = number_distinct(matrix)
    assert np.array_equal(matrix[firsts][numbers], matrix)
    assert np.array_equal(firsts, np.sort(np.unique(matrix, axis=0, return_index=True)[1]))
