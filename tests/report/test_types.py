"""What the page says of distinct types, and the stepping through typologies."""

import copy
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import medseq
from medseq.report.colours import channel_colours
from medseq.report.page import drawings
from medseq.report.page.charts import evidence_charts
from medseq.report.page.methods import methods_paragraph, references
from medseq.report.page.stepping import FILLED, steps_of
from medseq.report.page.verdict import verdict_on
from medseq.report.tables import write_tables
from tests.report import cases
from tests.report.analyses import analyse, page_of

QUICKLY = {"models": ["UC"], "strategy": "quick", "replicates": 3, "simulations": 5}


@pytest.fixture(scope="module")
def evidence():
    return medseq.typologies(cases.planted()[0], range(1, 6), **QUICKLY)


@pytest.fixture(scope="module")
def finer(evidence):
    return analyse(evidence.fit(4), typologies=evidence)


def test_clusters_are_listed_on_their_side_of_the_real_divide(finer, tmp_path):
    verdict = verdict_on(finer)
    assert verdict.headline == "4 typical trajectories within 2 distinct types"
    assert "useful divisions of a continuum" in verdict.words
    kind_of = pd.Series(cases.planted()[1]).groupby(finer.fit.labels.to_numpy()).mean().round()
    planted = {tuple(kind_of.index[kind_of == kind]) for kind in (0, 1)}
    assert {tuple(side.clusters) for side in verdict.sides} == planted
    page = page_of(finer, tmp_path)
    assert "around “school → <b>work</b>”; 50.0% of the sample" in page
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")


def test_each_relation_of_clusters_to_types_has_its_words(evidence):
    def said(count, **given):
        verdict = verdict_on(analyse(evidence.fit(count), **given))
        return " ".join([verdict.headline, verdict.words, *verdict.caveats])

    assert said(2, typologies=evidence).startswith("2 distinct types of trajectory")
    assert said(1, typologies=evidence).startswith("1 typical trajectory, but 2 distinct types")
    assert said(3).startswith("3 typical trajectories The") and "was not tested" in said(3)
    assert "You chose" in said(3, typologies=evidence, summary={"adopted": 3})
    data, kind = cases.planted()
    one_type = medseq.typologies(data.subset(kind == 0), range(1, 4), **QUICKLY)
    verdict = verdict_on(analyse(one_type.fit(3), typologies=one_type))
    assert verdict.headline == "3 typical trajectories on one continuum"


def test_a_close_call_and_the_edge_are_said_first_and_in_the_methods(finer):
    doubtful = copy.copy(finer.typologies)
    vars(doubtful).update(close=[1, 3], at_edge=True)
    analysis = replace(finer, typologies=doubtful)
    close, edge = verdict_on(analysis).caveats
    assert "no divide at all or 3 types would fit" in close and "there may be more" in edge
    assert verdict_on(analysis).headline.endswith("within about 2 distinct types")
    assert "probably with a real divide" in verdict_on(analysis).words
    assert "probably" not in verdict_on(finer).words
    assert "1 and 3 close behind, but no larger number was" in methods_paragraph(analysis)
    assert verdict_on(finer).caveats == []


def test_the_methods_own_the_criterion(finer):
    paragraph = methods_paragraph(finer)
    assert "This criterion is medseq's own" in paragraph
    assert "2 distinct types; the 4 clusters are descriptive divisions of a continuum" in paragraph
    assert [work.split(",")[0] for work in references(finer)] == ["Murphy", "Studer"]
    assert "distinct" not in methods_paragraph(replace(finer, typologies=None))


def test_the_evidence_is_written_and_drawn_as_it_is(finer, tmp_path):
    write_tables(finer, tmp_path)
    written = pd.read_csv(tmp_path / "tables/typologies.csv")
    pd.testing.assert_frame_equal(written, finer.typologies.table, check_dtype=False)
    chart = evidence_charts(finer.typologies)[0]
    x, y = np.transpose(chart.lines[0].points)
    assert x[y.argmin()] == chart.marked == chart.x_ticks[1][0]
    assert np.corrcoef(y, written["adjusted_icl"].dropna())[0, 1] < -0.9999


def test_ribbons_are_as_wide_as_the_people_who_move(finer, evidence):
    before, step = steps_of(finer, channel_colours(finer.fit.data.channels))[1:3]
    moved = pd.crosstab(evidence.fit(2).labels, evidence.fit(3).labels, normalize=True).to_numpy()
    edges = [re.match(r"M(\d+) 0.* (\d+) 0$", ribbon).groups() for ribbon in step.ribbons]
    widths = [(int(right) - int(left)) / FILLED for left, right in edges]
    assert widths == pytest.approx(moved[moved > 0.003], abs=0.01)
    assert [each.sources for each in step.clusters] == [[n + 1] for n in moved.argmax(axis=0)]
    assert before.remark == "the distinct types"


def test_the_adopted_typology_keeps_its_names_among_the_others(finer):
    named = replace(finer, typology=finer.fit.with_names({1: "First"}))
    steps = steps_of(named, channel_colours(named.fit.data.channels))
    assert [step.count for step in steps if step.clusters[0].words == "First"] == [4]


def test_a_distribution_is_stacked_to_the_shares(finer):
    counts = np.zeros((4, 24))
    counts[0, :12], counts[2, :20] = 3, 1
    (drawn,) = drawings.distributions(counts, finer.fit.data.channels, [list("abcd")])
    assert [(shape.colour, shape.outline) for shape in drawn.shapes] == [
        ("c", "M0 40H0V0H20V40H24V40"),
        ("a", "M0 40H0V10H12V40H24V40"),
    ]
    assert drawn.has_gaps


def test_a_reader_steps_without_scripts_by_keyboard_and_by_touch(finer, tmp_path, program):
    page_of(finer, tmp_path)

    def shown():
        (panel,) = page.locator(".typology:visible").all()
        return panel.locator("li").count(), panel.locator(".config").inner_text()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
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
