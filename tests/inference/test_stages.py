"""Profiles, groups and outcomes in the workflow: one run, and what a change of each reruns."""

import pandas as pd
import pytest

import medseq
from medseq.pipeline.stages.inference import Batch, read_columns
from tests.inference.designed import TIMES, assert_as_in_r, in_r, people
from tests.pipeline.project import Project

pytestmark = pytest.mark.slow

PEOPLE = people()
DESIGN = {"strata": "stratum", "psu": "psu", "covariates": ["sex"]}


def new_project(folder):
    """The people who are not kept have no state, so reading drops them, and a whole unit."""
    project = Project.new(folder)
    frame = PEOPLE.copy()
    frame.loc[~frame["kept"], TIMES] = None
    frame.to_csv(folder / "survey.csv", index=False)
    project.configure(
        data={"sequence": TIMES, **DESIGN},
        models={"groups": [3], "reference": "(a,4)", "gating": []},
        bootstrap={"replicates": 6},
        report={"profile": ["income", "region"], "by": "sex"},
        outcomes={"columns": ["income", "owns"], "controls": ["sex", "age"]},
    )
    return project


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("outcomes") / "study")
    project.run()
    return project


def table(project, name):
    return pd.read_csv(project.results / "tables" / f"{name}.csv")


def test_the_tables_equal_r_s_for_the_people_who_were_kept(project):
    profile, contrasts = table(project, "profile"), table(project, "outcome_contrasts")
    assert_as_in_r(profile.query("column == 'income'"), "linearised subset income")
    men = table(project, "by_clusters").query("level == 'm'")
    assert_as_in_r(men, "linearised subset clusters of men")
    assert_as_in_r(contrasts.query("outcome == 'income'"), "linearised subset income contrasts")
    test = table(project, "by_test").iloc[0]
    expected = in_r("linearised subset by sex")["estimate"]
    assert test["statistic":"p_value"].tolist() == pytest.approx(expected.tolist(), rel=1e-6)
    assert table(project, "outcomes")["outcome"].tolist() == ["income"] * 3 + ["owns"] * 3


def test_a_covariate_outside_the_gating_network_gets_its_answer(project):
    expected = medseq.covariate_effects(medseq.load(project.results))
    pd.testing.assert_frame_equal(table(project, "covariates"), expected.tests, rtol=1e-4)
    effects = table(project, "covariate_effects")
    pd.testing.assert_frame_equal(effects, expected.effects, rtol=1e-4)
    assert len(effects) == 3 and not expected.tests["in_gating"].any()


def test_the_columns_are_kept_in_the_order_of_the_model_s_people(project):
    kept = PEOPLE.set_index("id").loc[medseq.load(project.results).data.ids.astype(int)]
    columns = read_columns(project.results / "columns.parquet")
    assert columns["region"].tolist() == kept["region"].tolist()
    assert columns["income"].tolist() == pytest.approx(kept["income"].tolist(), nan_ok=True)


def test_another_outcome_refits_no_model_and_another_profile_no_replicate(project, tmp_path):
    project = project.copied_to(tmp_path / "copy")
    project.configure(report={"profile": ["age"]})
    pending = project.pending()
    assert pending["columns"] == 1 and pending["outcomes"] == 0
    project.configure(outcomes={"controls": ["sex"]})
    pending = project.pending()
    assert pending["outcomes"] == 1
    assert not {"prepare", "fit_cell", "select", "bootstrap"} & set(pending)


def test_the_batches_of_a_longer_run_do_not_stay(tmp_path):
    for batches in (3, 2):
        for batch in range(batches):
            Batch({}, batch, batches).write(tmp_path / f"{batch}.parquet", [{"replicate": batch}])
    assert pd.read_parquet(tmp_path)["replicate"].tolist() == [0, 1]


def test_a_misspelt_column_stops_the_run_before_any_fit(tmp_path):
    project = new_project(tmp_path / "study")
    project.configure(outcomes={"columns": ["incme"]})
    assert "Did you mean 'income'" in project.run("--", "--cores", "1", status=1)
    assert not list(project.results.glob("fits/cells/*"))
