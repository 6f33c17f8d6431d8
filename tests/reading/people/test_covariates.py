"""Covariates and the survey's design."""

import numpy as np
import pandas as pd
import pytest

from medseq import MedseqError, SequenceData
from medseq.reading.config import DataConfig
from medseq.reading.covariates import with_labels
from medseq.reading.load import load_columns, load_data

N = 24
PEOPLE = pd.DataFrame(
    {
        "id": np.arange(N) * 7 + 100,
        "t": list("ab") * 12,
        "sex": ["m", "f", "f"] * 8,
        "degree": ["low", "mid", "high", "low"] * 6,
        "born": 1950 + np.arange(N) * 5 % 11,
        "area": [10, 2] * 12,
    }
)


@pytest.fixture
def read(load):
    def with_covariates(names, columns=None, **settings):
        content = PEOPLE.assign(**columns or {}).to_csv(index=False)
        return load(content, id="id", sequence=["t"], covariates=names, **settings)

    return with_covariates


@pytest.mark.parametrize(
    ("name", "coding", "levels", "ordered"),
    [
        ("degree", {}, ["high", "low", "mid"], False),
        ("degree", {"reference": "mid"}, ["mid", "high", "low"], False),
        (
            "degree",
            {"kind": "ordered", "levels": ["low", "mid", "high", "top"]},
            ["low", "mid", "high"],
            True,
        ),
        ("area", "categorical", ["2", "10"], False),
        ("area", {"reference": 10}, ["10", "2"], False),
    ],
)
def test_levels(name, coding, levels, ordered, read):
    column = read([name], covariate_coding={name: coding}).covariates[name]
    assert (list(column.cat.categories), column.cat.ordered) == (levels, ordered)
    assert column.tolist() == PEOPLE[name].astype(str).tolist()


def test_missing_covariates(read):
    gaps = {"sex": PEOPLE["sex"].mask(PEOPLE.index < 2), "born": PEOPLE["born"].replace(1955, -9)}
    with pytest.raises(MedseqError, match=r"for 4 of 24 people \('sex' for 2, 'born' for 3\)"):
        read(["sex", "born"], gaps, missing=[-9])
    data = read(["sex", "born"], gaps, missing=[-9], missing_covariates="drop")
    assert len(data) == len(data.covariates) == len(data.weights) == 20
    assert data.dropped["id"].tolist() == [100, 107, 184, 261]
    assert data.dropped["reason"].iloc[-1] == "covariate 'born' missing"
    column = read(["sex"], gaps, missing_covariates="level").covariates["sex"]
    assert (list(column.cat.categories), column[0]) == (["f", "m", "missing"], "missing")
    with pytest.raises(MedseqError, match="numeric covariate cannot have a level"):
        read(["born"], gaps, missing=[-9], missing_covariates="level")


def test_a_positive_missing_state_code_is_a_real_covariate_value(read):
    assert read(["area"], missing=[2]).covariates["area"].tolist() == PEOPLE["area"].tolist()


@pytest.mark.parametrize(
    ("values", "coding", "message"),
    [
        (1, {}, "'x' is constant"),
        (2020 - PEOPLE["born"], {}, "'x' follows from 'born'"),
        (PEOPLE["sex"].map({"m": "yes", "f": "no"}), {}, "'x' follows from 'sex'"),
        (PEOPLE["id"], {}, "'x' looks like an id"),
        ([f"p{n}" for n in range(N)], {}, "'x' looks like an id"),
        ([20, 30, 40, -9] * 6, {}, r"values \[-9\], which may mean 'no answer'"),
        ([20, 30, 40, 999] * 6, {}, r"values \[999\]"),
        ([20, 30, 40, "refused"] * 6, {}, "row 5: 'refused' is not a number"),
        (PEOPLE["degree"], "ordered", "the order of .* is not known"),
        (PEOPLE["degree"], {"reference": "top"}, "nobody has the reference level 'top'"),
        (PEOPLE["degree"], {"levels": ["low", "mid"]}, "row 4: the level 'high' is not in"),
    ],
)
def test_covariates_that_are_refused(values, coding, message, read):
    with pytest.raises(MedseqError, match=message):
        read(["sex", "born", "x"], {"x": values}, covariate_coding={"x": coding})


def test_stating_numeric_accepts_doubtful_numbers(read):
    data = read(["x"], {"x": [-1, 0, 1] * 8}, covariate_coding={"x": "numeric"})
    assert data.covariates["x"].tolist() == [-1, 0, 1] * 8


def test_people_of_weight_zero_stay_but_inform_no_covariate(read):
    weights = {"w": (PEOPLE["sex"] == "f") * 2}
    assert read([], weights, weights="w").weights.tolist() == weights["w"].tolist()
    with pytest.raises(MedseqError, match="'sex' is constant"):
        read(["sex"], weights, weights="w")


def test_survey_design(load):
    content = "t,region,unit,r1,r2\na,N,1,1,0\na,N,2,0,2\n,,,,\nb,S,1,3,1\nb,N,1,1,1\n"
    design = {"strata": "region", "psu": "unit", "replicate_weights": {"from": "r1", "to": "r2"}}
    data = load(content, sequence=["t"], **design)
    assert (data.strata.tolist(), data.psu.tolist()) == ([0, 0, 1, 0], [0, 1, 2, 0])
    assert data.replicate_weights.tolist() == [[1, 0], [0, 2], [3, 1], [1, 1]]
    with pytest.raises(MedseqError, match=r"'unit', row 5 .*the value is missing"):
        load(content.replace("S,1", "S,"), sequence=["t"], **design)


def test_constructors_accept_one_person_and_any_index():
    data = SequenceData.from_wide(
        PEOPLE.set_index("id")[5:6], ["t"], id="id", covariates=["sex", "born"]
    )
    assert (data.ids.tolist(), data.states) == ([135], ("b",))
    assert data.covariates.to_dict("index") == {0: {"sex": "f", "born": 1953.0}}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": "born"}, "no option `weight`. Did you mean 'weights'"),
        ({"every": 0}, "`every`"),
        ({"covariates": ["sexx"]}, "not in the data frame. Did you mean 'sex'"),
    ],
)
def test_constructor_mistakes(options, message):
    with pytest.raises(MedseqError, match=message):
        SequenceData.from_wide(PEOPLE, ["t"], **options)


COHORTS = {1: "1930-38", 2: "1939-45", 3: "later", 4: "later"}


@pytest.mark.parametrize("reference", [2, "1939-45"])
def test_levels_give_labels_to_codes(load, reference):
    coding = {"born": {"levels": COHORTS, "reference": reference}}
    data = load(
        "t,born\na,3\nb,1\na,2.0\nb,4", sequence=["t"], covariates="born", covariate_coding=coding
    )
    born = data.to_frame()["born"]
    assert born.tolist() == ["later", "1930-38", "1939-45", "later"]
    assert list(born.cat.categories) == ["1939-45", "1930-38", "later"]


def test_columns_that_are_read_later_get_their_labels_too(write):
    coding = {"born": {"levels": COHORTS, "missing": [9]}}
    config = DataConfig(
        path=write("t,born\na,2\nb,9\na,1"), sequence=["t"], covariate_coding=coding
    )
    in_file = load_columns(config, ["born"], "report.by")["born"]
    assert in_file.cat.codes.tolist() == [1, -1, 0]
    labels = load_data(config).provenance.level_labels["born"]
    assert with_labels(pd.Series([2, None, 1], in_file.index), labels, "born").equals(in_file)
    with pytest.raises(MedseqError, match="'7'"):
        with_labels(pd.Series([2, 7]), labels, "born")
