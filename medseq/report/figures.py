"""The figures of a results folder."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from medseq.evidence.typologies import dendrogram_of
from medseq.report.analysis import Analysis
from medseq.report.config import FiguresConfig
from medseq.report.plots import (
    components,
    diagnostics,
    dissimilarities,
    effects,
    estimates,
    selection,
    sequences,
    states,
)
from medseq.report.plots.groups import cluster_names
from medseq.report.plots.parts.processes import run_in_processes
from medseq.report.plots.parts.settings import drawn_as
from medseq.report.plots.parts.style import save
from medseq.report.plots.waves import wave_figures
from medseq.report.views import best_first, ranking_criterion, signed_criterion


def write_figures(
    analysis: Analysis, folder: Path, settings: FiguresConfig | None = None, processes: int = 1
) -> None:
    """Write FOLDER/figures: each figure that applies to the run, as PNG and as PDF.

    `settings` are those of `report.figures`. The files do not depend on `processes`.
    """
    target = folder / "figures"
    target.mkdir(parents=True, exist_ok=True)
    with drawn_as(settings):
        tasks = (partial(save, figure, target, name) for name, figure in draw_figures(analysis))
        run_in_processes(tasks, processes)


def draw_figures(analysis: Analysis) -> Iterator[tuple[str, Figure]]:
    """Each figure that applies to the run, with the name of its file."""
    typology, fit, colours = analysis.typology, analysis.fit, analysis.colours
    model = analysis.clustering
    yield "state_distribution", states.distribution(typology.data, colours=colours)
    yield "entropy", states.entropy(typology.data)
    for name in dict.fromkeys(["bic", ranking_criterion(analysis)]) if fit else ():
        if signed_criterion(analysis.criteria, name).notna().any():
            yield name, selection.criterion(analysis.criteria, name)
    if model.clusters:
        yield "central_sequences", components.central(typology, colours=colours)
        if fit:
            yield "precision", components.precision(fit)
    yield "index_plot", sequences.index(typology, colours=colours)
    if model.groups > 1:
        yield "cluster_distributions", states.distribution(typology, colours=colours)
        if model.has_noise and model.members[-1]:
            yield "noise_cases", sequences.index(typology, clusters=model.groups, colours=colours)
    if model.gating:
        yield "odds_ratios", effects.odds_ratios(analysis.uncertainty)
        yield "probabilities", effects.gating(analysis.uncertainty)
    if diagnostics.has_silhouettes(typology):
        yield "silhouettes", diagnostics.silhouettes(typology)
    if analysis.typologies and dendrogram_of(analysis.typologies):
        yield "dendrogram", dissimilarities.dendrogram(analysis.typologies, model.clusters)
    baselines = analysis.extras.get("baselines")
    if baselines is not None and baselines[["wasw", "wdbs"]].notna().any(axis=None):
        yield "baselines", selection.methods(_with_own_fits(baselines, analysis))
    yield from _draw_descriptions(analysis)
    yield from wave_figures(analysis)


def _draw_descriptions(analysis: Analysis) -> Iterator[tuple[str, Figure]]:
    """The figures of `report.by` and of the outcomes, if the run asked for them."""
    typology, tables = analysis.typology, analysis.shown_extras
    names = cluster_names(typology)
    if analysis.by is not None:
        by = analysis.by.set_axis(typology.data.ids)
        yield "by_states", states.distribution(typology.data, by=by, colours=analysis.colours)
    if len(tables.get("by_clusters", ())):
        groups = estimates.by_values(tables["by_clusters"], "column", "level")
        yield "by_clusters", estimates.draw_probabilities(names, groups, "Share of the group")
    if len(tables.get("covariate_effects", ())):
        yield "covariate_effects", estimates.draw_effects(names, tables["covariate_effects"])
    if len(tables.get("outcomes", ())):
        yield "outcomes", estimates.draw_outcomes(names, tables["outcomes"], analysis.controls)


def _with_own_fits(baselines: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """The silhouettes of the other methods by G, preceded by those of MEDseq's best fits."""
    both = [baselines]
    if analysis.fit:
        own = best_first(analysis.criteria, ranking_criterion(analysis)).drop_duplicates("G")
        both.insert(0, own.sort_values("G").assign(method="MEDseq"))
    numbers = {"wasw": float, "wdbs": float}
    return pd.concat(part[["method", "G", *numbers]].astype(numbers) for part in both)
