"""What a run prints as it starts and ends."""

from collections.abc import Collection
from pathlib import Path

from medseq.mixture.model.spec import Spec
from medseq.storage import layout
from medseq.storage.folder import file_hash, read_json

RESUME = "To resume, run the same command again: finished work is kept."
MOST_WARNINGS = 8


def starting(output: Path) -> str:
    return f"Writing to {output}. You may stop at any time. {RESUME}"


def finished(output: Path, shown: Collection[str] = ()) -> str:
    """The answer, and those of its warnings that the run has not `shown` already."""
    if not _is_published(output):  # only a working file was asked for
        return f"Done. Only a full run writes the results in {output}."
    summary = read_json(output / layout.SUMMARY)
    lines = [""]
    if summary.get("method", "medseq") == "medseq":
        gating, bic, parameters = tuple(summary["gating"]), summary["bic"], summary["n_parameters"]
        spec = Spec(summary["G"], summary["model"], gating, summary["noise_gating"] or "")
        lines.append(f"Selected model: {spec}, BIC {bic:.2f}, {parameters} parameters")
    if summary.get("answer"):  # a folder of the first release has none
        lines.append(summary["answer"])
    warnings = [one_line(f"Warning: {warning}") for warning in summary["warnings"]]
    warnings = [warning for warning in warnings if warning not in shown]
    lines += warnings[:MOST_WARNINGS]
    if len(warnings) > MOST_WARNINGS:
        lines.append(f"The report has {len(warnings) - MOST_WARNINGS} more warnings.")
    return "\n".join([*lines, f"Results are in {output}; start with report.html"])


def failed(output: Path, otherwise: str = "") -> str:
    """The cause that a job left, or else what Snakemake reported."""
    error = output / layout.LAST_ERROR
    if cause := error.exists() and error.read_text("utf-8"):
        return f"\nError: {cause}\nCorrect this and run again. Finished work is kept."
    if otherwise:
        return f"\nError: {otherwise}\nThe details are in {output / layout.RUN_LOG}. {RESUME}"
    return f"\nThe run stopped before its end. {RESUME}"


def one_line(text: str) -> str:
    return " ".join(text.split())


def _is_published(output: Path) -> bool:
    """Whether the folder's results are those of the model that is now selected."""
    marker, selected = output / layout.PUBLISHED, output / layout.SELECTED
    return (
        marker.exists() and selected.exists() and marker.read_text("utf-8") == file_hash(selected)
    )
