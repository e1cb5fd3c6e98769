"""What is shown of yield and profit through a projection."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.currency import in_currency
from crabstock.analyses.economics.broods import QUANTILES
from crabstock.analyses.economics.figures import Line, Plot, marked, plots_figure
from crabstock.analyses.economics.market import MILLION, millions, money_note
from crabstock.analyses.projection.wording import span_of, with_weight
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.style import GREY
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.projection.valuation import Valuation

_AFTER_ECONOMICS = 74
_UNUSUAL_YIELD = "Share of runs with unusually low yield"


def chapter(valuations: Sequence["Valuation"], in_report: bool = False) -> Chapter:
    """Lay out each valuation. In the report it has a heading, and its table by year is folded."""
    blocks: list[Block] = []
    for valued in valuations:
        projection = valued.projection
        title = ": ".join(filter(None, [projection.name, projection.settings.description]))
        blocks += [Heading(title)] if in_report else []
        shown = (_totals(valued), _figure(valued), _by_year(valued, folded=in_report))
        blocks += [Text(_note(valued)), *marked(shown, valued.label)]
    whole = Chapter("Yield and profit through time", blocks, order=_AFTER_ECONOMICS)
    return in_currency(whole, valuations[0].projection.biomass_currency)


def headline(valued: "Valuation") -> str:
    """Give the mean total yield, and any that the survival effect takes."""
    projection, totals = valued.projection, valued.totals()["yield"]
    mean = {case: with_weight(by_run.mean(), projection) for case, by_run in totals.items()}
    loss = f", after a loss of {mean['loss']} to the survival effect" if valued.baseline else ""
    return f"Mean total yield in {span_of(projection)} is {mean['projected']}{loss}{valued.label}"


def _note(valued: "Valuation") -> str:
    projection, year = valued.projection, valued.projection.units.year_label
    sentences = [
        f"{headline(valued)}. There are {len(projection.f):,} runs under {projection.rule_label}.",
        f"Recruitment: {projection.setup.operating_model.recruitment.description}.",
        f"The runs vary in {' and in '.join(valued.uncertainties)}.",
        money_note(valued.market),
    ]
    if valued.market.module:
        rate = 100 * valued.discount_rate
        sentences.append(
            f"Totals of money are discounted to {valued.years[0]} at {rate:g}% a year."
        )
    if not valued.outcome.landed.any():
        sentences.append("Nothing is landed under this rule.")
    if valued.baseline:
        in_yield, in_mmb = (
            f"stands out from {year(first)} on"
            if first
            else f"does not stand out by {year(valued.years[-1])}"
            for first in (valued.stands_out("landed"), valued.stands_out("mmb"))
        )
        sentences.append(
            f"The loss in yield {in_yield}, and that in MMB {in_mmb}{valued.label}. A loss stands "
            "out once most runs with the survival effect are below 95% of those without it."
        )
    return " ".join(sentences)


def _totals(valued: "Valuation") -> Table:
    money = millions(valued.market)
    quantities = {
        "yield": (with_unit("Total yield", valued.weight_unit), 1.0),
        "discounted_revenue": (with_unit("Discounted revenue", money), MILLION),
        "discounted_profit": (with_unit("Discounted profit", money), MILLION),
    }
    projected = "With the effect" if valued.baseline else "Projected"
    cases, rows = {"projected": projected, "no_effect": "Without it", "loss": "Loss"}, []
    for name, by_case in valued.totals().items():
        quantity, scale = quantities[name]
        for case, by_run in by_case.items():
            statistics = np.array([by_run.mean(), *np.quantile(by_run, (0.05, 0.5, 0.95))])
            rows.append([quantity, cases[case], *statistics / scale])
    frame = mixed_frame(["Quantity", "Case", "Mean", "5%", "50%", "95%"], rows).infer_objects()
    caption = f"Totals over {span_of(valued.projection)}: their means and quantiles{valued.label}."
    labels = {"With the effect": "With the survival effect", "Without it": "With no effect"}
    return Table(f"value-{valued.projection.name}", caption, frame, labels=labels)


def _by_year(valued: "Valuation", folded: bool) -> Table:
    import pandas as pd

    shown = [("Yield", "landed", valued.weight_unit, 1.0)]
    if valued.market.module:
        shown.append(("Profit", "profit", millions(valued.market), MILLION))
    columns: dict[str, Any] = {"Year": np.array(valued.years)}
    for title, series, unit, scale in shown:
        columns[with_unit(title, unit)] = mean = getattr(valued.outcome, series).mean(0) / scale
        if valued.baseline:
            loss = getattr(valued.baseline, series).mean(axis=0) / scale - mean
            columns[with_unit(f"{title} lost", unit)] = loss
    if valued.baseline:
        columns[_UNUSUAL_YIELD] = valued.p_unusual("landed")
    name, caption = valued.projection.name, f"Means over the runs, by year{valued.label}."
    table = even_table(f"value-{name}-by-year", caption, pd.DataFrame(columns), folded=folded)
    return attrs.evolve(table, labels={_UNUSUAL_YIELD: "Probability of unusually low yield"})


def _figure(valued: "Valuation") -> Figure:
    years, market, name = np.array(valued.years), valued.market, valued.projection.name
    shown = [("landed", with_unit("Yield", valued.weight_unit), 1.0)]
    shown.append(("mmb", with_unit("MMB", valued.weight_unit), 1.0))
    if market.module:
        shown.append(("profit", with_unit("Profit", f"million {market.money_unit}"), MILLION))
    cases = [(valued.outcome, "survival effect" if valued.baseline else "", "C0", "-")]
    if valued.baseline:
        cases.insert(0, (valued.baseline, "no effect", GREY, "--"))
    plots, xlabel = [], valued.projection.units.year
    for series, label, unit in shown:
        lines = [
            Line(years, np.quantile(getattr(accounts, series), QUANTILES, axis=0) / unit, *look)
            for accounts, *look in cases
        ]
        lowest = 1.1 * min(line.y.min() for line in lines)
        plots.append(Plot(xlabel, label, lines, by_year=True, lowest=lowest))
    caption = f"The projection {name}: medians, with 50% and 90% intervals{valued.label}."
    if valued.baseline:
        lines = [
            Line(years, valued.p_unusual(), "yield"),
            Line(years, valued.p_unusual("mmb"), "MMB", "C1", "--"),
        ]
        plots.append(Plot(xlabel, "Probability of an unusually low value", lines, by_year=True))
        caption += " A value is unusually low if it is below 95% of those with no effect."
    return plots_figure(f"value-{name}", caption, plots, valued.label)
