"""What Stata, SPSS, SAS, R, Excel and Parquet files say about their own values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from medseq import MedseqError
from tests.reading.helpers import said, spelt

FILES = Path(__file__).with_name("files")
TIMES = ["t1", "t2"]


@pytest.fixture
def spss(tmp_path):
    def save(labels, columns=None, **details):
        frame = pd.DataFrame(columns or {"id": [1.0, 2.0], "t1": [1, -3], "t2": [2, 3]})
        path = tmp_path / "data.sav"
        pyreadstat.write_sav(frame, str(path), variable_value_labels=labels, **details)
        return path

    return save


def test_spss_labels_and_declared_missing(spss, load):
    labels = {t: {1: "work", 2: "other", 3: "other", -3: "inapplicable", 7: ""} for t in TIMES}
    path = spss(labels, missing_ranges={"t1": [{"lo": -9, "hi": -1}]})
    data = load(path, id="id", sequence=TIMES)
    assert spelt(data) == ["work other (2)", ". other (3)"]
    assert data.ids.tolist() == [1, 2]
    assert data.ids.dtype == np.int64
    merged = load(path, sequence=TIMES, states={1: "W", "other": "O", "inapplicable": "I"})
    assert spelt(merged) == ["W O", "I O"]
    assert merged.state_names["W"] == "work"


def test_an_unlabelled_wave_borrows_labels(spss, load):
    data = load(spss({"t1": {1: "work", 2: "school"}}), sequence=TIMES, missing=[-3])
    assert spelt(data) == ["work school", ". 3"]


def test_waves_that_swap_codes_are_matched_by_label(spss, load):
    labels = {"t1": {1: "work", 2: "school"}, "t2": {1: "school", 2: "work"}}
    path = spss(labels, {"t1": [1, 2], "t2": [1, 2]})
    assert spelt(load(path, sequence=TIMES, states=["work", "school"]))[0] == "work school"
    for states in (None, [1, 2]):
        with pytest.raises(MedseqError, match="the code 1 is labelled 'school', but in"):
            load(path, sequence=TIMES, states=states)


def test_labels_that_are_numbers_are_not_taken_for_codes(spss, load):
    path = spss({"t1": {1: "0", 2: "1"}}, {"t1": [1, 2]})
    assert spelt(load(path, sequence=["t1"], states={1: "none", 2: "one"})) == ["none", "one"]


def test_only_fully_labelled_covariates_are_categorical(spss, load):
    columns = {"t1": [1, 2, 1, 2], "sex": [2, 1, 1, 2], "joy": [0, 4, 10, 7]}
    path = spss({"sex": {1: "woman", 2: "man"}, "joy": {0: "none", 10: "full"}}, columns)
    data = load(path, sequence=["t1"], covariates=["sex", "joy"])
    assert list(data.covariates["sex"].cat.categories) == ["woman", "man"]
    assert data.covariates["joy"].tolist() == [0, 4, 10, 7]
    assert "'10 = full'" in said(data)


def test_ids_that_a_float_has_rounded(spss, load):
    with pytest.raises(MedseqError, match="cannot hold that many digits"):
        load(spss({}, {"id": [2.0**60], "t1": [1]}), id="id", sequence=["t1"])


def test_stata_extended_missing_and_months(load, tmp_path):
    frame = pd.DataFrame({"id": [1, 1, 1], "month": [731, 732, 733], "state": [1, "a", 2]})
    pyreadstat.write_dta(
        frame,
        str(tmp_path / "data.dta"),
        missing_user_values={"state": ["a"]},
        variable_value_labels={"state": {1: "work", 2: "school", "a": "refused"}},
        variable_format={"month": "%tm"},
    )
    data = load(tmp_path / "data.dta", layout="long", id="id", time="month", state="state")
    assert spelt(data) == ["work . school"]
    assert data.times == ("2020-12", "2021-01", "2021-02")


def test_sas_special_missing(load):
    assert spelt(load(FILES / "tagged.sas7bdat", sequence=TIMES)) == ["1 2", ". 1", "2 ."]


def test_r_haven_labels_and_long_integers(load):
    data = load(FILES / "labelled.rds", id="id", sequence=TIMES)
    assert spelt(data) == ["work other (3)", "school other (4)", ". work"]
    assert data.ids.tolist() == [9007199254740993, 9007199254740992, 3]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("town", ["Zürich", "Genève"]),
        ("children", [1, 0]),
        ("urban", ["true", "false"]),
        ("degree", ["low", "high"]),
    ],
)
def test_r_missing_values_of_each_type(name, values, load):
    data = load(FILES / "labelled.rds", sequence=TIMES, covariates=name, missing_covariates="drop")
    assert data.covariates[name].tolist() == values


def test_r_list_column_is_refused_only_when_used(load):
    with pytest.raises(MedseqError, match="column 'visits' holds lists"):
        load(FILES / "labelled.rds", sequence=["visits"])


def test_r_objects_dates_and_traminer_marks(load):
    path = FILES / "several.RData"
    data = load(path, table="sequences", id="row_names", sequence={"from": "t1", "to": "t3"})
    assert (spelt(data), data.states) == (["a b .", ". a b"], ("b", "a"))
    assert data.ids.tolist() == ["ann", "bob"]
    columns = {name: name for name in ("id", "start", "end", "state")}
    data = load(path, layout="spells", time_unit="month", **columns)
    assert spelt(data) == ["work work school school", ". work work ."]


def test_excel_sheets_and_mixed_cells(load, tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({15: [1, "x"], 16: ["1", 1.0]}).to_excel(book, sheet_name="2020", startrow=3)
        pd.DataFrame({15: ["y"], 16: ["y"]}).to_excel(book, sheet_name="2021")
    settings = {"sequence": {"from": 15, "to": 16}}
    assert spelt(load(path, table=2020, **settings)) == ["1 1", "x 1"]
    with pytest.raises(MedseqError, match="Set `table` to one of '2020', '2021'"):
        load(path, **settings)
    with pytest.raises(MedseqError, match=r"book.xlsx \(2020\), column '15', row 6"):
        load(path, table=2020, states=[1], **settings)


def test_parquet_keeps_categoricals(load, tmp_path):
    degree = pd.Categorical(["low", "high", "low", "high"], ["low", "high"], ordered=True)
    frame = pd.DataFrame(
        {"t1": list("baab"), "degree": degree, "area": pd.Categorical([3, 3, 1, 1])}
    )
    frame.to_parquet(tmp_path / "data.parquet")
    data = load(tmp_path / "data.parquet", sequence=["t1"], covariates=["degree", "area"])
    assert data.states == ("a", "b")
    assert data.covariates["degree"].dtype == degree.dtype
    assert list(data.covariates["area"].cat.categories) == ["1", "3"]


@pytest.mark.parametrize("ending", ["parquet", "xlsx", "dta", "sav", "sas7bdat", "xpt", "rds"])
@pytest.mark.parametrize("content", ["", "t1,t2\na,b\n"])
def test_a_file_that_is_not_what_its_ending_says(ending, content, load, write):
    with pytest.raises(MedseqError, match=f"data.{ending}"):
        load(write(content, f"data.{ending}"), sequence=TIMES)


def test_a_sheet_without_a_header(load, tmp_path):
    path, rows = tmp_path / "book.xlsx", pd.DataFrame([[1, "a", "b"], [2, "a", "a"], [3, "b", "b"]])
    rows.to_excel(path, header=False, index=False)
    with pytest.raises(MedseqError, match="seems to lack a header"):
        load(path, sequence=["a", "b"])
    assert spelt(load(path, header=False, sequence=["column_2", "column_3"]))[0] == "a b"
    with pd.ExcelWriter(path, engine="openpyxl", mode="a") as book:
        rows.to_excel(book, sheet_name="named", header=["id", *TIMES], index=False)
    assert spelt(load(path, sequence=TIMES)) == ["a b", "a a", "b b"]
    with pytest.raises(MedseqError, match="seems to lack a header"):
        load(path, table="Sheet1", sequence=["a", "b"])


@pytest.mark.parametrize("ending", ["dta", "sav", "xpt"])
@pytest.mark.parametrize("old_text", [b"MalmXer", b"lXbel"])
def test_latin_1_text_beside_utf_8(ending, old_text, load, tmp_path):
    frame = pd.DataFrame({"t1": ["MalmXer", "café"], "t2": ["café", "café"]})
    writer = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}.get(
        ending, pyreadstat.write_xport
    )
    writer(frame, str(path := tmp_path / f"old.{ending}"), column_labels={"t1": "lXbel"})
    path.write_bytes(path.read_bytes().replace(old_text, old_text.replace(b"X", b"\xf6")))
    data = load(path, sequence=TIMES)
    assert spelt(data) == ["Malmöer café" if b"M" in old_text else "MalmXer café", "café café"]
    assert "`encoding`" in said(data)


@pytest.mark.parametrize("ending", ["dta", "sav"])
def test_a_last_letter_in_latin_1_is_kept_and_half_a_letter_in_utf_8_is_not(ending, load, tmp_path):
    frame = pd.DataFrame({"t1": ["cafX", "cafY"], "t2": ["étZ", "été"]})
    getattr(pyreadstat, f"write_{ending}")(frame, str(path := tmp_path / f"old.{ending}"))
    assert "`encoding`" not in said(load(path, sequence=TIMES))
    stored = path.read_bytes().replace(b"cafX", b"caf\xe9").replace(b"cafY", b"caf\xe8")
    path.write_bytes(stored.replace(b"tZ", b"t\xc3"))
    assert spelt(load(path, sequence=TIMES)) == ["café ét", "cafè été"]


def test_a_latin_1_value_label(load):
    data = load(FILES / "cases" / "old_label.dta", sequence=TIMES, covariates=["town"])
    assert set(data.covariates["town"]) == {"Lund", "Malmö"}


@pytest.mark.parametrize("index", [pd.RangeIndex(5, 9, 2), pd.Index([5, 7])])
def test_a_parquet_file_s_index_can_be_the_id(index, load, tmp_path):
    frame = pd.DataFrame({"t1": ["a", "b"], "t2": ["b", "b"]}, index.rename("pid"))
    frame.to_parquet(tmp_path / "data.parquet")
    assert load(tmp_path / "data.parquet", id="pid", sequence=TIMES).ids.tolist() == [5, 7]
