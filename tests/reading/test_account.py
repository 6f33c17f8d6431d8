"""The sequences are reconciled with the file."""

import pytest

from medseq.reading.checks.plausibility import doubts
from medseq.reading.config import DataConfig
from tests.reading.helpers import said, spelt

LONG = {"layout": "long", "id": "id", "time": "t", "state": "s"}
SPELLS = {"layout": "spells", "id": "id", "start": "t", "end": "e", "state": "s"}


def test_every_row_of_a_long_file_has_one_fate(load):
    rows = "id,t,s\n1,1,a\n1,1,a\n1,1,b\n1,2,b\n1,3,b\n1,4,a\n2,1,NA\n3,1,b\n3,3,-9\n4,1,a\n4,3,a\n"
    keys = {"sequence": {"from": 1, "to": 3}, "every": 2, "overlaps": "earlier", "missing": [-9]}
    data = load(rows, **LONG, **keys)
    assert data.notes[:3] == (
        "11 rows of data.csv: 5 used, 1 merged with another row of the same time, 5 left out (the "
        "person was dropped: 1; no state: 1; before the first time point or after the last: 1; "
        "between two time points: 1; another state was kept at that time: 1).",
        "Dropped 1 of 4 people (no state observed: 1).",
        "These values were read as not observed: '-9', 'NA'.",
    )
    assert not data.losses


@pytest.mark.parametrize(("coarsen", "fate"), [("first", "left out"), ("commonest", "merged")])
def test_a_spell_counts_if_any_of_it_shows(load, coarsen, fate):
    rows = "id,t,e,s\n1,1,4,a\n1,2,3,b\n1,3,8,b\n"
    data = load(rows, **SPELLS, overlaps="earlier", coarsen=coarsen)
    assert spelt(data) == ["a a a a b b b b"]
    assert data.notes[0].startswith(f"3 rows of data.csv: 2 used, 1 {fate}")


def test_a_spell_without_length_is_not_used(load):
    keys = SPELLS | {"end_inclusive": False, "coarsen": "commonest", "every": 4}
    data = load("id,t,e,s\n1,1,5,a\n1,2,2,a\n", **keys)
    assert "1 used, 1 left out (between two time points: 1)" in said(data)


def test_losing_most_rows_or_a_state_is_a_doubt(load):
    rows = (
        "id,t,e,s\n1,2020-01-01,2020-02-03,a\n1,2020-02-04,2020-02-09,b\n1,2020-02-10,2020-02-20,a"
    )
    data = load(rows, **SPELLS, time_unit="month")
    most, state = data.losses
    assert "2 of 3 (between" in most and "`time_unit`" in most
    assert "'b'" in state and "nobody's sequence" in state
    assert doubts(data, DataConfig(path="a.csv", **SPELLS))[:2] == [most, state]
    assert not load(rows, **SPELLS, time_unit="day").losses


def test_losing_most_people_is_a_loss_and_losing_half_is_not(load):
    rows = "id,t1,t2\n1,a,b\n2,a,\n"
    keys = {"id": "id", "sequence": ["t1", "t2"], "missing_states": "drop"}
    assert not load(rows, **keys).losses
    (loss,) = load(rows + "3,,b\n", **keys).losses
    assert "2 of 3 people (incomplete" in loss


def test_rows_left_out_on_request_are_no_loss(load):
    rows = "id,t,s\n" + "".join(f"1,{t},a\n" for t in range(12))
    for keys in ({"every": 6}, {"drop_first": 10}, {"sequence": [2, 9]}):
        data = load(rows, **LONG, **keys)
        assert ("2 used, 10 left out" in said(data), data.losses) == (True, ())


def test_rows_outside_the_time_points_do_not_hide_a_loss(load):
    rows = "id,t,s\n1,1,a\n1,2,\n1,3,\n" + "".join(f"1,{t},a\n" for t in range(4, 12))
    (loss,) = load(rows, **LONG, sequence={"from": 1, "to": 3}).losses
    assert "(no state: 2)" in loss
