"""`medseq predict` on files that are not written as the fitted data were."""

import re
import shutil

import pandas as pd
import pytest

import medseq
from medseq import MedseqError
from medseq.pipeline.predict import predict_file
from medseq.storage.files import MODEL_FILE
from tests.helpers import ROOT

SAVED = ROOT / "tests" / "saved" / "format_1"
SURVEY = pd.read_csv(SAVED / "survey.csv")
FITTED = pd.read_csv(SAVED / "tables" / "memberships.csv")
TIMES = [f"t{n}" for n in range(12)]


@pytest.fixture
def predict(tmp_path):
    def run(frame, config=None):
        frame.to_csv(tmp_path / "wave.csv", index=False)
        if config is not None:
            (tmp_path / "wave.yaml").write_text(config, "utf-8")
        config_file = None if config is None else tmp_path / "wave.yaml"
        predict_file(SAVED, tmp_path / "wave.csv", tmp_path / "out.csv", 0, config_file)
        return pd.read_csv(tmp_path / "out.csv")

    return run


def test_somebody_who_cannot_be_classified_keeps_an_empty_row(predict, tmp_path):
    assert predict(SURVEY)["id"].tolist() == SURVEY["id"].tolist()
    lines = (tmp_path / "out.csv").read_text("utf-8").splitlines()
    assert lines[5].rstrip(",") == "p005"
    assert lines[2].endswith(",12,False")


def test_a_config_declares_the_wave_s_own_codes(predict):
    wave = SURVEY.fillna("-9").replace({"s3": "retired"})
    with pytest.raises(MedseqError, match=r"(?s)without the state.*pass that as --config"):
        predict(wave)
    found = predict(wave, "data: {missing: [-9], states: {retired: D}}")
    pd.testing.assert_frame_equal(found[list(FITTED)], FITTED)


def test_a_config_gives_the_wave_another_layout(predict):
    wave = SURVEY.melt(["id", "x"], TIMES, "month", "activity")
    found = predict(wave, "data: {layout: long, time: month, state: activity}")
    pd.testing.assert_frame_equal(found[list(FITTED)], FITTED)


def test_a_key_outside_its_section_is_not_ignored(predict):
    with pytest.raises(MedseqError, match=r"wave.yaml needs correcting(.|\n)*'data.decimal'"):
        predict(SURVEY, "decimal: ','")


def saved_as(typology, folder):
    """The saved run, with another typology."""
    folder.mkdir()
    for name in ("reading.json", "summary.json"):
        shutil.copy(SAVED / name, folder)
    typology.save(folder / MODEL_FILE)
    return folder


def test_a_prediction_with_names_may_be_replaced_and_no_other_file(tmp_path):
    results = saved_as(medseq.load(SAVED).with_names({1: "Early"}), tmp_path / "results")
    for _ in range(2):
        predict_file(results, SAVED / "survey.csv", tmp_path / "out.csv", None, None)
    written = pd.read_csv(tmp_path / "out.csv")
    assert set(written["name"].dropna()) == {"Early"}
    written.assign(my_notes="kept").to_csv(tmp_path / "out.csv", index=False)
    with pytest.raises(MedseqError, match="not an earlier prediction"):
        predict_file(results, SAVED / "survey.csv", tmp_path / "out.csv", None, None)


def test_given_labels_say_that_they_cannot_classify_before_the_file_is_read(tmp_path):
    fit = medseq.load(SAVED)
    results = saved_as(medseq.Typology.from_labels(fit.data, fit.labels), tmp_path / "results")
    with pytest.raises(MedseqError, match="no rule for classifying"):
        predict_file(results, tmp_path / "absent.csv", tmp_path / "out.csv", None, None)


def printed_for(frame, tmp_path, results=SAVED):
    frame.to_csv(tmp_path / "wave.csv", index=False)
    return predict_file(results, tmp_path / "wave.csv", tmp_path / "out.csv", 0, None)


@pytest.mark.parametrize("weights", ["all", "some", "negative", "absent"])
def test_the_shares_are_weighted_if_the_file_has_usable_weights(weights, tmp_path):
    weight = SURVEY["weight"].where((SURVEY.index % 3 > 0) | (weights != "some"))
    frame = SURVEY.assign(weight=-weight if weights == "negative" else weight)
    printed = printed_for(frame.drop(columns=["weight"] * (weights == "absent")), tmp_path)
    is_weighted = weights in ("all", "some")
    totals = (weight if is_weighted else weight * 0 + 1).groupby(FITTED["cluster"]).sum()
    shares = re.findall(r"^ +([\d.]+%) ", printed, re.M)
    assert shares == [f"{share:.1%}" for share in (*totals / totals.sum(), 0)]  # nobody is noise
    assert ("weighted by 'weight'" in printed) == is_weighted != ("without weights" in printed)


def test_it_names_the_time_points_that_it_ignores(tmp_path):
    assert "ignore" not in printed_for(SURVEY, tmp_path)
    longer = SURVEY.assign(t12=SURVEY["t11"], t13=SURVEY["t11"])
    assert re.search("ignores .*'t12'.*'t13'", printed_for(longer, tmp_path))


def test_a_fixed_wave_classifies_as_its_earlier_typology_does(tmp_path):
    fit = medseq.load(SAVED)
    printed_for(SURVEY, tmp_path, saved_as(fit.apply(fit.data), tmp_path / "results"))
    assert pd.read_csv(tmp_path / "out.csv")["cluster"].equals(FITTED["cluster"])
