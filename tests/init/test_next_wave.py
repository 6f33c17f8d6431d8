"""`medseq init FILE --previous CONFIG` writes a config that reads the next wave rightly."""

import numpy as np
import pandas as pd
import pytest
import yaml

from medseq import MedseqError
from medseq.init.next_wave import write_next_config
from medseq.pipeline.config_file import merged_files, read_config
from medseq.reading.load import load_columns, load_data
from tests.init.helpers import EXPECTED, FAMILY, LONG, SPELLS, TIMES, WORK, N, in_words, wide
from tests.reading.helpers import each_channel

FIXED, REFIT, YES, NO = 1, 2, 1, 2
WEIGHTS = np.random.default_rng(2).lognormal(0, 0.5, N).round(2)
EARLY, LATE = wide(WORK[:, :6], TIMES[:6]), wide(WORK[:, 6:], TIMES[6:])
WIDE = {"id": "id", "sequence": {"from": "t1", "to": "t6"}}


def spelt_from(first, last):
    return [" ".join(row[first:last]) for row in WORK]


class Study:
    """A folder with a config for the first wave, to which further waves are added."""

    def __init__(self, folder, frame, data, **sections):
        self.folder, self.previous = folder, folder / "config.yaml"
        frame.to_csv(folder / "wave1.csv", index=False)
        text = yaml.safe_dump({"data": {"path": "wave1.csv"} | data} | sections, sort_keys=False)
        self.previous.write_text(text, "utf-8")

    def init(self, frame, *answers, name="wave2", output="config.yaml", may_ask=False):
        frame.to_csv(file := self.folder / f"{name}.csv", index=False)
        settings, output = merged_files([self.previous], None), self.folder / output
        text = write_next_config([file], output, self.previous, settings, answers, may_ask=may_ask)
        self.report = " ".join(text.split())
        self.written = (
            output.with_name(f"config-{name}.yaml") if output.name == "config.yaml" else output
        )
        self.config = read_config([self.written]) if self.written.exists() else None
        return self.config and load_data(self.config.data)


@pytest.fixture
def study(tmp_path):
    return lambda frame=EARLY, data=WIDE, **sections: Study(tmp_path, frame, data, **sections)


def test_nothing_is_written_while_a_question_is_open(study):
    run = study()
    for answers, question in [([], "clusters?"), ([1], "same people?"), ([1, 1], "time points")]:
        assert run.init(LATE, *answers) is None
        assert question in run.report
    assert "`--answer 1 --answer 1 --answer 1`" in run.report
    with pytest.raises(MedseqError, match="no answer 9"):
        run.init(LATE, 1, 1, 9)
    with pytest.raises(MedseqError, match="No question is left"):
        run.init(LATE, 1, 1, 1, 1)


def test_a_longer_panel_keeps_the_other_settings(study):
    sections = {"seed": 7, "output": "first", "typologies": {"method": "ward", "adopt": 3}}
    run = study(report={"names": {1: "Work"}, "colours": {"A": "#0072b2"}}, **sections)
    before = run.previous.read_bytes()
    assert in_words(run.init(LATE, FIXED, YES, 1)) == EXPECTED
    config = run.config
    assert (config.wave.typology, config.wave.people, config.wave.times) == ("fixed", "same", None)
    assert (config.seed, config.typologies.adopt, config.typologies.method) == (7, 3, "ward")
    assert (config.report.names, config.report.colours) == ({}, {"A": "#0072b2"})
    folders = [str(run.folder.resolve() / name) for name in ("first", "results-wave2")]
    assert [config.previous, config.output] == folders
    assert run.previous.read_bytes() == before


@pytest.mark.parametrize(("answer", "times"), [(YES, "position"), (NO, "name")])
def test_a_window_corresponds_by_position_only_on_the_user_s_word(answer, times, study):
    run, later = study(), wide(WORK[:, 6:8], TIMES[6:8])
    assert run.init(later, REFIT, YES, 2) is None
    assert "t3 stands for t1" in run.report
    assert in_words(run.init(later, REFIT, YES, 2, answer)) == spelt_from(2, 8)
    assert (run.config.wave.times, run.config.wave.typology) == (times, "refit")


def test_a_cohort_with_the_same_ids_is_not_joined_to_the_old_files(study):
    run, cohort = study(), wide(WORK[:, 6:], TIMES[:6])
    assert in_words(run.init(cohort, FIXED, NO)) == spelt_from(6, 12)
    assert (run.config.wave.people, run.config.wave.times) == ("new", None)
    run.init(cohort.assign(id=range(N)), FIXED, name="other")  # no id is shared: no question
    assert run.config.wave.people == "new"


def test_a_file_that_holds_all_waves_replaces_the_old_one(study):
    run = study()
    for number, expected in enumerate([EXPECTED, spelt_from(0, 6)], 1):
        assert (
            in_words(run.init(wide(WORK, TIMES), FIXED, YES, number, name=f"all{number}"))
            == expected
        )
        assert [file.name for file in run.config.data.files()] == [f"all{number}.csv"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (TIMES[:6], TIMES[:6]),
        ([f"{c}_job" for c in "abcdef"], [f"{c}_job" for c in "ghijkl"]),
        (TIMES[:6], [f"month{n}" for n in range(6)]),
    ],
)
def test_the_new_columns_may_have_the_same_or_other_names(old, new, study):
    run = study(wide(WORK[:, :6], old), {"id": "id", "sequence": old})
    assert (
        in_words(run.init(wide(WORK[:, 6:], new), FIXED, YES, 1, *[YES] * (old == new))) == EXPECTED
    )


@pytest.mark.parametrize(("answer", "state"), [(1, "D"), (2, None), (4, "B")])
@pytest.mark.parametrize("states", [{}, {"states": ["A", "B", "C"]}])
def test_a_new_code_is_a_state_or_missing_or_an_old_state(answer, state, states, study):
    data = study(data=WIDE | states).init(LATE.assign(t9="D"), FIXED, YES, answer, 1)
    assert data.states[:3] == ("A", "B", "C")
    assert {[*data.states, None][code] for code in data.codes[:, 8]} == {state}


@pytest.mark.parametrize(
    ("answer", "weights"),
    [(1, 2 * WEIGHTS[5:]), (2, np.append([0] * 5, 2 * WEIGHTS[5:])), (3, WEIGHTS), (4, [1] * N)],
)
def test_dropouts_lack_the_new_weight(answer, weights, study):
    run = study(EARLY.assign(weight=WEIGHTS), WIDE | {"weights": "weight"})
    data = run.init(LATE.assign(weight=2 * WEIGHTS)[5:], FIXED, YES, 1, answer)
    np.testing.assert_allclose(data.weights, weights)


def test_weights_are_kept_by_their_name_and_never_lost_unasked(study):
    run = study(EARLY.assign(v1=3 * WEIGHTS), WIDE | {"weights": "v1"})
    assert run.init(EARLY, FIXED, NO) is None
    np.testing.assert_allclose(run.init(EARLY.assign(v1=WEIGHTS), FIXED, NO).weights, WEIGHTS)


def test_a_third_wave_with_traits_and_outcomes_in_each_file(study):
    def wave(number, first, last):
        own = {"age": np.arange(N) % 9 + number, "health": WEIGHTS + number}
        return wide(WORK[:, first:last], TIMES[first:last], weight=number * WEIGHTS, **own)

    data = WIDE | {"covariates": ["age"], "weights": "weight"}
    run = study(wave(1, 0, 6), data, outcomes={"columns": ["health"]})
    run.init(wave(2, 6, 9), FIXED, YES, 1, 1)
    run.previous = run.written
    data = run.init(wave(3, 9, 12), FIXED, YES, 1, 1, name="wave3")
    assert (in_words(data), run.config.previous[-13:]) == (EXPECTED, "results-wave2")
    np.testing.assert_allclose(data.weights, 3 * WEIGHTS)
    assert data.to_frame()["age"].tolist() == list(np.arange(N) % 9 + 1)
    health = load_columns(run.config.data, run.config.outcomes.columns)
    np.testing.assert_allclose(health.iloc[:, 0], WEIGHTS + 3)


def test_only_the_same_people_get_their_covariates_from_the_old_file(study):
    run = study(EARLY.assign(sex=["f", "m"] * 30), WIDE | {"covariates": ["sex"]})
    assert run.init(wide(WORK, TIMES), FIXED, YES, 1).to_frame()["sex"].tolist() == ["f", "m"] * 30
    with pytest.raises(MedseqError, match="'sex'"):
        run.init(EARLY, FIXED, NO, name="cohort")
    assert "will not run until you mend this" in run.report


def test_rows_of_a_long_file_are_added(study):
    data = {"layout": "long", "id": "id", "time": "time", "state": "state"}
    run = study(LONG[LONG["time"] <= 8], data | {"sequence": {"from": 2, "to": 8}})
    new = LONG[LONG["time"] > 8]
    assert in_words(run.init(new, FIXED, YES, 1)) == spelt_from(1, 12)
    assert in_words(run.init(new, FIXED, YES, 2, YES, name="window")) == spelt_from(5, 12)


def test_spells_that_go_on_reach_the_new_end(study):
    data = {"layout": "spells", "id": "id", "start": "start", "end": "end", "state": "state"}
    early = SPELLS[SPELLS["start"] <= 6].assign(end=SPELLS["end"].where(SPELLS["end"] < 6))
    run = study(early, data | {"sequence": {"from": 1, "to": 6}})
    later = SPELLS.assign(end=SPELLS["end"].where(SPELLS["end"] < 12))
    assert in_words(run.init(later, FIXED, YES, 1)) == EXPECTED


def test_each_channel_gets_its_new_columns(study):
    family = pd.DataFrame(FAMILY, columns=[f"f{n}" for n in range(1, 13)])
    channels = {"work": {"sequence": TIMES[:6]}, "home": {"sequence": {"from": "f1", "to": "f6"}}}
    run = study(EARLY.join(family.iloc[:, :6]), {"id": "id", "channels": channels})
    work, home = each_channel(run.init(LATE.join(family.iloc[:, 6:]), FIXED, YES, 1))
    assert (in_words(work), in_words(home)) == (EXPECTED, [" ".join(row) for row in FAMILY])


def test_paths_are_right_from_another_folder_and_nothing_is_overwritten(study):
    run = study()
    (run.folder / "next year" / "results-wave2").mkdir(parents=True)
    assert in_words(run.init(LATE, FIXED, YES, 1, output="next year/new.yaml")) == EXPECTED
    written = yaml.safe_load(run.written.read_text("utf-8"))
    assert (written["previous"], written["output"]) == ("../results", "results-wave2-2")
    assert written["data"]["path"] == ["../wave1.csv", "../wave2.csv"]
    with pytest.raises(MedseqError, match="already exists"):
        run.init(LATE, FIXED, YES, 1, output="next year/new.yaml")


def test_a_file_without_the_states_is_refused(study):
    with pytest.raises(MedseqError, match=r"wave2\.csv has no columns like"):
        study().init(EARLY[["id"]].assign(x=1), FIXED)


def test_the_questions_in_a_terminal(study, monkeypatch):
    typed = iter(["2", "q", "2", "7", "1", "1"])
    monkeypatch.setattr("builtins.input", lambda prompt: next(typed))
    run = study()
    assert run.init(LATE, may_ask=True) is None
    assert in_words(run.init(LATE, may_ask=True)) == EXPECTED
