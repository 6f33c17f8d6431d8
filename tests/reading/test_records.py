"""Records as people really keep them: changes, durations, strings, diaries and event logs."""

from itertools import groupby
from pathlib import Path

import pandas as pd
import pytest

from medseq import MedseqError, SequenceData
from medseq.reading.config import DataConfig
from medseq.reading.load import load_columns
from tests.reading.helpers import said, spelt

RECORDS = Path(__file__).parent / "records"
LONG = {"layout": "long", "id": "id", "time": "time", "state": "state"}
CHANGES = {"layout": "spells", "id": "id", "start": "begin", "state": "state"}
SPELLS = CHANGES | {"end": "end"}
LOG = {"layout": "long", "id": "user", "time": "timestamp", "state": "action"}


def runs(data, person=0):
    states = spelt(data)[person].split()
    return " ".join(f"{state}{len(list(run))}" for state, run in groupby(states))


def rows(header, text):
    return f"{header}\n" + text.replace(" ", "\n").replace("_", " ") + "\n"


def spells(text):
    return rows("id,begin,end,state", text)


def test_rows_that_mark_changes(load):
    data = load(RECORDS / "change_points.csv", **CHANGES | {"start": "time"})
    assert (data.codes.shape, data.codes.min(), runs(data)) == ((6, 9), 0, "school3 job6")


def test_the_last_change_goes_on_only_to_a_stated_end(load):
    changes = rows("id,begin,state", "1,1,a 1,3,b 2,2,a 2,3,a 3,3, 3,1,b")
    data = load(changes, **CHANGES)
    assert spelt(data) == ["a a b", ". a a", "b b ."]
    assert "starts a new state for 1 of the people" in said(data)
    data = load(changes, **CHANGES, sequence={"from": 1, "to": 4})
    assert spelt(data) == ["a a b b", ". a a .", "b b . ."]


def test_two_changes_at_once_are_an_overlap(load):
    changes = rows("id,begin,state", "1,1,a 1,1,b 1,3,c")
    with pytest.raises(MedseqError, match="overlaps one in another state at 1"):
        load(changes, **CHANGES)
    assert spelt(load(changes, **CHANGES, overlaps="later")) == ["b b c"]


def test_durations(load):
    data = load(RECORDS / "duration_spells.csv", **CHANGES, duration="duration")
    assert (data.codes.shape, data.codes.min(), spelt(data)[0]) == ((4, 6), 0, "A A A B B B")
    in_turn = load(
        RECORDS / "duration_spells.csv", **CHANGES | {"start": None}, duration="duration"
    )
    assert spelt(in_turn) == spelt(data)
    dated = load(rows("id,begin,n,state", "1,2019-11,3,a 1,2020-02,1,b"), **CHANGES, duration="n")
    assert (runs(dated), dated.times[-1]) == ("a3 b1", "2020-02")
    timed = rows("id,begin,n,state", "1,23:00,01:30:00,a 1,00:30,00:10:00,b")
    assert runs(load(timed, **CHANGES, duration="n")) == "a90 b10"


@pytest.mark.parametrize(
    ("length", "message"),
    [("-2", "'n', row 3: the duration is negative"), ("", "is missing"), ("999", "may mean")],
)
def test_doubtful_durations(length, message, load):
    with pytest.raises(MedseqError, match=message):
        load(rows("id,begin,n,state", f"1,1,2,a 1,3,{length},b"), **CHANGES, duration="n")


def test_year_and_month_in_separate_columns(load):
    ends = {"start": ["begyear", "begmonth"], "end": ["endyear", "endmonth"]}
    data = load(RECORDS / "year_month_columns.csv", **SPELLS | ends)
    assert (data.codes.shape, data.codes.min(), runs(data)) == ((4, 21), 0, "edu5 job16")
    assert (data.times[0], data.times[-1]) == ("2001-10", "2003-06")


def test_parts_of_dates(load):
    def times(text, **settings):
        return load(rows("id,y,p,state", text), **LONG | {"time": ["y", "p"]}, **settings).times

    assert times("1,2001,Dec,a 1,2002,January,b") == ("2001-12", "2002-01")
    quarters = "1,2001,3,a 1,2001,4,a 1,2002,1,a 1,2002,2,b"
    assert times(quarters, time_unit="quarter")[1:3] == ("2001Q4", "2002Q1")
    with pytest.raises(MedseqError, match="may be months or quarters"):
        times(quarters)
    for month in ("21", ""):
        with pytest.raises(MedseqError, match=r"'y' with 'p', row 3: .* make no date"):
            times(f"1,2001,1,a 1,2001,{month},b")


def test_a_ranking_settles_overlaps(load):
    data = load(RECORDS / "overlap_priority.csv", **SPELLS, overlaps=["fulltime", "housework"])
    assert (runs(data), runs(data, 1)) == ("housework2 fulltime2 housework2", "fulltime6")
    three = spells("1,1,3,1 1,2,3,2 1,3,3,3")
    assert spelt(load(three, **SPELLS, overlaps=[3, "b"], states={1: "a", 2: "b", 3: "c"})) == [
        "a b c"
    ]
    with pytest.raises(MedseqError, match=r"at 2. Neither state is in `overlaps`"):
        load(three, **SPELLS, overlaps=[3])
    with pytest.raises(MedseqError, match="`overlaps` names '4', which is not a state"):
        load(three, **SPELLS, overlaps=[4])


def test_a_sequence_in_one_cell(load):
    data = load(RECORDS / "dash.csv", id="id", sequence=["seq"], split="-")
    assert (data.codes.shape, data.states) == ((6, 4), ("A", "B", "C"))
    assert (spelt(data)[0], spelt(data)[4]) == ("A A B B", "A A B .")


@pytest.mark.parametrize(
    ("cells", "split", "expected"),
    [
        (["(A,2)-(part-time,1)", "(*,1)-(A,1)"], "-", ["A A part-time", ". A ."]),
        (["A/2-B/1", None, "B/1"], "-", ["A A B", "B . ."]),
        (["A  B A", "B"], " ", ["A B A", "B . ."]),
        (["A > > B", "B>A"], ">", ["A . B", "B A ."]),
        (["NAB", "NA"], "characters", ["N A B", "N A ."]),
        (["001", "NA", "1 0"], "characters", ["0 0 1", "1 . 0"]),
    ],
)
def test_spellings_of_a_sequence(cells, split, expected, load):
    content = pd.DataFrame({"s": cells}).to_csv(index_label="id")
    assert spelt(load(content, sequence=["s"], split=split, missing=["*"])) == expected


def test_calendars_with_the_latest_first(load):
    calendar = {"id": "id", "sequence": ["cal"], "split": "characters", "latest_first": True}
    assert spelt(load(RECORDS / "calendar.csv", **calendar))[0] == "0 0 P P B 0 . ."


@pytest.mark.parametrize(
    ("file", "settings", "message"),
    [
        ("dash.csv", {"sequence": ["seq"]}, 'Set `split: "-"`'),
        ("calendar.csv", {"sequence": ["cal"]}, "Set `split: characters`"),
        ("dash.csv", {"sequence": ["seq"], "split": "/"}, "no cell has '/'"),
        ("dash.csv", {"sequence": ["seq"], "split": "-", "states": ["A", "B"]}, "row 4: .*'C'"),
    ],
)
def test_strings_are_never_states(file, settings, message, load):
    with pytest.raises(MedseqError, match=message):
        load(RECORDS / file, **settings)


def test_diaries(load):
    data = load(RECORDS / "clock.csv", **SPELLS)
    assert (data.codes.shape, data.times[0], data.times[-1]) == ((3, 1440), "04:00", "03:59")
    assert (runs(data), runs(data, 1)) == ("sleep210 work930 sleep300", "sleep300 home1140")
    assert runs(load(RECORDS / "hhmm.csv", **SPELLS)) == "sleep210 work150"
    assert runs(load(RECORDS / "clock.csv", **SPELLS, time_unit="hour")) == "sleep4 work15 sleep5"


@pytest.mark.parametrize(
    ("episodes", "settings", "expected"),
    [
        ("1,04:00,22:00,a 1,22:00,07:00,b", {}, "a1080 b360"),  # the last one outlasts the day
        ("1,04:00,21:59,a 1,22:00,03:59,b", {}, "a1080 b360"),
        ("1,04:00,22:00,a 1,22:00,28:00,b", {}, "a1080 b360"),
        ("1,4:00_AM,10:00_PM,a 1,10:00_PM,4:00_AM,b", {}, "a1080 b360"),
        ("1,400,2200,a 1,2200,400,b", {"time_format": "hhmm"}, "a1080 b360"),
        ("1,04:00,24:00,a 1,00:00,04:00,b", {}, "a1200 b240"),
        ("1,00:00,06:00,a 1,06:00,00:00,b", {}, "a360 b1080"),
        ("1,04:00,04:00,a", {}, "a1440"),
        ("1,22:00,04:00,b 1,04:00,22:00,a 2,09:00,04:00,b 2,04:00,09:00,a", {}, "a1080 b360"),
        (
            "1,04:00,09:00,a 1,09:00,04:00,b",
            {"sequence": {"from": "08:00", "to": "0959"}},
            "a60 b60",
        ),
        (
            "1,00:00,06:00,a 1,06:00,24:00,b",
            {"sequence": {"from": "4:00", "to": "4:00"}},
            "a120 b1080 a240",
        ),
        (
            "1,2020-03-01_23:00,2020-03-02_01:00,a 1,2020-03-02_01:00,2020-03-02_02:00,b",
            {"time_unit": "hour"},
            "a2 b1",
        ),
    ],
)
def test_spellings_of_a_day(episodes, settings, expected, load):
    assert runs(load(spells(episodes), **SPELLS, **settings)) == expected


def test_a_day_whose_start_is_unclear(load):
    nights = spells("1,23:00,07:00,a 2,00:30,08:00,b")
    with pytest.raises(MedseqError, match="Say when the day starts"):
        load(nights, **SPELLS)
    data = load(nights, **SPELLS, sequence={"from": "23:00", "to": "07:59"})
    assert (runs(data), runs(data, 1)) == ("a480 .60", ".90 b450")


def test_slots_keep_their_order_past_midnight(load):
    data = load(rows("id,time,state", "1,23:50,a 1,0:00,b 1,0:10,c"), **LONG)
    assert (data.times, spelt(data)) == (("23:50", "0:00", "0:10"), ["a b c"])


def test_event_logs(load):
    events = load(RECORDS / "event_log.csv", **LOG, time_unit="event")
    assert (events.codes.shape, spelt(events)[0]) == ((3, 3), "read quiz forum")
    days = load(RECORDS / "event_log.csv", **LOG, time_unit="day", coarsen="commonest")
    assert (days.times[0], spelt(days)[0].split()[0]) == ("2020-03-02", "read")  # first in a tie
    weeks = load(RECORDS / "event_log.csv", **LOG, time_unit="week", coarsen="commonest")
    assert (weeks.times, spelt(weeks)[1]) == (("2020-03-02", "2020-03-09"), "quiz read")
    with pytest.raises(MedseqError, match=r"`coarsen: commonest`.*`time_unit: event`"):
        load(RECORDS / "event_log.csv", **LOG, time_unit="day")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"time_unit": "event"}, "a b b c"),
        ({"time_unit": "event", "sequence": {"from": 2, "to": 3}}, "b b"),
        ({"time_unit": "day", "overlaps": "earlier"}, "a"),
        ({"time_unit": "day", "overlaps": "later"}, "c"),
        ({"time_unit": "day", "overlaps": ["b"]}, "b"),
        ({"time_unit": "hour", "coarsen": "commonest"}, "b c"),
    ],
)
def test_events_are_ordered_by_time_and_not_by_row(settings, expected, load):
    log = "1,2020-01-01_1:00_PM,c 1,2020-01-01_09:30,b 1,2020-01-01_09:00,a 1,2020-01-01_09:40,b"
    assert spelt(load(rows("id,time,state", log), **LONG, **settings)) == [expected]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("1,2020w52,2021w1,a", ("2020w52", "2021w1")),
        ("1,2020-W52,2021-W01,a", ("2020-W52", "2020-W53", "2021-W01")),
        ("1,2020h2,2021h1,a", ("2020h2", "2021h1")),
    ],
)
def test_counted_weeks_and_half_years(text, times, load):
    assert load(spells(text), **SPELLS).times == times


def test_numbers_that_stand_for_times_are_named(load):
    serials = spells("1,43831,43890,a 1,43891,43921,b")
    with pytest.raises(MedseqError, match=r"row 2: '43831' looks like Excel's .* for 2020-01-01"):
        load(serials, **SPELLS, time_unit="month")
    assert "Excel's serial number" in said(load(serials, **SPELLS))
    assert "Excel" not in said(load(serials, **SPELLS, time_format="numbers"))
    assert runs(load(serials, **SPELLS, time_unit="month", time_format="excel")) == "a2 b1"
    episodes = spells("1,400,729,a 1,730,1159,b 1,1200,1545,c")
    assert "time_format: hhmm" in said(load(episodes, **SPELLS))


def test_the_commonest_state(load):
    block = {"every": 3, "coarsen": "commonest"}
    frame = pd.DataFrame([list("abbcabc"), ["a", None, None, None, None, None, "b"]])
    wide = SequenceData.from_wide(frame, frame.columns, id=frame.index, **block)
    assert (wide.times, spelt(wide)) == (("0", "3", "6"), ["b c c", "a . b"])
    # February is short, so 15 days are most of it.
    days = spells("1,2021-01-01,2021-01-10,a 1,2021-01-11,2021-02-15,b 1,2021-02-16,2021-03-02,a")
    assert spelt(load(days, **SPELLS, time_unit="month", coarsen="commonest")) == ["b b a"]
    gaps = load(spells("1,1,1,a 1,4,6,b"), **SPELLS, gaps="g", **block)
    assert spelt(gaps) == ["g b"]


def test_an_id_of_several_columns(load, write):
    diary = {"layout": "long", "id": ["hh", "day"], "time": "slot", "state": "act"}
    data = load(RECORDS / "compound_id.csv", **diary)
    assert (data.codes.shape, data.ids[0]) == ((12, 6), "1|Tue")
    assert set(data.states) == {"sleep", "work", "home"}
    extra = {"covariate_path": write("b,a,x\n1,11,5\n11,1,6\n", "x.csv"), "covariates": "x"}
    joined = load("a,b,t\n1,11,s\n11,1,t\n", id=["a", "b"], sequence=["t"], **extra)
    assert joined.covariates["x"].tolist() == [6, 5]
    with pytest.raises(MedseqError, match="'a' with 'b', row 3: the id is missing"):
        load("a,b,t\n1,1,s\n1,,t\n", id=["a", "b"], sequence=["t"])


def test_files_joined_by_row_order(load, write):
    other = {"covariate_path": RECORDS / "covariates_without_id.csv", "covariates": ["sex"]}
    settings = {"sequence": {"from": "t1", "to": "t4"}, **other}
    data = load(RECORDS / "states_without_id.csv", **settings, join="row_order")
    assert (data.codes.shape, data.covariates["sex"].tolist()[:3]) == ((12, 4), ["f", "m", "f"])
    with pytest.raises(ValueError, match="`join: row_order` if"):
        load(RECORDS / "states_without_id.csv", **settings)
    with pytest.raises(MedseqError, match=r"has 1 rows and covariates_without_id.csv has 12"):
        load("t1,t4\na,b\n", **settings, join="row_order")
    swapped = write("id,x\n2,0\n1,1\n", "x.csv")
    with pytest.raises(MedseqError, match="the id differs from that in the same row"):
        load("id,t\n1,a\n2,b\n", id="id", sequence=["t"], covariate_path=swapped, join="row_order")


def test_a_covariate_at_the_first_time_point(load):
    path, long = RECORDS / "baseline_covariate.csv", LONG | {"time": "t"}
    with pytest.raises(MedseqError, match=r"\{age: \{at: first\}\}"):
        load(path, **long, covariates="age")
    first = {"covariates": "age", "covariate_coding": {"age": {"at": "first"}}}
    assert load(path, **long, **first).covariates["age"][0] == 21
    assert load(path, **long, **first, drop_first=1).covariates["age"][0] == 22
    config = DataConfig(path=str(path), **long, covariate_coding={"age": {"at": "last"}})
    assert load_columns(config, ["age"])["age"][1] == 25


def test_further_columns_may_be_missing(write):
    path = write("id,t,score,sex\n5,a,-9,f\n6,,2.5,\n")
    config = DataConfig(path=str(path), id="id", sequence=["t"], missing=[-9])
    columns = load_columns(config, ["score", "sex"])
    assert columns.isna().to_numpy().tolist() == [[True, False], [False, True]]
    assert (columns["score"][6], columns["sex"][5]) == (2.5, "f")
    with pytest.raises(MedseqError, match="`outcomes` names the column 'scor'"):
        load_columns(config, ["scor"], "outcomes")


def test_slips_that_would_shift_or_split_a_person(load):
    with pytest.raises(MedseqError, match="looks like a year with a thousands mark"):
        load(spells("1,1.965,1.967,a 1,1.968,2.001,b"), **SPELLS)
    with pytest.raises(MedseqError, match="row 3: ' aab' has 4 characters"):
        load("id,s\n1,aab\n2, aab\n3,abb\n", sequence=["s"], split="characters")
    diary = rows("id,day,time,state", "1,Tue,1,a 1,TUE,2,b")
    assert "'Tue', 'TUE' in 'day' differ" in said(load(diary, **LONG | {"id": ["id", "day"]}))


def test_a_negative_code_between_dashes(load):
    content, split = "id,s\n1,1--9-2\n2,-9-1-1\n3,1--2\n", {"sequence": ["s"], "split": "-"}
    assert spelt(load(content, **split, missing=[-9])) == ["1 . 2", ". 1 1", "1 . 2"]
    with pytest.raises(MedseqError, match="row 2: '-9' could be a negative code"):
        load(content, **split)


def test_dates_at_the_edges(load):
    with pytest.raises(MedseqError, match="centuries away"):
        load(spells("1,01/01/2020,31/12/9999,a"), **SPELLS, time_unit="year")
    days = {"from": "2020-03-01", "to": "2020-03-02"}
    stay = rows("id,begin,n,state", "1,2020-03-01_10:00,120:00:00,a")
    assert runs(load(stay, **CHANGES, duration="n", time_unit="hour", sequence=days)) == ".10 a38"
