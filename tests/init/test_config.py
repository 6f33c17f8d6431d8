"""`medseq init` writes a config that loads the data rightly."""

import re
from contextlib import suppress

import hypothesis
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import yaml
from hypothesis import strategies as st

from medseq import MedseqError
from medseq.init import write_config
from medseq.pipeline.config import Config
from medseq.reading.config import EXAMPLES, DataConfig
from medseq.reading.load import load_data
from tests.init.helpers import Init
from tests.reading.helpers import spelt, to_long, to_spells

TIMES = ["t1", "t2", "t3", "t4"]
WIDE = pd.DataFrame([list("aabb"), list("abbc"), list("cccc"), list("bbaa")], columns=TIMES)
WIDE = WIDE.assign(id=[5, 3, 8, 1], sex=list("ffmm"))
EXPECTED = ["a a b b", "a b b c", "c c c c", "b b a a"]


@pytest.fixture
def init(tmp_path):
    """The written settings, the data that they load, and the printed text."""

    def run(*files, answers=()):
        output = tmp_path / "my study" / "config.yaml"
        report = write_config(files, output, answers)
        settings = yaml.safe_load(output.read_text(encoding="utf-8"))["data"]
        data = load_data(DataConfig.model_validate(settings).resolved(output.parent))
        return settings, data, " ".join(report.split())

    return run


def test_mvad(init, mvad):
    settings, data, report = init(EXAMPLES["example:mvad"])
    assert settings["sequence"] == {"from": "Jul.93", "to": "Jun.99"}
    assert "covariates" not in settings
    np.testing.assert_array_equal(data.codes[:, 2:], mvad.codes)
    np.testing.assert_array_equal(data.weights, mvad.weights)
    assert "712 people, 72 time points and 6 states" in report
    assert "could be `covariates`: 'male', 'catholic'" in report
    assert "712 used" in report


@pytest.mark.parametrize(
    ("frame", "layout"),
    [
        (WIDE, "wide"),
        (WIDE[["id", "t3", "sex", "t1", "t4", "t2"]], "wide"),
        (to_long(WIDE, TIMES), "long"),
        (to_long(WIDE, TIMES)[["id", "time", "state"]].set_axis(list("xyz"), axis=1), "long"),
        (to_spells(WIDE, TIMES), "spells"),
        (to_spells(WIDE, TIMES).eval("end = end + 1"), "spells"),
    ],
)
def test_layouts(frame, layout, init, write):
    settings, data, _ = init(write(frame.to_csv(index=False)))
    assert (settings["layout"], settings["path"]) == (layout, "../data.csv")
    assert (spelt(data), data.ids.tolist()) == (EXPECTED, [5, 3, 8, 1])


def test_wave_files_with_the_same_columns_and_a_covariate_file(init, write):
    waves = [
        write(WIDE[["id", time]].to_csv(index=False, header=["id", "job"]), f"wave{time}.csv")
        for time in TIMES
    ]
    people = write(WIDE[["id", "sex"]].to_csv(index=False), "people.csv")
    settings, data, _ = init(people, *waves)
    assert spelt(data) == EXPECTED
    assert settings["covariate_path"] == "../people.csv"


def test_labelled_waves_across_a_century(init, tmp_path):
    files = [tmp_path / f"p{year}.sav" for year in ("00", "01", "99")]
    for file, codes in zip(files, ([1, 2, 2], [2, 2, -3], [1, 1, 8]), strict=True):
        kind, job = f"A{file.stem[1:]}", f"B{file.stem[1:]}"
        pyreadstat.write_sav(
            pd.DataFrame({"IDPERS": [1.0, 2.0, 3.0], kind: [0, 1, 0], job: codes}),
            str(file),
            column_labels={kind: "Kind of interview", job: "Working status"},
            variable_value_labels={job: {1: "work", 2: "home", 8: "refused", -3: "inapplicable"}},
            missing_ranges={job: [-3]},
        )
    settings, data, _ = init(*files)
    assert settings["sequence"] == ["B99", "B00", "B01"]
    assert spelt(data) == ["work work home", "work home home", ". home ."]


def test_awkward_text_is_quoted(init, write):
    states = ["no", "null", "a: b", "#1", '"x"', "010", "1.10", "é, ü", "{", "~"]
    frame = pd.DataFrame({"on: 1": states, "on: 2": [*states[1:], "-9"]})
    settings, data, _ = init(write(frame.to_csv(index=False), "it's #1.csv"), answers=[1])
    assert set(settings["states"]) == set(states) - {"null"}
    assert (settings["missing"], len(data)) == (["-9"], 10)


def test_waves_as_prefixes_in_a_file_each(init, write):
    waves = [
        write(WIDE[["id", time]].to_csv(index=False, header=["pidp", f"{w}_job"]), f"{w}_resp.csv")
        for w, time in zip("abcd", TIMES, strict=True)
    ]
    assert spelt(init(*waves[::-1])[1]) == EXPECTED


def test_the_settings_in_comments_are_valid(write, tmp_path):
    write_config([write(WIDE.to_csv(index=False))], output := tmp_path / "config.yaml")
    text = re.sub(r"(?m)^# (?=[a-z]+: )", "", output.read_text("utf-8"))
    config = Config.model_validate(yaml.safe_load(text))
    assert (config.typologies.method, config.report.time.per_unit) == ("kmedoids", 12)


@hypothesis.settings(suppress_health_check=[hypothesis.HealthCheck.function_scoped_fixture])
@hypothesis.given(
    st.lists(st.lists(st.text(max_size=4), min_size=3, max_size=3), min_size=1, max_size=5)
)
def test_the_config_is_valid_yaml_for_any_cells(tmp_path, rows):
    with suppress(MedseqError):
        run = Init(tmp_path, pd.DataFrame(rows * 2, columns=["t1", "t2", "t3"]))
        assert {each["path"] for each in (run.blocks() if run.asks else [run.settings])} == {
            "work.csv"
        }


def test_it_never_overwrites(write):
    existing = write("mine", "config.yaml")
    with pytest.raises(MedseqError, match="already exists"):
        write_config([write(WIDE.to_csv())], existing)
    assert existing.read_text("utf-8") == "mine"
