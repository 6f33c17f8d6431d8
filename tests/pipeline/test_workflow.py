"""A small analysis through real Snakemake: its results, and what reruns when."""

import hashlib
import os
import re
import shutil

import pandas as pd
import pytest

import medseq
from medseq.pipeline.config_file import read_config
from tests.helpers import ROOT, as_frame, quiet_fit, survey
from tests.pipeline.project import BIN, Project

pytestmark = pytest.mark.slow

BATCH = "results/fits/bootstrap/0.parquet"
COLUMNS = {
    "criteria": "G model gating noise_gating loglik n_parameters bic icl aic wasw wdbs "
    "iterations status",
    "stepwise_forward": "step G model gating noise_gating bic",
    "stepwise_backward": "step G model gating noise_gating bic",
    "clusters": "cluster label size s0 s1 s2 s3",
    "gating": "cluster label term estimate std_error lower upper",
    "memberships": "id cluster label p_1 p_2 p_3",
}


def test_a_run_gives_the_library_s_model_and_the_promised_files(finished_once):
    results, summary = finished_once.results, finished_once.summary()
    fit = quiet_fit(survey()[0], 3, "CC", ["x"])
    assert (summary["G"], summary["model"], summary["gating"]) == (3, "CC", ["x"])
    assert (summary["n"], summary["n_times"], summary["format_version"]) == (300, 12, 4)
    assert summary["bic"] == pytest.approx(fit.bic) == medseq.load(results).bic
    for name, columns in COLUMNS.items():
        assert set(columns.split()) <= set(pd.read_csv(results / "tables" / f"{name}.csv"))
    assert (
        pd.read_csv(results / "tables" / "memberships.csv")["cluster"].tolist()
        == fit.labels.tolist()
    )
    assert "Selected model: G = 3 CC with x" in finished_once.output_of_first_run
    assert str(results) in finished_once.output_of_first_run
    assert "G = 2 CC with x + sex" in (results / "logs" / "cells" / "G2-3.log").read_text("utf-8")


def test_nothing_of_mvad_leaks_into_a_user_s_run(finished_once):
    for name in ("summary.json", "reading.json", "report.html"):
        text = (finished_once.results / name).read_text("utf-8")
        text = re.sub(r"base64,[\w+/=]+", "", text).lower()  # a picture can spell anything
        assert name != "report.html" or text.rstrip().endswith("</html>")
        assert not any(word in text for word in ("mvad", "gcse", "joblessness", "drop_first"))


def test_a_second_run_does_nothing_even_after_a_move_or_a_touch(finished):
    (finished.folder / "survey.csv").touch()
    printed = finished.run()
    assert "Nothing to be done" in printed and "Selected model" in printed


def test_widening_the_range_fits_only_the_new_cells(finished):
    finished.configure(models={"groups": {"from": 2, "to": 6}})
    jobs = finished.pending()
    assert (jobs["prepare"], jobs["starts"], jobs["fit_cell"], jobs["aggregate"]) == (0, 0, 1, 1)


@pytest.mark.parametrize(
    ("change", "first_rerun", "spared"),
    [
        ({"bootstrap": {"replicates": 30}}, "bootstrap", "select"),
        ({"models": {"reference": 2}}, "select", "stepwise"),
        ({"models": {"criterion": "icl"}}, "aggregate", "fit_cell"),
        ({"models": {"smoothing": 0.5}}, "fit_cell", "starts"),
    ],
)
def test_a_setting_reruns_only_what_depends_on_it(finished, change, first_rerun, spared):
    finished.configure(**change)
    jobs = finished.pending()
    assert jobs[first_rerun] and jobs["publish"]
    assert not jobs[spared] and not jobs["prepare"]


def test_other_data_rerun_everything_even_from_an_older_file(finished):
    as_frame(survey(seed=2)[0]).to_csv(finished.folder / "survey.csv", index=False)
    os.utime(finished.folder / "survey.csv", (0, 0))
    assert finished.pending()["fit_cell"] == 1


def test_edited_code_reruns_what_depends_on_it(finished, tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("medseq", "workflow", "profiles"):
        shutil.copytree(ROOT / name, checkout / name)
    shutil.copy(ROOT / "Snakefile", checkout)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(checkout), str(ROOT)])}

    def after_editing(file, *arguments):
        with (checkout / "medseq" / file).open("a", encoding="utf-8") as source:
            source.write("# edited\n")
        return finished.pending(*arguments, root=checkout, env=environment)

    jobs = after_editing("report/figures.py")
    assert (jobs["tables"], jobs["bootstrap"], jobs["fit_cell"]) == (1, 0, 0)
    # The mean times: with `select` redone on its own, the tables must not pass for current.
    jobs = after_editing("typology/describe.py", "--allowed-rules", "bootstrap", "--", BATCH)
    assert (jobs["bootstrap"], jobs["select"]) == (1, 0)


def test_the_fits_and_the_replicates_are_tidy_tables(finished_once):
    fits, selected = finished_once.results / "fits", finished_once.summary()["bic"]
    grid, steps = (pd.read_parquet(fits / f"{name}.parquet") for name in ("grid", "stepwise"))
    assert set(zip(grid["G"], grid["gating"], strict=True)) == {
        (groups, gating) for groups in (2, 3) for gating in ("", "x+sex")
    }
    assert set(steps["direction"].dropna()) == {"forward", "backward"}
    assert steps.iloc[-1][["action", "bic"]].tolist() == ["selected", selected]
    assert pd.read_parquet(fits / "bootstrap")["replicate"].tolist() == list(range(1, 21))


def test_the_replication_folder_holds_the_config_and_the_data_s_hash(finished_once):
    folder, data = finished_once.results / "replication", finished_once.folder / "survey.csv"
    again, first = (read_config([f]) for f in (folder / "config.yaml", finished_once.config_file))
    assert again.output == str((folder / "repeated").resolve())
    assert again.model_copy(update={"output": first.output}) == first
    digest = hashlib.sha256(data.read_bytes()).hexdigest()
    assert (folder / "inputs.sha256").read_text("utf-8") == f"{digest}  ../../survey.csv\n"
    assert f"pandas=={pd.__version__}" in (folder / "requirements.txt").read_text("utf-8")
    assert "medseq run config.yaml" in (folder / "README.md").read_text("utf-8")


def test_the_library_reads_and_runs_a_config(finished, capsys):
    typology = medseq.run(finished.config_file)
    assert typology.bic == finished.summary()["bic"] and "Results are in" in capsys.readouterr().out
    pd.testing.assert_frame_equal(
        medseq.read(finished.config_file).to_frame(), typology.data.to_frame()
    )
    assert len(medseq.read(finished.config_file, drop_first=2).times) == 10
    finished.configure(data={"weights": "x", "covariates": []})
    with pytest.raises(medseq.MedseqError, match=r"^survey\.csv, column 'x', row"):
        medseq.run(finished.config_file)


def test_deleting_all_output_leaves_nobody_s_data(finished):
    finished.snakemake("--delete-all-output")
    left = {file.relative_to(finished.results).as_posix() for file in finished.files()}
    ours = ("logs/", ".snakemake/", ".medseq.", ".staging/settings/", ".staging/tickets/")
    assert not {name for name in left if not name.startswith(ours)}


def test_a_result_is_a_target_and_the_data_are_an_input(finished):
    assert "Nothing to be done" in finished.snakemake("--", "results/report.html")
    finished.configure(data={"drop_first": 1})
    assert finished.pending("--", "results/tables/clusters.csv")["fit_cell"] == 1
    assert "survey.csv" in finished.snakemake("-n", "--workflow-profile", "none")


def test_a_deleted_result_comes_back(finished):
    before = finished.tables()
    (finished.results / "tables" / "gating.csv").unlink()
    finished.snakemake()
    assert finished.tables() == before


def test_the_config_s_output_holds_even_under_directory(finished, tmp_path):
    assert "Nothing to be done" in finished.snakemake("--directory", tmp_path / "elsewhere")
    assert not (tmp_path / "elsewhere" / "data").exists()


def test_snakemake_s_own_report_has_the_figures(finished):
    ours = (finished.results / "report.html").read_bytes()
    finished.run("--", "--report")
    assert "central_sequences" in (finished.folder / "report.html").read_text("utf-8")
    assert (finished.results / "report.html").read_bytes() == ours


def test_lint_finds_only_the_documented_exception(finished):
    printed = finished.snakemake("--lint", status=1)
    assert set(re.findall(r"^    \* (.*):$", printed, re.M)) == {
        "Specify a conda environment or container for each rule.",
    }


def test_the_options_beyond_the_paper_run_and_leave_no_stale_table(finished):
    frame = as_frame(survey()[0]).assign(unit=lambda f: f["id"] % 20)
    frame.iloc[:150].to_csv(finished.folder / "survey.csv", index=False)
    finished.configure(
        data={"psu": "unit", "covariates": []},
        models={"groups": [3, 200], "strategy": "thorough", "effort": 0.1, "reference": "(no,1)"},
        baselines={"methods": ["ward_hamming"]},
    )
    finished.configure(models={"smoothing": "cv", "folds": 2})
    printed = finished.run()
    assert "is the reference instead" in printed
    assert {"smoothing.csv", "baselines.csv"} <= finished.tables().keys()
    assert "stepwise_forward.csv" not in finished.tables()
    criteria = pd.read_csv(finished.results / "tables" / "criteria.csv", index_col="G")
    assert criteria["status"].to_dict() == {3: "ok", 200: "failed"}
    assert "distinct sequences" in criteria["reason"][200]


def test_a_user_s_own_start_is_joined_on_the_id(tmp_path):
    project, (data, truth) = Project.new(tmp_path / "own"), survey()
    start = pd.DataFrame({"id": data.ids, "three": (truth + data.ids % 2) % 3})
    start[::-1].to_csv(project.folder / "starts.csv", index=False)
    project.configure(
        models={"groups": [3, 4], "start": {"path": "starts.csv"}, "max_iterations": 1}
    )
    project.snakemake("--until", "select")
    expected = quiet_fit(data, 3, "CC", start=start["three"].to_numpy(), max_iterations=1)
    found = medseq.load(project.results / "fits" / "selected.medseq")
    assert "no column with 4" in (project.results / "logs/cells/G4.log").read_text("utf-8")
    assert found.central.equals(expected.central)
    assert found.loglik < quiet_fit(data, 3, "CC", max_iterations=1).loglik - 100


def test_predict_reproduces_the_fit_and_replaces_only_predictions(finished):
    predict = (BIN / "medseq", "predict", "results", "survey.csv", "-o")
    finished.command(*predict, "new.csv")
    finished.command(*predict, "new.csv", "--smoothing", "0")
    fitted = pd.read_csv(finished.results / "tables" / "memberships.csv")
    pd.testing.assert_frame_equal(pd.read_csv(finished.folder / "new.csv")[list(fitted)], fitted)
    assert "not an earlier prediction" in finished.command(*predict, "survey.csv", status=1)


def test_people_who_were_dropped_keep_their_place_in_the_tables_of_people(tmp_path):
    project, frame = Project.new(tmp_path / "gaps"), as_frame(survey()[0])
    frame.loc[[0, 7], "t0":"t11"] = None
    frame.to_csv(project.folder / "survey.csv", index=False)
    project.snakemake("--until", "tables")
    for name in ("memberships", "silhouettes"):
        table = pd.read_csv(project.results / ".staging/tables/tables" / f"{name}.csv", dtype=str)
        assert table["id"].tolist() == frame["id"].astype(str).tolist()
        assert table.index[table["cluster"].isna()].tolist() == [0, 7]
        assert set(table["cluster"].dropna()) == {"1", "2", "3"}


def test_predict_opens_a_results_folder_of_format_1(tmp_path):
    saved, project = ROOT / "tests" / "saved" / "format_1", Project.new(tmp_path / "wave")
    project.command(
        BIN / "medseq", "predict", saved, saved / "survey.csv", "-o", "new.csv", "--smoothing", "0"
    )
    stored = pd.read_csv(saved / "tables" / "memberships.csv")
    pd.testing.assert_frame_equal(pd.read_csv(project.folder / "new.csv")[list(stored)], stored)
