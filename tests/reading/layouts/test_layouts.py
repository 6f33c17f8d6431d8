"""Column ranges, the order of times, the rules for spells, and joined files."""

import pandas as pd
import pytest

from medseq import MedseqError, SequenceData
from tests.reading.helpers import spelt

LONG = {"layout": "long", "id": "id", "time": "time", "state": "state"}
SPELLS = {"layout": "spells", "id": "id", "start": "start", "end": "end", "state": "state"}


def long_of(times, **options):
    """One person whose state is s0 at the first of these times, s1 at the second, and so on."""
    states = [f"s{index}" for index in range(len(times))]
    frame = pd.DataFrame({"id": 1, "time": times, "state": states})[::-1]
    return SequenceData.from_long(frame, id="id", time="time", state="state", **options)


def spells_of(load, rows, **settings):
    return load("id,start,end,state\n" + rows.replace(" ", "\n"), **SPELLS, **settings)


@pytest.mark.parametrize(
    ("header", "first", "last", "times"),
    [
        ("t1,t10,t11,t2,t3", "t1", "t10", "t1 t2 t3 t10"),
        ("p98c,p99c,p00c,p01c", "p99c", "p01c", "p99c p00c p01c"),
        ("Apr.94,Dec.93,Jan.94", "Dec.93", "Apr.94", "Dec.93 Jan.94 Apr.94"),
        ("Apr.94,Mai.94,Jun.94", "Apr.94", "Jun.94", "Apr.94 Mai.94 Jun.94"),
        ("m11_93,m12_93,m1_94", "m11_93", "m1_94", "m11_93 m12_93 m1_94"),
        ("h23,h0,h1", "h23", "h1", "h23 h0 h1"),
    ],
)
def test_column_ranges(header, first, last, times, load):
    content = f"{header}\n{','.join('a' * len(header.split(',')))}\n"
    assert load(content, sequence={"from": first, "to": last}).times == tuple(times.split())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sequence": {"from": "b", "to": "a"}}, "'a' comes first"),
        ({"sequence": {"from": "a", "to": "b"}, "weights": "w"}, "includes the column 'w'"),
        ({"sequence": ["a", "b"], "drop_first": 2}, "leaves none of the 2"),
    ],
)
def test_wrong_ranges(settings, message, load):
    with pytest.raises(MedseqError, match=message):
        load("a,w,b\nx,1,x\n", **settings)


@pytest.mark.parametrize(
    "times",
    [
        [2, 10, 11.5],
        [1993.25, 1993.5, 1994],
        ["t2", "t10", "t11"],
        ["w98", "w99", "w00"],
        ["98", "99", "00"],
        ["2001w9", "2001w10", "2002w1"],
        ["Dec.99", "Jan.00", "Sept.00"],
        ["Dec-67", "Jan-68", "Jan-70"],
        ["December 1999", "April 2000", "May 2000"],
        ["12/1999", "1/2000", "10/2000"],
        ["12.1999", "01.2000", "10.2000"],
        ["1999m12", "2000m2", "2000m10"],
        ["Q4 1999", "Q1 2000", "Q2 2000"],
        ["31.12.1999", "01.02.2000", "02.02.2000"],
        ["12/31/1999", "1/2/2000", "2/1/2000"],
        ["Dec 31, 1999", "2 Jan 2000", "2000-02-01T00:00:00"],
        pd.to_datetime(["1999-12-31", "2000-01-02", "2000-02-01"]),
        pd.period_range("1999-12", periods=3, freq="M"),
        pd.Categorical(["spring", "autumn", "end"], ["spring", "autumn", "end"], ordered=True),
    ],
    ids=lambda times: str(times[0]),
)
def test_times_sort_as_times(times):
    assert spelt(long_of(times)) == ["s0 s1 s2"]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2020", "02/01/2020"], "could have the day or the month first"),
        (["13/01/2020", "01/13/2020"], "there is no date"),
        (["2020-01", "2020-02", "soon"], "row 1: 'soon' is not a date"),
        (["2020-01", "2020"], "names no month"),
        (["1", "2", "x"], "row 1: cannot place 'x'"),
        (["spring", "autumn"], "list the times in order"),
        ([1, None], "row 1: the time is missing"),
        ([1, 1.0], "row 2: id 1 has two different states at time 1"),
    ],
)
def test_doubtful_times(times, message):
    with pytest.raises(MedseqError, match=message):
        long_of(times)


@pytest.mark.filterwarnings("ignore:.* in nobody's sequence")
def test_settings_that_settle_times():
    dates = ["01/02/2020", "02/01/2020"]
    assert spelt(long_of(dates, day_first=True)) == ["s1 s0"]
    assert long_of(dates, day_first=False, time_unit="month").times == ("2020-01", "2020-02")
    assert spelt(long_of(["spring", "autumn"], sequence=["spring", "autumn"])) == ["s0 s1"]
    window = {"sequence": {"from": 2, "to": 7}, "drop_first": 1, "every": 2}
    assert long_of(range(10), **window).times == ("3", "5", "7")


def test_interview_dates_need_a_unit(load):
    rows = "".join(f"{n},{year}-03-{n:02},a\n" for n in range(1, 20) for year in (2020, 2021))
    with pytest.raises(MedseqError, match="Set `time_unit`"):
        load("id,time,state\n" + rows, **LONG)
    assert load("id,time,state\n" + rows, **LONG, time_unit="year").times == ("2020", "2021")


def test_long_covariates_need_one_value_a_person(load):
    content = "id,time,state,age\n1,1,a,\n1,2,a,30\n2,1,a,40\n2,2,b,40\n"
    assert load(content, **LONG, covariates="age").covariates["age"].tolist() == [30, 40]
    with pytest.raises(MedseqError, match="'age', row 5: id 2 has another value elsewhere"):
        load(content.replace("b,40", "b,41"), **LONG, covariates="age")


@pytest.mark.parametrize(
    ("rows", "settings", "expected"),
    [
        ("1,1,2,a 1,4,4,b 2,2,3,a", {}, ["a a . b", ". a a ."]),
        ("1,1,2,a 1,4,4,b 2,2,3,a", {"gaps": "g"}, ["a a g b", ". a a ."]),
        ("1,1,1,a 1,2,2, 1,4,4,b", {"gaps": "g"}, ["a . g b"]),
        ("1,1,1,a 1,3,3,a", {"gaps": "b", "states": {"a": "A", "b": "B"}}, ["A B A"]),
        ("1,1,3,a 1,3,4,b", {"end_inclusive": False}, ["a a b"]),
        ("1,1,3,a 1,2,4,a", {}, ["a a a a"]),
        ("1,2,3,b 1,1,4,a", {"overlaps": "later"}, ["a b b a"]),
        ("1,2,4,b 1,1,3,a", {"overlaps": "earlier"}, ["a a a b"]),
        ("1,0,1,a 1,2,,b", {"sequence": {"from": 1, "to": 3}}, ["a b b"]),
        ("1,201911,201912,a 1,202001,202001,b", {}, ["a a b"]),
        ("1,2020-01-01,2020-02-15,a 1,2020-02-16,2020-03-20,b", {"time_unit": "month"}, ["a a b"]),
    ],
)
def test_spell_rules(rows, settings, expected, load):
    assert spelt(spells_of(load, rows, **settings)) == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,1,3,a 1,3,4,b", "overlaps .* at 3.*`end_inclusive: false`"),
        ("1,3,1,a", "row 2: the spell ends before it starts"),
        ("1,,1,a", "row 2: the start is missing"),
        ("1,1,2,a 1,3,,b", "row 3: the end is missing"),
        ("1,1990,1995,a 1,1996,9999,b", "may mean 'unknown' or 'still going on'"),
        ("1,2020-01-01,2020-02-15,a", "Set `time_unit`"),
        ("1,early,late,a", "must be numbers or dates"),
    ],
)
def test_spell_errors(rows, message, load):
    with pytest.raises(MedseqError, match=message):
        spells_of(load, rows)


def test_waves_are_joined_on_the_id(load, write):
    first = write("id,state,sex\n2,a,f\n1,b,m\n", "2020/data.csv")
    second = write("id,state,sex\n3,a,f\n2.0,b,f\n", "2021/data.csv")
    data = load([first, second], id="id", sequence=["2020.state", "2021.state"], covariates="sex")
    assert (data.ids.tolist(), spelt(data)) == ([2, 1, 3], ["a b", "b .", ". a"])
    assert data.covariates["sex"].tolist() == ["f", "m", "f"]
    with pytest.raises(MedseqError, match=r"Say which: '2020\.state', '2021\.state'"):
        load([first, second], id="id", sequence=["state"])


def test_long_waves_are_stacked(load, write):
    waves = [write(f"id,time,state\n1,{n},{state}\n", f"{n}.csv") for n, state in enumerate("ab")]
    assert spelt(load(waves, **LONG)) == ["a b"]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("id,x\n7,1\n", "same leading zeros"),
        ("id,x\n008,1\n", "shares no id"),
        ("id,x\n007,1\n007,2\n", "is repeated"),
    ],
)
def test_files_that_do_not_join(other, message, load, write):
    with pytest.raises(MedseqError, match=message):
        load("id,t\n007,a\n", id="id", sequence=["t"], covariate_path=write(other, "other.csv"))
