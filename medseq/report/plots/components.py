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
from medseq.report.plots.arguments import check_fit, public_plot
from medseq.report.plots.groups import NOT_OBSERVED, TOO_FEW, cluster_names
from medseq.report.plots.parts.greys import as_printed
from medseq.report.plots.parts.layout import add_note, label_time, labelled_rows
from medseq.report.plots.parts.legends import add_legend
from medseq.report.plots.parts.raster import BLANK, Painter, hatched_key, of_channel, show_pixels
from medseq.report.plots.parts.settings import font_size
from medseq.report.plots.parts.style import styled
from medseq.report.plots.parts.text import Name
from medseq.report.representatives import find_representatives, short_spells_note
from medseq.report.time_axis import Time, with_time_scale
from medseq.typology.clustering import Clustering
from medseq.typology.fit import Fit
from medseq.typology.typology import Typology, clustering_of


@public_plot
def central(fit: Typology, *, colours: Colours = None, time: Time = None) -> Figure:
    """Each cluster's central sequence, and beneath it that of a real member.

    A central sequence may be one that nobody lived. The member has the cluster's commonest order
    of spells, and the plot says how many follow it. A time is hatched if too few of the cluster's
    members were observed then. The noise cluster has no central sequence.

    Parameters
    ----------
    fit : Typology
        A Fit, or any other typology.
    {shared}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.central(fit.with_names({1: "College"}))
    """
    model = with_time_scale(clustering_of(fit), time)
    names, channels = _names_without_noise(model, "central sequence"), model.channels
    if not model.has_people:
        return draw_sequences(names, model.central, channels, colours, TOO_FEW)
    rows = np.full((model.clusters, 16, channels.n_times), BLANK)
    rows[:, 2:9] = model.central[:, None]
    for at, found in enumerate(find_representatives(model)):
        if found:
            rows[at, 10:14] = found.sequence
            words = found.words.replace("this order of spells", "the thin bar's order")
            names[at] = tuple(f"{way}\n{words}" for way in names[at])
    gaps = {TOO_FEW: model.central, NOT_OBSERVED: rows[:, 10]}
    gap_words = ", or ".join(words for words, codes in gaps.items() if (codes == MISSING).any())
    figure = draw_sequences(names, np.vstack([*rows]), channels, colours, gap_words)
    typical = "medoids" if hasattr(model, "medoids") else "central sequences"
    key = f"Thick bars are {typical}. Each thin bar is a real member of the cluster."
    add_note(figure, f"{key} {short_spells_note(channels)}", is_above=True)
    return figure


@public_plot
def precision(fit: Fit, *, time: Time = None) -> Figure:
    """How closely each cluster keeps to its central sequence at each time.

    Parameters
    ----------
    fit : Fit
        The fitted model.
    {shared}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = medseq.fit(medseq.datasets.mvad(), 3, "CC", strategy="quick")
    >>> figure = medseq.plots.precision(fit)
    """
    model = with_time_scale(clustering_of(check_fit(fit)), time)
    names, channels = _names_without_noise(model, "precision"), model.channels
    figure, panels, _ = _rows_over_time(names, channels, reserved=0.7 * font_size() / 8)
    values, is_hidden = fit.precision.to_numpy(), model.central == MISSING
    is_infinite = np.isinf(values) & ~is_hidden
    finite = values[~is_infinite & ~is_hidden]
    # A cluster that all but agrees can reach 100, and would leave the others one colour.
    top = min(finite.max(initial=0), 2 * np.quantile(finite, 0.75) if len(finite) else 0)
    top = top or finite.max(initial=0) or 1
    shades = ListedColormap(as_printed(colormaps["YlGnBu"](np.linspace(0.03, 0.85, 256))))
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


@styled()
def draw_sequences(
    names: Sequence[Name], codes: Ints, channels: Channels, colours: Colours, gap_words: str
) -> Figure:
    """Draw sequences as bars, in a labelled row for each name.

    `codes` has the shape (bars, times). Each name gets an equal block of its rows. `gap_words` is
    the legend's label for a missing state.
    """
    painter = Painter(channels, colours, gap_words)
    figure, panels, room = _rows_over_time(names, channels)
    for at, axes in enumerate(panels):
        painter.paint(axes, at, of_channel(codes, channels, at), top=-0.5, bottom=len(names) - 0.5)
    painter.add_legends(figure, panels, room)
    return figure


def _names_without_noise(model: Clustering, subject: str) -> list[Name]:
    """The names of all clusters but noise. If there are none, the error names the `subject`."""
    if not model.clusters:
        raise MedseqError(f"This model is the noise component alone, which has no {subject}.")
    return cluster_names(model)[: model.clusters]


def _rows_over_time(
    names: Sequence[Name], channels: Channels, reserved: float = 0
) -> tuple[Figure, list[Axes], float]:
    """An empty figure with a row per name, and for each channel a panel with its time axis.

    `reserved` inches stay free at the side. Returns the figure, the panels and a panel's width.
    """
    figure, panels, room = labelled_rows(names, channels.names, 0.28, 8, len(channels))
    for axes, channel in zip(panels, channels, strict=True):
        label_time(axes, channel, room - reserved / len(channels))
        borders = np.arange(len(names) - 1) + 0.5
        axes.hlines(borders, -0.5, len(channel.times) - 0.5, "white", linewidth=2.5)
    return figure, panels, room
