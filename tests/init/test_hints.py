"""`medseq init` accounts for every column, and takes nothing on a hint that changes estimates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from medseq import MedseqError
from tests.init.helpers import EXPECTED, LONG, SPELLS, TIMES, WORK, N, lives, wide
from tests.reading.helpers import spelt

FILES = Path(__file__).with_name("files")
RNG = np.random.default_rng(3)
SPREAD = RNG.lognormal(0, 0.6, N).round(3)
PLAIN = wide(WORK, TIMES)
COUNTED = pd.read_csv(FILES / "counts.csv")


def numbered(name, values):
    return {name.format(n + 1): column for n, column in enumerate(np.transpose(values))}


@pytest.mark.parametrize("name", ["w1_age", "income_w1", "growth"])
def test_a_wave_s_number_makes_no_weight(name, init):
    assert "weights" not in init(PLAIN.assign(**{name: RNG.integers(18, 70, N)})).settings


@pytest.mark.parametrize("name", ["weight", "WGT2", "sampling_weight", "pweight", "Gewicht"])
def test_an_unmistakable_weight_needs_no_answer(name, init):
    run = init(PLAIN.assign(**{name: 900 * SPREAD}, birthweight=RNG.normal(3400, 400, N)))
    assert run.settings["weights"] == name


@pytest.mark.parametrize(
    "columns",
    [
        {"birthweight": RNG.normal(3400, 400, N)},
        {"weight": RNG.normal(3.4, 0.4, N)},
        {"weight_gain": SPREAD},
        {"wtfinal": 900 * SPREAD},
        {"v17": SPREAD / SPREAD.mean()},
        {"weight1": SPREAD, "weight2": 2 * SPREAD},
        {"weight": SPREAD, "lweight": SPREAD},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_any_other_weight_is_asked_about(columns, init):
    run = init(PLAIN.assign(**columns))
    assert run.asks
    assert [block.get("weights") for block in run.blocks()] == [*columns, None]
    assert "weights" not in run.answer(len(columns) + 1).settings


def test_a_body_s_weight_is_none_whatever_its_name(init):
    frame = PLAIN.assign(survey_body_weight=RNG.normal(75, 9, N), overweight=[0, 1] * 30)
    assert "weights" not in init(frame).settings


def test_a_label_can_be_unmistakable(init, tmp_path):
    frame, path = PLAIN.assign(v1=SPREAD, v2=RNG.normal(75, 9, N)), tmp_path / "a.sav"
    pyreadstat.write_sav(frame, path, column_labels={"v1": "Design weight", "v2": "Weight in kg"})
    assert init(path).settings["weights"] == "v1"


def test_replicate_weights_are_no_rivals(init):
    replicates = numbered("repwt{}", RNG.lognormal(0, 0.6, (N, 20)))
    assert init(PLAIN.assign(weight=SPREAD, **replicates)).settings["weights"] == "weight"


def test_people_who_lack_the_weight_are_asked_about(init):
    frame = LONG.assign(weight=np.repeat(np.append([np.nan] * 5, SPREAD[5:]), 12))
    assert len(init(frame, answers=[1]).data) == N - 5
    assert (init(frame, answers=[2]).data.weights == 0).sum() == 5


@pytest.mark.parametrize("weights", [np.resize(SPREAD, 12 * N), np.repeat([-9, *SPREAD[1:]], 12)])
def test_a_weight_that_changes_or_is_negative_is_not_passed_over(weights, init):
    run = init(LONG.assign(weight=weights))
    assert run.settings["weights"] == "weight"
    assert "will not run until you mend this" in run.report


def test_a_block_says_that_the_weights_are_still_open(init):
    run = init(wide(["".join(row) for row in WORK], ["x"], wtfinal=SPREAD))
    assert "settle this too: Which column holds the sampling weights?" in run.text


@pytest.mark.parametrize(
    ("frame", "name"),
    [
        (COUNTED, "freq"),
        (COUNTED.rename(columns={"freq": "x"}).assign(id=range(94)), "x"),
        (COUNTED.rename(columns={"freq": "weight"}), "weight"),
        (COUNTED.assign(x=COUNTED["freq"] % 7 + 5, id=range(94)).drop(columns="freq"), "x"),
        (pd.concat(COUNTED.rename(columns={"freq": "x"}).assign(sex=sex) for sex in "fm"), "x"),
        (PLAIN.drop_duplicates(TIMES)[:20].assign(x=range(45, 25, -1)), "x"),
        (PLAIN.drop_duplicates(TIMES)[:20].assign(x=[1, 2, 1, 3, 40] * 4), "x"),
        (COUNTED.nlargest(20, "freq").sort_index().rename(columns={"freq": "x"}), "x"),
        (PLAIN.drop_duplicates(TIMES)[:20].assign(x=[7, 9, 8, 12, 400] * 4), "x"),
        (SPELLS.assign(Anzahl=SPELLS["id"] % 4 + 1), "Anzahl"),
    ],
)
def test_a_column_of_counts_is_asked_about(frame, name, init):
    run = init(frame)
    assert run.asks
    rows = frame.drop_duplicates("id") if "id" in frame else frame
    assert run.answer(1).settings["frequency"] == name
    assert len(run.data) == rows[name].sum()
    assert "weights" not in run.settings


def test_stray_text_does_not_hide_weights_or_counts(init):
    for frame, name in (
        (PLAIN[TIMES].assign(weight=SPREAD + np.arange(N)), "weight"),
        (COUNTED, "freq"),
    ):
        frame = frame.astype({name: object})
        frame.loc[3, name] = "#REF!"
        assert f"column '{name}', row 5: '#REF!'" in init(frame, answers=[1]).report


def test_the_user_may_say_that_a_row_is_one_person(init):
    assert len(init(COUNTED, answers=[2]).data) == 94


def test_ages_and_household_sizes_beside_distinct_rows_are_no_counts(init):
    frame = wide(lives(list("ABCD"), 60), [f"t{time}" for time in range(60)])
    assert not frame.duplicated(frame.columns[1:]).any()
    assert not init(frame.assign(age=RNG.integers(18, 70, N), size=RNG.integers(1, 6, N))).asks


@pytest.mark.parametrize(
    "names",
    [
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "job_janv job_févr job_mars job_avr job_mai job_juin job_juil job_août job_sept job_oct",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "sep oct nov dec jan feb mar apr may jun jul aug",
        "sausis vasaris kovas balandis geguze birzelis liepa rugpjutis rugsejis spalis",
        "monday tuesday wednesday thursday friday saturday sunday",
    ],
    ids=lambda names: names[:8],
)
def test_words_in_the_alphabet_s_order_are_offered_in_order_of_time(names, init):
    names = names.split()
    states = WORK[:, : len(names)]
    run = init(wide(states, names)[["id", *sorted(names)]])
    assert run.asks
    assert names in [block.get("sequence") for block in run.blocks()[:3]]


@pytest.mark.parametrize(
    ("names", "is_sorted"),
    [
        ("sep oct nov dec jan feb mar apr may jun jul aug", False),
        ("gen feb mar apr mag giu lug ago set ott nov dic", False),
        ("jul94 aug94 sep94 okt94 nov94 dez94 jan95 feb95 mrz95 apr95 mai95 jun95", True),
        (" ".join(f"job_{m}{y}" for y in (98, 99) for m in ("jan", "mar", "may", "jul")), True),
    ],
)
def test_months_whose_order_is_proved_need_no_answer(names, is_sorted, init):
    frame = wide(states := WORK[:, : len(names := names.split())], names)
    run = init(frame[["id", *sorted(names)]] if is_sorted else frame)
    assert spelt(run.data) == [" ".join(row) for row in states]


def test_a_file_for_each_month_is_offered_in_order_of_time(init, write):
    waves = {"apr": 3, "feb": 1, "jan": 0, "mar": 2}
    files = [
        write(wide(WORK[:, [n]], ["job"]).to_csv(index=False), f"{m}.csv") for m, n in waves.items()
    ]
    run = init(*files)
    assert run.asks
    assert spelt(run.answer(1).data) == [" ".join(row[:4]) for row in WORK]


STARTS = 1980 + RNG.integers(1, 7, (N, 4)).cumsum(axis=1)
FOUR = wide(WORK[:, :4], ["t1", "t2", "t3", "t4"])


@pytest.mark.parametrize(
    "frame",
    [
        FILES / "side_by_side.csv",
        FOUR.assign(**numbered("von_{}", STARTS)),
        FOUR.assign(**numbered("d{}", STARTS[:, :3].astype(str).astype(object) + "-03-01")),
        FOUR.assign(**numbered("duree{}", RNG.integers(1, 90, (N, 4)))),
    ],
)
def test_spells_side_by_side_are_called_that(frame, init):
    run = init(frame)
    assert run.asks
    assert "spells side by side" in run.report


def test_ages_and_interview_dates_are_no_spells_but_are_named(init):
    ages = RNG.integers(18, 70, (N, 1)) + np.arange(12) + (RNG.random((N, 12)) < 0.1)
    days = (365 * np.arange(12) + RNG.integers(60, size=(N, 12))).astype("datetime64[D]")
    run = init(PLAIN.assign(**numbered("age{}", ages), **numbered("date{}", days.astype(str))))
    assert spelt(run.data) == EXPECTED
    assert "'age1 to age12', 'date1 to date12'" in run.report


@pytest.mark.parametrize(
    ("frame", "channels"),
    [
        (FILES / "second_series.csv", ["home", "smoke"]),
        (PLAIN.assign(**numbered("ill{}", RNG.integers(2, size=(N, 12)))), ["t", "ill"]),
        (PLAIN.assign(**numbered("mood{}", RNG.integers(1, 6, (N, 12)))), ["t", "mood"]),
    ],
)
def test_a_second_series_is_offered_alone_and_as_a_channel(frame, channels, init):
    run = init(frame)
    assert len(run.blocks()) == 3
    assert run.answer(3).data.channels.names == channels


def test_a_question_of_only_some_waves_is_offered_too(init):
    run = init(PLAIN.assign(**numbered("ill{}", RNG.integers(2, size=(N, 3)))))
    assert run.blocks()[1]["sequence"] == ["ill1", "ill2", "ill3"]


def test_a_baseline_beside_its_follow_ups_is_not_left_out(init):
    run = init(PLAIN.rename(columns={"t1": "baseline"}))
    assert EXPECTED in [spelt(run.load(block)) for block in run.blocks()]


@pytest.mark.parametrize(
    "frame",
    [
        FILES / "transition_dates.csv",
        wide(RNG.integers(17, 35, (N, 3)), ["left_home", "married", "child"], sex=["f", "m"] * 30),
    ],
)
def test_dates_of_transitions_are_called_that(frame, init):
    run = init(frame)
    assert "dates of transitions" in run.report
    assert "`reshape long`" in run.report
    assert "For each" not in run.report


@pytest.mark.filterwarnings("error")
def test_two_numbered_covariates_give_no_question_and_no_warning(init):
    assert init(FILES / "two_columns.csv").settings["sequence"] == {"from": "t1", "to": "t8"}


@pytest.mark.parametrize("names", [{"t3": "t2"}, {"t12": "id"}, {"t1": "t2", "t5": "t2"}])
def test_a_name_that_two_columns_have_is_pointed_out(names, init):
    frame = PLAIN.rename(columns=names)
    try:
        message = init(frame.iloc[:, ::-1]).report
    except MedseqError as error:
        message = str(error)
    assert f"called '{max(names.values())}'. Rename" in message
