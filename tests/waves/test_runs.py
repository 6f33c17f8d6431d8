"""Runs with `previous`: a panel's second wave, a new cohort, and a chain of results folders."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import medseq
from medseq.report.cautions import collect_cautions
from medseq.report.colours import channel_colours
from medseq.report.page.verdict import verdict_on
from medseq.report.plots.waves import cluster_colours, wave_figures
from tests.helpers import ROOT
from tests.report.analyses import text_of
from tests.waves.invented_panel import write_panel
from tests.waves.stages import run_stages

MAIN_STATES = {
    "Early work": "job",
    "Training route": "training",
    "Long school": "school",
    "Excluded": "jobless",
}
FIXED = {"typology": "fixed"}


@pytest.fixture(scope="module")
def first_wave(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waves") / "study"
    shutil.copytree(Path(__file__).with_name("panel"), folder)
    write_panel(folder)
    run_stages(folder / "wave1.yaml")
    return folder


@pytest.fixture
def study(first_wave, tmp_path):
    return shutil.copytree(first_wave, tmp_path / "study")


def data_of(config_file, **changes):
    data = yaml.safe_load(config_file.read_text("utf-8"))["data"] | changes
    return {key: value for key, value in data.items() if value is not None}


def main_states(analysis):
    """For each name, the state in which its cluster spends the most time."""
    clusters = analysis.typology.clusters.query("name != ''").set_index("name")
    return clusters[list(MAIN_STATES.values())].idxmax(axis=1).to_dict()


def test_with_previous_alone_the_numbers_stay_and_the_names_follow(study):
    analysis = run_stages(study / "wave2.yaml")
    alone = run_stages(study / "wave2.yaml", previous=None, output="alone")
    assert analysis.typology.labels.equals(alone.typology.labels)
    assert not main_states(alone).items() <= MAIN_STATES.items()  # the numbers have other meanings
    named = main_states(analysis)
    assert len(named) == 3 and named.items() <= MAIN_STATES.items()
    (lost,) = MAIN_STATES.keys() - named
    assert any(lost in each and "not used" in each for each in collect_cautions(analysis))
    assert any("change that to" in each for each in collect_cautions(analysis))
    assert analysis.extras["previous_matches"]["held"].sum() == 3
    assert "missing data" in verdict_on(analysis).headline


def test_a_refit_hands_on_numbers_names_and_colours_and_says_what_held(study, tmp_path):
    analysis = run_stages(study / "wave2.yaml", wave={"name": 2024}, report={})
    earlier, wave = medseq.load(study / "res_w1"), analysis.wave
    assert len(analysis.typology.names) == 3
    assert analysis.typology.names.items() <= earlier.names.items()
    assert main_states(analysis).items() <= MAIN_STATES.items()
    assert analysis.typology.reference == earlier.reference
    colours = cluster_colours(wave.trend)
    kept = [n for n in earlier.names if colours["res_w1", n] == colours["2024", n]]
    assert kept == list(analysis.typology.names)
    assert sorted(analysis.extras["fates"]["fate"]) == ["appeared", *["held"] * 3, "merged"]
    expected = earlier.labels.reindex(analysis.typology.labels.index).astype("Int64")
    assert pd.Series(wave.previous_cluster, expected.index, name="cluster").equals(expected)
    page = text_of(analysis, tmp_path)
    assert "3 held" in page and "1 merged" in page and "60 came" in page


def test_a_fixed_longer_panel_moves_nobody_and_leaves_out_the_newcomers(study, tmp_path):
    analysis = run_stages(study / "wave2.yaml", wave=FIXED)
    assert list(analysis.wave.previous_cluster) == list(analysis.typology.labels)
    assert analysis.typology.names == medseq.load(study / "res_w1").names
    assert any("60 people" in each and "left out" in each for each in collect_cautions(analysis))
    assert "clearly changed" in verdict_on(analysis).headline
    assert [name for name, _ in wave_figures(analysis)] == ["trend", "flows", "poor_fit"]
    assert "about as well" in text_of(analysis, tmp_path)


def test_the_dropouts_empty_weights_have_a_setting_that_the_error_names(study):
    data = data_of(study / "wave2.yaml", where=None)
    with pytest.raises(medseq.MedseqError, match="missing_weights"):
        run_stages(study / "wave2.yaml", data=data)
    analysis = run_stages(study / "wave2.yaml", data=data | {"missing_weights": "drop"}, wave=FIXED)
    flows = analysis.extras["flows"]
    assert flows["size"][flows["cluster"].isna()].sum() == 500 - len(analysis.typology.data) > 0


def test_a_cohort_that_is_numbered_from_1_again_is_of_other_people(study):
    analysis = run_stages(study / "cohort2.yaml")
    assert analysis.summary["previous"]["shared_people"] == 0
    assert (
        analysis.summary["wave"]["people"] == "new" and analysis.wave.previous_cluster.isna().all()
    )
    main_state = analysis.typology.clusters[list(MAIN_STATES.values())].idxmax(axis=1)
    for table in (analysis.extras["previous_matches"], analysis.extras["fates"]):
        assert (
            dict(zip(table["previous_name"], main_state[table["cluster"]], strict=True))
            == MAIN_STATES
        )


def test_the_first_screen_leads_with_the_largest_change(study):
    analysis = run_stages(study / "cohort2.yaml", wave=FIXED | {"people": "new"})
    rows = analysis.wave.trend.pivot(index="name", columns="wave", values="share")
    name = (rows["res_c2"] - rows["res_w1"]).abs().idxmax()
    now, then = rows.loc[name, ["res_c2", "res_w1"]]
    assert (
        now < then and verdict_on(analysis).headline == f"{name}: {now:.0%}, down from {then:.0%}"
    )
    assert "95% CI" in verdict_on(analysis).words


def test_rows_without_ids_are_never_the_same_people(study):
    config = study / "wave1.yaml"
    later = {"previous": "res_w1", "output": "later"}
    analysis = run_stages(config, data=data_of(config, id=None), **later)
    assert analysis.summary["wave"]["people"] == "unknown"
    with pytest.raises(medseq.MedseqError, match=r"data\.id"):
        run_stages(config, previous="later", output="third", wave={"people": "same"})


def test_a_new_state_leaves_the_others_their_colours(study):
    states = {5: "furlough", 1: "school", 2: "job", 3: "jobless", 4: "training"}
    data = data_of(study / "wave2.yaml", states=states)
    (before,) = channel_colours(medseq.load(study / "res_w1").data.channels)
    for previous, output in (("res_w1", "second"), ("second", "third")):
        changes = {"data": data, "wave": FIXED, "previous": previous, "output": output}
        analysis = run_stages(study / "wave2.yaml", **changes)
        (now,) = channel_colours(analysis.clustering.channels, analysis.colours)
        assert now[1:] == before and now[0] not in before


def test_the_trend_outlives_older_folders_and_says_if_one_was_run_again(study):
    second = run_stages(study / "cohort2.yaml", wave=FIXED | {"name": "2024"})

    def third():
        changes = {"previous": "res_c2", "output": "third", "wave": FIXED | {"name": "2025"}}
        analysis = run_stages(study / "wave1.yaml", **changes)
        pd.testing.assert_frame_equal(analysis.wave.trend[:8], second.wave.trend)
        assert "clusters of res_w1" in verdict_on(analysis).words
        return any("run again" in warning for warning in analysis.warnings)

    assert not third()
    run_stages(study / "wave1.yaml", report={})
    assert third()
    shutil.rmtree(study / "res_w1")
    assert not third()


def test_a_name_that_ended_does_not_return_on_its_old_number(study):
    second = run_stages(study / "wave2.yaml", wave={"name": 2})
    third = run_stages(study / "wave2.yaml", wave={"name": 3}, previous="res_w2", output="third")
    assert len(second.typology.names) == 3 and third.typology.names == second.typology.names
    (lost,) = MAIN_STATES.keys() - third.typology.names.values()
    label = third.typology.clusters.query("name == ''")["label"].item()
    again = run_stages(
        study / "wave2.yaml", wave={}, output="again", report={"names": {label: lost}}
    )
    assert len(again.typology.names) == 4


@pytest.mark.parametrize("mode", ["fixed", "refit"])
@pytest.mark.parametrize(
    "release", sorted(ROOT.glob("tests/saved/release_*")), ids=lambda p: p.name
)
def test_the_results_of_every_release_serve_as_previous(release, mode, tmp_path):
    earlier = medseq.load(release / "results")
    analysis = run_stages(
        release / "config.yaml",
        output=str(tmp_path / "later"),
        previous="results",
        wave={"typology": mode},
        typologies={"adopt": earlier.groups},
        report={},
    )
    assert analysis.summary["previous"]["shared_people"] == len(earlier.data)
    assert (analysis.typology.labels == earlier.labels).mean() > 0.9
    assert analysis.wave.trend["change_lower"].notna().any() == (mode == "fixed")
