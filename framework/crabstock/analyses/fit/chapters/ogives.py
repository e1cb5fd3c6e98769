"""The model's fit to the maturity ogives."""

import math
from functools import partial

import numpy as np

from crabstock.analyses.fit.ogive_fits import GROUP
from crabstock.definition.labels import fleet_name, group_name
from crabstock.definition.stock import Stock
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Canvas, Chapter, Figure, Frame, Table
from crabstock.report.drawing import WIDTH, Z95
from crabstock.report.style import GREY, INK
from crabstock.tables.formatting import with_unit

_MOST_COLUMNS = 6


def chapter(stock: Stock, frame: Frame) -> Chapter:
    """Draw `ogive_fits` for each fleet, season, sex and shell condition, and tabulate them all."""
    model, size = stock.require_model(), with_unit("Size", stock.units.size)
    sampled, blocks = frame[frame.sample_size > 0], list[Block]()
    for number, ((fleet, season, sex, shell), rows) in enumerate(sampled.groupby(GROUP), 1):
        caption = (
            f"{fleet_name(model, fleet)}, season {season}: the proportion mature among "
            f"{group_name(sex, shell=shell)}, at the middle of each size bin. Points are observed, "
            "with 95% Wilson intervals from their sample sizes; the line is predicted."
        )
        name = "ogive-fits" + f"-{number}" * (number > 1)
        lines = math.ceil(rows.year.nunique() / _MOST_COLUMNS)
        columns = math.ceil(rows.year.nunique() / lines)
        draw = partial(_draw, rows, lines, columns, size)
        blocks.append(Figure(name, caption, draw, (WIDTH, max(2.4, 0.6 + 1.25 * lines))))
    caption = (
        "Observed and predicted proportions mature. The residual is Pearson's, and nll is the "
        "row's weighted term of the objective."
    )
    digits = {"observed": 3, "predicted": 3, "residual": 2, "nll": 2}
    shown = frame.rename(columns={"year": stock.units.year})
    blocks.append(Table("ogive-fits", caption, shown, digits, folded=True))
    return Chapter("Maturity ogives", blocks, order=37)


def _wilson_interval(proportion: Array, sample_size: Array) -> tuple[Array, Array]:
    """95%. Unlike the normal interval, it has a width at a proportion of 0 or 1."""
    added = Z95**2 / sample_size
    half = np.sqrt(added * proportion * (1 - proportion) + added**2 / 4)
    centre = proportion + added / 2
    return (centre - half) / (1 + added), (centre + half) / (1 + added)


def _draw(rows: Frame, lines: int, columns: int, xlabel: str, figure: Canvas) -> None:
    margin, years = 0.02 * (rows.upper_size.max() - rows.lower_size.min()), rows.year.nunique()
    span = rows.lower_size.min() - margin, rows.upper_size.max() + margin
    for place, (year, bins) in enumerate(rows.groupby("year")):
        axes = figure.add_subplot(lines, columns, place + 1)
        middle = (bins.lower_size + bins.upper_size) / 2
        axes.plot(middle, bins.predicted, "-" if len(bins) > 1 else "_", zorder=3, gid="Predicted")
        interval = _wilson_interval(bins.observed, bins.sample_size)
        axes.vlines(middle, *interval, color=GREY, linewidth=0.8, gid="95% interval")
        axes.plot(middle, bins.observed, "o", color=INK, markersize=2.4, zorder=4, gid="Observed")
        axes.set(xlim=span, ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
        axes.set_title(str(year), loc="left", fontsize="small", pad=2)
        axes.locator_params(axis="x", nbins=4)
        is_lowest, is_first = place + columns >= years, place % columns == 0
        axes.tick_params(labelsize="small", labelbottom=is_lowest, labelleft=is_first)
    figure.supxlabel(xlabel)
    figure.supylabel("Proportion mature")
