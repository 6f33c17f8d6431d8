"""What a run prints as it starts and ends."""

from pathlib import Path

from medseq.model.spec import Spec
from medseq.pipeline import layout
from medseq.pipeline.folder import read_json

RESUME = "To resume, run the same command again: finished work is kept."


def starting(output: Path) -> str:
    return f"Writing to {output}. You may stop at any time. {RESUME}"


def finished(output: Path) -> str:
    if not (output / layout.PUBLISHED).exists():  # only a working file was asked for
        return ""
    summary = read_json(output / layout.SUMMARY)
    gating = tuple(summary["gating"])
    spec = Spec(summary["G"], summary["model"], gating, summary["noise_gating"] or "")
    return "\n".join(
        [
            f"\nSelected model: {spec}, BIC {summary['bic']:.2f}, "
            f"{summary['n_parameters']} parameters",
            *(f"Warning: {warning}" for warning in summary["warnings"]),
            f"Results are in {output}; start with report.html",
        ]
    )


def failed(output: Path) -> str:
    error = output / layout.LAST_ERROR
    if cause := error.exists() and error.read_text("utf-8"):
        return f"\nError: {cause}\nOnce that is mended, run again: finished work is kept."
    return f"\nThe run stopped; see above, or {output / layout.LOGS}.\n{RESUME}"
