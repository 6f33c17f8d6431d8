import subprocess
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from medseq.inference.waves import compare_waves
from medseq.report.analysis import Analysis
from medseq.report.cautions import looks_like_formula
from medseq.report.tables import workbook
from medseq.report.tables.text_files import write_latex
from medseq.report.tables.writing import write_tables
from medseq.report.views import readable_tables
from medseq.typology.typology import clustering_of
from medseq.typology.waves.linking import link_waves
from medseq.typology.waves.matching import Matching
from tests.report import cases
from tests.report.analyses import analyse
from tests.waves.panels import model_of, typology_of


def read(folder, name, **options):
    return pd.read_csv(folder / "tables" / f"{name}.csv", **options)


def test_the_fixed_tables_start_with_their_fixed_columns(paper, tmp_path):
    write_tables(paper, tmp_path)
    fixed = {
        "criteria": "G model gating noise_gating loglik n_parameters bic icl aic wasw wdbs "
        "iterations status",
        "stepwise_forward": "step G model gating noise_gating bic",
        "clusters": "cluster label size EM FE HE JL SC TR",
        "gating": "cluster label term estimate std_error lower upper",
        "memberships": "id cluster label p_1 p_2",
    }
    for name, columns in fixed.items():
        assert list(read(tmp_path, name))[: len(columns.split())] == columns.split()
    people, fit = read(tmp_path, "memberships"), paper.fit
    assert people["id"].tolist() == fit.data.ids.tolist()
    assert np.array_equal(
        read(tmp_path, "memberships", dtype=str).iloc[:, 3:].map(float), fit.memberships
    )
    assert people["label"].value_counts()["(TR,5)-(EM,65)"] == 165
    assert np.isinf(read(tmp_path, "precision")["precision"]).sum() == 45
    central = read(tmp_path, "central").set_index(["cluster", "time"])
    assert central.loc[(3, "Sep.96"), "state"] == fit.central.loc[3, "Sep.96"]
    assert "$-$92951.11" in (tmp_path / "tables/stepwise_forward.tex").read_text("utf-8")
    assert not (tmp_path / "tables/README.txt").exists()


@pytest.mark.parametrize("case", cases.DEGENERATE)
def test_only_the_tables_that_apply_are_written(case, tmp_path):
    fit = cases.DEGENERATE[case]()
    write_tables(analyse(fit), tmp_path)
    expected = {"criteria", "clusters", "gating", "memberships", "quality"}
    expected |= {"indicators", "indicator_means", "transition_rates"}
    expected |= {"mean_times", "indicator_means_all", "transition_rates_all"}
    expected |= {"central", "precision", "representatives"} if case != "noise alone" else set()
    expected |= {"silhouettes"} if fit.groups > 1 else set()
    assert {path.stem for path in tmp_path.glob("tables/*.csv")} == expected
    assert read(tmp_path, "clusters")["size"].sum() == len(fit.data)
    assert not any("nan" in path.read_text("utf-8") for path in tmp_path.glob("tables/*.tex"))


def test_csv_files_keep_ids_and_names_exact(hostile, hostile_results):
    ids = read(hostile_results, "memberships", dtype=str)["id"]
    assert ids[:6].tolist() == ["=2+2", "007", "-5", 'a,"b"', "+9", "10"]
    states = read(hostile_results, "central")["state"].dropna()
    assert states.tolist() == hostile.fit.central.stack().dropna().tolist()
    assert read(hostile_results, "dropped", dtype=str).to_numpy().tolist() == [
        ["+9", "no state observed"]
    ]
    headings = list(read(hostile_results, "clusters"))[3:-1]
    assert headings == [state.replace("=", "time in =") for state in cases.HOSTILE]
    assert "tables.xlsx" in (hostile_results / "tables/README.txt").read_text("utf-8")


def test_only_formulas_are_taken_for_formulas():
    assert all(map(looks_like_formula, ["=1+1", "+x", "-1+2", "@SUM(A1)", "\t=1"]))
    assert not any(map(looks_like_formula, ["-9", "+1.5", "-", "a=b", "(=1,2)", -3]))


def test_the_workbook_holds_text_as_text(hostile_results):
    book = openpyxl.load_workbook(hostile_results / "tables/tables.xlsx")
    assert set(book.sheetnames) == {path.stem for path in hostile_results.glob("tables/*.csv")}
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert [cell.value for cell in book["memberships"]["A"][:4]] == ["id", "=2+2", "007", "-5"]
    assert "=1+1" in [cell.value for cell in book["central"]["C"]]
    assert sum(cell.value for cell in book["clusters"]["C"][1:]) == 150


def test_the_workbook_rounds_what_it_shows_and_not_what_it_holds(tmp_path):
    columns = {"id": [10**13, 2], "share": [1 / 3, 0.5], "bic": [-92951.114, np.nan]}
    columns |= {"estimate": [0.000042, np.inf], "spells": [1.0, 2.0], "p_value": [1e-9, 0.5]}
    workbook.write_workbook({"t": pd.DataFrame(columns)}, tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["t"][2]
    assert [cell.value for cell in cells] == pytest.approx([v[0] for v in columns.values()], 1e-15)
    formats = ["0", "0.000", "0.00", "0.000000", "0", '[<0.001]"<0.001";0.000']
    assert [cell.number_format for cell in cells] == formats


def test_the_whole_sample_has_rows_in_files_of_their_own(hostile, hostile_results):
    for released, added in {
        "clusters": "mean_times",
        "indicator_means": "indicator_means_all",
        "transition_rates": "transition_rates_all",
    }.items():
        assert read(hostile_results, released)["cluster"].unique().tolist() == [1, 2, 3, 4]
        assert read(hostile_results, added)["cluster"].unique().tolist() == [*"1234", "all"]
    total, data = read(hostile_results, "indicator_means_all").iloc[-1], hostile.fit.data
    assert total["size"] == len(data)
    spells = np.average(hostile.fit.indicators["spells"], weights=data.weights)
    assert total["spells"] == pytest.approx(spells)


def test_a_later_wave_has_previous_clusters_and_the_names_of_every_wave(tmp_path):
    earlier = model_of("aaabbb", names={1: "Then"})
    later = typology_of("aabbb", names={1: "Now"}, ids=[1, 2, 4, 5, 9])
    model = clustering_of(later)
    wave = compare_waves(
        "new", Matching(earlier, model, link_waves(earlier, model)), {"name": "old"}
    )
    no_replicates = SimpleNamespace(has_stability=False)
    write_tables(
        Analysis(later, pd.DataFrame(), {}, no_replicates, {}, extras=wave.tables(), wave=wave),
        tmp_path,
    )
    for people in (
        read(tmp_path, "memberships"),
        pd.read_stata(tmp_path / "tables/memberships.dta"),
    ):
        assert people["previous_cluster"].fillna(0).tolist() == [1, 1, 2, 2, 0]
    assert list(read(tmp_path, "memberships"))[-2:] == ["previous_cluster", "name"]
    assert read(tmp_path, "trend").query("cluster == 1")["name"].tolist() == ["Then", "Now"]


def test_the_workbook_keeps_long_ids_and_leaves_out_huge_tables(tmp_path):
    huge = pd.DataFrame({"p": np.zeros(workbook.MOST_CELLS + 1)})
    workbook.write_workbook(
        {"ids": pd.DataFrame({"id": [2**60]}), "huge": huge}, tmp_path / "a.xlsx"
    )
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book["ids"]["A2"].value == str(2**60)
    assert "huge.csv" in book["huge"]["A1"].value


def test_a_separated_coefficient_is_no_estimate(hostile_results):
    gating = read(hostile_results, "gating")
    separated = gating[gating["separated"]]
    assert len(separated) and np.isinf(separated["estimate"]).all()
    assert separated[["std_error", "lower", "upper"]].isna().all(axis=None)
    assert r"separated ($\infty$) &  &  &  \\" in (hostile_results / "tables/gating.tex").read_text(
        "utf-8"
    )


def test_a_tiny_effect_per_unit_keeps_its_figures(hostile):
    shown = readable_tables(hostile)["gating"].query("Term == 'income'")["Log odds"]
    exact = hostile.fit.coefficients["income"]
    assert exact.abs().max() < 1e-4
    figures = shown.str.replace("\N{MINUS SIGN}", "-").astype(float)
    assert figures.tolist() == pytest.approx(exact.tolist(), abs=0.05 * exact.abs().max())


def test_the_same_analysis_gives_the_same_bytes(hostile, hostile_results, tmp_path):
    write_tables(hostile, tmp_path)
    for path in (hostile_results / "tables").iterdir():
        assert path.read_bytes() == (tmp_path / "tables" / path.name).read_bytes(), path.name


def test_latex_compiles_whatever_the_text(hostile_results, program, tmp_path):
    letters = "".join(map(chr, range(1, 0x250))) + "Ωж汉😀"
    texts = [letters[at : at + 40] for at in range(0, len(letters), 40)]
    texts += ["[1]", "*", "(a)", r"\input{x}", "a\n\nb", "(x,1)-" * 30]
    write_latex(pd.DataFrame({"[text]": texts, "value": -np.inf}), tmp_path / "letters.tex")
    tables = [tmp_path / "letters.tex", *hostile_results.glob("tables/*.tex")]
    body = "\n\n".join(path.read_text(encoding="utf-8") for path in tables)
    assert r"\textless{}b\textgreater{}x\textless{}/b\textgreater{} & a\_b \& \$c\$ & \_x" in body
    (tmp_path / "paper.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}",
        encoding="utf-8",
    )
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    assert run.returncode == 0, run.stdout[-1500:]
