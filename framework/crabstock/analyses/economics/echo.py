"""The `[economics]` table as it was understood, for `crabstock check`."""

from collections.abc import Iterator

import numpy as np

from crabstock.analyses.economics.broods import Broods, economics_settings
from crabstock.analyses.economics.market import Market, market_of
from crabstock.analyses.economics.study import check_economics
from crabstock.definition.stock import Stock
from crabstock.tables.formatting import format_cell


def echo_economics(stock: Stock) -> Iterator[tuple[str, str]]:
    """Give keys and values. Prices and survival are worked out, so that a wrong unit shows."""
    settings, broods = economics_settings(stock), check_economics(stock)
    others = ", ".join(form.name for form in settings.other_forms)
    yield "stock-recruit form", settings.form.name + f", shown beside {others}" * bool(others)
    yield "tuned to", settings.proxy.name if settings.proxy else "tier3"
    yield "sigma_r", "from the fit" if settings.sigma_r is None else f"{settings.sigma_r:g}"
    if settings.module:
        yield "module", settings.module.name
        yield from _prices(market_of(stock), stock.units.weight)
        yield "discount rate", f"{100 * settings.discount_rate:g}% a year"
    if broods:
        yield from _survival(broods)


def _prices(market: Market, weight: str) -> Iterator[tuple[str, str]]:
    rate = np.array(0.1)
    revenue, cost = (format_cell(float(x)) for x in market.accounts(rate, np.array(1.0)))
    effort = f"{format_cell(float(market.effort(rate)))} {market.effort_unit}"
    yield "money", market.money_unit
    yield "revenue", f"{revenue} for each '{weight}' landed"
    at = "at an exploitation rate of 0.1"
    yield "cost", f"{cost} {at}" + f", or {effort}" * bool(market.terms.effort_unit)


def _survival(broods: Broods) -> Iterator[tuple[str, str]]:
    model, years = broods.model, broods.years
    yield "stages", f"{', '.join(model.names)}, in steps of {model.step_days:g} days"
    yield "embryos that recruit", f"{float(model.overall_survival):.3g}: {broods.describe_lags()}"
    yield "survival effect", broods.describe()
    shown = np.unique(years[[0, len(years) // 2, -1]])
    pairs = zip(broods.best_survival(shown), shown, strict=True)
    yield "relative survival", ", ".join(f"{value:.3f} in {year}" for value, year in pairs)
    experiment = broods.calibration.experiment if broods.calibration else None
    for tank in experiment.tanks if experiment else ():
        role = "control" if experiment and tank in experiment.controls else "treatment"
        left = f"{tank.alive[-1]} of {tank.alive[0]} alive on day {tank.days[-1]:g}"
        yield f"tank {tank.name}", f"{role}, pH {tank.ph:g}, {len(tank.days)} counts, {left}"
