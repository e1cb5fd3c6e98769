"""How every figure looks. `draw` functions run inside this style, so "C0" is its first colour."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

from crabstock.errors import unknown
from crabstock.report.content import Axes, Canvas, Figure, Frame
from crabstock.report.spreadsheet import csv_bytes

DPI = 150
INK, GREY, PALE = "#1f2933", "#6b7580", "#e3e7eb"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b5aa6", "#8c6d31")
"""The first six are Okabe and Ito's, which colour-blind readers can tell apart."""

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""The vector formats, with the metadata that would make two runs' files differ."""
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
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
    "pdf.fonttype": 42,  # TrueType, which can be searched and edited
    "svg.fonttype": "none",  # text, and not its outlines
    "svg.hashsalt": "crabstock",  # or its ids would be random
    "text.color": INK,
    "text.parse_math": False,  # a user's label may hold dollar signs
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


def figure_files(block: Figure, formats: Iterable[str] = ()) -> dict[str, bytes]:
    """Draw a figure once, and give its files by suffix: png, csv, and each of `formats`."""
    with _house_style():
        figure, data = _drawn(block)
        files = {"png": render(figure), "csv": csv_bytes(data)}
        figure.set_layout_engine("none")  # every format keeps the PNG's layout
        return files | {suffix: _vector(figure, suffix) for suffix in checked_formats(formats)}


def figure_data(block: Figure) -> Frame:
    """Tabulate what a figure shows, as its CSV file does."""
    with _house_style():
        return _drawn(block)[1]


def checked_formats(formats: Iterable[str] | None) -> tuple[str, ...]:
    """Give the vector formats that were asked for, each once. A PNG is always written."""
    given = [formats] if isinstance(formats, str) else formats or ()
    names = dict.fromkeys(str(name).lower() for name in given)
    for name in names:
        if name not in ("png", *_UNDATED):
            raise unknown("figure format", name, ["png", *_UNDATED])
    return tuple(name for name in names if name != "png")


def render(figure: "Figure | Canvas") -> bytes:
    """Give a figure as a PNG, whatever the user's own matplotlib settings."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    with _house_style():
        canvas = FigureCanvasAgg(plot(figure) if isinstance(figure, Figure) else figure)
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


def _drawn(block: Figure) -> tuple[Canvas, Frame]:
    from crabstock.report.canvases import ShownFigure, finish
    from crabstock.report.figure_data import drawn_data, tidy

    figure = ShownFigure(block.size, DPI, layout="constrained")
    block.draw(figure)
    data = tidy([{"panel": "1", **dict(block.data())}]) if block.data else drawn_data(figure)
    finish(figure.axes, [*figure.legends, *figure.texts])
    return figure, data


def _vector(figure: Canvas, suffix: str) -> bytes:
    buffer = io.BytesIO()
    if suffix == "svg":
        for artist in figure.findobj():
            artist.set_gid(None)  # they name series, and as XML ids would have to be unique
    figure.savefig(buffer, format=suffix, metadata=_UNDATED[suffix])
    return _NOT_IN_XML.sub(b" ", buffer.getvalue()) if suffix == "svg" else buffer.getvalue()


@contextmanager
def _house_style() -> Iterator[None]:
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the caption still has the letter
        yield


def year_axis(axes: Axes, ticks: int = 8) -> None:
    """Whole years on the x axis. A page shows them as crab years, unless brood or calendar."""
    from crabstock.report.year_ticks import YearLocator

    axes.xaxis.set_major_locator(YearLocator(ticks))
    axes.xaxis.set_major_formatter("{x:.0f}")
