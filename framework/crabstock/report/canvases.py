"""What a figure is drawn on: a matplotlib Figure of its own, or a user's axes."""

import io
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Tick
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from crabstock.report.typesetting import as_mathtext


class ShownFigure(Figure):
    """A Figure that a notebook shows, even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


class BorrowedAxes:
    """Stands in for a Figure, and hands out a user's axes as its first panels.

    Any further panels go on the `spare` figure, which is never shown.
    """

    def __init__(self, spare: Figure, given: Sequence[Axes]) -> None:
        self._spare, self._given = spare, list(given)
        self.axes: list[Axes] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._spare, name)

    def add_subplot(self, *place: Any, **options: Any) -> Axes:
        """Give the next panel."""
        return self._next(self._spare.add_subplot(*place, **options))

    def subplots(self, *shape: int, **options: Any) -> Any:
        """Give the next panels, in the shape that `Figure.subplots` would."""
        grid = np.array(self._spare.subplots(*shape, **options), dtype=object)
        grid.flat[:] = [self._next(panel) for panel in grid.flat]
        return grid if grid.ndim else grid.item()

    def legend(self, *entries: Any, **options: Any) -> None:
        """Put the figure's legend in the first panel."""
        kept = {key: options[key] for key in ("handles", "labels", "title") if key in options}
        self._given[0].legend(*entries, **kept, fontsize="small")

    def colorbar(self, image: Any, **options: Any) -> Any:
        """Put a colour bar beside the panel that has the image."""
        return image.axes.figure.colorbar(image, **{**options, "ax": image.axes})

    def suptitle(self, title: str, **options: Any) -> None:
        """Put the figure's title, which may say that data are simulated, over the first panel."""
        self._given[0].set_title(title, loc="right", **options)

    def supxlabel(self, label: str, **_: Any) -> None:
        """Give each panel the figure's x label."""
        for panel in self.axes:
            panel.set_xlabel(label)

    def supylabel(self, label: str, **_: Any) -> None:
        """Give each panel the figure's y label."""
        for panel in self.axes:
            panel.set_ylabel(label)

    def _next(self, spare: Axes) -> Axes:
        self.axes.append((self._given[len(self.axes) :] or [spare])[0])
        return self.axes[-1]


def finish(
    panels: Sequence[Axes], others: Iterable[Artist] = (), leave: Collection[Artist] = ()
) -> None:
    """Typeset what was drawn, and fix its colours, so that it looks the same outside the style."""
    for panel in panels:
        _plain_logarithms(panel)
        panel.xaxis.get_major_ticks(), panel.yaxis.get_major_ticks()  # made in the style
    waiting = [*others, *(artist for panel in panels for artist in panel.get_children())]
    while waiting:
        artist = waiting.pop()
        if isinstance(artist, Text) and (typeset := as_mathtext(artist.get_text())):
            artist.set(text=typeset, parse_math=True)
        elif isinstance(artist, Line2D) and artist not in leave:
            _fix_colours(artist)
        elif isinstance(artist, LineCollection) and artist not in leave:
            artist.set_edgecolor(artist.get_edgecolor())  # it too would look "C0" up again
        elif not isinstance(artist, Tick):  # its label is written again at each drawing
            waiting += artist.get_children()


def _fix_colours(line: Line2D) -> None:
    """Replace "C0" and the like, which a line looks up only when it is shown."""
    for part in ("color", "markerfacecolor", "markeredgecolor"):
        colour = getattr(line, f"get_{part}")()
        if isinstance(colour, str) and colour.startswith("C"):
            line.set(**{part: to_rgba(colour)})


def _plain_logarithms(axes: Axes) -> None:
    """Label a log axis without mathtext, which the style turns off."""

    class Plain(LogFormatter):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return f"{x:,g}" if super().__call__(x, pos) else ""

    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter("{x:,g}")
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(Plain())
