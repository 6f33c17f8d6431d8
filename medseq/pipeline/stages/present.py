"""The tables, and the figures with the page, each written to a staging folder."""

from medseq.pipeline.job import Job
from medseq.pipeline.stages.gather import gather
from medseq.report.cautions import cautions
from medseq.report.page.verdict import verdict_on
from medseq.storage import layout
from medseq.storage.folder import write_json


def tables(job: Job) -> None:
    from medseq.report.tables.writing import write_tables

    analysis = gather(job)
    verdict = verdict_on(analysis)
    answer = "\n".join([f"{verdict.headline}.", *map(str, verdict.lines)])
    summary = {**analysis.summary, "answer": answer, "warnings": cautions(analysis)}
    write_json(job.output / layout.SUMMARY, summary)
    write_json(job.output / layout.READING, {"data": job.settings["data"]})
    write_tables(analysis, job.output, job.settings["data"].get("id") or "id")


def figures_and_page(job: Job) -> None:
    from medseq.report.figures import write_figures  # Matplotlib is slow to import
    from medseq.report.page.writing import write_report

    analysis = gather(job)
    write_figures(analysis, job.output)
    write_report(analysis, job.output / "figures", job.output / "report.html")
