"""from_r.json has the output of WeightedCluster and of R's hclust on MVAD, with its weights.

The indices are those of the partition by the last state. The objectives are wcKMedRange's for 2 to
12 clusters. Of each tree it has the top heights, and the sum of the people's positions in each of 8
clusters. `own` is OM with the costs below, and `power` is the Hamming distance to the power 1.5.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import medseq
from medseq.dissimilarity.clustering import indices
from medseq.typology.methods.partitions import partitions
from tests.helpers import from_codes

FROM_R = json.loads(Path(__file__).with_name("from_r.json").read_text(encoding="utf-8"))
COSTS = [  # of McVicar and Anyadike-Danes
    [0, 1, 1, 2, 1, 1],
    [1, 0, 1, 2, 1, 2],
    [1, 1, 0, 3, 1, 2],
    [2, 2, 3, 0, 3, 1],
    [1, 1, 1, 3, 0, 2],
    [1, 2, 2, 1, 2, 0],
]


@pytest.fixture(scope="module")
def matrices(mvad):
    """The first merges equal sequences, and the second counts as the user's own."""
    power = (mvad.codes[:, None] != mvad.codes).sum(axis=2) ** 1.5
    return {"own": medseq.distances(mvad, substitution=COSTS, indel=1.5), "power": power}


@pytest.mark.parametrize("name", FROM_R)
def test_indices_equal_weighted_clusters(mvad, matrices, name):
    typology = medseq.Typology.from_labels(mvad, mvad.codes[:, -1])
    found = medseq.quality(typology, matrices[name])
    assert list(found.index) == ["asw", "wasw", "pbc", "hg", "hc", "ch", "r2"]
    assert list(found) == pytest.approx(FROM_R[name]["indices"], rel=1e-10)


def test_rounding_the_dissimilarities_of_many_rows_keeps_four_decimals(mvad, matrices, monkeypatch):
    monkeypatch.setattr(indices, "MOST_SORTED", 100)
    found = medseq.quality(medseq.Typology.from_labels(mvad, mvad.codes[:, -1]), matrices["power"])
    assert list(found) == pytest.approx(FROM_R["power"]["indices"], abs=1e-5)


@pytest.mark.parametrize("name", FROM_R)
def test_medoids_are_never_worse_than_weighted_clusters(mvad, matrices, name):
    found = partitions(mvad, range(2, 13), "kmedoids", matrices[name], replicates=0)
    for row, theirs in zip(found.rows, FROM_R[name]["objectives"], strict=True):
        medoids = found.clusterings[row["clusters"]].medoids
        objective = mvad.weights @ np.asarray(matrices[name])[medoids].min(axis=0)
        assert row["objective"] == pytest.approx(objective, rel=1e-12)
        assert objective <= theirs * (1 + 1e-10)


def test_the_manuals_typology_is_found(mvad, matrices):
    found = medseq.typologies(mvad, 4, method="kmedoids", distance=matrices["own"], replicates=0)
    published = np.array(mvad.states)[mvad.codes[np.array([66, 467, 607, 641]) - 1]]
    assert sorted(found.fit(4).central.to_numpy().tolist()) == sorted(published.tolist())


@pytest.mark.parametrize("name", FROM_R)
@pytest.mark.parametrize(("method", "in_r"), [("ward", "ward.D2"), ("ward_d", "ward.D")])
@pytest.mark.parametrize("most_people", [10_000, 0])
def test_trees_equal_hclusts(mvad, matrices, name, method, in_r, most_people, monkeypatch):
    monkeypatch.setattr("medseq.dissimilarity.clustering.search.MOST_DOUBLE", most_people)
    found, theirs = partitions(mvad, [8], method, matrices[name], replicates=0), FROM_R[name][in_r]
    heights = [merge[2] for merge in found.dendrogram["linkage"][-6:]]
    assert heights == pytest.approx(theirs["heights"], rel=1e-10)
    sums = np.bincount(found.clusterings[8].assigned, np.arange(1, 713))
    assert sorted(sums) == theirs["position_sums"]


def test_a_tie_that_rounding_settles_goes_as_in_hclust():
    words = ["111", "110", "100", "000", "101", "110", "111", "001", "100", "101"]
    data = from_codes([list(map(int, word)) for word in words], [0.5] * 6 + [2.3, 1, 1, 1])
    ours = partitions(data, [3], "ward", "hamming", replicates=0).clusterings[3].assigned
    assert len(set(zip(ours, [1, 2, 2, 3, 1, 2, 1, 3, 2, 1], strict=True))) == 3


def test_pam_from_ward_s_clusters_equals_weighted_clusters(mvad):
    """wcKMedRange on optimal matching, from hclust's ward.D: each medoid's row and cluster size."""
    in_r = {
        4: {32: 142, 59: 173, 559: 193, 691: 204},
        8: {5: 64, 8: 107, 32: 92, 59: 131, 80: 35, 161: 148, 510: 51, 551: 84},
    }
    found = partitions(mvad, in_r, start="ward", replicates=0).clusterings
    for clusters, sizes in in_r.items():
        assert dict(zip(found[clusters].medoids + 1, found[clusters].members, strict=True)) == sizes
