"""Plots that compare models."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from medseq.declaring import check_choice
from medseq.errors import MedseqError
from medseq.mixture.model.spec import MODELS
from medseq.report.colours import palette
from medseq.report.plots.arguments import kind_of
from medseq.report.plots.parts.layout import labelled_rows, panel_grid, set_title
from medseq.report.plots.parts.legends import add_legend
from medseq.report.plots.parts.settings import in_proportion, most_columns, page_width
from medseq.report.plots.parts.style import ACCENT, INK, styled
from medseq.report.plots.parts.text import wrap
from medseq.report.views import CRITERIA, signed_criterion
from medseq.typology.selection import Selection

CLOSE_UP = 8  # with this many values of G, a second row magnifies the best third of the fits
_MARKERS = "os^Dv<>PXh"
_RING: Any = {"markersize": 10, "markerfacecolor": "none", "color": INK, "clip_on": False}


@styled()
def criterion(source: Selection | pd.DataFrame, name: str = "bic") -> Figure:
    """A criterion by G and precision model, or by step of a search. The best fit has a ring.

    Parameters
    ----------
    source : Selection or DataFrame
        The result of `fit_grid` or `stepwise`, or its table.
    name : {"bic", "icl", "aic", "wasw", "wdbs", "nec", "cv", "loglik"}
        The criterion.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> data = medseq.datasets.mvad()
    >>> grid = medseq.fit_grid(data, groups=[2, 3], models=["CC"], strategy="quick")
    >>> figure = medseq.plots.criterion(grid, "icl")
    """
    check_choice("name", name, tuple(CRITERIA))
    table = source.table if isinstance(source, Selection) else source
    if not isinstance(table, pd.DataFrame) or not {"G", "model"} <= set(table):
        raise MedseqError(
            "This plot takes the result of fit_grid or stepwise, or a table with the columns G "
            f"and model, not {kind_of(source)} without them."
        )
    if name not in table or signed_criterion(table, name).isna().all():
        raise MedseqError(f"No fit in this table has a value of {name}.")
    table = table.reset_index(drop=True)
    table = table.assign(merit=signed_criterion(table, name))
    table[name] = table[name].astype(float).where(table["merit"].notna())
    return (_draw_by_step if "action" in table else _draw_by_groups)(table, name)


@styled()
def methods(table: pd.DataFrame) -> Figure:
    """Draw the mean silhouettes against G, with a line for each `method` in the table."""
    measures = [name for name in ("wasw", "wdbs") if name in table and table[name].notna().any()]
    columns = len(measures) if most_columns() > 2 else 1
    figure, panels = panel_grid(len(measures), columns, in_proportion(2.7))
    lines: dict[str, Artist] = {}
    by_method = list(table.groupby("method", sort=False))
    colours = palette(len(by_method))
    for axes, name in zip(panels, measures, strict=True):
        for (method, part), colour, marker in zip(by_method, colours, cycle(_MARKERS)):
            values = part[name].astype(float)
            (lines[str(method)],) = axes.plot(part["G"], values, color=colour, marker=marker)
        _label_axes(axes, table["G"], CRITERIA[name])
    add_legend(figure, [(line, method) for method, line in lines.items()])
    return figure


def _draw_by_groups(table: pd.DataFrame, name: str) -> Figure:
    """Draw the criterion `name` against G, with a line per model and a panel per gating."""
    parts = _split_by_gating(table)
    columns = min(len(parts), most_columns())
    has_close_up = table["G"].nunique() >= CLOSE_UP and len(parts) <= 3
    shown = [(title, part, False) for title, part in parts.items()]
    if has_close_up and most_columns() < 3:  # a narrow figure can show only the close-ups apart
        columns, shown = 1, [(f"{title}: the best fits", part, True) for title, part, _ in shown]
    elif has_close_up:
        shown += [("The best fits, magnified", part, True) for part in parts.values()]
    figure, panels = panel_grid(len(shown), columns, in_proportion(2.3 if len(shown) > 1 else 3))
    best = table.loc[table["merit"].idxmax()]
    leaders = table[table["merit"] >= table["merit"].quantile(2 / 3)]
    lines: dict[str, Artist] = {}
    for at, (axes, (title, part, is_close)) in enumerate(zip(panels, shown, strict=True)):
        for model, fits in part.sort_values("G").groupby("model"):
            (lines[str(model)],) = axes.plot(fits["G"], fits[name], **_line_style(str(model)))
        if best.name in part.index:
            (lines["best"],) = axes.plot(best["G"], best[name], "o", **_RING)
        within = leaders if is_close else table
        low, high = within[name].min(), within[name].max()
        margin = 0.07 * (high - low) or 0.01 * abs(high) or 1
        axes.set_ylim(low - margin, high + margin)
        is_first = at % columns == 0
        _label_axes(axes, within["G"], CRITERIA[name] if is_first else "")
        axes.tick_params(labelleft=is_first)
        set_title(axes, wrap(title, (page_width() - 1) / columns - 0.2))
    entries = [(lines[model], model) for model in MODELS if model in lines]
    add_legend(figure, [*entries, (lines["best"], "best")])
    return figure


def _split_by_gating(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The fits for each panel, by its title: one per set of covariates and gating of the noise.

    Models without a noise cluster appear in the panels of both kinds of noise.
    """
    keys = table.reindex(columns=["gating", "noise_gating"]).astype(object).fillna("")
    parts = {}
    for gating, rows in keys.groupby("gating", sort=False):
        words = {"": "No covariates", "none": "No covariates", "all": "All covariates"}
        for noise in [kind for kind in rows["noise_gating"].unique() if kind] or [""]:
            title = words.get(str(gating), str(gating))
            if noise:
                title += f", {noise}"
            parts[title] = table.loc[rows.index[rows["noise_gating"].isin(["", noise])]]
    return parts


def _line_style(model: str) -> dict[str, Any]:
    """Matplotlib's keywords for a model's line. CC and CCN, say, share a colour and a marker."""
    check_choice("model", model, MODELS)
    twin, has_noise = ("CC", "UC", "CU", "UU").index(model[:2]), model.endswith("N")
    colour = palette(4)[twin]
    return {
        "color": colour,
        "marker": _MARKERS[twin],
        "markersize": 3,
        "markeredgewidth": 0.7,
        "markerfacecolor": colour if has_noise else "white",
        "linestyle": "-" if has_noise else ":",
        "linewidth": 0.9,
    }


def _draw_by_step(table: pd.DataFrame, name: str) -> Figure:
    """Draw the criterion `name` after each step of a stepwise search."""
    steps = [(f"{s.action}: G = {s.G} {s.model}", str(s.action)) for s in table.itertuples()]
    figure, (axes,), _ = labelled_rows(steps, row_height=0.3)
    axes.plot(table[name], np.arange(len(table)), color=ACCENT, marker="o")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_xlabel(CRITERIA[name])
    axes.grid(axis="x")
    return figure


def _label_axes(axes: Axes, groups: pd.Series, title: str) -> None:
    """Give a panel an x axis that spans these values of G, and a y axis with this title."""
    across = 7 if most_columns() > 2 else 4
    axes.set(xlabel="Components, G", ylabel=title, xlim=(groups.min() - 0.6, groups.max() + 0.6))
    axes.xaxis.set_major_locator(
        MaxNLocator(across, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
    )
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
