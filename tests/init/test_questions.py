"""What `medseq init` asks, and how it is answered without a terminal."""

from pathlib import Path

import pandas as pd
import pytest

from medseq import MedseqError
from tests.init.helpers import LONG, SPELLS, TIMES, WORK, N, in_words, wide

FILES = Path(__file__).with_name("files")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "answers", "n_people", "first"),
    [
        ("visits.csv", [], 12, "home home lodger lodger owner"),
        ("log_with_checkboxes.csv", [1], 40, "apply view letter offer letter call call call"),
        ("calendar.dta", [1], 30, " ".join("0" * 12 + "P" * 8 + "B000")),
        ("start_and_complete.csv", [1], 20, "book check check paint wash check collect"),
        ("grades.csv", [1], 15, "Disengaged" + " Active" * 7),
        ("activities.csv", [1], 30, "greet measure advise pay"),
        ("event_strings.csv", [1], 30, "e02 e15 e18 e01 e10 e29 e32 e21 e25 e30 e20"),
        ("../../reading/files/cases/clicks.RData", [], 3, "1 1 2 3"),
    ],
)
def test_files_that_mislead(name, answers, n_people, first, init):
    run = init(FILES / name)
    assert run.asks == bool(answers)
    data = (run.answer(*answers) if answers else run).data
    assert (len(data), in_words(data)[0]) == (n_people, first)


def test_supplies_last_for_days(init):
    run = init(FILES / "supplies.csv")
    assert "CATEGORY from DATE" in run.report
    assert "Which one counts?" in run.answer(1).report
    assert "`--answer 1 --answer 1`" in run.report
    wanted = {"state": "CATEGORY", "start": "DATE", "duration": "DURATION", "duration_unit": "day"}
    assert run.answer(1, 1).settings.items() >= wanted.items()
    assert len(run.data) == 30


def test_a_diary_has_two_id_columns(init):
    run = init(FILES / "diary.csv", answers=[1])
    assert (run.settings["id"], run.data.codes.shape) == (["hldid", "day"], (30, 24))
    assert "48 merged" in run.report


def test_rows_in_pairs_are_named(init):
    assert "rows come in pairs" in init(FILES / "start_and_complete.csv").report


def test_neither_an_id_nor_a_grade_is_misused(init):
    run = init(FILES / "grades.csv")
    assert {(block["id"], block["time"]) for block in run.blocks()} == {("UserID", "Sequence")}
    assert list(run.blocks()[-1]["channels"]) == ["Engagement", "Tertile"]


def test_the_readings_show_the_same_people(init):
    report = init(pd.DataFrame({"id": [7, 8], "cal": ["0000PPPB", "PPB00000"]})).report
    assert "7: 0 x4, P x3, B x1 8: P x2, B x1, 0 x5" in report
    assert "7: B x1, P x3, 0 x4 8: 0 x5, B x1, P x2" in report


def test_the_order_of_day_and_month_is_asked(init):
    dates = LONG.assign(time=LONG["time"].map("01/{:02}/2020".format))
    assert "what comes first?" in init(dates).report
    assert init(dates, answers=[1]).data.times[-1] == "2020-12"


def test_overlaps_are_asked(init):
    spells = pd.concat([SPELLS, SPELLS[-1:].assign(state="D", start=12, end=13)])
    run = init(spells)
    assert [block["overlaps"] for block in run.blocks()] == ["later", "earlier"]
    assert len(run.answer(2).data) == N


@pytest.mark.parametrize(
    ("frame", "loss"),
    [
        (wide(WORK, TIMES).set_index("id")[:25].reindex(range(101, 161)), "Most people are not"),
        (LONG.assign(state=LONG["state"].where(LONG["time"] < 6)), "Most rows of work.csv"),
    ],
)
def test_a_serious_loss_is_a_question(frame, loss, init):
    run = init(frame.reset_index(drop="id" in frame))
    assert run.asks
    assert loss in run.report
    assert loss in run.answer(1).report


def test_a_lost_state_is_a_question_with_a_way_to_keep_it(init):
    days = ["2020-01-01", "2020-06-10", "2020-06-20", "2021-01-01", "2021-06-01"]
    spells = {"start": days[:-1], "end": days[1:], "state": ["work", "ill", "work", "home"]}
    run = init(pd.concat(pd.DataFrame({"id": id, **spells}) for id in (1, 2)))
    assert "state 'ill'" in run.report
    assert in_words(run.answer(2).data)[0].count("ill") == 10


def test_when_nothing_is_found_the_config_has_blocks_to_fill_in(init):
    run = init(pd.DataFrame({"name": ["x", "y"], "size": [1.5, 2.5]}))
    assert run.asks
    assert "'name', 'size'" in run.report
    assert [block["layout"] for block in run.blocks()] == ["wide", "long", "spells"]


def test_answers_that_fit_no_question_are_refused(init):
    with pytest.raises(MedseqError, match="no answer 9"):
        init(FILES / "grades.csv", answers=[9])
    with pytest.raises(MedseqError, match="`--answer 2`"):
        init(LONG, answers=[2])


def test_only_an_untouched_open_config_is_replaced(init):
    run = init(FILES / "grades.csv")
    run.output.write_text(edited := run.text.replace("seed: 1", "seed: 2"), "utf-8")
    with pytest.raises(MedseqError, match="already exists"):
        run.answer(1)
    assert run.output.read_text("utf-8") == edited
    with pytest.raises(MedseqError, match="already exists"):
        init(FILES / "grades.csv", answers=[1]).answer(2)
