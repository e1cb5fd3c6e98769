"""The model's fit to the maturity ogives."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.run import Run
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.definition.labels import fleet_name, group_name
from crabstock.definition.years import Years
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Chapter, Figure, Table
from crabstock.report.drawing import WIDTH, Z95
from crabstock.report.style import GREY, INK
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd

ORDER = 37
_GROUP = ["fleet", "season", "sex", "shell"]
_MOST_COLUMNS = 6


def chapter(run: Run) -> Chapter | None:
    """A figure for each fleet, season, sex and shell condition, and one table of them all.

    Parameters
    ----------
    run
        The run to report.

    Returns
    -------
    Chapter or None
        None without a fit, or without ogives among its data.
    """
    stock = run.assessment.stock
    if not (run.assessment.fit and stock.model and stock.model.data.ogives):
        return None
    frame, size = _fits(run.assessment), with_unit("Size", stock.units.size)
    sampled, blocks = frame[frame.sample_size > 0], list[Block]()
    for number, ((fleet, season, sex, shell), rows) in enumerate(sampled.groupby(_GROUP), 1):
        caption = (
            f"{fleet_name(stock.model, fleet)}, season {season}: the proportion mature among "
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
    return Chapter("Maturity ogives", tuple(blocks), warnings=_ignored_rows(sampled))


def _fits(assessment: Assessment) -> "pd.DataFrame":
    import pandas as pd

    objective, theta = objective_of(assessment), assessment.require_fit("The ogives' fit").theta
    ogives, history, values = (
        objective.ogives,
        objective.history(theta),
        objective.table.values(theta),
    )
    names = ["year", *_GROUP, "lower_size", "upper_size", "sample_size"]
    frame = pd.DataFrame({name: [getattr(row, name) for row in ogives.rows] for name in names})
    inputs, predicted = ogives.inputs(), ogives.predicted(history, values)
    variance = predicted * (1 - predicted)
    variance = np.where((variance > 0) & (inputs["size"] > 0), variance, np.nan)
    return frame.assign(
        observed=inputs["observed"],
        predicted=predicted,
        residual=(inputs["observed"] - predicted) * np.sqrt(inputs["size"] / variance),
        nll=objective.model.ogive_data.weight * ogives.terms(history, values, inputs),
    ).sort_values([*_GROUP, "year", "lower_size"], ignore_index=True)


def _ignored_rows(sampled: "pd.DataFrame") -> tuple[str, ...]:
    """The worst misfits there can be, which the likelihood nonetheless passes over."""
    ignored = sampled[sampled.residual.isna() & (sampled.observed != sampled.predicted)]
    if ignored.empty:
        return ()
    return (
        f"In {len(ignored)} of the {len(sampled)} rows of maturity ogives "
        f"({Years.of(ignored.year)}), the model predicts a proportion mature of exactly 0 or 1, "
        "and another was observed. Those rows add nothing to the objective.",
    )


def _wilson_interval(proportion: Array, sample_size: Array) -> tuple[Array, Array]:
    """95%. Unlike the normal interval, it has a width at a proportion of 0 or 1."""
    added = Z95**2 / sample_size
    half = np.sqrt(added * proportion * (1 - proportion) + added**2 / 4)
    centre = proportion + added / 2
    return (centre - half) / (1 + added), (centre + half) / (1 + added)


def _draw(
    rows: "pd.DataFrame", lines: int, columns: int, xlabel: str, figure: "matplotlib.figure.Figure"
) -> None:
    margin, years = 0.02 * (rows.upper_size.max() - rows.lower_size.min()), rows.year.nunique()
    span = rows.lower_size.min() - margin, rows.upper_size.max() + margin
    for place, (year, bins) in enumerate(rows.groupby("year")):
        axes = figure.add_subplot(lines, columns, place + 1)
        middle = (bins.lower_size + bins.upper_size) / 2
        axes.plot(middle, bins.predicted, "-" if len(bins) > 1 else "_", zorder=3)
        interval = _wilson_interval(bins.observed, bins.sample_size)
        axes.vlines(middle, *interval, color=GREY, linewidth=0.8)
        axes.plot(middle, bins.observed, "o", color=INK, markersize=2.4, zorder=4)
        axes.set(xlim=span, ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
        axes.set_title(str(year), loc="left", fontsize="small", pad=2)
        axes.locator_params(axis="x", nbins=4)
        is_lowest, is_first = place + columns >= years, place % columns == 0
        axes.tick_params(labelsize="small", labelbottom=is_lowest, labelleft=is_first)
    figure.supxlabel(xlabel)
    figure.supylabel("Proportion mature")
