"""Dropouts, newcomers and new codes: each error names a setting, and that setting works."""

import re

import pandas as pd
import pytest
import yaml

from medseq import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.reading.new_wave import for_new_wave, load_new_wave
from tests.reading.helpers import spelt, to_long, to_spells

# Person 2 drops out, and person 4 is new.
FIRST = pd.DataFrame({"id": [1, 2, 3], "t1": list("aba"), "sex": list("fmm")})
SECOND = pd.DataFrame({"id": [1, 3, 4], "t2": list("bab"), "w": [2, 3, 4], "area": list("nss")})
LAYOUTS = {
    "wide": {"sequence": ["t1", "t2"]},
    "long": {"layout": "long", "time": "time", "state": "state"},
    "spells": {"layout": "spells", "start": "start", "end": "end", "state": "state"},
}


@pytest.fixture(params=LAYOUTS)
def layout(request):
    return request.param


def as_layout(wave, layout):
    if layout == "wide":
        return wave.to_csv(index=False)
    times = [name for name in wave if name.startswith("t")]
    rows = (to_long if layout == "long" else to_spells)(wave, times)
    rows[[name for name in ("time", "start", "end") if name in rows]] += int(times[0][1]) - 1
    return rows.to_csv(index=False)


def settings_named_by(read, keys):
    """Each `key: value` that the error offers, as a dict of the keys with that one changed."""
    with pytest.raises(MedseqError) as caught:
        read(**keys)
    return [keys | yaml.safe_load(line) for line in re.findall(r"`(\w+: .*?)`", str(caught.value))]


@pytest.fixture
def read_panel(load, write, layout):
    def read(second=SECOND, **keys):
        paths = [write(as_layout(w, layout), f"wave{n}.csv") for n, w in enumerate([FIRST, second])]
        return load(paths, id="id", **LAYOUTS[layout], **keys)

    return read


def test_dropouts_lack_the_new_weight(read_panel):
    drop, zero = (read_panel(**keys) for keys in settings_named_by(read_panel, {"weights": "w"}))
    assert (spelt(drop), drop.weights.tolist()) == (["a b", "a a", ". b"], [2, 3, 4])
    assert drop.dropped.to_numpy().tolist() == [[2, "weight missing"]]
    assert zero.weights.tolist() == [2, 0, 3, 4]
    replicated = read_panel(weights="w", missing_weights="zero", replicate_weights=["w"])
    assert replicated.replicate_weights.ravel().tolist() == [2, 0, 3, 4]


def test_a_code_stands_for_no_weight(read_panel):
    keys = {"weights": "w", "missing_weights": "drop", "second": SECOND.assign(w=[2, -9, 4])}
    assert read_panel(**settings_named_by(read_panel, keys)[0]).ids.tolist() == [1, 4]


def test_dropouts_lack_the_design_and_newcomers_a_covariate(read_panel):
    (keys,) = settings_named_by(read_panel, {"strata": "area"})
    assert spelt(read_panel(**keys)) == ["a b", "a a", ". b"]
    drop, level = settings_named_by(read_panel, {"covariates": ["sex"]})
    assert read_panel(**drop).ids.tolist() == [1, 2, 3]
    assert read_panel(**level).to_frame().loc[4, "sex"] == "missing"
    assert read_panel(missing_states="drop").ids.tolist() == [1, 3]


def test_one_long_file_has_a_weight_for_each_wave(load):
    def read(rows="id,time,state,w\n1,1,a,1\n1,2,b,2\n2,1,b,5", **keys):
        return load(rows, id="id", weights="w", **LAYOUTS["long"], **keys)

    assert read(**settings_named_by(read, {})[0]).weights.tolist() == [1, 5]
    assert read(covariate_coding={"w": {"at": "last"}}).weights.tolist() == [2, 5]
    only_last = read("id,time,state,w\n1,1,a,\n1,2,b,2\n2,1,b,", missing_weights="drop")
    assert spelt(only_last) == ["a b"]


@pytest.fixture
def read_later(write, layout):
    """Read new people with a model that knows the states a and b, and the sexes f and m."""

    def read(later, **keys):
        own = {"id": "id", "covariates": ["sex"], "missing": [-9], **LAYOUTS[layout]}
        config = DataConfig(path=write(as_layout(FIRST.assign(t2="b"), layout)), **own)
        channels, path = load_data(config).channels, write(as_layout(later, layout), "new.csv")
        config = for_new_wave(DataConfig(path=path, **own | keys), path)
        return load_new_wave(config, path, channels, {"sex": ("f", "m")})

    return read


def test_a_model_meets_a_new_state_code(read_later):
    later = FIRST.assign(t2=["5", "-9", "b"])
    merged, unobserved = settings_named_by(read_later, {"later": later})
    assert spelt(read_later(**merged)) == ["a a", "b .", "a b"]
    assert spelt(read_later(**unobserved)) == ["a .", "b .", "a b"]


def test_a_new_code_after_the_models_time_points_does_not_matter(read_later):
    new = read_later(FIRST.assign(t2="b", t3="5"))
    assert (spelt(new), new.states) == (["a b", "b b", "a b"], ("a", "b"))


def test_a_model_meets_a_new_level(read_later):
    later = FIRST.assign(t2="b", sex=list("mxf"))
    merged, left_out = settings_named_by(read_later, {"later": later})
    assert read_later(**merged).to_frame()["sex"].tolist() == list("mff")
    assert read_later(**left_out).ids.tolist() == [1, 3]
