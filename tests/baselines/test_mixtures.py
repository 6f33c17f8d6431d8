from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

from medseq.baselines.hidden_markov import (
    HiddenChain,
    HiddenChains,
    add_covariates,
    fit_hidden_markov,
)
from medseq.baselines.markov import FLOOR, fit_markov
from medseq.baselines.mixture import floored_probabilities
from medseq.data.channels import Channels
from medseq.data.rows import Sample

STAYING = 0.85 * np.eye(3) + 0.05
CIRCLING = np.roll(STAYING, 1, axis=1)
LEANING = np.array([[0.9, 0.1], [0.2, 0.8]])
CHAINS = [HiddenChain(np.array([0.6, 0.3, 0.1]), moves, np.eye(3)) for moves in (STAYING, CIRCLING)]
HIDDEN = [
    HiddenChain(np.array([0.7, 0.3]), LEANING, np.array([[0.9, 0.05, 0.05], [0.05, 0.9, 0.05]])),
    HiddenChain(np.array([0.5, 0.5]), LEANING, np.array([[0.05, 0.05, 0.9], [0.9, 0.05, 0.05]])),
]


def simulate(models, clusters, n_times, rng):
    def pick(probabilities):
        return (rng.random((len(clusters), 1)) > probabilities.cumsum(axis=1)).sum(axis=1)

    initial, transition, emission = map(np.array, zip(*models, strict=True))
    hidden, columns = pick(initial[clusters]), []
    for _ in range(n_times):
        columns.append(pick(emission[clusters, hidden]))
        hidden = pick(transition[clusters, hidden])
    return np.column_stack(columns)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def sample(rng):
    """Short, weighted, and with missing states at the start, inside and at the end."""
    codes = simulate(HIDDEN, rng.integers(2, size=60), 5, rng)
    codes[rng.random(codes.shape) < 0.15] = -1
    return Sample.of(
        codes,
        rng.uniform(0.2, 3, 60),
        Channels.numbered(3, codes.shape[1]),
        {"x": rng.normal(size=(60, 1))},
    )


def summed_over_paths(model, sequence):
    total = 0
    for path in product(range(len(model.initial)), repeat=len(sequence)):
        chance = model.initial[path[0]] * np.prod([model.transition[s] for s in pairwise(path)])
        seen = [model.emission[h, s] for h, s in zip(path, sequence, strict=True) if s >= 0]
        total += chance * np.prod(seen)
    return total


def assert_likelihood(mixture, densities):
    rows = mixture.rows
    odds = np.exp(mixture.coefficients @ rows.design[rows.pattern].T)
    joint = odds / odds.sum(axis=0) * densities
    assert mixture.loglik == pytest.approx(np.log(joint.sum(axis=0)) @ rows.weights)
    np.testing.assert_allclose(mixture.memberships, joint / joint.sum(axis=0), atol=1e-12)
    assert len(mixture.trace) > 5
    assert np.diff(mixture.trace).min() > -1e-8


@pytest.mark.parametrize(("equal_initial", "parameters"), [(True, 13), (False, 17)])
def test_markov_likelihood_sums_over_the_gaps_and_never_falls(
    sample, rng, equal_initial, parameters
):
    mixture = fit_markov(sample.rows(), 2, 4, rng, equal_initial)
    tables = mixture.components.probabilities
    chains = [HiddenChain(table[-1], table[:-1], np.eye(3)) for table in tables]
    densities = [[summed_over_paths(each, row) for row in mixture.rows.codes] for each in chains]
    assert_likelihood(mixture, densities)
    assert mixture.n_parameters == parameters
    assert np.allclose(tables[:, -1], 1 / 3) == equal_initial
    assert tables.min() >= FLOOR


def test_a_chain_fitted_across_gaps_is_a_maximum(sample, rng):
    rows = sample.rows()
    mixture = fit_markov(rows, 1, 1, rng)

    def loss(logits):
        table = softmax(logits.reshape(1, 4, 3), axis=2)
        return -replace(mixture.components, probabilities=table).log_density()[0] @ rows.weights

    assert mixture.loglik == pytest.approx(-minimize(loss, np.zeros(12)).fun, abs=1e-3)


def test_hidden_markov_likelihood_is_the_sum_over_paths_and_never_falls(sample, rng):
    plain = fit_hidden_markov(sample.rows(), [2, 3], 2, rng)
    gated = add_covariates(plain, sample.rows(["x"]))
    for mixture in (plain, gated):
        models, codes = mixture.components.models, mixture.rows.codes
        assert_likelihood(mixture, [[summed_over_paths(m, row) for row in codes] for m in models])
    assert (plain.n_parameters, gated.n_parameters) == (7 + 14 + 1, 7 + 14 + 2)


def test_a_long_sequence_does_not_underflow():
    uniform = HiddenChain(np.full(2, 0.5), LEANING, np.full((2, 3), 1 / 3))
    density = HiddenChains(np.zeros((1, 2000), np.int64), (uniform,)).log_density()
    assert density.item() == pytest.approx(-2000 * np.log(3))


def test_floored_probabilities_are_the_constrained_optimum():
    counts = np.array([90.0, 10.5, 0.0, 4.0])
    sums_to_one = {"type": "eq", "fun": lambda p: p.sum() - 1}
    best = minimize(
        lambda p: -counts @ np.log(p), [0.25] * 4, bounds=[(0.1, 1)] * 4, constraints=sums_to_one
    )
    np.testing.assert_allclose(floored_probabilities(counts, 0.1), best.x, atol=1e-4)


def test_markov_chains_are_recovered(rng):
    clusters = (rng.random(800) < 0.3).astype(int)
    rows = Sample.of(
        simulate(CHAINS, clusters, 20, rng), np.ones(800), Channels.numbered(3, 20)
    ).rows()
    mixture = fit_markov(rows, 2, 6, rng)
    order = np.argsort(-mixture.memberships @ rows.weights)
    truth = [np.vstack([chain.transition, chain.initial]) for chain in CHAINS]
    np.testing.assert_allclose(mixture.components.probabilities[order], truth, atol=0.07)
    assert (mixture.memberships[order].argmax(axis=0)[rows.of_person] == clusters).mean() > 0.99


def test_hidden_markov_models_and_their_gating_are_recovered(rng):
    x = rng.normal(size=(800, 1))
    clusters = (rng.logistic(size=800) < 1.5 * x[:, 0]).astype(int)
    sample = Sample.of(
        simulate(HIDDEN, clusters, 30, rng), np.ones(800), Channels.numbered(3, 30), {"x": x}
    )
    mixture = add_covariates(fit_hidden_markov(sample.rows(), [2, 2], 8, rng), sample.rows(["x"]))
    order = np.argsort(mixture.coefficients[:, 1])
    assert np.diff(mixture.coefficients[order, 1]).item() == pytest.approx(1.5, abs=0.3)
    for position, truth in zip(order, HIDDEN, strict=True):
        found = mixture.components.models[position]
        states = np.argsort(-found.transition.diagonal())
        np.testing.assert_allclose(found.emission[states], truth.emission, atol=0.04)
        np.testing.assert_allclose(found.transition[states][:, states], LEANING, atol=0.04)
