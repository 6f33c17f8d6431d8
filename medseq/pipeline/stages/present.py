"""The stages that write the tables, and the figures with the report, each to a staging folder."""

import shutil
from pathlib import Path

from medseq.pipeline.stages.gather import Findings, gather
from medseq.report.cautions import collect_cautions
from medseq.report.config import FiguresConfig
from medseq.report.page.verdict import verdict_on
from medseq.storage import layout
from medseq.storage.folder import write_json


def write_all_tables(found: Findings, staged: Path) -> None:
    """Write the tables, the summary, and what `predict` and `export` will need of this run."""
    from medseq.report.tables.writing import write_tables

    analysis = gather(found)
    verdict = verdict_on(analysis)
    change = [verdict.words] if analysis.wave else []
    answer = "\n".join([f"{verdict.headline}.", *change, *map(str, verdict.lines)])
    summary = {**analysis.summary, "answer": answer, "warnings": collect_cautions(analysis)}
    write_json(staged / layout.SUMMARY, summary)
    write_json(staged / layout.READING, {"data": found.data})
    write_tables(analysis, staged, found.data.get("id") or "id")
    if found.columns:
        shutil.copyfile(found.columns, staged / layout.PERSON_COLUMNS)


def write_figures_and_report(
    found: Findings, staged: Path, figures: FiguresConfig, threads: int, cores: int
) -> None:
    """Draw the figures, and write the page and the Word file that embed them."""
    from medseq.report.figures import write_figures  # Matplotlib is slow to import
    from medseq.report.page.writing import write_report
    from medseq.report.word import write_word

    analysis = gather(found)
    # The job of the tables began with this one, and by now it is leaving its core.
    write_figures(analysis, staged, figures, min(threads + 1, cores))
    write_report(analysis, staged / "figures", staged / layout.REPORT)
    write_word(analysis, staged / "figures", staged / layout.WORD_REPORT)
