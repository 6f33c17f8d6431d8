"""States as pixels. An image costs the same for a hundred people as for a million."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from medseq.data.arrays import MISSING, Ints
from medseq.data.channels import Channel, Channels
from medseq.report.colours import Colours, channel_colours
from medseq.report.plots.parts.legends import add_channel_legends
from medseq.report.plots.parts.style import FAINT

BLANK = MISSING - 1  # a pixel that stands for nobody
ROWS, COLUMNS = 500, 1200  # at least as many as a printed panel can show apart
MOST_NAMED = 40  # a legend names the commonest states
HATCHED: Any = {"facecolor": "white", "edgecolor": "#b5b5b5", "hatch": "////////"}


def shown_times(n_times: int) -> Ints:
    """Every time point, or as many as an image has columns, evenly spread."""
    return np.linspace(0, n_times - 1, min(n_times, COLUMNS)).round().astype(int)


def of_channel(values: np.ndarray, channels: Channels, at: int) -> np.ndarray:
    """The columns of a table over the whole time axis that one channel's panel shows."""
    return values[:, channels.columns[at]][:, shown_times(len(channels[at].times))]


def show_pixels(axes: Axes, pixels: np.ndarray, n_times: int, top: float, bottom: float) -> None:
    """RGBA bytes, without a frame. Hatching shows through where they are transparent."""
    if not pixels[..., 3].all():
        axes.patch.set(**HATCHED, linewidth=0)
    # Some PDF viewers blur a small image, so each cell gets several pixels.
    for axis in (0, 1):
        pixels = pixels.repeat(max(300 // pixels.shape[axis], 1), axis)
    extent = (-0.5, n_times - 0.5, bottom, top)
    axes.imshow(pixels, aspect="auto", interpolation="none", extent=extent, origin="upper")
    axes.spines[:].set_visible(False)


def say(axes: Axes, message: str) -> None:
    """Explain a panel that has nothing to show."""
    axes.text(0.5, 0.5, message, color=FAINT, ha="center", va="center", transform=axes.transAxes)


def hatched_key() -> Patch:
    return Patch(**HATCHED, linewidth=0.5)


class Painter:
    """Draws states in their colours, and then each channel's legend for what it drew."""

    def __init__(self, channels: Channels, colours: Colours, gap_words: str):
        self._channels, self._gap_words = channels, gap_words
        self._colours = channel_colours(channels, colours)
        # BLANK and MISSING, being negative, pick the last two.
        palettes = [to_rgba_array([*each, "white", (1, 1, 1, 0)]) for each in self._colours]
        self._bytes = [(rgba * 255).round().astype(np.uint8) for rgba in palettes]
        self._areas = [np.zeros(len(rgba)) for rgba in palettes]

    def paint(
        self, axes: Axes, channel: int, codes: Ints, top: float = 1, bottom: float = 0
    ) -> None:
        """`codes` has a column for each of the channel's `shown_times`, and its top row first."""
        area = self._areas[channel]
        area += np.bincount(codes.ravel().astype(int) % len(area), minlength=len(area))
        n_times = len(self._channels[channel].times)
        show_pixels(axes, self._bytes[channel][codes], n_times, top, bottom)

    def add_legends(self, figure: Figure, lowest: Sequence[Axes], room: float) -> None:
        by_channel = [self._entries(at) for at in range(len(self._channels))]
        add_channel_legends(figure, lowest, by_channel, room)

    def _entries(self, at: int) -> list[tuple[Artist, str]]:
        areas, colours = self._areas[at][:BLANK], self._colours[at]
        named = [code for code in commonest(areas) if areas[code] or len(areas) <= MOST_NAMED]
        entries: list[tuple[Artist, str]] = [
            (Patch(color=colours[code], linewidth=0), state_name(self._channels[at], code))
            for code in named
        ]
        if rarer := np.count_nonzero(areas) - np.count_nonzero(areas[named]):
            entries.append((Patch(visible=False), f"{rarer} rarer states"))
        if self._areas[at][MISSING]:
            entries.append((hatched_key(), self._gap_words))
        return entries


def commonest(amounts: np.ndarray) -> Ints:
    """The states that there is room to name, in the alphabet's order."""
    return np.sort(np.argsort(-amounts, kind="stable")[:MOST_NAMED])


def state_name(channel: Channel, code: int) -> str:
    state = channel.states[code]
    long_name = channel.state_names.get(state, state)
    return state if long_name == state else f"{state}: {long_name}"
