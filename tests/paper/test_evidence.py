"""The steps from fits to verdicts, on the real models."""

from types import SimpleNamespace

import pandas as pd
import pytest

import medseq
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
    main = SimpleNamespace(fit=selected, criteria=grid)
    return PaperFindings(main, plain, None, None, {}, comparators, None)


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


def test_the_docs_show_every_claim_under_its_present_rule():
    rows = (ROOT / "docs" / "reproduction.md").read_text("utf-8").splitlines()
    for claim in read_claims().values():
        start = f"| {claim.source} | {claim.what}"
        assert any(row.startswith(start) and f"| {claim.rule} |" in row for row in rows), start
