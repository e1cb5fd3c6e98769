"""Bridging from one assessment to another."""

import math
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.bridge.ends import fitted, open_end, stock_of
from crabstock.analyses.bridge.parts import SERIES
from crabstock.analyses.bridge.planning import BridgePlan, PlannedStep, plan_between
from crabstock.analyses.bridge.refitting import Estimates, StepModel, refit_all
from crabstock.analyses.bridge.result import Bridge, BridgeStep
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.definition.model import Model
from crabstock.errors import InputError
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.sources import Source

_ADVICE = ("bmsy", "status", "f_ofl", "ofl")
_SAME_MMB = 1e-3  # the relative difference within which two fits of one model agree


def plan_bridge(old: Source, new: Source) -> BridgePlan:
    """List the steps that `bridge` would take, without fitting anything.

    Parameters
    ----------
    old, new : str, Path, Stock or Assessment
        As for `bridge`.

    Returns
    -------
    BridgePlan
        Its `table()` says what each step changes, and each of its `steps` has the stock to fit.

    Raises
    ------
    InputError
        As `bridge` does.
    """
    return plan_between(stock_of(open_end(old)), stock_of(open_end(new)))


def bridge(old: Source, new: Source, *, batch: Batch | None = None) -> Bridge:
    """Go from one assessment to another a change at a time, and refit after each.

    The steps are: revised data; the added years; each series' new rows, catches first; each change
    of model; and each change of the advice's settings. Changes that cannot be made apart are one
    step. A step's effect depends on those before it.

    Parameters
    ----------
    old, new : str, Path, Stock or Assessment
        Definitions, scenarios, saved fits, GMACS folders or Assessments, with their data. Their
        fleets and series are matched by their observations, and may have other names.
    batch : Batch, optional
        Where the fits run.

    Returns
    -------
    Bridge
        Its first step is what `assess(old)` gives, and its last what `assess(new)` gives. A step
        that does not converge has a warning, and sets `has_failures`.

    Raises
    ------
    MissingInformationError
        If either has no model, or was saved without its observations.
    InputError
        If either has a fault, or they are in different units or are not one stock.
    """
    ends = open_end(old), open_end(new)
    plan = plan_between(*map(stock_of, ends))
    before, after = fitted(*ends, batch)
    # A fit can show that a label of units is wrong, and then its stock hides the label.
    return _Fitting(attrs.evolve(plan, new=after.stock), before, after).result(batch)


class _Fitting:
    """Fits the steps between two fitted ends, and gathers the doubts about them."""

    def __init__(self, plan: BridgePlan, old: Assessment, new: Assessment) -> None:
        self.plan, self.old, self.new = plan, old, new
        self.fits = old.require_fit("A bridge"), new.require_fit("A bridge")
        names = plan.parameter_names
        self.old_estimates = {names.get(k, k): p.value for k, p in self.fits[0].parameters.items()}
        self.new_estimates = {k: p.value for k, p in self.fits[1].parameters.items()}
        self.failures: list[str] = []
        self.notes: list[str] = []

    def result(self, batch: Batch | None) -> Bridge:
        """Fit the steps, and end at the new assessment."""
        first, *planned = self.plan.steps
        models: list[StepModel] = []
        for step in planned:
            is_shared = models and _fitted_part(models[-1].stock.model) == _fitted_part(
                step.stock.model
            )
            models.append(models[-1] if is_shared else StepModel(step.stock))
        distinct = list(dict.fromkeys(models))
        is_one_fit = self.old.stock.model == self.new.stock.model and np.array_equal(
            *(fit.theta for fit in self.fits)
        )
        if not is_one_fit:
            covariance = _rests_on_covariance(self.old) or _rests_on_covariance(self.new)
            refit_all(distinct, self.old_estimates, self.new_estimates, covariance, batch)
        jump = None if is_one_fit else self._jump(models[-1])
        if jump and planned[-1].kind == "estimates":
            planned, models = [], []
        steps = [self._measured(0, first, self.old)]
        for number, (step, model) in enumerate(zip(planned, models, strict=True), 1):
            if model is models[-1] and not jump and step.stock.model == self.new.stock.model:
                is_last = step is planned[-1]
                assessment = self.new if is_last else attrs.evolve(self.new, stock=step.stock)
                steps.append(self._measured(number, step, assessment))
            else:
                steps.append(self._refitted(number, step, model))
        if jump:
            steps.append(self._measured(len(steps), jump, self.new))
        self._check_optima(steps, models)
        for end, fit in zip(("old", "new"), self.fits, strict=True):
            if fit.has_failed:
                text = f"The {end} assessment did not converge, so do not use the bridge's changes."
                self.failures.insert(0, text)
        of_ends = map(fit_and_advice_warnings, (self.old, self.new))
        return Bridge(
            plan=self.plan,
            steps=tuple(steps),
            has_failures=bool(self.failures),
            notes=(*self.failures, *self.plan.notes, *self.notes),
            inherited=self.plan.of_both(*of_ends),
        )

    def _jump(self, model: StepModel) -> PlannedStep | None:
        """Give a last step, if the new model fitted from the old estimates is not the new fit."""
        fit = self.fits[1]
        if not model.refit.converged:
            self.notes.append(
                "The new model did not converge when started from the other estimates, so part of "
                "the last change of data or model may be a move to another optimum."
            )
            return None
        reached = model.assessment(self.plan.new)
        gap = reached.require_fit("A bridge").objective - fit.objective
        if abs(gap) < SAME_OPTIMUM and np.allclose(
            reached.series.mmb, self.new.series.mmb, _SAME_MMB
        ):
            return None
        is_optimum = fit.optimised and fit.converged
        name = "Move to the new fit's optimum" if is_optimum else "Take the new estimates as given"
        side = f"{abs(gap):.3g} {'above' if gap > 0 else 'below'} the new assessment's"
        self.notes.append(
            f"Fitted by way of the bridge, the new model ends at other estimates, with an "
            f"objective {side}. The last step is that difference, and no change of data or model."
            + " The new assessment has not found the best optimum."
            * (gap < -SAME_OPTIMUM)
        )
        detail = "The same data and model as in the step before, at other estimates"
        return PlannedStep(name=name, kind="estimates", detail=detail, stock=self.plan.new)

    def _refitted(self, number: int, step: PlannedStep, model: StepModel) -> BridgeStep:
        refit, title = model.refit, f"Step {number} ({step.name})"
        if refit.theta is None:
            self.failures.append(
                f"{title} could not be fitted, so the next step's change includes its own: "
                f"{refit.failure.rstrip('.')}."
            )
            return BridgeStep(**attrs.asdict(step, recurse=False))
        if not refit.converged:
            self.failures.append(
                f"{title} did not converge (its gradient is {refit.max_gradient:.2g}). Do not "
                "use its change or that of the next step, but only their sum."
            )
        return self._measured(number, step, model.assessment(step.stock))

    def _measured(self, number: int, step: PlannedStep, assessment: Assessment) -> BridgeStep:
        fit, series = assessment.require_fit("A bridge"), assessment.series
        values: dict[str, Any] = {}
        try:
            values = _advice_of(assessment) if assessment.stock.advice else {}
        except InputError as error:
            reason = InputError(error.problem)
            self.notes.append(f"Step {number} ({step.name}) has no status or OFL: {reason}")
        return BridgeStep(
            **attrs.asdict(step, recurse=False),
            objective=fit.objective,
            converged=fit.optimised and fit.converged,
            mmb_by_year=dict(zip(series.years.tolist(), series.mmb.tolist(), strict=True)),
            **values,
        )

    def _check_optima(self, steps: list[BridgeStep], models: list[StepModel]) -> None:
        """Warn where a step's estimates would have fitted the step before it better."""
        for number, model in enumerate(models, 1):
            previous, estimates = steps[number - 1], model.estimates
            if number == 1:
                earlier, back = StepModel(previous.stock), self.plan.parameter_names
                estimates = {old: estimates[new] for old, new in back.items() if new in estimates}
                fallback: Estimates = {k: p.value for k, p in self.fits[0].parameters.items()}
                objective = previous.objective
            else:
                earlier = models[number - 2]
                fallback, objective = earlier.estimates, earlier.refit.objective
            is_new_fit = estimates and earlier is not model and previous.converged
            if is_new_fit and earlier.is_beaten_at(
                earlier.start_from(estimates, fallback), objective
            ):
                self.notes.append(
                    f"Step {number} ({steps[number].name}) found estimates that also fit the step "
                    "before it better, so part of its change is a move to another optimum."
                )


def _advice_of(assessment: Assessment) -> dict[str, float]:
    advice = advise(assessment, standard_errors=False)
    return {key: getattr(advice, key) for key in _ADVICE}


def _rests_on_covariance(assessment: Assessment) -> bool:
    """Say whether the advice needs standard errors, as a weighted mean of recruits does."""
    fit = attrs.evolve(assessment.require_fit("A bridge"), covariance=None)
    series = attrs.evolve(assessment.series, log_covariance=None)
    answers = []
    for version in (assessment, attrs.evolve(assessment, fit=fit, series=series)):
        try:
            answers.append([*_advice_of(version).values()])
        except InputError:
            answers.append([math.nan] * len(_ADVICE))
    return not np.array_equal(answers[0], answers[1], equal_nan=True)


def _fitted_part(model: Model | None) -> Model | None:
    """Leave out the constants of the objective, which move no estimate."""
    series: dict[str, Any] = {
        key: {name: attrs.evolve(s, constant=0.0) for name, s in getattr(model, key, {}).items()}
        for key in SERIES.values()
    }
    return model and attrs.evolve(model, constants={}, **series)
