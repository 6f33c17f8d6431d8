"""The evidence on the typologies as small line charts, for inline SVG."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
import pandas as pd

from medseq.evidence.typologies import Typologies
from medseq.report.cells import MINUS

LEFT, RIGHT, TOP, BOTTOM = 58, 312, 10, 140  # the plotting area, in a box of 320 x 176

Point = tuple[float, float]


@dataclass(frozen=True)
class ChartSeries:
    """A line or a band of a chart, in the SVG's coordinates."""

    name: str
    style: str  # its CSS class
    points: list[Point]


@dataclass(frozen=True)
class Chart:
    """A line chart of some indices against the number of clusters, in the SVG's coordinates."""

    title: str
    reading: str
    lines: list[ChartSeries]
    bands: list[ChartSeries]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]
    marked: float  # where the dashed line stands


# Each chart's title, its reading, its lines, and its bands. A run shows those that it can fill.
_CHARTS: list[tuple[str, str, dict[str, str], dict[str, str]]] = [
    (
        "Distinct types",
        "The adjusted ICL is highest at their number. Values are differences from the best.",
        {"adjusted_icl": "Adjusted ICL", "adjusted_bic": "Adjusted BIC"},
        {},
    ),
    (
        "Fit",
        "BIC tends to keep rising, because more clusters also imitate long spells.",
        {"bic": "BIC"},
        {},
    ),
    (
        "Separation",
        "Within a band, clusters are no better separated than in data simulated without types.",
        {"wasw_matched": "Silhouette"},
        {"markov": "Markov chain", "shuffled": "Spells shuffled"},
    ),
    (
        "Separation",
        "Higher is better. Look for a peak.",
        {"pbc": "Point-biserial correlation", "wasw": "Weighted ASW"},
        {},
    ),
    (
        "Order and explained share",
        "Both tend to rise with the number of clusters. Look for the point where they level off.",
        {"hg": "Hubert's gamma", "r2": "R²"},
        {},
    ),
    (
        "Stability",
        "At 1, the same clusters are found when the sample is redrawn and clustered anew.",
        {"stability": "Mean overlap", "least_stability": "Weakest cluster"},
        {},
    ),
]


def evidence_charts(evidence: Typologies, marked: int) -> list[Chart]:
    """Chart the indices against the number of clusters, with a dashed line at `marked` clusters."""
    table = evidence.table.set_index("clusters")
    criteria = table.columns.intersection(["adjusted_icl", "adjusted_bic", "bic"])
    table[criteria] -= table[criteria].max()
    charts = (
        _lay_out_chart(title, reading, table, marked, lines, bands)
        for title, reading, lines, bands in _CHARTS
        if set(lines) <= set(table)
    )
    return [chart for chart in charts if chart]


def _lay_out_chart(
    title: str,
    reading: str,
    table: pd.DataFrame,
    marked: int,
    lines: dict[str, str],
    bands: dict[str, str],
) -> Chart | None:
    """Scale some columns of the evidence table to one chart; None if it has nothing to show.

    `lines` and `bands` map columns to names in the legend. A band's edges are the columns NAME_low
    and NAME_high.
    """
    edges = [f"{band}_{edge}" for band in bands for edge in ("low", "high")]
    values = table[[*lines, *edges]].astype(float)
    values = values.where(np.isfinite(values))
    if len(table) < 2 or values.iloc[:, 0].isna().all():
        return None
    ticks = _round_ticks(values.min(axis=None), values.max(axis=None))
    last = table.index.max()
    x, y = (
        _linear_scale(0.6, last + 0.4, LEFT, RIGHT),
        _linear_scale(ticks[0], ticks[-1], BOTTOM, TOP),
    )

    def points(column: str) -> list[Point]:
        return [(x(count), y(value)) for count, value in values[column].dropna().items()]

    return Chart(
        title,
        reading,
        lines=[
            ChartSeries(name, style, points(column))
            for (column, name), style in zip(lines.items(), ("main", "second"), strict=False)
        ],
        bands=[
            ChartSeries(name, band, points(f"{band}_low") + points(f"{band}_high")[::-1])
            for band, name in bands.items()
        ],
        x_ticks=[(x(count), count) for count in range(1, last + 1, ceil(last / 13))],
        y_ticks=[(y(tick), _tick_text(tick)) for tick in ticks],
        marked=x(marked),
    )


def _linear_scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    """The linear function that maps values from `low` to `high` onto `start` to `end`."""
    return lambda value: round(start + (end - start) * (value - low) / (high - low), 1)


def _round_ticks(low: float, high: float) -> list[float]:
    """Up to six evenly spaced round numbers that enclose the range from `low` to `high`."""
    low = min(low, high - 0.1)
    unit = 10.0 ** floor(log10((high - low) / 4))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 4 >= high - low)
    first, last = floor(round(low / step, 6)), ceil(round(high / step, 6))
    return [number * step for number in range(first, last + 1)]


def _tick_text(value: float) -> str:
    """Format an axis tick, with "M" for millions."""
    text = f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value:,g}"
    return text.replace("-", MINUS)
