"""Write report.html from the templates."""

from base64 import b64encode
from pathlib import Path

from PIL import Image

from medseq.data.arrays import MISSING
from medseq.evidence.typologies import SKETCHED_PEOPLE
from medseq.report import cells
from medseq.report.analysis import Analysis
from medseq.report.cautions import collect_cautions
from medseq.report.colours import channel_colours
from medseq.report.page import findings
from medseq.report.page.charts import evidence_charts
from medseq.report.page.context import TEMPLATES, shared_variables
from medseq.report.page.drawings import time_axes
from medseq.report.page.methods import cited_references, main_captions, methods_paragraph
from medseq.report.page.stepping import draw_typologies
from medseq.report.page.verdict import verdict_on
from medseq.report.representatives import short_spells_note
from medseq.report.views import CRITERIA, ranking_criterion, readable_tables

PIXELS_PER_INCH = 116  # at which a figure's type is about as large as the page's small print


def write_report(analysis: Analysis, figures: Path, target: Path) -> None:
    """Write the page to `target`, embedding the PNG files that `write_figures` put in `figures`."""
    model, paragraph = analysis.clustering, methods_paragraph(analysis)
    evidence, palettes = analysis.typologies, channel_colours(model.channels, analysis.colours)
    marked = (evidence and evidence.distinct_types) or model.clusters
    # Macros see only globals, so this page gets an environment of its own.
    environment = TEMPLATES.overlay(trim_blocks=True, lstrip_blocks=True, cache_size=50)
    environment.globals = TEMPLATES.globals | {
        "images": {path.stem: _embed_image(path) for path in figures.glob("*.png")},
        "tables": readable_tables(analysis),
        "captions": main_captions(analysis),
        "split_to_fit": cells.split_to_fit,
        "most_rows": cells.MOST_ROWS,
    }
    page = environment.get_template("report.html").render(
        **shared_variables(analysis),
        verdict=verdict_on(analysis),
        trajectories=findings.draw_trajectories(analysis, palettes),
        noise=findings.who_is_in_noise(model),
        hides_states=MISSING in model.central,
        short_spells=short_spells_note(model.channels),
        naming_line=findings.naming_line(model),
        legends=findings.state_legends(model, palettes),
        axes=time_axes(model.channels),
        charts=evidence_charts(evidence, marked) if evidence else [],
        steps=draw_typologies(analysis, palettes),
        sketched=min(len(model.data), SKETCHED_PEOPLE),
        criterion=analysis.fit and CRITERIA[ranking_criterion(analysis)],
        states_to_name=findings.states_to_name(model.channels),
        effects=findings.who_follows_which(analysis),
        has_covariates=bool(len(model.data.covariates.columns)),
        cautions=collect_cautions(analysis),
        methods=paragraph,
        references=cited_references(paragraph),
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _embed_image(path: Path) -> tuple[str, int]:
    """A PNG file in base64, and the width in CSS pixels that suits the size it was drawn for."""
    with Image.open(path) as image:
        inches = image.width / image.info["dpi"][0]
    return b64encode(path.read_bytes()).decode(), round(inches * PIXELS_PER_INCH)
