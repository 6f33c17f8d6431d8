"""Plots of the clusters' parameters, with a row per cluster and time across."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from medseq.data.arrays import MISSING, Ints
from medseq.data.channels import Channels
from medseq.errors import MedseqError
from medseq.report.colours import Colours
from medseq.report.plots.groups import TOO_FEW, check_fit, cluster_names
from medseq.report.plots.layout import labelled_rows
from medseq.report.plots.legends import add_legend
from medseq.report.plots.raster import Painter, hatched_key, of_channel, show_pixels
from medseq.report.plots.style import styled
from medseq.report.plots.text import Name, time_ticks
from medseq.result.fit import Fit, internals


@styled
def central(fit: Fit, *, colours: Colours = None) -> Figure:
    """Each cluster's central sequence. The noise component has none.

    A time is hatched if too few of the cluster's members were observed then.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    colours : dict, optional
        A colour for any state, such as {"EM": "black"}, or {"home: single": "red"} in one channel.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.central(fit.with_names({1: "College"}))
    """
    names, model = _names(fit, "central sequence"), internals(fit)
    painter = Painter(model.channels, colours, TOO_FEW)
    return draw_sequences(names, model.central, model.channels, painter)


@styled
def precision(fit: Fit) -> Figure:
    """How closely each cluster keeps to its central sequence at each time.

    Parameters
    ----------
    fit : Fit
        The fitted model.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.precision(fit)
    """
    names, model = _names(fit, "precision"), internals(fit)
    channels = model.channels
    figure, panels, _ = _rows(names, channels, reserved=0.7)
    values, is_hidden = fit.precision.to_numpy(), model.central == MISSING
    is_infinite = np.isinf(values) & ~is_hidden
    finite = values[~is_infinite & ~is_hidden]
    # A cluster that all but agrees can reach 100, and would leave the others one colour.
    top = min(finite.max(initial=0), 2 * np.quantile(finite, 0.75) if len(finite) else 0)
    top = top or finite.max(initial=0) or 1
    shades = ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.85, 256)))
    scale = ScalarMappable(Normalize(0, top), shades)
    pixels = scale.to_rgba(np.nan_to_num(values).clip(0, top), bytes=True)
    pixels[is_infinite], pixels[is_hidden] = (0, 0, 0, 255), 0
    for at, axes in enumerate(panels):
        shown = of_channel(pixels, channels, at)
        show_pixels(axes, shown, len(channels[at].times), top=-0.5, bottom=len(values) - 0.5)
    extend = "max" if (finite > top).any() else "neither"
    aspect = 7 * figure.get_figheight()
    figure.colorbar(scale, ax=panels, label="Precision", extend=extend, pad=0.02, aspect=aspect)
    entries = []
    if is_infinite.any():
        entries.append((Patch(color="black"), "infinite: the whole cluster agrees"))
    if is_hidden.any():
        entries.append((hatched_key(), TOO_FEW))
    add_legend(figure, entries)
    return figure


def draw_sequences(
    names: Sequence[Name], codes: Ints, channels: Channels, painter: Painter
) -> Figure:
    """A named row for each sequence of `codes`."""
    figure, panels, room = _rows(names, channels)
    for at, axes in enumerate(panels):
        painter.paint(axes, at, of_channel(codes, channels, at), top=-0.5, bottom=len(codes) - 0.5)
    painter.add_legends(figure, panels, room)
    return figure


def _names(fit: Fit, subject: str) -> list[Name]:
    check_fit(fit)
    count = internals(fit).spec.clusters
    if not count:
        raise MedseqError(f"This model is the noise component alone, which has no {subject}.")
    return cluster_names(fit)[:count]


def _rows(
    names: Sequence[Name], channels: Channels, reserved: float = 0
) -> tuple[Figure, list[Axes], float]:
    """A panel per channel. `reserved` inches are kept free beside them."""
    most_lines = 12 if len(channels) == 1 else 4
    figure, panels, room = labelled_rows(names, channels.names, 0.28, most_lines, len(channels))
    for axes, channel in zip(panels, channels, strict=True):
        axes.set_xticks(*time_ticks(channel.times, room - reserved / len(channels)))
        borders = np.arange(len(names) - 1) + 0.5
        axes.hlines(borders, -0.5, len(channel.times) - 0.5, "white", linewidth=2.5)
    return figure, panels, room
