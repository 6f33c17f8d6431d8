from dataclasses import replace

import numpy as np
import pytest

import medseq
from medseq.mixture.search import fitter, thorough
from medseq.typology.fit import internals
from tests.helpers import agreement, quiet_fit, reference, survey

DATA, TRUTH = survey()


def test_thorough_escapes_the_paper_s_optimum(mvad):
    fit = medseq.fit(mvad, 11, "UUN")
    assert fit.bic >= -92620
    assert fit.search.gain == pytest.approx(fit.bic + 93190.08, abs=0.02)
    assert 1 <= fit.search.reached_best <= fit.search.searches <= 10


def test_a_modest_search_is_nowhere_below_r(mvad):
    table = medseq.fit_grid(mvad, [2, 6], gating=list(mvad.covariates), effort=0.3).table
    both = table.merge(reference("mvad_grid_bic.csv"), on=["gating", "G", "model"])
    assert len(both) == 14
    assert (both["bic_x"] > both["bic_y"] - 0.5).all()


def test_the_seed_decides_the_search(mvad):
    first, again, other = (medseq.fit(mvad, 16, "CC", seed=s, effort=0.1) for s in (1, 1, 2))
    assert first.memberships.equals(again.memberships)
    assert not first.trace.equals(other.trace)


@pytest.mark.parametrize("people", [300, 2500])
@pytest.mark.parametrize("start", [None, "kmedoids", "kmodes", "ward", "random"])
def test_every_start_recovers_clear_clusters(start, people):
    data, truth = survey(n=people)
    assert agreement(quiet_fit(data, 4, "CCN", ["sex"], start=start).labels, truth) > 0.98


def test_large_data_are_searched_in_a_sample(monkeypatch):
    monkeypatch.setitem(thorough.DEPTHS, "deep", replace(thorough.DEPTHS["deep"], rows=100))
    monkeypatch.setattr(fitter, "ROUGH_ROWS", 150)
    fit = medseq.fit(DATA, 3, "UU", effort=0.3)
    assert fit.loglik == pytest.approx(quiet_fit(DATA, 3, "UU", start=TRUTH).loglik, abs=0.01)


def test_published_refuses_what_its_matrix_cannot_hold():
    with pytest.raises(medseq.MedseqError, match=r"6,000 people.*quick or thorough"):
        medseq.fit(survey(n=6001)[0], 3, strategy="published")


def test_a_start_is_labels_or_memberships_or_an_earlier_fit_s():
    fit = quiet_fit(DATA, 4, "CCN", start=TRUTH)
    starts = np.eye(3)[TRUTH - 1], np.array(list("_abc"))[TRUTH], fit.memberships[::-1], fit.labels
    for start in starts:
        assert quiet_fit(DATA, 4, "CCN", start=start).loglik == pytest.approx(fit.loglik, abs=1e-3)


def test_tau0_is_where_noise_starts():
    fit = quiet_fit(DATA, 4, "CCN", tau0=0.1, max_iterations=1)
    assert fit.predict_proportions(DATA.covariates).iloc[0, -1] == pytest.approx(0.1)
    assert not fit.converged and "not converged" in fit.warnings[0]


def test_equal_proportions_with_and_without_the_noise_share(mvad):
    free, equal, with_noise = (
        quiet_fit(mvad, 4, proportions=p) for p in ("free", "equal", "equal_with_noise")
    )
    assert [free.n_parameters - fit.n_parameters for fit in (equal, with_noise)] == [2, 3]
    assert with_noise.predict_proportions(mvad.covariates).iloc[0].tolist() == pytest.approx(
        [0.25] * 4
    )


def test_a_medoid_is_the_observed_sequence_nearest_to_its_cluster(mvad):
    fit = quiet_fit(mvad, 1, "CC", central="medoid")
    medoid = mvad.codes[np.argmin(mvad.weights @ medseq.distances(mvad, "hamming").to_numpy())]
    assert fit.central.loc[1].tolist() == [mvad.states[code] for code in medoid]
    blurred, _ = survey(precision=1)
    central = internals(quiet_fit(blurred, 3, "CC", central="medoid")).solution.components.central
    assert (central[:, None] == blurred.codes).all(axis=2).any(axis=1).all()


def test_cem_then_em_goes_on_from_the_hard_fit(mvad):
    hard, both = (quiet_fit(mvad, 4, "UU", algorithm=name) for name in ("CEM", "CEM-EM"))
    assert set(np.unique(hard.memberships)) == {0, 1}
    assert both.trace[: hard.iterations].equals(hard.trace)
    assert both.loglik > hard.loglik


@pytest.mark.parametrize("strategy", ["published", "quick", "thorough"])
def test_smoothing_adds_a_pseudo_count_to_each_side(strategy):
    data = replace(survey(precision=np.inf)[0], weights=np.ones(300))
    fit = quiet_fit(data, 3, "UU", strategy=strategy, smoothing=0.5, effort=0.1)
    expected = np.log(3 * (fit.clusters["size"] + 0.5) / 0.5)
    assert fit.precision["t0"].tolist() == pytest.approx(expected.tolist())


def test_cross_validation_prefers_some_smoothing_on_mvad(mvad):
    assert quiet_fit(mvad, 8, smoothing="cv").smoothing > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "UNN"}, "Did you mean 'U"),
        ({"groups": 0}, "1 or more"),
        ({"groups": 2.5}, "whole number"),
        ({"groups": 2, "model": "UUN"}, "use CUN"),
        ({"groups": 2, "model": "CCN", "gating": ["x"]}, "two components"),
        ({"strategy": "thorogh"}, "Did you mean 'thorough'"),
        ({"smothing": 1}, "Did you mean 'smoothing'"),
        ({"smoothing": -1}, "0 or more"),
        ({"tau0": 1}, "above 0 and below 1"),
        ({"gating": ["x"], "proportions": "equal"}, "both equal and gated"),
        ({"start": TRUTH[:10]}, "each of the 300 people"),
        ({"start": TRUTH % 2, "model": "CC"}, "has 2 clusters"),
        ({"start": -np.ones((300, 3))}, "row 1"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(medseq.MedseqError, match=message):
        medseq.fit(DATA, **{"groups": 3, **arguments})
