"""The refit within the loop: one compiled model, in the shapes of the last assessment.

Any earlier assessment is a peel of it, in which a closed year has no F and an observation that was
not made has no weight. So it is the fit of `later_stock` with the same rows.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from crabstock.analyses.diagnostics.refitting import restricted_to
from crabstock.analyses.mse.later_stock import later_advice, later_stock
from crabstock.analyses.mse.schedule import Schedule, identity
from crabstock.api.advice import Outlook
from crabstock.assessment.future import outlook_of
from crabstock.assessment.sensitivity import log_covariance_of
from crabstock.definition.cutting import moves_with_last_year
from crabstock.definition.rows import CatchRow, CompositionRow, IndexRow, Observation
from crabstock.definition.stock import Stock
from crabstock.estimation.compiled import CompiledObjective, Gradient
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.hessian import Box, hessian, invert_free
from crabstock.estimation.laplace import InnerFitError, fit_marginal
from crabstock.estimation.optimiser import (
    FINAL_GAIN,
    Descent,
    Point,
    minimise,
    polish_by_bfgs,
    settle,
)
from crabstock.estimation.random_effects import local_fit
from crabstock.model.history import History
from crabstock.model.objective import Objective
from crabstock.model.peeling import Peel, peel
from crabstock.numerics.arrays import Array
from crabstock.validation import limits
from crabstock.validation.checks import require

_GRADIENT, _ROUNDING = 1e-5, 1e-8  # at which a refit stops, and of its objective


class Refit(NamedTuple):
    """One run's assessment. If it failed, `descent` is still that of the last good one."""

    outlook: Outlook
    log_covariance: Array | None
    descent: Descent
    failed: bool


class LoopModel:
    """A stock's model, carried on to the assessment of `final_year` with all scheduled rows.

    `estimates` gives parameters their starts by name, on the scale of estimation.
    """

    def __init__(
        self, stock: Stock, schedule: Schedule, final_year: int, estimates: Mapping[str, float]
    ) -> None:
        self._stock, self._first_year = stock, schedule.first_year
        _require_refittable(stock, schedule)
        later = schedule.rows_until(final_year)
        whole = later_stock(stock, final_year - 1, later)
        require(
            not moves_with_last_year(whole.require_model(), self._first_year - 1),
            "a block of the model counts from its last year, and would move with each assessment",
            "Give that block calendar years, in the estimator's 'set' table",
        )
        self._objective = objective = Objective(whole, may_close=True)
        table = objective.table
        limits.PARAMETERS.check(len(table.estimated))
        self._box, self._compiled = Box(*table.bounds), CompiledObjective(objective, reused=True)
        starts = zip(table.estimated, table.start, strict=True)
        self._start = self._box.clip([estimates.get(table.names[i], x) for i, x in starts])
        scheduled = {(row.year, identity(row)) for row in later}
        by_kind: dict[str, Sequence[Observation]] = {
            "catches": objective.catches.rows,
            "indices": objective.indices.rows,
            "compositions": [rows[0] for rows in objective.compositions.samples],
        }
        self._places = {
            kind: {
                key: i for i, r in enumerate(rows) if (key := (r.year, identity(r))) in scheduled
            }
            for kind, rows in by_kind.items()
        }
        self._today: dict[tuple[int, bool], Refit] = {}

    def refit(
        self, year: int, rows: Sequence[Observation], last: Descent | None, covariance: bool
    ) -> Refit:
        """Fit the real and the simulated `rows`, starting from the `last` assessment."""
        if rows or last:
            return self._refit(year, rows, last, covariance)
        if (year, covariance) not in self._today:  # every run has the same first assessment
            self._today[year, covariance] = self._refit(year, rows, None, covariance)
        return self._today[year, covariance]

    def _refit(
        self, year: int, rows: Sequence[Observation], last: Descent | None, covariance: bool
    ) -> Refit:
        objective, (peeled, closed) = self._objective, self._peel(year, rows)
        _, active, fill = peeled
        function = restricted_to(self._compiled.at(peeled.inputs), active, fill)
        cold = Descent(Point(self._start, math.nan, 0 * self._start), active, None)
        with np.errstate(all="ignore"):
            for start in [last, cold] if last else [cold]:
                descent = self._minimise(function, start, active, fill)
                if is_good := self._has_converged(descent):
                    break
            matrix = self._covariance(function, descent) if covariance and is_good else None
            is_good = is_good and (matrix is not None or not covariance)
            descent = descent if is_good else last or cold

            def history(thetas: Array) -> History:
                return objective.history(thetas @ fill, is_open=~closed).until(year - 1)

            theta = descent.point.theta
            outlook = outlook_of(history(theta), later_advice(self._stock, year - 1))
            if matrix is not None:
                matrix = log_covariance_of(history, objective, theta, matrix)
        return Refit(outlook, matrix, descent, not is_good)

    def _peel(self, year: int, rows: Sequence[Observation]) -> tuple[Peel, Array]:
        """Give the inputs that hold these rows, and which (year, season, fleet) had no F."""
        objective, axes = self._objective, self._objective.axes
        closed = objective.population.fishing.fished.copy()
        closed[: self._first_year - axes.years[0]] = False
        samples: dict[Hashable, list[CompositionRow]] = {}
        for row in rows:
            if isinstance(row, CatchRow) and row.series in objective.model.catches:
                when = axes.year_index(row.year), axes.season_index(row.season)
                closed[(*when, axes.fleet_index(row.fleet))] = False
            elif isinstance(row, CompositionRow):
                samples.setdefault((row.series, row.year, row.sample), []).append(row)
        peeled = peel(objective, year - 1, closed)
        inputs = peeled.inputs
        inputs["compositions"]["observed"] = inputs["compositions"]["observed"].copy()
        by_kind: dict[str, list[Sequence[Observation]]] = {
            "catches": [[row] for row in rows if isinstance(row, CatchRow)],
            "indices": [[row] for row in rows if isinstance(row, IndexRow)],
            "compositions": [*samples.values()],
        }
        for kind, places in self._places.items():
            is_known = np.ones(len(inputs[kind]["weight"]), dtype=bool)
            is_known[list(places.values())] = False
            for joined in by_kind[kind]:
                if (place := places.get((joined[0].year, identity(joined[0])))) is not None:
                    is_known[place] = True
                    self._fill_in(inputs[kind], place, joined)
            inputs[kind]["weight"] = inputs[kind]["weight"] * is_known
        return peeled, closed

    def _fill_in(self, inputs: dict[str, Array], place: int, rows: Sequence[Any]) -> None:
        if isinstance(row := rows[0], CompositionRow):
            inputs["observed"][place] = self._objective.compositions.proportions_of(place, rows)
        else:
            observed: Any = row.catch if isinstance(row, CatchRow) else row.index
            inputs["log_observed"][place] = math.log(observed)

    def _minimise(self, function: Gradient, start: Descent, active: Array, fill: Array) -> Descent:
        """Descend from an earlier fit, and leave each deviation still to come where it is idle."""
        theta = self._box.clip(start.point.theta)
        if self._objective.random_effects:
            try:
                return Descent(local_fit(self._objective, function, theta, active), active, None)
            except InnerFitError:
                return Descent(Point(theta, math.nan, theta), active, None)
        descent = minimise(function, theta, self._box, active, FINAL_GAIN, start)
        point = descent.point
        if descent.inverse is not None:  # this spares most of the Hessians that settling would take
            point = polish_by_bfgs(function, descent, self._box, _GRADIENT, _ROUNDING)
        if not point.steepest(self._box, active) < _GRADIENT:
            point = settle(function, descent, self._box)
        return descent._replace(point=point._replace(theta=point.theta @ fill))

    def _has_converged(self, descent: Descent) -> bool:
        point = descent.point
        return point.is_finite and point.steepest(self._box, descent.active) < GRADIENT_TOLERANCE

    def _covariance(self, function: Gradient, descent: Descent) -> Array | None:
        (theta, _, gradient), active, _ = descent
        if self._objective.random_effects:
            random = self._objective.random_effects.is_random
            try:
                fit = fit_marginal(function, theta, self._box, random, active, optimise=False)
            except InnerFitError:
                return None
            return fit.covariance
        free, matrix = active & ~self._box.presses(theta, gradient), np.zeros((len(theta),) * 2)
        matrix[np.ix_(free, free)] = hessian(function, theta, self._box, free, central=False)
        return invert_free(matrix, self._box, free).covariance


def _require_refittable(stock: Stock, schedule: Schedule) -> None:
    model = stock.require_model()
    require(
        model.last_year + 1 == schedule.first_year,
        f"the estimator's model ends in {model.last_year}, and the stock's in "
        f"{schedule.first_year - 1}",
        "Give both the same last_year",
    )
    for name, fleet in model.fleets.items():
        of_f = (fleet.fishing.deviations, fleet.fishing.female_deviations) if fleet.fishing else ()
        require(
            not any(d and (d.smoothness or d.process not in (None, "independent")) for d in of_f),
            f"the F of '{name}' is linked from year to year, which a closure would break",
            "Remove its smoothness or its process, in the estimator's 'set' table",
        )
        require(
            not any(d and d.fixed for d in of_f[:1]),
            f"the F of '{name}' is fixed, so no future catch could be fitted",
            "Estimate its deviations, in the estimator's 'set' table",
        )
