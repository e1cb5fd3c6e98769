"""What a survival effect takes from equilibrium yield and profit, by brood year."""

from typing import Any

import attrs
import numpy as np

from crabstock.analyses.economics.study import economics
from crabstock.assessment.assessment import Assessment
from crabstock.errors import MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result


@attrs.frozen(eq=False, kw_only=True)
class Losses(Result):
    """What a survival effect takes from the equilibrium yield and profit of each brood year.

    Attributes
    ----------
    years, survival : Array
        (year,): the brood years, and their survival relative to no effect.
    msy, mey : float
        With no effect, in `weight_unit` and `money_unit`. MEY is a profit, and is NaN without an
        economic module.
    msy_lost, mey_lost : Array
        (year,): the shares of those that are lost.
    first_zero : dict
        The first year without any "f35", "mey" and "msy", or None.
    weight_unit, money_unit : str
        The stock's and its economic module's.
    label : str
        Show it beside the numbers: it marks those that come of simulated tanks.
    warnings : tuple of str
        Those of the `Economics` from which it comes.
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
        """Look up one brood year.

        Parameters
        ----------
        year : int
            The brood year.

        Returns
        -------
        dict of float
            `survival`, `msy_lost` and `mey_lost`; NaN for a year that the effect does not cover.
        """
        rows = np.flatnonzero(self.years == year)
        return {
            name: float(getattr(self, name)[rows[0]]) if len(rows) else np.nan
            for name in ("survival", "msy_lost", "mey_lost")
        }

    def table(self) -> Frame:
        """Give a DataFrame with the columns `year`, `survival`, `msy_lost` and `mey_lost`."""
        import pandas as pd

        return pd.DataFrame([{"year": year, **self.in_year(year)} for year in self.years])

    def summary(self) -> dict[str, Any]:
        """Give the attributes as plain data, with what `in_year` gives under `by_year`."""
        return {
            "msy": self.msy,
            "mey": self.mey,
            "units": {"weight": self.weight_unit, "money": self.money_unit},
            "simulated": bool(self.label),
            "first_zero": self.first_zero,
            "by_year": {year: self.in_year(year) for year in self.years.tolist()},
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Give the share of MSY lost in the middle year and in the last."""
        rows = sorted({len(self.years) // 2, len(self.years) - 1})
        shares = " and ".join(f"{self.msy_lost[i]:.0%} in {self.years[i]}" for i in rows)
        return f"The loss of MSY is {shares}{self.label}"

    def chapter(self) -> Chapter:
        """Lay out the losses by brood year, as a table and a figure."""
        from crabstock.analyses.economics.chapter import losses_chapter

        return losses_chapter(self)


def acidification_losses(assessment: Assessment) -> Losses:
    """Find the shares of MSY and MEY that the stock's survival effect takes, by brood year.

        acidification_losses(assessment).in_year(2050)["msy_lost"]

    Parameters
    ----------
    assessment : Assessment
        That of a stock with a model, and a `survival_effect` under `[economics]`.

    Returns
    -------
    Losses
        Each year is the equilibrium that its survival would give if it lasted.

    Raises
    ------
    MissingInformationError
        If the stock has no survival effect, or no model.
    """
    result = economics(assessment)
    if result.by_year is None:
        raise MissingInformationError(
            "this stock has no survival effect",
            "Add survival_effect and pre_recruit under [economics]",
            assessment.stock.where,
        )
    msy, mey = float(result.baseline.msy.landed[0]), float(result.baseline.mey.profit[0])
    return Losses(
        years=result.years,
        survival=result.by_year.survival,
        msy=msy,
        mey=mey,
        msy_lost=1 - result.by_year.msy.landed / msy,
        mey_lost=1 - result.by_year.mey.profit / (mey or np.nan),
        first_zero=result.first_zero(),
        weight_unit=result.units.weight,
        money_unit=result.fishery.market.money_unit,
        label=result.label,
        warnings=result.warnings,
    )
