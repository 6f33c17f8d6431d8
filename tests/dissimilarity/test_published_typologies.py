"""Repeating published work: PAM from Ward's clusters, given medoids, and matrices from files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.dissimilarity.measures.config import DistanceConfig
from medseq.typology.methods.partitions import Partitions, cluster_for_comparison, partitions
from medseq.typology.typology import clustering_of
from tests.helpers import from_codes, survey

pytestmark = pytest.mark.filterwarnings("ignore:.*order of the rows")


def careers(people=200, seed=1):
    """Sequences without types, whose dissimilarities have many ties."""
    rng = np.random.default_rng(seed)
    return from_codes(
        (rng.integers(4, size=(people, 1)) + (rng.random((people, 12)) < 0.15).cumsum(1)) % 4
    )


DATA = careers()


def kmedoids(data, clusters, **keywords):
    return medseq.typologies(data, clusters, method="kmedoids", replicates=0, **keywords).fit(
        clusters
    )


def test_a_note_says_when_our_search_beats_the_published_recipe():
    ours, recipe = (partitions(DATA, range(2, 10), start=s, replicates=0) for s in (None, "ward"))
    gains = []
    for clusters, found in recipe.clusterings.items():
        gains.append(100 * (1 - ours.clusterings[clusters].objective / found.objective))
        notes = [note for note in found.cautions() if "own search" in note]
        assert [f"{gains[-1]:.2g}% lower" in note for note in notes] == [True] * (gains[-1] > 0)
    assert min(gains) == 0 < max(gains)


def test_replicates_follow_the_published_recipe_also_after_saving(tmp_path):
    rng = np.random.default_rng(0)
    costs = rng.uniform(0.5, 1, (4, 4)) * (1 - np.eye(4))  # so that few distances are tied
    distance = {"measure": "hamming", "substitution": costs + costs.T}

    def medoids(people, start):
        found = kmedoids(from_codes(DATA.codes[people]), 9, start=start, distance=distance)
        return sorted(clustering_of(found).typical.tolist())

    kmedoids(DATA, 9, start="ward", distance=distance).save(tmp_path / "saved.medseq")
    recluster = clustering_of(medseq.load(tmp_path / "saved.medseq")).reclusterer()
    differs = []
    for copies in 1 + rng.poisson(size=(4, 200)):
        replicate = sorted(recluster(copies.astype(float)).searched(rng).typical.tolist())
        people = np.repeat(np.arange(200), copies)
        assert replicate == medoids(people, "ward")
        differs.append(replicate != medoids(people, None))
    assert any(differs)


def test_given_medoids_are_kept_in_their_order_and_never_move(tmp_path):
    twin = int(
        np.flatnonzero(pd.DataFrame(DATA.codes).duplicated())[0]
    )  # not the first of its kind
    data = replace(DATA, ids=pd.Index([f"p{n}" for n in range(200)], name="id"))
    data = replace(data, weights=np.where(np.arange(200) == 150, 0.0, 1.0))
    people = [150, twin, 3]
    found = medseq.typologies(data, method="kmedoids", medoids=data.ids[people])
    found.fit(3).save(tmp_path / "saved.medseq")
    typology = medseq.load(tmp_path / "saved.medseq")
    assert typology.clusters["medoid_id"].tolist() == data.ids[people].tolist()
    nearest = medseq.distances(data).to_numpy()[people].argmin(axis=0)
    assert typology.labels.tolist() == (nearest + 1).tolist()
    assert typology.predict(data)["cluster"].tolist() == typology.labels.tolist()
    assert clustering_of(typology).reclusterer() is None
    assert found.table["stability"].isna().all() and found.replicates == 0


@pytest.mark.parametrize(
    ("medoids", "message"),
    [([1, 0], "the id 0"), ([1, "x"], "the id x"), ([5, 5], "5 and 5")],
)
def test_medoids_that_cannot_be_are_refused(medoids, message):
    with pytest.raises(medseq.MedseqError, match=message):
        medseq.typologies(DATA, method="kmedoids", medoids=medoids)


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        ("kmedoids", {"criterion": "icl"}),
        ("kmedoids", {"start": "random"}),
        ("ward", {"start": "ward"}),
        ("ward", {"medoids": np.array([1, 2, 3])}),
        ("ward", {"simulations": 3}),
        ("ward", {"models": "CC"}),
    ],
)
def test_a_keyword_without_effect_gets_a_warning(method, keywords):
    with pytest.warns(medseq.MedseqWarning, match=f"`{next(iter(keywords))}` has no effect"):
        found = medseq.typologies(DATA, 2, method=method, replicates=0, **keywords)
    assert found.table.equals(medseq.typologies(DATA, 2, method=method, replicates=0).table)


def test_ward_says_when_the_order_of_the_rows_matters():
    with pytest.warns(medseq.MedseqWarning, match="With 7 clusters.*order of the rows"):
        typology = medseq.typologies(DATA, 7, method="ward", replicates=0).fit(7)
    reported = clustering_of(typology).other_orders
    assert f"{min(reported):.2f}" in typology.warnings[0]
    shuffled = (DATA.subset(np.random.default_rng(n).permutation(200)) for n in range(10))
    others = (medseq.typologies(each, 7, method="ward", replicates=0).fit(7) for each in shuffled)
    seen = [medseq.agreement(typology, other).adjusted_rand for other in others]
    assert np.mean(reported) == pytest.approx(np.mean(seen), abs=0.1)
    clear = medseq.typologies(survey()[0], 3, method="ward", replicates=0).fit(3)
    assert clear.warnings == []


def test_ward_points_out_that_whole_weights_are_not_people():
    counted = replace(DATA, weights=1.0 + (np.arange(200) % 3 == 0))
    notes = [partitions(data, [2], "ward", replicates=0).notes for data in (counted, DATA)]
    assert "`frequency`" in notes[0][0] and notes[1] == []


FEW = replace(DATA.subset(range(12)), ids=pd.Index(range(50_000, 650_000, 50_000), name="id"))
MATRIX = medseq.distances(FEW, substitution="transition_rates")


def as_r_writes(frame):
    return frame.rename(index={100_000: "1e+05"}, columns={100_000: "1e+05"}).rename_axis(None)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: as_r_writes(MATRIX.iloc[::-1, [*range(1, 12), 0]]).to_csv(path),
        lambda path: MATRIX.to_csv(path, sep=";", decimal=","),
        lambda path: (
            MATRIX.iloc[::-1, ::-1].set_axis([f"d{n}" for n in range(12)], axis=1).to_csv(path)
        ),
    ],
)
def test_a_matrix_in_a_file_is_matched_by_id(write, tmp_path):
    write(file := tmp_path / "matrix.csv")
    some, distance = FEW.subset(range(1, 11)), {"path": file}
    found = partitions(some, [2, 3], distance=distance, replicates=0)
    found.write(tmp_path / "all.parquet")
    opened = Partitions.read(tmp_path / "all.parquet", some).clusterings[3]
    np.testing.assert_allclose(opened.dissimilarities.matrix, MATRIX.iloc[1:11, 1:11], rtol=1e-14)
    assert cluster_for_comparison(
        some, 3, distance=DistanceConfig(**distance)
    ).objective == pytest.approx(opened.objective)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (MATRIX.iloc[1:, 1:], "first column of matrix.csv lacks the id 50000"),
        (MATRIX.rename(columns={50_000: 7}), "header of matrix.csv lacks the id 50000"),
        (MATRIX.iloc[:, 1:], "12 rows and 12 columns"),
        (MATRIX.rename(index={150_000: 50_000}), "number 3 is empty or repeated"),
        (MATRIX.where(np.tri(12, dtype=bool)), "matrix.csv has .* for the ids"),
        (MATRIX.iloc[:, ::-1].set_axis(list("abcdefghijkl"), axis=1), "diagonal"),
        (MATRIX.astype(object).where(np.eye(12) == 0, "far"), "row 2: 'far' is not a number"),
    ],
)
def test_a_faulty_matrix_file_is_refused(frame, message, tmp_path):
    frame.to_csv(tmp_path / "matrix.csv")
    with pytest.raises(medseq.MedseqError, match=message):
        partitions(FEW, [2], distance={"path": tmp_path / "matrix.csv"})
