"""What is shown of advice that has no control rule: the past catches, and the terms of the OFL."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.advice.past_catches import past_catches, recorded_totals
from crabstock.analyses.advice.units import weight_units
from crabstock.assessment.assessment import Assessment
from crabstock.definition.labels import fleet_name
from crabstock.definition.stock import Stock, Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Canvas, Figure, Table
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.style import INK, year_axis
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice


def catch_blocks(assessment: Assessment, advice: "Advice") -> list[Block]:
    """Draw the past catches under the OFL and ABC, and tabulate any terms of the OFL."""
    stock, past = assessment.stock, past_catches(assessment)
    if past is None:
        years, totals = recorded_totals(assessment)
        bars = {"Catch": totals}
    elif assessment.history:
        years, bars = past.years, {"Catch": past.retained + sum(past.bycatch.values())}
    else:
        years, kinds = past.years, [(None, past.retained), *past.bycatch.items()]
        bars = {_kind_name(stock, k): v for k, v in kinds if not np.isnan(v).all()}
    caption = (
        f"{'Estimated' if assessment.history else 'Recorded'} total catch mortality, and the OFL "
        f"and ABC for {stock.units.year_label(advice.year)}."
    )
    if any(np.isnan(catches).any() for catches in bars.values()):
        caption += " Some years lack a record of some kinds of catch."
    figure = Figure("catch-history", caption, partial(_draw, stock.units, advice, years, bars))
    return [figure, _parts(stock, advice)] if advice.ofl_parts else [figure]


def _kind_name(stock: Stock, kind: str | None) -> str:
    if kind is None:
        return "Retained catch"
    return f"Discards: {fleet_name(stock.model, kind)}" if stock.model else f"Bycatch: {kind}"


def _parts(stock: Stock, advice: "Advice") -> Table:
    units, ratio = weight_units(stock.units), "Mean ratio to retained catch"
    terms = [(_kind_name(stock, p.kind), str(p.years), p.ratio, p.catch) for p in advice.ofl_parts]
    rows = [
        [name, years, float(share), *(float(catch) * unit.factor for unit in units)]
        for name, years, share, catch in [*terms, ("OFL", "", np.nan, advice.ofl)]
    ]
    header = ["Kind", "Years", ratio, *(with_unit("Catch mortality", u.label) for u in units)]
    caption = "The terms of the OFL, each a mean over its years."
    if any(not np.isnan(part.ratio) for part in advice.ofl_parts):
        caption += " A term with a ratio is that ratio times the mean retained catch."
    return even_table("ofl-parts", caption, mixed_frame(header, rows))


def _draw(
    units: Units, advice: "Advice", years: Array, bars: dict[str, Array], figure: Canvas
) -> None:
    axes, bottom = figure.subplots(), np.zeros(len(years))
    for label, catches in bars.items():
        known = ~np.isnan(catches)
        axes.bar(years[known], catches[known], bottom=bottom[known], label=label)
        bottom[known] += catches[known]
    colour = "C1" if len(bars) == 1 else INK
    axes.axhline(advice.ofl, color=colour, label="OFL")
    axes.axhline(advice.abc, color=colour, linestyle="--", label="ABC")
    axes.set(xlabel=units.year, ylabel=with_unit("Total catch mortality", units.weight))
    year_axis(axes)
    from_zero(axes)
    legend_above(axes)
