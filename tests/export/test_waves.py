"""A checker subtracts the export of one wave from that of the next, and must find nobody."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.export.release import Results, released_tables
from medseq.export.rounding import RandomRounding
from medseq.export.writing.folder import write_export
from medseq.inference.waves import compare_waves
from medseq.typology.typology import clustering_of
from medseq.typology.waves.linking import link_waves
from medseq.typology.waves.matching import Matching
from tests.helpers import from_codes
from tests.pages import visible_text

pytestmark = pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
RNG = np.random.default_rng(0)
CLUSTER = np.arange(600) % 3
CODES = np.where(RNG.random((600, 6)) < 0.7, CLUSTER[:, None], RNG.integers(3, size=(600, 6)))
COLUMNS = pd.DataFrame(
    {"pay": RNG.normal(50, 10, 600), "sex": pd.Categorical(RNG.choice(["f", "m"], 600))}
)
EVERYBODY = replace(from_codes(CODES), ids=pd.Index(10_001 + np.arange(600)))
FIRST = np.arange(453)


def wave(people, moved=(), step=1):
    """These people in their clusters, of whom some have moved on by so many clusters."""
    labels = (CLUSTER + step * np.isin(np.arange(600), moved)) % 3 + 1
    return medseq.Typology.from_labels(EVERYBODY.subset(people), labels[people])


def results_of(*waves, people="same", link="same"):
    """What the export reads of a run of the last wave, whose `previous` runs were the others."""
    summary, sources, history = {}, {}, {"name": "w0"}
    for at, (earlier, later) in enumerate(pairwise(waves), 1):
        then, now = clustering_of(earlier), clustering_of(later)
        found = compare_waves(f"w{at}", Matching(then, now, link_waves(then, now, link)), history)
        history, sources = found.summary(), found.tables()
        summary = {"wave": history | {"people": people}}
    text = {stem: table.astype(object).fillna("").astype(str) for stem, table in sources.items()}
    columns = COLUMNS.iloc[waves[-1].data.ids - 10_001].reset_index(drop=True)
    return Results(waves[-1], summary, text, columns, profile=["pay"], by="sex")


def exported(*waves, **options):
    return released_tables(results_of(*waves, **options), 10)


def has_means(tables):
    found = {"mean" in set(tables["profile"]["kind"]), "mean_times" in tables}
    assert len(found) == 1
    return found.pop()


def assert_no_exact_count(tables):
    for stem, table in tables.items():
        assert (table.filter(["size", "count"]) % 10 == 0).all(axis=None), stem
        assert (table.filter(["size", "count"]) >= 10).all(axis=None), stem


def test_without_the_guard_one_newcomer_s_pay_and_states_follow():
    before, after = exported(wave(FIRST)), exported(wave(np.arange(454)))
    keys = ["cluster", "first", "state"]
    counts = [
        each["states"].query("cluster == '1'").set_index(keys)["count"] for each in (before, after)
    ]
    gained = (counts[1] - counts[0]).loc[lambda each: each == 1].index.get_level_values("state")
    assert list(gained) == [f"s{code}" for code in CODES[453]]
    pay = [each["profile"].query("column == 'pay'").iloc[0] for each in (before, after)]
    total = [row["estimate"] * row["size"] for row in pay]
    assert total[1] - total[0] == pytest.approx(COLUMNS["pay"][453], abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "later",
    [
        lambda: wave(np.arange(454)),  # one came
        lambda: wave(FIRST[3:]),  # three left
        lambda: wave(FIRST, [0, 3]),  # two moved
        lambda: wave(np.arange(3, 456)),  # the sizes are the same, but not the people
        lambda: wave(np.arange(456), np.arange(90)),  # many moved, and the total gives three
        lambda: wave(np.r_[FIRST, 453:600:3, 454:600:3, 455]),  # many came, but one to cluster 3
    ],
)
def test_waves_that_differ_by_a_few_give_no_mean_and_no_exact_count(later):
    tables = exported(wave(FIRST), later())
    assert not has_means(tables) and "transition_rates" not in tables
    assert_no_exact_count(tables)
    assert {"states", "by_states", "by_clusters", "profile", "trend", "flows"} <= set(tables)
    assert tables["by_clusters"]["std_error"].isna().all()


@pytest.mark.parametrize("later", [lambda: wave(FIRST), lambda: wave(FIRST[60:], [63, 66])])
def test_waves_that_differ_by_many_or_by_nobody_keep_their_means(later):
    tables = exported(wave(FIRST), later())
    assert has_means(tables)
    assert_no_exact_count(tables)


def test_a_small_difference_from_an_older_wave_counts_too():
    first, second = wave(FIRST), wave(np.arange(455))
    assert not has_means(exported(first, second, second))
    assert has_means(exported(first, second, wave(np.arange(60, 540))))


def test_only_people_who_are_known_to_be_new_get_exact_counts():
    waves = wave(np.arange(300)), wave(np.arange(300, 599))
    tables = exported(*waves, people="new", link="new")
    assert has_means(tables) and tables["clusters"]["size"].sum() == 299
    assert_no_exact_count({"trend": tables["trend"]})
    assert not has_means(exported(*waves, people="unknown", link="new"))
    first = replace(results_of(waves[1]), summary={"wave": {"name": "2023"}})
    assert released_tables(first, 10)["clusters"]["size"].sum() == 299
    released = replace(results_of(waves[1]), summary={"previous": {"shared_people": 290}})
    assert_no_exact_count(released_tables(released, 10))


@pytest.mark.slow
def test_a_newcomer_s_states_cannot_be_told_from_the_rounding():
    """The checker takes the state that gained most. By chance, a third of the guesses are right."""
    keys, first, guesses = ["cluster", "first", "state"], wave(FIRST), []
    before = exported(first)["states"].set_index(keys)["count"]
    for person in range(453, 459):
        after = exported(first, wave(np.r_[FIRST, person]))["states"].set_index(keys)["count"]
        gains = (after - before)[str(CLUSTER[person] + 1)].unstack().fillna(0)
        guesses += list(gains.to_numpy().argmax(axis=1) == CODES[person])
    assert np.mean(guesses) < 0.6


def test_rounding_is_unbiased_repeatable_and_hides_small_and_full_cells():
    model = clustering_of(wave(FIRST))
    rounding, counts = RandomRounding(model, 10), np.array([43, 10, 3, 144])
    draws = [dict(rounding.cells(counts, counts * 1.0, "abcd")) for _ in range(400)]
    assert set().union(*draws) == {"a", "d"} and {each["a"]["count"] for each in draws} == {40, 50}
    assert np.mean([each["a"]["count"] for each in draws]) == pytest.approx(43, abs=0.7)
    assert np.mean([each["a"]["share"] for each in draws]) == pytest.approx(43 / 200, abs=0.004)
    every, most = (
        dict(RandomRounding(model, 10).cells(each, each * 1.0, "ab"))
        for each in (np.array([55, 0]), np.array([46, 9]))
    )
    assert every == most
    others = RandomRounding(clustering_of(wave(FIRST[1:])), 10)
    assert others.draw() != RandomRounding(model, 10).draw()


def test_the_flows_do_not_show_a_few_movers_or_a_small_cluster():
    flows = exported(wave(FIRST), wave(np.arange(2, 540), [3, 6, *range(10, 130, 3)]))["flows"]
    pairs = set(zip(flows["previous_cluster"], flows["cluster"], strict=True))
    assert pairs == {("1", "1"), ("2", "2"), ("2", "3"), ("3", "3"), *(("came", k) for k in "123")}
    labels = np.where(FIRST < 4, 4, CLUSTER[FIRST] + 1)  # the four are joined to cluster 1
    small = medseq.Typology.from_labels(EVERYBODY.subset(FIRST), labels)
    tables = exported(small, wave(FIRST))
    assert tables["trend"].query("wave == 'w0'")["cluster"].tolist() == ["2", "3"]
    assert set(tables["flows"]["previous_cluster"]) == {"2", "3"}
    assert set(tables["fates"]["previous_cluster"]) == {"2", "3"}


@pytest.mark.slow
def test_a_fixed_wave_is_written_with_intervals_that_hold_the_exact_ones(tmp_path):
    first = wave(FIRST).with_names({1: "Early", 2: "Like 10002"})
    results = results_of(first, first.apply(EVERYBODY.subset(np.arange(60, 600))))
    assert "at random" in write_export(results, tmp_path, 10)
    ours = pd.read_csv(tmp_path / "tables" / "trend.csv")
    exact = results.tables["trend"].apply(pd.to_numeric, errors="coerce")
    assert ours["name"].dropna().tolist() == ["Early"] * 2
    np.testing.assert_allclose(ours["share"], exact["share"], atol=0.023)
    np.testing.assert_allclose(ours["change"], exact["change"], atol=0.019)
    clusters = pd.read_csv(tmp_path / "tables" / "clusters.csv")
    np.testing.assert_array_equal(clusters[["size", "share"]], ours[["size", "share"]][3:])
    for prefix, rows in (("", slice(None)), ("change_", slice(3, None))):
        for end, sign in (("lower", 1), ("upper", -1)):
            margin = sign * (exact[prefix + end] - ours[prefix + end])[rows]
            assert margin.between(-0.0005, 0.045).all()
    assert {path.stem for path in tmp_path.glob("tables/*")} >= {"wave_fit", "flows"}
    assert not list(tmp_path.glob("tables/poor_fit*")) and (tmp_path / "figures/trend.png").exists()
    assert "still fit" in visible_text(tmp_path / "report.html")
