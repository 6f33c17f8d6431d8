import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.storage.files import FORMAT_VERSION
from tests.helpers import ROOT, as_frame, quiet_fit, survey

DATA, _ = survey(precision=[4, 4, np.inf])
FIT = quiet_fit(DATA, 3, "UU", "x + sex")


def new_wave(frame):
    times = [name for name in frame if name.startswith("t")]
    covariates = [name for name in ("x", "sex") if name in frame]
    return medseq.SequenceData.from_wide(frame, times, id="id", covariates=covariates)


def test_without_smoothing_the_fitted_data_get_their_memberships():
    table = FIT.predict(DATA, smoothing=0)
    assert np.array_equal(table.filter(like="p_"), FIT.memberships)
    assert table["cluster"].tolist() == FIT.labels.tolist()


def test_columns_states_and_levels_are_matched_by_name():
    frame = as_frame(DATA).query("sex == 'm' and t0 != 's0'").head(5)
    table = FIT.predict(new_wave(frame[frame.columns[::-1]]))
    pd.testing.assert_frame_equal(table, FIT.predict(DATA).loc[frame["id"]], check_index_type=False)


def test_part_of_the_time_span_counts_as_not_observed():
    early = FIT.predict(new_wave(as_frame(DATA).drop(columns=list(DATA.times[4:]))))
    blanked = FIT.predict(replace(DATA, codes=np.where(np.arange(12) < 4, DATA.codes, -1)))
    assert (early["observed"] == 4).all()
    assert early.filter(like="p_").to_numpy() == pytest.approx(blanked.filter(like="p_").to_numpy())


def test_a_time_point_under_another_name_is_pointed_out():
    with pytest.warns(medseq.MedseqWarning, match="'t3' counts as not observed.*'t03' is ignored"):
        FIT.predict(new_wave(as_frame(DATA).rename(columns={"t3": "t03"})))


def test_a_likely_code_for_no_answer_is_pointed_out():
    with pytest.warns(medseq.MedseqWarning, match="'x' has the values"):
        wave = new_wave(as_frame(DATA).head(2).assign(x=[0.5, 999]))
    with pytest.warns(medseq.MedseqWarning, match="'x', row 2: 999 is far from the fitted"):
        FIT.predict(wave)


def test_one_unusual_state_is_impossible_only_without_smoothing():
    data, _ = survey(precision=np.inf)
    fit = quiet_fit(data, 3, "UU")
    odd = replace(data, codes=np.where(np.arange(12) == 0, 3, data.codes)).subset(np.arange(3))
    exact = fit.predict(odd, smoothing=0)
    assert exact["impossible"].all() and exact["cluster"].isna().all()
    assert fit.predict(odd)["cluster"].tolist() == fit.labels[:3].tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.assign(t2="retired"), r"Column 't2', row 1 .*'retired'.*Recode"),
        (lambda f: f.assign(sex="d"), r"'sex', row 1: .*'d'.*f, m"),
        (lambda f: f.assign(x="tall"), r"'x', row 1: .*Give a number"),
        (lambda f: f.drop(columns="x"), "needs the covariate 'x'"),
        (lambda f: f.rename(columns={t: f"{t}b" for t in DATA.times}), "none of the model's"),
    ],
)
def test_what_the_model_has_not_seen_is_named(change, message):
    with pytest.raises(medseq.MedseqError, match=message):
        FIT.predict(new_wave(change(as_frame(DATA))))


def test_a_saved_model_opens_whole(tmp_path):
    design = {
        "strata": np.arange(300) % 2,
        "psu": np.arange(300) % 10,
        "replicate_weights": np.ones((300, 3)),
    }
    data = replace(DATA, ids=pd.Index([f"{n:04}" for n in range(300)], name="id"), **design)
    fit = quiet_fit(data, 4, "UUN", "sex * scale(x)", "GN", reference=2, smoothing=0.1)
    fit.save(tmp_path / "model")
    again = medseq.load(tmp_path / "model")
    assert again.summary() == fit.summary()
    for name in ("memberships", "central", "precision", "coefficients", "silhouettes", "trace"):
        assert getattr(again, name).equals(getattr(fit, name))
    assert again.predict(data).equals(fit.predict(data))
    assert all(np.array_equal(getattr(again.data, name), design[name]) for name in design)


def test_the_results_folder_of_format_1_still_opens():
    """Never write these files again: they stand for what users have stored."""
    folder = ROOT / "tests" / "saved" / "format_1"
    fit = medseq.load(folder)
    stored = pd.read_csv(folder / "tables" / "memberships.csv", index_col="id").drop("p005")
    assert fit.data.dropped.to_dict("index") == {4: {"id": "p005", "reason": "no state observed"}}
    assert fit.memberships.to_numpy() == pytest.approx(stored.filter(like="p_").to_numpy())
    assert fit.clusters["label"][fit.labels].tolist() == stored["label"].tolist()
    assert fit.bic == pd.read_json(folder / "summary.json", typ="series", precise_float=True)["bic"]
    assert len(medseq.bootstrap(fit, 5).coefficients) == fit.coefficients.size > 0


def test_a_newer_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "model", "w") as archive:
        archive.writestr("format_version", str(FORMAT_VERSION + 1))
    with pytest.raises(medseq.MedseqError, match=rf"version {FORMAT_VERSION + 1}.*Upgrade medseq"):
        medseq.load(tmp_path / "model")


def test_a_damaged_or_absent_model_is_refused(tmp_path):
    FIT.save(tmp_path / "model")
    whole = (tmp_path / "model").read_bytes()
    for content in (b"", whole[:-100], whole[:500] + bytes(50) + whole[550:]):
        (tmp_path / "model").write_bytes(content)
        with pytest.raises(medseq.MedseqError, match="damaged"):
            medseq.load(tmp_path / "model")
    with pytest.raises(medseq.MedseqError, match="Cannot open"):
        medseq.load(tmp_path)


def test_a_gated_model_without_data_simulates_by_the_overall_shares(tmp_path):
    fit = quiet_fit(survey(slope=3)[0], 3, "CC", "x")
    fit.save(tmp_path / "model", data=False)
    drawn, clusters = medseq.simulate(20_000, medseq.load(tmp_path / "model"))
    shares = np.average(fit.memberships, axis=0, weights=fit.data.weights)
    assert clusters.value_counts(normalize=True).sort_index().tolist() == pytest.approx(
        shares, abs=0.01
    )
    assert shares.min() < 0.25 and drawn.covariates.shape == (20_000, 0)
    assert quiet_fit(drawn, 3, "CC").central.equals(fit.central)
