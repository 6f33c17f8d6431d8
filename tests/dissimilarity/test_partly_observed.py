"""k-medoids classifies people who were observed only in part."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import medseq
from tests.helpers import from_codes

TYPES, CHANGES = np.arange(240) % 3, np.random.default_rng(0).integers(2, 7, 240)
CODES = TYPES[:, None] + (np.arange(8) >= CHANGES[:, None])  # the first two states tell the type


def kmedoids(codes, measure="om"):
    data = from_codes(codes, n_states=4)
    return medseq.typologies(data, 3, method="kmedoids", distance=measure, replicates=0).fit(3)


def newcomers(codes):
    data = from_codes(codes, n_states=4)
    return replace(data, ids=data.ids + 1000)


def ended(people, length=2):
    """The sequences, with those of these people cut short."""
    return np.where(np.isin(np.arange(240), people)[:, None] & (np.arange(8) >= length), -1, CODES)


@pytest.mark.parametrize("measure", ["om", "hamming", "chi2"])
@pytest.mark.parametrize("fitted_dropouts", [[], [1]])
@pytest.mark.parametrize("new_dropouts", [range(240), range(100)])
def test_they_are_compared_where_they_were_observed(measure, fitted_dropouts, new_dropouts):
    typology = kmedoids(ended(fitted_dropouts), measure)
    with pytest.warns(medseq.MedseqWarning, match=f"{len(new_dropouts)} of the new"):
        found = typology.predict(newcomers(ended(new_dropouts)))["cluster"].to_numpy()
    cluster_of_type = typology.labels.groupby(TYPES).median().to_numpy()
    assert (found == cluster_of_type[TYPES])[new_dropouts].all()


@pytest.mark.parametrize("dropouts", [range(6), range(90)])
def test_the_typology_s_own_people_keep_their_clusters(dropouts):
    typology = kmedoids(ended(dropouts))
    with warnings.catch_warnings(action="error"):
        assert typology.predict(typology.data)["cluster"].tolist() == typology.labels.tolist()


def test_dropout_that_was_common_in_the_typology_is_treated_as_it_was_there():
    typology = kmedoids(ended(range(90)))
    with pytest.warns(medseq.MedseqWarning, match=r"90 of the new.* 0 of them"):
        found = typology.predict(newcomers(ended(range(90))))
    assert found["cluster"].tolist() == typology.labels.tolist()


@pytest.mark.parametrize("sizes", [(9, 3, 4), (3, 9, 4), (3, 4, 9)])
def test_a_part_that_fits_several_medoids_joins_the_largest_cluster(sizes):
    data = from_codes(np.repeat([[0, 1, 1], [0, 2, 2], [0, 3, 3]], sizes, axis=0))
    typology = medseq.typologies(data, method="kmedoids", medoids=np.cumsum(sizes)).fit(3)
    with pytest.warns(medseq.MedseqWarning):
        assert typology.predict(newcomers([[0, -1, -1]]))["cluster"].item() == typology.reference
