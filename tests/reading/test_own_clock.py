"""`align`: people followed by age, or from an event."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from medseq import MedseqError
from medseq.reading.config import DataConfig
from medseq.reading.load import load_data
from medseq.reading.new_wave import load_new_wave
from tests.reading.helpers import said, spelt, to_long, to_spells

LONG = {"layout": "long", "id": "id", "time": "time", "state": "state"}
SPELLS = {"layout": "spells", "id": "id", "start": "start", "end": "end", "state": "state"}
BORN = {"origin": "born"}


def test_spells_by_age(load):
    path = Path(__file__).parent / "records" / "align_by_age.csv"
    data = load(path, **SPELLS | {"start": "begin"}, align=BORN)
    people = spelt(data)
    assert (data.times, data.codes.min()) == (tuple(map(str, range(15, 21))), 0)
    assert people[0] == people[1] == "school school school job job job" != people[2] == people[3]


@pytest.mark.parametrize("coarsen", ["first", "commonest"])
@pytest.mark.parametrize("origin", [BORN, {"state": "c"}, None], ids=str)
def test_every_layout_and_a_new_wave_agree_with_a_plain_loop(origin, coarsen, write):
    rng = np.random.default_rng(3)
    times = [f"t{n}" for n in range(1, 15)]
    states = rng.choice(["a", "b", "c", ""], (30, 14), p=[0.4, 0.35, 0.15, 0.1])
    wide = pd.DataFrame(states, columns=times).assign(id=range(30), born=rng.integers(0, 12, 30))
    expected = []
    for row, born in zip(states.tolist(), wide["born"], strict=True):
        zero = born if origin == BORN else row.index("c") + 1 if "c" in row else None
        if origin and zero is None:
            continue
        span = range(zero - 3, zero + 8) if origin else range(1, 12)
        own = [row[time - 1] if 1 <= time <= 14 else "" for time in span]
        blocks = [own[n : n + (3 if coarsen == "commonest" else 1)] for n in range(0, 11, 3)]
        kept = [max(filter(None, block), key=block.count, default=".") for block in blocks]
        if set(kept) != {"."}:
            expected.append(" ".join(kept))
    last = 14 if origin else 11
    strings = wide[["id", "born"]].assign(s=["-".join(row[:last]) for row in states])
    span = {"sequence": {"from": 1, "to": last}}
    for frame, layout in [
        (wide, {"id": "id", "sequence": {"from": "t1", "to": f"t{last}"}}),
        (strings, {"id": "id", "sequence": ["s"], "split": "-"}),
        (to_long(wide, times), LONG | span),
        (to_spells(wide, times), SPELLS | span),
    ]:
        path = write(frame.to_csv(index=False))
        align = origin and origin | {"from": -3, "to": 7}
        config = DataConfig(path=str(path), align=align, every=3, coarsen=coarsen, **layout)
        data = load_data(config)
        assert spelt(data) == expected, layout
        assert spelt(load_new_wave(config, path, data.channels, {})) == expected, layout


def test_ages_are_counted_from_the_birthday(load):
    rng = np.random.default_rng(1)
    rows, expected = ["id,born,start,end,state"], []
    for person in range(60):
        born = date(1950, 1, 1) + timedelta(days=int(rng.integers(3000)))
        born = born.replace(day=28) if (born.month, born.day) == (2, 29) else born
        change = born.replace(year=born.year + 17) + timedelta(days=int(rng.integers(-1, 2)))
        rows.append(f"{person},{born},{born},{change - timedelta(days=1)},a")
        rows.append(f"{person},{born},{change},1990-01-01,b")
        expected.append("a b b" if change <= born.replace(year=born.year + 17) else "a a b")
    ages = BORN | {"from": 16, "to": 18}
    assert spelt(load("\n".join(rows), **SPELLS, time_unit="year", align=ages)) == expected


def test_monthly_records_by_years_of_age(load, write):
    spells = "id,start,end,state\n1,1965-01,1966-06,a\n1,1966-07,1970-01,b\n"
    ages = {"from": "15 years", "to": "16 years"}
    for origin in ("born", ["year", "month"]):
        births = write("id,born,year,month\n1,1950-07-15,1950,7\n", "births.csv")
        data = load(spells, **SPELLS, covariate_path=births, align={"origin": origin, **ages})
        assert (data.times[0], data.times[-1]) == ("180", "203")
        assert spelt(data) == [" ".join("a" * 12 + "b" * 12)]


def test_interviews_by_completed_age(load):
    rows = "id,born,time,state\n1,1980-06-15,2000-06-14,a\n1,1980-06-15,2001-06-15,b\n"
    data = load(rows + "2,1981-01-01,2001-03-03,c\n", **LONG, time_unit="year", align=BORN)
    assert (data.times, spelt(data)) == (("19", "20", "21"), ["a . b", ". c ."])


@pytest.mark.parametrize(
    ("columns", "born"),
    [
        ("emp1990,emp1991", "1970"),
        ("emp1990,emp1991", "1970-12-24"),
        ("p99c01,p00c01", "1979"),
        ("job_2020_12,job_2021_01", "2019-04-30"),
        ("Dec.93,Jan.94", "1992-04"),
    ],
)
def test_columns_spell_their_times(columns, born, load):
    data = load(f"born,{columns}\n{born},a,b\n", sequence=columns.split(","), align=BORN)
    assert data.times == ("20", "21")


def test_who_has_no_origin_is_said(load):
    rows = "id,born,y1990,y1991\n1,1970,a,b\n2,,a,a\n3,-9,b,b\n"
    wide = {"id": "id", "sequence": ["y1990", "y1991"]}
    with pytest.raises(MedseqError, match="row 4: the origin -9 may mean 'not known'"):
        load(rows, **wide, align=BORN)
    data = load(rows, **wide, align=BORN, missing=[-9])
    assert data.dropped.to_numpy().tolist() == [[2, "no origin"], [3, "no origin"]]
    data = load(rows, **wide, align={"state": "b"})
    assert (data.times, spelt(data)) == (("-1", "0", "1"), ["a b .", ". b b"])
    assert "Dropped 1 of 3 people (no origin: 1)" in said(data)
    assert "1 of 3 people are already in the state" in said(data)


@pytest.mark.parametrize(
    ("header", "align", "message"),
    [
        ("y1990,y1991", BORN | {"from": 40}, "observed from 20 to 21, which lies outside"),
        ("y1990,y1991", BORN | {"from": 21, "to": 20}, "`to` comes before `from`"),
        ("t1,t2", BORN | {"from": "15 years"}, "the time points are plain numbers"),
        ("early,late", BORN, "do not spell rising times"),
        ("Dec.93,Jan.94", BORN, "'1970' names no month"),
        ("t1,t2", {"state": "z"}, "`align` names 'z', which is not a state"),
        ("t1,t2", {"origin": "birth"}, "`align` names the column 'birth'"),
    ],
)
def test_mistakes(header, align, message, load):
    with pytest.raises(MedseqError, match=message):
        load(f"born,{header}\n1970,a,b\n", sequence=header.split(","), align=align)
