"""Figures for print without colour. States differ by their grey and by a pattern."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from medseq.data.arrays import Floats, Ints
from medseq.report.plots.parts.settings import current_settings

Fill = dict[str, Any]  # the keywords of a Matplotlib patch
MOST_PLAIN = 5  # a reader can match about this many plain greys with a legend
_LIGHTEST, _DARKEST, _LIGHTEST_LINE = 0.9, 0.1, 0.55
# Rising lines mean "not observed", and level ones would look like the people of an index plot.
_PATTERNS = ("." * 6, "x" * 7, "\\" * 6, "|" * 7, "o" * 4, "+" * 5)


def area_fills(colours: Sequence[str]) -> list[Fill]:
    """How to fill areas that must be told apart: with these colours, or in greyscale with greys.

    The greys run from light to dark. Beyond five, those between the plain ones get a pattern.
    Colours that are all grey already are kept.
    """
    is_coloured = np.ptp(to_rgba_array(colours)[:, :3], axis=1).any()
    if not (current_settings().greyscale and is_coloured):
        return [{"facecolor": colour} for colour in colours]
    step, found = ceil(len(colours) / MOST_PLAIN), []
    for at, level in enumerate(np.linspace(_LIGHTEST, _DARKEST, len(colours))):
        fill: Fill = {"facecolor": to_hex((level, level, level))}
        if at % step:
            pattern = _PATTERNS[(at - at // step - 1) % len(_PATTERNS)]
            fill |= {"hatch": pattern, "edgecolor": "black" if level > 0.5 else "white"}
        found.append(fill)
    return found


def add_patterns(axes: Axes, codes: Ints, state_fills: Sequence[Fill]) -> None:
    """Lay each state's pattern over its cells in the panel's last image.

    `codes` holds the image's states, of shape (rows from the top, columns).
    """
    if not any("hatch" in fill for fill in state_fills):
        return
    left, right, bottom, top = axes.images[-1].get_extent()
    is_new = np.append(True, (codes[1:] != codes[:-1]).any(axis=1))  # equal rows are merged
    xs = np.linspace(left, right, codes.shape[1] + 1)
    ys = np.linspace(top, bottom, len(codes) + 1)[np.append(is_new, True)]
    for code, fill in enumerate(state_fills):
        if "hatch" in fill:
            steps = np.diff(codes[is_new] == code, prepend=False, append=False)
            rows, columns = np.nonzero(steps)  # each run's start, and then its end
            x, y = xs[columns].reshape(-1, 2), ys[rows[::2, None] + [0, 1]]
            corners = np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=-1)
            cells = Path.make_compound_path_from_polys(corners)
            axes.add_artist(PathPatch(cells, **fill, fill=False, linewidth=0, in_layout=False))


def as_printed(colours: Any, lightest: float = 1) -> Floats:
    """Colours as rows of RGBA: unchanged, or in greyscale the greys of the same lightness."""
    rgba = to_rgba_array(colours).copy()
    if current_settings().greyscale:
        rgba[:, :3] = (rgba[:, :3] @ [0.299, 0.587, 0.114]).clip(0, lightest)[:, None]
    return rgba


def remove_colour(figure: Figure) -> None:
    """Turn a finished figure's lines, markers and bars grey. Its images are drawn grey already."""
    for line in figure.findobj(Line2D):
        if np.ptp(to_rgba_array(line.get_color())[:, :3], axis=1).any():
            line.set_color(tuple(as_printed(line.get_color(), _LIGHTEST_LINE)[0]))
        if line.get_markerfacecolor() not in ("white", "none"):
            line.set_markerfacecolor(line.get_color())
    for patch in figure.findobj(Patch):
        face, edge = as_printed([patch.get_facecolor(), patch.get_edgecolor()])
        if not patch.get_hatch():
            patch.set(facecolor=face, edgecolor=edge, alpha=patch.get_alpha())
    for shapes in figure.findobj(Collection):
        if shapes.get_array() is None:
            faces, edges = shapes.get_facecolor(), shapes.get_edgecolor()
            shapes.set(facecolor=as_printed(faces), edgecolor=as_printed(edges))
