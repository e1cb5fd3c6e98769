"""Fits in which one more group of parameters is estimated each time."""

from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.refitting import (
    Base,
    NoRefitError,
    Outputs,
    Refitter,
    advice_warnings,
    failure_warnings,
    require_data,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.analyses.diagnostics.stepwise.groups import groups_in_order
from crabstock.analyses.diagnostics.stepwise.settings import StepwiseSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch, JobError
from crabstock.batch.jobs import Work
from crabstock.batch.running import Rounds
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.optimiser import minimise_from
from crabstock.estimation.random_effects import refuse_random_effects
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.tables.formatting import listed


@attrs.frozen(eq=False, kw_only=True)
class Step:
    """The fit after one more group was freed.

    Attributes
    ----------
    group, label : str
        The group's name, and its description for readers.
    freed, estimated : int
        The number of parameters that this step freed, and of all that it estimated.
    objective, max_gradient : float
        The whole objective, with the priors of any held parameters, and its largest gradient.
    on_bound : int
        The number of estimated parameters that ended on a bound.
    result : Outputs
        Its MMB, recruits and advice.
    """

    group: str
    label: str
    freed: int
    estimated: int
    objective: float
    max_gradient: float
    on_bound: int
    result: Outputs

    @property
    def converged(self) -> bool:
        """Whether its largest gradient is under 0.0001."""
        return self.max_gradient < GRADIENT_TOLERANCE


@attrs.frozen(eq=False, kw_only=True)
class Stepwise(DiagnosticResult):
    """Fits that free one group of parameters at a time.

    Attributes
    ----------
    base : Outputs
        The base fit's MMB, recruits and advice.
    base_objective : float
        The base fit's objective.
    steps : tuple of Step
        In order. The last estimates every parameter, unless it failed.
    """

    base: Outputs
    base_objective: float
    steps: tuple[Step, ...]

    def rows(self) -> list[dict[str, Any]]:
        """List each step with its advice, and the fall in the objective since the step before."""
        falls = -np.diff([step.objective for step in self.steps], prepend=np.nan)
        return [
            attrs.asdict(step, filter=attrs.filters.exclude("result"))
            | {"fall": fall, "converged": step.converged, **step.result.measures}
            for step, fall in zip(self.steps, falls.tolist(), strict=True)
        ]

    def table(self) -> Frame:
        """Give `rows` as a table."""
        return frame_of(self.rows())

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.stepwise.chapter import chapter

        return chapter(self)

    def _doubts(self) -> tuple[str, ...]:
        doubts = []
        if (gain := self.base_objective - self.steps[-1].objective) > SAME_OPTIMUM:
            doubts.append(
                f"Freeing the parameters in steps found an objective {gain:.3g} below the fit's, "
                "so the fit is not the best optimum. Look for the best with crabstock fit --search."
            )
        if stuck := [step.group for step in self.steps if not step.converged]:
            doubts.append(f"The fit did not converge after freeing {listed(stuck)}.")
        return (*doubts, *advice_warnings(self.base, [step.result for step in self.steps]))

    def _findings(self) -> dict[str, Any]:
        return {"base_objective": self.base_objective, "steps": self.rows()}


def stepwise(assessment: Assessment, settings: StepwiseSettings, batch: Batch | None) -> Stepwise:
    """Fit from the definition's starting values, with one more group free in each step."""
    require_data(assessment)
    refuse_random_effects(objective_of(assessment), "freeing parameters in steps")
    base, groups = Base.of(assessment), groups_in_order(assessment, settings.groups)
    theta, batch = objective_of(assessment).table.start, batch or Batch()
    active, steps, failures = np.zeros(len(theta), dtype=bool), list[Step](), list[str]()

    def show(label: str, done: int, _: int) -> None:
        batch.progress(label, len(steps) + len(failures) + done, len(groups))

    # Each step needs the one before it, so other local processes could only wait.
    where = attrs.evolve(batch, workers=None if batch.scheduler else 1, progress=show)
    with Rounds(Work(_refit, base, Refitter), where, "Steps") as rounds:
        for group in groups:
            active = active | group.members
            (outcome,) = rounds.run({f"the step that frees {group.name}": (theta, active)})
            if outcome.error:
                failures.append(outcome.failure)
                continue
            theta, end = outcome.value
            counts = {"freed": int(group.members.sum()), "estimated": int(active.sum())}
            end |= counts | {"result": Outputs(**end["result"])}
            steps.append(Step(group=group.name, label=group.label, **end))
    if not steps:
        raise NoRefitError(f"no refit succeeded. {failure_warnings(tuple(failures))[0]}")
    return Stepwise.of(
        assessment,
        tuple(failures),
        base=base.outputs(),
        base_objective=assessment.require_fit("").objective,
        steps=tuple(steps),
    )


def _refit(model: Refitter, job: tuple[Array, Array]) -> tuple[Array, dict[str, Any]]:
    start, active = job
    with np.errstate(all="ignore"):
        point = minimise_from(model.function, start, model.box, active)
        if not point.is_finite:
            raise JobError("the objective or its gradient is not finite at the start")
        result = model.outputs(point.theta)
    on_bound = (point.theta <= model.box.lower) | (point.theta >= model.box.upper)
    return point.theta, {
        "objective": point.value,
        "max_gradient": point.steepest(model.box, active),
        "on_bound": int((on_bound & active).sum()),
        "result": result,
    }
