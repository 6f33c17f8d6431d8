import numpy as np

from benchmarks.typologies import draw
from medseq.data.overlap import jaccard
from medseq.mixture.model.ecm import Engine
from medseq.mixture.search.stability import bootstrap_stability, searched_anew
from medseq.typology.fit import internals
from tests.helpers import quiet_fit, survey


def engine_of(fit):
    model = internals(fit)
    rows = model.terms.sample().rows(model.spec.gating)
    return Engine(rows, model.optimum.estimation), model.solution


def test_jaccard_is_weighted_and_an_empty_cluster_agrees_with_itself():
    found = jaccard(np.array([0, 0, 1]), np.array([0, 1, 1]), np.array([3.0, 1, 4]), groups=3)
    np.testing.assert_allclose(found, [3 / 4, 4 / 5, 1])


def test_a_better_optimum_takes_the_fitted_numbers_with_its_coefficients():
    engine, fitted = engine_of(quiet_fit(survey()[0], 3, "CC", ["x"]))
    labels = engine.labels(fitted)
    stuck = engine.from_labels(fitted.spec, np.zeros_like(labels))
    for seed in range(3):
        found = searched_anew(engine, stuck, labels, np.random.default_rng(seed))
        assert np.array_equal(found.components.central, fitted.components.central)
        np.testing.assert_allclose(engine.memberships(found), engine.memberships(fitted), atol=1e-3)


def test_fresh_searches_expose_clusters_that_warm_restarts_keep():
    engine, fitted = engine_of(quiet_fit(draw("chain", "300 x 70", seed=1), 8, "UU"))
    labels, rows, rng = engine.labels(fitted), engine.rows, np.random.default_rng(1)
    warm = []
    for _ in range(8):
        replicate = engine.reweighted(rng.exponential(size=rows.n_people))
        after = replicate.labels(replicate.from_solution(fitted.spec, fitted))
        warm.append(jaccard(labels, after, rows.weights, 8))
    assert bootstrap_stability(engine, fitted, 8, seed=1).mean() < np.mean(warm) - 0.15
