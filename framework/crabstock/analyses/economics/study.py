"""Yield and profit at equilibrium: with no survival effect, and for each year's survival."""

from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.best_f import HIGHEST_F
from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.economics.broods import (
    QUANTILES,
    Broods,
    broods_from,
    broods_of,
    economics_settings,
)
from crabstock.analyses.economics.fishery import Equilibrium, Fishery, Optima, fishery_of
from crabstock.analyses.economics.market import market_of
from crabstock.analyses.economics.noise import VariableRecruitment, noisy_yields, recruitment_sd
from crabstock.api.projection import single_lag
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.batch.keys import may_remember
from crabstock.definition.stock import Stock, Units
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.tables.formatting import format_cell

_VANISHING = ("f35", "mey", "msy")


@attrs.frozen(eq=False, kw_only=True)
class Economics(Result):
    """Yield and profit at equilibrium, with no survival effect and at each brood year's survival.

    `plot()` draws yield and profit against effort, and `figures()` lists the other figures.

    Attributes
    ----------
    fishery : Fishery
        The stock with its stock-recruit curve and its market.
    broods : Broods or None
        The pre-recruit stages and the survival effect, if the stock has one.
    units : Units
        The stock's.
    baseline : Optima
        The reference points with no survival effect, as arrays of one value.
    years : Array
        (year,): the brood years that the effect covers; empty without one.
    by_year : Optima or None
        (year,): the reference points that each year's survival would give if it lasted.
    inherited : tuple of str
        The warnings of the fit and the advice, after any about a part that is left out.
    other_fisheries : tuple of Fishery
        Under each of `other_forms`. Only `analyse` and a report work them out.
    noise : VariableRecruitment or None
        Yield when recruitment varies. Only `analyse` and a report work it out.
    """

    fishery: Fishery
    broods: Broods | None
    units: Units
    baseline: Optima
    years: Array
    by_year: Optima | None
    inherited: tuple[str, ...] = ()
    other_fisheries: tuple[Fishery, ...] = ()
    noise: VariableRecruitment | None = None

    @property
    def f35_label(self) -> str:
        """The name of the Fmsy proxy, by the share of MMB per recruit that it leaves: "F35%"."""
        return f"F{self.fishery.spr:.0%}"

    @property
    def label(self) -> str:
        """Words to follow a title if the effect is calibrated to simulated tanks; else empty."""
        return self.broods.label if self.broods else ""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the calibration and the optima, and then those `inherited`."""
        doubts = list(self.broods.warnings if self.broods else ())
        f_msy, proxy = self.baseline.msy.f[0], float(self.fishery.proxies.f_msy)
        if abs(f_msy / proxy - 1) > 1e-3:
            doubts.append(
                f"The equilibrium yield curve is level at the Fmsy proxy, {proxy:.4g}, but is "
                f"highest at an F of {f_msy:.4g}. Try another stock-recruit form."
            )
        if self.baseline.mey.f[0] == 0:
            doubts.append(
                "No effort makes a profit, even with no survival effect. Check the costs."
            )
        if self.baseline.mey.f[0] >= HIGHEST_F:
            doubts.append(f"Profit still rises at an F of {HIGHEST_F:g}, where the search ends.")
        return merged(doubts, self.inherited)

    def rates(self, count: int = 101) -> Array:
        """Space exploitation rates from 0 to just past the stock's collapse, or else to 0.99.

        Parameters
        ----------
        count : int
            How many.

        Returns
        -------
        Array
            (count,)
        """
        trials = np.linspace(0, 0.99, 100)
        lives = self.fishery.at(self.fishery.f_at_rate(trials)).recruits > 0
        return np.linspace(0, min(trials[lives][-1] + 0.02, 0.99), count)

    def curve(self, survival: float = 1.0, count: int = 101) -> Equilibrium:
        """Find yield, revenue, cost and profit against effort.

        Parameters
        ----------
        survival : float
            Before recruitment, relative to no effect.
        count : int
            The number of exploitation rates, spaced as in `rates`.

        Returns
        -------
        Equilibrium
            Arrays of shape (count,), with a `table()`.
        """
        return self.fishery.at(self.fishery.f_at_rate(self.rates(count)), survival)

    def first_zero(self) -> dict[str, int | None]:
        """Find the first brood year in which F35%, MEY and MSY are each 0.

        Returns
        -------
        dict
            The year, or None, under "f35", "mey" and "msy". It is empty with no survival effect.
        """
        columns = self.by_year.columns() if self.by_year else {}
        zeros = {name: self.years[columns[name] <= 0] for name in _VANISHING if columns}
        return {name: int(years[0]) if len(years) else None for name, years in zeros.items()}

    def bands(self) -> dict[str, Array]:
        """Find the reference points at the bootstrap's quantiles of survival.

        Returns
        -------
        dict of Array
            (quantile, year) for each column of `table`, at 5, 25, 50, 75 and 95%. It is empty
            without a bootstrap.
        """
        if not (self.broods and self.broods.calibration and self.broods.calibration.replicates):
            return {}
        survival = np.quantile(self.broods.survival_draws(self.years), QUANTILES, axis=0)
        columns = self.fishery.optima(survival.ravel()).columns()
        return {name: values.reshape(survival.shape) for name, values in columns.items()}

    def sample_years(self) -> dict[int, float]:
        """Give five years and their survival; over a century, those 0, 20, 40, 60 and 80 in."""
        rows = np.arange(5) * (len(self.years) - 1) // 5
        by_year = self.by_year
        return {int(self.years[i]): float(by_year.survival[i]) for i in rows} if by_year else {}

    def headline(self) -> str:
        """Give MSY and any MEY, with no survival effect."""
        msy, mey, market = self.baseline.msy, self.baseline.mey, self.fishery.market
        profit = f", MEY {format_cell(mey.profit[0])} {market.money_unit}" * bool(market.module)
        return f"MSY {format_cell(msy.landed[0])} {self.units.weight} at F {msy.f[0]:.3g}{profit}"

    def chapter(self) -> Chapter:
        """Lay out the reference points and the curves of yield and profit."""
        from crabstock.analyses.economics.chapter import chapter

        return chapter(self)

    def chapters(self) -> list[Chapter]:
        """List the chapter on survival before recruitment, if any, and then `chapter`."""
        from crabstock.analyses.economics.pre_recruits_chapter import chapter

        return [chapter(self.broods), self.chapter()] if self.broods else [self.chapter()]

    def table(self) -> Frame:
        """Give the reference points by brood year.

        Returns
        -------
        pandas.DataFrame
            With the keys of the JSON as columns. It has no rows without a survival effect;
            `baseline.table()` has the reference points for that case.
        """
        import pandas as pd

        return pd.DataFrame(
            {"year": self.years, **(self.by_year.columns() if self.by_year else {})}
        )

    def summary(self) -> dict[str, Any]:
        """Give what `crabstock economics --json` prints.

        Returns
        -------
        dict
            The keys outside `by_year` are with no survival effect.
        """
        curve, broods = self.fishery.curve, self.broods
        calibration = broods.calibration if broods else None
        by_year = self.by_year.columns() if self.by_year else {}
        return {
            **{k: v[0] for k, v in self.baseline.columns().items() if k != "survival"},
            "units": {"weight": self.units.weight, **self.fishery.market.summary()},
            "spr": self.fishery.spr,
            "stock_recruit": {
                "form": self.fishery.form,
                "steepness": curve.steepness,
                "r0": curve.r0,
                "r0_males": curve.r0 * self.fishery.outlook.sex_shares[0],
                "mmb0": curve.mmb0,
            },
            "against_effort": self.curve(count=41)._asdict(),
            "survival_effect": broods and broods.describe(),
            "lag_shares": broods and dict(enumerate(broods.lag_shares.tolist(), 1)),
            "calibration": calibration
            and {
                "simulated": calibration.simulated,
                "replicates": len(calibration.replicates),
                "objective": calibration.best.objective,
                "parameters": calibration.rows(),
            },
            "first_zero": self.first_zero(),
            "by_year": {
                int(year): {name: values[i] for name, values in by_year.items()}
                for i, year in enumerate(self.years)
            },
            "warnings": list(self.warnings),
            **({"noise": self.noise.summary()} if self.noise else {}),
        }


def economics(assessment: Assessment, batch: Batch | None = None) -> Economics:
    """Find yield and profit at equilibrium, as `crabstock economics` does (Punt et al. 2014).

    Steepness and R0 are solved so that Fmsy and Bmsy equal their proxies. At each directed F,
    recruitment R then solves

        R = survival * f(R * MMB per recruit at F)

    where f is the stock-recruit curve. MSY is the highest retained catch, and MEY the highest
    revenue less variable cost.

    Parameters
    ----------
    assessment : Assessment
        That of a stock with a model and an `[economics]` table.
    batch : Batch, optional
        Where any bootstrap of tank counts runs.

    Returns
    -------
    Economics
        Weights are in the stock's unit, and money in its economic module's currency.

    Raises
    ------
    MissingInformationError
        If the stock has no `[economics]` table, or no model.
    InputError
        If the table has a fault, or no curve matches the proxies.
    """
    if "economics" not in assessment.memo or not may_remember(assessment.stock):
        fishery, broods = fishery_of(assessment), broods_of(assessment, batch)
        assessment.memo["economics"] = Economics(
            fishery=fishery,
            broods=broods,
            units=assessment.stock.units,
            baseline=fishery.optima(1.0),
            years=broods.years if broods else np.array([], dtype=int),
            by_year=fishery.optima(broods.best_survival(broods.years)) if broods else None,
            inherited=fit_and_advice_warnings(assessment),
        )
    return assessment.memo["economics"]


def economics_for_report(assessment: Assessment, batch: Batch | None = None) -> Economics:
    """Add to `economics` the other stock-recruit forms, and yield under variable recruitment."""
    result, forms = economics(assessment, batch), economics_settings(assessment.stock).other_forms
    result = attrs.evolve(result, other_fisheries=tuple(fishery_of(assessment, f) for f in forms))
    try:
        return attrs.evolve(result, noise=_variable_recruitment(result, assessment.stock))
    except MissingInformationError as error:
        warning = f"Yield under variable recruitment is left out: {error}"
        return attrs.evolve(result, inherited=(warning, *result.inherited))


def _variable_recruitment(result: Economics, stock: Stock) -> VariableRecruitment:
    if result.broods:
        lags = result.broods.lag_shares
    elif stock.regimes.lag:
        lags = single_lag(stock.regimes.lag)
    else:
        problem = "the years from brood to recruit are unknown"
        raise MissingInformationError(problem, "State regimes.lag")
    later = list(result.sample_years().items())[1:4]
    cases = {"No survival effect": 1.0} | {f"Survival of {y}: {s:.2f}": s for y, s in later}
    sigma_r = economics_settings(stock).sigma_r
    sigma_r = recruitment_sd(result.fishery, lags) if sigma_r is None else sigma_r
    yields = noisy_yields(result.fishery, lags, sigma_r, result.rates(31), [*cases.values()])
    return VariableRecruitment(sigma_r, dict(zip(cases, yields, strict=True)))


def check_economics(stock: Stock) -> Broods | None:
    """Raise for any fault in `[economics]` that shows without a fit or a bootstrap."""
    settings = economics_settings(stock)
    market_of(stock)
    for form in (settings.form, *settings.other_forms):
        form.create("stock-recruit", f"{stock.where}, key economics")
    if settings.proxy:
        settings.proxy.create("harvest-rule", f"{stock.where}, key economics.proxy")
    quick = settings.calibration and attrs.evolve(settings.calibration, bootstrap=0)
    return broods_from(attrs.evolve(settings, calibration=quick), stock.where)
