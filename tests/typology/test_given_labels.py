"""A typology from labels that were made elsewhere."""

import numpy as np
import pandas as pd
import pytest

import medseq
from tests.helpers import from_codes, quiet_fit, survey, two_channels
from tests.report.cases import with_gaps

DATA = from_codes([[0, 0, 1], [0, 0, 1], [0, 1, 1], [2, 2, 2], [2, 2, 0]], weights=[1, 1, 3, 1, 2])
from_labels = medseq.Typology.from_labels


def test_labels_are_matched_by_id_and_described_with_the_weights():
    typology = from_labels(DATA, pd.Series(list("bbaaa"), pd.Index([5, 4, 3, 2, 1], name="id")))
    assert typology.labels.tolist() == [1, 1, 1, 2, 2]
    assert (typology.names, typology.reference) == ({1: "a", 2: "b"}, 1)
    assert typology.clusters["label"].tolist() == ["(s0,1)-(s1,2)", "(s2,2)-(s0,1)"]
    assert typology.clusters["s1"].tolist() == pytest.approx([8 / 5, 0])
    assert typology.quality["share"].tolist() == pytest.approx([5 / 8, 3 / 8, 1])


def test_people_without_a_label_are_counted_and_left_out():
    typology = from_labels(DATA, pd.Series([1, np.nan, 2, 2], pd.Index([1, 2, 4, 5], name="id")))
    assert typology.labels.to_dict() == {1: 1, 4: 2, 5: 2}
    assert typology.data.dropped["id"].tolist() == [2, 3]
    assert "2 people (no cluster label)" in typology.data.notes[-1]
    assert len(from_labels(DATA, ["a", " ", "a", "b", None]).data) == 3


@pytest.mark.parametrize(
    ("labels", "numbers", "names"),
    [
        ([2, 2, 1, 3, 3], [2, 2, 1, 3, 3], {}),
        (["10", "10", "9", "9", "9"], [2, 2, 1, 1, 1], {1: "label = 9", 2: "label = 10"}),
        ([0.0, 0.0, 1.0, 1.0, 1.0], [1, 1, 2, 2, 2], {1: "label = 0", 2: "label = 1"}),
        (pd.Categorical(list("xxxaa"), list("xza")), [1, 1, 1, 2, 2], {1: "x", 2: "a"}),
    ],
)
def test_no_label_can_be_mistaken_for_another_cluster_s_number(labels, numbers, names):
    typology = from_labels(DATA, labels)
    assert (typology.labels.tolist(), typology.names) == (numbers, names)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([1, 2], "a label for each of the 5 people"),
        ([np.nan] * 5, "missing for everybody"),
        ([0.5, 1, 1, 2, 2], "fractions, such as 0.5"),
        (pd.Series([1, 2], pd.Index([8, 9], name="id")), "lacks the id 1"),
    ],
)
def test_what_cannot_be_labels_is_refused(labels, message):
    with pytest.raises(medseq.MedseqError, match=message):
        from_labels(DATA, labels)


def test_an_id_column_is_not_taken_for_labels():
    with pytest.raises(medseq.MedseqError, match="300 different values"):
        from_labels(survey()[0], np.arange(300))


def test_a_likely_missing_code_is_pointed_out():
    with pytest.warns(medseq.MedseqWarning, match="include -9"):
        from_labels(DATA, [1, 1, 2, 2, -9])


def test_a_fit_s_labels_give_the_same_descriptions_as_the_fit():
    fit = quiet_fit(survey()[0], 3, "CC")
    typology = from_labels(fit.data, fit.labels)
    assert typology.wasw == pytest.approx(fit.wasw)
    pd.testing.assert_frame_equal(typology.transition_rates, fit.transition_rates)
    pd.testing.assert_frame_equal(medseq.profile(typology, "x"), medseq.profile(fit, "x"))


def test_it_is_saved_whole_and_says_what_it_cannot_do(tmp_path):
    data, truth = two_channels()
    labels = np.where(np.arange(300) < 7, None, truth)
    typology = from_labels(with_gaps(data), labels).with_names({2: "Two"}).with_reference(3)
    typology.save(tmp_path / "own.medseq")
    loaded = medseq.load(tmp_path / "own.medseq")
    assert not isinstance(loaded, medseq.Fit) and loaded.summary() == typology.summary()
    assert (loaded.names, loaded.reference, len(loaded.data.dropped)) == ({2: "Two"}, 3, 7)
    pd.testing.assert_series_equal(loaded.labels, typology.labels)
    with pytest.raises(medseq.MedseqError, match="no rule for classifying"):
        loaded.predict(data)
    with pytest.raises(medseq.MedseqError, match="cannot be saved with data=False"):
        loaded.save(tmp_path / "none.medseq", data=False)
    with pytest.raises(medseq.MedseqError, match="Only a MEDseq model"):
        medseq.compare([loaded])


def test_an_extrapolated_mean_time_stands_beside_the_observed_one():
    visits = from_codes([[0] * 4 + [-1] * 36] * 200 + [[0] * 4 + [1] * 36] * 12)
    typology = from_labels(visits, np.ones(212))
    assert typology.clusters.loc[1, "s1"] == pytest.approx(36)
    assert typology.clusters.loc[1, "observed time in s1"] == pytest.approx(36 * 12 / 212)
    assert "`after_end`" in typology.warnings[-1]
    seen = from_labels(visits.subset(range(190, 212)), np.ones(22))
    assert "observed time in s1" not in seen.clusters and seen.warnings == []


def test_labels_with_numbers_in_them_are_in_the_order_of_those_numbers():
    assert from_labels(DATA, ["T10", "T2", "T2", "T1", "T1"]).names == {1: "T1", 2: "T2", 3: "T10"}


@pytest.mark.parametrize("labels", [[0, 0, 1, 2, 2], [1, 1, 2, 4, 5], [1, 1, 3, 4, 4]])
def test_numbers_in_names_and_the_reference_mean_the_user_s_labels(labels, tmp_path, recwarn):
    from_labels(DATA, labels).save(tmp_path / "own.medseq")
    typology = medseq.load(tmp_path / "own.medseq")
    for person, label in enumerate(labels):
        cluster = typology.labels.iloc[person]
        assert typology.with_reference(label).reference == cluster
        assert typology.with_names({str(label): "Mine"}).names[cluster] == "Mine"
    assert any("taken as your label" in str(warning.message) for warning in recwarn)


def test_numbers_that_cannot_all_be_labels_are_the_clusters_numbers(recwarn):
    typology, names = from_labels(DATA, [0, 0, 1, 2, 2]), {1: "x", 2: "y", 3: "z"}
    assert typology.with_names(names).names == names
    assert typology.with_names({0: "x", 1: "y", 2: "z"}).names == names
    assert typology.with_reference(3).reference == typology.with_reference("label = 2").reference
    assert not recwarn


@pytest.mark.parametrize("as_matrix", [False, True])
def test_labels_are_judged_by_the_distance_that_is_given(as_matrix, tmp_path):
    start, kind = np.arange(40) % 9, np.arange(40) % 2
    data = from_codes((abs(np.arange(12) - start[:, None] - 1) < 2) * (1 + kind[:, None]))
    labels = np.where(np.arange(40) == 7, np.nan, kind ^ (np.arange(40) == 0))
    distance = medseq.distances(data).to_numpy() if as_matrix else {"measure": "om"}
    from_labels(data, labels, distance).save(tmp_path / "own.medseq")
    judged, plain = medseq.load(tmp_path / "own.medseq"), from_labels(data, labels)
    assert judged.wasw == pytest.approx(medseq.quality(plain)["wasw"])
    assert judged.wasw != pytest.approx(plain.wasw, abs=0.05)
    by_hamming = from_labels(data, labels, "hamming")
    assert medseq.quality(by_hamming)["wasw"] == pytest.approx(plain.wasw)
