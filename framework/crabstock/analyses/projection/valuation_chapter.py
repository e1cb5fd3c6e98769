"""Yield and profit through each projection that carries the economics."""

from typing import Any

import numpy as np

from crabstock.analyses.economics.broods import QUANTILES
from crabstock.analyses.economics.figures import Line, Plot, marked, plots_figure
from crabstock.analyses.economics.market import MILLION, millions, money_note
from crabstock.analyses.projection.projecting import project
from crabstock.analyses.projection.valuation import Valuation, value_projection
from crabstock.analyses.run import Run
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.style import GREY
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit

ORDER = 74


def chapter(run: Run) -> Chapter | None:
    import pandas as pd

    names = [name for name, own in run.assessment.stock.projections.items() if own.economics]
    blocks: list[Block] = []
    summary = {}
    warnings: list[str] = []
    for name in names:
        run.progress(f"Pricing the projection {name}")
        projection = project(run.assessment, name, batch=run.batch)
        valued = value_projection(projection, run.batch)
        recruits = projection.setup.world.recruitment.description
        span, label = f"{valued.years[0]}-{valued.years[-1]}", valued.label
        blocks += [
            Heading(": ".join(filter(None, [name, projection.settings.description]))),
            Text(
                f"{len(projection.f):,} runs. Rule: {projection.rule_label}. Recruits: {recruits}. "
                + valuation_note(valued)
            ),
            Table(
                f"value-{name}",
                f"Totals over {span}{label}.",
                pd.DataFrame(total_rows(valued)),
            ),
            _figure(name, valued),
            even_table(
                f"value-{name}-by-year",
                f"Means over the runs, by year{label}.",
                pd.DataFrame(projected_rows(valued)),
                folded=True,
            ),
        ]
        summary[name] = {"economics": valued.summary()}
        warnings += valued.warnings
    if not names:
        return None
    title = "Yield and profit through time"
    return Chapter(title, marked(blocks, label), {"projections": summary}, tuple(warnings))


def _figure(name: str, valued: Valuation) -> Figure:
    years, market = np.array(valued.years), valued.market
    shown = [("landed", with_unit("Yield", valued.weight_unit), 1.0)]
    shown.append(("mmb", with_unit("MMB", valued.weight_unit), 1.0))
    if market.module:
        label = with_unit("Profit", f"million {market.money_unit}")
        shown.append(("profit", label, MILLION))
    cases = [(valued.outcome, "", "C0", "-")]
    if valued.baseline:
        cases = [(valued.baseline, "no effect", GREY, "--"), (valued.outcome, "with it", "C0", "-")]
    plots = []
    for series, label, unit in shown:
        lines = [
            Line(years, np.quantile(getattr(accounts, series), QUANTILES, axis=0) / unit, *look)
            for accounts, *look in cases
        ]
        lowest = 1.1 * min(line.y.min() for line in lines)
        plots.append(Plot("Year", label, lines, by_year=True, lowest=lowest))
    caption = f"The projection {name}: medians, with 50% and 90% intervals{valued.label}."
    if valued.baseline:
        lines = [
            Line(years, valued.p_unusual(), "yield"),
            Line(years, valued.p_unusual("mmb"), "MMB", "C1", "--"),
        ]
        plots.append(Plot("Year", "Share of runs unusually low", lines, by_year=True))
        caption += " A run is unusually low if it is below 95% of those with no effect."
    return plots_figure(f"value-{name}", caption, plots, valued.label)


def valuation_note(valued: Valuation) -> str:
    sentences = [money_note(valued.market)]
    if valued.market.module:
        sentences.append(
            f"It is discounted to {valued.years[0]} at {100 * valued.discount_rate:g}% a year."
        )
    sentences.append(f"The runs vary in {' and in '.join(valued.uncertainties)}.")
    if not valued.outcome.landed.any():
        sentences.append("Nothing is landed under this rule.")
    if valued.baseline:
        found = [
            f"in {what} stands out from {year} on"
            if year
            else f"in {what} does not stand out by {valued.years[-1]}"
            for what, year in (
                ("yield", valued.stands_out("landed")),
                ("MMB", valued.stands_out("mmb")),
            )
        ]
        sentences.append(
            f"The loss {found[0]}, and that {found[1]}{valued.label}. It stands out once most runs "
            "with the survival effect are below 95% of those without it."
        )
    return " ".join(sentences)


def total_rows(valued: Valuation) -> list[dict[str, Any]]:
    money = millions(valued.market)
    names = {
        "yield": (with_unit("Total yield", valued.weight_unit), 1.0),
        "discounted_revenue": (with_unit("Discounted revenue", money), MILLION),
        "discounted_profit": (with_unit("Discounted profit", money), MILLION),
    }
    cases = {
        "projected": "With the effect" if valued.baseline else "Projected",
        "no_effect": "Without it",
        "loss": "Loss",
    }
    return [
        {
            "Quantity": names[name][0],
            "Case": cases[case],
            "Mean": float(values.mean()) / names[name][1],
            **{
                f"{q:.0%}": float(np.quantile(values, q)) / names[name][1]
                for q in (0.05, 0.5, 0.95)
            },
        }
        for name, by_case in valued.totals().items()
        for case, values in by_case.items()
    ]


def projected_rows(valued: Valuation) -> dict[str, Any]:
    """Means over the runs."""
    shown = [("Yield", "landed", valued.weight_unit, 1.0)]
    if valued.market.module:
        shown.append(("Profit", "profit", millions(valued.market), MILLION))
    columns: dict[str, Any] = {"Year": np.array(valued.years)}
    for title, name, unit, scale in shown:
        own = getattr(valued.outcome, name).mean(axis=0) / scale
        columns[with_unit(title, unit)] = own
        if valued.baseline:
            loss = getattr(valued.baseline, name).mean(axis=0) / scale - own
            columns[with_unit(f"{title} lost", unit)] = loss
    if valued.baseline:
        columns["Share of runs with unusually low yield"] = valued.p_unusual("landed")
    return columns
