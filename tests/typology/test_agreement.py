"""Two typologies of the same people."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.typology.agreement import Agreement, adjusted_rand_index, comparison_tables
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, quiet_fit, survey

DATA, _ = survey(precision=4)
EARLIER = quiet_fit(DATA, 3, "CC")


def test_the_adjusted_rand_index_has_its_textbook_value():
    assert adjusted_rand_index(np.array([[2, 1, 0], [0, 1, 2]])) == pytest.approx(0.8 / 3.3)


def test_the_tables_count_people():
    data = from_codes([[0, 0], [0, 0], [0, 1], [1, 1], [1, 1], [1, 0]], weights=[9, 1, 1, 1, 1, 1])
    one = medseq.Typology.from_labels(data, [1, 1, 1, 2, 2, 2])
    other = medseq.Typology.from_labels(data, list("xxyyzz"))
    found = medseq.agreement(one, other)
    assert found.crosstab.to_numpy().tolist() == [[2, 1, 0], [0, 1, 2]]
    assert found.adjusted_rand == pytest.approx(0.8 / 3.3)
    assert found.matches["other_name"].tolist() == ["x", "z", "y"]
    assert found.matches["jaccard"].tolist()[:2] == [2 / 3, 2 / 3]
    assert pd.isna(found.matches["cluster"].iloc[2])


def test_shared_people_are_matched_by_id():
    found = medseq.agreement(quiet_fit(DATA.subset(np.arange(299, 99, -1)), 4, "CCN"), EARLIER)
    assert (found.people, found.adjusted_rand) == (200, 1)
    matches, crosstab = comparison_tables(found, "previous")
    paired = matches.dropna(subset="previous_cluster")
    assert paired["label"].tolist() == paired["previous_label"].tolist()
    assert set(matches["label"]) - set(paired["label"]) == {"Noise"}
    assert list(crosstab) == ["cluster", "label", "previous_1", "previous_2", "previous_3"]
    assert crosstab.filter(like="previous_").to_numpy().sum() == paired["shared"].sum() == 200


def test_a_person_who_was_drawn_twice_counts_once():
    rows = [0, 0, *range(1, 99)]
    resampled = medseq.Typology.from_labels(DATA.subset(rows), EARLIER.labels.to_numpy()[rows])
    for pair in ((resampled, EARLIER), (EARLIER, resampled)):
        found = medseq.agreement(*pair)
        assert (found.people, found.adjusted_rand) == (99, 1)
    assert medseq.agreement(resampled, resampled).people == 100


def test_an_id_in_two_clusters_is_refused():
    torn = medseq.Typology.from_labels(DATA.subset([4, 4, 5]), [1, 2, 2])
    for pair in ((torn, EARLIER), (EARLIER, torn)):
        with pytest.raises(medseq.MedseqError, match="id 5 is in more than one"):
            medseq.agreement(*pair)


def test_typologies_of_other_people_are_refused():
    others = quiet_fit(replace(DATA, ids=DATA.ids + 1000), 3, "UC")
    with pytest.raises(medseq.MedseqError, match="no person in common"):
        medseq.agreement(others, EARLIER)


def test_without_shared_people_the_typical_sequences_decide():
    reversed_labels = medseq.Typology.from_labels(DATA, 4 - EARLIER.labels)
    found = Agreement(clustering_of(reversed_labels), clustering_of(EARLIER), np.full(300, -1))
    assert (found.people, found.adjusted_rand) == (0, None)
    assert found.matches["other_cluster"].tolist() == [3, 2, 1]
    assert found.matches["central_agreement"].tolist() == [1, 1, 1]
