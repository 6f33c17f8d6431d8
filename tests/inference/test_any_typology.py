"""The inference takes any typology, and makes only the replicates that it can use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.typology.clustering import Clustering
from tests.inference.designed import assert_as_in_r, labelled, people, read

PEOPLE = people()
FRAME = PEOPLE.set_index("id")
GIVEN = labelled(read(PEOPLE))


class Repeating(Clustering):
    """A method that always finds the same clusters, and counts how often it is asked."""

    calls = 0

    def reclusterer(self, threads=1):
        def recluster(weights):
            self.calls += 1
            return Same(self.assigned, self.typical)

        return recluster


@dataclass
class Same:
    assigned: np.ndarray
    typical: np.ndarray

    def searched(self, rng):
        return self


def test_given_labels_get_profiles_and_two_steps():
    assert_as_in_r(medseq.profile(GIVEN, "income", frame=FRAME), "linearised income")
    table = medseq.two_step(GIVEN, ["sex"], replicates=100, method="jackknife")
    assert_as_in_r(table, "JKn gating")


def test_outcomes_of_given_labels_say_that_they_take_the_clusters_as_known():
    with pytest.warns(medseq.MedseqWarning, match="take the clusters as known"):
        result = medseq.outcomes(GIVEN, "income", ["sex", "age"], frame=FRAME)
    assert_as_in_r(result.contrasts, "linearised income contrasts")
    assert (result.replicates, result.method) == (0, None)


def test_given_labels_have_no_stability():
    with pytest.warns(medseq.MedseqWarning, match="No replicate was made"):
        result = medseq.bootstrap(GIVEN)
    assert (result.replicates, result.has_stability, len(result.coefficients)) == (0, False, 0)


def test_without_a_gating_network_only_the_searched_replicates_are_made():
    model = Repeating(GIVEN.data, 3, GIVEN.labels.to_numpy() - 1)
    result = medseq.bootstrap(medseq.Typology(model), 1000, searches=4)
    assert model.calls == result.replicates == result.searched_replicates == 4
    pd.testing.assert_series_equal(
        result.stability["jaccard"], pd.Series(1.0, model.numbers, name="jaccard")
    )
    assert "Stability" in result._repr_html_()
