"""The ticks of an axis of years."""

import math
import re
from collections.abc import Callable, Collection, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Locator, MaxNLocator

_NOT_CRAB_YEARS = re.compile("brood|calendar", re.IGNORECASE)
_STEPS = (1, 2, 5, 10, 15, 20, 25, 50, 100, 200, 500, 1000, 2000, 5000)
_EMS_A_LABEL = 5.2  # 2025/26 and a gap, in units of the font's size
_MOST_LABELS = 10


class YearLocator(MaxNLocator):
    """Ticks at whole years. It also marks its axis as one of years."""

    def __init__(self, ticks: int) -> None:
        super().__init__(ticks, integer=True, steps=[1, 2, 5, 10])


class _CrabYearLocator(Locator):
    """Ticks at round years, as close as the panel's width lets their longer labels stand."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._em = float(axes.xaxis.get_major_ticks(1)[0].label1.get_fontsize())

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self._axes.get_xlim())
        points = 72 * self._axes.bbox.width / self._axes.figure.dpi
        room = min(points / (_EMS_A_LABEL * self._em), _MOST_LABELS)
        step = next((step for step in _STEPS if step * room >= high - low), _STEPS[-1])
        ticks = range(step * math.ceil(low / step), math.floor(high) + 1, step)
        return list(ticks) or [round((low + high) / 2)]


def label_crab_years(figure: Figure, labels: Collection[str], write: Callable[[int], str]) -> None:
    """Relabel each x axis of model years: one from `year_axis`, or with one of `labels`."""
    for axes in figure.axes:
        locator, label = axes.xaxis.get_major_locator(), x_label(axes)
        is_marked = isinstance(locator, YearLocator) and not _NOT_CRAB_YEARS.search(label)
        is_named = label in labels and isinstance(locator, MaxNLocator)
        if (is_marked or is_named) and all(1000 <= x < 10_000 for x in axes.get_xlim()):
            axes.xaxis.set_major_locator(_CrabYearLocator(axes))
            axes.xaxis.set_major_formatter(lambda year, _: write(round(year)))


def x_label(axes: Axes) -> str:
    """Find what a panel's x axis is called, if need be from one that shares it or the figure."""
    shared = (panel.get_xlabel() for panel in axes.get_shared_x_axes().get_siblings(axes))
    return axes.get_xlabel() or max(shared) or axes.figure.get_supxlabel()
