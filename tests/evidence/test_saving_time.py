"""What makes a run faster must leave its answers alone."""

import subprocess
import sys

import numpy as np
import pytest

from medseq.data.terms import Terms
from medseq.evidence.gathering import check_typologies
from medseq.inference.replicates import refit
from medseq.inference.survey.schemes import scheme_for
from medseq.mixture.search.options import Options
from medseq.typology.fit import internals
from medseq.typology.methods import refitting
from tests.helpers import quiet_fit, survey

DATA, _ = survey()


def test_the_checks_are_the_same_in_any_number_of_jobs_and_threads():
    sample = Terms(None, DATA).sample()
    fits = {n: internals(quiet_fit(DATA, n, "CC")).optimum for n in (2, 3, 4)}

    def rows(threads, *shares):
        options = Options(threads=threads)
        found = [row for s in shares for row in check_typologies(sample, options, fits, 2, 3, s)]
        return sorted(found, key=lambda row: (row["clusters"], *row))

    together = rows(1, slice(None))
    assert len(together) == 9  # two null models and the stability, for each number of clusters
    assert rows(2, *(slice(part, None, 3) for part in range(3))) == together


def test_the_search_stops_after_four_that_agree_and_goes_on_if_they_do_not(mvad):
    clear = quiet_fit(DATA, 3, "CC", strategy="thorough").search
    assert (clear.searches, clear.reached_best) == (4, 4)
    unclear = quiet_fit(mvad, 8, "CU", strategy="thorough").search
    assert unclear.reached_best < unclear.searches == 10


@pytest.mark.parametrize("method", ["likelihood", "jackknife"])
def test_a_bootstrap_stops_early_at_no_cost_and_a_jackknife_does_not(mvad, monkeypatch, method):
    fit = quiet_fit(mvad, 6, "CC", ["gcse5eq"])
    scheme = scheme_for(mvad, method, 20, seed=1)
    early = refit(fit, scheme, range(20), 0)
    monkeypatch.setattr(refitting, "REPLICATE_TOLERANCE", 1e-5)
    full = refit(fit, scheme, range(20), 0)
    assert np.array_equal(early["loglik"], full["loglik"]) == (method == "jackknife")
    spreads = [draws["coefficients"].std(axis=0) for draws in (early, full)]
    np.testing.assert_allclose(*spreads, rtol=0.02)  # the Monte Carlo error of 1,000 replicates


def test_a_blas_that_scipy_loads_after_the_first_fit_is_limited_too():
    script = """
import threadpoolctl
from medseq.threads import one_blas_thread
with one_blas_thread():
    import scipy.linalg
threadpoolctl.threadpool_limits(2)
with one_blas_thread():
    assert {each["num_threads"] for each in threadpoolctl.threadpool_info()} <= {1}
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
