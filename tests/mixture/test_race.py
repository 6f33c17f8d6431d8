"""What the race leaves out must not be missed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.mixture.search import fitter
from tests.helpers import agreement, quiet_fit, survey, two_channels

pytestmark = pytest.mark.filterwarnings("ignore::medseq.MedseqWarning")
DATA, TRUTH = survey()
GRID = {"groups": [3, 4, 5], "effort": 0.3}


@pytest.fixture(scope="module")
def raced(mvad):
    return medseq.fit_grid(mvad, threads=1, **GRID).table


def test_the_race_finds_the_best_for_each_size_without_searching_all(mvad, raced):
    everything = medseq.fit_grid(mvad, exhaustive=True, **GRID).table
    assert set(everything["search_depth"]) == {"modest", "deep"}
    assert raced.columns[-1] == "search_depth"
    assert (raced["search_depth"] == "single").sum() > len(raced) / 2
    assert raced["search_depth"][raced["bic"].idxmax()] == "deep"
    for size in (raced["G"], raced["G"] - raced["model"].str.endswith("N")):
        winners = raced.loc[raced["bic"].groupby(size).idxmax()]
        assert winners.index.tolist() == everything["bic"].groupby(size).idxmax().tolist()
        assert set(winners["search_depth"]) <= {"modest", "deep"}


def test_no_cell_is_below_its_single_start(mvad, raced):
    quick = medseq.fit_grid(mvad, GRID["groups"], strategy="quick").table
    assert raced["gain"].tolist() == pytest.approx((raced["bic"] - quick["bic"]).tolist(), abs=1e-6)
    assert raced["gain"].min() >= 0 and raced["gain"].max() > 100


def test_the_number_of_cores_changes_nothing(mvad, raced):
    assert medseq.fit_grid(mvad, threads=3, **GRID).table.equals(raced)


def test_skipping_hopeless_types_changes_no_step(mvad):
    options = {"gating": ["gcse5eq", "male"], "strategy": "published"}
    short, full = (medseq.stepwise(mvad, [4, 5], exhaustive=e, **options) for e in (False, True))
    assert len(full.table) > 1
    pd.testing.assert_frame_equal(short.table, full.table)


def test_on_large_data_only_the_wanted_fits_run_to_convergence(monkeypatch, mvad):
    options = {"groups": [4], "gating": ["gcse5eq"], "effort": 0.3}
    whole = medseq.fit_grid(mvad, **options)
    monkeypatch.setattr(fitter, "ROUGH_ROWS", 100)
    rough = medseq.fit_grid(mvad, **options)
    assert rough.best.converged and rough.best.bic == pytest.approx(whole.best.bic, abs=0.01)
    stopped = rough.table[rough.table["reason"].str.contains("stopped after 3")]
    assert len(stopped) >= 4 and set(stopped["status"]) == {"ok"}


def test_a_fit_with_covariates_claims_no_search_made_without_them(mvad, tmp_path):
    plain, gated = (medseq.fit(mvad, 6, gating=terms, effort=0.3) for terms in (None, ["male"]))
    assert (gated.search.searches, plain.search.searches) == (1, 3)
    assert gated.search.without_covariates == plain.search
    assert gated.search.gain == pytest.approx(gated.bic - quiet_fit(mvad, 6, gating=["male"]).bic)
    gated.save(tmp_path / "gated.medseq")
    assert medseq.load(tmp_path / "gated.medseq").search == gated.search


@pytest.mark.parametrize("strategy", ["quick", "thorough"])
def test_a_fit_with_a_small_cluster_is_not_selected(strategy):
    few = DATA.subset((TRUTH != 1) | (np.cumsum(TRUTH == 1) <= 12))
    options = {"groups": [2, 3], "models": "CC", "strategy": strategy, "effort": 0.1}
    assert medseq.fit_grid(few, **options).best.groups == 3
    grid = medseq.fit_grid(few, min_share=0.1, **options)
    assert grid.best.groups == medseq.stepwise(few, min_share=0.1, **options).best.groups == 2
    assert grid.table["reason"].str.contains("below min_share").tolist() == [False, True]
    with pytest.raises(medseq.MedseqError, match="Lower min_share"):
        medseq.fit_grid(few, min_share=0.6, **options)


def test_noise_may_be_smaller_than_min_share():
    fit = medseq.fit_grid(DATA, 4, "CCN", strategy="quick", min_share=0.1).best
    assert fit.memberships.iloc[:, -1].mean() < 0.1


@pytest.mark.parametrize(
    ("strategy", "people"), [("published", 300), ("quick", 1100), ("thorough", 300)]
)
@pytest.mark.parametrize("model", ["CC", "UUN"])
def test_the_order_of_channels_changes_nothing(strategy, people, model):
    data, truth = two_channels(people)
    work, home = data.channels.columns
    codes = np.hstack([data.codes[:, home], data.codes[:, work]])
    swapped = replace(data, codes=codes, channels=data.channels[::-1])
    options = {"model": model, "strategy": strategy, "effort": 0.1}
    one, other = (medseq.fit(each, 6, **options) for each in (data, swapped))  # many optima
    assert one.loglik == pytest.approx(other.loglik, abs=1e-4)
    assert one.labels.equals(other.labels)
    assert agreement(medseq.fit(swapped, 3 + (model == "UUN"), **options).labels, truth) > 0.98
