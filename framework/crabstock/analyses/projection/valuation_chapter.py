"""Yield and profit through each projection that carries the economics."""

import numpy as np

from crabstock.analyses.economics import wording
from crabstock.analyses.economics.figures import Line, Plot, marked, plots_figure
from crabstock.analyses.economics.study import QUANTILES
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
                + wording.valuation_note(valued)
            ),
            Table(
                f"value-{name}",
                f"Totals over {span}{label}.",
                pd.DataFrame(wording.total_rows(valued)),
            ),
            _figure(name, valued),
            even_table(
                f"value-{name}-by-year",
                f"Means over the runs, by year{label}.",
                pd.DataFrame(wording.projected_rows(valued)),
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
        shown.append(("profit", label, wording.MILLION))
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
