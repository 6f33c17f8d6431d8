"""People in a data frame stay who they are."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq import MedseqError, MedseqWarning, SequenceData
from medseq.reading.config import ONLY_FOR, DataConfig

TIMES = ["t1", "t2", "t3"]
INDEXES = {
    "rows": pd.RangeIndex(8),
    "shuffled": pd.Index([5, 3, 8, 1, 2, 7, 6, 4], name="row"),
    "text": pd.Index(["007", "7", "7.0", " a", "a", "NA", "", "b"]),
    "dates": pd.date_range("2020", periods=8),
    "pairs": pd.MultiIndex.from_product([[2, 1], list("dcba")], names=["hh", "day"]),
}


def people(index=None):
    rows = ["aaa", "bbb", "bbb", "aab", "bba", "aaa", "aaa", "bbb"]
    return pd.DataFrame(map(list, rows), index, TIMES).assign(w=np.arange(1.0, 9))


@pytest.mark.filterwarnings("ignore:The model has more parameters")
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_labels_go_back_into_the_frame(index):
    frame = people(index)
    fit = medseq.fit(
        SequenceData.from_wide(frame, TIMES, id=frame.index), 2, "CC", strategy="quick"
    )
    frame = frame[::-1].assign(cluster=fit.labels)
    clusters = frame.groupby("t1")["cluster"].unique()
    assert sorted(map(list, clusters)) == [[1], [2]]


def test_the_numbering_from_one_is_warned_of():
    with pytest.warns(MedseqWarning, match="id=frame.index") as caught:
        assert SequenceData.from_wide(people(), TIMES).ids.tolist() == list(range(1, 9))
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        SequenceData.from_wide(people(range(1, 9)), TIMES)


def test_a_series_of_ids_is_matched_to_the_rows():
    ids = pd.Series(list("abcdefgh"))
    assert SequenceData.from_wide(people(), TIMES, id=ids[::-1]).ids.tolist() == ids.tolist()
    assert SequenceData.from_wide(people(), TIMES, id=ids.tolist()).ids.tolist() == ids.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"id": pd.Series(range(8), range(1, 9))}, "matched to the frame's rows by its index"),
        ({"id": [1, 2]}, "2 values for 8 rows"),
        ({"id": np.zeros(8)}, "is repeated"),
        ({"id": [*range(7), None]}, "row 8: the id is missing"),
        ({"id": ["w", "hh"]}, "`id` names the column 'hh'"),
        ({"weights": people()["w"]}, "`weights` takes the names"),
        ({"covariates": people()["w"]}, "`covariates` takes the names"),
        ({"covariates": people()[["w"]] * 2}, "`covariates` takes the names"),
        ({"align": {"origin": people()["w"]}}, "`origin` takes the names"),
        ({"states": pd.Series({"a": "A", "b": "B"})}, "would ignore this Series' index"),
        ({"covariate_coding": {"x": "numeric"}}, "not in `covariates`"),
        ({"wieghts": "w"}, "Did you mean 'weights'"),
    ],
)
def test_values_that_cannot_be_matched_are_refused(options, message):
    with pytest.raises(MedseqError, match=message):
        SequenceData.from_wide(people(), TIMES, **options)


@pytest.mark.parametrize("layout", ["wide", "long", "spells"])
def test_the_keywords_are_the_configs_keys(layout):
    for_files = {"path", "table", "layout", "covariate_path", "covariate_table", "join", "channels"}
    for_files |= {"encoding", "header", "time_zone"}
    keys = {
        key: field
        for key, field in DataConfig.model_fields.items()
        if key not in for_files and layout in ONLY_FOR.get(key, [layout])
    }
    method = getattr(SequenceData, f"from_{layout}")
    assert not hasattr(method, "__signature__")
    _, *keywords = inspect.signature(method).parameters.values()
    assert {keyword.name for keyword in keywords} == set(keys)
    for keyword in keywords:
        usual = keys[keyword.name].default
        assert keyword.default in (keyword.empty, None if usual in ([], {}) else usual)
        assert f"\n{keyword.name} : " in method.__doc__


def test_a_key_of_another_layout_is_accepted_only_if_it_is_not_set():
    assert (
        len(SequenceData.from_wide(people(), TIMES, id="w", time_unit=None, overlaps="stop")) == 8
    )
    with pytest.raises(MedseqError, match="from_wide has no option `overlaps`"):
        SequenceData.from_wide(people(), TIMES, id="w", overlaps="later")


def test_people_who_are_dropped_stay_in_the_design(load):
    rows = "t,s,u\n,n,1\na,n,2\nb,s,1\n,s,1\n,s,2\n,,\n"
    data = load(rows, sequence=["t"], strata="s", psu="u")
    assert (data.strata.tolist(), data.psu.tolist(), data.empty_units) == ([0, 1], [1, 2], (0, 1))
    assert load(rows, sequence=["t"], strata="s").empty_units == (0, 1, 1)
