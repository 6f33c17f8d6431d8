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
from medseq.report.plots.parts.greys import add_patterns, area_fills
from medseq.report.plots.parts.legends import add_channel_legends
from medseq.report.plots.parts.style import FAINT

BLANK = MISSING - 1  # a pixel that stands for nobody
ROWS, COLUMNS = 500, 1200  # at least as many as a printed panel can show apart
MOST_NAMED = 40  # a legend names the commonest states
HATCHED: Any = {"facecolor": "white", "edgecolor": "#b5b5b5", "hatch": "////////"}


def shown_times(n_times: int) -> Ints:
    """The positions of the time points to draw: all, or COLUMNS of them, evenly spread."""
    return np.linspace(0, n_times - 1, min(n_times, COLUMNS)).round().astype(int)


def of_channel(values: np.ndarray, channels: Channels, at: int) -> np.ndarray:
    """The columns of a table over the whole time axis that one channel's panel shows."""
    return values[:, channels.columns[at]][:, shown_times(len(channels[at].times))]


def show_pixels(axes: Axes, pixels: np.ndarray, n_times: int, top: float, bottom: float) -> None:
    """Fill a panel with an image of RGBA bytes, of shape (rows, columns, 4), from `top` down.

    The columns span `n_times` time points. Hatching shows through where a pixel is transparent.
    """
    if not pixels[..., 3].all():
        axes.patch.set(**HATCHED, linewidth=0)
    # Some PDF viewers blur a small image, so each cell gets several pixels.
    for axis in (0, 1):
        pixels = pixels.repeat(max(300 // pixels.shape[axis], 1), axis)
    extent = (-0.5, n_times - 0.5, bottom, top)
    axes.imshow(pixels, aspect="auto", interpolation="none", extent=extent, origin="upper")
    axes.spines[:].set_visible(False)


def write_message(axes: Axes, message: str) -> None:
    """Write a message, such as "Nobody", in the middle of a panel that has nothing to show."""
    axes.text(0.5, 0.5, message, color=FAINT, ha="center", va="center", transform=axes.transAxes)


def hatched_key() -> Patch:
    """The legend's key for time that was not observed."""
    return Patch(**HATCHED, linewidth=0.5)


class Painter:
    """Draws states in their colours, and then each channel's legend for what it drew."""

    def __init__(self, channels: Channels, colours: Colours, gap_words: str):
        """Choose each state's fill. `gap_words` is the legend's label for a missing state."""
        self._channels, self._gap_words = channels, gap_words
        self._fills = [area_fills(each) for each in channel_colours(channels, colours)]
        faces = [[fill["facecolor"] for fill in each] for each in self._fills]
        # BLANK and MISSING, being negative, pick the last two.
        palettes = [to_rgba_array([*each, "white", (1, 1, 1, 0)]) for each in faces]
        self._bytes = [(rgba * 255).round().astype(np.uint8) for rgba in palettes]
        self._areas = [np.zeros(len(rgba)) for rgba in palettes]

    def paint(
        self, axes: Axes, channel: int, codes: Ints, top: float = 1, bottom: float = 0
    ) -> None:
        """Fill a panel with one channel's states, from `top` to `bottom` on its y axis.

        `codes` has the shape (rows from the top, the channel's `shown_times`).
        """
        area = self._areas[channel]
        area += np.bincount(codes.ravel().astype(int) % len(area), minlength=len(area))
        n_times = len(self._channels[channel].times)
        show_pixels(axes, self._bytes[channel][codes], n_times, top, bottom)
        add_patterns(axes, codes, self._fills[channel])

    def add_legends(self, figure: Figure, lowest: Sequence[Axes], room: float) -> None:
        """Add the legends of the states, under the `lowest` panels, each `room` inches wide."""
        by_channel = [self._legend_entries(at) for at in range(len(self._channels))]
        add_channel_legends(figure, lowest, by_channel, room, self._channels.names)

    def _legend_entries(self, at: int) -> list[tuple[Artist, str]]:
        """The keys and labels of the channel at this position: its states, and then any gaps."""
        areas, state_fills = self._areas[at][:BLANK], self._fills[at]
        named = [n for n in commonest_states(areas) if areas[n] or len(areas) <= MOST_NAMED]
        entries: list[tuple[Artist, str]] = [
            (Patch(**state_fills[code], linewidth=0), state_name(self._channels[at], code))
            for code in named
        ]
        if rarer := np.count_nonzero(areas) - np.count_nonzero(areas[named]):
            entries.append((Patch(visible=False), f"{rarer} rarer states"))
        if self._areas[at][MISSING]:
            entries.append((hatched_key(), self._gap_words))
        return entries


def commonest_states(amounts: np.ndarray) -> Ints:
    """The codes of the MOST_NAMED states with the largest amounts, in the alphabet's order."""
    return np.sort(np.argsort(-amounts, kind="stable")[:MOST_NAMED])


def state_name(channel: Channel, code: int) -> str:
    """A state as a legend names it, such as "EM: employment"."""
    state = channel.states[code]
    long_name = channel.state_names.get(state, state)
    return state if long_name == state else f"{state}: {long_name}"
