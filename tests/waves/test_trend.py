"""The shares of a typology over waves, and the design-based intervals of their changes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t as student

import medseq
from medseq.inference.trend import flow_rows
from medseq.inference.waves import compare_waves, lineages
from medseq.typology.waves.linking import link_waves
from medseq.typology.waves.matching import Matching
from tests.waves.panels import model_of, typology_of, wave_of

pytestmark = pytest.mark.filterwarnings("ignore:.*fewer than 10 sampling units")

PEOPLE = pd.read_csv(Path(__file__).with_name("people.csv"))
FROM_R = pd.read_csv(Path(__file__).with_name("changes.csv"))
ROWS = {"none": ((0, 48), (48, 96)), "some": ((0, 70), (24, 96)), "all": ((0, 96), (0, 96))}
REPLICATES = [f"r{group}" for group in range(8)]
DESIGNS = {
    "people": {},
    "strata": {"strata": "stratum"},
    "psu": {"strata": "stratum", "psu": "psu"},
    "domain": {"strata": "stratum", "psu": "psu"},
    "replicates": {"replicate_weights": REPLICATES},
}


def surveyed(wave, shared, design, **changes):
    part = PEOPLE[slice(*ROWS[shared][wave - 1])].reset_index(drop=True).assign(**changes)
    columns = {"weight": part[f"weight{wave}"], "stratum": part["stratum"], "psu": part["psu"]}
    for group, name in enumerate(REPLICATES):
        columns[name] = columns["weight"] * (part["id"] % 8 != group) * 8 / 7
    keys = {"columns": columns, "weights": "weight", **DESIGNS[design]}
    data = wave_of(part[f"state{wave}"], part["id"], **keys)
    return data.subset(part["adult"].to_numpy() == 1) if design == "domain" else data


def second_wave_of(earlier, later, **options):
    first = medseq.Typology.from_labels(earlier, earlier.codes[:, 0] + 1)
    table = medseq.trend({1: first, 2: first.apply(later)}, scale=7 / 8, **options)
    return table[table["wave"] == 2]


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("shared", ROWS)
def test_a_change_and_its_standard_error_are_those_of_r_survey(shared, design):
    found = second_wave_of(surveyed(1, shared, design), surveyed(2, shared, design), people="same")
    expected = FROM_R[(FROM_R["shared"] == shared) & (FROM_R["design"] == design)]
    assert list(found["change"]) == pytest.approx(list(expected["change"]), abs=1e-12)
    assert list(found["change_std_error"]) == pytest.approx(list(expected["std_error"]), rel=1e-9)
    if design == "people":
        reach = student.ppf(0.975, expected["freedom"]) * expected["std_error"].to_numpy()
        assert list(found["change_upper"] - found["change"]) == pytest.approx(list(reach))
        assert list(found["change"] - found["change_lower"]) == pytest.approx(list(reach))


def test_new_people_with_the_old_ids_get_the_error_of_independent_samples():
    later = surveyed(2, "none", "people", id=range(1, 49))
    with pytest.warns(medseq.MedseqWarning, match="other people"):
        found = second_wave_of(surveyed(1, "none", "people"), later)
    expected = FROM_R.query("shared == 'none' and design == 'people'")["std_error"]
    assert list(found["change_std_error"]) == pytest.approx(list(expected))


@pytest.mark.parametrize("designs", [("psu", "people"), ("people", "psu")])
def test_shared_people_keep_the_sampling_unit_that_either_wave_gives(designs):
    waves = (surveyed(wave, "all", design) for wave, design in enumerate(designs, 1))
    expected = FROM_R.query("shared == 'all' and design == 'psu'")["std_error"]
    found = second_wave_of(*waves, people="same")
    assert list(found["change_std_error"]) == pytest.approx(list(expected))


def test_replicate_weights_in_one_wave_only_give_no_interval_and_say_why():
    with pytest.warns(medseq.MedseqWarning, match="replicate weights"):
        waves = surveyed(1, "all", "people"), surveyed(2, "all", "replicates")
        found = second_wave_of(*waves, people="same")
    assert found["change_lower"].isna().all() and found[["change", "lower"]].notna().all(axis=None)


def test_three_waves_give_each_share_and_its_change_from_the_wave_before():
    first = typology_of("a" * 10 + "b" * 30, names={1: "Early"})
    second = first.apply(wave_of("a" * 20 + "b" * 20))
    third = second.apply(wave_of("a" * 45 + "b" * 15))
    table = medseq.trend({2022: first, 2023: second, 2024: third}, people="new")
    assert list(table)[:10] == [
        *("wave", "cluster", "name", "size", "share", "lower", "upper"),
        *("change", "change_lower", "change_upper"),
    ]
    early = table[table["name"] == "Early"]
    assert list(early["wave"]) == [2022, 2023, 2024] and list(early["size"]) == [10, 20, 45]
    assert list(early["change"]) == pytest.approx([np.nan, 0.25, 0.25], nan_ok=True)
    assert list(early["change_lower"].notna()) == [False, True, True]
    assert ((early["lower"] < early["share"]) & (early["share"] < early["upper"])).all()


def test_waves_that_were_clustered_separately_are_matched_and_get_no_interval():
    first = typology_of("a" * 10 + "b" * 30, names={1: "Early"})
    second = typology_of("a" * 10 + "b" * 30, "2" * 12 + "1" * 28)
    rows = medseq.trend({1: first, 2: second}).query("wave == 2").set_index("cluster")
    assert list(rows["previous_cluster"]) == [2, 1] and list(rows["name"]) == ["", "Early"]
    assert list(rows["change"]) == pytest.approx([-0.05, 0.05])
    assert rows["change_lower"].isna().all()


def test_a_wave_of_another_typology_gets_no_interval():
    first, other = typology_of("aabbcc" * 9, "112222" * 9), typology_of("aabbcc" * 9, "111122" * 9)
    assert medseq.trend({1: first, 2: other.apply(first.data)})["change_lower"].isna().all()


@pytest.mark.parametrize("waves", [{}, [1, 2], {1: "results"}])
def test_anything_but_typologies_by_name_is_refused(waves):
    with pytest.raises(medseq.MedseqError, match="ypology"):
        medseq.trend(waves)


def matched(earlier, later):
    return Matching(earlier, later, link_waves(earlier, later))


def test_flows_count_who_stayed_moved_left_and_came():
    earlier = model_of("aaabbb", columns={"w": [1, 1, 2, 1, 1, 1]}, weights="w")
    weights = {"columns": {"w": [1, 1, 1, 1, 0, 1]}, "weights": "w"}
    later = model_of("aabbbb", "122222", ids=[2, 3, 4, 5, 6, 7], **weights)
    flows = flow_rows("x", matched(earlier, later)).drop(columns="wave").fillna(0)
    assert flows.to_numpy(float) == pytest.approx(
        np.array(
            [
                *([1, 1, 1, 1 / 4], [1, 2, 1, 2 / 4], [1, 0, 1, 1 / 4]),
                *([2, 2, 2, 2 / 3], [2, 0, 1, 1 / 3], [0, 2, 1, 0]),
            ]
        )
    )


def test_a_wave_continues_the_trend_from_the_summary_of_the_one_before():
    states = "a" * 10 + "b" * 10 + "c" * 10
    waves = [
        model_of(states, "1" * 10 + "2" * 20),
        model_of(states, "2" * 10 + "1" * 7 + "3" * 7 + "4" * 6),
        model_of(states, "1" * 10 + "2" * 7 + "3" * 7 + "4" * 6),
    ]
    second = compare_waves("b", matched(*waves[:2]), {"name": "a"})
    third = compare_waves("a", matched(*waves[1:]), second.summary())
    pd.testing.assert_frame_equal(third.trend[:6], second.trend)
    assert list(lineages(third.trend)) == [0, 1, 2, 0, 3, 4, 0, 2, 3, 4]
    assert list(third.flows["wave"].unique()) == ["b", "a (3)"]
    assert any("wave.name" in warning for warning in third.warnings)
