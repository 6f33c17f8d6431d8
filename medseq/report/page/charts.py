"""The evidence on the typologies as small line charts, for inline SVG."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil, floor

import numpy as np
import pandas as pd

from medseq.evidence.typologies import Typologies
from medseq.report.cells import MINUS, round_step

LEFT, RIGHT, TOP, BOTTOM = 58, 312, 10, 140  # the plotting area, in a box of 320 x 176

Point = tuple[float, float]


@dataclass(frozen=True)
class _ChartTopic:
    """What one chart shows of the evidence table, and how to read it."""

    title: str
    reading: str
    lines: dict[str, str]  # from columns to their names in the legend
    bands: dict[str, str] = field(default_factory=dict)  # between the columns NAME_low, NAME_high


@dataclass(frozen=True)
class ChartSeries:
    """A line or a band of a chart, in the SVG's coordinates."""

    name: str
    style: str  # its CSS class
    points: list[Point]


@dataclass(frozen=True)
class Chart:
    """A line chart of some indices against the number of clusters, in the SVG's coordinates."""

    topic: _ChartTopic
    lines: list[ChartSeries]
    bands: list[ChartSeries]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]
    marked: float  # where the dashed line stands


# A run shows the charts that it can fill.
_CHARTS = [
    _ChartTopic(
        "Distinct types",
        "The adjusted ICL is highest at their number. Values are differences from the best.",
        {"adjusted_icl": "Adjusted ICL", "adjusted_bic": "Adjusted BIC"},
    ),
    _ChartTopic(
        "Fit",
        "BIC tends to keep rising, because more clusters also imitate long spells.",
        {"bic": "BIC"},
    ),
    _ChartTopic(
        "Separation",
        "Within a band, clusters are no better separated than in data simulated without types.",
        {"wasw_matched": "Silhouette"},
        {"markov": "Markov chain", "shuffled": "Spells shuffled"},
    ),
    _ChartTopic(
        "Separation",
        "Higher is better. Look for a peak.",
        {"pbc": "Point-biserial correlation", "wasw": "Weighted ASW"},
    ),
    _ChartTopic(
        "Order and explained share",
        "Both tend to rise with the number of clusters. Look for the point where they level off.",
        {"hg": "Hubert's gamma", "r2": "R²"},
    ),
    _ChartTopic(
        "Stability",
        "At 1, the same clusters are found when the sample is redrawn and clustered anew.",
        {"stability": "Mean overlap", "least_stability": "Weakest cluster"},
    ),
]


def evidence_charts(evidence: Typologies, marked: int) -> list[Chart]:
    """Chart the indices against the number of clusters, with a dashed line at `marked` clusters."""
    table = evidence.table.set_index("clusters")
    criteria = table.columns.intersection(["adjusted_icl", "adjusted_bic", "bic"])
    table[criteria] -= table[criteria].max()
    topics = (topic for topic in _CHARTS if set(topic.lines) <= set(table))
    return [chart for topic in topics if (chart := _lay_out_chart(topic, table, marked))]


def _lay_out_chart(topic: _ChartTopic, table: pd.DataFrame, marked: int) -> Chart | None:
    """Scale a topic's columns of the evidence table to a chart; None if it has nothing to show."""
    lines, bands = topic.lines, topic.bands
    edges = [f"{band}_{edge}" for band in bands for edge in ("low", "high")]
    values = table[[*lines, *edges]].astype(float)
    values = values.where(np.isfinite(values))
    if len(table) < 2 or values.iloc[:, 0].isna().all():
        return None
    ticks = _round_ticks(values.min(axis=None), values.max(axis=None))
    last = table.index.max()
    x = _linear_scale(0.6, last + 0.4, LEFT, RIGHT)
    y = _linear_scale(ticks[0], ticks[-1], BOTTOM, TOP)

    def points(column: str) -> list[Point]:
        return [(x(count), y(value)) for count, value in values[column].dropna().items()]

    return Chart(
        topic,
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
    step = round_step((high - low) / 4)
    first, last = floor(round(low / step, 6)), ceil(round(high / step, 6))
    return [number * step for number in range(first, last + 1)]


def _tick_text(value: float) -> str:
    """Format an axis tick, with "M" for millions."""
    text = f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value:,g}"
    return text.replace("-", MINUS)
