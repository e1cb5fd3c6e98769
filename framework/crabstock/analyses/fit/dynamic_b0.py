"""Dynamic B0: the MMB that the same recruits would have given with no fishing."""

from typing import Any

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Canvas, Chapter, Figure, Frame
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.result import Result
from crabstock.report.style import year_axis
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit


@attrs.frozen(eq=False)
class DynamicB0(Result):
    """MMB with and without the fishing that took place: what `dynamic_b0` returns.

    Attributes
    ----------
    years : array, (year,)
        The model's years.
    mmb, unfished_mmb : array, (year,)
        The estimated MMB, and that with no fishing, in the stock's unit of weight.
    warnings : tuple of str
        Those of the assessment.
    units : Units
        The labels of its figure and table.
    """

    years: Array
    mmb: Array
    unfished_mmb: Array
    warnings: tuple[str, ...] = ()
    units: Units = attrs.field(factory=Units, kw_only=True)

    @property
    def depletion(self) -> float:
        """The last year's MMB as a share of what it would have been."""
        return float(self.mmb[-1] / self.unfished_mmb[-1])

    def table(self) -> Frame:
        """Give a DataFrame of `year`, `mmb`, `unfished_mmb` and their `ratio`."""
        import pandas as pd

        frame = pd.DataFrame(
            {"year": self.years, "mmb": self.mmb, "unfished_mmb": self.unfished_mmb}
        )
        return frame.assign(ratio=frame.mmb / frame.unfished_mmb)

    def summary(self) -> dict[str, Any]:
        """Give `depletion`, and `unfished_mmb` by year."""
        by_year = dict(zip(self.years.tolist(), self.unfished_mmb.tolist(), strict=True))
        return {"depletion": self.depletion, "unfished_mmb": by_year}

    def headline(self) -> str:
        """State the last year's depletion."""
        last = self.units.year_label(int(self.years[-1]))
        return f"MMB in {last} was {self.depletion:.0%} of dynamic B0"

    def chapter(self) -> Chapter:
        """Lay out the two series of MMB and their ratio."""
        caption = f"{self.headline()}: the MMB that the same recruits would give with no fishing."
        weights = [with_unit(label, self.units.weight) for label in ("MMB", "Dynamic B0")]
        frame = self.table().set_axis([self.units.year, *weights, "Ratio"], axis=1)
        table = even_table("dynamic-b0", "Dynamic B0.", frame, {"Ratio": 3}, folded=True)
        return Chapter("Dynamic B0", [Figure("dynamic-b0", caption, self._draw, (8, 3.2)), table])

    def _draw(self, figure: Canvas) -> None:
        left, right = figure.subplots(1, 2)
        left.plot(self.years, self.mmb, label="Estimated")
        left.plot(self.years, self.unfished_mmb, "--", label="With no fishing")
        has_crab = self.unfished_mmb > 0  # a model may start with none
        ratio = self.mmb[has_crab] / self.unfished_mmb[has_crab]
        right.plot(self.years[has_crab], ratio, gid="MMB / dynamic B0")
        for axes, label in (
            (left, with_unit("MMB", self.units.weight)),
            (right, "MMB / dynamic B0"),
        ):
            axes.set(xlabel=self.units.year, ylabel=label)
            year_axis(axes, 6)
            from_zero(axes)
        legend_above(left)


def dynamic_b0(assessment: Assessment) -> DynamicB0:
    """Run the fitted recruitment and natural mortality again, with no fishing.

    Parameters
    ----------
    assessment : Assessment
        A fit or a saved fit.

    Returns
    -------
    DynamicB0
        Both series of MMB, with their table and figure.

    Raises
    ------
    MissingInformationError
        If the assessment has no model.
    """
    theta = assessment.require_fit("Dynamic B0").theta
    unfished = objective_of(assessment).history(theta, fished=False)
    series, units = assessment.series, assessment.stock.units
    return DynamicB0(series.years, series.mmb, unfished.mmb, assessment.warnings, units=units)
