"""Yield and profit through a projection, and what the survival effect takes from them."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.economics.broods import Broods, economics_settings
from crabstock.analyses.economics.fishery import exploitation_rate
from crabstock.analyses.economics.market import Market, discounted, market_of
from crabstock.analyses.projection.projecting import run_under
from crabstock.analyses.projection.results import QUANTILES, Projection, by_year
from crabstock.batch import Batch
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged

_UNUSUAL = 0.05  # the quantile of the runs with no effect below which a run is unusually low


class Accounts(NamedTuple):
    """A projection's yield and money. Each array is (run, year).

    Attributes
    ----------
    mmb, landed : Array
        MMB and the directed fleets' retained catch, in the stock's unit of weight.
    exploitation_rate : Array
        1 - exp(-F), of the directed fishery on fully selected males.
    revenue, cost, profit : Array
        In the economic module's currency, undiscounted. Fixed costs are left out.
    """

    mmb: Array
    landed: Array
    exploitation_rate: Array
    revenue: Array
    cost: Array
    profit: Array


@attrs.frozen(eq=False, kw_only=True)
class Valuation(Result):
    """Yield and profit through a projection, with and without the survival effect.

    Attributes
    ----------
    projection : Projection
        The runs that are valued.
    years : range
        The projected years.
    outcome : Accounts
        Of the runs as they were projected.
    baseline : Accounts or None
        Of the same runs, with the same random numbers, without the survival effect. It is None if
        the projection carries no effect.
    market : Market
        The prices and costs.
    discount_rate : float
        Per year, as a proportion.
    weight_unit : str
        The unit of yield and MMB.
    uncertainties : tuple of str
        What varies among the runs.
    label : str
        What a caption must add if the survival effect comes of simulated data.
    warnings : tuple of str
        Doubts about the survival effect, and then the projection's.
    """

    projection: Projection
    years: range
    outcome: Accounts
    baseline: Accounts | None
    market: Market
    discount_rate: float
    weight_unit: str
    uncertainties: tuple[str, ...]
    label: str = ""
    warnings: tuple[str, ...] = ()

    def discounted(self, values: Array) -> Array:
        """Give the net present value in the first projected year.

            NPV = sum over t of values[t] / (1 + discount_rate)^t,  t = 0, 1, ...

        Parameters
        ----------
        values : Array
            (run, year).

        Returns
        -------
        Array
            By run.
        """
        return discounted(values, self.discount_rate)

    def totals(self) -> dict[str, dict[str, Array]]:
        """Sum yield, and any discounted revenue and profit, over the years.

        Returns
        -------
        dict of dict of Array
            By quantity, then by case (`projected`, and any `no_effect` and `loss`), then by run.
        """
        totals = {name: {"projected": sums} for name, sums in self._totals(self.outcome).items()}
        for name, other in self._totals(self.baseline).items() if self.baseline else ():
            totals[name] |= {"no_effect": other, "loss": other - totals[name]["projected"]}
        return totals

    def p_unusual(self, series: str = "landed") -> Array:
        """Give the probability of falling below the 5% quantile of the runs without the effect.

        Parameters
        ----------
        series : str, optional
            A field of `Accounts`, such as "landed" or "mmb".

        Returns
        -------
        Array
            By year.
        """
        usual = np.quantile(getattr(self.baseline or self.outcome, series), _UNUSUAL, axis=0)
        return (getattr(self.outcome, series) < usual * (1 - 1e-9)).mean(axis=0)

    def stands_out(self, series: str = "landed") -> int | None:
        """Find when the effect emerges from the variation that there would be without it.

        Parameters
        ----------
        series : str, optional
            A field of `Accounts`, such as "landed" or "mmb".

        Returns
        -------
        int or None
            The year from which `p_unusual` stays above 0.5; None if there is none.
        """
        hidden = np.flatnonzero(self.p_unusual(series) <= 0.5)
        first = hidden[-1] + 1 if len(hidden) else 0
        return self.years[first] if first < len(self.years) else None

    def table(self) -> Frame:
        """Give the mean and quantiles over the runs.

        Returns
        -------
        pandas.DataFrame
            A row for each case, quantity and year.
        """
        import pandas as pd

        rows = [
            (case, name, year, *values)
            for case, by_name in self._spreads().items()
            for name, spread in by_name.items()
            for year, *values in zip(self.years, *spread.values(), strict=True)
        ]
        levels = [f"{q:.0%}" for q in QUANTILES]
        return pd.DataFrame(rows, columns=["case", "quantity", "year", "mean", *levels])

    def summary(self) -> dict[str, Any]:
        """Give the findings as plain data.

        Returns
        -------
        dict
            With `totals`, and each case's means and quantiles by year.
        """
        summary: dict[str, Any] = {
            "units": {"weight": self.weight_unit, **self.market.summary()},
            "discount_rate": self.discount_rate,
            "uncertainties": self.uncertainties,
            "simulated_tanks": bool(self.label),
            "warnings": list(self.warnings),
            "totals": {
                name: {case: _spread(values) for case, values in by_case.items()}
                for name, by_case in self.totals().items()
            },
        }
        for case, by_name in self._spreads().items():
            summary[case] = {
                name: {level: by_year(self.years, values) for level, values in spread.items()}
                for name, spread in by_name.items()
            }
        if self.baseline:
            summary["stands_out"] = {"yield": self.stands_out(), "mmb": self.stands_out("mmb")}
            summary["p_unusual_yield"] = by_year(self.years, self.p_unusual())
        return summary

    def headline(self) -> str:
        """Give the mean total yield, and any that the survival effect takes."""
        from crabstock.analyses.projection.valuation_chapter import headline

        return headline(self)

    def chapter(self) -> Chapter:
        """Lay out the totals, and yield, MMB and profit by year."""
        from crabstock.analyses.projection.valuation_chapter import chapter

        return chapter([self])

    def _totals(self, accounts: Accounts) -> dict[str, Array]:
        totals = {"yield": accounts.landed.sum(axis=1)}
        if self.market.module:
            totals["discounted_revenue"] = self.discounted(accounts.revenue)
            totals["discounted_profit"] = self.discounted(accounts.profit)
        return totals

    def _spreads(self) -> dict[str, dict[str, dict[str, Array]]]:
        names = {"yield": "landed", "mmb": "mmb"}
        if self.market.module:
            names |= {name: name for name in ("revenue", "cost", "profit")}
        cases = {"projected": self.outcome}
        if self.baseline:
            loss = Accounts(*map(np.subtract, self.baseline, self.outcome))
            cases |= {"no_effect": self.baseline, "loss": loss}
        return {
            case: {key: _spread(getattr(accounts, name)) for key, name in names.items()}
            for case, accounts in cases.items()
        }


@attrs.frozen(eq=False)
class _NoEffect:
    lag_shares: Array

    def survival(self, runs: Array, brood_years: Array) -> Array:
        return np.ones((len(runs), len(brood_years)))


def value_projection(projection: Projection, batch: Batch | None = None) -> Valuation:
    """Price a projection's runs. If they carry a survival effect, run them again without it.

    Parameters
    ----------
    projection : Projection
        What `project` gave, usually with `economics=True`.
    batch : Batch, optional
        Where the runs without the effect go.

    Returns
    -------
    Valuation
        Yield alone, if the stock has no economic module.

    Raises
    ------
    MissingInformationError
        If the stock has no `[economics]` table.
    """
    setup, stock = projection.setup, projection.setup.assessment.stock
    settings, market, broods = economics_settings(stock), market_of(stock), setup.broods
    baseline = None
    if broods is not None:
        no_effect = attrs.evolve(setup, broods=_NoEffect(broods.lag_shares))
        name = f"{projection.name} without the effect"
        baseline = _accounts(run_under(no_effect, name, projection.settings.rule, batch), market)
    effect = broods if isinstance(broods, Broods) else None
    uncertainties = ["recruitment"]
    if setup.draws.thetas is not None and setup.draws.count > 1:
        uncertainties.append(f"the parameters (from {setup.draws.description})")
    if effect and effect.calibration and effect.calibration.replicates:
        uncertainties.append(f"the calibration to {effect.calibration.source}")
    doubts = (*effect.warnings, *_lag_warnings(effect, stock.regimes.lag)) if effect else ()
    return Valuation(
        projection=projection,
        years=projection.years,
        outcome=_accounts(projection, market),
        baseline=baseline,
        market=market,
        discount_rate=settings.discount_rate,
        weight_unit=stock.units.weight,
        uncertainties=tuple(uncertainties),
        label=effect.label if effect else "",
        warnings=merged(doubts, projection.warnings),
    )


def _lag_warnings(broods: Broods, stated: int | None) -> tuple[str, ...]:
    usual = int(np.argmax(broods.lag_shares)) + 1
    if stated in (None, usual):
        return ()
    return (
        f"By the pre-recruit stages most of a brood recruits after {usual} years, but regimes.lag "
        f"is {stated}. Check that the stages are this stock's.",
    )


def _accounts(projection: Projection, market: Market) -> Accounts:
    model = projection.setup.operating_model
    by_draw = model.outlook.fishing.directed
    by_run = by_draw.repeat(model.replicates, axis=0) if by_draw.ndim > 3 else by_draw
    rate = exploitation_rate(by_run, projection.f.T).T
    revenue, cost = market.accounts(rate, projection.retained)
    return Accounts(projection.mmb, projection.retained, rate, revenue, cost, revenue - cost)


def _spread(by_run: Array) -> dict[str, Array]:
    quantiles = zip(map(str, QUANTILES), np.quantile(by_run, QUANTILES, axis=0), strict=True)
    return {"mean": by_run.mean(axis=0), **dict(quantiles)}
