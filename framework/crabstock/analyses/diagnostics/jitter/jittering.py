"""Refits from random starts, to see whether the fit is the best optimum."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.jitter.settings import JitterSettings
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Outputs,
    Refitter,
    advice_warnings,
    run_refits,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.hessian import Box
from crabstock.estimation.optima import Optima
from crabstock.estimation.optimiser import minimise
from crabstock.estimation.random_effects import marginal_of, with_variances_held
from crabstock.estimation.starts import WIDEST, finite_start, jitter_ranges
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame

_ROUGH_GAIN = 3.0  # the first stage ends when less than this seems left to gain


@attrs.frozen(eq=False, kw_only=True)
class Start:
    """Where one start ended.

    Attributes
    ----------
    number : int
        From 1.
    objective, max_gradient : float
        The objective there, and its largest projected gradient.
    result : Outputs
        Its MMB, recruits and advice.
    theta : Array or None
        (estimated parameter,), kept only if the objective is below the base fit's.
    optimum : int or None
        The same number for all the starts that converged to one optimum.
    """

    number: int
    objective: float
    max_gradient: float
    result: Outputs
    theta: Array | None = None
    optimum: int | None = None

    @property
    def converged(self) -> bool:
        """Whether its largest gradient is under 0.0001."""
        return self.max_gradient < GRADIENT_TOLERANCE


@attrs.frozen(eq=False, kw_only=True)
class Jitter(DiagnosticResult):
    """Refits from random starting values.

    Attributes
    ----------
    settings : JitterSettings
        How the starts were drawn.
    base : Outputs
        The base fit's MMB, recruits and advice.
    base_objective : float
        The base fit's objective.
    starts : tuple of Start
        All that did not fail, whether or not they converged.
    better : Mapping[str, float]
        The best start's estimates on their natural scales, if it beat the base fit.
    notes : tuple of str
        How the parameters' bounds affected the draws.
    """

    settings: JitterSettings
    base: Outputs
    base_objective: float
    starts: tuple[Start, ...]
    better: Mapping[str, float] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()

    @property
    def optima(self) -> list[list[Start]]:
        """The starts that converged, grouped by where, best first."""
        groups: dict[int | None, list[Start]] = {}
        for start in sorted((s for s in self.starts if s.converged), key=lambda s: s.objective):
            groups.setdefault(start.optimum, []).append(start)
        return list(groups.values())

    @property
    def best_objective(self) -> float:
        """The lowest objective of the base fit and the starts that converged."""
        return min([self.base_objective, *(s.objective for s in self.starts if s.converged)])

    @property
    def at_best(self) -> int:
        """The number of starts that converged to within 0.01 of `best_objective`."""
        limit = self.best_objective + SAME_OPTIMUM
        return sum(start.converged and start.objective <= limit for start in self.starts)

    def _doubts(self) -> tuple[str, ...]:
        doubts = []
        if self.better:
            best = min(self.starts, key=lambda start: start.objective)
            doubts.append(
                f"Start {best.number} found an objective {self.base_objective - best.objective:.3g}"
                f" below the fit's{'' if best.converged else ', without converging'}, so the fit "
                "is not the best optimum. Look for the best with crabstock fit --search."
            )
        elif not self.at_best:
            doubts.append("No start returned to the fit's optimum. Try more, or a smaller sd.")
        refits = [start.result for start in self.starts if start.converged]
        return (*doubts, *advice_warnings(self.base, refits))

    def optimum_rows(self) -> list[dict[str, Any]]:
        """List each optimum, with its best start's advice and the OFL's range over its starts."""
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

    def table(self) -> Frame:
        """Give `optimum_rows` as a table, best first."""
        return frame_of(self.optimum_rows())

    def starts_table(self) -> Frame:
        """Give each start's objective, gradient and advice."""
        names = ("number", "objective", "max_gradient", "converged")
        return frame_of(
            {name: getattr(start, name) for name in names} | dict(start.result.measures)
            for start in self.starts
        )

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.jitter.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        return {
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
    """Refit from random starts around the base fit."""
    base, table = Base.of(assessment), objective_of(assessment).table
    jobs = {f"start {n}": (settings.seed, n, settings.sd) for n in range(1, settings.starts + 1)}
    values, failures = run_refits(_refit, jobs, base, batch, "Jitters")
    starts = [Start(**end | {"result": Outputs(**end["result"])}) for end in values if end]
    fitted, refitter = assessment.require_fit("Jitter").objective, cache(lambda: Refitter(base))
    minimised = cache(lambda: marginal_of(refitter().objective, refitter().function))
    optima = Optima(lambda theta: minimised()(theta), Box(*table.bounds))
    starts = [
        attrs.evolve(
            start,
            optimum=optima.place(start.theta, start.objective) if start.converged else None,
            theta=start.theta if start.objective < fitted - SAME_OPTIMUM else None,
        )
        for start in starts
    ]
    best, better = min(starts, key=lambda start: start.objective), {}
    if best.theta is not None:
        natural = table.values(best.theta)[table.estimated].tolist()
        better = {table.names[i]: value for i, value in zip(table.estimated, natural, strict=True)}
    return Jitter.of(
        assessment,
        failures,
        settings=settings,
        base=base.outputs(),
        base_objective=fitted,
        starts=tuple(starts),
        better=better,
        notes=jitter_notes(base.theta, Box(*table.bounds)),
    )


def jitter_notes(theta: Array, box: Box) -> tuple[str, ...]:
    """Count the parameters whose bounds change how they are drawn."""
    with np.errstate(over="ignore"):
        narrowed = int(np.sum(jitter_ranges(theta, box) < box.upper - box.lower))
    counts = {
        "Parameters on a bound, whose starts all lie on the inner side": int(
            np.sum((theta <= box.lower) | (theta >= box.upper))
        ),
        "Parameters with wide bounds or none, which are drawn as if their range were "
        f"{WIDEST} (or for a positive quantity, {WIDEST} times its estimate)": narrowed,
    }
    return tuple(f"{what}: {count} of {len(theta)}." for what, count in counts.items() if count)


def _refit(model: Refitter, job: tuple[int, int, float]) -> dict[str, Any]:
    seed, number, sd = job
    rng = np.random.default_rng([seed, number])
    start = finite_start(model.function, model.theta, model.box, sd, rng)
    every = np.ones(len(start), dtype=bool)
    with np.errstate(all="ignore"):
        # The fit's Hessian only scales the steps, which spares measuring one. What BFGS learns
        # far from any optimum misleads it near one, so the second stage starts afresh.
        joint = with_variances_held(model.objective, model.function, start)
        rough = minimise(joint, start, model.box, every, _ROUGH_GAIN, model.curvature)
        point = model.minimise(model.function, rough.point.theta, every)
        result = model.outputs(point.theta)
    return {
        "number": number,
        "objective": point.value,
        "max_gradient": point.steepest(model.box, every),
        "result": result,
        "theta": point.theta,
    }
