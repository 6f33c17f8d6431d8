import os
import shutil
import sys

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import medseq
from medseq.report.figures import write_figures
from medseq.report.page.writing import write_report
from medseq.report.tables.writing import write_tables
from tests.report import cases
from tests.report.analyses import analyse


@pytest.fixture(scope="session")
def paper(mvad):
    """The paper's final model, with a small grid and a few replicates."""
    fit = medseq.fit(mvad, 11, "UUN", ["gcse5eq"], strategy="published")
    options = {"groups": [10, 11, 12], "models": ["UU", "UUN"], "strategy": "quick"}
    search = medseq.stepwise(mvad, gating=["gcse5eq"], noise_gating="NGN", **options)
    grid = medseq.fit_grid(mvad, **options).table
    summary = {"strategy": "published"}
    return analyse(fit, grid, replicates=20, stepwise={"forward": search.table}, summary=summary)


@pytest.fixture(scope="session")
def hostile():
    baselines = pd.DataFrame(
        {"method": ["ward", "ward", "markov"], "G": [2, 3, 3], "wasw": [0.3, 0.5, 0.25]}
        | {"status": ["ok", "ok", "not converged"]}
    )
    matches = pd.DataFrame({"cluster": [1], "previous_label": ["(<b>y</b>,12)"], "jaccard": [0.5]})
    return analyse(
        cases.hostile(),
        replicates=10,
        colours={"_x": "#123456"},
        warnings=["Mind the <gap>."],
        extras={"baselines": baselines.assign(wdbs=[None, None, 0.4]), "previous_matches": matches},
        summary={"previous": {"shared_people": 120, "adjusted_rand_index": 0.8125}},
    )


@pytest.fixture(scope="session")
def hostile_results(hostile, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    write_tables(hostile, folder)
    write_figures(hostile, folder)
    write_report(hostile, folder / "figures", folder / "report.html")
    return folder


@pytest.fixture(scope="session")
def program():
    """The path of an outside program. Only CI on Linux installs them, and so insists."""

    def find(name):
        path = shutil.which(name)
        if not path and not (os.environ.get("CI") and sys.platform == "linux"):
            pytest.skip(f"{name} is not installed")
        assert path, f"CI must install {name}"
        return path

    return find


@pytest.fixture(scope="module")
def browser(program):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))
