"""A likelihood profile: its points, its interval, and the doubts about it."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.profile.settings import RISE_95
from crabstock.analyses.diagnostics.refitting import (
    Outputs,
    advice_warnings,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.estimation.fit import Estimate
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.report.content import Chapter, Frame
from crabstock.report.drawing import Z95
from crabstock.tables.formatting import format_cell

_CHECKS = ("miss", "max_gradient", "on_threshold")


@attrs.frozen(eq=False, kw_only=True)
class ProfilePoint:
    """The fit with the parameter or quantity held at one value.

    Attributes
    ----------
    value : float
        On the natural scale.
    likelihood : Mapping[str, float]
        Each component of the objective, a negative log-likelihood, prior or penalty.
    result : Outputs
        Its MMB, recruits and advice.
    miss : float
        The relative difference between a derived quantity and `value`.
    max_gradient : float
        For a derived quantity, the largest projected gradient of the Lagrangian.
    on_threshold : bool
        Whether the refit rests on a threshold of the control rule.
    """

    value: float
    likelihood: Mapping[str, float]
    result: Outputs
    miss: float = 0.0
    max_gradient: float = math.nan
    on_threshold: bool = False

    @property
    def objective(self) -> float:
        """The sum of the components."""
        return math.fsum(self.likelihood.values())


@attrs.frozen(eq=False, kw_only=True)
class Profile(DiagnosticResult):
    """The likelihood profile of a parameter or a derived quantity.

    Attributes
    ----------
    parameter : str
        Its name.
    estimate : Estimate
        Its value, standard error and bounds in the base fit.
    fitted : ProfilePoint
        The base fit.
    points : tuple of ProfilePoint
        The refits, in order of value.
    quantity : str
        The label of a derived quantity, with its years and unit; empty for a parameter.
    probes : tuple of (float, float)
        Further values, which locate the ends of a derived quantity's interval, with their
        objectives. That of a value which no fit can give is infinite.
    threshold : ProfilePoint or None
        For the OFL or F_OFL, the best fit on the other side of the threshold at which the directed
        fishery is closed, if the profile came near it.
    better : Mapping[str, float]
        If a derived quantity's profile met a better optimum than the base fit, its estimates on
        their natural scales. The profile is then drawn around that optimum.
    """

    parameter: str
    estimate: Estimate
    fitted: ProfilePoint
    points: tuple[ProfilePoint, ...]
    quantity: str = ""
    probes: tuple[tuple[float, float], ...] = ()
    threshold: ProfilePoint | None = None
    better: Mapping[str, float] = attrs.Factory(dict)

    @property
    def curve(self) -> list[ProfilePoint]:
        """The points, with the base fit among them unless they lie around a `better` optimum."""
        base = () if self.better else (self.fitted,)
        points = {point.value: point for point in (*base, *self.points)}
        return [points[value] for value in sorted(points)]

    @property
    def best(self) -> ProfilePoint:
        """The point with the lowest objective."""
        return min(self.curve, key=lambda point: point.objective)

    @property
    def is_falling(self) -> bool:
        """Whether the least objective is at an end of the profile, and may lie beyond it."""
        best, estimate = self.best, self.estimate
        at_an_end = best in (self.curve[0], self.curve[-1])
        is_optimum = (best.value == estimate.value and not estimate.fixed) or bool(self.better)
        return at_an_end and not is_optimum and estimate.lower < best.value < estimate.upper

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, where the objective first rises by 1.92; NaN at an end not reached."""
        if self.is_falling:
            return math.nan, math.nan
        curve = sorted([*((point.value, point.objective) for point in self.curve), *self.probes])
        at = curve.index((self.best.value, self.best.objective))
        return self._crossing(curve[at::-1]), self._crossing(curve[at:])

    @property
    def delta_interval(self) -> tuple[float, float]:
        """The estimate, 1.96 standard errors each way on the scale of `estimate`; NaN without."""
        estimate = self.estimate
        reach = Z95 * estimate.se if estimate.se > 0 else math.nan
        ends = estimate.estimate + np.array([-reach, reach])
        with np.errstate(over="ignore"):
            low, high = (np.exp(ends) if estimate.log else ends).tolist()
        return low, high

    def _doubts(self) -> tuple[str, ...]:
        doubts, gain = [], self.fitted.objective - self.best.objective
        if gain > SAME_OPTIMUM and not self.estimate.fixed:
            doubts.append(
                f"With {self.parameter} at {self.best.value:.4g} the objective is {gain:.3g} below "
                "the fit's, so the fit is not the best optimum."
                + " The profile is drawn around the better one."
                * bool(self.better)
            )
        if self.threshold and (rise := self.threshold.objective - self.best.objective) < RISE_95:
            state = "closed" if self.threshold.value < self.estimate.value else "open"
            doubts.append(
                f"The data also allow the directed fishery to be {state}: the objective is only "
                f"{rise:.2f} higher at the control rule's threshold, where {self.quantity} jumps "
                f"to {format_cell(self.threshold.value)}. The interval may leave that out."
            )
        lost = advice_warnings(self.fitted.result, [point.result for point in self.points])
        return (*doubts, *lost)

    def table(self) -> Frame:
        """Give the objective, its rise above the minimum, and the advice at each value."""
        return frame_of(self.rows())

    def rows(self) -> list[dict[str, float]]:
        """List the rows of `table`, as dicts."""
        least = self.best.objective
        return [
            {"value": point.value, "objective": point.objective, "rise": point.objective - least}
            | dict(point.result.measures)
            for point in self.curve
        ]

    def component_table(self) -> Frame:
        """Give a row for each value, and a column for each component of the objective."""
        return frame_of({point.value: point.likelihood for point in self.curve}).T

    def headline(self) -> str:
        """Give the lowest point and the interval, in which nan is an end that was not reached."""
        (low, high), best = self.interval, self.best.value
        return f"{self.parameter} is best at {best:.4g}, 95% interval {low:.4g} to {high:.4g}"

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.profile.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        points = zip(self.rows(), self.curve, strict=True)
        findings = {
            "parameter": self.parameter,
            "estimate": self.estimate.value,
            "fixed": self.estimate.fixed,
            "best": self.best.value,
            "interval": self.interval,
            "delta_interval": self.delta_interval,
            "points": [
                {**row, "likelihood": point.likelihood}
                | {key: getattr(point, key) for key in _CHECKS if self.quantity}
                for row, point in points
            ],
        }
        if not self.quantity:
            return findings
        threshold = self.threshold and {
            "value": self.threshold.value,
            "rise": self.threshold.objective - self.best.objective,
        }
        return {"quantity": self.parameter, **findings, "threshold": threshold}

    def _crossing(self, outward: list[tuple[float, float]]) -> float:
        """Interpolate in the root of the rise, which is straight if the profile is a parabola."""
        values, objectives = np.transpose(outward)
        roots = np.sqrt((objectives - objectives[0]).clip(0))
        beyond = int(np.argmax(roots >= math.sqrt(RISE_95)))
        if not beyond:
            return 0.0 if self.quantity and not values[-1] else math.nan
        pair = slice(beyond - 1, beyond + 1)
        return float(np.interp(math.sqrt(RISE_95), roots[pair], values[pair]))
