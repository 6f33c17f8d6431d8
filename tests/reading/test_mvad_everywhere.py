"""MVAD gives the same data, and the same fit, in every format and layout."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

import medseq
from medseq.reading.config import EXAMPLES
from tests.reading.helpers import to_long, to_spells

MONTHS = [f"m{number}" for number in range(1, 71)]
WIDE = {"sequence": {"from": "m1", "to": "m70"}}
LONG = {"layout": "long", "time": "time", "state": "state"}
SPELLS = {"layout": "spells", "start": "start", "end": "end", "state": "state"}
STATES = ["employment", "FE", "HE", "joblessness", "school", "training"]


@pytest.fixture(scope="module")
def frame(mvad):
    raw = pd.read_csv(EXAMPLES["example:mvad"])
    months = raw[list(mvad.times)].set_axis(MONTHS, axis=1)
    return pd.concat([raw[["id", "weight", *mvad.covariates]], months], axis=1)


def log_likelihood(data):
    return medseq.fit(data, groups=3, model="UUN", gating=["gcse5eq"], strategy="quick").loglik


@pytest.fixture(scope="module")
def check(mvad):
    expected = log_likelihood(mvad)

    def same_as_mvad(load, path, **settings):
        common = {"id": "id", "weights": "weight", "covariates": list(mvad.covariates)}
        data = load(path, states=dict(zip(STATES, mvad.states, strict=True)), **common, **settings)
        np.testing.assert_array_equal(data.codes, mvad.codes)
        np.testing.assert_allclose(data.weights, mvad.weights, rtol=1e-14)
        pd.testing.assert_index_equal(data.ids, mvad.ids)
        pd.testing.assert_frame_equal(data.covariates, mvad.covariates)
        assert log_likelihood(data) == pytest.approx(expected, rel=1e-10)

    return same_as_mvad


def labelled(writer):
    def write(frame, path):
        codes = {state: number for number, state in enumerate(STATES, 1)}
        coded = frame.assign(**{month: frame[month].map(codes) for month in MONTHS})
        labels = {month: dict(enumerate(STATES, 1)) for month in MONTHS}
        writer(coded, str(path), variable_value_labels=labels)

    return write


def for_r(frame):
    texts = frame.columns.drop(["id", "weight"])
    return frame.astype(dict.fromkeys(texts, object)).astype(dict.fromkeys(MONTHS, "category"))


WRITERS = {
    "plain.csv": lambda frame, path: frame.to_csv(path, index=False),
    "row names.csv": lambda frame, path: frame.to_csv(path),
    "packed.csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "german.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", index=False),
    "unicode.tsv": lambda frame, path: frame.to_csv(path, sep="\t", encoding="utf-16"),
    "text.parquet": lambda frame, path: frame.to_parquet(path, row_group_size=100),
    "factors.parquet": lambda frame, path: for_r(frame).to_parquet(path),
    "book.xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "stata.dta": labelled(pyreadstat.write_dta),
    "spss.sav": labelled(pyreadstat.write_sav),
    "sas.xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
    "r.rds": lambda frame, path: rdata.write_rds(path, for_r(frame)),
    "r.RData": lambda frame, path: rdata.write_rda(path, {"mvad": for_r(frame)}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_format(name, frame, check, load, tmp_path):
    WRITERS[name](frame, tmp_path / name)
    check(load, tmp_path / name, **WIDE)


def test_example(check, load):
    check(load, ["example:mvad"], sequence={"from": "Jul.93", "to": "Jun.99"}, drop_first=2)


@pytest.mark.slow
@pytest.mark.parametrize("spell", [str, "t{}".format, "mvad"])
def test_long(spell, mvad, frame, check, load):
    long = to_long(frame, MONTHS)
    long["time"] = long["time"].map(dict(enumerate(mvad.times, 1)) if spell == "mvad" else spell)
    check(load, long.sort_values(["id", "time"]).to_csv(index=False), **LONG)


def test_spells(frame, check, load):
    check(load, to_spells(frame, MONTHS).to_csv(index=False), **SPELLS)


def test_spells_with_exclusive_dates(frame, check, load):
    spells = to_spells(frame, MONTHS)
    days = pd.date_range("1993-09-01", periods=71, freq="MS").strftime("%d %b %Y")
    spells = spells.assign(start=days[spells["start"] - 1], end=days[spells["end"]])
    check(load, spells.to_csv(index=False), **SPELLS, end_inclusive=False, time_unit="month")


def test_wave_files_and_a_covariate_file(frame, check, load, write):
    waves = [
        write(frame[["id", *MONTHS[:30]]].to_csv(index=False), "early.csv"),
        write(frame[["id", *MONTHS[30:]]][::-1].to_csv(index=False), "late.csv"),
    ]
    background = write(frame.drop(columns=MONTHS)[::-1].to_csv(index=False), "people.csv")
    check(load, waves, covariate_path=background, **WIDE)


def test_the_example_is_the_papers_data(mvad):
    assert mvad.codes.shape == (712, 70)
    assert len(np.unique(mvad.codes, axis=0)) == 490
    assert all(
        list(column.cat.categories) == ["no", "yes"] for _, column in mvad.covariates.items()
    )
