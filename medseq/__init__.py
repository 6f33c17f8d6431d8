"""Cluster life-course sequences with mixtures of exponential-distance models."""

from importlib import import_module
from typing import Any

__version__ = "1.1.0"

# Names load on first use: a pipeline job that fits one model must not pay for pandas.
_HOMES = {
    "SequenceData": "medseq.reading.sequence_data",
    "Fit": "medseq.result.fit",
    "load": "medseq.result.fit",
    "simulate": "medseq.result.simulation",
    "fit": "medseq.api",
    "fit_grid": "medseq.api",
    "stepwise": "medseq.api",
    "compare": "medseq.result.selection",
    "Selection": "medseq.result.selection",
    "bootstrap": "medseq.inference.api",
    "jackknife": "medseq.inference.api",
    "Uncertainty": "medseq.inference.uncertainty",
    "two_step": "medseq.inference.two_step",
    "typologies": "medseq.typology.api",
    "Typologies": "medseq.typology.api",
    "outcomes": "medseq.inference.api",
    "Outcomes": "medseq.inference.api",
    "profile": "medseq.inference.api",
    "MedseqError": "medseq.errors",
    "MedseqWarning": "medseq.errors",
}
_MODULES = {"datasets": "medseq.datasets", "plots": "medseq.plots"}

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(_MODULES[name])
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'medseq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
