"""`medseq init` reads plain files unasked, and asks about all others."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from medseq import MedseqError
from tests.init.helpers import (
    EXPECTED,
    FAMILY,
    LONG,
    SPELLS,
    TIMES,
    WORK,
    N,
    lives,
    wide,
)
from tests.reading.helpers import spelt, to_long

CASES = Path(__file__).parents[1] / "reading" / "files" / "cases"
RNG = np.random.default_rng(1)
BORN = 1950 + SPELLS["id"] % 7 * 5
LENGTHS = SPELLS.eval("end - start + 1")
GERMAN = "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez"


def year_and_month(prefix, months):
    return {f"{prefix}year": 2001 + (months + 5) // 12, f"{prefix}month": (months + 5) % 12 + 1}


def in_days(months):
    return pd.PeriodIndex.from_ordinals(months + 599, freq="M").to_timestamp()


def in_one_cell(texts):
    return SPELLS.assign(x=texts).groupby("id")["x"].agg("-".join).reset_index()


def interleaved(name):
    """Work beside a constant, under names such as a_job and a_sex."""
    sex = np.broadcast_to(np.array(["f", "m"] * (N // 2))[:, None], WORK.shape)
    names = [name.format(wave, stem) for wave in "abcdefghijkl" for stem in ("job", "sex")]
    return wide(np.stack([WORK, sex], axis=2).reshape(N, -1), names)


PLAIN = {
    "wide": wide(WORK, TIMES),
    "wide, with a stem": wide(WORK, [f"job{n}" for n in range(12)]),
    "a wave as a prefix": interleaved("{}_{}"),
    "a prefix in any order": interleaved("{}_{}").iloc[:, ::-1],
    "a prefix without a mark": interleaved("{}{}"),
    "months in German": wide(WORK, [f"{month}.94" for month in GERMAN.split()]),
    "letters alone": wide(WORK, [f"JOB{letter}" for letter in "ABCDEFGHIJKL"]),
    "a letter as a suffix": interleaved("{1}_{0}"),
    "a diary from 04:00": wide(WORK, [f"t{hour % 24:02}00" for hour in range(4, 28, 2)]),
    "beside flags": wide(WORK, TIMES, **{f"q{n}": RNG.integers(2, size=N) for n in range(16)}),
    "a household and a member": wide(WORK, TIMES)
    .assign(hhid=np.arange(N) // 2, pid=np.arange(N) % 2)
    .drop(columns="id"),
    "dashes": wide(["-".join(row) for row in WORK], ["x"]),
    "states with lengths": in_one_cell("(" + SPELLS["state"] + "," + LENGTHS.astype(str) + ")"),
    "lengths after a slash": in_one_cell(SPELLS["state"] + "/" + LENGTHS.astype(str)),
    "long": LONG,
    "long, sorted by time": LONG.sort_values("time", kind="stable"),
    "long, with the time first": LONG[["time", "id", "state"]],
    "long, with names that tell nothing": LONG.set_axis(list("xyz"), axis=1),
    "long, with a time named like a duration": LONG.rename(columns={"time": "duration"}),
    "long, with other columns": LONG.assign(
        sex=LONG["id"] % 2,
        year=2000 + LONG["time"],
        age=LONG["id"] % 40 + LONG["time"],
        income=RNG.random(len(LONG)),
    ),
    "rows by year and month": LONG[["id", "state"]].assign(**year_and_month("", LONG["time"])),
    "interview dates": LONG.assign(
        time=in_days(12 * LONG["time"].to_numpy())
        + pd.to_timedelta(RNG.integers(28, size=12 * N), "D")
    ),
    "spells": SPELLS,
    "spells with other names": SPELLS.rename(columns={"start": "TS", "end": "TF", "state": "X"}),
    "spells with swapped names": SPELLS.rename(columns={"start": "end", "end": "start"}),
    "spells with a number and a length": SPELLS.assign(
        spell=SPELLS.groupby("id").cumcount() + 1, x=LENGTHS
    ),
    "spells with durations": SPELLS.assign(x=LENGTHS).drop(columns="end"),
    "spells with dates": SPELLS.assign(**{k: in_days(SPELLS[k]) for k in ("start", "end")}),
    "spells by year and month": SPELLS[["id", "state"]].assign(
        **year_and_month("beg", SPELLS["start"]), **year_and_month("end", SPELLS["end"])
    ),
}
OPEN = {
    "changes only": LONG[
        (LONG["time"] == 12) | (LONG[["id", "state"]] != LONG[["id", "state"]].shift()).any(axis=1)
    ],
    "durations alone": SPELLS[["id", "state"]].assign(duration=LENGTHS),
    "durations named like times": SPELLS[["id", "state"]].assign(time=LENGTHS),
    "Excel's dates": SPELLS.assign(
        **{k: (in_days(SPELLS[k]) - pd.Timestamp("1899-12-30")).days for k in ("start", "end")}
    ),
    "a birth year": SPELLS.assign(
        x=BORN, start=BORN + 14 + SPELLS["start"], end=BORN + 14 + SPELLS["end"]
    ),
    "a log of events": LONG.assign(
        time=pd.Timestamp("2020-03-02")
        + pd.to_timedelta(RNG.integers(60, 90_000, 12 * N).cumsum(), "s")
    ),
    "two id columns": LONG.assign(hh=(LONG["id"] - 1) // 2, day=LONG["id"] % 2).drop(columns="id"),
    "rows without an id": pd.concat([LONG.astype({"id": str}), LONG[:3].assign(id=None)]),
    "spells that go on": SPELLS.assign(
        end=SPELLS["end"].where((SPELLS["end"] < 12) | (SPELLS["id"] < 110))
    ),
    "numbers like times of day": LONG.assign(time=100 * LONG["time"]),
    "characters": wide(["".join(row) for row in WORK], ["x"]),
    "characters backwards": wide(["".join(row[::-1]) for row in WORK], ["x"]),
    "waves as words": wide(WORK, [f"{word}{word}x_job" for word in "zyxwvutsrqpo"]),
    "a well-named rival": wide(
        np.hstack([FAMILY, WORK]), [f"{stem}{n}" for stem in ("status", "z") for n in range(12)]
    ),
    "a well-named rival column": LONG.assign(state=FAMILY.ravel(), z=LONG["state"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", PLAIN)
def test_plain_files_need_no_answer(kind, init):
    run = init(PLAIN[kind])
    assert not run.asks, run.report
    assert spelt(run.data) == EXPECTED
    assert "60 people, 12 time points" in run.report


@pytest.mark.slow
@pytest.mark.parametrize("kind", OPEN)
def test_the_right_reading_is_on_offer(kind, init):
    run = init(OPEN[kind])
    assert run.asks, run.report
    for number, block in enumerate(run.blocks()[:3], 1):
        with suppress(MedseqError):  # a wrong reading may stop with a question of its own
            if spelt(run.load(block)) == EXPECTED:
                assert run.answer(number).settings == block
                return
    pytest.fail(run.report)


def test_states_that_do_not_persist_are_read_if_the_times_are_plain(init):
    events = RNG.choice(list("abcd"), (N, 12))
    for frame in (wide(events, TIMES), to_long(wide(events, TIMES), TIMES)):
        assert spelt(init(frame).data) == [" ".join(row) for row in events]


def test_numbers_without_a_header_may_include_a_neighbour(init):
    codes = lives([1, 2, 3])
    run = init(wide(codes, TIMES), header=False)
    assert run.asks
    assert "are time points" in run.report
    data = run.answer(1).data
    assert (spelt(data), data.ids[0]) == ([" ".join(map(str, row)) for row in codes], 101)
    assert '`"1": school`' in run.report


@pytest.mark.parametrize("times", [("04:00:00", "07:30:00", "23:00:00"), ("0400", "0730", "2300")])
def test_diary_episodes(times, init):
    rows = {"begin": times, "end": [*times[1:], times[0]], "what": ["sleep", "work", "sleep"]}
    data = init(pd.concat(pd.DataFrame({"id": id, **rows}) for id in (1, 2))).data
    assert spelt(data)[0].split() == ["sleep"] * 210 + ["work"] * 930 + ["sleep"] * 300


def test_states_that_only_progress_stay_on_offer(init):
    stages = np.sort(RNG.integers(1, 6, (N, 12))).ravel()
    run = init(LONG.assign(state=FAMILY.ravel(), x=stages))
    assert [block.get("state") for block in run.blocks()] == ["state", "x", None]


def test_a_column_of_the_series_is_not_left_out_unasked(init):
    run = init(wide(WORK, TIMES).assign(t6=RNG.random(N)))
    assert run.asks
    assert "other values are left out" in run.report


def test_a_stray_word_among_the_times_is_named(init):
    report = init(
        LONG.assign(time=LONG["time"].astype(object).mask(LONG.index == 5, "#DIV/0!"))
    ).report
    assert "cannot place '#DIV/0!'" in report


def test_an_end_that_the_next_spell_shares_is_not_included(init):
    twice = pd.concat([SPELLS.eval("end = end + 1")] * 2)
    assert spelt(init(twice, answers=[1]).data) == EXPECTED


def test_a_few_spells_with_gaps_are_not_taken_for_a_panel(init):
    spells = {"id": [1, 1, 2], "a": [2001, 2004, 2002], "b": [2002, 2004, 2004], "x": list("ABA")}
    run = init(pd.DataFrame(spells))
    assert run.asks
    assert "a row gives x from a until b" in run.report


def test_frequent_changes_are_not_taken_for_a_panel_with_gaps(init):
    kept = LONG[RNG.random(len(LONG)) < 0.8]
    run = init(kept.assign(state=np.resize(list("ABC"), len(kept))))
    assert run.asks
    assert "until the next row" in run.report


def test_a_panel_with_gaps_is_not_filled_in(init):
    kept = LONG[(RNG.random(len(LONG)) < 0.6) | (LONG["time"] == 1)]
    assert (init(kept).data.codes >= 0).sum() == len(kept)


def test_codes_for_no_answer(init):
    codes = lives([1, 2, 3, 4])
    codes[range(4), range(4)] = [66, 77, 88, 99]
    run = init(wide(codes, TIMES))
    assert run.settings["missing"] == ["66", "77", "88", "99"]
    assert (run.data.states, (run.data.codes < 0).sum()) == (("1", "2", "3", "4"), 4)


@pytest.mark.parametrize(
    ("frame", "reason"),
    [
        (wide(RNG.integers(2, size=(N, 16)), [f"has{n}" for n in range(16)]), "says nothing"),
        (wide(RNG.choice(["yes", "no"], (N, 16)), list("abcdefghijklmnop")), "says nothing"),
        (wide(RNG.random((N, 16)) < RNG.random((N, 1)), [f"q{n}" for n in range(16)]), "questions"),
        (wide(RNG.random((N, 4)) < RNG.random((N, 1)), [f"state{n}" for n in range(4)]), "quest"),
        (wide(RNG.integers(20, 50, (N, 1)) + np.arange(6), [f"age{n}" for n in range(6)]), "ages"),
        (
            wide(WORK[:, :3], ["state1", "state2", "state3"]).assign(
                **{f"start{n}": 50 * n + RNG.integers(40, size=N) for n in (1, 2, 3)}
            ),
            "spells side by side",
        ),
    ],
)
def test_what_may_be_no_sequences_is_asked_about(frame, reason, init):
    run = init(frame)
    assert run.asks
    assert reason in run.report


def test_files_of_different_people_are_no_waves(init):
    run = init(wide(WORK, TIMES)[:30], wide(WORK, TIMES)[30:])
    assert run.asks
    assert run.answer(1).data.codes.shape == (30, 12)
    assert "does not read 'family.csv'" in run.report


@pytest.mark.parametrize(
    "frames",
    [
        [
            wide(
                np.stack([FAMILY, WORK], axis=2).reshape(N, -1),
                [f"{stem}{year}" for year in range(1990, 2002) for stem in ("family", "work")],
            )
        ],
        [wide(WORK, TIMES), wide(FAMILY, TIMES)[::-1]],
        [LONG.rename(columns={"state": "work"}).assign(family=FAMILY.ravel())],
        [LONG, LONG.assign(state=FAMILY.ravel())],
    ],
)
def test_parallel_series_are_offered_as_channels(frames, init):
    run = init(*frames)
    assert "as channels" in run.report
    assert run.blocks()[2] == run.answer(3).settings
    work, family = run.data.channel("work"), run.data.channel("family")
    for channel, states in ((work, WORK), (family, FAMILY)):
        names = np.array([channel.state_names[state] for state in channel.states])
        np.testing.assert_array_equal(names[channel.codes], states[channel.ids - 101])


def test_a_traminer_object_brings_its_weights_and_names(init):
    data = init(CASES / "stslist.rda").data
    assert data.weights.tolist() == [1, 2, 3, 4, 5, 6]
    assert data.state_names == {"A": "school", "B": "job", "C": "care"}


def test_midnights_get_a_zone(init):
    run = init(CASES / "posix_spells.rds", answers=[2])
    assert run.settings["time_zone"] == "Europe/Berlin"
    assert spelt(run.data)[0].split() == ["A"] * 12 + ["B"] * 12


@pytest.mark.parametrize("weights", [["#REF!", *[1] * (N - 1)], np.linspace(50, 110, N)])
def test_weights_that_are_not_used_are_named(weights, init):
    run = init(wide(WORK, TIMES, weight=weights))
    assert "weights" not in run.settings
    assert "unused: 'weight'" in run.report


def test_a_short_name_does_not_say_the_opposite(init):
    states = init(wide(lives(["joblessness", "training"]), TIMES)).settings["states"]
    assert states == {"joblessness": "JL", "training": "TRA"}


def test_a_file_on_another_drive_keeps_its_whole_path(init, monkeypatch):
    def refuse(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    with monkeypatch.context() as patch:
        patch.setattr("os.path.relpath", refuse)
        run = init(wide(lives(["szkoła", "praca"]), TIMES))
    assert run.settings["path"] == run.files[0].resolve().as_posix()
    assert "szkoła" in run.data.state_names.values()
