"""Fill the templates, and write the page."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from medseq import wording
from medseq.data.arrays import MISSING
from medseq.data.channels import Channels
from medseq.evidence.typologies import SKETCHED_PEOPLE
from medseq.report import cells
from medseq.report.analysis import Analysis
from medseq.report.cautions import cautions
from medseq.report.colours import channel_colours
from medseq.report.page import findings, methods
from medseq.report.page.charts import evidence_charts
from medseq.report.page.drawings import time_axes
from medseq.report.page.mixture import model_in_words, searches_in_words
from medseq.report.page.stepping import steps_of
from medseq.report.page.verdict import verdict_on
from medseq.report.representatives import short_spells_note
from medseq.report.views import CRITERIA, ranking, readable_tables
from medseq.typology.fit import Fit

MOST_ROWS = 200  # of a table on the page; its CSV file has them all
TYPICAL = {"medseq": "central sequence", "labels": "modal sequence"}  # or else a medoid


def write_report(analysis: Analysis, figures: Path, target: Path) -> None:
    """`figures` is the folder of PNG files that `write_figures` made."""
    environment = Environment(
        loader=PackageLoader("medseq.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        shown.__name__: shown
        for shown in (cells.number, cells.percent, wording.counted, wording.listed, cells.columns)
    }
    environment.globals |= {
        "images": {
            path.stem: b64encode(path.read_bytes()).decode() for path in figures.glob("*.png")
        },
        "tables": readable_tables(analysis),
        "most_rows": MOST_ROWS,
    }
    model, fit = analysis.clustering, analysis.fit
    page = environment.get_template("report.html").render(
        analysis=analysis,
        model=model,
        fit=fit,
        data=model.data,
        summary=analysis.summary,
        **_typologies(analysis),
        **(_mixture(fit, analysis) if fit else {}),
        extent=_extent(model.channels),
        states_to_name=findings.states_to_name(model.channels),
        effects=findings.who_follows_which(analysis),
        cautions=cautions(analysis),
        is_weighted=methods.is_weighted(model.data),
        missing_share=methods.missing_share(model.data),
        typical=TYPICAL.get(model.method, "medoid"),
        reference=wording.name_clusters([model.reference], model.names),
        methods=methods.methods_paragraph(analysis),
        outcome_errors=methods.outcome_errors(analysis),
        references=methods.references(analysis),
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _typologies(analysis: Analysis) -> dict[str, Any]:
    """The selected typology and the others, as they are drawn."""
    model, evidence = analysis.clustering, analysis.typologies
    palettes = channel_colours(model.channels, analysis.colours)
    marked = (evidence and evidence.distinct_types) or model.clusters
    return {
        "verdict": verdict_on(analysis),
        "trajectories": findings.trajectories(model, palettes),
        "noise": findings.who_is_in_noise(model),
        "hides_states": bool((model.central == MISSING).any()),
        "short_spells": short_spells_note(model.channels),
        "naming_line": findings.naming_line(model),
        "legends": findings.legends(model.channels, palettes, model.has_gaps),
        "axes": time_axes(model.channels),
        "charts": evidence_charts(evidence, marked) if evidence else [],
        "steps": steps_of(analysis, palettes),
        "sketched": min(len(model.data), SKETCHED_PEOPLE),
    }


def _mixture(fit: Fit, analysis: Analysis) -> dict[str, Any]:
    return {
        "model_in_words": model_in_words(fit),
        "searches": searches_in_words(fit),
        "criterion": CRITERIA[ranking(analysis)],
    }


def _extent(channels: Channels) -> str:
    if len(channels) > 1:
        return f"followed in {wording.listed(channels.names)}"
    return wording.counted(channels.n_times, "time point")
