import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import medseq
from tests.helpers import ROOT, from_codes, naive_densities, quiet_fit, survey

DATA, _ = survey()
NEW, _ = survey(60, seed=2)
FIT = quiet_fit(DATA, 4, "UUN", "scale(x) + sex")


def test_names_follow_the_fit_everywhere(tmp_path):
    named = FIT.with_names({FIT.clusters["label"][2]: "Second", "3": "Third", "Noise": "Others"})
    named.with_reference("Third").save(tmp_path / "model")
    loaded = medseq.load(tmp_path / "model")
    assert (loaded.names, loaded.reference) == ({2: "Second", 3: "Third", 4: "Others"}, 3)
    assert loaded.clusters.drop(columns="name").equals(FIT.clusters)
    assert loaded.quality["name"].tolist() == ["", "Second", "Third", "Others", ""]
    predicted = loaded.predict(NEW)
    assert set(predicted.loc[predicted["cluster"] == 2, "name"]) == {"Second"}
    assert "name" not in FIT.clusters


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (
            {"(s0,5)-(s1,7)": "Gone"},
            r"'Gone' is for a cluster that does not exist.*Did you mean '\(s0,6\)",
        ),
        ({5: "Fifth"}, "'Fifth' is for a cluster that does not exist"),
        ({1: "Same", 2: "Same"}, "Two clusters are named"),
        ({4: "One", "Noise": "Other"}, "named both"),
        ({1: " "}, "Give some text"),
        (["One"], "by label or number"),
    ],
)
def test_a_name_that_does_not_fit_is_refused(names, message):
    with pytest.raises(medseq.MedseqError, match=message):
        FIT.with_names(names)


def test_the_score_is_the_weighted_log_likelihood():
    shares = FIT.predict_proportions(NEW.covariates).to_numpy()
    densities = (np.array([naive_densities(FIT, each) for each in NEW.codes]) * shares).sum(axis=1)
    expected = np.log(densities) @ NEW.weights / NEW.weights.mean()
    assert FIT.score(NEW, smoothing=0) == pytest.approx(expected, rel=1e-12)
    assert FIT.score(DATA, smoothing=0) == pytest.approx(FIT.loglik, rel=1e-12)


def test_only_smoothing_scores_an_impossible_sequence():
    fit = quiet_fit(from_codes([[0, 0]] * 5 + [[1, 1]] * 5), 2, "CC")
    assert fit.score(from_codes([[0, 1]]), smoothing=0) == -np.inf
    assert fit.score(from_codes([[0, 1]])) == pytest.approx(np.log(20.5 * 0.5 / 21**2))
    assert fit.score(from_codes([[0, 1], [0, 0]], [0, 1]), smoothing=0) == np.log(0.5)


@pytest.fixture
def bare(tmp_path):
    FIT.save(tmp_path / "model", data=False)
    return medseq.load(tmp_path / "model")


def test_a_model_without_its_data_predicts_the_same(bare, tmp_path):
    bare.with_names({1: "First"}).save(tmp_path / "again", data=False)
    for model in (bare, medseq.load(tmp_path / "again")):
        pd.testing.assert_frame_equal(model.predict(NEW).iloc[:, :8], FIT.predict(NEW), rtol=1e-9)
        assert model.score(NEW) == pytest.approx(FIT.score(NEW), rel=1e-12)
        assert model.coefficients.equals(FIT.coefficients)
        assert "saved without its data" in model.summary()


def test_it_holds_no_person_and_no_counts(bare, tmp_path):
    with zipfile.ZipFile(tmp_path / "model") as archive:
        names = [name for name in archive.namelist() if name.endswith(".parquet")]
        tables = {name: pq.read_table(io.BytesIO(archive.read(name))) for name in names}
    assert tables.pop("people.parquet").num_rows == 0
    cells = {name: t[name][0].as_py() for t in tables.values() for name in t.column_names}
    arrays = {name: cell for name, cell in cells.items() if isinstance(cell, list)}
    assert arrays.pop("counts") == [] and {t.num_rows for t in tables.values()} == {1}
    assert set(arrays) == {"central", "coefficients", "trace", "precision", "separated"}
    assert np.isfinite(arrays["precision"]).all()


@pytest.mark.parametrize(
    "use",
    [
        *(
            lambda fit, n=name: getattr(fit, n)
            for name in ("data", "labels", "clusters", "quality")
        ),
        *(lambda fit, n=name: getattr(fit, n) for name in ("observed", "channels", "indicators")),
        lambda fit: fit.transition_rates,
        lambda fit: fit.with_reference(2),
        lambda fit: fit.predict(NEW, smoothing=0),
        lambda fit: fit.save("never written"),
        lambda fit: medseq.bootstrap(fit, 2),
        lambda fit: medseq.plots.index(fit),
    ],
)
def test_what_needs_the_data_says_so(bare, use):
    with pytest.raises(medseq.MedseqError, match="saved with data=False"):
        use(bare)


def test_it_forgets_a_lone_stayer_and_warns_of_a_tiny_cluster(tmp_path):
    codes = [[0, 0, -1, -1]] * 60 + [[0, 0, 2, 1]] + [[1, 1, 1, 1]] * 3
    with pytest.warns(medseq.MedseqWarning, match="rests on fewer than 10 people"):
        quiet_fit(from_codes(codes), 2, "CC").save(tmp_path / "model", data=False)
    assert "(s0,2)-(*,2)" in medseq.load(tmp_path / "model").summary()


@pytest.mark.parametrize("name", ["with_data", "without_data"])
def test_models_of_format_2_predict_as_they_did(name):
    """They have two channels, a name and a scaled covariate. Never rewrite them."""
    folder = ROOT / "tests" / "saved" / "format_2"
    people = medseq.load(folder / "with_data.medseq").data
    found = medseq.load(folder / f"{name}.medseq").predict(people)
    expected = pd.read_csv(folder / "predicted.csv", index_col="id", keep_default_na=False)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-9)
