import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy

import medseq
from medseq.dissimilarity.clustering import reclustering as again
from medseq.dissimilarity.clustering import search, space
from medseq.dissimilarity.clustering.kmedoids import Swaps
from medseq.dissimilarity.measures.measure import Measure
from medseq.typology.methods import partitions as module
from medseq.typology.methods.partitions import Partitions, cluster_for_comparison, partitions
from tests.helpers import from_codes, survey, two_channels

both_methods = pytest.mark.parametrize("method", ["kmedoids", "ward"])


@pytest.fixture(scope="module")
def data():
    return survey(precision=1.6)[0]


def clustering(data, clusters, method="kmedoids", distance="hamming"):
    return partitions(data, [clusters], method, distance, replicates=0).clusterings[clusters]


def hamming(data):
    return (data.codes[:, None] != data.codes).sum(axis=2).astype(float)


def widths(matrix, labels, weights):
    mass = (labels == np.unique(labels)[:, None]) * weights
    means = mass @ matrix / mass.sum(axis=1)[:, None]
    own = means[labels, np.arange(len(labels))]
    means[labels, np.arange(len(labels))] = np.inf
    return (means.min(axis=0) - own) / np.maximum(own, means.min(axis=0))


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_no_swap_improves_the_medoids(seed, clusters):
    rng = np.random.default_rng(seed)
    matrix, weights = rng.integers(9, size=(20, 9)).astype(float), rng.integers(3, size=20) / 3
    swaps = Swaps(matrix, weights, clusters)
    medoids, objective = swaps.search([swaps.build_start(), np.arange(clusters)], 2, rng)
    assert len(set(medoids)) == clusters
    assert objective == pytest.approx(weights @ matrix[:, medoids].min(axis=1))
    for slot, candidate in product(range(clusters), range(9)):
        swapped = np.where(np.arange(clusters) == slot, candidate, medoids)
        assert weights @ matrix[:, swapped].min(axis=1) >= objective - 1e-9


@both_methods
def test_medoids_and_silhouettes_follow_the_typologys_own_distance(data, method):
    found, matrix = clustering(data, 4, method, "om"), medseq.distances(data).to_numpy()
    assert found.widths == pytest.approx(widths(matrix, found.assigned, data.weights))
    for cluster, medoid in enumerate(found.medoids):
        sums = (data.weights * (found.assigned == cluster)) @ matrix
        assert sums[medoid] == pytest.approx(sums[found.assigned == cluster].min())
        assert (found.typical[cluster] == data.codes[medoid]).all()
    typology = medseq.Typology(found)
    assert medseq.quality(typology)["wasw"] == pytest.approx(typology.wasw)
    assert medseq.quality(typology, "hamming")["wasw"] != pytest.approx(typology.wasw)


def test_quality_tells_apart_equal_sequences_with_different_labels(data):
    twice = from_codes(np.tile(data.codes[:40], (2, 1)))
    typology = medseq.Typology.from_labels(twice, np.arange(80) % 3)
    merged, apart = medseq.quality(typology, "hamming"), medseq.quality(typology, hamming(twice))
    assert list(merged) == pytest.approx(list(apart))


def test_indices_that_need_whole_people_are_missing_under_small_weights(data):
    found = partitions(replace(data, weights=data.weights / 1000), [1, 3], replicates=2)
    assert not {"asw", "ch"} & set(found.rows[1]) and "stability" in found.rows[1]
    assert set(found.rows[0]) == {"clusters", "r2", "objective", "smallest_share"}
    assert "ASW and CH" in found.notes[0]
    json.dumps(found.rows, allow_nan=False)


@both_methods
def test_a_typology_does_not_depend_on_the_range_the_threads_or_the_scale(data, method):
    among = partitions(data, range(2, 8), method, "hamming", replicates=0, threads=2)
    alone = clustering(replace(data, weights=data.weights * 1024), 6, method)
    assert (among.clusterings[6].assigned == alone.assigned).all()


@both_methods
@pytest.mark.parametrize("is_matrix", [False, True])
def test_people_of_weight_zero_take_no_part_and_join_the_nearest_medoid(data, method, is_matrix):
    is_in = np.arange(len(data)) % 4 > 0
    everyone, some = replace(data, weights=data.weights * is_in), data.subset(is_in)
    found, without = (
        clustering(each, 5, method, hamming(each) if is_matrix else "hamming")
        for each in (everyone, some)
    )
    assert (found.assigned[is_in] == without.assigned).all()
    assert found.widths[is_in] == pytest.approx(without.widths)
    matrix = hamming(data)
    is_new = matrix[:, is_in].min(axis=1) > 0
    assert (matrix[found.medoids].min(axis=0) == matrix[found.medoids[found.assigned]].diagonal())[
        is_new
    ].all()
    assert found.widths == pytest.approx(widths(matrix, found.assigned, everyone.weights), abs=0.01)
    replicate = found.reclusterer()(everyone.weights).searched(np.random.default_rng(0))
    assert (replicate.assigned == found.assigned)[~is_in].all()


@both_methods
def test_similar_clusters_are_numbered_next_to_each_other(method):
    places = np.repeat([0, 20, 3, 23], [5, 6, 7, 9])
    found = clustering(from_codes(np.arange(24) < places[:, None]), 4, method)
    assert places[found.medoids].tolist() == [23, 20, 3, 0]


def test_the_dendrogram_shows_the_clusters_from_left_to_right(data):
    found = partitions(data, [5], "ward", replicates=0)
    linkage, shares = (np.array(found.dendrogram[name]) for name in ("linkage", "shares"))
    assert hierarchy.leaves_list(linkage).tolist() == list(range(50))
    of_leaf = hierarchy.fcluster(linkage, 5, "maxclust")
    ends = np.flatnonzero(np.diff(of_leaf, append=0))
    assert shares.cumsum()[ends] == pytest.approx(found.clusterings[5].shares.cumsum())


@both_methods
def test_every_cluster_has_members_even_if_sequences_are_at_no_distance(method):
    data = from_codes([[0, 0], [0, 1], [1, 1], [2, 2], [0, 0]])
    found = clustering(data, 4, method, {"substitution": [[0, 0, 2], [0, 0, 2], [2, 2, 0]]})
    assert found.members.min() == 1


@pytest.mark.parametrize("most_candidates", [1000, 50])
def test_a_replicate_of_kmedoids_moves_the_medoids_and_keeps_the_numbers(
    data, most_candidates, monkeypatch
):
    monkeypatch.setattr(search, "MOST_CANDIDATES", most_candidates)
    found = clustering(data, 3)
    recluster, matrix = found.reclusterer(), hamming(data)
    assert (recluster(data.weights).assigned == found.assigned).all()
    favourite = np.flatnonzero((matrix[found.medoids[1]] == 1) & (found.assigned == 1))[0]
    replicate = recluster(np.where(np.arange(len(data)) == favourite, 500, data.weights))
    assert (replicate.typical[1] == data.codes[favourite]).all()
    assert 0.9 < (replicate.assigned == found.assigned).mean() < 1


@both_methods
@pytest.mark.parametrize("most_regrown", [2000, 120])
def test_a_new_search_is_matched_to_the_original_clusters(method, most_regrown, monkeypatch):
    monkeypatch.setattr(again, "MOST_REGROWN", most_regrown)
    data, rng = survey(precision=2.2)[0], np.random.default_rng(1)
    found = clustering(data, 3, method)
    for favoured in range(3):  # the heavier cluster would come first in a new numbering
        weights = rng.poisson(np.where(found.assigned == favoured, 3, 1)) * data.weights
        replicate = found.reclusterer()(weights).searched(rng)
        assert (replicate.assigned == found.assigned).mean() > 0.93
        assert (replicate.typical == found.typical).mean() > 0.9


@both_methods
def test_other_weights_move_a_boundary_and_the_clusters_keep_their_numbers(method):
    places = np.repeat([0, 11, 20], [8, 3, 2])
    found = clustering(from_codes(np.arange(20) < places[:, None]), 2, method)
    assert (found.assigned == (places > 0)).all()
    replicate = found.reclusterer()(np.where(places > 0, 1, 0.01))
    assert (replicate.searched(np.random.default_rng(0)).assigned == (places > 11)).all()


@both_methods
def test_stability_and_errors_tell_real_clusters_from_arbitrary_ones(method):
    data = survey()[0]
    found = partitions(data, [3, 7], method, "hamming")
    real, arbitrary = found.rows
    assert real["least_stability"] > 0.95 and arbitrary["least_stability"] < 0.7
    assert arbitrary["least_stability"] < arbitrary["stability"] < real["stability"]
    means = medseq.outcomes(medseq.Typology(found.clusterings[7]), "x", replicates=20).means
    assert (means["std_error"] / means["fixed_std_error"]).max() > 1.1


def test_new_people_go_to_the_nearest_medoid_also_after_saving(tmp_path):
    data = two_channels()[0]
    codes = np.where(np.random.default_rng(0).random(data.codes.shape) < 0.05, -1, data.codes)
    data = replace(data, codes=codes.astype(data.codes.dtype))
    typology = medseq.Typology(clustering(data, 6, distance="om")).with_names({2: "Second"})
    assert "equally near" in typology.summary()
    typology.save(tmp_path / "saved.medseq")
    loaded = medseq.load(tmp_path / "saved.medseq")
    assert loaded.summary() == typology.summary()
    backwards = loaded.predict(data.subset(slice(None, None, -1)))
    assert backwards["cluster"].tolist() == typology.labels.tolist()[::-1]
    with pytest.raises(medseq.MedseqError, match="data=False"):
        typology.save(tmp_path / "shared.medseq", data=False)
    with pytest.raises(medseq.MedseqError, match="no rule"):
        medseq.Typology(clustering(data, 2, "ward")).predict(data)


def test_a_matrix_of_ones_own_is_matched_by_id_and_saved(data, tmp_path):
    x = data.covariates["x"].to_numpy()  # people with one sequence differ in it
    frame = pd.DataFrame(np.abs(x[:, None] - x), data.ids, data.ids).iloc[::-1, ::-1]
    typology = medseq.Typology(clustering(data, 3, distance=frame))
    assert np.count_nonzero(np.diff(typology.labels.to_numpy()[np.argsort(x)])) == 2
    typology.save(tmp_path / "own.medseq")
    loaded = medseq.load(tmp_path / "own.medseq")
    assert medseq.quality(loaded).equals(medseq.quality(typology, frame))
    with pytest.raises(medseq.MedseqError, match="a matrix of your own"):
        loaded.predict(data)


def test_stored_partitions_open_without_any_dissimilarity(data, tmp_path, monkeypatch):
    found = partitions(data, [1, 2, 12], "ward", replicates=2)
    found.write(tmp_path / "all.parquet")
    monkeypatch.delattr(Measure, "pairwise")
    monkeypatch.delattr(Measure, "between")
    opened = Partitions.read(tmp_path / "all.parquet", data)
    assert (opened.rows, opened.dendrogram) == (found.rows, found.dendrogram)
    for clusters, each in found.clusterings.items():
        ours, theirs = (medseq.Typology(x) for x in (each, opened.clusterings[clusters]))
        assert ours.silhouettes.equals(theirs.silhouettes) and ours.central.equals(theirs.central)


def test_large_data_are_clustered_in_samples_and_everybody_is_assigned(monkeypatch):
    data = survey(1500, precision=1.6)[0]
    exact, sizes, pairwise = partitions(data, [3], distance="hamming"), [], Measure.pairwise
    monkeypatch.setattr(search, "MOST_SEARCHED_WHOLE", 500)
    monkeypatch.setattr(space, "JUDGES", 1000)
    monkeypatch.setattr(search, "SAMPLE_SIZE", 250)
    monkeypatch.setattr(
        Measure, "pairwise", lambda *given: sizes.append(len(given[1])) or pairwise(*given)
    )
    sampled = partitions(data, [3], distance="hamming")
    found, matrix = sampled.clusterings[3], hamming(data)
    assert max(sizes) <= 250 and not exact.notes
    assert "CLARA" in sampled.notes[0] and sampled.notes[0] in found.facts()
    assert found.objective == pytest.approx(data.weights @ matrix[found.medoids].min(axis=0))
    assert sampled.rows[0] == pytest.approx(exact.rows[0], rel=0.15, abs=0.01)
    assert found.objective == pytest.approx(exact.rows[0]["objective"])
    assert np.abs(found.widths - widths(matrix, found.assigned, data.weights)).mean() < 0.02
    assert (found.reclusterer()(data.weights).assigned == found.assigned).all()


def test_a_sample_stands_for_the_weights_and_has_its_size_however_uneven_they_are():
    weights = np.repeat([1e9, 1e5, 9.0, 1.0], [1, 9, 4990, 5000])
    rows, drawn = space.WeightedRows(None, None, 10_000, np.arange(10_000), weights, 0).draw_sample(
        2000
    )
    assert len(rows) == 2000 and (drawn[:10] == weights[:10]).all()
    assert drawn[10:].sum() == pytest.approx(weights[10:].sum())
    assert drawn[rows >= 5000].sum() / drawn[10:].sum() == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(
    ("clusters", "method", "message"),
    [
        ([2], "ward_d", "up to 100 .*kmedoids"),
        ([2], "k-medoids", "Did you mean 'kmedoids'"),
        ([], "kmedoids", "at least one number of clusters"),
        ([0], "kmedoids", "must be a whole number, 1 or more"),
        ([2.5], "kmedoids", "must be a whole number"),
        ([101], "kmedoids", "at most 100"),
        (range(1, 10**8), "kmedoids", r"range\(1, 13\)"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(
    data, clusters, method, message, monkeypatch
):
    monkeypatch.setattr(module, "MOST_IN_MATRIX", 100)
    monkeypatch.delattr(Measure, "pairwise")
    with pytest.raises(medseq.MedseqError, match=message):
        partitions(data, clusters, method)


def test_clusters_need_distinct_sequences_with_weight():
    data = from_codes([[0, 0], [0, 0], [0, 1], [1, 1]], [1, 1, 1, 0])
    with pytest.raises(medseq.MedseqError, match="2 distinct sequences with a weight above 0"):
        partitions(data, [3])
    assert cluster_for_comparison(data, 3) is None


@both_methods
def test_a_second_opinion_is_the_usual_typology_of_everybody_or_of_a_sample(method, monkeypatch):
    data = survey()[0]
    usual = clustering(data, 3, method, None)
    assert (cluster_for_comparison(data, 3, method).assigned == usual.assigned).all()
    monkeypatch.setattr(Measure, "seconds_per_pair", lambda *_: 2 * module.OPINION_SECONDS / 99**2)
    sampled = cluster_for_comparison(data, 3, method)
    assert 98 <= len(sampled.data) <= 99
    assert medseq.agreement(*map(medseq.Typology, (usual, sampled))).adjusted_rand > 0.9
