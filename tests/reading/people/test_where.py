"""Selecting rows by a column's values."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from medseq import MedseqError, MedseqWarning, SequenceData
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns, load_data
from tests.reading.helpers import said, spelt

LONG = {"layout": "long", "id": "id", "time": "t", "state": "s"}
WIDE = {"id": "id", "sequence": ["t1", "t2"]}
PEOPLE = """id,t1,t2,sex,born,seen,stratum,psu
1,a,b,f,1960,2019-12-31,x,1
2,b,b,m,1965,2020-01-01,x,2
3,a,a,f,1970,2020-12-31,y,1
4,b,a,,-9,2021-01-01,y,2
5,b,a,m,,,y,2
"""


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ({"sex": "f"}, [1, 3]),
        ({"sex": ["m", None]}, [2, 4, 5]),
        ({"sex": {"not": "f"}}, [2, 4, 5]),
        ({"sex": {"not": ["f", ""]}}, [2, 5]),
        ({"born": 1965.0}, [2]),
        ({"born": {"to": 1965}}, [1, 2]),
        ({"born": {"from": 1965}, "sex": "f"}, [3]),
        ({"seen": {"from": 2020, "to": 2020}}, [2, 3]),
        ({"seen": {"from": "2020-01-02"}}, [3, 4]),
    ],
)
def test_conditions(load, where, ids):
    data = load(PEOPLE, **WIDE, where=where, missing=[-9])
    assert (data.ids.tolist(), len(data.dropped), data.losses) == (ids, 0, ())
    assert f"5 rows of data.csv: {len(ids)} used, {5 - len(ids)} left out (not sel" in said(data)


def test_rows_without_an_id(load):
    rows = "id,t,s\nMZ,1,a\nMZ,2,b\n,1,a\n,2,c\nNB,1,b\nNB,2,b\n"
    with pytest.raises(MedseqError, match=r'row 4: the id is missing.*where: \{id: \{not: ""'):
        load(rows, **LONG)
    data = load(rows, **LONG, where={"id": {"not": ""}})
    assert (data.ids.tolist(), spelt(data), data.losses) == (["MZ", "NB"], ["a b", "b b"], ())


def test_one_row_of_each_pair_and_the_files_own_row_numbers(load):
    rows = "id,t,s,step\n1,1,a,start\n1,2,a,done\n1,3,b,start\n1,4,b,done\n"
    keys = LONG | {"time_unit": "event", "where": {"step": "done"}}
    assert spelt(load(rows, **keys)) == ["a b"]
    with pytest.raises(MedseqError, match="row 6: the time is missing"):
        load(rows + "1,,c,done\n", **keys)


def test_a_subgroup_keeps_the_whole_design(load):
    women = load(PEOPLE, **WIDE, where={"sex": "f"}, strata="stratum", psu="psu")
    assert (women.strata.tolist(), women.empty_units) == ([0, 1], (0, 1))
    assert load(PEOPLE, **WIDE, where={"sex": "f"}, strata="stratum").empty_units == (0, 1, 1)


def test_a_column_of_another_file_selects_people(write):
    config = DataConfig(
        path=str(write("id,t,s\n2,1,b\n1,1,a\n1,2,c\n3,1,a\n9,1,z\n")),
        covariate_path=str(write(PEOPLE, "people.csv")),
        where={"sex": "f"},
        **LONG,
    )
    data = load_data(config)
    assert (data.ids.tolist(), spelt(data)) == ([1, 3], ["a c", "a ."])
    assert load_columns(config, ["born"])["born"].to_dict() == {1: 1960, 3: 1970}


def test_a_wave_may_have_no_selected_row(load, write):
    waves = [write("id,t,s\n1,1,a\n", "w1.csv"), write("id,t,s\n1,2,b\n1,3,c\n", "w2.csv")]
    assert spelt(load(waves, **LONG, where={"t": {"from": 2}})) == ["b c"]


def test_a_channel_adds_its_own_condition(load):
    rows = "id,t,s,part,sex\n1,1,job,work,f\n1,1,wed,home,f\n2,1,edu,work,m\n2,1,one,home,m\n"
    channels = {name: {"where": {"part": name}} for name in ("work", "home")}
    data = load(rows, **LONG, where={"sex": "f"}, channels=channels)
    assert [spelt(data.channel(name)) for name in channels] == [["job"], ["wed"]]


@pytest.mark.parametrize("value", [2, "female"])
def test_a_labelled_value_goes_by_code_or_label(load, tmp_path, value):
    frame = pd.DataFrame({"id": [1, 2], "t1": "a", "t2": "b", "sex": [1.0, 2.0]})
    labels = {"sex": {1: "male", 2: "female"}}
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), variable_value_labels=labels)
    assert load(tmp_path / "a.sav", **WIDE, where={"sex": value}).ids.tolist() == [2]


def test_a_slip_in_a_condition_is_not_silent(load):
    frame = pd.DataFrame({"t1": ["a", "b"], "region": ["north", "south"]}, index=[7, 9])
    options = {"sequence": ["t1"], "id": frame.index}
    assert SequenceData.from_wide(frame, **options, where={"region": "south"}).ids.tolist() == [9]
    with pytest.warns(MedseqWarning, match="no row has that value.*Did you mean 'north'"):
        SequenceData.from_wide(frame, **options, where={"region": {"not": np.array(["nort"])}})
    with pytest.raises(MedseqError, match=r"selects no row.*Did you mean 'north'"):
        SequenceData.from_wide(frame, **options, where={"region": "North"})
    (loss,) = load(PEOPLE + "6,a,a,F,,,y,2", **WIDE, where={"sex": "f"}).losses
    assert "also has 'F'" in loss
    with pytest.raises(MedseqError, match="`where` names the column 'sx'"):
        load(PEOPLE, **WIDE, where={"sx": "f"})
    with pytest.raises(MedseqError, match="take numbers or dates"):
        load(PEOPLE, **WIDE, where={"sex": {"from": "f"}})
