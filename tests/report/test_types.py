"""What the page says of distinct types, and the stepping through typologies."""

import copy
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import medseq
from medseq.report.colours import channel_colours
from medseq.report.page import drawings
from medseq.report.page.charts import evidence_charts
from medseq.report.page.methods import cited_references, methods_paragraph
from medseq.report.page.stepping import FILLED, draw_typologies
from medseq.report.page.verdict import verdict_on
from medseq.report.tables.writing import write_tables
from tests.report import cases
from tests.report.analyses import analyse, analyse_typology, page_of, text_of

QUICKLY = {"models": ["UC"], "strategy": "quick", "replicates": 3, "simulations": 5}


@pytest.fixture(scope="module")
def evidence():
    return medseq.typologies(cases.planted()[0], range(1, 6), **QUICKLY)


@pytest.fixture(scope="module")
def finer(evidence):
    return analyse(evidence.fit(4), typologies=evidence)


def changed(evidence, table=None, **attributes):
    other = copy.copy(evidence)
    vars(other).update(attributes, table=evidence.table.assign(**table or {}))
    return other


def structure(evidence, clusters=4):
    return verdict_on(analyse(evidence.fit(clusters), typologies=evidence)).lines[-1].answer


def test_clusters_are_grouped_under_the_types_that_hold_them(finer, tmp_path):
    verdict = verdict_on(finer)
    assert verdict.headline == "4 typical trajectories"
    kind_of = pd.Series(cases.planted()[1]).groupby(finer.fit.labels.to_numpy()).mean().round()
    planted = {tuple(kind_of.index[kind_of == kind]) for kind in (0, 1)}
    assert {tuple(side.clusters) for side in verdict.sides} == planted
    page = page_of(finer, tmp_path)
    assert re.search(r"Suggested type . <span>school → <b>work</b>[^;]*; 50.0% of the sample", page)
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")
    assert "real divide" not in page and "separate kinds" not in page


def test_an_unclear_count_groups_nothing_and_says_so(finer, evidence):
    tied = changed(evidence, close=[5], is_clear=False)
    analysis = replace(finer, typologies=tied)
    assert [side.clusters for side in verdict_on(analysis).sides] == [[1, 2, 3, 4]]
    assert re.match("Unclear. By medseq's own .* 2 and 5 types fit", structure(tied))
    assert "types unclear" in methods_paragraph(analysis)
    assert "largest number" in structure(changed(evidence, at_edge=True, is_clear=False))


def test_the_count_is_a_suggestion_that_the_established_checks_may_confirm(evidence):
    passing = {"wasw_matched": 0.6, "markov_high": 0.5, "least_stability": 0.8}
    assert re.search(
        "not yet peer reviewed.* 2 distinct.* agree", structure(changed(evidence, passing))
    )
    for change, words in [
        ({"markov_high": 0.7}, "silhouette check does not confirm"),
        ({"least_stability": 0.7}, "stability check does not confirm"),
        ({"markov_high": np.nan}, "checks were not made"),
    ]:
        assert words in structure(changed(evidence, passing | change))
    assert "about 2 distinct" in structure(changed(evidence, close=[3]))
    branches = changed(evidence, distinct_types=1)
    assert "well separated all the same" in structure(branches, clusters=2)
    assert "merges some of them" in structure(evidence, clusters=1)
    data, kind = cases.planted()
    one_type = medseq.typologies(data.subset(kind == 0), range(1, 4), **QUICKLY)
    assert "one continuum" in structure(one_type, clusters=3)


def test_a_continuum_is_set_beside_the_silhouette_check(evidence):
    def answer(highest):
        table = {"wasw_matched": 0.5, "markov_high": highest}
        return structure(changed(evidence, table, distinct_types=1), clusters=4)

    assert "disagrees: 4 clusters" in answer([np.nan, 0.6, 0.6, 0.4, 0.6])
    assert "check agrees" in answer([np.nan, 0.4, 0.4, 0.6, 0.4])
    assert "disagrees: 2 and 5 clusters" in answer([np.nan, 0.4, 0.6, np.nan, 0.4])
    assert "check" not in answer(np.nan)


def test_a_suggested_typology_says_how_many_become_noise():
    found = medseq.typologies(
        medseq.datasets.mvad(), [3, 4], "CCN", strategy="quick", replicates=0, simulations=0
    )
    table = {"least_stability": np.where(found.table["clusters"] == 2, 0.9, 0.5), "wasw": 0.4}
    analysis = analyse(found.fit(3), typologies=changed(found, table))
    ((words, _),) = verdict_on(analysis).alternatives
    weights = found.fit(2).data.weights
    noise = weights[found.fit(2).labels == 3].sum() / weights.sum()
    assert noise > 0 and f"{noise:.1%}" in words


def test_the_two_figures_for_stability_are_explained(evidence, tmp_path):
    page = text_of(analyse(evidence.fit(2), replicates=2, typologies=evidence), tmp_path)
    assert "over 2 replicates" in page and "3 other replicates" in page


def test_a_doubtful_typology_points_to_coarser_ones_that_are_stable_and_separated(evidence):
    def offered(least_stability, wasw, tried=(5,), **summary):
        table = {"least_stability": [np.nan, *least_stability], "wasw": [np.nan, *wasw]}
        analysis = analyse(evidence.fit(5), typologies=changed(evidence, table), summary=summary)
        grid = pd.DataFrame({"G": tried, "status": "ok"})
        verdict = verdict_on(replace(analysis, criteria=grid))
        return verdict.doubt, [line for _, line in verdict.alternatives]

    assert offered([0.9] * 4, [0.5] * 4) == ("", [])
    doubt, lines = offered([0.9, 0.7, 0.9, 0.5], [0.5, 0.6, 0.2, 0.3])
    assert "unstable" in doubt and lines == ["typologies: {adopt: 2}"]
    doubt, lines = offered([0.9] * 4, [0.5] * 4, tried=(4, 5))
    assert "No larger number" in doubt and "unstable" not in doubt and len(lines) == 3
    assert offered([0.9] * 4, [0.5] * 4, tried=(4, 5), adopted=5) == ("", [])
    doubt, lines = offered([0.5] * 4, [0.5] * 4)
    assert "No typology with fewer" in doubt and lines == []


def test_the_first_line_counts_the_stable_clusters(evidence):
    analysis = analyse(evidence.fit(4), replicates=2)
    analysis.uncertainty.stability["jaccard"] = [0.9, 0.75, 0.74, 0.2]
    assert verdict_on(analysis).lines[0].answer.startswith("2 of the 4")
    assert verdict_on(analyse(evidence.fit(4))).lines[0].answer.endswith("not assessed.")


def test_the_methods_own_the_criterion(finer):
    paragraph = methods_paragraph(finer)
    assert "not been peer reviewed" in paragraph
    assert re.search("2 distinct types.* 4 clusters as descriptive", paragraph)
    assert [work.split(",")[0] for work in cited_references(paragraph)] == ["Murphy", "Studer"]
    for highest, verb in ((0.4, "exceeded"), (0.6, "did not exceed")):
        checked = changed(finer.typologies, {"wasw_matched": 0.5, "markov_high": highest})
        assert f"(0.50) {verb}" in methods_paragraph(replace(finer, typologies=checked))
    assert "distinct" not in methods_paragraph(replace(finer, typologies=None))


def test_clusters_is_another_name_for_groups(evidence):
    assert evidence.fit(clusters=3) is evidence.fit(groups=3) is evidence.fit(3)
    with pytest.raises(medseq.MedseqError, match="only one"):
        evidence.fit(3, clusters=3)
    with pytest.raises(medseq.MedseqError, match="only one"):
        medseq.typologies(cases.planted()[0], groups=2, clusters=2)
    found = medseq.typologies(cases.planted()[0], clusters=[2], method="kmedoids", replicates=0)
    assert found.table["clusters"].tolist() == [2] and found.distinct_types is None


def test_the_evidence_is_written_and_drawn_as_it_is(finer, tmp_path):
    write_tables(finer, tmp_path)
    written = pd.read_csv(tmp_path / "tables/typologies.csv")
    pd.testing.assert_frame_equal(written, finer.typologies.table, check_dtype=False)
    chart = evidence_charts(finer.typologies, 2)[0]
    x, y = np.transpose(chart.lines[0].points)
    assert x[y.argmin()] == chart.marked == chart.x_ticks[1][0]
    assert np.corrcoef(y, written["adjusted_icl"].dropna())[0, 1] < -0.9999


def test_ribbons_are_as_wide_as_the_people_who_move(finer, evidence):
    before, step = draw_typologies(finer, channel_colours(finer.fit.data.channels))[1:3]
    moved = pd.crosstab(evidence.fit(2).labels, evidence.fit(3).labels, normalize=True).to_numpy()
    edges = [re.match(r"M(\d+) 0.* (\d+) 0$", ribbon).groups() for ribbon in step.ribbons]
    widths = [(int(right) - int(left)) / FILLED for left, right in edges]
    assert widths == pytest.approx(moved[moved > 0.003], abs=0.01)
    assert [each.sources for each in step.clusters] == [[n + 1] for n in moved.argmax(axis=0)]
    assert before.remark == "the suggested number of types"


def test_the_adopted_typology_keeps_its_names_among_the_others(finer):
    named = replace(finer, typology=finer.fit.with_names({1: "First"}))
    steps = draw_typologies(named, channel_colours(named.fit.data.channels))
    assert [step.count for step in steps if step.clusters[0].words == "First"] == [4]


def test_a_distribution_is_stacked_to_the_shares(finer):
    counts = np.zeros((4, 24))
    counts[0, :12], counts[2, :20] = 3, 1
    (drawn,) = drawings.draw_distributions(counts, finer.fit.data.channels, [list("abcd")])
    assert [(shape.colour, shape.outline) for shape in drawn.shapes] == [
        ("c", "M0 40H0V0H20V40H24V40"),
        ("a", "M0 40H0V10H12V40H24V40"),
    ]
    assert drawn.has_gaps


@pytest.mark.slow
def test_a_reader_steps_without_scripts_by_keyboard_and_by_touch(finer, tmp_path, browser):
    page_of(finer, tmp_path)

    def shown():
        (panel,) = page.locator(".typology:visible").all()
        return panel.locator("li").count(), panel.locator(".config").inner_text()

    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
    page = browser.new_page(java_script_enabled=False, **phone)
    page.goto((tmp_path / "report.html").as_uri())
    assert shown() == (2, "typologies: {adopt: 2}")
    page.get_by_text("try other numbers of clusters").press("Enter")
    for key in ("Tab", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    assert shown() == (4, "typologies: {adopt: 4}")
    page.locator(".stepper > label", has_text="5").tap()
    assert shown() == (5, "typologies: {adopt: 5}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.locator(".tree label").first.tap()
    assert shown() == (1, "typologies: {adopt: 1}")


@pytest.mark.slow
def test_the_trees_numbers_do_not_collide_on_a_phone(tmp_path, browser):
    data = cases.simulated(200, 9, 12, groups=16, precision=4)[0]
    evidence = medseq.typologies(data, [2, 24], method="kmedoids", replicates=0)
    summary = {"distance": "optimal matching", "remarks": []}
    page_of(analyse_typology(evidence.fit(2), summary, typologies=evidence), tmp_path)
    page = browser.new_page(viewport={"width": 360, "height": 740})
    page.goto((tmp_path / "report.html").as_uri())
    rows = page.locator(".tree label").evaluate_all(
        """rows => rows.map(row => [...row.querySelectorAll("small")].map(number => {
            const range = new Range();
            range.selectNodeContents(number);
            return range.getBoundingClientRect();
        }).filter(box => box.width).map(box => [box.left, box.right]))"""
    )
    assert len(rows[0]) == 2 and len(rows[-1]) > 2
    edges = np.ravel(sorted(rows[-1]))
    assert (np.diff(edges) > 1).all()
