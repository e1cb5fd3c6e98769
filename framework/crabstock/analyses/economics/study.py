"""Yield and profit at equilibrium: with no survival effect, and for each year's survival."""

from typing import TYPE_CHECKING, Any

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
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.batch.keys import may_remember
from crabstock.definition.stock import Stock, Units
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.report.warnings import merged

if TYPE_CHECKING:
    import pandas as pd

_VANISHING = ("f35", "mey", "msy")


@attrs.frozen(eq=False, kw_only=True)
class Economics:
    """`baseline` has no survival effect. `by_year` runs over `years`, each as an equilibrium."""

    fishery: Fishery
    broods: Broods | None
    units: Units
    baseline: Optima
    years: Array
    by_year: Optima | None
    inherited: tuple[str, ...] = ()

    @property
    def f35_label(self) -> str:
        return f"F{self.fishery.spr:.0%}"

    @property
    def label(self) -> str:
        return self.broods.label if self.broods else ""

    @property
    def warnings(self) -> tuple[str, ...]:
        found = list(self.broods.warnings if self.broods else ())
        f_msy, proxy = self.baseline.msy.f[0], float(self.fishery.proxies.f_msy)
        if abs(f_msy / proxy - 1) > 1e-3:
            found.append(
                f"The tuned yield curve is level at the Fmsy proxy, {proxy:.4g}, but highest at "
                f"{f_msy:.4g}. Try another stock-recruit form."
            )
        if self.baseline.mey.f[0] == 0:
            found.append("No effort makes a profit, even with no survival effect. Check the costs.")
        if self.baseline.mey.f[0] >= HIGHEST_F:
            found.append(f"Profit still rises at an F of {HIGHEST_F:g}, where the search ends.")
        return merged(found, self.inherited)

    def rates(self, count: int = 101) -> Array:
        """Exploitation rates from 0 to just past the stock's collapse, or else to 0.99."""
        trials = np.linspace(0, 0.99, 100)
        lives = self.fishery.at(self.fishery.f_at_rate(trials)).recruits > 0
        return np.linspace(0, min(trials[lives][-1] + 0.02, 0.99), count)

    def curve(self, survival: float = 1.0, count: int = 101) -> Equilibrium:
        """Yield, revenue, cost and profit against effort."""
        return self.fishery.at(self.fishery.f_at_rate(self.rates(count)), survival)

    def first_zero(self) -> dict[str, int | None]:
        """The first year in which F35%, MEY and MSY are each 0; None if there is none."""
        columns = self.by_year.columns() if self.by_year else {}
        zeros = {name: self.years[columns[name] <= 0] for name in _VANISHING if columns}
        return {name: int(years[0]) if len(years) else None for name, years in zeros.items()}

    def bands(self) -> dict[str, Array]:
        """Each column of `by_year` at the bootstrap's QUANTILES of survival: (quantile, year)."""
        if not (self.broods and self.broods.calibration and self.broods.calibration.replicates):
            return {}
        survival = np.quantile(self.broods.survival_draws(self.years), QUANTILES, axis=0)
        columns = self.fishery.optima(survival.ravel()).columns()
        return {name: values.reshape(survival.shape) for name, values in columns.items()}

    def table(self) -> "pd.DataFrame":
        """By year, with the keys of the JSON as columns."""
        import pandas as pd

        return pd.DataFrame(
            {"year": self.years, **(self.by_year.columns() if self.by_year else {})}
        )

    def summary(self) -> dict[str, Any]:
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
        }


@attrs.frozen(eq=False, kw_only=True)
class Losses:
    """What a survival effect takes from the equilibrium of each of `years`.

    `msy` and `mey` are without the effect, in `weight_unit` and `money_unit`. `msy_lost` and
    `mey_lost` are shares of them. MEY is a profit, and NaN without an economic module.
    `first_zero` gives the first year without any "f35", "mey" and "msy", or None. Show `label`
    beside the numbers: it marks those that come of simulated tanks.
    """

    years: Array
    survival: Array
    msy: float
    mey: float
    msy_lost: Array
    mey_lost: Array
    first_zero: dict[str, int | None]
    weight_unit: str
    money_unit: str
    label: str
    warnings: tuple[str, ...] = ()

    def in_year(self, year: int) -> dict[str, float]:
        """`survival`, `msy_lost` and `mey_lost`; NaN for a year that the effect does not cover."""
        found = np.flatnonzero(self.years == year)
        return {
            name: float(getattr(self, name)[found[0]]) if len(found) else np.nan
            for name in ("survival", "msy_lost", "mey_lost")
        }

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([{"year": year, **self.in_year(year)} for year in self.years])


def economics(assessment: Assessment, batch: Batch | None = None) -> Economics:
    """What `crabstock economics` reports. `batch` says where a bootstrap of tanks runs."""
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


def acidification_losses(assessment: Assessment) -> Losses:
    """The shares of MSY and MEY that the stock's survival effect takes, by brood year.

        acidification_losses(assessment).in_year(2050)["msy_lost"]

    Raises MissingInformationError if the stock has no survival effect, or no model.
    """
    found = economics(assessment)
    if found.by_year is None:
        raise MissingInformationError(
            "this stock has no survival effect",
            "Add survival_effect and pre_recruit under [economics]",
            assessment.stock.where,
        )
    msy, mey = float(found.baseline.msy.landed[0]), float(found.baseline.mey.profit[0])
    return Losses(
        years=found.years,
        survival=found.by_year.survival,
        msy=msy,
        mey=mey,
        msy_lost=1 - found.by_year.msy.landed / msy,
        mey_lost=1 - found.by_year.mey.profit / (mey or np.nan),
        first_zero=found.first_zero(),
        weight_unit=found.units.weight,
        money_unit=found.fishery.market.money_unit,
        label=found.label,
        warnings=found.warnings,
    )
