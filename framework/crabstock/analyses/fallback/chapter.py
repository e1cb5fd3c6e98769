"""The chapter that sets the fallback beside the stock's own advice."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.currency import renamed
from crabstock.analyses.advice.headline import rule_name, units_of, with_year_labels
from crabstock.analyses.advice.specifications import basis_of
from crabstock.analyses.advice.survey_chapter import interval_table, method_text
from crabstock.analyses.advice.units import in_unit, weight_units
from crabstock.definition.currency import MMB
from crabstock.report.content import Block, Canvas, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import from_zero, interval, legend_above
from crabstock.report.style import year_axis
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice
    from crabstock.analyses.fallback.result import Fallback

_ASSESSMENT, _FALLBACK = "Assessment", "Fallback"


def chapter(fallback: "Fallback") -> Chapter:
    """Lay out both advices, both series of biomass, and how the survey gives the OFL."""
    advice, ratio = fallback.advice, fallback.survey_ratio
    blocks: list[Block] = [side_by_side(fallback)]
    if not math.isnan(ratio):
        caption = (
            "The assessment's MMB and the smoothed survey, with 95% intervals and each one's Bmsy. "
            f"In the years of both, the survey averages {format_cell(ratio)} times the MMB."
        )
        if fallback.assessment.stock.biomass_currency != MMB:
            caption += " The assessment's Bmsy is in another currency, and is not drawn."
        blocks.append(Figure("fallback-biomass", caption, partial(_draw, fallback)))
    blocks += [Heading("From the survey to the OFL"), method_text(advice)]
    if fallback.settings.natural_mortality is None:
        blocks.append(Text("That M is the model's base M of mature males."))
    blocks += [interval_table(advice, "fallback-intervals"), Heading("The smoothed survey")]
    blocks += map(_of_fallback, fallback.index.chapter().blocks)
    return Chapter("The survey fallback", blocks, lead=fallback.headline())


def side_by_side(fallback: "Fallback") -> Table:
    """Tabulate the stock's own advice, if it has any, and the fallback's."""
    both = {_ASSESSMENT: fallback.stock_advice, _FALLBACK: fallback.advice}
    columns = {name: _column(advice) for name, advice in both.items() if advice}
    rows = [
        [name, *(column.get(name) for column in columns.values())] for name in columns[_FALLBACK]
    ]
    caption = "The fallback's advice, whose MMB is the smoothed survey's."
    if beside := fallback.stock_advice:
        caption = (
            "The assessment's advice beside the fallback's, whose MMB is the smoothed survey's."
        )
        caption += " The assessment's is projected under F_OFL." * (not math.isnan(beside.mmb))
    if beside and beside.biomass_currency != MMB:
        rows = [[renamed(str(name), "biomass"), *cells] for name, *cells in rows]
        rows.insert(2, ["Currency", beside.biomass_currency, "smoothed survey"])
        caption = (
            "The assessment's advice beside the fallback's. Each one's biomass and Bmsy are in its "
            "own currency, and the assessment's biomass is projected under F_OFL."
        )
    labels = with_year_labels(units_of(fallback.advice), columns[_FALLBACK])
    return Table("fallback", caption, mixed_frame(["Quantity", *columns], rows), labels=labels)


def _of_fallback(block: Block) -> Block:
    """Give a block of the smoother's chapter a file of its own, and fold its tables."""
    if isinstance(block, Table):
        block = attrs.evolve(block, folded=True)
    if isinstance(block, Table | Figure):
        return attrs.evolve(block, name=f"fallback-{block.name}")
    return block


def _column(advice: "Advice") -> dict[str, Any]:
    has_bmsy = not math.isnan(advice.bmsy)
    column = {
        "Year of the advice": units_of(advice).year_label(advice.year),
        "Rule": rule_name(advice),
        "Years for Bmsy": basis_of(advice)["bmsy_years"] if has_bmsy else None,
        "M (yr⁻¹)": advice.natural_mortality,
        "Fmsy (yr⁻¹)": advice.f_msy,
        "MMB/Bmsy": advice.status,
        "F_OFL (yr⁻¹)": advice.f_ofl,
        "Overfished in the year before": advice.overfished,
    }
    weights = {"mmb": "MMB", "bmsy": "Bmsy", "ofl": "OFL", "abc": "ABC"}
    weights |= {"ofl_linear": "Linear OFL", "ofl_baranov": "Baranov OFL"}
    for unit in weight_units(units_of(advice)):
        converted = in_unit(advice, unit)
        column |= {
            with_unit(text, unit.label): getattr(converted, k) for k, text in weights.items()
        }
    return column


def _draw(fallback: "Fallback", figure: Canvas) -> None:
    assert fallback.advice.assessment is not None
    axes, units = figure.subplots(), fallback.assessment.stock.units
    shown = [
        ("MMB", fallback.assessment.series, fallback.stock_advice),
        ("Smoothed survey", fallback.advice.assessment.series, fallback.advice),
    ]
    for colour, (label, series, advice) in zip(("C0", "C1"), shown, strict=True):
        band, name = interval(series.mmb, series.mmb_cv), f"{label}: 95% interval"
        axes.fill_between(series.years, *band, color=colour, alpha=0.2, linewidth=0, gid=name)
        axes.plot(series.years, series.mmb, color=colour, label=label)
        if advice and not math.isnan(advice.bmsy) and advice.biomass_currency == MMB:
            whose = "fallback" if advice is fallback.advice else "assessment"
            axes.axhline(advice.bmsy, color=colour, ls="--", lw=1, label=f"Bmsy of the {whose}")
    axes.set(xlabel=units.year, ylabel=with_unit("Biomass", units.weight))
    axes.margins(x=0.015)
    year_axis(axes, 10)
    from_zero(axes, 2 * max(np.nanmax(series.mmb) for _, series, _ in shown))
    legend_above(axes)
