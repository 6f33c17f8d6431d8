"""The expected values are those of TraMineR 2.2-12's seqindic, seqistatd, seqtrate and seqdist."""

import numpy as np
import pytest

from tests.helpers import from_codes, quiet_fit, two_channels

SEQUENCES = ["aaabbbcc", "aaaaaaaa", "abababcd", "aa*aabbb", "**ccccd*", "ab**bb*a", "a*******"]
WEIGHTS = [1, 2, 0.5, 1.5, 1, 3, 1]
DATA = from_codes([["abcd".find(state) for state in each] for each in SEQUENCES], WEIGHTS)
FIT = quiet_fit(DATA, 1, "CC")


def test_each_person_s_indicators_equal_traminer_s():
    found = FIT.indicators
    assert found["spells"].tolist() == [3, 1, 8, 2, 2, 3, 1]
    entropy = [0.7806390622, 0, 0.9056390622, 0.4926140680, 0.3609640474, 0.4854752972, 0]
    complexity = [0.4722708249, 0, 0.9516507039, 0.2652799244, 0.2452767306, 0.3724341925, 0]
    assert found["entropy"].tolist() == pytest.approx(entropy, abs=1e-9)
    assert found["complexity"].tolist() == pytest.approx(complexity, abs=1e-9)
    times = ["".join(map(str, row)) for row in found.filter(like="time in").to_numpy(int)]
    assert times == ["3320", "8000", "3311", "4300", "0041", "2300", "1000"]


def test_transition_rates_equal_traminer_s():
    rates = FIT.transition_rates.pivot(index="from", columns="to", values="rate").to_numpy()
    expected = [
        [0.73076923077, 0.2692307692, 0, 0],
        [0.09523809524, 0.7619047619, 0.1428571429, 0],
        [0, 0, 0.7272727273, 0.2727272727],
    ]
    assert rates[:3] == pytest.approx(np.array(expected), abs=1e-9)
    assert np.isnan(rates[3]).all()  # TraMineR writes 0 for a state that nobody leaves or stays in


def test_distances_equal_traminer_s():
    around_the_first = quiet_fit(from_codes(DATA.codes[:3], [9, 1, 1]), 1, "CC")
    assert around_the_first.indicators["distance_1"].tolist() == [0, 5, 3]


def test_clusters_and_channels_get_what_they_would_get_alone():
    data, _ = two_channels()
    fit = quiet_fit(data, 3, "CC")
    members = data.subset(fit.labels == 2)
    alone = quiet_fit(members.channel("home"), 1, "CC")
    rates = fit.transition_rates.query("cluster == 2 and channel == 'home'")
    assert rates["rate"].tolist() == pytest.approx(alone.transition_rates["rate"].tolist())
    mean = np.average(alone.indicators["complexity"], weights=members.weights)
    assert fit.indicator_means.loc[2, "home: complexity"] == pytest.approx(mean)
