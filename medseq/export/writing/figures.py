"""The figures of an export, from its tables alone."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from medseq.data.arrays import MISSING, Ints
from medseq.data.channels import Channel, Channels
from medseq.export.crosstab import ALL, MOSTLY, POOLED, of_channel
from medseq.report.colours import channel_colours
from medseq.report.plots import effects, estimates
from medseq.report.plots.components import draw_sequences
from medseq.report.plots.groups import NOT_OBSERVED
from medseq.report.plots.parts.layout import Panels
from medseq.report.plots.parts.legends import add_channel_legends
from medseq.report.plots.parts.raster import hatched_key, show_pixels, state_name
from medseq.report.plots.parts.style import styled
from medseq.report.plots.parts.text import Name
from medseq.report.plots.states import stacked_bar
from medseq.report.plots.waves import draw_trend
from medseq.wording import counted

GREY = "#cfcfcf"


class Periods:
    """An exported table of states, arranged for plotting, with each period as one time point."""

    def __init__(self, states: pd.DataFrame, key: pd.DataFrame, group_column: str):
        self._cells = states.assign(group=states[group_column])
        self.groups: list[str] = list(states[group_column].unique())
        channels, self.colours = [], {}
        for name in states["channel"].unique() if "channel" in states else [""]:
            entries, times = of_channel(key, name), of_channel(states, name)["first"].unique()
            names = dict(zip(entries["state"], entries["name"], strict=True))
            channels.append(Channel(name, tuple(names), tuple(times), names))
            for state, colour in zip(entries["state"], entries["colour"], strict=True):
                self.colours[f"{name}: {state}" if name else state] = colour
        self.channels = Channels(channels)

    def cells(self, group: str, channel: Channel) -> Iterator[pd.DataFrame]:
        """For each period in turn, yield its rows of the exported table of a group's states."""
        rows = of_channel(self._cells[self._cells["group"] == group], channel.name)
        return (cells for _, cells in rows.groupby("first", sort=False))

    def commonest(self, group: str) -> Ints:
        """Return a group's commonest state in each period, or MISSING where most are pooled."""
        codes = []
        for channel in self.channels:
            for cells in self.cells(group, channel):
                named = cells[cells["state"].isin(channel.states)]
                is_mostly_pooled = cells["share"].sum() >= 3 * named["share"].sum()
                largest = "" if is_mostly_pooled else named["state"].iloc[named["share"].argmax()]
                codes.append(channel.states.index(largest) if largest else MISSING)
        return np.array(codes)


def draw_figures(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, Figure]]:
    """Yield each figure that the exported tables allow, with the name of its file."""
    clusters = tables["clusters"]
    names: list[Name] = [
        (f"{row.cluster}: {row.name or row.trajectory}", f"Cluster {row.cluster}")
        for row in clusters.itertuples()
    ]
    if "key" in tables and "states" in tables:
        keys, least = list(clusters["cluster"]), int(tables["model"]["minimum"].iloc[0])
        periods = Periods(tables["states"], tables["key"], "cluster")
        codes, gap = np.array([periods.commonest(key) for key in keys]), "too few in any state"
        yield "trajectories", draw_sequences(names, codes, periods.channels, periods.colours, gap)
        yield "cluster_distributions", _draw_distributions(periods, keys, names, least)
        yield "state_distribution", _draw_distributions(periods, [ALL], [("",)], least)
        if (by := tables.get("by_states")) is not None:
            periods = Periods(by, tables["key"], "level")
            titles = [(f"{by['column'].iloc[0]} = {each}",) for each in periods.groups]
            yield "by_states", _draw_distributions(periods, periods.groups, titles, least)
    if "trend" in tables:
        yield "trend", draw_trend(tables["trend"].replace({"previous_cluster": {"": None}}))
    # The plots of estimates take a cluster's number for its row.
    row_of = {key: row for row, key in enumerate(clusters["cluster"], 1)}
    rows = {
        stem: table.assign(cluster=table["cluster"].map(row_of))
        for stem, table in tables.items()
        if "estimate" in table
    }
    if "gating" in rows:
        reference = rows["gating"]["reference"].iloc[0]
        table = rows["gating"].assign(separated=False)
        yield "odds_ratios", effects.draw_odds_ratios(names, table, row_of[reference], reference)
    for stem, family, axis in (
        ("probabilities", ("covariate", "value"), "Probability of the cluster"),
        ("by_clusters", ("column", "level"), "Share of the group"),
    ):
        if stem in rows:
            families = estimates.by_values(rows[stem], *family)
            yield stem, estimates.draw_probabilities(names, families, axis)
    if "outcomes" in rows:
        controls = [each for each in tables["model"]["controls"] if each]
        yield "outcomes", estimates.draw_outcomes(names, rows["outcomes"], controls)


@styled()
def _draw_distributions(
    periods: Periods, keys: Sequence[str], names: Sequence[Name], least: int
) -> Figure:
    """Draw a panel for each group in `keys`, with its distribution of states in each period."""
    channels = periods.channels
    sizes = [next(periods.cells(key, channels[0]))["size"].iloc[0] for key in keys]
    panels = Panels(names, [counted(size, "person", "people") for size in sizes], channels)
    colours = channel_colours(channels, periods.colours)
    drawn: list[set[int]] = [set() for _ in channels]
    for axes, group, at in panels:
        by_period = periods.cells(keys[group], channels[at])
        layers = np.transpose([_stack_layers(cells, channels[at], least) for cells in by_period])
        drawn[at] |= set(np.unique(layers).tolist())
        show_pixels(axes, _layer_colours(colours[at])[layers], len(channels[at].times), 1, 0)
    panels.label_times()
    panels.label_shares("Share by main state in the period")
    legends = [_legend_entries(*each, least) for each in zip(channels, colours, drawn, strict=True)]
    add_channel_legends(panels.figure, panels.lowest, legends, panels.room)
    return panels.figure


def _stack_layers(cells: pd.DataFrame, channel: Channel, least: int) -> Ints:
    """Return one period's stacked bar, as the number of the layer that each pixel shows.

    From the bottom, the layers are each state and its pale part, the unobserved, and the pool.
    """
    heights = np.zeros(2 * len(channel.states) + 2)
    for state, kind, share, count in cells[["state", "kind", "share", "count"]].to_numpy():
        unsure = share * (least - 1) / count if kind == MOSTLY else 0
        if state in channel.states:
            layer = 2 * channel.states.index(state)
            heights[layer : layer + 2] = share - unsure, unsure
        elif kind == POOLED:
            heights[-1] += share
        else:
            heights[-2:] += share - unsure, unsure
    heights[-1] += max(1 - heights.sum(), 0)  # a rounded table leaves out the rare states
    return stacked_bar(heights)


def _layer_colours(colours: Sequence[str]) -> np.ndarray:
    """Return the RGBA bytes of each layer of a stacked bar, from the states' colours."""
    solid = to_rgba_array([*colours, GREY])
    pairs = np.stack([solid, 0.55 * solid + 0.45], axis=1)[:-1].reshape(-1, 4)
    return (255 * np.vstack([pairs, np.zeros(4), solid[-1]])).round().astype(np.uint8)


def _legend_entries(
    channel: Channel, colours: Sequence[str], drawn: set[int], least: int
) -> list[tuple[Artist, str]]:
    """Return the legend's swatches and words for the layers that were `drawn`."""
    entries: list[tuple[Artist, str]] = [
        (Patch(color=colour, linewidth=0), state_name(channel, code))
        for code, colour in enumerate(colours)
        if 2 * code in drawn
    ]
    if 2 * len(colours) in drawn:
        entries.append((hatched_key(), NOT_OBSERVED))
    if 2 * len(colours) + 1 in drawn:
        entries.append((Patch(color=GREY, linewidth=0), "pooled states"))
    if pale := sorted(layer for layer in drawn if layer % 2 and layer < 2 * len(colours)):
        tint = _layer_colours(colours)[pale[0]] / 255
        entries.append((Patch(color=tint, linewidth=0), f"pale: up to {least - 1} people differ"))
    return entries
