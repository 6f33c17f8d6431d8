"""Tables of estimates by cluster, drawn with a row per cluster and 95% intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from medseq.report.plots.parts.layout import add_note, labelled_rows
from medseq.report.plots.parts.settings import font_size, most_columns
from medseq.report.plots.parts.style import ACCENT, FAINT, INK, RULE, styled
from medseq.report.plots.parts.text import Name

MOST_PANELS = 24
# Titled tables with cluster, estimate, lower and upper. Each family starts a row of panels.
Families = Sequence[Sequence[tuple[str, pd.DataFrame]]]


def by_values(table: pd.DataFrame, variable: str, value: str) -> Families:
    """Split a table of estimates into panels: a family per `variable`, and a panel per `value`."""
    return [
        [(f"{name} = {level}", part) for level, part in rows.groupby(value, sort=False)]
        for name, rows in table.groupby(variable, sort=False)
    ]


@styled()
def draw_probabilities(names: Sequence[Name], families: Families, title: str) -> Figure:
    """Draw each cluster's probability as a bar with its interval, in panels of the same scale."""
    figure, panels, room = estimate_panels(names, families, title)
    highest = max(part[["estimate", "upper"]].fillna(0).to_numpy().max() for _, part in panels)
    for axes, part in panels:
        rows = part["cluster"].to_numpy(int) - 1
        axes.hlines(rows, 0, part["estimate"], "#8fc1e3", linewidth=9 * font_size() / 8)
        axes.hlines(rows, part["lower"], part["upper"], INK, linewidth=0.9)
        axes.set_xlim(0, min(1.05 * highest, 1) or 1)
        axes.xaxis.set_major_locator(MaxNLocator(max(int(room / 0.5), 2), steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(axis="x")
    return figure


@styled()
def draw_outcomes(names: Sequence[Name], table: pd.DataFrame, controls: Sequence[str]) -> Figure:
    """Draw each cluster's mean outcome, or probability of a `level`, with a panel per outcome."""
    parts = [
        (f"Probability that {outcome} = {level}" if level else f"Mean {outcome}", part)
        for (outcome, level), part in table.groupby(["outcome", "level"], sort=False)
    ]
    title = f"Adjusted for {', '.join(controls)}" if controls else "By cluster"
    figure, panels, room = estimate_panels(names, [parts], title)
    for axes, part in panels:
        _draw_points(axes, part, room)
        if room < 1.2:  # an income's labels would touch
            low, high = axes.get_xlim()
            ticks = [tick for tick in axes.get_xticks() if low <= tick <= high]
            axes.set_xticks(sorted({ticks[0], ticks[-1]}))
        if part["level"].iloc[0]:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
    return figure


@styled()
def draw_effects(names: Sequence[Name], table: pd.DataFrame) -> Figure:
    """Average marginal effects on one scale, with a panel for each change of a covariate."""
    ends = ["estimate", "lower", "upper"]
    table = table.assign(**{end: 100 * table[end].astype(float) for end in ends})
    changes = table.groupby(["covariate", "change"], sort=False)
    parts = [(f"{covariate}: {change}", part) for (covariate, change), part in changes]
    title = "Change in the probability of the cluster, in percentage points"
    figure, panels, room = estimate_panels(names, [parts], title)
    reach = 1.08 * table[ends].fillna(0).abs().clip(upper=100).to_numpy().max() or 1
    for axes, part in panels:
        _draw_points(axes, part, room)
        axes.axvline(0, color=FAINT, linewidth=0.6)
        axes.set_xlim(-reach, reach)
    return figure


def _draw_points(axes: Axes, part: pd.DataFrame, room: float) -> None:
    """Draw each cluster's estimate and interval in a panel that is `room` inches wide."""
    rows = part["cluster"].to_numpy(int) - 1
    axes.hlines(rows, 0, 1, RULE, linewidth=0.4, transform=axes.get_yaxis_transform(), zorder=0)
    axes.hlines(rows, part["lower"], part["upper"], ACCENT)
    axes.plot(part["estimate"], rows, "o", color=ACCENT)
    axes.xaxis.set_major_locator(MaxNLocator(max(int(room / 0.7), 2), steps=[1, 2, 5, 10]))
    axes.grid(axis="x")


def estimate_panels(
    names: Sequence[Name], families: Families, title: str
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]], float]:
    """An empty figure for estimates, with a panel per table and a row per cluster.

    Returns the figure, each panel with its table, and the width of a panel in inches.
    """
    longest = max(map(len, families))
    columns = min(2 if longest == 4 else longest, most_columns())
    slots: list[tuple[str, pd.DataFrame | None]] = []
    for family in families:
        slots += family
        while len(slots) % columns:
            slots.append(("", None))
    titles, parts = zip(*slots[:MOST_PANELS], strict=True)
    most_lines = 3 if len(titles) == columns else 1  # each row of panels repeats the labels
    figure, grid, room = labelled_rows(names, titles, 0.2, most_lines, columns)
    panels = []
    for axes, part in zip(grid, parts, strict=True):
        if part is None:
            axes.remove()
        else:
            panels.append((axes, part))
    has_intervals = any(part["lower"].notna().any() for _, part in panels)
    title += ", with 95% confidence interval" if has_intervals else ""
    if len(panels) < (count := sum(map(len, families))):
        title += f" (the first {len(panels)} of {count} panels)"
    marked = [_mark_withheld(axes, part) for axes, part in panels if has_intervals]
    if any(marked):
        title += ". A hollow point has no interval."
    add_note(figure, title)
    return figure, panels, room


def _mark_withheld(axes: Axes, table: pd.DataFrame) -> bool:
    """Draw a hollow point for each estimate without an interval. Return whether there was any."""
    part = table[np.isfinite(table["estimate"].astype(float)) & table["lower"].isna()]
    if len(part):
        rows = part["cluster"].to_numpy(int) - 1
        axes.plot(part["estimate"], rows, "o", color=ACCENT, markerfacecolor="white", zorder=3)
    return len(part) > 0
