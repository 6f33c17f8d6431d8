"""Ids stay as the source has them, frames are matched on them, and missing codes are checked."""

import warnings
from datetime import date
from io import BytesIO

import pandas as pd
import pyreadstat
import pytest

from medseq import MedseqError, MedseqWarning, SequenceData
from medseq.inference.columns import person_columns
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns
from medseq.storage.people import read_people, write_people

pytestmark = pytest.mark.filterwarnings("error::medseq.MedseqWarning")

DHS = ["   1  1", "   1 11", "  11  1"]
IDS = {
    "numbers": {"pid": [5003, 5001, 5002]},
    "from 0": {"pid": [0, 1, 2]},
    "digits": {"pid": ["103", "101", "102"]},
    "blanks": {"caseid": DHS},
    "dates": {"day": pd.date_range("2020", periods=3)},
    "compound": {"hh": [1.0, 1.0, 2.0], "day": pd.to_datetime(["2020", "2021", "2020"])},
}


def people(ids):
    return pd.DataFrame(ids).assign(t="a", income=[10.0, 20.0, 30.0])


def incomes(data, wanted, frame=None):
    return person_columns(data, wanted, frame, "outcome").iloc[:, 0].fillna(0).tolist()


@pytest.mark.parametrize("ids", IDS.values(), ids=IDS)
def test_a_frame_is_matched_on_the_id_columns(ids):
    frame = people(ids)
    later = frame[::-1].reset_index(drop=True)
    indexed = frame.set_index(list(ids))
    for data in (
        SequenceData.from_wide(frame, ["t"], id=list(ids)),
        SequenceData.from_wide(indexed, ["t"], id=indexed.index),
    ):
        assert incomes(data, "income", later) == [10, 20, 30]
        assert incomes(data, later.drop(columns="t")) == [10, 20, 30]
        assert incomes(data, "INCOME", later.rename(columns=str.upper)) == [10, 20, 30]
        assert incomes(data, "income", later[1:]) == [10, 20, 0]
        assert incomes(data, indexed["income"][::-1]) == [10, 20, 30]
        with pytest.raises(MedseqError, match="twice"):
            incomes(data, "income", pd.concat([later, later]))


@pytest.mark.parametrize("kind", ["numbers", "from 0"])
def test_matching_by_row_is_warned_of(kind):
    frame = people(IDS[kind])
    data = SequenceData.from_wide(frame, ["t"], id="pid")
    with pytest.warns(MedseqWarning, match="Index it by the data's ids") as caught:
        assert incomes(data, frame["income"]) == [10, 20, 30]
    assert caught[0].filename == __file__
    assert incomes(data, frame["income"].to_numpy()) == [10, 20, 30]
    by_index = SequenceData.from_wide(frame, ["t"], id=frame.index)
    assert incomes(by_index, frame["income"][::-1]) == [10, 20, 30]


@pytest.mark.parametrize("kind", ["digits", "blanks", "dates"])
def test_an_id_column_keeps_its_type_and_its_blanks(kind):
    ((name, ids),) = IDS[kind].items()
    assert SequenceData.from_wide(people(IDS[kind]), ["t"], id=name).ids.tolist() == list(ids)


def test_a_text_file_keeps_only_blanks_that_line_ids_up(load):
    keys = {"id": "id", "sequence": ["t"]}
    assert load("id,t\n" + ",a\n".join([*DHS, ""]), **keys).ids.tolist() == DHS
    assert load("t,id\na, ann\na, bob", **keys).ids.tolist() == ["ann", "bob"]


def test_files_that_spell_ids_differently_still_join(load, write, tmp_path):
    pyreadstat.write_dta(people({"id": DHS}), str(tmp_path / "a.dta"))
    more = write("id,x\n11  1,3\n1  1,1\n1 11,2")
    data = load(tmp_path / "a.dta", id="id", sequence=["t"], covariate_path=more, covariates="x")
    assert (data.ids.tolist(), data.covariates["x"].tolist()) == (DHS, [1, 2, 3])


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_arrays([[2, 2, 1], ["a", "b", "a"], pd.date_range("2020", periods=3)]),
        pd.date_range("2020", periods=3, freq="90min", tz="Europe/Berlin"),
        pd.Index([date(2020, 1, day) for day in (3, 1, 2)]),
        pd.Index([0.1, 2.0, 1e-9]),
        pd.Index([2**62, 2**62 + 1, 3]),
        pd.Index(["007", "7", " 7"]),
    ],
    ids=["compound", "times", "dates", "floats", "long", "text"],
)
def test_ids_survive_saving(index):
    frame = pd.DataFrame({"t": ["a", None, "b"], "unit": ["x", "y", "z"]}, index)
    with warnings.catch_warnings(action="ignore"):
        data = SequenceData.from_wide(frame, ["t"], id=index, psu="unit", missing=[-9])
    write_people(data, file := BytesIO())
    loaded = read_people(file)
    assert frame.assign(n=pd.Series(1, loaded.ids))["n"].fillna(0).tolist() == [1, 0, 1]
    assert loaded.dropped["id"].tolist() == [index[1]]
    assert [tuple(unit) for unit in loaded.provenance.units] == data.provenance.units
    assert loaded.provenance.missing_codes == {"": ["-9"]}


CODES = pd.DataFrame({"id": range(1, 6), "t": "a", "y": [3, -9, 88, 999, 7]})


def test_a_run_checks_every_column_for_missing_codes(write):
    def read(**keys):
        path = str(write(CODES.to_csv(index=False)))
        return load_columns(DataConfig(path=path, id="id", sequence=["t"], **keys), ["y"])["y"]

    with pytest.raises(MedseqError, match=r"'y' has the values \[-9, 88, 999\], which may mean"):
        read()
    with pytest.raises(MedseqError, match=r"values \[88, 999\]"):
        read(missing=[-9])
    with pytest.raises(MedseqError, match="column 'y' has the values"):
        read(where={"y": {"to": 5}})
    assert read(covariate_coding={"y": {"missing": [-9, 88, 999]}}).mean() == 5
    assert read(covariate_coding={"y": {"missing": []}}).count() == 5


def test_the_library_has_the_same_check_and_the_same_declaration():
    def read(**options):
        return SequenceData.from_wide(CODES.drop(columns="y"), ["t"], id="id", **options)

    with pytest.warns(MedseqWarning, match=r"outcome 'y' has the values \[-9, 88, 999\]"):
        incomes(read(), "y", CODES)
    with pytest.warns(MedseqWarning, match=r"values \[88, 999\]"):
        assert incomes(read(missing=[-9]), "y", CODES) == [3, 0, 88, 999, 7]
    declared = read(covariate_coding={"y": {"missing": [-9, 88, 999]}})
    assert incomes(declared, "y", CODES) == [3, 0, 0, 0, 7]
    assert incomes(read(covariate_coding={"y": {"missing": []}}), "y", CODES) == list(CODES["y"])
    with pytest.warns(MedseqWarning, match="covariate 'y' has the values"):
        SequenceData.from_wide(CODES, ["t"], id="id", covariates=["y"])


def test_rows_without_an_id_and_ids_that_differ_only_in_blanks():
    data = SequenceData.from_wide(
        people({"n": [1, 2, 3]}), ["t"], id=pd.Index(["a", " a", "b"], name="pid")
    )
    later = pd.DataFrame({"pid": ["b", "a", None, None], "income": [1, 2, 3, 4]})
    assert incomes(data, "income", later) == [2, 0, 1]


def test_the_row_labels_of_a_longer_frame_are_warned_of():
    data = SequenceData.from_wide(people({"pid": [1, 2, 3]}), ["t"], id="pid")
    with pytest.warns(MedseqWarning, match="unnamed index"):
        incomes(data, pd.Series(1.5, [4, 3, 2, 1]))
