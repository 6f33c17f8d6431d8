"""Small formulas of the model that whole fits hide, each against a plain calculation."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from medseq import MedseqError, simulate
from medseq.data.terms import Terms
from medseq.mixture.model import kernel, logit
from medseq.mixture.model.ecm import Engine, has_converged
from medseq.mixture.model.labels import short_path
from medseq.mixture.model.logit import Logit
from medseq.mixture.model.spec import Estimation, Spec
from tests.helpers import from_codes, quiet_fit, survey

DATA, TRUTH = survey(precision=1.2)


def test_icl_is_bic_less_the_overlap():
    fit = quiet_fit(DATA, 3, "CC")
    overlap = -2 * np.log(fit.memberships.max(axis=1)).sum()
    assert overlap > 10
    assert fit.icl == pytest.approx(fit.bic - overlap)
    assert fit.aic == pytest.approx(2 * fit.loglik - 2 * fit.n_parameters)


def test_the_sizes_of_the_components_are_summed_over_all_chunks(monkeypatch):
    monkeypatch.setattr(kernel, "CHUNK_ROWS", 37)
    rows = Terms(None, DATA).sample().rows(())
    engine = Engine(rows, Estimation())
    solution = engine.from_labels(Spec(3, "CC"), np.arange(len(rows)) % 3)
    expected = engine.memberships(solution) @ rows.weights
    assert solution.components.sizes == pytest.approx(expected, abs=0.05)


def test_a_pattern_that_nobody_has_leaves_the_other_shares_exact():
    response = np.array([[3.0, 0, 1], [1, 0, 4]])
    design = np.column_stack([np.ones(3), np.eye(3)[:, 1:]])
    slopes = Logit(design, np.ones(3)).solve(response)[1]
    assert design @ slopes == pytest.approx([np.log(1 / 3), 0, np.log(4)])


@pytest.mark.parametrize("reference", [0, 1, 2])
def test_separation_is_judged_by_the_textbook_standard_errors(reference, monkeypatch):
    """In a table of classes by one binary covariate, the variances are sums of 1 / count."""
    counts = np.array([[30.0, 5], [12, 40], [3, 21]])
    regression = Logit(np.array([[1.0, 0], [1, 1]]), counts.sum(axis=0))
    coefficients = regression.solve(counts)
    errors = np.sqrt((1 / counts + 1 / counts[reference]).cumsum(axis=1))
    monkeypatch.setattr(logit, "UNBOUNDED_INFLATION", 0)
    is_contrast = (np.arange(3) != reference)[:, None]
    for limit in np.outer(errors, [0.99, 1.01]).ravel():
        monkeypatch.setattr(logit, "UNBOUNDED_ERROR", limit)
        found = regression.unbounded(coefficients, counts.sum(axis=0), reference)
        assert (found == (errors > limit) & is_contrast).all()


def test_the_variance_of_a_contrast_does_not_depend_on_the_order_of_the_classes(monkeypatch):
    rng = np.random.default_rng(0)
    design, totals = np.column_stack([np.ones(40), rng.normal(1, 1, (40, 2))]), np.ones(40)
    regression, coefficients = Logit(design, totals), rng.normal(size=(3, 3))
    monkeypatch.setattr(logit, "UNBOUNDED_INFLATION", 0)
    for limit in np.geomspace(0.3, 3, 40):
        monkeypatch.setattr(logit, "UNBOUNDED_ERROR", limit)
        backwards = regression.unbounded(coefficients[::-1], totals, reference=0)
        assert (regression.unbounded(coefficients, totals, reference=2) == backwards[::-1]).all()


def test_a_hessian_that_rounding_made_indefinite_is_damped():
    root = logit._inverse_root(np.diag([1.0, 2, 3, -1e-8]))
    assert np.diag(root.T @ root)[:3] == pytest.approx([1, 1 / 2, 1 / 3], rel=1e-5)
    assert logit._inverse_root(-np.eye(2)) is None


@pytest.mark.parametrize(
    ("objectives", "tolerance", "expected"),
    [
        ([0, 0], 1, False),
        ([0, 4, 6], 4.1, True),  # the rises halve, so 2 + 1 + 0.5 + ... = 4 from the last but one
        ([0, 4, 6], 3.9, False),
        ([0, 1, 3], 99, False),
        ([0, 1, 2], 99, False),
        ([0, 0, 0], 0, True),
        ([0, 2, 1], 0, True),
    ],
)
def test_aitken_s_rule(objectives, tolerance, expected):
    assert has_converged(objectives, tolerance) == expected


def test_a_fit_that_starts_from_its_own_solution_stays_there():
    rows = Terms(None, DATA).sample().rows(())
    engine = Engine(rows, Estimation())
    known = engine.from_labels(Spec(3, "CC"), np.arange(len(rows)) % 3)
    again = engine.from_solution(known.spec, known)
    assert again.trace[0] == pytest.approx(known.loglik, abs=1e-4)


def test_a_precision_is_infinite_just_where_a_whole_cluster_agrees():
    precision = quiet_fit(from_codes([[0, 0], [0, 0], [0, 0], [0, 1]]), 1, "CU").precision
    assert precision.iloc[0].tolist() == pytest.approx([np.inf, np.log(3)])


def test_no_reversal_shortens_the_path_that_orders_the_clusters():
    for seed in range(20):
        points = np.random.default_rng(seed).random((20, 1, 2))
        distances = np.abs(points - points[:, 0]).sum(axis=2)
        path = short_path(distances).tolist()
        turned = [path[:i] + path[i:j][::-1] + path[j:] for i, j in combinations(range(21), 2)]
        lengths = [distances[each[:-1], each[1:]].sum() for each in (path, *turned)]
        assert lengths[0] <= min(lengths) + 1e-12


def test_simulating_refuses_a_channel_whose_columns_are_apart():
    columns = pd.MultiIndex.from_tuples([("work", 1), ("home", 1), ("work", 2)])
    with pytest.raises(MedseqError, match="columns together"):
        simulate(5, central=pd.DataFrame([list("axb")], columns=columns), precision=1)
