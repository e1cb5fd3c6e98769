"""How every figure looks. `draw` functions run inside this style, so "C0" is its first colour."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

from crabstock.report.content import Axes, Canvas, Figure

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
    """Draw a figure as a PNG, whatever the user's own matplotlib settings."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    with _house_style():
        canvas = FigureCanvasAgg(plot(block))
        canvas.draw()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    buffer = io.BytesIO()
    # A palette makes the file a third of the size.
    image = pixels.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    image.save(buffer, "png", dpi=(DPI, DPI))
    return buffer.getvalue()


def plot(block: Figure, axes: Sequence[Axes] = ()) -> Canvas:
    """Draw a figure on a new matplotlib Figure, or its first panels on a user's `axes`."""
    from crabstock.report.canvases import BorrowedAxes, ShownFigure, finish

    with _house_style():
        figure = ShownFigure(block.size, DPI, layout="constrained")
        if not axes:
            block.draw(figure)
            finish(figure.axes, [*figure.legends, *figure.texts])
            return figure
        host = BorrowedAxes(figure, axes)
        earlier = {artist for panel in axes for artist in panel.get_children()}
        block.draw(cast(Canvas, host))
        finish(axes, leave=earlier)
    return cast(Canvas, axes[0].get_figure(root=True))


@contextmanager
def _house_style() -> Iterator[None]:
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the caption still has the letter
        yield


def year_axis(axes: Axes, ticks: int = 8) -> None:
    """Whole years on the x axis."""
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
