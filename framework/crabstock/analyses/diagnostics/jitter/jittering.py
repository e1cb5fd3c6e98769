"""Refits from random starts, to see whether the fit is the best optimum."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Refitter,
    Result,
    advice_warnings,
    failure_warnings,
    result_of,
    run_refits,
)
from crabstock.analyses.diagnostics.settings import JitterSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.hessian import Box
from crabstock.estimation.optimiser import evaluate, minimise
from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd

SAME_OPTIMUM = 0.01
"""Objectives this close count as one optimum."""
_WIDEST = 10  # the widest range that is used, in large changes of the parameter
_DRAWS = 20
_ROUGH_GAIN = 3.0


@attrs.frozen(eq=False, kw_only=True)
class Start:
    """Where one start ended. `theta` is kept only if that is below the base fit."""

    number: int
    objective: float
    max_gradient: float
    result: Result
    theta: Array | None = None

    @property
    def converged(self) -> bool:
        return self.max_gradient < GRADIENT_TOLERANCE


@attrs.frozen(eq=False, kw_only=True)
class Jitter:
    """`better` has the natural estimates of the best start, if that beat the base fit."""

    settings: JitterSettings
    years: Array
    base: Result
    base_objective: float
    starts: tuple[Start, ...]
    better: Mapping[str, float] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    inherited: tuple[str, ...] = ()

    @property
    def optima(self) -> list[list[Start]]:
        """The starts that converged, grouped by where, best first."""
        groups: list[list[Start]] = []
        for start in sorted((s for s in self.starts if s.converged), key=lambda s: s.objective):
            if not groups or start.objective - groups[-1][0].objective > SAME_OPTIMUM:
                groups.append([])
            groups[-1].append(start)
        return groups

    @property
    def best_objective(self) -> float:
        return min([self.base_objective, *(s.objective for s in self.starts if s.converged)])

    @property
    def at_best(self) -> int:
        limit = self.best_objective + SAME_OPTIMUM
        return sum(start.converged and start.objective <= limit for start in self.starts)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if self.better:
            best = min(self.starts, key=lambda start: start.objective)
            found.append(
                f"Start {best.number} found an objective {self.base_objective - best.objective:.3g}"
                f" below the fit's{'' if best.converged else ', without converging'}, so the fit "
                "is not the best optimum. Start the definition from that start's estimates."
            )
        elif not self.at_best:
            found.append("No start returned to the fit's optimum. Try more, or a smaller sd.")
        refits = [start.result for start in self.starts if start.converged]
        return (
            *found,
            *advice_warnings(self.base, refits),
            *failure_warnings(self.failures),
            *self.inherited,
        )

    def optimum_rows(self) -> list[dict[str, Any]]:
        """With the advice of each optimum's best start, and the OFL's range over all of them."""
        return [
            {
                "objective": group[0].objective,
                "above_fit": group[0].objective - self.base_objective,
                "starts": len(group),
                **group[0].result.measures,
                "ofl_range": np.ptp([start.result.measures["ofl"] for start in group]),
            }
            for group in self.optima
        ]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.optimum_rows())

    def starts_table(self) -> "pd.DataFrame":
        import pandas as pd

        names = ("number", "objective", "max_gradient", "converged")
        return pd.DataFrame(
            {name: getattr(own, name) for name in names} | dict(own.result.measures)
            for own in self.starts
        )

    def summary(self) -> dict[str, Any]:
        return {
            "warnings": list(self.warnings),
            **attrs.asdict(self.settings),
            "converged": sum(start.converged for start in self.starts),
            "at_best": self.at_best,
            "best_objective": self.best_objective,
            "base_objective": self.base_objective,
            "optima": self.optimum_rows(),
            "better_parameters": self.better,
            "notes": self.notes,
        }


def jitter(assessment: Assessment, settings: JitterSettings, batch: Batch | None = None) -> Jitter:
    base, table = Base.of(assessment), objective_of(assessment).table
    jobs = {f"start {n}": (settings.seed, n, settings.sd) for n in range(1, settings.starts + 1)}
    values, failures = run_refits(_refit, jobs, base, batch, "Jitters")
    starts = [Start(**own | {"result": Result(**own["result"])}) for own in values if own]
    best, better = min(starts, key=lambda start: start.objective), {}
    if best.theta is not None:
        natural = table.values(best.theta)[table.estimated].tolist()
        better = {table.names[i]: value for i, value in zip(table.estimated, natural, strict=True)}
    return Jitter(
        settings=settings,
        years=assessment.series.years,
        base=result_of(base),
        base_objective=assessment.require_fit("Jitter").objective,
        starts=tuple(starts),
        better=better,
        notes=jitter_notes(base.theta, Box(*table.bounds)),
        failures=failures,
        inherited=fit_and_advice_warnings(assessment),
    )


def draw_start(theta: Array, box: Box, sd: float, rng: np.random.Generator) -> Array:
    """Normal around `theta`, and cut off at the bounds."""
    from scipy.special import ndtr, ndtri

    with np.errstate(over="ignore"):
        spread = sd * _ranges(theta, box)
        low, high = (ndtr((edge - theta) / spread) for edge in box)
    return box.clip(theta + spread * ndtri(rng.uniform(low, high).clip(1e-12, 1 - 1e-12)))


def jitter_notes(theta: Array, box: Box) -> tuple[str, ...]:
    with np.errstate(over="ignore"):
        narrowed = int(np.sum(_ranges(theta, box) < box.upper - box.lower))
    counts = {
        "Parameters on a bound, whose starts all lie on the inner side": int(
            np.sum((theta <= box.lower) | (theta >= box.upper))
        ),
        "Parameters with wide bounds or none, which are drawn as if their range were "
        f"{_WIDEST} (or for a positive quantity, {_WIDEST} times its estimate)": narrowed,
    }
    return tuple(f"{what}: {count} of {len(theta)}." for what, count in counts.items() if count)


def _ranges(theta: Array, box: Box) -> Array:
    return np.minimum(box.upper - box.lower, _WIDEST * box.scale(theta))


def _refit(model: Refitter, job: tuple[int, int, float]) -> dict[str, Any]:
    seed, number, sd = job
    rng, function = (
        np.random.default_rng([seed, number]),
        model.compiled.at(model.objective.inputs()),
    )
    for _ in range(_DRAWS):  # a draw can leave some observed crab with no chance of existing
        start = draw_start(model.theta, model.box, sd, rng)
        if evaluate(function, start).is_finite:
            break
    every = np.ones(len(start), dtype=bool)
    with np.errstate(all="ignore"):
        # The fit's Hessian only scales the steps, which spares measuring one. What BFGS learns
        # far from any optimum misleads it near one, so the second stage starts afresh.
        rough = minimise(function, start, model.box, every, _ROUGH_GAIN, model.curvature)
        point = model.descend(function, rough.point.theta, every, model.curvature)
        result = model.outputs(point.theta)
    return {
        "number": number,
        "objective": point.value,
        "max_gradient": point.steepest(model.box, every),
        "result": result,
        "theta": point.theta if point.value < function(model.theta)[0] - SAME_OPTIMUM else None,
    }
