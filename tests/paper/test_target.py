import subprocess
import sys

import pytest

import medseq
from medseq.paper.reanalyses import six_monthly, unweighted
from medseq.paper.target import check_config
from medseq.pipeline.config_file import read_config
from tests.helpers import ROOT


def config_with(**changes):
    return read_config([ROOT / "config.yaml"], changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"data": {"every": 6}},
        {"data": {"weights": None}},
        {"data": {"covariates": ["male"]}},
        {"data": {"path": "survey.csv"}},
        {"models": {"strategy": "thorough"}},
        {"models": {"groups": [10, 11]}},
        {"stepwise": {"directions": ["forward"]}},
        {"bootstrap": {"replicates": 0}},
    ],
)
def test_another_analysis_is_refused_by_its_section(changes):
    check_config(config_with(seed=5, output="elsewhere"))
    with pytest.raises(medseq.MedseqError, match=f"differs from it in `{next(iter(changes))}`\\."):
        check_config(config_with(**changes))


@pytest.mark.slow
@pytest.mark.parametrize(("models", "status"), [("{}", 0), ("{groups: [2]}", 1)])
def test_snakemake_plans_the_target_or_refuses_without_a_traceback(tmp_path, models, status):
    command = [sys.executable, "-m", "snakemake", "paper", "--dry-run", "--config"]
    command += [f"output={tmp_path}", f"models={models}"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    said = run.stdout + run.stderr
    assert run.returncode == status
    assert ("baselines.methods" if status else "paper_comparators") in said
    assert "Traceback" not in said


def test_the_unweighted_data_give_the_r_package_s_bic(mvad):
    data = unweighted(mvad)
    fit = medseq.fit(data, 10, "UUN", ["gcse5eq", "Grammar"], strategy="published")
    assert fit.bic == pytest.approx(-89586.38, abs=0.02)
    assert len(data.covariates["Location"].cat.categories) == 5


def test_six_monthly_keeps_september_and_march(mvad):
    data = six_monthly(mvad)
    assert {time[:3] for time in data.times} == {"Sep", "Mar"}
    assert (data.codes[:, 1] == mvad.codes[:, mvad.times.index("Mar.94")]).all()
