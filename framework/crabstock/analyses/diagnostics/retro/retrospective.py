"""The retrospective analysis: what the model would have said in earlier years."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import Base, Refitter, run_refits
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.analyses.diagnostics.retro.settings import RetroSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.series import TimeSeries
from crabstock.batch import Batch
from crabstock.definition.cutting import cut_model, moves_with_last_year
from crabstock.definition.stock import Stock
from crabstock.model.dynamics import catch_biomass, mature_biomass, step_year
from crabstock.model.history import History
from crabstock.model.objective import Objective
from crabstock.model.peeling import peel
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.validation.checks import require

_FEWEST_YEARS = 3
_MEASURED = ("season_shares", "weight", "mature", "legal")
_HIGHEST_F, _CATCH_ITERATIONS = 10.0, 100


@attrs.frozen(eq=False, kw_only=True)
class Peeled:
    """One peel, in the stock's units of weight and numbers.

    Attributes
    ----------
    mmb, recruits : Array
        (year,), to the peel's last year.
    forecast : float
        MMB in the year after that.
    """

    mmb: Array
    recruits: Array
    forecast: float


@attrs.frozen(eq=False, kw_only=True)
class Retrospective(DiagnosticResult):
    """A retrospective analysis. Each rho is a mean over peels of (peel - base fit) / base fit.

    Attributes
    ----------
    base : TimeSeries
        The base fit's estimates.
    peels : Mapping[int, Peeled]
        By the number of years removed.
    """

    _shows_advice = False
    base: TimeSeries
    peels: Mapping[int, Peeled]

    @property
    def mohns_rho(self) -> float:
        """Mohn's (1999) rho for MMB, in each peel's last year."""
        return self._rho("mmb")

    @property
    def recruits_rho(self) -> float:
        """Mohn's rho for recruits, in each peel's last year."""
        return self._rho("recruits")

    @property
    def forecast_rho(self) -> float:
        """The rho for MMB in the year after each peel's last."""
        return self._rho("forecast")

    def rows(self) -> list[dict[str, Any]]:
        """List the rows of `table`, as dicts."""
        base, rows = self.base, []
        for removed, peeled in self.peels.items():
            last = len(base.years) - 1 - removed
            row: dict[str, Any] = {"peel": removed, "last_year": int(base.years[last])}
            for name, value, whole in (
                ("mmb", peeled.mmb[last], base.mmb[last]),
                ("recruits", peeled.recruits[last], base.recruits[last]),
                ("forecast", peeled.forecast, base.mmb[last + 1]),
            ):
                row |= {name: value, f"base_{name}": whole, f"{name}_difference": value / whole - 1}
            rows.append(row)
        return rows

    def table(self) -> Frame:
        """Give each peel's last estimates and forecast, the base fit's, and their differences."""
        return frame_of(self.rows())

    def series_table(self) -> Frame:
        """Give MMB and recruits by peel and year. Peel 0 is the base fit."""
        fits: dict[int, Any] = {0: self.base, **self.peels}
        rows = [
            (removed, *row)
            for removed, peeled in fits.items()
            for row in zip(self.base.years, peeled.mmb, peeled.recruits, strict=False)
        ]
        return frame_of(rows, columns=["peel", "year", "mmb", "recruits"])

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.retro.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        years = self.base.years.tolist()
        return {
            "mohns_rho": self.mohns_rho,
            "mohns_rho_recruits": self.recruits_rho,
            "forecast_rho": self.forecast_rho,
            "peels": self.rows(),
            "mmb": {k: dict(zip(years, p.mmb, strict=False)) for k, p in self.peels.items()},
        }

    def _rho(self, name: str) -> float:
        return math.fsum(row[f"{name}_difference"] for row in self.rows()) / len(self.peels)


def retro(
    assessment: Assessment, settings: RetroSettings, batch: Batch | None = None
) -> Retrospective:
    """Refit without the last year, the last two, and so on."""
    base, years = Base.of(assessment), assessment.series.years
    most = len(years) - _FEWEST_YEARS
    problem = f"{settings.peels} peels leave too few of the model's {len(years)} years"
    require(settings.peels <= most, problem, f"Ask for at most {max(most, 0)}")
    jobs = {f"peel {k} (to {years[-1] - k})": k for k in range(1, settings.peels + 1)}
    values, failures = run_refits(_refit, jobs, base, batch, "Peels")
    peels = {k: Peeled(**refit) for k, refit in enumerate(values, 1) if refit}
    return Retrospective.of(assessment, failures, base=assessment.series, peels=peels)


def _refit(model: Refitter, removed: int) -> dict[str, Any]:
    objective, years = model.objective, model.objective.axes.years
    kept = len(years) - removed
    if moves_with_last_year(objective.model, years[kept - 1]):
        history = _history_of_cut(model, years[kept - 1])
    else:
        inputs, active, fill = peel(objective, years[kept - 1])
        history = objective.history(model.refit(inputs, active=active, fill=fill).theta)
    return {
        "mmb": history.mmb[:kept],
        "recruits": history.total_recruits[:kept],
        "forecast": forecast(history, objective.history(model.theta), kept),
    }


def _history_of_cut(model: Refitter, last_year: int) -> History:
    """Fit the shorter model itself, as no weights can move the whole one's blocks."""
    stock = Stock(name=model.base.stock.name, model=cut_model(model.objective.model, last_year))
    whole, table = model.objective.table, Objective(stock).table
    estimates = dict(zip(np.array(whole.names)[whole.estimated], model.theta, strict=True))
    starts = zip(np.array(table.names)[table.estimated], table.start, strict=True)
    theta = np.array([estimates.get(name, start) for name, start in starts])
    shorter = Refitter(Base(stock=stock, theta=theta, covariance=None, log_covariance=None))
    return shorter.objective.history(shorter.refit(shorter.objective.inputs()).theta)


def forecast(peeled: History, whole: History, year: int) -> float:
    """Forecast MMB in the year at this position, from a fit that ends the year before.

    It knows that year's total catch mortality by fleet and its measured inputs, such as weights.
    Rates are the last year's, and recruits the mean.
    """
    axes, known = peeled.axes, peeled.conditions.in_year(year)
    # A peel in the whole model's shapes has that year's inputs, and a shorter model lacks them.
    inputs = known if axes.years == whole.axes.years else whole.conditions.in_year(year)
    measured = {name: getattr(inputs, name) for name in _MEASURED}
    conditions = attrs.evolve(peeled.conditions.in_year(year - 1), **measured)
    # A fleet that did not fish last year may have been given no handling mortality then.
    idle = ~peeled.f[year - 1].any(axis=(0, 2))[:, None, None]
    gear = {
        name: np.where(idle, getattr(known, name), getattr(conditions, name))
        for name in ("selectivity", "retention", "landing", "lethality")
    }
    conditions = attrs.evolve(conditions, **gear)
    numbers, recruits = peeled.numbers[year, 0], peeled.recruits[:year].mean(axis=0)
    fleets = [whole.axes.fleets.index(fleet) for fleet in axes.fleets]
    f, wanted = whole.f[year][:, fleets], whole.catch.dead[year][fleets]
    for _ in range(_CATCH_ITERATIONS):  # a fixed-point iteration for the F that takes the catch
        course = step_year(axes, conditions, f, numbers, recruits)
        dead = catch_biomass(conditions, f, course).dead
        shortfall = np.divide(wanted, dead, out=np.ones(len(dead)), where=dead > 0)
        if np.allclose(shortfall, 1, rtol=1e-9, atol=0):
            break
        f = np.minimum(f * shortfall[:, None], _HIGHEST_F)
    return float(mature_biomass(axes, conditions, course.numbers))
