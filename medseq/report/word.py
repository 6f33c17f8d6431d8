"""Write report.docx: the methods paragraph, and the main tables and figures, for a manuscript."""

# ruff: noqa: SLF001 (python-docx gives access to its XML through names such as _p)

import re
from collections import Counter
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import docx
import pandas as pd
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Emu, Pt, RGBColor

from medseq.report.analysis import Analysis
from medseq.report.cautions import collect_cautions
from medseq.report.cells import MOST_ROWS, ShownColumn, split_to_fit
from medseq.report.page.methods import cited_references, main_captions, methods_paragraph
from medseq.report.page.verdict import verdict_on
from medseq.report.views import overview_table, readable_tables

TEXT_WIDTH, TALLEST_FIGURE = Cm(16), Cm(21)  # on A4, with room for a caption
TABLE_CHARACTERS = 90  # across the text, even if a wider font stands in for ours
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_word(analysis: Analysis, figures_folder: Path, path: Path) -> None:
    """Write the Word file. `figures_folder` has the PNG files that `write_figures` made."""
    document = _blank_document()
    verdict, methods = verdict_on(analysis), methods_paragraph(analysis)
    _add_text(document, verdict.headline, "Heading 1")
    _add_text(document, verdict.words)
    _add_section(document, "Methods", methods.split("\n"))
    for entry in _add_section(document, "References", cited_references(methods)):
        parts, entry.text = entry.text.split("*"), ""
        for position, part in enumerate(parts):
            entry.add_run(part).italic = position % 2 == 1
    _add_text(document, "Tables and figures", "Heading 2").paragraph_format.page_break_before = True
    _add_tables_and_figures(document, analysis, figures_folder)
    _add_section(document, "Warnings, for the authors", collect_cautions(analysis))
    _save_without_dates(document, path)


def _blank_document() -> Document:
    """An empty A4 document in black Times New Roman, with a style for table cells and for notes."""
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm(2.5)
    for name in ("Table Text", "Note"):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    # In points: the font's size, and the space before and after a paragraph.
    sizes = {"Normal": (11, 0, 8), "Heading 1": (16, 0, 6), "Heading 2": (13, 12, 6)}
    sizes |= {"Caption": (10, 16, 4), "Table Text": (9, 1, 1), "Note": (9, 4, 4)}
    for name, points in sizes.items():
        font, spacing = document.styles[name].font, document.styles[name].paragraph_format
        font.element.get_or_add_rPr().remove_all("w:rFonts")  # a theme's font would override ours
        font.name, font.color.rgb, spacing.line_spacing = "Times New Roman", RGBColor(0, 0, 0), 1
        font.size, spacing.space_before, spacing.space_after = map(Pt, points)
    document.styles["Caption"].paragraph_format.keep_with_next = True
    return document


def _add_tables_and_figures(document: Document, analysis: Analysis, figures: Path) -> None:
    """Add each main table and figure that the run has, with a numbered caption and a note."""
    tables = readable_tables(analysis) | {"overview": overview_table(analysis)}
    numbers: Counter[str] = Counter()
    for (kind, name), (title, note) in main_captions(analysis).items():
        image, table = figures / f"{name}.png", tables.get(name, pd.DataFrame())
        if not (len(table) if kind == "table" else image.exists()):
            continue
        numbers[kind] += 1
        _add_caption(document, kind.title(), numbers[kind], title)
        if kind == "figure":
            _add_figure(document, image, title)
        else:
            for part, columns in enumerate(split_to_fit(table, TABLE_CHARACTERS)):
                if part:
                    _add_text(document, "Continued", "Note").paragraph_format.keep_with_next = True
                _add_table(document, columns)
            if len(table) > MOST_ROWS:
                note += f" These are the first {MOST_ROWS} rows of tables/{name}.csv."
        _add_text(document, note, "Note")


def _add_text(container: Any, text: str, style: str = "Normal") -> Any:
    """Add a paragraph and return it. Control characters, which XML forbids, become spaces."""
    return container.add_paragraph(_NOT_IN_XML.sub(" ", text), style)


def _add_section(document: Document, heading: str, texts: list[str]) -> list[Any]:
    """Add a heading and a paragraph for each text, and return those. Without texts, add nothing."""
    if texts:
        _add_text(document, heading, "Heading 2")
    return [_add_text(document, text) for text in texts]


def _add_caption(document: Document, kind: str, number: int, title: str) -> None:
    """Add "Table 2. Title". The number is a field, which Word can renumber in a manuscript."""
    paragraph = _add_text(document, f"{kind} ", "Caption")
    field = _add_element(paragraph._p, "fldSimple", instr=f"SEQ {kind} \\* ARABIC")
    field.append(paragraph.add_run(str(number))._r)
    paragraph.add_run(_NOT_IN_XML.sub(" ", f". {title}"))


def _add_figure(document: Document, image: Path, title: str) -> None:
    """Add an image at the size for which it was drawn, or smaller if the page requires that."""
    picture = document.add_picture(str(image))
    scale = min(1, TEXT_WIDTH / picture.width, TALLEST_FIGURE / picture.height)
    picture.width, picture.height = Emu(picture.width * scale), Emu(picture.height * scale)
    picture._inline.docPr.set("descr", title)  # for screen readers
    document.paragraphs[-1].paragraph_format.keep_with_next = True


def _add_table(document: Document, columns: list[ShownColumn]) -> None:
    """Add a table as journals print it, with rules only around the headings and at the foot."""
    rows = list(zip(*([column.heading, *column.cells] for column in columns), strict=True))
    table = document.add_table(0, len(columns))
    table.autofit = False
    margins = _add_element(table._tbl.tblPr, "tblCellMar")
    table._tbl.tblPr.remove_all("w:tblLook")  # it is not needed, and would have to come last
    for side in ("left", "right"):
        _add_element(margins, side, w="50", type="dxa")
    for column, width in zip(table.columns, _column_widths(columns), strict=True):
        column.width = Emu(width)
    style = document.styles["Table Text"].style_id  # finding it anew for each cell is slow
    for number, texts in enumerate(rows):
        row = table.add_row()
        _add_element(row._tr.get_or_add_trPr(), "cantSplit" if number else "tblHeader")
        edges = ["top", "bottom"] if not number else ["bottom"] * (number == len(rows) - 1)
        for cell, text, column in zip(row.cells, texts, columns, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.text, paragraph._p.style = _NOT_IN_XML.sub(" ", text), style
            if column is not columns[0] and column.is_numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            elif column is not columns[0]:  # or text would touch the figures on its left
                paragraph.paragraph_format.left_indent = Pt(4)
            # A short table stays on one page, with its note.
            paragraph.paragraph_format.keep_with_next = len(rows) < 30 or number < 3
            borders = _add_element(cell._tc.get_or_add_tcPr(), "tcBorders")
            for edge in edges:
                _add_element(borders, edge, val="single", sz="6")


def _column_widths(columns: list[ShownColumn]) -> list[int]:
    """Divide the page's width among the columns. Spare room goes mainly to text that would wrap."""
    least = [column.width for column in columns]
    wanted = [max(map(len, [column.heading, *column.cells])) + 3 for column in columns]
    extra = [max(each - width, 1) for each, width in zip(wanted, least, strict=True)]
    share = max(TABLE_CHARACTERS - sum(least), 0) / sum(extra)
    widths = [width + share * each for width, each in zip(least, extra, strict=True)]
    return [int(TEXT_WIDTH * width / sum(widths)) for width in widths]


def _add_element(parent: Any, tag: str, **attributes: str) -> Any:
    """Append an element of Word's XML, for the few features that python-docx lacks."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})
    parent.append(element)
    return element


def _save_without_dates(document: Document, path: Path) -> None:
    """Save the document without the time of writing, so that equal results give equal files."""
    dated = BytesIO()
    document.save(dated)
    with ZipFile(dated) as source, ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
