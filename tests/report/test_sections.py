"""The parts of the page and tables that only some runs have."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.inference import profiles
from medseq.inference.survey.design import Design
from medseq.report.cautions import collect_cautions
from medseq.report.page.methods import methods_paragraph
from medseq.report.tables.writing import write_tables
from medseq.report.views import readable_tables
from medseq.typology.fit import internals
from tests.helpers import from_codes, quiet_fit, survey, two_channels
from tests.report.analyses import analyse, analyse_typology, page_of, text_of
from tests.waves.panels import typology_of


@pytest.fixture(scope="module")
def plain():
    return analyse(quiet_fit(survey()[0], 3, "CC"))


def read(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def test_a_plain_run_has_none_of_them(plain, tmp_path):
    page = page_of(plain, tmp_path)
    ids = ("doubts", "name-states", "types", "steps", "profile", "outcomes", "table-channels")
    assert [name for name in ids if f'id="{name}"' in page] == []
    text = text_of(plain, tmp_path)
    assert "not observed:" not in text and "Hatching" not in text


def test_doubts_about_the_data_come_before_the_answer(plain, tmp_path):
    analysis = replace(plain, doubts=["There are 333 states."], warnings=["Another."])
    page = page_of(analysis, tmp_path)
    assert page.index("There are 333 states.") < page.index("<h1>")
    assert collect_cautions(analysis)[:2] == ["There are 333 states.", "Another."]


def test_bare_numbers_prompt_for_names(plain, tmp_path):
    data = replace(plain.fit.data, states=("1", "2", "3", "4"))
    assert "states: {1: NAME, 2: NAME, 3: NAME, 4: NAME}" in page_of(
        analyse(quiet_fit(data, 2, "CC")), tmp_path
    )
    labelled = replace(data, state_names=dict(zip("1234", "wxyz", strict=True)))
    assert "name-states" not in page_of(analyse(quiet_fit(labelled, 2, "CC")), tmp_path)


def test_time_that_nobody_followed_is_not_presented_as_seen(tmp_path):
    leavers = np.tile([0] * 8 + [-1] * 12, (65, 1))
    stayer = [[0] * 8 + [1, 2] * 6]
    fit = quiet_fit(from_codes(np.vstack([leavers, stayer, np.full((40, 20), 3)])), 2, "CC")
    number = fit.labels.iloc[0]
    write_tables(analyse(fit), tmp_path)
    central = read(tmp_path, "central").query(f"cluster == {number}")
    assert central.columns[-1] == "observed"
    assert central["observed"].tolist() == [66] * 8 + [1] * 12
    assert central["state"].isna().tolist() == [False] * 8 + [True] * 12
    shares = read(tmp_path, "clusters").set_index("cluster")["observed_share"]
    assert shares[number] == pytest.approx(0.4)
    page = page_of(analyse(fit), tmp_path)
    assert 's0 (observed until time 7)<small class="label">(s0,8)-(*,12)' in page
    assert ">40.0%</td>" in page


def test_sequences_that_end_lead_with_the_observed_times():
    visits = ["aa****"] * 9 + ["ab****"] * 9 + ["bbbbbb"] * 2
    shown = readable_tables(analyse_typology(typology_of(visits, "1" * 18 + "22")))["clusters"]
    assert shown.columns[3] == "observed time in a" and shown.iloc[0, 3] == 1.5
    assert shown.iloc[-1].tolist()[:4] == ["All", "", 20, pytest.approx(27 / 20)]


@pytest.mark.slow
def test_channels_are_drawn_together_and_tabled_apart(plain, tmp_path):
    data = two_channels()[0]
    evidence = medseq.typologies(data, 3, "CC", strategy="quick", replicates=0, simulations=0)
    analysis = analyse(evidence.fit(3), replicates=3, typologies=evidence)
    write_tables(analysis, tmp_path)
    central = read(tmp_path, "central").set_index(["cluster", "channel", "time"])["state"]
    assert "".join(central[1]) == "".join(analysis.fit.central.loc[1])
    assert central[1].groupby("channel").size().to_dict() == {"work": 12, "home": 8}
    assert read(tmp_path, "channels")["channel"].tolist() == ["work", "home"]
    page = page_of(analysis, tmp_path)
    answer = page[page.index('id="answer"') : page.index("Who follows which")]
    assert answer.count('viewBox="0 0 12 1"') == answer.count('viewBox="0 0 8 1"') == 6
    assert answer.count('class="key"') == 2 and "Association with home" in page
    assert "in 2 channels (work, over 12 time points" in methods_paragraph(analysis)
    write_tables(plain, tmp_path / "one")
    assert not any("channel" in pd.read_csv(path) for path in tmp_path.glob("one/tables/*.csv"))


def test_profiles_and_outcomes_are_laid_out_for_a_paper(plain, tmp_path):
    fit = plain.fit.with_names({2: "Second"})
    data, model = fit.data, internals(fit)
    outcomes = medseq.outcomes(fit, "x", ["sex"], replicates=0)
    test = {"column": "sex", "statistic": 4.2, "df": 1.9}
    extras = {
        "profile": medseq.profile(fit, ["x", "sex"]),
        "by_clusters": profiles.clusters_by(model, data.covariates["sex"], Design(data)),
        "by_states": profiles.states_by(model, data.covariates["sex"]),
        "by_test": pd.DataFrame([test | {"df_denominator": 21.3, "p_value": 0.03}]),
        "outcomes": outcomes.means,
        "outcome_contrasts": outcomes.contrasts,
    }
    analysis = analyse(fit, extras=extras, controls=["sex"])
    shown = readable_tables(analysis)
    is_second, is_man = (fit.labels == 2).to_numpy(), (data.covariates["sex"] == "m").to_numpy()
    both = data.weights[is_second & is_man].sum()
    profile = shown["profile"].set_index("Characteristic")["2 Second"]
    assert profile["sex: m, %"].startswith(f"{100 * both / data.weights[is_second].sum():.1f} (")
    assert profile["People"] == str(is_second.sum())
    share = shown["by_clusters"].set_index("Cluster").loc["2 Second", "sex: m, %"]
    assert share.startswith(f"{100 * both / data.weights[is_man].sum():.1f} (")
    differences = shown["outcomes"]["Difference"].str.replace("\N{MINUS SIGN}", "-").astype(float)
    assert np.flatnonzero(differences.isna()).tolist() == [fit.reference - 1]
    expected = outcomes.contrasts["estimate"].tolist()
    assert differences.dropna().tolist() == pytest.approx(expected, abs=0.005)
    write_tables(analysis, tmp_path)
    assert {path.stem for path in tmp_path.glob("tables/*.csv")} > set(extras)
    page = text_of(analysis, tmp_path)
    assert "adjusted for sex" in page and "clusters as known" in page
    assert "F(1.9, 21.3) = 4.20, p = 0.030" in page and "shares by sex" in page
