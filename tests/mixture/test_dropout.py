"""No trajectory is shown that nobody followed."""

import numpy as np
import pytest

from medseq import MedseqWarning, fit
from tests.helpers import from_codes, quiet_fit

STAYER = [0] * 8 + [1, 1, 2, 1, 2, 2, 1, 2, 1, 1, 2, 2]


def panel(stayers=1):
    """650 people are always in state 0, and leave after time 8. 350 are followed throughout."""
    codes = [[0] * 8 + [-1] * 12] * 650 + [STAYER] * stayers + [[1] * 10 + [2] * 10] * 350
    return from_codes(codes)


@pytest.fixture(scope="module")
def leavers():
    found = quiet_fit(panel(), 2, "CC")
    return found, found.labels.iloc[0]


def test_one_stayer_does_not_speak_for_650(leavers):
    found, cluster = leavers
    assert found.labels.iloc[650] == cluster
    row = found.clusters.loc[cluster]
    assert row.tolist()[:5] == ["(s0,8)-(*,12)", 651, 20, 0, 0]
    assert row.filter(like="observed time in").tolist() == pytest.approx([8, 6 / 651, 6 / 651])
    assert found.observed.loc[cluster].tolist() == [651] * 8 + [1] * 12
    assert found.central.loc[cluster].isna().tolist() == [False] * 8 + [True] * 12
    assert found.quality.loc[cluster, "observed_share"] == pytest.approx(0.4)
    assert "extrapolated" in found.summary()


def test_it_warns():
    with (
        pytest.warns(MedseqWarning, match=r"12 in cluster \d\) fewer than 10"),
        pytest.warns(MedseqWarning, match="mean times are largely extrapolated"),
    ):
        fit(panel(), 2, "CC", strategy="quick")


def test_a_warning_calls_a_cluster_by_its_name(leavers):
    found, cluster = leavers
    assert f"cluster {cluster} (Leavers)" in found.with_names({cluster: "Leavers"}).warnings[0]


@pytest.mark.parametrize(("stayers", "is_shown"), [(9, False), (10, True)])
def test_the_floor_is_ten(stayers, is_shown):
    assert quiet_fit(panel(stayers), 2, "CC").central.notna().all(axis=None) == is_shown


def test_a_small_cluster_that_was_followed_is_shown():
    codes = [[0] * 6] * 50 + [[1] * 6] * 2 + [[1] * 5 + [-1]]
    assert set(quiet_fit(from_codes(codes), 2, "CC").clusters["label"]) == {"(s0,6)", "(s1,6)"}


def test_the_largest_cluster_is_that_with_most_people(leavers):
    found, cluster = leavers
    observed_cells = found.observed.sum(axis=1)
    assert observed_cells.idxmax() != cluster
    assert found.reference == cluster


def test_weight_zero_is_no_evidence():
    data = panel(20)
    weights = np.ones(len(data))
    weights[651:670] = 0
    found = quiet_fit(from_codes(data.codes, weights), 2, "CC")
    assert "(s0,8)-(*,12)" in set(found.clusters["label"])
