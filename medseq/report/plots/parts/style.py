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

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

WIDTH = 7.2  # inches: the text width of a two-column journal page
FONT_SIZE = 8
INK, FAINT, RULE, ACCENT = "#222222", "#666666", "#dddddd", "#0072b2"
# Matplotlib's own font lacks East Asian scripts, so any of these that is installed backs it up.
_FALLBACKS = ("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Microsoft YaHei", "Arial Unicode MS")
_INSTALLED = {font.name for font in fontManager.ttflist}
FONTS = ["DejaVu Sans", *(name for name in _FALLBACKS if name in _INSTALLED)]
_SETTINGS: Any = {
    "font.family": FONTS,
    "font.size": FONT_SIZE,
    "text.parse_math": False,  # a dollar in a state's name is a dollar
    "text.usetex": False,
    "text.hinting": "no_hinting",  # needless at this resolution, and slow
    "text.color": INK,
    "axes.titlesize": FONT_SIZE,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.labelsize": FONT_SIZE,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.labelsize": FONT_SIZE,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": FONT_SIZE,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # many journals refuse Type 3 fonts
    "savefig.bbox": "standard",
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "labelsize": FONT_SIZE,
            "color": FAINT,
            "labelcolor": INK,
            "major.size": 2.5,
            "major.width": 0.6,
        }.items()
    },
}


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run under our settings, and leave the user's as they were."""

    @wraps(function)
    def under_settings(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with rc_context(_SETTINGS):
            return function(*arguments, **keywords)

    return under_settings


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure even if pyplot was never imported."""
        image = BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return _Figure((width, height), dpi=200, layout="constrained")


@styled
def save(figure: Figure, folder: Path, name: str) -> None:
    """NAME.png and NAME.pdf, without dates, from one layout. The figure keeps that layout."""
    use_small_font(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)  # "none" would leave a stand-in that costs another draw
    write_png(figure, folder / f"{name}.png")
    write_pdf(figure, folder / f"{name}.pdf")
