import pytest

from medseq import MedseqError
from medseq.data.channels import Channel, Channels
from medseq.reading.config import DataConfig
from medseq.reading.new_wave import load_new_wave
from tests.reading.helpers import said, spelt

WIDE = {"sequence": {"from": "t0", "to": "t3"}, "drop_first": 1}
TIMES = ("t1", "t2", "t3")


@pytest.fixture
def new_wave(write):
    def read(content, settings=WIDE, times=TIMES, states=("W", "S"), **covariates):
        common = {"id": "id", "weights": "w", "states": {1: "W", 2: "S"}, "missing": [-9]}
        config = DataConfig.model_validate({"path": "old.csv", **common, **settings})
        path = write(content, "new.csv")
        return load_new_wave(config, path, Channels([Channel("", states, times)]), covariates)

    return read


def test_columns_are_matched_by_name(new_wave):
    data = new_wave("t9,t3,id,t1,sex,age\nx,2,7,-9,f,30\n", sex=("m", "f"), age=None)
    assert (spelt(data), data.states, data.times) == ([". . S"], ("W", "S"), TIMES)
    assert list(data.covariates["sex"].cat.categories) == ["m", "f"]
    assert data.covariates.to_numpy().tolist() == [["f", 30.0]]


def test_long_and_spells_use_the_models_times(new_wave):
    months = ("2020-01", "2020-02", "2020-03")
    long = {"layout": "long", "time": "time", "state": "state"}
    data = new_wave("id,time,state\n1,Feb 2020,2\n1,Apr 2020,1\n", long, months)
    assert spelt(data) == [". S ."]
    assert "1 left out (before the first time point or after the last: 1)" in said(data)
    spells = {"layout": "spells", "start": "from", "end": "to", "state": "state"}
    assert spelt(new_wave("id,from,to,state\n1,2019-06,2020-02,1\n", spells, months)) == ["W W ."]
    going_on = "id,from,to,state\n1,2020-01,,1\n2,2020-01,2020-02,2\n"
    assert spelt(new_wave(going_on, spells, months)) == ["W W .", "S S ."]
    with pytest.raises(MedseqError, match="no state at any of the model's time points"):
        new_wave("id,from,to,state\n1,2021-06,2021-08,1\n", spells, months)


def test_short_sequences_are_neither_dropped_nor_padded_with_a_state(new_wave):
    assert spelt(new_wave("id,t1\n1,1\n", WIDE | {"missing_states": "drop"})) == ["W . ."]
    as_state = {"settings": WIDE | {"missing_states": "state"}, "states": ("W", "S", "missing")}
    assert spelt(new_wave("id,t1,t3\n1,1,2\n", **as_state)) == ["W . S"]
    assert spelt(new_wave("id,t1,t2,t3\n1,1,,2\n", **as_state)) == ["W missing S"]


def test_covariates_may_come_from_the_covariate_file(new_wave, write):
    settings = WIDE | {"covariate_path": write("id,age\n1,20\n2,30\n", "people.csv")}
    assert new_wave("id,t1\n2,1\n", settings, age=None).covariates["age"].tolist() == [30]
    assert new_wave("id,t1,age\n2,1,31\n", settings, age=None).covariates["age"].tolist() == [31]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,t1,sex\n1,3,f\n", "new.csv, column 't1', row 2: .* without the state '3'"),
        ("id,t1,sex\n1,1,x\n", "new.csv, column 'sex', row 2: .* without the level 'x'"),
        ("id,t1\n1,1\n", "column 'sex', which is not in new.csv"),
        ("id,t9,sex\n1,1,f\n", "none of the model's time points"),
    ],
)
def test_errors(content, message, new_wave):
    with pytest.raises(MedseqError, match=message):
        new_wave(content, sex=("m", "f"))
