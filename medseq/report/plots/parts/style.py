"""The look of every figure, and how one is saved."""

from collections.abc import Callable
from functools import wraps
from io import BytesIO
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from medseq.report.plots.parts.files import use_small_font, write_pdf, write_png
from medseq.report.plots.parts.greys import remove_colour
from medseq.report.plots.parts.settings import current_settings, font_size, page_width, spacing

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

INK, FAINT, RULE, ACCENT = "#222222", "#666666", "#dddddd", "#0072b2"
# Matplotlib's own font lacks East Asian scripts, so any of these that is installed backs it up.
_FALLBACKS = ("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Microsoft YaHei", "Arial Unicode MS")
_INSTALLED = {font.name for font in fontManager.ttflist}
FONTS = ["DejaVu Sans", *(name for name in _FALLBACKS if name in _INSTALLED)]
_TEXT_SIZES = ["font.size", "axes.titlesize", "figure.titlesize", "legend.fontsize"]
_TEXT_SIZES += [f"{part}.labelsize" for part in ("axes", "figure", "xtick", "ytick")]
_SETTINGS: Any = {
    "font.family": FONTS,
    "text.parse_math": False,  # a dollar in a state's name is a dollar
    "text.usetex": False,
    "text.hinting": "no_hinting",  # needless at this resolution, and slow
    "text.color": INK,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # many journals refuse Type 3 fonts
    "savefig.bbox": "standard",
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "color": FAINT,
            "labelcolor": INK,
            "major.size": 2.5,
            "major.width": 0.6,
        }.items()
    },
}


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function draw in medseq's style, and leave Matplotlib's settings as they were."""

    @wraps(function)
    def under_settings(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        pads = {"figure.constrained_layout.h_pad": 0.06, "figure.constrained_layout.w_pad": 0.08}
        sizes = {name: spacing(pad) for name, pad in pads.items()}
        with rc_context(_SETTINGS | sizes | dict.fromkeys(_TEXT_SIZES, font_size())):
            return function(*arguments, **keywords)

    return under_settings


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


@styled
def save(figure: Figure, folder: Path, name: str) -> None:
    """Write FOLDER/NAME.png and NAME.pdf, without dates. The figure's layout is then fixed."""
    if current_settings().greyscale:
        remove_colour(figure)
    use_small_font(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)  # "none" would leave a stand-in that costs another draw
    write_png(figure, folder / f"{name}.png")
    write_pdf(figure, folder / f"{name}.pdf")
