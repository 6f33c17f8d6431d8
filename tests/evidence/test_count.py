"""`medseq.typologies` on data whose number of types is known."""

import numpy as np
import pandas as pd
import pytest

import medseq
from benchmarks.typologies import draw
from medseq.evidence import count
from tests.helpers import agreement, from_codes, survey, two_channels

BRIEF = {"replicates": 0, "simulations": 0, "strategy": "quick"}


def found_in(data, groups=range(1, 6), models="CC", **options):
    return medseq.typologies(data, groups, models, **BRIEF | options)


@pytest.fixture(scope="module")
def three():
    data, truth = survey()
    return data, truth, found_in(data, models=["CC", "UUN"], replicates=3, simulations=5)


def test_planted_types_are_counted_and_their_fit_finds_them(three):
    _, truth, found = three
    assert (found.distinct_types, found.close, found.at_edge, found.notes) == (3, [], False, [])
    assert agreement(found.fit(3).labels, truth) > 0.97
    table = found.table.set_index("clusters")
    assert table["adjusted_icl"].idxmax() == 3
    assert table.loc[3, "wasw_matched"] > table.loc[3, ["markov_high", "shuffled_high"]].max()
    assert table.loc[3, "least_stability"] > 0.95 > table.loc[5, "least_stability"]


def test_a_markov_chain_has_no_types_though_bic_wants_all_it_is_offered():
    found = found_in(draw("chain", "300 x 70", seed=1), range(1, 5), "UU")
    assert found.distinct_types == 1
    assert found.table["bic"].is_monotonic_increasing
    assert "no distinct types" in found.summary()


@pytest.mark.slow
@pytest.mark.parametrize("conditions", ["1,000 x 36, 20% missing", "1,000 x 70, 20% dropout"])
def test_gaps_do_not_hide_types(conditions):
    assert found_in(draw("timing", conditions, seed=1), range(1, 5)).distinct_types == 3


def test_channels_on_different_clocks_are_counted_with_a_caution():
    found = found_in(two_channels()[0], simulations=2, replicates=1)
    assert found.distinct_types == 3
    assert "taken as independent" in found.notes[0]


def test_a_link_between_channels_is_no_type():
    found = found_in(draw("linked channels", "300 x 70", seed=1), range(1, 4), simulations=20)
    assert found.distinct_types == 1
    row = found.table.iloc[1]
    assert row["markov_low"] - 0.03 < row["wasw_matched"] < row["markov_high"] + 0.03


def test_noise_is_not_a_type():
    codes = survey()[0].codes
    noisy = np.vstack([codes, np.random.default_rng(1).integers(4, size=(80, 12))])
    found = found_in(from_codes(noisy), models=["CC", "CCN"])
    assert found.distinct_types == 3
    assert (found.fit(3).groups, found.table["G"][2]) == (4, 4)
    assert found.sides(found.fit(3))["type"].tolist() == [1, 2, 3, pd.NA]


def test_weights_count_by_their_effective_size():
    """People of negligible weight must add neither evidence nor penalty."""
    codes = survey()[0].codes
    alone = found_in(from_codes(codes[:150]), range(1, 4))
    padded = found_in(from_codes(codes, np.repeat([7, 1e-9], 150)), range(1, 4))
    columns = ["adjusted_bic", "adjusted_icl"]
    np.testing.assert_allclose(padded.table.loc[2, columns], alone.table.loc[2, columns], atol=0.1)


def test_the_edge_is_reported(three):
    found = found_in(three[0], [1, 2])
    assert (found.distinct_types, found.at_edge) == (2, True)
    assert "may be more" in found.notes[-1]


def test_one_large_g_is_compared_with_the_smaller_ones(three):
    found = found_in(three[0], 5, "UU")
    assert found.table["clusters"].tolist() == [1, 2, 3, 4, 5]
    assert found.distinct_types == 3


def test_min_share_leaves_out_typologies_with_a_small_cluster(three):
    found = found_in(three[0], min_share=0.21)
    assert found.table["clusters"].tolist() == [1, 2, 3]
    assert "left out: 4 and 5." in found.notes[0]
    assert not found.at_edge


def test_large_data_are_counted_in_a_sample(three, monkeypatch):
    monkeypatch.setattr(count, "MOST_PEOPLE", 150)
    found = found_in(three[0], range(1, 5))
    assert (found.distinct_types, found.people, found.is_sampled) == (3, 150, True)
    assert len(found.fit(3).labels) == 300


def test_sides_and_flows_agree_with_the_labels(three):
    data, _, found = three
    fine, coarse = found.fit(4), found.fit(3)
    shares = pd.crosstab(fine.labels, coarse.labels, data.weights, aggfunc="sum", normalize="all")
    sides = found.sides(fine).dropna()  # a fourth cluster may be empty
    assert sides["type"].tolist() == shares.idxmax(axis=1).tolist()
    np.testing.assert_allclose(sides["share"], shares.max(axis=1) / shares.sum(axis=1))
    flows = found.flows.query("clusters == 3").set_index(["next_cluster", "cluster"])["share"]
    np.testing.assert_allclose(flows.unstack(fill_value=0), shares)
    with pytest.raises(medseq.MedseqError, match="other data"):
        found.sides(medseq.fit(data.subset(np.arange(50)), 2, "CC", strategy="quick"))


def test_the_criterion_selects_in_the_library(three):
    data = three[0]
    options = {"criterion": "distinct", "strategy": "quick"}
    assert medseq.fit_grid(data, [4, 5], "CC", **options).best.groups == 3
    best = medseq.stepwise(data, range(1, 6), "CC", **options).best
    assert (best.groups, best.gating) == (3, ["x"])


def test_threads_change_nothing(three):
    tables = [found_in(three[0], 3, replicates=2, simulations=2, threads=n).table for n in (1, 2)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize(
    "codes",
    [
        [[0, 0, 0]] * 5,
        [[0], [1], [1], [2]],
        [[0, -1, 1, -1], [1, -1, -1, -1], [-1, -1, 0, -1], [0, -1, 0, -1]],
    ],
    ids=["all alike", "one time point", "times that nobody has"],
)
def test_degenerate_data_have_an_answer(codes):
    found = found_in(from_codes(codes), range(1, 4), replicates=1, simulations=2)
    assert found.distinct_types == 1
    assert np.isfinite(found.table["adjusted_icl"]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": []}, "at least one"),
        ({"groups": [0, 1]}, "groups is 0"),
        ({"models": "UX"}, "model is 'UX'"),
        ({"replicates": -1}, "replicates is -1"),
        ({"criterion": "aic"}, "use fit_grid"),
    ],
)
def test_bad_arguments(three, arguments, message):
    with pytest.raises(medseq.MedseqError, match=message):
        found_in(three[0], **arguments)


def test_a_typology_that_was_not_fitted(three):
    with pytest.raises(medseq.MedseqError, match="Choose among 1, 2, 3, 4, 5"):
        three[2].fit(6)
