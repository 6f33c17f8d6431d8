"""Channels from a config, from data in memory, and in a new wave."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from medseq import MedseqError, SequenceData
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns, load_data
from medseq.reading.new_wave import for_new_wave, load_new_wave
from tests.reading.helpers import each_channel, spelt

BOTH = {
    "path": str(Path(__file__).parent / "records" / "multichannel.csv"),
    "id": "id",
    "channels": {
        "work": {"sequence": {"from": "work1", "to": "work3"}},
        "family": {"sequence": {"from": "fam1", "to": "fam3"}},
    },
}


def by_channel(data):
    return {part.channels[0].name: spelt(part) for part in each_channel(data)}


def test_channels_in_one_file():
    data = load_data(DataConfig.model_validate(BOTH))
    assert data.codes.shape == (4, 6)
    first = {name: people[0] for name, people in by_channel(data).items()}
    assert first == {"work": "edu job job", "family": "single single married"}


def test_channels_in_other_files_and_layouts(write, tmp_path):
    write("id,t1,t2,born\n1,a,b,0\n2,-9,a,1\n4,,,0\n", "work.csv")
    write("who,start,state\n3,1,x\n1,1,x\n1,2,y\n", "family.csv")
    write("id,w,sex\n3,2,m\n2,1,f\n1,4,f\n9,1,m\n", "people.csv")
    family = {"path": "family.csv", "id": "who", "layout": "spells", "start": "start"}
    settings = {"id": "id", "missing": [-9], "weights": "w", "covariate_path": "people.csv"}
    settings["align"] = {"origin": "born"}
    settings["channels"] = {
        "work": {"path": "work.csv", "sequence": ["t1", "t2"]},
        "family": family | {"state": "state", "align": None},
    }
    dumped = DataConfig.model_validate(settings).model_dump(by_alias=True, exclude_defaults=True)
    config = DataConfig.model_validate(dumped).resolved(tmp_path)
    assert config.files() == [tmp_path / f"{name}.csv" for name in ("work", "family", "people")]
    data = load_data(config)
    assert (data.ids.tolist(), data.weights.tolist()) == ([1, 2, 3], [4, 1, 2])
    assert by_channel(data) == {"work": ["a b", "a .", ". ."], "family": ["x y", ". .", "x ."]}
    assert data.dropped["id"].tolist() == [4]
    assert any(note.startswith("family: 1 person lacks this channel") for note in data.notes)
    assert load_columns(config, ["sex"])["sex"][3] == "m"


@pytest.mark.parametrize(
    ("family", "message"),
    [
        ({}, "in the channel 'family'.*needs `sequence`"),
        ({"sequence": ["f"], "weights": "w"}, "Extra inputs"),
        ({"sequence": ["f"], "every": 0}, "greater than or equal to 1"),
        ({"sequence": ["f"], "path": "b.csv"}, "several files need `id`"),
    ],
)
def test_mistakes_in_a_channel(family, message):
    with pytest.raises(ValidationError, match=message):
        DataConfig(path="a.csv", channels={"work": {"sequence": ["w"]}, "family": family})


def test_channels_must_share_people(load, write):
    channels = {"work": {}, "family": {"path": write("id,t\n2,x\n", "family.csv")}}
    with pytest.raises(MedseqError, match="nobody in the channel 'work' is in another"):
        load("id,t\n1,a\n", id="id", sequence=["t"], channels=channels)


def test_a_new_wave_may_have_some_of_the_channels(write):
    config = DataConfig.model_validate(BOTH)
    fitted = load_data(config).channels

    def read(content):
        path = write(content)
        return load_new_wave(for_new_wave(config, path), path, fitted, {})

    assert by_channel(read("id,fam2\n7,married\n")) == {"family": [". married ."]}
    assert read("id,fam2,work1\n7,married,edu\n").channels.names == ["work", "family"]
    with pytest.raises(MedseqError, match="none of the model's channels"):
        read("id,x\n7,1\n")


def test_a_new_wave_must_say_which_channel_its_columns_are(write):
    files = {name: {"path": write(f"id,t\n1,{name}\n", f"{name}.csv")} for name in ("x", "y")}
    config = DataConfig(id="id", sequence=["t"], channels=files)
    fitted, path = load_data(config).channels, write("id,t\n5,y\n", "new.csv")
    with pytest.raises(MedseqError, match="could belong to the channel 'x' or to 'y'"):
        load_new_wave(for_new_wave(config, path), path, fitted, {})
    said = DataConfig(path=path, id="id", sequence=["t"], channels={"x": {}, "y": {"path": path}})
    assert by_channel(load_new_wave(said, path, fitted, {})) == {"y": ["y"]}


@pytest.fixture
def survey():
    columns = {"work": [None, "a", "b", "a", None], "family": ["x", "y", None, "x", None]}
    design = {"w": [1, 2, 3, 4, 5], "stratum": list("nnsss"), "unit": [1, 2, 1, 2, 3]}
    return pd.DataFrame(columns | design | {"sex": list("mffff")}, index=[10, 20, 30, 40, 50])


def joined(work, family, work_options, family_options):
    return SequenceData.from_channels(
        {
            "work": SequenceData.from_wide(work, ["work"], id=work.index, **work_options),
            "family": SequenceData.from_wide(family, ["family"], id=family.index, **family_options),
        }
    )


@pytest.mark.filterwarnings("ignore:.*dropped")
def test_from_channels_matches_people_by_id(survey):
    options = {"weights": "w", "covariates": "sex", "strata": "stratum", "psu": "unit"}
    data = joined(survey, survey[::-1], options, options)
    assert (data.ids.tolist(), data.weights.tolist()) == ([20, 30, 40, 10], [2, 3, 4, 1])
    assert by_channel(data) == {"work": list("aba."), "family": list("y.xx")}
    assert data.covariates["sex"].tolist() == list("fffm")
    assert (data.strata.tolist(), len(set(data.psu)), data.empty_units) == ([0, 1, 1, 0], 4, (1,))
    assert data.dropped["id"].tolist() == [50]


@pytest.mark.filterwarnings("ignore:.*dropped")
@pytest.mark.parametrize(
    ("change", "first", "second", "message"),
    [
        ({"w": 9}, {"weights": "w"}, {"weights": "w"}, "'the weight', row 2: id 20 has another"),
        (
            {"sex": "m"},
            {"covariates": "sex"},
            {"covariates": "sex"},
            "'sex', row 2: id 20 has another",
        ),
        ({"stratum": "n"}, {"strata": "stratum"}, {"strata": "stratum"}, "stratum.* id 40 has"),
        ({}, {"weights": "w"}, {}, r"\(id 10\): the weight is missing"),
    ],
)
def test_from_channels_refuses_conflicts(change, first, second, message, survey):
    with pytest.raises(MedseqError, match=message):
        joined(survey, survey.assign(**change), first, second)


def test_from_channels_refuses_a_channel_without_people():
    work = SequenceData.from_wide(pd.DataFrame({"id": [1, 2], "t1": ["a", "b"]}), ["t1"], id="id")
    with pytest.raises(MedseqError, match="'family' has nobody"):
        SequenceData.from_channels({"work": work, "family": work.subset([])})


SAMPLE = pd.DataFrame({"work": "a", "family": "x", "unit": np.repeat(list("ABCDEF"), 4)})
SAMPLE["stratum"] = np.where(SAMPLE["unit"] < "E", "north", "south")


@pytest.mark.parametrize("design", [{"psu": "unit"}, {"psu": "unit", "strata": "stratum"}])
@pytest.mark.parametrize(
    ("work", "family"),
    [(SAMPLE[:16], SAMPLE.drop(range(8, 16))), (SAMPLE[2:], SAMPLE.drop([2, 3])[::-1])],
    ids=["each lacks two units", "each has half a unit"],
)
def test_from_channels_knows_sampling_units_by_their_labels(work, family, design):
    data = joined(work, family, design, design)
    pairs = set(zip(SAMPLE["unit"][data.ids], data.psu, strict=True))
    assert (len(pairs), len(set(data.psu)), data.empty_units) == (6, 6, ())


@pytest.mark.parametrize(("psu", "empty_units"), [("unit", (0, 1)), (None, (0,) * 4 + (1,) * 4)])
def test_from_channels_keeps_the_units_that_where_emptied(psu, empty_units):
    options = {"strata": "stratum", "psu": psu, "where": {"unit": {"not": ["B", "F"]}}}
    data = joined(SAMPLE, SAMPLE[::-1], options, options)
    assert data.empty_units == empty_units
    assert SequenceData.from_channels({"again": data.channel("work")}).empty_units == empty_units


def test_one_channel_has_only_the_people_who_are_in_it():
    data = joined(SAMPLE, SAMPLE[4:].rename(str), {"psu": "unit"}, {})
    family = data.channel("family")
    assert (len(data), family.ids.tolist(), family.empty_units) == (24, [*range(4, 24)], (0,))
    assert family.dropped.to_dict("list") == {
        "id": [0, 1, 2, 3],
        "reason": ["no state in 'family'"] * 4,
    }


def test_the_config_knows_ids_and_gaps_that_only_channels_name():
    channels = {"x": {"id": "pid", "missing_states": "state"}, "y": {"id": "person"}}
    config = DataConfig(path="a.csv", sequence=["t"], channels=channels)
    assert config.id_names() == ["pid"]
    assert [c.missing_states for c in config.by_channel().values()] == ["state", "marginalise"]
    assert not DataConfig(path="a.csv", sequence=["t"]).id_names()


def test_a_weight_in_single_precision_is_the_same_weight():
    work, options = SAMPLE.assign(w=1 / 3), {"weights": "w"}
    assert joined(work, work.astype({"w": "float32"}), options, options).weights[0] == 1 / 3
