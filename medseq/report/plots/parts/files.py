"""Shortcuts that make a figure's files smaller and quicker to write than Matplotlib's own."""

from functools import cache
from pathlib import Path
from zlib import crc32

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from medseq.storage.files import whole_file

_LATIN = "".join(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x180)])) + "\n→−–∞…’"  # noqa: RUF001
_UNSEEN = 6  # a difference in red, green or blue, out of 255, that nobody notices
_EDGE_PIXELS = 100  # a rarer colour is the smoothed edge of a letter or a line


def write_png(figure: Figure, target: Path) -> None:
    """Write a figure as a PNG file that records its resolution."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    _with_palette(pixels).save(target, "png", dpi=(figure.dpi, figure.dpi))


def use_small_font(figure: Figure) -> None:
    """Switch a figure whose text is all Latin to a cut-down font, which is quicker to embed."""
    texts = figure.findobj(Text)
    if set("".join(text.get_text() for text in texts)) <= set(_LATIN):
        for text in texts:
            text.get_fontproperties().set_file(_latin_font())


def _with_palette(pixels: np.ndarray) -> Image.Image:
    """RGBA pixels as an image of their 256 commonest colours, which makes a third of the file.

    If the loss would show, the image keeps all its colours.
    """
    image = Image.fromarray(pixels)
    found = sorted(image.getcolors(20_000) or [], reverse=True)
    if not found:
        return image
    counts = np.array([count for count, _ in found])
    colours = np.array([colour for _, colour in found], np.int16)
    palette = colours[:256, :3]
    gaps = np.maximum.reduce([abs(colours[:, [part]] - palette[:, part]) for part in range(3)])
    if (gaps.min(axis=1)[counts > _EDGE_PIXELS] > _UNSEEN).any():
        return image
    entry_of = np.zeros(1 << 24, np.uint8)
    entry_of[_packed(colours.astype(np.uint8))] = gaps.argmin(axis=1)
    reduced = Image.fromarray(entry_of.take(_packed(pixels)))
    reduced.putpalette(palette.astype(np.uint8).tobytes())
    return reduced


def _packed(rgba: np.ndarray) -> np.ndarray:
    """Each pixel's red, green and blue bytes as one whole number."""
    return rgba.view("<u4")[..., 0] & 0xFFFFFF


@cache
def _latin_font() -> Path:
    """The file of Matplotlib's font cut down to Latin letters, made once and kept in its cache.

    For every PDF, Matplotlib reads a font's 6,000 glyphs again to embed the few that are used.
    """
    key = crc32(f"{matplotlib.__version__} unhinted {_LATIN}".encode())
    path = Path(matplotlib.get_cachedir()) / f"medseq-latin-{key:x}.ttf"
    if not path.exists():
        from fontTools import subset

        options = subset.Options(glyph_names=True, layout_features=["kern"], legacy_kern=True)
        options.hinting = False  # our text is drawn without it
        options.drop_tables += ["FFTM", "MATH"]
        whole = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=_LATIN)
        with subset.load_font(whole, options) as font, whole_file(path) as partial:
            subsetter.subset(font)
            font.save(partial)
    return path
