"""From the criteria to the count and its caveats, with the criteria given."""

from dataclasses import asdict, replace
from itertools import count as numbers
from types import SimpleNamespace

import numpy as np
import pytest

from medseq.data.channels import Channel, Channels
from medseq.data.rows import Sample
from medseq.evidence import count
from medseq.evidence.adjusted.criterion import Adjusted, Yardstick
from medseq.evidence.findings import SEPARATE_CHAINS, Evidence

OF_A_FIT = 100


@pytest.fixture
def counted(monkeypatch):
    """The count from the ICLs of k-modes and of the fits, for 1, 2, 3 ... clusters.

    `trimmed` is the ICL of any central sequences without their smallest, which has that `share`.
    """

    def run(modes, fits=None, error=0.0, share=0.2, trimmed=-np.inf):
        def measure(_, central):
            is_fit, clusters = divmod(int(central[0, 0]), OF_A_FIT)
            icl = (fits or modes if is_fit else modes)[clusters - 1]
            shares = np.append(share, np.ones(clusters - 1))
            if len(central) < clusters:
                icl, shares = trimmed, shares[1:]
            return Adjusted(icl + 1, icl, np.zeros(1), central, shares)

        def fit(clusters):
            components = SimpleNamespace(central=np.full((clusters, 1), OF_A_FIT + clusters))
            return SimpleNamespace(solution=SimpleNamespace(components=components))

        monkeypatch.setattr(Yardstick, "measure", measure)
        monkeypatch.setattr(Yardstick, "standard_error", lambda *_: error)
        monkeypatch.setattr(
            count, "best_modes", lambda *_: (np.full((n, 1), n) for n in numbers(1))
        )
        channels = Channels([Channel("", ("a", "b"), ("1",))])
        sample = Sample.of(np.array([[0], [1]]), np.ones(2), channels)
        return count.count_types(sample, {n: fit(n) for n in range(1, len(modes) + 1)}, seed=1)

    return run


@pytest.mark.parametrize(("error", "close"), [(0, [3]), (10.5, [3]), (11, [3, 4]), (30, [3, 4, 5])])
def test_close_counts_are_within_ten_points_or_one_standard_error(counted, error, close):
    found = counted([0, 100, 90, 89, 70], error=error)
    assert (found.distinct_types, found.close) == (2, close)
    assert found.criteria[1] == {"clusters": 2, "adjusted_bic": 101, "adjusted_icl": 100}


@pytest.mark.parametrize(("third", "expected"), [(100, (2, [])), (140, (2, [3])), (141, (3, []))])
def test_the_fits_count_only_if_they_win_by_two_standard_errors(counted, third, expected):
    found = counted([0, 100, 50], fits=[0, 90, third], error=20)
    assert (found.distinct_types, found.close) == expected


@pytest.mark.parametrize(("fitted", "finds_them"), [(-20, True), (-21, False)])
def test_a_fit_that_loses_to_fewer_clusters_misses_the_types(counted, fitted, finds_them):
    assert counted([0, 100, 50], fits=[0, fitted, 0], error=20).fit_finds_them == finds_them


@pytest.mark.parametrize(
    ("share", "trimmed", "expected"), [(0.009, 100, 2), (0.009, 99, 3), (0.01, 200, 3)]
)
def test_an_idle_cluster_is_not_counted(counted, share, trimmed, expected):
    assert counted([0, 50, 100], share=share, trimmed=trimmed).distinct_types == expected


@pytest.mark.parametrize(("peak", "last"), [(1, 12), (11, 15), (18, 20)])
def test_beyond_twelve_clusters_the_count_stops_four_past_its_peak(counted, peak, last):
    found = counted([-50 * abs(clusters - peak) for clusters in range(1, 21)])
    assert (found.distinct_types, found.criteria[-1]["clusters"]) == (peak, last)


PLAIN = Evidence(
    rows=[{"clusters": clusters} for clusters in range(1, 13)],
    distinct_types=3,
    close=[],
    fit_finds_them=True,
    chains=1,
    most_tried=12,
    everybody=100,
    people=100,
    checked_people=100,
    replicates=1,
    simulations=0,
)


@pytest.mark.parametrize(
    ("changes", "is_clear", "words"),
    [
        ({"close": [2, 4]}, True, "suggests 3 types, but 2 or 4 would"),
        ({"close": [5]}, False, "unclear: 3 and 5 fit"),
        ({"distinct_types": 9, "close": [2, 8]}, False, "unclear: 2, 8 and 9 fit"),
        ({"distinct_types": 2, "close": [1]}, False, "unclear: 1 and 2 fit"),
        ({"distinct_types": 1, "close": [2]}, False, "unclear: 1 and 2 fit"),
        ({"distinct_types": 12}, False, "may be more"),
        ({"fit_finds_them": False}, True, "does not match"),
        ({"chains": 2, "distinct_types": 2}, True, SEPARATE_CHAINS),
        ({"most_tried": 13}, True, "left out: 13."),
        ({"rows": PLAIN.rows[1:]}, True, "left out: 1."),
        ({"people": 99}, True, "99 of the 100"),
        ({"checked_people": 99}, True, "random sample of 99 people"),
        ({"rows": [*PLAIN.rows, {"clusters": 13}]}, True, "stop at 12"),
    ],
)
def test_each_limit_has_its_note(changes, is_clear, words):
    evidence = replace(PLAIN, **changes)
    (note,) = evidence.notes()
    assert words in note
    assert evidence.is_clear == is_clear


@pytest.mark.parametrize(
    "changes", [{}, {"chains": 2, "distinct_types": 1}, {"checked_people": 99, "replicates": 0}]
)
def test_a_clear_count_needs_no_note(changes):
    evidence = Evidence(**asdict(PLAIN) | changes)
    assert (evidence.is_clear, evidence.notes()) == (True, [])
