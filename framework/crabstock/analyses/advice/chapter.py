"""The chapter of catch advice."""

import math
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.analyses.advice.catch_chapter import catch_blocks
from crabstock.analyses.advice.currency import in_currency
from crabstock.analyses.advice.headline import lead, rule_name, units_of, with_year_labels
from crabstock.analyses.advice.mey import ProfitCurve, profit_curve
from crabstock.analyses.advice.specifications import specification_blocks
from crabstock.analyses.advice.survey_chapter import survey_blocks, survey_rule_curve
from crabstock.analyses.advice.units import in_unit, weight_units
from crabstock.api.advice import HarvestRule
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, best_outlook
from crabstock.definition.currency import MMB
from crabstock.definition.labels import fleet_name
from crabstock.definition.stock import Stock
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Canvas, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.style import GREY, INK, year_axis
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice

_F = "Directed F (yr⁻¹)"


def chapter(advice: "Advice") -> Chapter:
    """Lay out the advice. One that was made by hand, with no assessment, has only its table."""
    blocks: list[Block] = [advice_table(advice)]
    if assessment := advice.assessment:
        if len(advice.ofl_by_fleet) > 1:
            blocks.append(_by_fleet(assessment.stock, advice))
        blocks += survey_blocks(advice) if advice.from_survey else []
        blocks += specification_blocks(advice, assessment.stock)
        blocks += (_control_rule if advice.status > 0 else catch_blocks)(assessment, advice)
        if advice.biomass_currency != MMB:
            blocks += _biomass_history(assessment, advice)
        if not math.isnan(advice.f_mey):
            blocks += [Heading("Maximum economic yield"), *_economic_yield(assessment, advice)]
    whole = Chapter("Catch advice", blocks, lead=lead(assessment, advice))
    return in_currency(whole, advice.biomass_currency)


def advice_table(advice: "Advice") -> Table:
    """Tabulate the estimates and their standard errors, in each unit of weight."""
    units = units_of(advice)
    rows = {row[0]: row for unit in weight_units(units) for row in in_unit(advice, unit).rows()}
    frame = mixed_frame(["Quantity", "Estimate", "Standard error"], rows.values())
    caption = (
        f"Advice for {units.year_label(advice.year)} under {rule_name(advice)}. The OFL is total "
        "catch mortality."
    )
    labels = with_year_labels(units, rows)
    return Table("advice", caption, frame.dropna(axis=1, how="all"), labels=labels)


def rule_curve(
    assessment: Assessment, advice: "Advice", highest_status: float = 1.6
) -> tuple[Array, Array, Array]:
    """Give status, F_OFL and the OFL from the rule itself, for multiples of the stock's numbers."""
    if advice.from_survey:
        return survey_rule_curve(assessment, advice, highest_status)
    outlook = best_outlook(assessment)
    rule: HarvestRule = advice.rule.create("harvest-rule", assessment.stock.where)
    scales = np.linspace(0.005, max(highest_status / advice.status, 1.2), 240)
    scaled = attrs.evolve(outlook, numbers=np.multiply.outer(scales, outlook.numbers))
    limit = rule.limit(scaled, rule.reference_points(outlook))
    status, f, ofl = np.broadcast_arrays(limit.outcome.mmb / advice.bmsy, limit.f, limit.ofl)
    return status, f, ofl


def _by_fleet(stock: Stock, advice: "Advice") -> Table:
    model, units = stock.require_model(), weight_units(stock.units)
    catches = [(fleet_name(model, name), catch) for name, catch in advice.ofl_by_fleet.items()]
    catches += [("All fleets", sum(advice.ofl_by_fleet.values()))]
    catches += [("Of which retained", advice.retained_ofl)]
    header = [with_unit("Dead catch", unit.label) for unit in units]
    rows = [[name, *(catch * unit.factor for unit in units)] for name, catch in catches]
    caption = (
        f"Total catch mortality in {stock.units.year_label(advice.year)} under F_OFL, by fleet."
    )
    labels = {text: text.replace("Dead catch", "Catch mortality") for text in header}
    return Table("ofl-by-fleet", caption, mixed_frame(["Fleet", *header], rows), labels=labels)


def _control_rule(assessment: Assessment, advice: "Advice") -> list[Block]:
    status, f, ofl = rule_curve(assessment, advice)
    year = assessment.stock.units.year_label(advice.year)
    shown = [(f, advice.f_ofl, "F_OFL (yr⁻¹)"), (ofl, advice.ofl, with_unit("OFL", advice.unit))]

    def draw(figure: Canvas) -> None:
        panels = figure.subplots(1, 2)
        for axes, (curve, value, label) in zip(panels, shown, strict=True):
            axes.plot(status, curve, label="Control rule")
            axes.plot(advice.status, value, "o", markersize=7, clip_on=False, label=year)
            axes.axvline(advice.msst / advice.bmsy, color=GREY, linestyle=":", lw=1, label="MSST")
            axes.set(xlabel="Status (MMB/Bmsy)", ylabel=label, xlim=(0, None))
            from_zero(axes)
        legend_above(panels[0])

    caption = (
        f"The control rule: the F_OFL and OFL that {year} would have if the stock had more or "
        "fewer crab, of the same sizes. Status is measured after that fishing, so the curve steps "
        "back where the fishery opens."
    )
    if advice.from_survey:
        caption = f"The control rule: the F_OFL and OFL that {year} would have at another biomass."
    return [Heading("The control rule"), Figure("control-rule", caption, draw, (8, 3.2))]


def _biomass_history(assessment: Assessment, advice: "Advice") -> list[Block]:
    """Show the currency by year, since the fit's figure of MMB cannot carry its Bmsy."""
    units, years = assessment.stock.units, assessment.series.years
    biomass, label = best_outlook(assessment).past_mmb, with_unit("MMB", units.weight)

    def draw(figure: Canvas) -> None:
        axes, coming = figure.subplots(), f"Projected for {units.year_label(advice.year)}"
        axes.plot(years, biomass, ".-", label="Estimated")
        axes.plot(advice.year, advice.mmb, "o", color="C0", markerfacecolor="white", label=coming)
        if not math.isnan(advice.bmsy):
            axes.axhline(advice.bmsy, color="C2", linestyle="--", linewidth=1.2, label="Bmsy")
            axes.axhline(advice.msst, color="C1", linestyle=":", label="MSST")
        axes.set(xlabel=units.year, ylabel=label)
        year_axis(axes)
        from_zero(axes)
        legend_above(axes)

    caption = "MMB at mating, which is the currency of the harvest rule."
    frame = mixed_frame([units.year, label], zip(years.tolist(), biomass.tolist(), strict=True))
    return [
        Heading("The currency of the rule"),
        Figure("currency-by-year", f"{caption} The projection is under F_OFL.", draw),
        even_table("currency-by-year", caption, frame, folded=True),
    ]


def _economic_yield(assessment: Assessment, advice: "Advice") -> list[Block]:
    mey, units = advice_settings(assessment).mey, assessment.stock.units
    assert mey is not None
    mean = format_cell(best_outlook(assessment).recruits.sum())
    mean = with_unit(mean, units.numbers)
    recruitment = f"is constant at {mean}"
    if mey.curve:
        recruitment = (
            f"follows a {mey.curve.name} curve with a steepness of {mey.steepness:g} and an "
            f"unfished recruitment of {mean}"
        )
    text = (
        "F_MEY is the directed F that gives the highest profit at equilibrium, and B_MEY is the "
        "MMB under it. Revenue and cost are those of all fleets, with bycatch at its recent F. "
        f"Recruitment {recruitment}. F_MEY has no part in the OFL or the ABC."
    )
    highest = np.nanmax([2.5 * advice.f_mey, 1.25 * advice.f_msy]) or 1.0
    curve = profit_curve(assessment, np.union1d(highest * np.linspace(0, 1, 81), advice.f_mey))
    columns = {
        _F: curve.f,
        with_unit("Recruits", units.numbers): curve.recruits,
        with_unit("MMB", units.weight): curve.mmb,
        with_unit("Retained catch", units.weight): curve.retained,
        with_unit("Revenue", mey.currency): curve.revenue,
        with_unit("Cost", mey.currency): curve.cost,
        with_unit("Profit", mey.currency): curve.profit,
    }
    frame = mixed_frame(list(columns), np.column_stack(list(columns.values())).tolist())
    caption = "A year's profit, revenue and cost at equilibrium, against the directed F."
    return [
        Text(text),
        Figure("profit-curve", caption, partial(_draw_profit, advice, curve), (8, 3.2)),
        even_table("profit-curve", "The equilibrium under each directed F.", frame, folded=True),
    ]


def _draw_profit(advice: "Advice", curve: ProfitCurve, figure: Canvas) -> None:
    left, right = figure.subplots(1, 2)
    left.axhline(0, color=GREY, linewidth=0.8)
    left.plot(curve.f, curve.profit, label="Profit")
    left.plot(advice.f_mey, advice.profit_mey, "o", color=INK, clip_on=False, label="F_MEY")
    left.set_ylabel(with_unit("Profit", advice.currency))
    if np.abs(curve.profit).max() >= 1000:
        left.yaxis.set_major_formatter("{x:,.0f}")
    right.plot(curve.f, curve.revenue, color="C2", label="Revenue")
    right.plot(curve.f, curve.cost, "--", color="C1", label="Cost")
    right.set_ylabel(with_unit("Revenue and cost", advice.currency))
    from_zero(right)
    for axes in (left, right):
        if not math.isnan(advice.f_msy):
            axes.axvline(advice.f_msy, color=GREY, linestyle=":", linewidth=1, label="Fmsy")
        axes.set(xlabel=_F, xlim=(0, curve.f[-1]))
        legend_above(axes)
