import re
from pathlib import Path

import pandas as pd
import pytest

import medseq
from medseq.pipeline.stages import names
from medseq.report.page.methods import methods_paragraph
from medseq.report.tables.writing import write_tables
from medseq.storage import layout
from medseq.storage.folder import read_json
from medseq.typology.typology import clustering_of
from tests.helpers import quiet_fit, survey
from tests.report.analyses import analyse, page_of


@pytest.fixture(scope="module")
def fits():
    """Fits in which the number 1 stands for different clusters."""
    data = survey()[0]
    three = quiet_fit(data, 3, "CC", ["x"])
    two = quiet_fit(data.subset(three.labels != 1), 2, "CC")
    return three, two


def run(fit, given):
    """The stage, and then what publishing does with its output."""
    fit.save(layout.SELECTED)
    names.name_clusters(layout.SELECTED, layout.NAMED, layout.NAMING, given)
    layout.NAMED.replace(layout.MODEL)
    return medseq.load(layout.MODEL), read_json(layout.NAMING)["warnings"]


def test_a_number_that_now_means_another_cluster_is_refused(fits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    three, two = fits
    old, new = three.clusters["label"][1], two.clusters["label"][1]
    for _ in range(2):
        assert run(three, {"1": "Early"})[1] == []
    assert medseq.load(Path()).names == {1: "Early"}
    for _ in range(2):  # a second try must not let it through
        with pytest.raises(medseq.MedseqError) as refusal:
            run(two, {"1": "Early"})
        assert f"was {old}" in str(refusal.value) and f"now {new}" in str(refusal.value)
    assert f'"{new}"  # 1: ' in str(refusal.value)
    assert run(two, {new: "Early"})[0].names == {1: "Early"}


def test_a_label_follows_its_cluster_or_is_refused(fits):
    three, two = fits
    kept, lost = two.clusters["label"][1], three.clusters["label"][1]
    three, two = map(clustering_of, fits)
    earlier = names.with_config_names(three, {kept: "Kept"}, None)[0]
    fit, warnings = names.with_config_names(two, {kept: "Kept"}, earlier)
    assert (list(earlier.names) != [1], fit.names, warnings) == (True, {1: "Kept"}, [])
    for key in (lost, "3"):
        with pytest.raises(medseq.MedseqError, match="not a cluster"):
            names.with_config_names(two, {key: "Lost"}, earlier)


def test_a_new_name_for_a_number_that_changes_in_the_same_run_is_flagged(fits):
    three, two = map(clustering_of, fits)
    (warning,) = names.with_config_names(two, {"1": "Early"}, three)[1]
    assert "'Early'" in warning and three.typical_labels[0] in warning


def test_names_reach_every_table_and_sentence_as_text(fits, tmp_path):
    given = {1: "<b>Early</b> & $1", 2: "=Late", 3: "Third"}
    plain = analyse(fits[0], replicates=4)
    analysis = analyse(fits[0].with_names(given), replicates=4)
    write_tables(plain, tmp_path / "plain")
    write_tables(analysis, tmp_path)
    by_cluster = 0
    for path in (tmp_path / "tables").glob("*.csv"):
        table, before = pd.read_csv(path), pd.read_csv(tmp_path / "plain/tables" / path.name)
        if "cluster" in table:
            by_cluster += 1
            expected = pd.to_numeric(table["cluster"], "coerce").map(given)
            assert table["name"].fillna("").tolist() == expected.fillna("").tolist(), path.name
            table = table.iloc[:, :-1]
        pd.testing.assert_frame_equal(table, before)
    assert by_cluster >= 10
    for name in ("clusters", "gating", "quality", "stability", "probabilities"):
        assert "=Late" in (tmp_path / "tables" / f"{name}.tex").read_text("utf-8"), name
    page = page_of(analysis, tmp_path)
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")
    assert "'=Late', start as a formula does" in page
    effects = page[page.index('id="effects"') :].split("</ul>")[0]
    mentioned = re.findall(r"“(.*?)” \(cluster (\d)\)", effects)
    assert mentioned and all(given[int(number)] == name for name, number in mentioned)
    reference = analysis.fit.reference
    assert f"cluster {reference} ({given[reference]}) as the ref" in methods_paragraph(analysis)
