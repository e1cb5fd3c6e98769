"""Panels of one or several models' estimates, by year or by size."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from crabstock.assessment.overlay import DASHES, Overlaid, Overlay, model_style
from crabstock.definition.years import Years
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Block, Frame
from crabstock.report.drawing import Panel, from_zero, wrapped
from crabstock.report.style import year_axis

_MOST_PERIODS = 5  # of one model in one panel, beyond which they are shaded by year
_MOST_PERIOD_PANELS = 4  # of one curve of several models, beyond which only the ends are drawn
_MOST_IN_THREE_COLUMNS = 12
_FEW_SIZES = 10


class YearLine(NamedTuple):
    """A model's estimates by year for one `group` of crab, in the panel that `key` stands for."""

    model: Overlaid
    key: str
    title: str
    group: str
    values: Array

    @property
    def heading(self) -> str:
        """Such as "Pot fishery, males"."""
        return ", ".join(filter(None, [self.title, self.group]))


def year_panels(overlay: Overlay, lines: Sequence[YearLine], **style: Any) -> list[Panel]:
    """One model has a line for each group. Several have a panel for each, and a line each."""
    alike: dict[tuple[str, str], list[YearLine]] = {}
    for line in lines:
        alike.setdefault((line.key, line.group * overlay.is_several), []).append(line)

    def draw(shown: list[YearLine], panel: Axes) -> None:
        for i, line in enumerate(shown):
            group = line.group.capitalize()
            look = line.model.style() if overlay.is_several else {**model_style(i), "label": group}
            panel.plot(line.model.history.axes.years, line.values, **look, **style)
        if len(shown) > 1 and not overlay.is_several:
            panel.legend(fontsize="small")
        year_axis(panel, 6 if len(alike) > 1 else 10)
        from_zero(panel)

    return [
        Panel(shown[0].heading if overlay.is_several else shown[0].title, partial(draw, shown))
        for shown in alike.values()
        if len(alike) == 1 or any(line.values.any() for line in shown)
    ]


def year_frame(overlay: Overlay, lines: Sequence[YearLine]) -> Frame:
    """Stack the models' lines, with a column for each panel and group."""
    import pandas as pd

    frames = []
    for model in overlay.models:
        columns = {"year": np.array(model.history.axes.years)}
        for line in (line for line in lines if line.model is model):
            is_taken = line.heading in columns  # two fleets may have one label
            columns[line.heading + f" ({line.key})" * is_taken] = line.values
        frames.append(pd.DataFrame(columns))
    return overlay.stacked(frames)


class SizeCurves(NamedTuple):
    """A model's curve in each year, (year, size). Those with the same `key` share a panel."""

    model: Overlaid
    key: tuple[str, ...]
    title: str
    values: Array
    least_top: float = 0

    def periods(self) -> list[list[int]]:
        """List the years of each distinct curve."""
        periods: dict[bytes, list[int]] = {}
        for year, curve in zip(self.model.history.axes.years, self.values, strict=True):
            periods.setdefault(curve.round(9).tobytes(), []).append(year)
        return list(periods.values())

    def in_year(self, year: int) -> Array:
        """Give one year's curve."""
        return self.values[self.model.history.axes.year_index(year)]


def size_blocks(
    overlay: Overlay,
    name: str,
    caption: str,
    curves: Sequence[SizeCurves],
    ylabel: str,
    columns: int = 3,
    height: float = 1.9,
) -> list[Block]:
    """Draw and tabulate curves by size.

    One model has a line for each period. Several have a panel for each, and a line for each model.
    """
    if not curves:
        return []
    panels, drawn = [], caption
    if overlay.is_several:
        alike: dict[tuple[str, ...], list[SizeCurves]] = {}
        for curve in curves:
            alike.setdefault(curve.key, []).append(curve)
        varying = []
        for group in alike.values():
            periods, title = shared_periods(group), group[0].title
            if len(periods) > _MOST_PERIOD_PANELS:
                ends = (min(periods, key=min), max(periods, key=max))
                periods = [years for years in periods if years in ends]
                varying.append(title)
            panels += [
                Panel(f"{title}, {Years.of(years)}", partial(_draw_models, group, years))
                for years in periods
            ]
        if varying:
            drawn += f" Only the first and last periods are drawn of: {'; '.join(varying)}."
        columns += len(panels) > _MOST_IN_THREE_COLUMNS
    else:
        panels = [Panel(curve.title, partial(draw_periods, curve)) for curve in curves]
    size = overlay.labelled("Size")
    figure = overlay.figure(name, drawn, panels, size, ylabel, columns=columns, height=height)
    frames = (_frame((c for c in curves if c.model is m), size, ylabel) for m in overlay.models)
    about = f"{caption} Sizes are the midpoints of the classes."
    return [figure, overlay.table(name, about, overlay.stacked(frames), {size: 1})]


def shared_periods(curves: Sequence[SizeCurves]) -> list[list[int]]:
    """Part the models' years into periods in which no model's curve changes.

    A year that some models lack joins the period in which the others have that year's curves.
    """
    in_force: dict[int, dict[int, int]] = {}  # by year, each model's period
    for model, curve in enumerate(curves):
        for period, years in enumerate(curve.periods()):
            for year in years:
                in_force.setdefault(year, {})[model] = period
    shared: list[list[int]] = []
    for year in sorted(in_force, key=lambda year: (-len(in_force[year]), year)):
        fitting = [p for p in shared if in_force[year].items() <= in_force[p[0]].items()]
        if fitting:
            min(fitting, key=lambda period: min(abs(year - y) for y in period)).append(year)
        else:
            shared.append([year])
    return sorted(map(sorted, shared))


def draw_periods(curve: SizeCurves, panel: Axes) -> None:
    """Draw a line for each period with a distinct curve; if there are many, shaded by year."""
    from matplotlib import colormaps

    periods, sizes = curve.periods(), curve.model.history.axes.sizes
    is_many = len(periods) > _MOST_PERIODS
    named = np.linspace(0, len(periods) - 1, 3).round() if is_many else range(len(periods))
    for i, years in enumerate(periods):
        panel.plot(
            sizes,
            curve.in_year(years[0]),
            "-" if is_many else DASHES[i % len(DASHES)],
            color=colormaps["viridis"](0.9 * i / len(periods)) if is_many else f"C{i}",
            linewidth=0.8 if is_many else 1.5,
            marker="o" if len(sizes) < _FEW_SIZES and not is_many else "",
            label=wrapped(str(Years.of(years[:1] if is_many else years)), 22) * (i in named),
            gid=str(Years.of(years)),
        )
    if len(periods) > 1:
        panel.legend(fontsize="x-small", title="Shaded by year" * is_many, title_fontsize="x-small")
    panel.set_ylim(0, 1.08 * max(curve.least_top, panel.dataLim.y1) or 1)


def _draw_models(curves: Sequence[SizeCurves], period: list[int], panel: Axes) -> None:
    for curve in curves:
        axes = curve.model.history.axes
        if years := [year for year in period if year in axes.years]:
            marker = "." if len(axes.sizes) < _FEW_SIZES else ""
            style = curve.model.style(str(Years.of(years)))
            panel.plot(axes.sizes, curve.in_year(years[0]), marker=marker, **style)
    panel.set_ylim(0, 1.08 * max(curves[0].least_top, panel.dataLim.y1) or 1)


def _frame(curves: Iterable[SizeCurves], size: str, quantity: str) -> Frame:
    import pandas as pd

    rows = [
        (curve.title, label, *point)
        for curve in curves
        for years in curve.periods()
        for label in [str(Years.of(years))]
        for point in zip(curve.model.history.axes.sizes, curve.in_year(years[0]), strict=True)
    ]
    return pd.DataFrame(rows, columns=["Curve", "Years", size, quantity])
