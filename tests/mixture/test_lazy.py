"""A refit that skips the rows whose cluster is sure equals the refit of all rows."""

import numpy as np
import pytest

from medseq.data.channels import Channels
from medseq.data.rows import Sample
from medseq.mixture.model import lazy
from medseq.mixture.model.ecm import Engine
from medseq.mixture.model.spec import Estimation, Spec


def fitted(spec, **estimation):
    """Weights, gaps, and a covariate with so many values that some have only sure rows."""
    rng = np.random.default_rng(0)
    age = rng.integers(200, size=(1500, 1)) / 100
    truth = (rng.random(1500) < age[:, 0] / 3) + (rng.random(1500) < 0.4).astype(int)
    codes = np.where(rng.random((1500, 24)) < 0.3, rng.integers(-1, 3, (1500, 24)), truth[:, None])
    codes[:500, 6:] = -1
    weights = rng.uniform(0.5, 2, 1500)
    rows = Sample.of(codes, weights, Channels.numbered(3, 24), {"age": age}).rows(spec.gating)
    engine = Engine(rows, Estimation(**estimation)).with_tolerance(1e-9)
    labels = np.zeros(len(rows), int)
    labels[rows.of_person] = truth
    return engine, engine.from_labels(spec, labels), weights * rng.exponential(size=1500)


@pytest.mark.parametrize(
    "spec", [Spec(3, "UU"), Spec(3, "CC", ("age",)), Spec(4, "UCN", ("age",), "NGN")], ids=str
)
def test_it_equals_the_refit_of_all_rows(spec, monkeypatch):
    monkeypatch.setattr(lazy, "LEAST_ROWS", 0)
    monkeypatch.setattr(lazy, "SURE", 1 - 1e-5 if spec.has_noise else lazy.SURE)
    engine, known, weights = fitted(spec, ridge=0.5)
    replicate = engine.reweighted(weights)
    shortened = lazy.SureRows.of(engine, known).held_in(replicate)
    quick, full = (each.from_solution(spec, known) for each in (shortened, replicate))
    assert shortened.kernel.n_rows < 0.75 * len(engine.rows)
    assert quick.objective == pytest.approx(full.objective, abs=0.01)
    assert quick.components.counts == pytest.approx(full.components.counts, abs=0.01)
    assert quick.gating.coefficients == pytest.approx(full.gating.coefficients, abs=1e-4)
    assert abs(known.gating.coefficients - full.gating.coefficients).max() > 0.01


def test_small_data_and_other_algorithms_use_all_rows(monkeypatch):
    assert lazy.SureRows.of(*fitted(Spec(3, "CC"))[:2]) is None
    monkeypatch.setattr(lazy, "LEAST_ROWS", 0)
    for other in ({"algorithm": "CEM"}, {"central": "medoid"}, {"published_update": True}):
        assert lazy.SureRows.of(*fitted(Spec(3, "CC"), **other)[:2]) is None
