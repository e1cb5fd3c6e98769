"""What is shown of yield and profit at equilibrium, without and with the survival effect."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.currency import in_currency
from crabstock.analyses.economics import figures
from crabstock.analyses.economics.fishery import Equilibrium, Fishery, Optima
from crabstock.analyses.economics.market import MILLION, millions, money_note
from crabstock.analyses.economics.noise import VariableRecruitment
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.economics.losses import Losses
    from crabstock.analyses.economics.study import Economics

_RATES = {"F": "F (yr⁻¹)", "Fmsy": "Fmsy (yr⁻¹)", "Fmey": "F_MEY (yr⁻¹)"}
_COLLAPSED = 1e-8  # of unfished MMB, below which a table shows 0
_IF_IT_LASTED = (
    "Each brood year is shown as the equilibrium that its survival would give if it lasted."
)


def chapter(result: "Economics") -> Chapter:
    """Lay out the equilibria, and then any survival effect and any variable recruitment."""
    fisheries = [result.fishery, *result.other_fisheries]
    points = "Reference points with no survival effect."
    curve = "The equilibrium at each level of effort, with no survival effect."
    efforts = _equilibria(result, result.curve(count=41))
    forms = [_stock_recruit(result, fishery) for fishery in fisheries]
    blocks: list[Block] = [
        Text(_basis(result)),
        _table("economics-reference-points", points, _reference_points(result)),
        figures.against_effort(result, fisheries),
        _table("economics-against-effort", curve, efforts, folded=True),
        _table("economics-stock-recruit", "The stock-recruit curves.", forms),
    ]
    if result.broods and result.by_year:
        caption = f"Reference points at each brood year's survival{result.label}."
        blocks += [
            Heading(f"Under the survival effect{result.label}"),
            Text(_first_zeros(result)),
            figures.against_survival(result),
            figures.through_time(result, result.by_year),
            _table("economics-by-year", caption, _by_year(result, result.by_year), folded=True),
        ]
        if bands := result.bands():
            blocks.append(figures.with_bootstrap(result, bands))
    if result.noise:
        blocks += _variable_recruitment(result, result.noise)
    whole = Chapter("Yield and profit", figures.marked(blocks, result.label))
    return in_currency(whole, result.fishery.outlook.currency.name(result.units.size))


def losses_chapter(losses: "Losses") -> Chapter:
    """Lay out the shares of MSY and MEY that are lost."""
    headings = ["Brood year", "Relative survival", "Share of MSY lost", "Share of MEY lost"]
    caption = f"Equilibrium losses to the survival effect, by brood year{losses.label}."
    shares = {"MSY": losses.msy_lost, "MEY": losses.mey_lost}
    lines = [
        figures.Line(losses.years, lost, name, f"C{i}", "--" if i else "-")
        for i, (name, lost) in enumerate(shares.items())
        if not np.isnan(lost).all()
    ]
    plot = figures.Plot("Brood year", "Share lost", lines, by_year=True)
    blocks: list[Block] = [
        Text(f"{losses.headline()}. {_IF_IT_LASTED}"),
        even_table("losses", caption, losses.table().set_axis(headings, axis="columns")),
        figures.plots_figure("losses", caption, [plot], losses.label),
    ]
    return Chapter("Losses to the survival effect", figures.marked(blocks, losses.label))


def _table(name: str, caption: str, data: Any, folded: bool = False) -> Table:
    import pandas as pd

    table = even_table(name, caption, pd.DataFrame(data), folded=folded)
    return attrs.evolve(table, labels={**_RATES, "Survival": "Relative survival"})


def _basis(result: "Economics") -> str:
    """Say how the equilibria were found, and what their columns mean."""
    fishery, curve, shares = result.fishery, result.fishery.curve, result.fishery.outlook.sex_shares
    r0, sexes = f"{format_cell(curve.r0)} {result.units.numbers}".strip(), "males"
    if len(shares) > 1:
        sexes = f"of both sexes, {format_cell(curve.r0 * shares[0])} of them males"
    return (
        f"The {fishery.form.title()} stock-recruit curve is solved so that Fmsy is "
        f"{result.f35_label} and Bmsy is B{fishery.spr:.0%}. Its steepness is "
        f"{float(curve.steepness):.3f}, and R0 is {r0} ({sexes}). F is instantaneous, and the "
        "exploitation rate is 1 - exp(-F); both are those of the directed fishery on fully "
        "selected males. Yield is its retained catch, and the maximum economic yield (MEY) is its "
        f"highest profit. {money_note(fishery.market)}"
    )


def _equilibria(result: "Economics", points: Equilibrium) -> Mapping[str, Any]:
    market, weight = result.fishery.market, result.units.weight
    columns = {"F": points.f, "Exploitation rate": points.exploitation_rate}
    if market.terms.effort_unit:
        columns[with_unit("Effort", market.effort_unit)] = points.effort
    lives = ~(points.mmb < _COLLAPSED * result.fishery.curve.mmb0)
    for name, values in (("MMB", points.mmb), ("Yield", points.landed)):
        columns[with_unit(name, weight)] = values * lives
    if market.module:
        money = {"Revenue": points.revenue, "Cost": points.cost, "Profit": points.profit}
        for name, values in money.items():
            # To the nearest unit of currency, so that breaking even shows as 0.
            columns[with_unit(name, millions(market))] = np.round(values) / MILLION + 0.0
    return columns


def _reference_points(result: "Economics") -> list[dict[str, Any]]:
    points = {result.f35_label: result.baseline.f35, "MSY": result.baseline.msy}
    if result.fishery.market.module:
        points |= {"MEY": result.baseline.mey, "Break-even": result.baseline.break_even}
    return [
        {"At": name, **{key: values[0] for key, values in _equilibria(result, point).items()}}
        for name, point in points.items()
    ]


def _stock_recruit(result: "Economics", fishery: Fishery) -> dict[str, Any]:
    curve, shares, units = fishery.curve, fishery.outlook.sex_shares, result.units
    both = {with_unit("R0, both sexes", units.numbers): float(curve.r0)} if len(shares) > 1 else {}
    return {
        "Form": fishery.form,
        "Steepness": float(curve.steepness),
        **both,
        with_unit("R0, males", units.numbers): float(curve.r0 * shares[0]),
        with_unit("Unfished MMB", units.weight): float(curve.mmb0),
        "Bmsy / unfished MMB": float(fishery.proxies.bmsy / curve.mmb0),
    }


def _by_year(result: "Economics", optima: Optima) -> Mapping[str, Any]:
    market = result.fishery.market
    columns = {
        "Brood year": result.years,
        "Survival": optima.survival,
        result.f35_label: optima.f35.f,
        "Fmsy": optima.msy.f,
        with_unit("MSY", result.units.weight): optima.msy.landed,
        with_unit("MSY effort", market.effort_unit): optima.msy.effort,
    }
    if market.module:
        columns |= {
            "Fmey": optima.mey.f,
            with_unit("MEY", millions(market)): optima.mey.profit / MILLION,
            with_unit("MEY effort", market.effort_unit): optima.mey.effort,
            with_unit("Break-even effort", market.effort_unit): optima.break_even.effort,
        }
    return columns


def _first_zeros(result: "Economics") -> str:
    names, last = {"f35": result.f35_label, "mey": "MEY", "msy": "MSY"}, result.years[-1]
    parts = [
        f"{names[key]} " + (f"reaches zero in {year}" if year else f"stays above zero to {last}")
        for key, year in result.first_zero().items()
        if key != "mey" or result.fishery.market.module
    ]
    return (
        f"{'; '.join(parts)}{result.label}. {_IF_IT_LASTED} {result.f35_label} is measured against "
        "the unfished stock with no survival effect."
    )


def _variable_recruitment(result: "Economics", noise: VariableRecruitment) -> list[Block]:
    import pandas as pd

    tables = {case: yields.table() for case, yields in noise.cases.items()}
    frame, loss = pd.concat(tables, names=["Case", None]), noise.summary()["peak_loss"]
    quantiles = with_unit("Quantiles of yield", result.units.weight)
    caption = f"{quantiles} after 100 years of variable recruitment{result.label}."
    return [
        Heading("When recruitment varies"),
        Text(
            f"With an SD of {noise.sigma_r:.3f} in log recruitment, the peak of median yield is "
            f"about {abs(loss):.0%} {'below' if loss >= 0 else 'above'} MSY, over 1,000 runs."
        ),
        figures.with_noise(result, noise.cases),
        even_table("economics-with-noise", caption, frame.reset_index("Case"), folded=True),
    ]
