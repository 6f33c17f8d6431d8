"""A table of counted sequences is read exactly as the file with a row per person."""

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq import MedseqError, MedseqWarning, SequenceData
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns, load_data
from medseq.reading.new_wave import for_new_wave, load_new_wave
from tests.reading.helpers import said, spelt, to_long, to_spells

TIMES = ["t1", "t2", "t3"]
COUNTED = pd.DataFrame(map(list, ["aab", "zzz", "bba", "abb", "bbb", "aaa"]), columns=TIMES).assign(
    id=[7, 2, 5, 1, 9, 4],
    n=[3, 0, 1, 4, 2, 2],
    w=[1, 2, 0.5, 2, 1, 3],
    sex=list("fxmfmf"),
    region=list("nnnsss"),
    town=[1, 2, 3, 1, 2, 2],
)
EVERYBODY = COUNTED.loc[COUNTED.index.repeat(COUNTED["n"])].assign(id=range(1, 13))
LAYOUTS = {
    "wide": (lambda frame, _: frame, {"sequence": TIMES}),
    "long": (to_long, {"time": "time", "state": "state"}),
    "spells": (to_spells, {"start": "start", "end": "end", "state": "state"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "keys",
    [
        {"weights": "w", "covariates": ["sex"], "replicate_weights": ["w", "town"]},
        {"strata": "region", "where": {"sex": "f"}},
        {"strata": "region", "psu": "town", "where": {"sex": "m"}},
    ],
)
def test_counted_rows_are_read_as_separate_people(layout, keys):
    reshape, own = LAYOUTS[layout]
    read, keys = getattr(SequenceData, f"from_{layout}"), {"id": "id", **own, **keys}
    counted = read(reshape(COUNTED, TIMES), frequency="n", **keys)
    separate = read(reshape(EVERYBODY, TIMES), **keys)
    assert counted.to_frame().set_axis(separate.ids).equals(separate.to_frame())
    for name in ("states", "strata", "psu", "empty_units", "replicate_weights"):
        assert np.array_equal(getattr(counted, name), getattr(separate, name))
    assert counted.provenance.frequency_column == "n"


def test_ids_name_the_row_and_the_copy_and_later_columns_follow_them(write):
    config = DataConfig(path=write(COUNTED.to_csv()), sequence=TIMES, id="id", frequency="n")
    data, columns = load_data(config), load_columns(config, ["w"])
    assert data.ids[:5].tolist() == ["7|1", "7|2", "7|3", "5|1", "1|1"]
    assert list(data.provenance.id_columns) == ["id", "n_copy"]
    assert columns.loc[data.ids, "w"].tolist() == EVERYBODY["w"].tolist()
    assert "6 rows of data.csv: 5 used" in said(data) and "12 people" in said(data)


def test_ward_gives_the_clusters_of_a_row_per_person():
    with pytest.warns(MedseqWarning, match="numbered from 1"):
        counted = SequenceData.from_wide(COUNTED, TIMES, frequency="n")
    separate = SequenceData.from_wide(EVERYBODY, TIMES, id="id")
    options = {"groups": [2, 3], "method": "ward", "replicates": 0}
    one, other = (medseq.typologies(data, **options).fit(3) for data in (counted, separate))
    assert one.labels.equals(other.labels)


def test_channels_share_the_frequency_of_another_file(load, write):
    counts = write("id,n\n2,2\n3,5\n1,1", "counts.csv")
    channels = {"x": {"sequence": ["a"]}, "y": {"sequence": ["b"]}}
    keys = {"id": "id", "covariate_path": counts, "frequency": "n", "channels": channels}
    assert load("id,a,b\n1,k,m\n2,l,m", **keys).codes.tolist() == [[0, 0], [1, 0], [1, 0]]


def test_a_new_wave_may_be_counted_or_not(write):
    config = DataConfig(path=write("t1,n\na,2\nb,1"), sequence=["t1"], frequency="n")
    channels = load_data(config).channels
    for rows, expected in (("t1,n\nb,2\na,1", ["b", "b", "a"]), ("t1,x\nb,2\na,1", ["b", "a"])):
        path = write(rows, "new.csv")
        new = load_new_wave(for_new_wave(config, path), path, channels, {})
        assert spelt(new) == expected
    assert "no column 'n'" in said(new)


@pytest.mark.parametrize(
    ("count", "keys", "message"),
    [
        ("1.5", {}, "column 'n', row 3 .*`weights: n`"),
        ("-1", {}, "row 3 .*not 0, 1, 2"),
        ("", {}, "row 3 .*missing"),
        ("0", {}, "all frequencies are 0"),
        ("1e9", {}, "1,000,000,000 people"),
        ("1", {"weights": "n"}, "the same column"),
        ("1", {"sequence": {"from": "t1", "to": "n"}}, "'n', which has another use"),
    ],
)
def test_an_unusable_frequency_is_refused(load, count, keys, message):
    with pytest.raises(ValueError, match=message):
        load(f"t1,n\na,0\nb,{count}", **{"sequence": ["t1"], "frequency": "n"} | keys)


def test_a_long_file_needs_one_frequency_for_each_id(load):
    with pytest.raises(MedseqError, match="id 1 has another value"):
        load(
            "id,t,s,n\n1,1,a,2\n1,2,a,3", layout="long", id="id", time="t", state="s", frequency="n"
        )
