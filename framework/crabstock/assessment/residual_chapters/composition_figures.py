"""Figures of one series of size compositions, whose rows have a `part`."""

from typing import Any

import numpy as np

from crabstock.report.content import Axes, Canvas, Figure, Frame
from crabstock.report.drawing import WIDTH, from_zero, note_values, wrapped
from crabstock.report.style import GREY, INK, PALE, year_axis

LARGEST_BUBBLE = 4
_BARS = ("C5", "C4", "C2", "C3", "C6", "C7")
_TICKS_ACROSS = 40
_ROW, _LABELS = 1.6, 1.48  # the heights of a row of samples and its labels, over the tallest bar's
_UNDER_THE_YEAR: dict[str, Any] = {
    "xytext": (0, -8.5),
    "textcoords": "offset points",
    "va": "top",
    "fontsize": "x-small",
    "annotation_clip": False,
    "in_layout": False,
}


def sample_size_label(size: float) -> str:
    """Write "N = 50", with a decimal or two only where a small sample size needs them."""
    return f"N = {size:,.0f}" if size >= 100 else f"N = {size:.3g}"


def draw_mean(rows: Frame, axes: Axes) -> None:
    """Draw the observed and predicted compositions, averaged with sample sizes as weights."""
    total = rows.drop_duplicates(["year", "sample"]).sample_size.sum()
    for i, (part, of_part) in enumerate(rows.groupby("part", sort=False)):
        weighted = of_part[["observed", "predicted"]].mul(of_part.sample_size / total, axis=0)
        mean = weighted.groupby(of_part["size"]).sum()
        axes.plot(
            mean.index,
            mean.predicted,
            color=f"C{i}",
            label=wrapped(part, 24),
            gid=f"{part} predicted".strip(),
        )
        axes.plot(
            mean.index,
            mean.observed,
            "o",
            color=f"C{i}",
            markersize=3,
            mfc="white",
            gid=f"{part} observed".strip(),
        )
    if rows.part.nunique() > 1:
        lines = -(-rows.part.nunique() // 2)
        axes.set_ylim(top=(1.05 + 0.17 * lines) * axes.dataLim.y1)
        axes.legend(fontsize="x-small", loc="upper center", ncols=2, borderpad=0, handlelength=1)
    from_zero(axes)


def by_year(name: str, caption: str, rows: Frame, xlabel: str) -> Figure:
    """Draw a cell for each sample, all on one Axes, which is many times faster."""
    places, width = {}, 0.0
    sizes = {part: np.unique(group["size"]) for part, group in rows.groupby("part", sort=False)}
    gap = max(0.6, 0.08 * sum(map(len, sizes.values())))
    for part, classes in sizes.items():
        places[part], width = width, width + len(classes) + gap / 2
    width += gap
    samples = list(rows.groupby(["year", "sample"]))
    columns = min(len(samples), 9 if width < 10 else 6 if width < 30 else 5 if width < 50 else 4)
    lines = -(-len(samples) // columns)
    tallest = rows[["observed", "predicted"]].to_numpy().max()
    side = _emptier_side(rows)

    def draw(figure: Canvas) -> None:
        from matplotlib.collections import LineCollection, PolyCollection
        from matplotlib.ticker import MaxNLocator

        axes = figure.subplots()
        bars: dict[str, list[np.ndarray]] = {part: [] for part in sizes}
        curves, floors = [], []
        for number, ((year, sample), whole) in enumerate(samples):
            left, floor = width * (number // lines), -_ROW * tallest * (number % lines)
            is_alone = sum(key[0] == year for key, _ in samples) == 1
            label = str(year) if is_alone else f"{year} {sample}"[:16]
            x = left + (width - 1.5 * gap) * (side == "right")
            corner, count = (x, floor + _LABELS * tallest), whole.sample_size.iloc[0]
            axes.text(*corner, label, fontsize="small", ha=side, va="top")
            axes.annotate(sample_size_label(count), corner, ha=side, **_UNDER_THE_YEAR)
            floors.append([(left, floor), (left + width - 1.5 * gap, floor)])
            for part, bins in whole.groupby("part", sort=False):
                x = left + places[part] + np.searchsorted(sizes[part], bins["size"]) + 0.5
                edges = np.add.outer(x, [-0.45, -0.45, 0.45, 0.45])
                heights = floor + np.outer(bins.observed, [0, 1, 1, 0])
                bars[part] += list(np.stack([edges, heights], axis=-1))
                points = np.column_stack([x, floor + bins.predicted])
                curves.append(points[bins.predicted.to_numpy() > 0])  # a pooled class has none
        for i, (part, shapes) in enumerate(bars.items()):
            colour = _BARS[i % len(_BARS)]
            axes.add_collection(PolyCollection(shapes, fc=colour, linewidth=0, label=part))
        axes.add_collection(LineCollection(floors, color=GREY, linewidth=0.5))
        axes.add_collection(LineCollection(curves, color=INK, linewidth=0.9))
        ticks = [
            (width * column + places[part] + position + 0.5, f"{size:g}")
            for column in range(-(-len(samples) // lines))
            for part, classes in sizes.items()
            for position, size in _ticks(classes, _TICKS_ACROSS * len(classes) / (width * columns))
        ]
        axes.set_xticks(*zip(*ticks, strict=True), fontsize="x-small")
        mark = max(t for t in MaxNLocator(2).tick_values(0, tallest) if t <= tallest)
        marks = [(t - _ROW * tallest * line, f"{t:g}") for line in range(lines) for t in (0, mark)]
        axes.set_yticks(*zip(*marks, strict=True), fontsize="x-small")
        axes.set(xlabel=xlabel, ylabel="Proportion")
        axes.set_xlim(-gap / 2, width * -(-len(samples) // lines) - gap)
        axes.set_ylim(-_ROW * tallest * (lines - 1), _LABELS * tallest)
        axes.grid(False, axis="x")
        axes.grid(axis="y", color=PALE, linewidth=0.4)
        axes.spines[:].set_visible(False)
        if len(sizes) > 1:
            figure.legend(axes.collections[: len(bars)], bars, loc="outside upper right", ncols=4)

    size = (WIDTH, 0.9 + lines * min(0.9, max(0.6, 8 / lines)))
    return Figure(name, caption, draw, size, data=lambda: _cell_data(rows, xlabel))


def _cell_data(rows: Frame, xlabel: str) -> Frame:
    """Give the data of `by_year`, whose marks are drawn away from their own coordinates."""
    has_several = rows.groupby("year")["sample"].transform("nunique") > 1
    samples = (" " + rows["sample"].astype(str)).where(has_several, "")
    cells = rows.assign(panel=rows.year.astype(str) + samples, x=rows["size"])
    marks = cells.melt(["panel", "part", "x"], ["observed", "predicted"], "series", "y")
    return marks.assign(
        kind=marks.series.map({"observed": "bar", "predicted": "line"}),
        series=(marks.part + " " + marks.series).str.strip(),
        x_label=xlabel,
        y_label="Proportion",
    )


def _emptier_side(rows: Frame) -> str:
    """Where a cell's label is less likely to meet a bar or a line."""
    peaks = [
        of_part.groupby("size")[["observed", "predicted"]].max().max(axis=1)
        for _, of_part in rows.groupby("part", sort=False)
    ]
    along = np.concatenate(peaks)
    third = max(len(along) // 3, 1)
    return "left" if along[:third].max() <= along[-third:].max() else "right"


def _ticks(sizes: np.ndarray, room: float) -> list[tuple[float, float]]:
    """Positions and sizes: every class if there is room, or else some round sizes."""
    from matplotlib.ticker import MaxNLocator

    shown = sizes
    if len(sizes) > room:
        rounded = MaxNLocator(max(int(room) - 1, 1), min_n_ticks=1).tick_values(*sizes[[0, -1]])
        shown = np.array([size for size in rounded if sizes[0] <= size <= sizes[-1]])
        if len(shown) < 2:
            shown = np.unique(np.quantile(sizes, [0.15, 0.85]).round())
    return list(zip(np.interp(shown, sizes, np.arange(len(sizes))), shown, strict=True))


def bubbles(name: str, caption: str, rows: Frame, ylabel: str, xlabel: str) -> Figure:
    """Draw the standardised residuals by year and size, as a bubble plot."""
    parts = list(rows.groupby("part", sort=False))
    classes = [of_part["size"].nunique() for _, of_part in parts]
    heights = [max(1.0, 0.11 * count) for count in classes]
    span = rows.year.max() - rows.year.min() + 1
    # In points: the largest bubble just overlaps its neighbours.
    diameter = 1.5 * min(72 * heights[0] / classes[0], 500 / span, 12)

    def area(residuals: np.ndarray) -> np.ndarray:
        return diameter**2 * np.minimum(np.abs(residuals) / LARGEST_BUBBLE, 1)

    def draw(figure: Canvas) -> None:
        from matplotlib.lines import Line2D

        panels = figure.subplots(len(parts), sharex=True, squeeze=False, height_ratios=heights)
        for axes, (part, of_part) in zip(panels[:, 0], parts, strict=True):
            sizes, of_part = np.unique(of_part["size"]), of_part.dropna(subset="residual")
            colours = np.where(of_part.residual > 0, "C0", "C1")
            style: dict[str, Any] = {"alpha": 0.7, "linewidth": 0, "clip_on": False}
            dots = axes.scatter(
                of_part.year, of_part["size"], area(of_part.residual), colours, **style
            )
            dots.set_in_layout(False)
            note_values(dots, of_part.residual, "Residual")
            margin = 0.8 * np.ptp(sizes) / max(len(sizes) - 1, 1) or 1
            axes.set_ylim(sizes[0] - margin, sizes[-1] + margin)
            axes.set_xlim(rows.year.min() - 1, rows.year.max() + 1)
            axes.set_title(part, loc="left")
            if len(sizes) < 6:
                axes.set_yticks(sizes)
        year_axis(panels[-1, 0], 10)
        panels[-1, 0].set_xlabel(xlabel)
        figure.supylabel(wrapped(ylabel, round(12 * sum(heights) + 6)), ma="center")
        keys = [(r, f"{r:+d}") for r in (-LARGEST_BUBBLE, -2, -1, 1, 2, LARGEST_BUBBLE)]
        handles = [
            Line2D([], [], ls="", marker="o", ms=float(np.sqrt(area(np.array(r)))), mew=0,
                   alpha=0.7, color="C0" if r > 0 else "C1", label=label)
            for r, label in keys
        ]  # fmt: skip
        blank = Line2D([], [], ls="", label="Observed less predicted:")
        figure.legend(handles=[blank, *handles], loc="outside upper right", ncols=7)

    return Figure(name, caption, draw, (WIDTH, 0.9 + sum(heights) + 0.25 * (len(parts) - 1)))
