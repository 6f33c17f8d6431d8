"""The figures on change over waves. A cluster has one colour in all the waves that it lasts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from medseq.inference.waves import WaveFindings, lineages
from medseq.report.analysis import Analysis
from medseq.report.colours import palette
from medseq.report.paths import titles_of
from medseq.report.plots import sequences
from medseq.report.plots.groups import cluster_names
from medseq.report.plots.parts.layout import panel_grid, set_title
from medseq.report.plots.parts.settings import page_width
from medseq.report.plots.parts.style import new_figure, styled
from medseq.report.plots.parts.text import fit_labels, line_height, tallest, wrap
from medseq.report.waves.tables import lineage_titles

# From Paul Tol's darker schemes, so that a cluster is not taken for a state.
CLUSTER_COLOURS = (
    *("#332288", "#cc6677", "#117733", "#aa4499", "#999933", "#44aa99", "#882255"),
    *("#0077bb", "#cc3311", "#225555", "#ee7733", "#663333", "#666633", "#222255"),
)
OUTSIDE = "#bbbbbb"  # the colour of the people who came or left
PANEL_WIDTH = 1.6  # inches, in the trend
BAND_HEIGHT = 0.35  # inches, of an average cluster's flows


def wave_figures(analysis: Analysis) -> Iterator[tuple[str, Figure]]:
    """Draw the trend, the flows and the poor fits, each with its file name, for a later wave."""
    if not (wave := analysis.wave):
        return
    yield "trend", draw_trend(wave.trend, titles_of(wave.matching.later))
    if wave.matching.link.is_shared.any():
        yield "flows", draw_flows(wave)
    if wave.fit_check and wave.fit_check.poor_shares[1]:
        people = analysis.typology.data.subset(wave.fit_check.is_poor)
        yield "poor_fit", sequences.index(people, colours=analysis.colours)


def cluster_colours(trend: pd.DataFrame) -> dict[tuple[Any, int], str]:
    """A colour by (wave, cluster). It stays the same when later waves are added."""
    lineage = lineages(trend)
    colours = np.array(palette(lineage.max() + 1, CLUSTER_COLOURS))[lineage].tolist()
    return dict(zip(zip(trend["wave"], trend["cluster"], strict=True), colours, strict=True))


@styled()
def draw_trend(trend: pd.DataFrame, present: Sequence[str] = ()) -> Figure:
    """A panel per cluster, with its share and 95% interval in each wave that it lasted.

    `present` describes the last wave's clusters, in place of their names.
    """
    waves, lineage = pd.Index(trend["wave"].unique()), lineages(trend)
    called, colours = lineage_titles(trend, present), palette(lineage.max() + 1, CLUSTER_COLOURS)
    columns = min(len(called), max(int(page_width() / PANEL_WIDTH), 1))
    room = (page_width() - 0.7) / columns - 0.25
    called = called.map(lambda title: wrap(title, room))
    figure, panels = panel_grid(len(called), columns, 1.3 + tallest(called))
    step = 1 + (len(waves) - 1) // 3
    labels = [wrap(str(wave), room * step / len(waves)) for wave in waves]
    highest = 1.05 * trend[["share", "upper"]].max(axis=None)
    for axes, (number, title) in zip(panels, called.items(), strict=True):
        rows = trend[lineage == number]
        at = waves.get_indexer(rows["wave"])
        axes.vlines(at, rows["lower"], rows["upper"], colours[number])
        axes.plot(at, rows["share"], "o-", color=colours[number])
        axes.set_xticks(range(len(waves))[::-step], labels[::-step])
        axes.set(xlim=(-0.5, len(waves) - 0.5), ylim=(0, highest))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.tick_params(axis="y", length=0, labelleft=axes in panels[::columns])
        axes.grid(axis="y")
        set_title(axes, title)
    figure.supylabel("Share")
    return figure


@styled()
def draw_flows(wave: WaveFindings) -> Figure:
    """Bands from each earlier cluster to each cluster now, as thick as their number of people."""
    flows, colours = wave.latest_flows, cluster_colours(wave.trend)
    sides = [
        ("previous_cluster", wave.previous_name, wave.matching.earlier, "Came"),
        ("cluster", wave.name, wave.matching.later, "Left"),
    ]
    room = page_width() / 3.8
    labels = [fit_labels(cluster_names(model), room, 3) for _, _, model, _ in sides]
    blocks = 1 + max(map(len, labels))
    label_height = tallest(labels[0] + labels[1]) + line_height()  # with the number of people
    figure = new_figure(0.5 + blocks * (label_height + BAND_HEIGHT))
    axes, starts = figure.subplots(), []
    gap = flows["size"].sum() / blocks * label_height / BAND_HEIGHT  # in people, as the axis is
    for x, (key, name, _, outside) in enumerate(sides):
        ordered = flows.sort_values([key, sides[1 - x][0]])
        block = ordered[key].fillna(0)
        starts.append(ordered["size"].cumsum() - ordered["size"] + gap * pd.factorize(block)[0])
        for cluster, size in ordered["size"].groupby(block).sum().items():
            top = starts[x][block == cluster].min()
            axes.bar(x, size, 0.04, top, color=colours.get((name, cluster), OUTSIDE), zorder=2)
            text = f"{labels[x][cluster - 1] if cluster else outside}\nn = {size:,}"
            axes.text(1.08 * x - 0.04, top + size / 2, text, ha=("right", "left")[x], va="center")
    along = np.linspace(0, 1, 40)
    for at, flow in flows.fillna(0).iterrows():
        top = starts[0][at] + (starts[1][at] - starts[0][at]) * (1 - np.cos(np.pi * along)) / 2
        colour = colours.get((wave.previous_name, flow["previous_cluster"]), OUTSIDE)
        axes.fill_between(along, top, top + flow["size"], color=colour, alpha=0.45, linewidth=0)
    axes.set_xticks([0, 1], [wrap(side[1], room) for side in sides])
    axes.set(xlim=(-0.03, 1.03), yticks=[], frame_on=False)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set_ylim(axes.dataLim.ymax + gap / 2, -gap / 2)  # downwards, with room for the labels
    return figure
