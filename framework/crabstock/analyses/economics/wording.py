"""The tables and sentences that the command line and the report share."""

from typing import Any

import numpy as np

from crabstock.analyses.economics.broods import Broods
from crabstock.analyses.economics.fishery import Equilibrium, Fishery
from crabstock.analyses.economics.market import Market
from crabstock.analyses.economics.study import Economics
from crabstock.analyses.projection.valuation import Valuation
from crabstock.tables.formatting import format_cell, with_unit

MILLION = 1e6
Rows = list[dict[str, Any]]


def millions(market: Market) -> str:
    return f"million {market.terms.currency}"


def money_note(market: Market) -> str:
    if market.module is None:
        return "The stock has no economic module, so there is no revenue, cost or profit."
    return f"Money is in {market.money_unit}. Profit leaves out fixed costs."


def basis(found: Economics) -> str:
    """How the equilibria were found, and what their columns mean."""
    return (
        f"{curve_note(found.fishery, found.units.numbers)} F is instantaneous, and the "
        "exploitation rate is 1 - exp(-F), both of the directed fishery on fully selected males. "
        "Yield is its retained catch, and MEY its highest profit. "
        + money_note(found.fishery.market)
    )


def curve_note(fishery: Fishery, unit: str) -> str:
    curve, shares = fishery.curve, fishery.outlook.sex_shares
    who = "males"
    if len(shares) > 1:
        who = f"of both sexes, {format_cell(curve.r0 * shares[0])} of them males"
    return (
        f"The stock-recruit form is {fishery.form}, solved so that Fmsy is F{fishery.spr:.0%} and "
        f"Bmsy is B{fishery.spr:.0%}: steepness {float(curve.steepness):.3f}, and R0 "
        f"{' '.join(filter(None, [format_cell(curve.r0), unit]))} ({who})."
    )


def lag_note(broods: Broods) -> str:
    shares = enumerate(broods.lag_shares, 1)
    return ", ".join(f"{share:.1%} after {lag} years" for lag, share in shares if share >= 5e-4)


def equilibrium_rows(found: Economics, points: Equilibrium) -> Rows:
    market, weight = found.fishery.market, found.units.weight
    columns = {"F": points.f, "Exploitation rate": points.exploitation_rate}
    if market.terms.effort_unit:
        columns[with_unit("Effort", market.effort_unit)] = points.effort
    lives = ~(points.mmb < 1e-8 * found.fishery.curve.mmb0)  # so that a collapse shows as 0
    for name, values in (("MMB", points.mmb), ("Yield", points.landed)):
        columns[with_unit(name, weight)] = values * lives
    if market.module:
        money = {"Revenue": points.revenue, "Cost": points.cost, "Profit": points.profit}
        for name, values in money.items():
            # To the nearest unit of currency, so that breaking even shows as 0.
            columns[with_unit(name, millions(market))] = np.round(values) / MILLION + 0.0
    return _rows(columns)


def reference_rows(found: Economics) -> Rows:
    points = {found.f35_label: found.baseline.f35, "MSY": found.baseline.msy}
    if found.fishery.market.module:
        points |= {"MEY": found.baseline.mey, "Break-even": found.baseline.break_even}
    return [{"At": name, **equilibrium_rows(found, point)[0]} for name, point in points.items()]


def year_rows(found: Economics) -> Rows:
    optima, market = found.by_year, found.fishery.market
    if optima is None:
        return []
    columns = {
        "Brood year": found.years,
        "Survival": optima.survival,
        found.f35_label: optima.f35.f,
        "Fmsy": optima.msy.f,
        with_unit("MSY", found.units.weight): optima.msy.landed,
        with_unit("MSY effort", market.effort_unit): optima.msy.effort,
    }
    if market.module:
        columns |= {
            "Fmey": optima.mey.f,
            with_unit("MEY", millions(market)): optima.mey.profit / MILLION,
            with_unit("MEY effort", market.effort_unit): optima.mey.effort,
            with_unit("Break-even effort", market.effort_unit): optima.break_even.effort,
        }
    return _rows(columns)


def vanishing_note(found: Economics) -> str:
    names = {"f35": found.f35_label, "mey": "MEY", "msy": "MSY"}
    parts = [
        f"{names[key]} reaches zero in {year}"
        if year
        else f"{names[key]} is above zero to {found.years[-1]}"
        for key, year in found.first_zero().items()
        if key != "mey" or found.fishery.market.module
    ]
    return (
        f"{'; '.join(parts)}{found.label}. Each year is the equilibrium that its survival would "
        f"give if it lasted. {found.f35_label} is against the unfished stock with no effect."
    )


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


def total_rows(valued: Valuation) -> Rows:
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


def projected_rows(valued: Valuation) -> Rows:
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
    return _rows(columns)


def _rows(columns: dict[str, Any]) -> Rows:
    lists = [np.ravel(values).tolist() for values in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
