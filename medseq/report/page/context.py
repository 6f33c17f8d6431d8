"""What all templates can use: those of the page, and those of the methods and the captions."""

import re
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from medseq import wording
from medseq.data.arrays import MISSING
from medseq.inference.uncertainty import UNSTABLE
from medseq.mixture.model.spec import MODELS
from medseq.reading.config.parts import Condition
from medseq.report import cells
from medseq.report.analysis import Analysis
from medseq.report.cautions import clusters_of_missing_data
from medseq.report.page.mixture import model_in_words, searches_in_words
from medseq.report.time_axis import time_in_words
from medseq.report.waves.words import WaveWords
from medseq.typology.describe import is_mostly_unobserved

# It is shared, so that each template is compiled once. Only HTML templates escape their values.
TEMPLATES = Environment(
    loader=PackageLoader("medseq.report.page"),
    autoescape=select_autoescape(["html"]),
    undefined=StrictUndefined,
)
TEMPLATES.filters |= {"number": cells.number, "percent": cells.percent, "thousands": "{:,}".format}
TEMPLATES.filters |= {name: getattr(wording, name) for name in ("counted", "listed", "spanned")}
TEMPLATES.globals |= {"name_clusters": wording.name_clusters, "time_in_words": time_in_words}
TEMPLATES.globals |= {"p_in_words": cells.p_in_words, "is_mostly_unobserved": is_mostly_unobserved}

_SCHEMES = {
    "likelihood": "replicates of the weighted likelihood bootstrap",
    "rao_wu": "replicates of the Rao-Wu bootstrap, which follows the sampling design",
    "replicate_weights": "sets of the survey's replicate weights",
    "jackknife": "jackknife replicates",
}
_OUTCOME_ERRORS = (  # without and with replicates
    "The standard errors take the clusters as known.",
    "The errors are design-based, plus the variance from finding the clusters anew within "
    "replicates.",
)


def shared_variables(analysis: Analysis) -> dict[str, Any]:
    """The facts and phrases about a run that every template may use, by name."""
    model, fit, data = analysis.clustering, analysis.fit, analysis.clustering.data
    is_weighted, column = data.weights.min() < data.weights.max(), data.provenance.weights_column
    unnamed = "weights" if is_weighted else "no weights"
    return {
        "analysis": analysis,
        "model": model,
        "fit": fit,
        "data": data,
        "summary": analysis.summary,
        "config": analysis.data_config,
        "wave": analysis.wave and WaveWords(analysis.wave),
        "typical": analysis.typical_in_words,
        "reference": wording.name_clusters([model.reference], model.names),
        "is_weighted": is_weighted,
        "weights": f"weights from the column “{column}”" if column else unnamed,
        "selection": _selection_in_words(analysis),
        "missing_share": np.count_nonzero(data.codes == MISSING) / data.codes.size,
        "of_missing_data": clusters_of_missing_data(analysis),
        "stable_from": UNSTABLE,
        "replicates_in_words": _SCHEMES.get(analysis.uncertainty.method or ""),
        "outcome_errors": _OUTCOME_ERRORS[bool(analysis.uncertainty.replicates)],
        "precision_models": [name for name in MODELS if name in set(analysis.criteria["model"])],
        "model_in_words": fit and model_in_words(fit),
        "searches": fit and searches_in_words(fit),
    }


def _selection_in_words(analysis: Analysis) -> str:
    """Word the conditions of `where`, as in "“sex” was female, which kept 40 of 80 people"."""
    channels = analysis.data_config.by_channel().values() if analysis.data_config else ()
    pairs = (pair for channel in channels for pair in channel.where.items())
    conditions = dict.fromkeys(f"“{name}” was {_condition_in_words(each)}" for name, each in pairs)
    kept = re.search(r"selected ([\d,]+ of [\d,]+ people)", " ".join(analysis.typology.data.notes))
    return wording.listed(conditions or [""]) + (f", which kept {kept[1]}" if kept else "")


def _condition_in_words(condition: Condition) -> str:
    """Word a condition of `where`, as in "at least 1960 and at most 1969", or "not missing"."""
    lists = {"": condition.among, "not ": condition.without}
    bounds = {"at least ": condition.first, "at most ": condition.last}
    parts = [
        lead + wording.listed((value or "missing" for value in values), "or")
        for lead, values in lists.items()
        if values
    ]
    return " and ".join([*parts, *(lead + bound for lead, bound in bounds.items() if bound)])
