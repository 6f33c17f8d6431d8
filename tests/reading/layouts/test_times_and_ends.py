"""Durations, offsets, last changes and ends: each of these once gave wrong sequences."""

from functools import partial

import pandas as pd
import pyreadstat
import pytest

from medseq import MedseqError, SequenceData
from medseq.reading.config import DataConfig
from medseq.reading.formats.moments import local_moments
from medseq.reading.load import load_data
from medseq.reading.new_wave import for_new_wave, load_new_wave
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


OFFSETS = """id,t,s
1,2021-10-31T02:50:00+02:00,first
1,2021-10-31T02:10:00+01,second
2,2021-06-01T18:00:00+0900,first
2,2021-06-01T10:00:00Z,second
3,2021-06-01T10:15:00Z,first
3,2021-06-01T07:00:00-03:30,second
"""


def test_events_are_ordered_by_their_instants(load):
    assert spelt(load(OFFSETS, **LONG, time_unit="event")) == ["first second"] * 3
    by_day = load(OFFSETS, **LONG, time_unit="day", overlaps="later")
    assert (by_day.times, by_day.states) == (("2021-06-01", "2021-10-31"), ("second",))


def test_the_hour_that_comes_twice_is_two_hours(load):
    stamps = pd.date_range("2021-10-31", periods=4, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"id": 1, "t": stamps, "s": list("abcd")})[::-1]
    data = SequenceData.from_long(frame, id="id", time="t", state="s", time_unit="hour")
    assert (spelt(data), data.times[0]) == (["a b c d"], "2021-10-30 23:00")
    in_r = local_moments(stamps.as_unit("s").asi8.astype(float), "Europe/Berlin")
    rows = frame.assign(t=in_r[::-1]).to_csv(index=False)
    assert spelt(load(rows, **LONG, time_unit="event")) == ["a b c d"]


@pytest.mark.parametrize("day", ["2021-03-01 ", ""])
def test_milliseconds_after_a_comma(load, day):
    rows = f'id,t,s\n1,"{day}10:00:00,250",b\n1,"{day}10:00:00,120",a\n1,"{day}10:00:05,000",c'
    assert spelt(load(rows, **LONG, time_unit="event")) == ["a b c"]


@pytest.mark.parametrize(
    ("rows", "keys", "expected"),
    [
        ("1,0.0,open\n1,1.5,paused\n1,3.4,closed", {}, "open open paused paused closed"),
        ("1,0.0,open\n1,1.5,paused\n1,3.4,paused", {}, "open open paused paused"),
        ("1,2020-01-01,a\n1,2020-02-15,b", {"time_unit": "month"}, "a a b"),
        ("1,0.5,a\n1,2.2,b", {"align": {"state": "a"}}, "a a b"),
        ("1,0,a\n1,1.8,b", {"coarsen": "commonest"}, "a a b"),
        ("1,08:00,a\n1,09:30,b", {"time_unit": "hour"}, "a a b"),
    ],
)
def test_a_last_change_between_time_points_shows(load, rows, keys, expected):
    assert spelt(load("id,t,s\n" + rows, **CHANGES, **keys)) == [expected]


def test_compact_iso_weeks_have_a_week_53(load):
    rows = "id,t,e,s\n1,2020W51,2020W52,a\n1,2021W01,2021W01,b"
    data = load(rows, **CHANGES, end="e")
    assert (spelt(data), data.times[2]) == (["a a . b"], "2020-W53")
    assert spelt(load(rows.replace("W", "w"), **CHANGES, end="e")) == ["a a b"]


@pytest.mark.parametrize("name", ["a.dta", "a.sav", "a.csv"])
def test_a_calendar_that_lost_its_trailing_blanks(load, tmp_path, name):
    frame = pd.DataFrame({"id": [1, 2, 3], "cal": ["  1BP0", " 550", "  11"]})
    writers = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}
    writers.get(name[2:], partial(pd.DataFrame.to_csv, index=False))(frame, str(tmp_path / name))
    data = load(tmp_path / name, sequence=["cal"], split="characters", latest_first=True)
    assert spelt(data) == ["0 P B 1 . .", ". . 0 5 5 .", ". . 1 1 . ."]
    assert "2 cells of 'cal' have fewer than 6 characters" in said(data)


def test_a_spell_to_a_column(load):
    rows = 's1,s2,s3\n"(A,2)","(B,4)",NA\n"(B,6)",NA,NA\n"(A,1)","(B,1)","(A,1)"'
    keys = {"sequence": ["s1", "s2", "s3"]}
    assert spelt(load(rows, **keys, split="-")) == ["A A B B B B", "B B B B B B", "A B A . . ."]
    assert spelt(load(rows, **keys, split="-", latest_first=True))[0] == "B B B B A A"
    two = load(rows, **keys, split="-", where={"s3": ""})  # nobody has a third spell
    assert spelt(two) == ["A A B B B B", "B B B B B B"]
    with pytest.raises(MedseqError, match='Set `split: "-"`'):
        load(rows, **keys)


def test_the_state_after_the_end(load):
    rows, keys = "t1,t2,t3,t4\na,,b,\n,a,,\na,a,a,a\n,,,\nb,,,", {"after_end": "over"}
    keys["sequence"] = {"from": "t1", "to": "t4"}
    data = load(rows, **keys)
    assert spelt(data) == ["a . b over", ". a over over", "a a a a", "b over over over"]
    assert spelt(load(rows, **keys, missing_states="drop")) == ["a a a a", "b over over over"]
    assert spelt(load(rows, **keys, missing_states="state"))[0] == "a missing b over"


@pytest.mark.parametrize("layout", [LONG, CHANGES | {"end": "t"}], ids=["long", "spells"])
def test_someone_who_comes_back_later_has_not_ended(load, layout):
    rows = "id,t,s\n1,1,a\n1,5,a\n2,1,a\n2,3,\n3,1,a\n3,2,b\n3,3,b"
    data = load(rows, **layout, after_end="b", sequence={"from": 1, "to": 3})
    assert spelt(data) == ["a . .", "a b b", "a b b"]


def test_each_channel_ends_in_its_own_way(load):
    channels = {"x": {"sequence": ["a", "b"], "after_end": "over"}, "y": {"sequence": ["c", "d"]}}
    data = load("a,b,c,d\nk,,k,\n,,k,k", channels=channels)
    assert data.codes.tolist() == [[0, 1, 0, -1], [-1, -1, 0, 0]]


def test_the_mean_time_of_visits_that_end():
    frame = pd.DataFrame([["read"] * 2 + [None] * 21] * 20 + [["read"] * 2 + ["quiz"] * 21])
    data = SequenceData.from_wide(frame, frame.columns, id=frame.index, after_end="ended")
    assert (data.codes == data.states.index("quiz")).sum(axis=1).mean() == 1
    assert (data.codes >= 0).all()


def test_a_last_change_does_not_run_into_the_next_day(load):
    data = load("id,t,s\n1,00:00,a\n1,23:30,b", **CHANGES, time_unit="hour")
    assert (len(data.times), len(data.losses)) == (24, 1)


def test_a_column_that_a_new_wave_lacks_is_no_end(write):
    config = DataConfig(
        path=write("t1,t2,t3\na,a,a\na,,"), sequence=["t1", "t2", "t3"], after_end="z"
    )
    path = write("t1,t2\na,\na,a", "new.csv")
    new = load_new_wave(for_new_wave(config, path), path, load_data(config).channels, {})
    assert spelt(new) == ["a z .", "a a ."]


def test_only_a_calendar_that_can_have_lost_blanks_is_padded(load, tmp_path):
    keys = {"sequence": ["cal"], "split": "characters", "latest_first": True}
    pyreadstat.write_dta(pd.DataFrame({"cal": ["BP0", "55"]}), str(tmp_path / "a.dta"))
    assert spelt(load(tmp_path / "a.dta", **keys)) == ["0 P B", ". 5 5"]
    assert spelt(load("id,cal\n1,BP0\n2,55", **keys)) == ["0 P B", "5 5 ."]
    assert spelt(load('id,cal\n1," P "\n2,55', **keys)) == [". P .", "5 5 ."]
