"""Fill the templates, and write the page."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from medseq import wording
from medseq.data.arrays import MISSING
from medseq.data.channels import Channels
from medseq.report import cells
from medseq.report.analysis import Analysis
from medseq.report.cautions import cautions
from medseq.report.colours import channel_colours
from medseq.report.page import findings, methods
from medseq.report.page.charts import evidence_charts
from medseq.report.page.stepping import steps_of
from medseq.report.page.verdict import verdict_on
from medseq.report.views import CRITERIA, ranking, readable_tables
from medseq.result.fit import Fit, internals

MOST_ROWS = 200  # of a table on the page; its CSV file has them all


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
    fit = analysis.fit
    page = environment.get_template("report.html").render(
        analysis=analysis,
        fit=fit,
        data=fit.data,
        summary=analysis.summary,
        **_typologies(analysis),
        extent=_extent(fit.data.channels),
        states_to_name=findings.states_to_name(fit.data.channels),
        effects=findings.who_follows_which(analysis),
        cautions=cautions(analysis),
        is_weighted=methods.is_weighted(fit),
        missing_share=methods.missing_share(fit),
        unobserved_time=_unobserved_time(fit),
        model_in_words=methods.model_in_words(fit),
        searches=methods.searches_in_words(fit),
        criterion=CRITERIA[ranking(analysis)],
        reference=wording.name_clusters([fit.reference], fit.names),
        methods=methods.methods_paragraph(analysis),
        outcome_errors=methods.outcome_errors(analysis),
        references=methods.references(analysis),
    )
    target.write_text(page, encoding="utf-8", newline="\n")


def _typologies(analysis: Analysis) -> dict[str, Any]:
    """The selected typology and the others, as they are drawn."""
    model, evidence = internals(analysis.fit), analysis.typologies
    palettes = channel_colours(model.channels, analysis.colours)
    return {
        "verdict": verdict_on(analysis),
        "trajectories": findings.trajectories(analysis.fit, palettes),
        "hides_states": bool((model.central == MISSING).any()),
        "naming_line": findings.naming_line(analysis.fit),
        "central_legends": findings.legends(model.channels, palettes, model.central),
        "all_legends": findings.legends(model.channels, palettes),
        "charts": evidence_charts(evidence) if evidence else [],
        "steps": steps_of(analysis, palettes),
    }


def _extent(channels: Channels) -> str:
    if len(channels) > 1:
        return f"followed in {wording.listed(channels.names)}"
    return wording.counted(channels.n_times, "time point")


def _unobserved_time(fit: Fit) -> str:
    if not internals(fit).has_gaps:
        return ""
    return (
        " These mean times also stand for time that was not observed: the members who were seen "
        "stand for those who were not, and the times with enough members for the times without. "
        "The last column gives the share of a cluster's time that they rest on."
    )
