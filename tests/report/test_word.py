"""report.docx."""

import time

import docx
import pandas as pd
import pytest
from docx.shared import Cm, Inches
from PIL import Image

from medseq.report.cells import format_columns, split_to_fit
from medseq.report.page.methods import methods_paragraph
from medseq.report.views import readable_tables
from medseq.report.word import write_word
from tests.report import cases
from tests.report.analyses import analyse, analyse_typology
from tests.waves.panels import typology_of

pytestmark = pytest.mark.slow


def written(analysis, figures, folder):
    write_word(analysis, figures, folder / "report.docx")
    return docx.Document(folder / "report.docx")


def shown_columns(document):
    """Every column of every table, as its heading and then its cells."""
    tables = ([[cell.text for cell in row.cells] for row in each.rows] for each in document.tables)
    return [list(column) for rows in tables for column in zip(*rows, strict=True)]


def test_it_has_the_methods_and_the_pages_tables_with_markup_as_text(
    hostile, hostile_results, tmp_path
):
    document = written(hostile, hostile_results / "figures", tmp_path)
    text, shown = "\n".join(each.text for each in document.paragraphs), shown_columns(document)
    assert methods_paragraph(hostile) in text and "Mind the <gap>." in text
    italic = [run.text for each in document.paragraphs for run in each.runs if run.italic]
    assert "Journal of the Royal Statistical Society: Series A" in italic
    tables = readable_tables(hostile)
    for name in ("clusters", "covariates", "covariate_effects", "gating"):
        assert all([each.heading, *each.cells] in shown for each in format_columns(tables[name]))
    assert ["People", *map(str, hostile.typology.clusters["size"])] in shown
    captions = [each for each in document.paragraphs if each.style.name == "Caption"]
    numbered = ["".join(each._p.xpath(".//w:t/text()")).partition(".")[0] for each in captions]
    assert len(document.inline_shapes) == 4
    assert sorted(numbered) == [f"Figure {n}" for n in range(1, 5)] + [
        f"Table {n}" for n in range(1, 6)
    ]


def test_equal_results_give_equal_files(tmp_path, monkeypatch):
    analysis = analyse_typology(typology_of("aabb", names={1: "Bell\a"}))
    write_word(analysis, tmp_path, tmp_path / "first.docx")
    monkeypatch.setattr(time, "time", lambda: 2e9)
    document = written(analysis, tmp_path, tmp_path)
    assert (tmp_path / "first.docx").read_bytes() == (tmp_path / "report.docx").read_bytes()
    assert document.tables[0].cell(1, 1).text == "Bell "


def test_a_figure_keeps_its_size_unless_the_page_is_smaller(tmp_path):
    sizes = {"central_sequences": (3, 2), "cluster_distributions": (8, 2), "index_plot": (4, 20)}
    for name, (width, height) in sizes.items():
        Image.new("L", (50 * width, 50 * height)).save(tmp_path / f"{name}.png", dpi=(50, 50))
    document = written(analyse_typology(typology_of("aabb")), tmp_path, tmp_path)
    small, wide, tall = document.inline_shapes
    assert (small.width, wide.width, tall.height) == pytest.approx(
        (Inches(3), Cm(16), Cm(21)), 0.01
    )
    assert wide.width / wide.height == pytest.approx(4, 0.01)


@pytest.mark.parametrize("case", ["noise alone", "one person", "an empty cluster"])
def test_degenerate_fits_have_no_undefined_cells(case, tmp_path):
    shown = shown_columns(written(analyse(cases.DEGENERATE[case]()), tmp_path, tmp_path))
    assert shown and not {"nan", "None", "<NA>"} & {cell for each in shown for cell in each}


def test_each_part_of_a_wide_table_says_which_row_is_which():
    values = {f"v{n}": [1000.5, 2000.5] for n in range(12)}
    parts = split_to_fit(pd.DataFrame({"outcome": "pay", "cluster": [1, 2], **values}), 80)
    headings = [[column.heading for column in part] for part in parts]
    assert [part[:2] for part in headings] == [["outcome", "cluster"]] * 2
    assert [part[2:] for part in headings] == [[*values][:6], [*values][6:]]
