import copy
from dataclasses import replace

import pandas as pd
import pytest

import medseq
from medseq.report.cautions import collect_cautions
from medseq.report.page.methods import methods_paragraph
from tests.report import cases
from tests.report.analyses import analyse, page_of, text_of


def test_the_page_leads_with_the_answer(paper, tmp_path):
    page, weights = page_of(paper, tmp_path), paper.fit.data.weights
    share = weights[paper.fit.labels == 2].sum() / weights.sum()
    in_order = [
        "<h1>10 typical trajectories</h1>",
        '<small class="label">(SC,25)-(HE,45)</small>',
        f"<strong>{share:.1%}</strong><small>87 people",
        "Are the clusters stable?",
        "Does another method find the same?",
        "Distinct types, or a continuum?",
        "gcse5eq (in the gating network)",
        "<h2>The data</h2>",
        "G = 11 UUN with gcse5eq",
        "add gcse5eq",
        "<h2>Methods",
    ]
    places = [page.index(words) for words in in_order]
    assert places == sorted(places)


@pytest.mark.parametrize("case", cases.DEGENERATE)
def test_degenerate_fits_read_sensibly(case, tmp_path):
    page = text_of(analyse(cases.DEGENERATE[case]()), tmp_path)
    headlines = {"noise alone": "No typical trajectory", "one time": "2 typical trajectories"}
    assert headlines.get(case, "1 typical trajectory") in page and "no covariates" in page
    assert not any(word in page for word in ("None", " nan", "1 people", "bootstrap"))


def test_the_methods_paragraph_is_true_to_the_run(paper):
    def said(analysis, phrases):
        return {phrase for phrase in phrases if phrase in methods_paragraph(analysis)}

    of_paper = {
        "712 people, over 70 time points (Sep.93 to Jun.99) and 6 states",
        "pseudo-likelihood",
        "as in the original paper",
        "G = 10 to 12",
        "UU and UUN",
        "forward stepwise",
        "3,669 parameters, BIC \N{MINUS SIGN}92953.85",
        "the probability of noise does not",
        "20 replicates of the weighted likelihood bootstrap",
    }
    of_other = {"marginalised", "classification EM", "random partition", "pseudo-count of 0.5"}
    of_both = {f"medseq {medseq.__version__} (python 3.11.7)", "random seed 7", "Murphy et al."}
    data = cases.with_gaps(cases.simulated(50, 3, 9)[0])
    fit = cases.quick(data, 2, "CC", algorithm="CEM", start="random", smoothing=0.5)
    other = analyse(fit, summary={"start": "random"})
    assert said(paper, of_paper | of_other | of_both) == of_paper | of_both
    assert said(other, of_paper | of_other | of_both) == of_other | of_both


def test_the_searches_are_reported(tmp_path):
    fit = cases.DEGENERATE["one time"]()
    assert "from one start" in text_of(analyse(fit), tmp_path)
    fit.search = replace(fit.search, searches=8, reached_best=1, gain=12.345)
    page = text_of(analyse(fit), tmp_path)
    assert "Of 8 independent searches, 1 reached" in page and "12.35 above" in page
    assert "No two of the 8" in page


def test_a_fit_with_covariates_is_not_credited_with_the_searches_before_it(hostile):
    fit = copy.copy(hostile.fit)
    before = replace(fit.search, searches=8, reached_best=3)
    fit.search = replace(fit.search, without_covariates=before)
    paragraph = methods_paragraph(replace(hostile, typology=fit))
    assert "8 independent searches without covariates, 3 reached the best such" in paragraph


@pytest.mark.parametrize(
    ("groups", "edge"),
    [([9, 10, 11], "largest"), ([11, 12], "smallest"), ([10, 12], ""), ([11], "")],
)
def test_a_best_g_at_the_edge_is_flagged(paper, groups, edge):
    found = collect_cautions(replace(paper, criteria=pd.DataFrame({"G": groups, "status": "ok"})))
    flagged = [caution.split()[7] for caution in found if caution.startswith("The selected G")]
    assert flagged == ([edge] if edge else [])


def test_cells_that_failed_or_did_not_converge_are_counted():
    data = cases.simulated(6, 3, 8, precision=1)[0]
    with pytest.warns(medseq.MedseqWarning, match="had not converged"):
        grid = medseq.fit_grid(data, [2, 7, 8], "CC", strategy="quick", max_iterations=1)
    found = " ".join(collect_cautions(analyse(grid.best, grid.table)))
    assert "2 of 3 candidate models could not" in found and "G = 7 CC: 7 clusters" in found
    assert "1 of 3 candidate models did not converge" in found


def test_stability_counts_only_the_replicates_that_were_searched(tmp_path):
    fit = medseq.fit(medseq.datasets.mvad(), 2, "CC", strategy="quick")
    analysis = replace(analyse(fit), uncertainty=medseq.bootstrap(fit, 10, searches=3))
    assert "over 3 replicates" in text_of(analysis, tmp_path)
