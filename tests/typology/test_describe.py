"""Mean times, indicators and transition rates, against counts that are small enough to check."""

import numpy as np
import pytest

import medseq
from medseq.typology import describe, indicators
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, survey, two_channels

CODES = [[0, 0, 0, 1], [0, 0, 1, 1], [1, 1, 1, 1], [1, 0, 0, 0]]


def typology(codes, labels, weights=None):
    return medseq.Typology.from_labels(from_codes(codes, weights), labels)


def test_the_whole_sample_is_weighted_and_comes_last():
    found = typology(CODES, [1, 1, 2, 2], [1, 1, 2, 4]).with_names({2: "Late"})
    times = describe.mean_time_table(clustering_of(found))
    assert times.index.tolist() == [1, 2, "all"] and times["name"].tolist() == ["", "Late", ""]
    assert times.loc["all"].tolist() == ["All", 4, 17 / 8, 15 / 8, ""]
    assert times.iloc[:2, 1:4].to_numpy().tolist() == found.clusters.iloc[:, 1:4].values.tolist()
    rates = indicators.rates_with_total(clustering_of(found)).query("cluster == 'all'")
    assert rates["rate"].tolist() == pytest.approx([11 / 13, 2 / 13, 4 / 11, 7 / 11])
    means = indicators.means_with_total(clustering_of(found), found.indicators)
    assert means.loc["all", ["size", "spells"]].tolist() == [4, 14 / 8]


def test_the_whole_sample_has_every_channel():
    data, truth = two_channels(40)
    model = clustering_of(medseq.Typology.from_labels(data, truth))
    total = describe.mean_time_table(model).loc["all"]
    assert total["home: z"] == pytest.approx(
        np.average((data.channel("home").codes == 2).sum(axis=1), weights=data.weights)
    )
    rates = indicators.rates_with_total(model).query("cluster == 'all'")
    assert rates.groupby("channel")["rate"].sum().to_dict() == pytest.approx({"work": 4, "home": 3})


def test_observed_times_lead_where_sequences_end_early():
    visits = np.full((4, 10), -1)
    visits[:, :2] = [0, 1]
    found = typology(visits, [1, 1, 2, 2])
    times = describe.mean_time_table(clustering_of(found))
    assert times.loc["all"].iloc[2:].to_dict() == {
        "observed time in s0": 1,
        "observed time in s1": 1,
        "extrapolated time in s0": 5,
        "extrapolated time in s1": 5,
        "observed_share": 0.2,
    }
    assert times.columns[2] == "observed time in s0"
    assert found.summary().index("observed time in s0") < found.summary().index("extrapolated")
    assert list(found.clusters)[2:4] == ["s0", "s1"]  # as released


def test_a_cluster_without_weight_has_no_mean_times():
    codes = [[0, -1, -1, -1], [0, -1, -1, -1], *CODES[2:]]
    found = typology(codes, [1, 1, 2, 2], [1, 1, 0, 0])
    assert found.clusters.loc[1, ["s0", "observed time in s0"]].tolist() == [4, 1]
    assert found.clusters.loc[2].iloc[2:].isna().all()
    assert found.quality["observed_share"].fillna(-1).tolist() == [0.25, -1, 0.25]


def test_a_cluster_that_a_channel_never_observed_has_no_mean_times_in_it():
    data, truth = two_channels(40)
    data.codes[truth == 1, data.channels.columns[1]] = -1
    times = medseq.Typology.from_labels(data, truth).clusters.loc[1]
    assert np.isnan(times["home: x"]) and times["observed time in home: x"] == 0


def test_a_medoid_is_named_by_its_id():
    data = survey(40)[0].subset(range(39, 9, -1))
    options = {"method": "kmedoids", "distance": {"measure": "hamming"}, "replicates": 0}
    found = medseq.typologies(data, [3], **options).fit(3)
    rows = data.ids.get_indexer(found.clusters["medoid_id"])
    assert np.array(data.states)[data.codes[rows]].tolist() == found.central.to_numpy().tolist()
    assert "medoid_id" not in typology(CODES, [1, 1, 2, 2]).clusters
