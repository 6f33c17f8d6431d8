"""Write report.html from the templates."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from medseq import wording
from medseq.data.arrays import MISSING
from medseq.data.channels import Channels
from medseq.evidence.typologies import SKETCHED_PEOPLE
from medseq.report import cells
from medseq.report.analysis import Analysis
from medseq.report.cautions import cautions
from medseq.report.colours import channel_colours
from medseq.report.page import findings, methods, sample
from medseq.report.page.captions import main_captions
from medseq.report.page.charts import evidence_charts
from medseq.report.page.drawings import time_axes
from medseq.report.page.mixture import model_in_words, searches_in_words
from medseq.report.page.stepping import draw_typologies
from medseq.report.page.verdict import verdict_on
from medseq.report.representatives import short_spells_note
from medseq.report.views import CRITERIA, ranking, readable_tables
from medseq.report.waves.words import wave_in_words
from medseq.typology.fit import Fit

PIXELS_PER_INCH = 116  # at which a figure's type is about as large as the page's small print


def write_report(analysis: Analysis, figures: Path, target: Path) -> None:
    """Write the page to `target`, embedding the PNG files that `write_figures` put in `figures`."""
    environment = Environment(
        loader=PackageLoader("medseq.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": cells.number, "percent": cells.percent}
    environment.filters |= {"counted": wording.counted, "listed": wording.listed}
    environment.globals |= {
        "images": {path.stem: _embed_image(path) for path in figures.glob("*.png")},
        "tables": readable_tables(analysis),
        "captions": main_captions(analysis),
        "split_to_fit": cells.split_to_fit,
        "most_rows": cells.MOST_ROWS,
    }
    model, fit = analysis.clustering, analysis.fit
    page = environment.get_template("report.html").render(
        analysis=analysis,
        model=model,
        fit=fit,
        data=model.data,
        summary=analysis.summary,
        **_typology_variables(analysis),
        **(_mixture_variables(fit, analysis) if fit else {}),
        extent=_extent_in_words(model.channels),
        states_to_name=findings.states_to_name(model.channels),
        effects=findings.who_follows_which(analysis),
        wave=wave_in_words(analysis),
        has_covariates=bool(len(model.data.covariates.columns)),
        cautions=cautions(analysis),
        is_weighted=sample.is_weighted(model.data),
        weights=analysis.with_plain_names(sample.weights_in_words(model.data)),
        missing_share=sample.missing_share(model.data),
        typical=analysis.typical_in_words,
        reference=wording.name_clusters([model.reference], model.names),
        methods=methods.methods_paragraph(analysis),
        references=methods.references(analysis),
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _embed_image(path: Path) -> tuple[str, int]:
    """A PNG file in base64, and the width in CSS pixels that suits the size it was drawn for."""
    with Image.open(path) as image:
        inches = image.width / image.info["dpi"][0]
    return b64encode(path.read_bytes()).decode(), round(inches * PIXELS_PER_INCH)


def _typology_variables(analysis: Analysis) -> dict[str, Any]:
    """The templates' variables that describe and draw the selected typology and the others."""
    model, evidence = analysis.clustering, analysis.typologies
    palettes = channel_colours(model.channels, analysis.colours)
    marked = (evidence and evidence.distinct_types) or model.clusters
    return {
        "verdict": verdict_on(analysis),
        "trajectories": findings.draw_trajectories(analysis, palettes),
        "noise": findings.who_is_in_noise(model),
        "hides_states": bool((model.central == MISSING).any()),
        "short_spells": short_spells_note(model.channels),
        "naming_line": findings.naming_line(model),
        "legends": findings.state_legends(model.channels, palettes, model.has_gaps),
        "axes": time_axes(model.channels),
        "charts": evidence_charts(evidence, marked) if evidence else [],
        "steps": draw_typologies(analysis, palettes),
        "sketched": min(len(model.data), SKETCHED_PEOPLE),
    }


def _mixture_variables(fit: Fit, analysis: Analysis) -> dict[str, Any]:
    """The templates' variables for the section on how the MEDseq model was selected."""
    return {
        "model_in_words": model_in_words(fit),
        "searches": searches_in_words(fit),
        "criterion": CRITERIA[ranking(analysis)],
    }


def _extent_in_words(channels: Channels) -> str:
    """The number of time points, or the names of several channels, for the page's first line."""
    if len(channels) > 1:
        return f"followed in {wording.listed(channels.names)}"
    return wording.counted(channels.n_times, "time point")
