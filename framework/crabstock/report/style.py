"""How every figure looks. `draw` functions run inside this style, so "C0" is its first colour."""

import io
import warnings
from typing import TYPE_CHECKING, Any

from crabstock.report.content import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DPI = 150
INK, GREY, PALE = "#1f2933", "#6b7580", "#e3e7eb"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b5aa6", "#8c6d31")
"""The first six are Okabe and Ito's, which colour-blind readers can tell apart."""

_SETTINGS: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # placing titles automatically is slow
    "figure.labelsize": "medium",
    "figure.titlesize": "medium",
    "font.size": 9,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "text.color": INK,
    "text.parse_math": False,  # a user's label may hold dollar signs
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


def render(block: Figure) -> bytes:
    """The figure as a PNG, whatever the user's own matplotlib settings."""
    import matplotlib.figure
    import matplotlib.style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the caption still has the letter
        figure = matplotlib.figure.Figure(block.size, DPI, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        block.draw(figure)
        for axes in figure.axes:
            _plain_logarithms(axes)
        canvas.draw()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    buffer = io.BytesIO()
    # A palette makes the file a third of the size.
    image = pixels.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    image.save(buffer, "png", dpi=(DPI, DPI))
    return buffer.getvalue()


def year_axis(axes: "Axes", ticks: int = 8) -> None:
    """Whole years on the x axis."""
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")


def _plain_logarithms(axes: "Axes") -> None:
    """matplotlib labels a log axis in mathtext, which is off."""
    from matplotlib.ticker import LogFormatter, LogFormatterMathtext

    class Plain(LogFormatter):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return f"{x:,g}" if super().__call__(x, pos) else ""

    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter("{x:,g}")
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(Plain())
