"""Reading a file from Python, and getting the data back as a frame."""

import io
import unicodedata
import warnings
from dataclasses import replace

import pandas as pd
import pytest

import medseq
from medseq import MedseqError, MedseqWarning, SequenceData
from medseq.reading.load import read_file
from medseq.storage.people import read_people, write_people
from tests.reading.helpers import spelt

FILE = "id,day,w,sex,t1,t2\n7,Mon,2,f,a,b\n3,Mon,1,m,b,\n3,Tue,4,m,a,a\n"
KEYS = {"id": ["id", "day"], "sequence": ["t1", "t2"]}


def test_a_file_is_read_with_keywords_and_given_back_by_id(write, monkeypatch):
    monkeypatch.chdir(write(FILE).parent)
    data = read_file("data.csv", **KEYS, weights="w", covariates=pd.Index(["sex"]))
    frame = data.to_frame()
    assert list(frame) == ["weight", "sex", "t1", "t2"]
    assert frame.loc["3|Tue"].tolist() == [4, "m", "a", "a"]
    assert frame["t2"].isna().tolist() == [False, True, False]
    frame.iloc[0] = frame.iloc[2]
    assert (data.weights[0], spelt(data)[0], data.to_frame()["sex"].iloc[0]) == (2, "a b", "f")


def test_a_frame_names_channels_and_loses_no_column_to_another_of_its_name():
    index = pd.MultiIndex.from_tuples([(1, "x"), (1, "y")])
    given = pd.DataFrame({"weight": [70, 80], "w": [1, 2], "t1": ["a", "b"], "u": "c"}, index)
    work = SequenceData.from_wide(given, ["t1"], id=index, weights="w", covariates=["weight", "t1"])
    assert work.to_frame().to_dict("list") == {
        "weight_": [1, 2],
        "weight": [70, 80],
        "t1": ["a", "b"],
        "t1_": ["a", "b"],
    }
    home = SequenceData.from_wide(given, ["u"], id=index)
    both = SequenceData.from_channels({"home": home, "work": work})
    assert list(both.to_frame())[-2:] == ["home: u", "work: t1"]
    assert both.to_frame().index.tolist() == [(1, "x"), (1, "y")]
    assert both.provenance.weights_column == "w"


def test_the_weights_column_is_saved_with_the_data(write):
    write_people(read_file(write(FILE), **KEYS, weights="w"), saved := io.BytesIO())
    assert read_people(saved).provenance.weights_column == "w"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weigths": "w"}, "`weigths`.*'weights'"),
        ({"align": {"orign": "w"}}, "`align`: there is no key `orign`"),
        ({"sequence": None}, "needs `sequence`"),
        ({"weights": "sex"}, "data.csv, column 'sex', row 2"),
        ({"covariate_coding": {"sx": "numeric"}}, "'sx' is in `covariate_coding`"),
    ],
)
def test_wrong_keywords_are_named(write, keys, message):
    with pytest.raises(MedseqError, match=message):
        read_file(write(FILE), **KEYS | keys)


def test_the_doubts_of_a_run_are_warnings(write):
    with pytest.warns(MedseqWarning, match="only one time point"):
        read_file(write(FILE), sequence=["t1"])
    with pytest.raises(MedseqError, match="from_wide"):
        read_file(pd.DataFrame())


@pytest.mark.parametrize(("stored", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_accents_in_a_path_may_be_stored_either_way(tmp_path, write, stored, typed):
    write(FILE, unicodedata.normalize(stored, "année/enquête.csv"))
    path = tmp_path / unicodedata.normalize(typed, "année/enquête.csv")
    assert read_file(path, **KEYS, weights="enquête.w").weights.tolist() == [2, 1, 4]
    with pytest.raises(MedseqError, match="no file"):
        read_file(path.with_name("été.csv"), **KEYS)


@pytest.mark.parametrize(
    ("ids", "is_warned"),
    [([1, 2], True), ([1.0, 0.0], True), ([0, 1], False), ([7, 9], False), (["1", "0"], False)],
)
def test_covariates_warn_where_ids_can_be_taken_for_positions(ids, is_warned):
    frame = pd.DataFrame({"t1": ["a", "b"], "sex": ["f", "m"]}, ids)
    data = SequenceData.from_wide(frame, ["t1"], id=frame.index, covariates=["sex"])
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert data.subset([1, 0]).to_frame().loc[ids, "sex"].tolist() == ["f", "m"]
        assert replace(data, notes=()).notes == () and not caught
        assert data.covariates.index.tolist() == [0, 1]
    assert ["to_frame()" in str(each.message) for each in caught] == [True] * is_warned
    assert all(each.filename == __file__ for each in caught)


@pytest.mark.parametrize("people", [[], [0]])
def test_a_fit_to_nobody_says_so(write, people):
    data = read_file(write(FILE.replace("Mon,2", "Mon,0")), **KEYS, weights="w")
    with pytest.raises(MedseqError, match="nobody"):
        medseq.fit(data.subset(people), 2, "CC")
