"""What a run prints as it starts and ends."""

import os
from collections.abc import Collection
from pathlib import Path

from medseq.mixture.model.spec import Spec
from medseq.storage import layout
from medseq.storage.folder import read_json

PUBLISHES = "MEDSEQ_PUBLISHES"  # an environment variable, set if the run goes as far as the results
RESUME = "To resume, run the same command again: finished work is kept."
MOST_WARNINGS = 8


def opening_line(output: Path) -> str:
    """The first line of a run."""
    return f"Writing to {output}. You may stop at any time. {RESUME}"


def success_lines(output: Path, shown: Collection[str] = ()) -> str:
    """The last lines of a run that succeeded: its answer, and the warnings not `shown` yet."""
    if PUBLISHES not in os.environ:  # the results may be an earlier run's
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


def failure_lines(output: Path, otherwise: str = "") -> str:
    """The last lines of a run that failed: the cause that a job left, or else Snakemake's."""
    error = output / layout.LAST_ERROR
    if cause := error.exists() and error.read_text("utf-8"):
        return f"\nError: {cause}\nCorrect this and run again. Finished work is kept."
    if otherwise:
        return f"\nError: {otherwise}\nThe details are in {output / layout.RUN_LOG}. {RESUME}"
    return f"\nThe run stopped before its end. {RESUME}"


def one_line(text: str) -> str:
    return " ".join(text.split())
