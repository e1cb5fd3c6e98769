"""The data, and the model's fit to the catches and indices."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.assessment.overlay import Overlaid, Overlay
from crabstock.definition.labels import series_name
from crabstock.definition.model import Model
from crabstock.definition.parameters import Parameter
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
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
from crabstock.report.drawing import WIDTH, Panel, from_zero, interval, wrapped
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
_OF_SEVERAL = (
    " Observations and their intervals are those of the first model that has them; open points, in "
    "a later model's colour, are any that it adds or revises."
)


def chapter(residuals: "Residuals") -> Chapter:
    """Lay out each series' measures of fit, and the fits to the indices and catches."""
    stock = residuals.assessment.stock
    model = stock.require_model()
    header = ["Residuals", "Weight", "Multiplier", "SDNR", "MAR"]
    statistics = residuals.statistics().items()
    rows = [[series_name(model, name), *map(values.get, header)] for name, values in statistics]
    caption = (
        "The standard deviation (SDNR) and median absolute value (MAR) of each series' "
        "standardised residuals. Where the assumed errors are right, they are near 1 and 0.67. "
    )
    frame, digits = mixed_frame(["Series", *header], rows), dict.fromkeys(header, 2)
    blocks: list[Block] = [even_table("residual-statistics", caption + WEIGHTS, frame, digits)]
    blocks += index_and_catch_fits(Overlay.alone(residuals.assessment), [residuals])
    return Chapter("Fit to the data", blocks, order=30)


def index_and_catch_fits(overlay: Overlay, residuals: "Sequence[Residuals | None]") -> list[Block]:
    """Draw and tabulate each model's fits, given its residuals if they are known."""
    blocks: list[Block] = []
    if len(frame := overlay.stacked(known and known.indices for known in residuals)):
        blocks += [Heading("Indices"), *_indices(overlay, frame)]
    if len(frame := overlay.stacked(known and known.catches for known in residuals)):
        blocks += [Heading("Catches"), *_catches(overlay, frame)]
    return blocks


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


def new_observations(
    overlay: Overlay, rows: Frame, keys: list[str]
) -> Iterator[tuple[Overlaid, Frame, bool]]:
    """Give each model, its rows whose `keys` no earlier model has, and whether it is the first."""
    first = rows.groupby(keys, dropna=False).model.transform("min")
    for position, fresh in rows[rows.model == first].groupby("model"):
        yield overlay.models[position], fresh, position == rows.model.min()


def draw_observed(model: Overlaid, x: Array, y: Array, is_first: bool, axes: Axes) -> None:
    """Draw observations: solid for the first model, and open in its colour for a later one."""
    look: dict[str, Any] = {"color": INK, "markersize": 2.8}
    if not is_first:
        look = {"color": model.style()["color"], "markerfacecolor": "none"}
    axes.plot(x, y, "o", gid=model.named("Observed"), **look)


def _indices(overlay: Overlay, frame: Frame) -> list[Block]:
    def ylabel(rows: Frame) -> str:
        """Only an index with a catchability of 1 is sure to be in the stock's units."""
        first = rows.loc[rows.model.idxmin()]
        model = overlay.models[first.model]
        q = model.model.indices[first.series].catchability
        if isinstance(q, Parameter) and q.fixed and q.start == 1:
            return _measure(first.measure, model.units)
        return f"{first.measure.capitalize()} index (relative units)"

    parts = list(_parts(overlay, frame))
    fits = [Panel(title, partial(_draw_fit, overlay, r, False), ylabel(r)) for title, r in parts]
    residuals = [Panel(title, partial(_draw_residuals, overlay, rows)) for title, rows in parts]
    caption = f"Fits to the indices. {_OBSERVED}lines are predicted."
    caption += _OF_SEVERAL * overlay.is_several
    columns = 1 if len(parts) < 3 else 2
    return [
        overlay.figure("index-fits", caption, fits, overlay.year, columns=columns, height=2.5),
        overlay.figure(
            "index-residuals", "Standardised residuals of the indices. Above 0, the observation "
            "exceeds its prediction.", residuals, overlay.year, "Standardised residual", height=2,
        ),
        _table(overlay, "index-fits", "Observed and predicted indices, in their units.", frame),
    ]  # fmt: skip


def _catches(overlay: Overlay, frame: Frame) -> list[Block]:
    panels = []
    for title, rows in _parts(overlay, frame):
        ylabel = _measure(rows.measure.iloc[0], overlay.models[rows.model.min()].units)
        panels.append(Panel(title, partial(_draw_fit, overlay, rows, True), ylabel))
    marks = "lines" if overlay.is_several else "bars"
    caption = f"Fits to the catches. {_OBSERVED}{marks} are predicted. Discards count crab "
    caption += "released, whether or not they die." + _OF_SEVERAL * overlay.is_several
    both = f"{overlay.labelled('biomass', 'weight')} or {overlay.labelled('numbers', 'numbers')}"
    return [
        overlay.figure("catch-fits", caption, panels, overlay.year, height=2.1),
        _table(overlay, "catch-fits", f"Observed and predicted catches, as {both}.", frame),
    ]


def _measure(measure: str, units: Units) -> str:
    return with_unit(measure.capitalize(), units.weight if measure == "biomass" else units.numbers)


def _parts(overlay: Overlay, frame: Frame) -> Iterator[tuple[str, Frame]]:
    """Split a series wherever its rows are of different crab or units, or share a year."""
    pairs = zip(frame.measure, frame.model, strict=True)
    frame = frame.assign(
        measure_in=[_measure(m, overlay.models[i].units).lower() for m, i in pairs]
    )
    for name, rows in frame.groupby("series", sort=False):
        keys = [key for key in ("fleet", "sex", "maturity", "fate", "measure_in") if key in rows]
        keys += ["season"] * bool(rows.duplicated([*keys, "year", "model"]).any())
        varying = [key for key in keys if rows[key].nunique() > 1]
        for (_, *labels), part in rows.groupby(["series", *varying], sort=False):
            title = series_name(overlay.models[part.model.min()].model, name)
            yield ", ".join([title, *labels]), part.sort_values("year")


def _draw_fit(overlay: Overlay, rows: Frame, is_catch: bool, axes: Axes) -> None:
    for position, fits in rows.groupby("model"):
        style = overlay.models[position].style("Predicted")
        if is_catch and not overlay.is_several:
            axes.bar(fits.year, fits.predicted, color="C5", linewidth=0, label="Predicted")
        elif is_catch:  # a year without a row breaks the line
            gaps = np.flatnonzero(np.diff(fits.year) > 1) + 1
            x, y = (np.insert(fits[k].to_numpy(float), gaps, np.nan) for k in ("year", "predicted"))
            axes.plot(x, y, marker="_", linewidth=1.2, zorder=3, **style)
        else:
            axes.plot(fits.year, fits.predicted, marker="_" * (len(fits) == 1), zorder=3, **style)
    for model, fresh, is_first in new_observations(overlay, rows, ["year", "observed"]):
        ends = interval(fresh.observed, fresh.sd)
        axes.vlines(fresh.year, *ends, GREY, linewidth=0.8, gid=model.named("Observed"))
        draw_observed(model, fresh.year, fresh.observed, is_first, axes)
    year_axis(axes, 6)
    from_zero(axes)


def _draw_residuals(overlay: Overlay, rows: Frame, axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    for position, fits in rows.groupby("model"):
        style = overlay.models[position].style("Residual")
        if not overlay.is_several:
            axes.vlines(fits.year, 0, fits.residual, linewidth=1, gid="Residual")
            style["linestyle"] = ""
        axes.plot(fits.year, fits.residual, marker="o", markersize=3, linewidth=0.7, **style)
    year_axis(axes, 6)


def _table(overlay: Overlay, name: str, caption: str, frame: Frame) -> Table:
    table = overlay.table(name, caption, frame)
    return attrs.evolve(table, digits={"residual": 2, "nll": 2})
