"""The tables and sentences that the command line and the report share."""

from typing import Any

import numpy as np

from crabstock.analyses.economics.broods import Broods
from crabstock.analyses.economics.fishery import Equilibrium, Fishery
from crabstock.analyses.economics.market import MILLION, millions, money_note
from crabstock.analyses.economics.study import Economics
from crabstock.tables.formatting import format_cell, with_unit

Rows = list[dict[str, Any]]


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


def _rows(columns: dict[str, Any]) -> Rows:
    lists = [np.ravel(values).tolist() for values in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
