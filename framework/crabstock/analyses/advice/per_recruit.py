"""Equilibrium biomass and yield against the directed F."""

import math
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.currency import in_currency, renamed
from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook
from crabstock.definition.currency import MMB
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Canvas, Chapter, Figure, Frame
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.result import Result
from crabstock.report.style import GREY
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit


@attrs.frozen(eq=False)
class PerRecruit(Result):
    """Equilibrium biomass and yield per recruit of either sex: what `per_recruit` returns.

    Attributes
    ----------
    f : array, (f,)
        The directed F (yr⁻¹). The other fleets keep their recent F.
    spr : array, (f,)
        The spawning potential ratio: MMB per recruit, over that with no fishing or bycatch.
    mmb, retained, dead : array, (f,)
        MMB, retained catch and total catch mortality, in the stock's weight per recruit.
    recruits : float
        The mean recruitment that the advice assumes. Times this, the catches are the yield curves.
    warnings : tuple of str
        Those of the assessment and its advice.
    units : Units
        The labels of its figure and table.
    f_msy : float
        An F to mark on the figure, or NaN.
    biomass_currency : str
        "MMB", or the name of the advice's other currency, which `mmb` and `spr` then measure.
    """

    f: Array
    spr: Array
    mmb: Array
    retained: Array
    dead: Array
    recruits: float
    warnings: tuple[str, ...] = ()
    units: Units = attrs.field(factory=Units, kw_only=True)
    f_msy: float = attrs.field(default=math.nan, kw_only=True)
    biomass_currency: str = attrs.field(default=MMB, kw_only=True)

    def table(self) -> Frame:
        """Give a DataFrame with a row for each F: the values per recruit, and the totals."""
        import pandas as pd

        curves = {"mmb": self.mmb, "retained_catch": self.retained, "dead_catch": self.dead}
        per_recruit = {f"{name}_per_recruit": values for name, values in curves.items()}
        totals = {name: values * self.recruits for name, values in curves.items()}
        return pd.DataFrame({"f": self.f, "spr": self.spr, **per_recruit, **totals})

    def summary(self) -> dict[str, Any]:
        """Give the mean recruitment, and the columns of `table` as lists."""
        return {"recruits": self.recruits, **self.table().to_dict("list")}

    def headline(self) -> str:
        """Give the range of F, and of the spawning potential ratio."""
        text = (
            f"F from {self.f.min():.3g} to {self.f.max():.3g} leaves {self.spr.max():.0%} to "
            f"{self.spr.min():.0%} of the unfished MMB per recruit"
        )
        return renamed(text, self.biomass_currency)

    def chapter(self) -> Chapter:
        """Lay out the curves as a figure and a table."""
        weight, numbers = self.units.weight, self.units.numbers
        per_crab = f"{weight} / {numbers}" if weight and numbers else ""
        parts = ("MMB", "Retained catch", "Dead catch")
        header = ["Directed F (a year)", "Share of unfished MMB per recruit"]
        header += [with_unit(f"{part} per recruit", per_crab) for part in parts]
        header += [with_unit(part, weight) for part in parts]
        shown = [text.replace("Dead catch", "Total catch mortality") for text in header[2:]]
        labels = dict(zip(header, ["Directed F (yr⁻¹)", "SPR", *shown], strict=True))
        frame = self.table().set_axis(header, axis=1)
        table = even_table("per-recruit", "Per-recruit and yield curves.", frame, folded=True)
        caption = (
            "The spawning potential ratio (SPR: MMB per recruit, over that with no fishing) and "
            "yield at equilibrium, with bycatch at its recent F. Yield is at the mean recruitment "
            "that the advice assumes, however low the MMB."
        )
        figure = Figure("per-recruit", caption, self._draw, (8, 3.2))
        blocks: list[Block] = [figure, attrs.evolve(table, labels=labels)]
        return in_currency(Chapter("Per-recruit and yield curves", blocks), self.biomass_currency)

    def _draw(self, figure: Canvas) -> None:
        left, right = figure.subplots(1, 2)
        left.plot(self.f, self.spr)
        left.set(ylabel="Spawning potential ratio", ylim=(0, 1.02))
        right.plot(self.f, self.dead * self.recruits, label="Total catch mortality")
        right.plot(self.f, self.retained * self.recruits, "--", label="Retained")
        right.set_ylabel(with_unit("Yield", self.units.weight))
        for axes in (left, right):
            if not math.isnan(self.f_msy):
                axes.axvline(self.f_msy, color=GREY, linestyle=":", linewidth=1, label="Fmsy")
            axes.set(xlabel="Directed F (yr⁻¹)", xlim=(0, self.f.max() or 1))
        from_zero(right)
        legend_above(right)


def per_recruit(assessment: Assessment, f: Array | None = None) -> PerRecruit:
    """Find the equilibrium MMB and yield per recruit under each directed F.

    Yield is by the catch equation of the fit, even where the OFL follows GMACS's.

    Parameters
    ----------
    assessment : Assessment
        Of a stock with a model and an `[advice]` table, which gives the gear and the bycatch.
    f : array, (f,), optional
        The directed F (yr⁻¹). By default, 101 values from 0 to 2.

    Returns
    -------
    PerRecruit
        The curves, with their table and figure.

    Raises
    ------
    MissingInformationError
        If the stock has no model or no `[advice]`.
    """
    outlook = attrs.evolve(best_outlook(assessment), swapped_catch_rates=False)
    rates = np.linspace(0, 2, 101) if f is None else np.atleast_1d(np.asarray(f, dtype=float))
    recruits = float(outlook.recruits.sum())
    fished = outlook.settle(rates, outlook.recruits / recruits)
    unfished = outlook.settle(0.0, outlook.recruits / recruits, bycatch=False)
    catches = fished.retained.sum(axis=-1), fished.dead.sum(axis=-1)
    warnings = fit_and_advice_warnings(assessment)
    spr, stock = fished.mmb / unfished.mmb, assessment.stock
    curves = PerRecruit(rates, spr, fished.mmb, *catches, recruits, warnings, units=stock.units)
    return attrs.evolve(curves, biomass_currency=stock.biomass_currency)
