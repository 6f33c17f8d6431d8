"""The look of every figure, and how one is saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib import rc_context, rc_params_from_file
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from medseq.report.plots.parts.files import use_small_font, write_png
from medseq.report.plots.parts.greys import remove_colour
from medseq.report.plots.parts.settings import current_settings, font_size, page_width, spacing

INK, FAINT, RULE, ACCENT = "#222222", "#666666", "#dddddd", "#0072b2"
# Matplotlib's own font lacks East Asian scripts, so any of these that is installed backs it up.
_FALLBACKS = ("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Microsoft YaHei", "Arial Unicode MS")
_INSTALLED = {font.name for font in fontManager.ttflist}
FONTS = ["DejaVu Sans", *(name for name in _FALLBACKS if name in _INSTALLED)]
_TEXT_SIZES = ["font.size", "axes.titlesize", "figure.titlesize", "legend.fontsize"]
_TEXT_SIZES += [f"{part}.labelsize" for part in ("axes", "figure", "xtick", "ytick")]
_STYLE = rc_params_from_file(
    Path(__file__).with_name("medseq.mplstyle"), use_default_template=False
)


@contextmanager
def styled() -> Iterator[None]:
    """Draw in medseq's style within a block or a decorated function, and then restore the old."""
    settings: Any = {**_STYLE, "font.family": FONTS} | dict.fromkeys(_TEXT_SIZES, font_size())
    settings["figure.constrained_layout.h_pad"] = spacing(0.06)
    settings["figure.constrained_layout.w_pad"] = spacing(0.08)
    with rc_context(settings):
        yield


class _NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def new_figure(height: float, width: float = 0) -> Figure:
    """An empty figure of this size in inches, by default as wide as `report.figures` says."""
    size = width or page_width(), height
    return _NotebookFigure(size, dpi=current_settings().dpi, layout="constrained")


@styled()
def save(figure: Figure, folder: Path, name: str) -> None:
    """Write FOLDER/NAME.png and NAME.pdf, without dates. The figure's layout is then fixed."""
    if current_settings().greyscale:
        remove_colour(figure)
    use_small_font(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)  # "none" would leave a stand-in that costs another draw
    write_png(figure, folder / f"{name}.png")
    figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
