"""The adult stock linked to its recruits and its market, at equilibrium."""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.best_f import TRIAL_F, best_f
from crabstock.analyses.economics.broods import economics_settings
from crabstock.analyses.economics.market import Market, market_of
from crabstock.api.advice import ReferencePoints, solve
from crabstock.api.steepness import SteepnessCurve, equilibrium_under, per_recruit, tune_to_proxies
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, best_outlook
from crabstock.assessment.harvest_rules import bmsy_period
from crabstock.assessment.outlook import Outlook
from crabstock.definition.years import Years
from crabstock.errors import located
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.report.content import Frame


class Equilibrium(NamedTuple):
    """A year at equilibrium under each directed F. The arrays broadcast together.

    Attributes
    ----------
    f : Array
        Instantaneous (yr⁻¹), of the directed fishery on fully selected males.
    exploitation_rate : Array
        1 - exp(-F).
    effort : Array
        In the economic module's unit; without one, the exploitation rate.
    recruits : Array
        Of all sexes, in the stock's unit of numbers.
    mmb, landed : Array
        MMB, and the directed fleets' retained catch, in the stock's unit of weight.
    revenue, cost, profit : Array
        In the module's currency; NaN without a module.
    """

    f: Array
    exploitation_rate: Array
    effort: Array
    recruits: Array
    mmb: Array
    landed: Array
    revenue: Array
    cost: Array
    profit: Array

    def table(self) -> Frame:
        """Give a row for each F, with the attributes as columns."""
        import pandas as pd

        return pd.DataFrame(dict(zip(self._fields, np.broadcast_arrays(*self), strict=True)))


class Optima(NamedTuple):
    """The equilibria at each reference point, for each level of survival.

    Attributes
    ----------
    survival : Array
        Before recruitment, relative to no effect.
    f35, msy, mey : Equilibrium
        At F35%, Fmsy and F_MEY. MSY is `msy.landed`, and MEY is `mey.profit`.
    break_even : Equilibrium
        At the highest F that loses no money; NaN if every F makes some.
    """

    survival: Array
    f35: Equilibrium
    msy: Equilibrium
    mey: Equilibrium
    break_even: Equilibrium

    def columns(self) -> dict[str, Array]:
        """Give the reference points under their keys in the JSON."""
        points = {name: getattr(self, name) for name in ("msy", "mey", "break_even")}
        columns = {
            "survival": self.survival,
            "f35": self.f35.f,
            **{f"f_{name}": point.f for name, point in points.items()},
            "msy": self.msy.landed,
            "mey": self.mey.profit,
            "profit_at_msy": self.msy.profit,
            "yield_at_mey": self.mey.landed,
        }
        for name, point in {"f35": self.f35, **points}.items():
            columns[f"exploitation_rate_{name}"] = point.exploitation_rate
            columns[f"effort_{name}"] = point.effort
            columns[f"mmb_{name}"] = point.mmb
        return columns

    def table(self) -> Frame:
        """Give `columns`, with a row for each level of survival."""
        import pandas as pd

        return pd.DataFrame(self.columns())


@attrs.frozen(eq=False, kw_only=True)
class Fishery:
    """A stock with its stock-recruit curve and its market.

    In every method, `survival` is that of a brood, relative to no effect. `years` are those whose
    recruits set the `proxies` for Fmsy and Bmsy.
    """

    form: str
    outlook: Outlook
    curve: SteepnessCurve
    proxies: ReferencePoints
    years: Years
    market: Market

    @property
    def spr(self) -> float:
        """MMB per recruit at the Fmsy proxy, as a share of that with no fishing or bycatch."""
        return float(self._spr(self.proxies.f_msy))

    def at(self, f: Array, survival: Array = 1.0) -> Equilibrium:
        """Find the equilibrium at each directed F (yr⁻¹); `survival` broadcasts against it."""
        f = np.asarray(f, dtype=float)
        recruits, outcome = equilibrium_under(self.outlook, self.curve, f, survival)
        rate = exploitation_rate(self.outlook.equilibrium_fishing.directed, f)
        landed = outcome.retained @ self.outlook.directed
        revenue, cost = self.market.accounts(rate, landed)
        effort = self.market.effort(rate)
        return Equilibrium(
            f, rate, effort, recruits, outcome.mmb, landed, revenue, cost, revenue - cost
        )

    def f_at_rate(self, rate: Array) -> Array:
        """Find the F that gives an exploitation rate."""
        return -np.log1p(-np.asarray(rate)) / _yearly(self.outlook.equilibrium_fishing.directed)

    def optima(self, survival: Array) -> Optima:
        """Find F35%, Fmsy, F_MEY and the break-even F at each level of survival."""
        survival = np.atleast_1d(np.asarray(survival, dtype=float))
        levels, back = np.unique(survival, return_inverse=True)
        trials = self.at(TRIAL_F, levels[:, None])
        f35 = solve(lambda f: levels * self._spr(f) - self.spr, 0.0, 2 * self.proxies.f_msy)
        f_msy = best_f(lambda f, s: self.at(f, s).landed, trials.landed, levels)
        f_mey = f_even = np.full(len(levels), np.nan)
        if self.market.module:
            f_mey = best_f(lambda f, s: self.at(f, s).profit, trials.profit, levels)
            f_even = self._break_even(trials.profit, levels)
        points = (self._where_known(f[back], survival) for f in (f35, f_msy, f_mey, f_even))
        return Optima(survival, *points)

    def _spr(self, f: Array) -> Array:
        return per_recruit(self.outlook, f).mmb * self.curve.r0 / self.curve.mmb0

    def _where_known(self, f: Array, survival: Array) -> Equilibrium:
        values = self.at(np.nan_to_num(f), survival)
        return Equilibrium(*(np.where(np.isnan(f), np.nan, value) for value in values))

    def _break_even(self, trial_profit: Array, survival: Array) -> Array:
        pays = trial_profit > 0
        last = len(TRIAL_F) - 1 - np.argmax(pays[:, ::-1], axis=1)
        ends = TRIAL_F[last], TRIAL_F[np.minimum(last + 1, len(TRIAL_F) - 1)]

        def profit(f: Array) -> Array:
            # With no costs, profit is exactly 0 at every F past the stock's collapse.
            point = self.at(f, survival)
            return np.where(point.landed > 0, point.profit, -1 - point.cost)

        # Under depensation profit jumps at the collapse, so stay on the side that pays.
        edge = solve(profit, *ends) * (1 - 1e-10)
        return np.select([pays[:, -1], pays.any(axis=1)], [np.nan, edge], 0.0)


def exploitation_rate(directed: Array, f: Array) -> Array:
    """Give the share of fully selected males that the directed fleets catch, 1 - exp(-F)."""
    return -np.expm1(-f * _yearly(directed))


def fishery_of(assessment: Assessment, form: Method | None = None) -> Fishery:
    """Link a stock to a curve whose steepness and R0 make Fmsy and Bmsy equal their proxies."""
    stock, settings = assessment.stock, economics_settings(assessment.stock)
    assessment.require_history("The economic analysis")
    market, method = market_of(stock), form or settings.form
    # Money comes from the crab that are really landed, whatever equation the OFL uses.
    outlook = attrs.evolve(best_outlook(assessment), swapped_catch_rates=False)
    advice = advise(assessment, proxy_rule(assessment), standard_errors=False)
    proxies = ReferencePoints(advice.bmsy, advice.f_msy, advice.mmb_per_recruit)
    where = f"{stock.where}, key economics.{'other_forms' if form else 'form'}"
    with located(where):
        curve = tune_to_proxies(outlook, method.create("stock-recruit", where), proxies)
    years = bmsy_period(advice.rule.create("harvest-rule")) or Years()
    return Fishery(
        form=method.name, outlook=outlook, curve=curve, proxies=proxies, years=years, market=market
    )


def proxy_rule(assessment: Assessment) -> Method:
    """Give the stated rule, or else Tier 3 over the years of the stock's harvest rule."""
    stated, rule = economics_settings(assessment.stock).proxy, advice_settings(assessment).rule
    if stated or rule.name == "tier3":
        return stated or rule
    return Method(
        "tier3", {key: rule.options[key] for key in ("years", "period") if key in rule.options}
    )


def _yearly(directed: Array) -> Array:
    """Give the year's F on males for each unit of F; `f_per_season` can make it more than 1."""
    return directed[..., 0].sum(axis=(-2, -1))
