"""Small analyses, put together as the pipeline does it."""

import warnings
from html import unescape

import medseq
from medseq.report.analysis import Analysis
from medseq.report.page.writing import write_report
from medseq.typology.selection import fits_table
from tests.pages import visible_text


def analyse(fit, grid=None, *, replicates=0, summary=None, **parts):
    """The analysis whose selected model is `fit`; its grid is that fit alone unless given."""
    data = fit.data
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", medseq.MedseqWarning)
        uncertainty = medseq.bootstrap(fit, replicates) if replicates else medseq.Uncertainty(fit)
    parts.setdefault("stepwise", {})
    parts["extras"] = _covariate_tables(fit) | parts.get("extras", {})
    if grid is None:
        grid = medseq.compare([fit]).assign(gating="all" if fit.gating else "none")
    criteria = ("loglik", "n_parameters", "bic", "icl", "aic", "wasw", "wdbs")
    facts = {
        "n": len(data),
        "n_distinct": len({row.tobytes() for row in data.codes}),
        "n_times": data.channels.n_times,
        "n_states": sum(len(channel.states) for channel in data.channels),
        "n_dropped": len(data.dropped),
        "G": fit.groups,
        **{name: getattr(fit, name) for name in ("model", "gating", "noise_gating", *criteria)},
        **vars(fit.search),
        "criterion": "bic",
        "strategy": "quick",
        "start": None,
        "algorithm": "EM",
        "smoothing": fit.smoothing,
        "ridge": 0.0,
        "reference": fit.reference,
        "seed": 7,
        "input_hash": "0123456789abcdef" * 4,
        "input_files": ["survey.csv"],
        "versions": {"medseq": medseq.__version__, "python": "3.11.7"},
        "format_version": 1,
    }
    return Analysis(fit, grid, uncertainty=uncertainty, summary=facts | (summary or {}), **parts)


def analyse_typology(typology, summary=None, **parts):
    """The analysis of a typology that is no mixture, without replicates."""
    facts = {"n_distinct": 1, "seed": 7, "input_hash": "0", "input_files": ["survey.csv"]}
    facts |= {"versions": {"medseq": medseq.__version__}} | (summary or {})
    parts["extras"] = _covariate_tables(typology) | parts.get("extras", {})
    return Analysis(typology, fits_table([]), {}, medseq.Uncertainty(typology), facts, **parts)


def _covariate_tables(typology):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", medseq.MedseqWarning)
        if not len(typology.data.covariates.columns) or typology.groups < 2:
            return {}
        answers = medseq.covariate_effects(typology)
    return {"covariates": answers.tests, "covariate_effects": answers.effects}


def text_of(analysis, folder):
    """The words that a reader sees on the page."""
    write_report(analysis, folder, folder / "report.html")
    return visible_text(folder / "report.html")


def page_of(analysis, folder):
    """The page's HTML, for tests of its markup. `folder` must have no figure to embed."""
    assert not any(folder.glob("*.png"))
    write_report(analysis, folder, folder / "report.html")
    return " ".join(unescape((folder / "report.html").read_text(encoding="utf-8")).split())
