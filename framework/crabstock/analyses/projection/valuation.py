"""Yield and profit through a projection, and what the survival effect takes from them."""

from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.economics.broods import QUANTILES, Broods, economics_settings
from crabstock.analyses.economics.fishery import exploitation_rate
from crabstock.analyses.economics.market import Market, market_of
from crabstock.batch import Batch
from crabstock.numerics.arrays import Array
from crabstock.report.warnings import merged

if TYPE_CHECKING:
    import pandas as pd

    from crabstock.analyses.projection.results import Projection

_UNUSUAL = 0.05


class Accounts(NamedTuple):
    """By (run, year). `landed` is what the directed fleets retain."""

    mmb: Array
    landed: Array
    exploitation_rate: Array
    revenue: Array
    cost: Array
    profit: Array


@attrs.frozen(eq=False, kw_only=True)
class Valuation:
    """`baseline` is the same runs, with the same random numbers, without the survival effect.

    It is None if the projection carries no effect.
    """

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
        """By run: the sum over years, as it is worth in the first."""
        return values @ (1 + self.discount_rate) ** -np.arange(len(self.years), dtype=float)

    def totals(self) -> dict[str, dict[str, Array]]:
        """By run: each total as `projected`, with `no_effect`, and the `loss` between them."""
        totals = {name: {"projected": own} for name, own in self._totals(self.outcome).items()}
        for name, other in self._totals(self.baseline).items() if self.baseline else ():
            totals[name] |= {"no_effect": other, "loss": other - totals[name]["projected"]}
        return totals

    def p_unusual(self, series: str = "landed") -> Array:
        """By year: the share of runs below the 5% quantile of those without the effect."""
        usual = np.quantile(getattr(self.baseline or self.outcome, series), _UNUSUAL, axis=0)
        return (getattr(self.outcome, series) < usual * (1 - 1e-9)).mean(axis=0)

    def stands_out(self, series: str = "landed") -> int | None:
        """The year from which most runs are unusually low in every year; None if there is none."""
        hidden = np.flatnonzero(self.p_unusual(series) <= 0.5)
        first = hidden[-1] + 1 if len(hidden) else 0
        return self.years[first] if first < len(self.years) else None

    def table(self) -> "pd.DataFrame":
        """The mean and quantiles of each quantity, by case and year."""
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
        def by_year(values: Array) -> dict[int, float]:
            return dict(zip(self.years, values.tolist(), strict=True))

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
                name: {level: by_year(values) for level, values in spread.items()}
                for name, spread in by_name.items()
            }
        if self.baseline:
            summary["stands_out"] = {"yield": self.stands_out(), "mmb": self.stands_out("mmb")}
            summary["p_unusual_yield"] = by_year(self.p_unusual())
        return summary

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
class _Unharmed:
    lag_shares: Array

    def survival(self, runs: Array, brood_years: Array) -> Array:
        return np.ones((len(runs), len(brood_years)))


def value_projection(projection: "Projection", batch: Batch | None = None) -> Valuation:
    """Price a projection's runs. If they carry a survival effect, run them again without it."""
    from crabstock.analyses.projection.projecting import run_under

    setup, stock = projection.setup, projection.setup.assessment.stock
    settings, market, broods = economics_settings(stock), market_of(stock), setup.broods
    baseline = None
    if broods is not None:
        unharmed = attrs.evolve(setup, broods=_Unharmed(broods.lag_shares))
        name = f"{projection.name} without the effect"
        baseline = _accounts(run_under(unharmed, name, projection.settings.rule, batch), market)
    own = broods if isinstance(broods, Broods) else None
    uncertainties = ["recruitment"]
    if setup.draws.thetas is not None and setup.draws.count > 1:
        uncertainties.append(f"the parameters (from {setup.draws.description})")
    if own and own.calibration and own.calibration.replicates:
        uncertainties.append(f"the calibration to {own.calibration.source}")
    doubts = (*own.warnings, *_lag_warnings(own, stock.regimes.lag)) if own else ()
    return Valuation(
        years=projection.years,
        outcome=_accounts(projection, market),
        baseline=baseline,
        market=market,
        discount_rate=settings.discount_rate,
        weight_unit=stock.units.weight,
        uncertainties=tuple(uncertainties),
        label=own.label if own else "",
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


def _accounts(projection: "Projection", market: Market) -> Accounts:
    world = projection.setup.world
    by_draw = world.outlook.fishing.directed
    by_run = by_draw.repeat(world.replicates, axis=0) if by_draw.ndim > 3 else by_draw
    rate = exploitation_rate(by_run, projection.f.T).T
    revenue, cost = market.accounts(rate, projection.retained)
    return Accounts(projection.mmb, projection.retained, rate, revenue, cost, revenue - cost)


def _spread(by_run: Array) -> dict[str, Array]:
    quantiles = zip(map(str, QUANTILES), np.quantile(by_run, QUANTILES, axis=0), strict=True)
    return {"mean": by_run.mean(axis=0), **dict(quantiles)}
