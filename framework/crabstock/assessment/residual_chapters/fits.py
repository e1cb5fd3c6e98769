"""The data, and the model's fit to the catches and indices."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.definition.labels import series_name
from crabstock.definition.model import Model
from crabstock.definition.parameters import Parameter
from crabstock.definition.stock import Units
from crabstock.report.content import (
    Axes,
    Block,
    Canvas,
    Chapter,
    Figure,
    Frame,
    Heading,
    Table,
)
from crabstock.report.drawing import WIDTH, Panel, from_zero, interval, panel_figure, wrapped
from crabstock.report.style import GREY, INK, year_axis
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.assessment.residuals import Residuals

WEIGHTS = (
    "An index's weight divides the standard deviation that its CVs give, a composition's "
    "multiplies its sample sizes, and the multiplier scales a series' whole log-likelihood."
)
_OBSERVED = "Points are observed, with 95% lognormal intervals from the likelihood's SDs; "


def chapter(residuals: "Residuals") -> Chapter:
    """Lay out each series' measures of fit, and the fits to the indices and catches."""
    stock = residuals.assessment.stock
    model, units = stock.require_model(), stock.units
    header = ["Residuals", "Weight", "Multiplier", "SDNR", "MAR"]
    statistics = residuals.statistics().items()
    rows = [[series_name(model, name), *map(values.get, header)] for name, values in statistics]
    caption = (
        "The standard deviation (SDNR) and median absolute value (MAR) of each series' "
        "standardised residuals. Where the assumed errors are right, they are near 1 and 0.67. "
    )
    frame, digits = mixed_frame(["Series", *header], rows), dict.fromkeys(header, 2)
    blocks: list[Block] = [even_table("residual-statistics", caption + WEIGHTS, frame, digits)]
    if len(residuals.indices):
        blocks += [Heading("Indices"), *_indices(model, units, residuals.indices)]
    if len(residuals.catches):
        blocks += [Heading("Catches"), *_catches(model, units, residuals.catches)]
    return Chapter("Fit to the data", blocks, order=30)


def data_coverage(model: Model, units: Units) -> Figure:
    """Draw the years that each series of data covers."""
    data = model.data
    kinds = {
        "Catch": [(row.series, row.year) for row in data.catch if row.catch],
        "Index": [(row.series, row.year) for row in data.indices],
        "Size composition": [(r.series, r.year) for r in data.compositions if r.sample_size],
        "Tags": [("tag_recaptures", row.year) for row in data.tags],
        "Maturity ogive": [("ogive_data", row.year) for row in data.ogives if row.sample_size],
    }
    closed = [(row.series, row.year) for row in data.catch if row.catch == 0]
    order = [*model.catches, *model.indices, *model.compositions, "tag_recaptures", "ogive_data"]
    seen = {name for rows in (*kinds.values(), closed) for name, _ in rows}
    names = [name for name in dict.fromkeys(order) if name in seen]

    def draw(figure: Canvas) -> None:
        axes = figure.subplots()
        styles: list[dict[str, Any]]
        styles = [{"marker": marker, "color": f"C{i}"} for i, marker in enumerate("osD^v")]
        styles.append({"marker": "o", "color": "C0", "markerfacecolor": "white"})
        for (kind, rows), style in zip({**kinds, "No catch": closed}.items(), styles, strict=True):
            if rows:
                years, lines = zip(*{(year, names.index(name)) for name, year in rows}, strict=True)
                axes.plot(years, lines, linestyle="none", label=kind, **style)
        labels = [wrapped(series_name(model, name), 56) for name in names]
        axes.set_yticks(range(len(names)), labels, fontsize="small")
        axes.set(xlabel=units.year, ylim=(len(names) - 0.4, -0.6))
        year_axis(axes)
        if seen:
            figure.legend(loc="outside upper right", ncols=6)

    size = (WIDTH, 1 + 0.22 * len(names))
    return Figure("data-extent", "The years that each series of data covers.", draw, size)


def _indices(model: Model, units: Units, frame: Frame) -> list[Block]:
    def ylabel(rows: Frame) -> str:
        """Only an index with a catchability of 1 is sure to be in the stock's units."""
        q, measure = model.indices[rows.series.iloc[0]].catchability, rows.measure.iloc[0]
        if isinstance(q, Parameter) and q.fixed and q.start == 1:
            return _measure(measure, units)
        return f"{measure.capitalize()} index (relative units)"

    parts = list(_parts(model, frame))
    fits = [Panel(title, partial(_draw_fit, rows, False), ylabel(rows)) for title, rows in parts]
    residuals = [Panel(title, partial(_draw_residuals, rows)) for title, rows in parts]
    caption = f"Fits to the indices. {_OBSERVED}the line is predicted."
    columns = 1 if len(parts) < 3 else 2
    return [
        panel_figure("index-fits", caption, fits, units.year, columns=columns, height=2.5),
        panel_figure(
            "index-residuals", "Standardised residuals of the indices. Above 0, the observation "
            "exceeds its prediction.", residuals, units.year, "Standardised residual", height=2,
        ),
        _table("index-fits", "Observed and predicted indices, in their units.", frame, units),
    ]  # fmt: skip


def _catches(model: Model, units: Units, frame: Frame) -> list[Block]:
    panels = [
        Panel(title, partial(_draw_fit, rows, True), _measure(rows.measure.iloc[0], units))
        for title, rows in _parts(model, frame)
    ]
    caption = f"Fits to the catches. {_OBSERVED}bars are predicted. Discards count crab released, "
    caption += "whether or not they die."
    both = f"{with_unit('biomass', units.weight)} or {with_unit('numbers', units.numbers)}"
    return [
        panel_figure("catch-fits", caption, panels, units.year, height=2.1),
        _table("catch-fits", f"Observed and predicted catches, as {both}.", frame, units),
    ]


def _measure(measure: str, units: Units) -> str:
    return with_unit(measure.capitalize(), units.weight if measure == "biomass" else units.numbers)


def _parts(model: Model, frame: Frame) -> Iterator[tuple[str, Frame]]:
    """Split a series wherever its rows are of different crab, or share a year."""
    for name, rows in frame.groupby("series", sort=False):
        keys = [key for key in ("fleet", "sex", "maturity", "fate", "measure") if key in rows]
        keys += ["season"] * bool(rows.duplicated([*keys, "year"]).any())
        varying = [key for key in keys if rows[key].nunique() > 1]
        for (_, *labels), part in rows.groupby(["series", *varying], sort=False):
            yield ", ".join([series_name(model, name), *labels]), part.sort_values("year")


def _draw_fit(rows: Frame, as_bars: bool, axes: Axes) -> None:
    if as_bars:
        halves = np.add.outer(rows.year.to_numpy(), [-0.4, -0.4, 0.4, 0.4])
        heights = np.outer(rows.predicted, [0, 1, 1, 0])
        axes.fill(halves.ravel(), heights.ravel(), color="C5", linewidth=0, gid="Predicted")
    else:
        axes.plot(
            rows.year, rows.predicted, "-" if len(rows) > 1 else "_", zorder=3, gid="Predicted"
        )
    axes.vlines(rows.year, *interval(rows.observed, rows.sd), color=GREY, lw=0.8, gid="Observed")
    axes.plot(rows.year, rows.observed, "o", color=INK, markersize=2.8, gid="Observed")
    year_axis(axes, 6)
    from_zero(axes)


def _draw_residuals(rows: Frame, axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.vlines(rows.year, 0, rows.residual, linewidth=1)
    axes.plot(rows.year, rows.residual, "o", markersize=3)
    year_axis(axes, 6)


def _table(name: str, caption: str, frame: Frame, units: Units) -> Table:
    frame = frame.dropna(axis=1, how="all").rename(columns={"year": units.year})
    return Table(name, caption, frame, {"residual": 2, "nll": 2}, folded=True)
