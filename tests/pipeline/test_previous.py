from dataclasses import replace

import numpy as np
import pytest

from medseq.pipeline.previous import adjusted_rand_index, match_clusters
from tests.helpers import quiet_fit, survey

DATA, _ = survey(precision=4)
EARLIER = quiet_fit(DATA, 3, "CC")


def test_the_adjusted_rand_index_by_hand():
    # 2 pairs together in both; 6 in the rows and 3 in the columns, of 15.
    assert adjusted_rand_index(np.array([[2, 1, 0], [0, 1, 2]])) == pytest.approx(0.8 / 3.3)


def test_shared_people_are_matched_by_id():
    match = match_clusters(quiet_fit(DATA.subset(np.arange(299, 99, -1)), 4, "CCN"), EARLIER)
    assert (match.shared_people, match.adjusted_rand_index) == (200, 1)
    paired = match.matches.dropna(subset="previous_cluster")
    assert paired["label"].tolist() == paired["previous_label"].tolist()
    assert set(match.matches["label"]) - set(paired["label"]) == {"Noise"}
    assert match.crosstab.filter(like="previous_").to_numpy().sum() == paired["shared"].sum() == 200


def test_without_shared_ids_the_central_sequences_decide():
    match = match_clusters(quiet_fit(replace(DATA, ids=DATA.ids + 1000), 3, "UC"), EARLIER)
    assert (match.shared_people, match.adjusted_rand_index) == (0, None)
    assert match.matches["central_agreement"].tolist() == [1, 1, 1]


def test_row_numbers_are_not_taken_for_ids():
    assert match_clusters(EARLIER, EARLIER, have_ids=False).shared_people == 0
