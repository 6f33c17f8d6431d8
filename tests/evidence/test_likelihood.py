"""The tilted chain against sums over every sequence."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import softmax

from medseq.data.channels import Channel, Channels
from medseq.data.rows import Sample
from medseq.evidence.adjusted import criterion as adjusted
from medseq.evidence.adjusted.blocks import blocks_of, in_channels
from medseq.evidence.adjusted.chain import Chain
from medseq.evidence.adjusted.criterion import Likelihood, Yardstick

STATES, TIMES = 3, 5
CENTRAL = np.array([[0, 0, 1, 1, 2], [2, 1, -1, 0, 0]])
PRECISION = np.array([0.7, 2.5])
COMPLETE = np.array(list(product(range(STATES), repeat=TIMES)))
ALONE = np.arange(STATES)[None]
WITH_GAPS = np.array(list(product(range(-1, STATES), repeat=TIMES)))


SEAMS = np.array([0, 2])
KINDS = [1, 0, 2, 0]  # of the four steps


@pytest.fixture(scope="module")
def log_steps():
    """For two paces, at ordinary steps and at two seams."""
    steps = np.random.default_rng(1).normal(size=(2, 3, STATES + 1, STATES + 1))
    steps[..., -1] = 0
    return steps


def densities(codes, log_steps, precision=PRECISION[None], central=CENTRAL[None], states=ALONE):
    chain = Chain(codes, states, SEAMS)
    is_off = chain.mismatches(central)
    return chain.log_densities(log_steps, precision, is_off, chain.distances(is_off))[0]


def brute_force(log_steps, penalties):
    """paces x clusters x complete sequences: the probabilities."""
    chain = log_steps[:, KINDS, COMPLETE[:, :-1], COMPLETE[:, 1:]].sum(axis=2)
    weights = np.exp((chain + log_steps[:, 0, -1, COMPLETE[:, 0]])[:, None] - penalties)
    return weights / weights.sum(axis=2, keepdims=True)


def penalties(precision=PRECISION):
    return precision[:, None] * ((CENTRAL[:, None] != COMPLETE) & (CENTRAL[:, None] >= 0)).sum(2)


def completions(codes):
    return ((codes == COMPLETE[:, None]) | (codes < 0)).all(axis=2)


def test_the_normalising_constant_is_the_sum_over_all_sequences(log_steps):
    expected = brute_force(log_steps, penalties())
    np.testing.assert_allclose(np.exp(densities(COMPLETE, log_steps)), expected, 1e-12)


def test_every_pattern_of_gaps_sums_over_its_completions(log_steps):
    expected = brute_force(log_steps, penalties()) @ completions(WITH_GAPS)
    np.testing.assert_allclose(np.exp(densities(WITH_GAPS, log_steps)), expected, 1e-12)


def test_long_sequences_and_high_precisions_do_not_overflow():
    codes, central = np.zeros((2, 2000), np.int64), np.zeros((1, 2000), np.int64)
    codes[1, 1:-1] = -1
    steps = np.full((1, 3, STATES + 1, STATES + 1), 20.0)
    one_time = -np.log1p(2 * np.exp(-30))
    found = densities(codes, steps, np.array([[30.0]]), central[None])
    np.testing.assert_allclose(found[0, 0], [2000 * one_time, 2 * one_time], atol=1e-8)


def test_channels_that_share_a_chain_are_tilted_each_by_its_own_precision(log_steps):
    states = np.array([[0, 0, 1], [0, 1, 1]])  # the chain's three states, in two channels
    central = np.array([[[0, 0, 1, 1, 1]], [[1, 0, 0, 0, 1]]])
    precision = np.array([[0.4], [1.3]])
    distances = (states[:, COMPLETE] != central).sum(axis=2)
    expected = brute_force(log_steps, (precision * distances).sum(axis=0))
    found = densities(COMPLETE, log_steps, precision, central, states)
    np.testing.assert_allclose(np.exp(found), expected, 1e-12)


def test_the_criteria_are_those_of_the_mixture_over_clusters_paces_and_noise(monkeypatch):
    """From the optimiser's last vector, written out by hand, with weights and gaps."""
    rng = np.random.default_rng(3)
    near = np.where(
        rng.random((200, TIMES)) < 0.3,
        rng.integers(-1, 3, (200, TIMES)),
        CENTRAL[np.arange(200) % 2],
    )
    channels = Channels([Channel("", tuple("xyz"), tuple("12345"))])
    rows = Sample.of(near, rng.uniform(0.2, 3, 200), channels).rows()
    vectors, evaluate = [], Likelihood.evaluate
    monkeypatch.setattr(adjusted, "find_seams", lambda *_: SEAMS)
    monkeypatch.setattr(Likelihood, "evaluate", lambda s, v: vectors.append(v) or evaluate(s, v))
    yardstick = Yardstick(rows, 150)
    found = yardstick.measure(CENTRAL)

    shares, paces, precision, rates = np.split(vectors[-1], [3, 5, 7])
    shares, paces, weights = softmax(shares), softmax(paces), rows.weights * 150 / 200
    complete = brute_force(yardstick.rates[0].log_steps(rates), penalties(precision))
    joint = np.einsum("p,g,pgs,si->gi", paces, shares[:2], complete, completions(rows.codes))
    density = joint.sum(axis=0) + shares[2] / 3.0 ** (rows.codes >= 0).sum(axis=1)
    # Shares 2, chain 8, paces 3, seams 2 x 6, precisions 2, first states 2, and 4 changes x 2.
    bic = 2 * weights @ np.log(density) - 37 * np.log(150)
    seen = (rows.codes >= 0).sum(axis=1) ** 2
    overlap = (weights * seen / np.average(seen, weights=weights)) @ (
        joint.sum(axis=0) / density * np.log(joint.sum(axis=0) / joint.max(axis=0))
    )
    assert overlap > 1
    assert (found.bic, found.icl) == pytest.approx((bic, bic - 2 * overlap), rel=1e-10)
    np.testing.assert_allclose(found.shares, joint / density @ weights / 150)
    assert weights @ found.by_row == pytest.approx(found.icl + 37 * np.log(150))


def test_the_standard_error_is_that_of_a_weighted_sum():
    channels = Channels([Channel("", tuple("xyz"), ("1",))])
    yardstick = Yardstick(Sample.of(np.array([[0], [1]]), np.array([1.0, 3]), channels).rows(), 8)
    one, other = (SimpleNamespace(by_row=np.array(each)) for each in ([5.0, 2], [1.0, 2]))
    # Two people differ by 4 and six by 0, so that the mean is 1.
    assert yardstick.standard_error(one, other) == pytest.approx(np.sqrt(2 * 3**2 + 6 * 1**2))


def test_the_gradient_with_weights_gaps_seams_and_channels_joined_and_apart(monkeypatch):
    monkeypatch.setattr(
        adjusted, "find_seams", lambda codes, _: SEAMS[: 2 * (codes.shape[1] == TIMES)]
    )
    rng = np.random.default_rng(2)
    shapes = {"a": ("xyz", "12345"), "b": ("pq", "123"), "c": ("pq", "12345")}
    channels = Channels(Channel(name, *map(tuple, shape)) for name, shape in shapes.items())
    first = rng.integers(-1, 3, (60, 5))
    third = np.where(first < 0, -1, rng.integers(2, size=(60, 5)))
    codes = np.hstack([first, rng.integers(-1, 2, (60, 3)), third])
    yardstick = Yardstick(Sample.of(codes, rng.uniform(0.2, 3, 60), channels).rows(), 40)
    assert [len(block.channels) for block in yardstick.blocks] == [2, 1]
    likelihood = Likelihood(yardstick, np.hstack([CENTRAL, rng.integers(2, size=(2, 8))]))
    start = likelihood.start()[0]
    point = start + rng.uniform(0, 0.5, len(start))
    forward, backward = (
        approx_fprime(point, lambda vector: likelihood.penalised(vector)[0], step)
        for step in (1e-5, -1e-5)
    )
    np.testing.assert_allclose(likelihood.penalised(point)[1], (forward + backward) / 2, atol=1e-6)


def test_a_combination_of_states_gives_back_each_channels_own():
    shapes = {"a": "xyz", "b": "pq", "c": "klmn"}
    channels = Channels(Channel(name, tuple(states), ("1", "2")) for name, states in shapes.items())
    codes = np.random.default_rng(1).integers([3, 3, 2, 2, 4, 4], size=(20, 6))
    (block,) = blocks_of(codes, channels)
    assert np.array_equal(in_channels([block], [block.codes], codes), codes)
