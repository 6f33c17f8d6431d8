"""Durations, offsets, last changes and ends: each of these once gave wrong sequences."""

import pytest

from medseq import MedseqError
from tests.reading.helpers import said, spelt

LONG = {"layout": "long", "id": "id", "time": "t", "state": "s"}
CHANGES = {"layout": "spells", "id": "id", "start": "t", "state": "s"}
DURATIONS = CHANGES | {"duration": "d"}


@pytest.mark.parametrize(
    ("rows", "units", "expected"),
    [
        ("1,2021-01-01,59,a\n1,2021-03-01,31,b\n2,2021-01-01,90,b", "day month", "a a b|b b b"),
        ("1,2021-01-01,60,a\n2,2021-01-01,91,b", "day month", "a a a .|b b b b"),
        ("1,2020-01-01,366,a\n1,2021-01-01,1,b", "day year", "a b"),
        ("1,2021-01,1,a\n1,2021-04,1,b", "quarter month", "a a a b b b"),
        ("1,2021-02-01,1,a\n1,2021-03-01,0.25,b", "month week", "a a a a b b"),
        ("1,2021-02-01 10:00,120,a\n1,2021-02-01 10:02,61,b", "second minute", "a a b b"),
        ("1,07:00,120,a\n1,09:00,60,b", "minute hour", "a a b"),
        ("1,1990,24,a\n1,1992,12,b", "month", "a a b"),
    ],
)
def test_a_duration_has_its_own_unit(load, rows, units, expected):
    keys = dict(zip(("duration_unit", "time_unit"), units.split(), strict=False))
    assert spelt(load("id,t,d,s\n" + rows, **DURATIONS, **keys)) == expected.split("|")


def test_a_unit_that_is_assumed_or_cannot_be_converted_is_said(load):
    data = load("id,t,d,s\n1,2021-01-01,2,a", **DURATIONS, time_unit="month")
    assert "set `duration_unit`" in said(data)
    with pytest.raises(MedseqError, match="how many days a time point has"):
        load("id,t,d,s\n1,1,2,a", **DURATIONS, duration_unit="day")
