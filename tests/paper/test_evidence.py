"""The steps from fits to verdicts, on the real models."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

import medseq
from medseq.paper.document import reproduction_page
from medseq.paper.evidence import MARKOV, MEDSEQ, PaperFindings
from medseq.paper.tables import parameter_counts
from medseq.paper.verdicts import compare, read_claims
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def evidence(mvad):
    options = {"strategy": "published", "reference": "(SC,25)-(HE,45)"}
    selected, plain = (medseq.fit(mvad, 11, "UUN", terms, **options) for terms in (["gcse5eq"], []))
    grid = medseq.fit_grid(mvad, 11, strategy="published").table
    comparators = {
        "distance": pd.DataFrame({"method": ["ward_om"], "G": 11, "wasw": 0.3}),
        "markov": pd.DataFrame({"method": ["one", "other"], "G": 11, "wasw": [-0.2, -0.1]}),
    }
    main = SimpleNamespace(criteria=grid, summary={"seed": 1})
    return PaperFindings(main, selected, plain, None, None, {}, {}, comparators, None)


def verdicts(key, ours):
    return set(compare({key: read_claims()[key]}, {key: ours})["verdict"])


def test_the_paper_s_hard_two_step_leaves_the_noise_cases_out(evidence):
    soft, hard, without = (t.to_dict("index") for t in evidence.two_steps(["gcse5eq"]).values())
    assert verdicts("two_step_soft", soft) == {"agrees"}
    assert "differs" in verdicts("two_step_hard", hard)
    assert verdicts("two_step_hard", without) == {"agrees"}


def test_the_parameter_counts_follow_the_paper_s_formulas(evidence):
    counts = parameter_counts(evidence).set_index("model")
    assert verdicts("parameters", (counts["central"] + counts["precision"]).to_dict()) == {"agrees"}
    assert counts["precision"][["CC", "UCN", "CU", "UUN"]].tolist() == [1, 10, 70, 700]


def test_a_family_is_shown_by_its_best_member(evidence):
    expected = {MEDSEQ["none"]: evidence.main.criteria["wasw"].max(), "Ward, OM": 0.3, MARKOV: -0.1}
    assert evidence.best_by_groups("wasw").loc[11].to_dict() == expected


def test_the_page_shows_the_verdicts_and_the_other_analyses(evidence):
    hidden = pd.DataFrame({"method": ["plain"], "loglik": 1.0, "wasw": 0.25, "wdbs": 0.5})
    whole = replace(
        evidence,
        reanalyses={"thorough": evidence.plain},
        comparators={"hidden_markov": hidden},
        held_out=pd.DataFrame({"split": [1, 2], "gain": [-1.0, 3.0]}),
    )
    page = reproduction_page(whole, compare({"sum": read_claims()["weights"]}, {"sum": 700.0}))
    assert "| 711.52 | 700.00 |" in page
    assert "| fit | log-likelihood | wASW | wDBS |" in page
    assert "| Covariates: gcse5eq | none | no |" in page
    assert "ahead in 1 of 2 splits" in page


def test_the_docs_show_every_claim_under_its_present_rule():
    rows = (ROOT / "docs" / "reproduction.md").read_text("utf-8").splitlines()
    for claim in read_claims().values():
        start = f"| {claim.source} | {claim.what}"
        assert any(row.startswith(start) and f"| {claim.rule} |" in row for row in rows), start
