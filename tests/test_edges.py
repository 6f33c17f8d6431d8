"""Reported numbers and guards at the edges of their rules, which whole analyses pass over."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.data.terms import Terms
from medseq.evidence import nulls, typologies
from medseq.evidence.adjusted.misreporting import find_seams
from medseq.export.estimates import with_errors
from medseq.export.release import Results, released_tables
from medseq.inference.survey.schemes import Scheme, scheme_for
from medseq.mixture.model.silhouettes import density_silhouettes
from tests.helpers import as_frame, from_codes, quiet_fit, survey, two_channels

CLUSTER = np.repeat([1, 2, 3], 60)


def test_the_entropy_is_one_where_memberships_say_nothing():
    data, _ = survey()
    fit = quiet_fit(data, 3, "CC", start=np.full((300, 3), 1 / 3), max_iterations=1)
    assert fit.entropy == pytest.approx(1)


def test_two_typologies_of_one_cluster_agree_fully():
    one = quiet_fit(survey()[0], 1, "CC")
    assert medseq.agreement(one, one).adjusted_rand == 1


def test_somebody_who_lacks_a_channel_has_no_indicators_of_it():
    data, truth = two_channels()
    data.codes[0, 12:] = -1
    indicators = medseq.Typology.from_labels(data, truth).indicators
    spells = indicators.loc[:, ["spells" in str(name) for name in indicators]]
    assert spells.iloc[0].isna().tolist() == [False, True]


def test_people_who_are_all_alike_have_silhouettes_of_zero():
    sample = Terms(None, from_codes([[0, 1]] * 20)).sample()
    assert set(nulls.k_modes_silhouettes(sample, 3, np.random.default_rng(0))) == {0}


def test_weights_like_a_sample_move_by_each_replicate_s_own_deviation():
    replicates = 1 + np.kron(np.eye(8), [0.1, -0.1])
    scheme = Scheme("jackknife", 8, 1, replicates.__getitem__, np.full(8, 4.0))
    moves = scheme.like_a_sample(0, np.ones(16)) - 1
    assert np.abs(moves) == pytest.approx(0.2)
    assert set(np.sign(moves[::2])) == {-1, 1}


def test_a_frame_without_the_data_s_id_column_is_not_matched_by_row_against_its_own_ids():
    data, truth = survey()
    frame = as_frame(data).rename(columns={"id": "pid"})
    read = medseq.SequenceData.from_wide(frame, sequence=list(data.times), id="pid")
    backwards = pd.DataFrame({"id": frame["pid"], "y": frame["x"]})[::-1].reset_index(drop=True)
    with pytest.raises(medseq.MedseqError, match="column 'id' is not in the data's order"):
        medseq.profile(medseq.Typology.from_labels(read, truth), backwards)


@pytest.mark.parametrize(("few", "has_total"), [(3, False), (20, True)])
def test_the_export_s_total_of_a_change_never_gives_a_few_people_s(few, has_total):
    codes = np.zeros((180, 4), int)
    codes[:30, 2:] = codes[60:90, 2:] = codes[120 : 120 + few, 2:] = 1
    typology = medseq.Typology.from_labels(from_codes(codes), CLUSTER)
    shown = set(released_tables(Results(typology), 10)["transition_rates"]["cluster"])
    assert "1" in shown and ("all" in shown) == has_total


def test_a_control_of_three_levels_costs_two_degrees_of_freedom_in_the_export():
    typology = medseq.Typology.from_labels(from_codes((CLUSTER - 1)[:, None].repeat(4, 1)), CLUSTER)
    pay = np.random.default_rng(0).normal(50, 10, 180).round(1)
    frame = pd.DataFrame({"pay": pay, "region": pd.Categorical(list("abc") * 60)})
    found = medseq.outcomes(
        typology, "pay", controls=["region"], frame=frame.set_axis(typology.data.ids), replicates=0
    )
    tables = {"outcomes": found.means, "outcome_contrasts": found.contrasts}
    tables = {stem: table.astype(str) for stem, table in tables.items()}
    results = Results(
        typology, tables=tables, columns=frame, outcomes={"pay": ""}, controls=["region"]
    )
    assert set(released_tables(results, 10)["outcomes"]["df_residual"]) == {180 - 3 - 2}


def test_the_published_update_takes_people_who_are_wholly_noise():
    data, truth = survey()
    start = np.where(np.arange(300) < 30, "Noise", truth.astype(str))
    fit = quiet_fit(data, 4, "CCN", "sex", start=start, strategy="published")
    plain = quiet_fit(data, 4, "CCN", start=start, strategy="published")
    assert fit.loglik > plain.loglik and fit.coefficients["sex[m]"].abs().min() > 0


def test_a_negative_number_of_searches_is_refused():
    with pytest.raises(medseq.MedseqError, match="searches is -1"):
        medseq.outcomes(quiet_fit(survey()[0], 3, "CC"), "x", replicates=0, searches=-1)


def test_a_cluster_without_a_pattern_is_uniform_and_one_cluster_has_an_nec_of_one():
    fit = quiet_fit(from_codes([[0, 1], [1, 2], [2, 0]]), 1, "CC")
    assert fit.loglik == pytest.approx(-6 * np.log(3))
    assert fit.nec == 1


def test_somebody_of_weight_zero_does_not_set_the_scale_of_the_density_silhouettes():
    memberships = np.array([[0.6, 0.8, 0.999], [0.4, 0.2, 0.001]])
    found = density_silhouettes(memberships, np.array([1.0, 1, 0]))
    assert found == pytest.approx([np.log(1.5) / np.log(4), 1, 1])


@pytest.mark.parametrize("n", [0, 2.5])
def test_simulating_needs_a_whole_number_of_people(n):
    with pytest.raises(medseq.MedseqError, match="whole number of people"):
        medseq.simulate(n, central=["ab"], precision=1)


def test_a_unit_without_weight_gives_the_jackknife_no_degree_of_freedom():
    data, _ = survey(60)
    units = np.arange(60) // 10
    data = replace(data, psu=units, weights=data.weights * (units > 0))
    assert scheme_for(data, "jackknife", 100, 1, None, None).degrees_of_freedom == 4


def test_sharp_changes_of_two_types_are_no_seams():
    codes = np.zeros((400, 30), np.int16)
    codes[:200, 10:], codes[200:, 20:] = 1, 2
    assert find_seams(codes, np.ones(400)).tolist() == []


def test_the_flows_of_many_people_come_from_a_sample_of_all_who_carry_weight(monkeypatch):
    monkeypatch.setattr(typologies, "SKETCHED_PEOPLE", 200)
    codes = np.repeat([[0] * 6, [1] * 6, [2] * 6], 100, axis=0)
    data = from_codes(codes, weights=np.repeat([0.5, 1.5, 0], 100))
    flows = medseq.typologies(data, [1, 2], method="kmedoids", replicates=0).flows
    assert sorted(flows["share"]) == pytest.approx([0.25, 0.75])


def test_a_lone_channel_is_compared_with_the_channel_that_has_its_states():
    data, truth = two_channels()
    work, home = data.channels
    data = replace(data, channels=[work, replace(home, times=work.times[:8])])
    both, home = (medseq.Typology.from_labels(d, truth) for d in (data, data.channel("home")))
    assert medseq.agreement(home, both).matches["central_agreement"].tolist() == [1, 1, 1]


def test_an_exported_share_has_the_run_s_standard_error():
    keys = {"column": "sex", "level": "f", "cluster": "1", "count": 30, "size": 60}
    source = pd.DataFrame([keys | {"std_error": 0.06, "lower": 0.4, "upper": 0.6}]).astype(str)
    assert with_errors(iter([keys | {"estimate": 0.5}]), source)["std_error"].tolist() == [0.06]
