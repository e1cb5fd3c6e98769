"""A bridge: what each step gives, and how far it moved the results."""

import math
from typing import Any

import attrs

from crabstock.analyses.bridge.planning import BridgePlan, PlannedStep
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.tables.formatting import format_cell

MOVED = ("common_mmb", "status", "ofl")
"""The quantities whose whole change is shared among the steps."""


@attrs.frozen(eq=False, kw_only=True)
class BridgeStep(PlannedStep):
    """A step and its fit. Biomass and catch are in the stocks' unit of weight; unknown is NaN.

    Attributes
    ----------
    objective : float
        It can be compared only with that of a step that has the same data and likelihoods.
    converged : bool
        False too if the fit could not be made, or if an end was only evaluated.
    mmb_by_year : dict
        Mature male biomass in each of the model's years.
    bmsy, status, f_ofl, ofl : float
        The advice for `advice_year`. `status` is the MMB projected under F_OFL, over Bmsy.
    """

    objective: float = math.nan
    converged: bool = False
    mmb_by_year: dict[int, float] = attrs.Factory(dict)
    bmsy: float = math.nan
    status: float = math.nan
    f_ofl: float = math.nan
    ofl: float = math.nan

    @property
    def advice_year(self) -> int:
        """The year after its model's last."""
        return self.stock.require_model().last_year + 1

    @property
    def mmb(self) -> float:
        """The MMB of its model's last year."""
        return self.mmb_by_year.get(self.advice_year - 1, math.nan)


@attrs.frozen(eq=False, kw_only=True)
class Bridge(Result):
    """The way from one assessment to another, as `bridge` gives it.

    `table()` has a row for each step. `plot()` draws how far each moved the OFL, status and MMB,
    and `plot(name="bridge-mmb")` overlays their series of MMB.

    Attributes
    ----------
    plan : BridgePlan
        The two stocks, and the steps before they were fitted.
    steps : tuple of BridgeStep
        The first is the old assessment, and the last the new one.
    has_failures : bool
        Whether any fit failed or did not converge.
    notes, inherited : tuple of str
        Doubts about the bridge, and those about its two ends.
    """

    plan: BridgePlan
    steps: tuple[BridgeStep, ...]
    has_failures: bool
    notes: tuple[str, ...]
    inherited: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the bridge, the new assessment's, and any others of the old one's."""
        return merged(self.notes, self.inherited)

    @property
    def common_year(self) -> int:
        """The latest year for which every step has an MMB."""
        return min(step.advice_year for step in self.steps) - 1

    def values(self, quantity: str) -> list[float]:
        """List a quantity's value after each step.

        Parameters
        ----------
        quantity : str
            "common_mmb", which is MMB in `common_year`, or an attribute of a step such as "ofl".
        """
        if quantity == "common_mmb":
            return [step.mmb_by_year.get(self.common_year, math.nan) for step in self.steps]
        return [getattr(step, quantity) for step in self.steps]

    def changes(self, quantity: str) -> list[float]:
        """List how far each step moved a quantity. They add up to the whole change.

        The first step's is 0. A step without a value has NaN, and the next takes its share.

        Parameters
        ----------
        quantity : str
            As for `values`.
        """
        changes, values = [], self.values(quantity)
        previous = values[0]
        for value in values:
            changes.append(value - previous)
            previous = previous if math.isnan(value) else value
        return changes

    def summary(self) -> dict[str, Any]:
        """Give what `crabstock bridge --json` prints."""
        keys = ("name", "kind", "detail", "objective", "converged", "advice_year", "mmb")
        columns = {key: self.values(key) for key in (*keys, "bmsy", "f_ofl", *MOVED)}
        columns |= {f"{key}_change": self.changes(key) for key in MOVED}
        columns["mmb_by_year"] = self.values("mmb_by_year")
        return {
            **self.plan.summary(),
            "unit": self.plan.new.units.weight,
            "common_year": self.common_year,
            **{f"{key}_change": columns[key][-1] - columns[key][0] for key in MOVED},
            "steps": [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ],
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Count the steps, and give the OFL at both ends."""
        first, last = (format_cell(step.ofl) for step in (self.steps[0], self.steps[-1]))
        steps = attrs.evolve(self.plan, steps=self.steps).headline()
        return steps + f", which take the OFL from {first} to {last}" * bool(first and last)

    def chapter(self) -> Chapter:
        """Lay out the steps, how far each moved the results, and their series of MMB."""
        from crabstock.analyses.bridge.chapter import chapter

        return chapter(self)
