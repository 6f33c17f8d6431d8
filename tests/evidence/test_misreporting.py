"""Seams, pace, misreports and attrition: features of surveys that must not change the count."""

from itertools import islice

import numpy as np
import pytest

import medseq
from benchmarks.typologies import draw
from medseq.data.channels import Channel, Channels
from medseq.data.rows import Sample
from medseq.evidence import count, modes
from medseq.evidence.adjusted.criterion import Yardstick
from medseq.evidence.adjusted.misreporting import SHORT, find_seams, without_blips
from medseq.evidence.adjusted.rates import Rates
from medseq.mixture.model.kernel import Kernel
from tests.evidence.test_count import found_in
from tests.helpers import from_codes


def sample_of(data):
    return Sample.of(data.codes, data.weights, data.channels)


def cleaned(*channels):
    """Each channel is a list of sequences, with a dot for a missing state."""
    parts = [np.array([[".abc".index(s) - 1 for s in row] for row in rows]) for rows in channels]
    layout = Channels(
        Channel(str(n), tuple("abc"), tuple(map(str, range(part.shape[1]))))
        for n, part in enumerate(parts)
    )
    found = without_blips(Sample.of(np.hstack(parts), np.ones(len(parts[0])), layout))
    return ["".join("abc."[s] for s in row) for row in found.sequences[found.sequence_of]]


@pytest.mark.parametrize(
    ("reported", "expected"),
    [
        ("aabaa", "aaaaa"),
        ("aabcc", "aabcc"),
        ("abbaa", "abbaa"),
        ("a.b.a", "a.a.a"),
        ("a..b.a", "a..b.a"),
    ],
)
def test_only_a_single_state_between_equal_neighbours_is_replaced(reported, expected):
    assert cleaned([reported.ljust(SHORT + 1, "c")]) == [expected.ljust(SHORT + 1, "c")]


def test_neighbours_are_of_the_same_person_and_channel():
    people = ["a" * SHORT + "b", "a" + "c" * SHORT]
    assert cleaned(people) == people
    assert cleaned(people[:1], people[1:]) == ["".join(people)]


def test_in_a_short_channel_one_time_point_is_a_real_spell():
    short, long = "aba".ljust(SHORT, "a"), "aba".ljust(SHORT + 1, "a")
    assert cleaned([short], [long]) == [short + "a" * (SHORT + 1)]


def test_seams_are_found_despite_gaps_and_follow_the_weights():
    panel = draw("seam", "1,000 x 36, 20% missing", seed=1).codes
    smooth = draw("chain", "1,000 x 36, 20% missing", seed=1).codes
    both, first = np.vstack([panel, smooth]), np.repeat([1, 1e-6], 1000)
    assert find_seams(both, first).tolist() == [5, 11, 17, 23, 29]
    assert find_seams(both, first[::-1]).tolist() == []


@pytest.mark.parametrize(("at_the_seam", "expected"), [(24, []), (25, [4, 10]), (80, [4, 10])])
def test_a_peak_is_twice_the_usual_changes_and_three_standard_errors_more(at_the_seam, expected):
    """8 people change at each step, so that the limit is 2 x 8 + 3 x 3 = 25."""
    changes = np.where(np.isin(np.arange(15), [4, 10]), at_the_seam + 0.5, 8)
    after = np.arange(16) > np.arange(16)[:, None]  # the last row never changes
    weights = np.tile(np.append(changes, 5000) / 2, 2)
    assert find_seams(np.vstack([after, ~after]).astype(int), weights).tolist() == expected


def test_a_step_that_more_people_were_seen_to_take_is_no_seam():
    codes = draw("chain", "1,000 x 22", seed=1).codes.copy()
    codes[100:, :10] = codes[100:, 12:] = -1
    assert find_seams(codes, np.ones(1000)).tolist() == []


def test_the_sharp_timing_of_a_type_is_no_seam():
    assert find_seams(draw("timing", "1,500 x 12", seed=1).codes, np.ones(1500)).tolist() == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "survey", "types"),
    [
        ("seam", "1,000 x 22", 1),
        ("rates change monthly", "1,000 x 70, weights", 1),
        ("rates differ by person", "1,000 x 264", 1),
        ("chain, misreported", "300 x 70", 1),
        ("timing, seams", "1,000 x 70, weights", 3),
        ("break", "1,000 x 70, 20% dropout", 3),
    ],
)
def test_the_count_holds(design, survey, types):
    assert found_in(draw(design, survey, seed=1), range(1, 5)).distinct_types == types


def test_the_paces_act_on_changes_only_and_a_seam_on_its_own_step():
    rows = sample_of(draw("seam", "1,500 x 12", seed=1)).rows()
    rates = Rates(Yardstick(rows, 1500).chains[0], rows.weights)
    vector = rates.start.copy()
    vector[:2] = 0.25, 1
    stayers, movers = rates.log_steps(vector)
    is_change = np.pad(1 - np.eye(4), (0, 1))
    np.testing.assert_allclose(movers - stayers, np.multiply.outer([0.5, 2, 2, 2], is_change))
    mean = (movers + stayers) / 2
    # Three of four draws are a change: half of the people draw at a seam, and otherwise 1%.
    odds = np.log(0.375 / 0.625 / (0.0075 / 0.9925))
    np.testing.assert_allclose(mean[1:] - mean[0], [odds * is_change] * 3, atol=0.3)


def test_many_states_and_seams_are_counted_at_fewer_times(monkeypatch):
    sample = sample_of(from_codes(draw("seam", "1,000 x 264", seed=1).codes[:, :100]))
    yardstick, _, times = count._affordable_yardstick(sample)
    assert len(times) == 100
    monkeypatch.setattr(count, "MOST_WORK", yardstick.chains[0].work - 1)
    assert count._affordable_yardstick(sample)[2].tolist() == list(range(0, 100, 2))


def test_each_centre_is_the_mode_of_the_people_nearest_to_it():
    rows = sample_of(medseq.datasets.mvad()).rows()
    runs = modes.growing_partitions(rows, Kernel(rows.codes, 6), np.random.default_rng(1))
    for found in islice(runs, 12):
        for cluster, central in enumerate(found.modes):
            is_state = rows.codes[:, :, None] == np.arange(6)
            counts = np.tensordot(rows.weights * (found.labels == cluster), is_state, 1)
            assert central.tolist() == counts.argmax(axis=1).tolist()


def test_the_centres_are_the_best_of_many_runs(monkeypatch):
    rows = sample_of(medseq.datasets.mvad()).rows()

    def agreements():
        ladder = islice(modes.best_modes(rows, seed=1), 8)
        return np.array([(rows.codes[:, None] == m).sum(2).max(1) @ rows.weights for m in ladder])

    of_many = agreements()
    monkeypatch.setattr(modes, "RESTARTS", 3)
    assert (of_many - agreements()).sum() > 0
