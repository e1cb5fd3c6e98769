"""From an evaluation's settings to the operating models and procedures that workers are sent."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.economics.broods import broods_of
from crabstock.analyses.economics.market import market_of
from crabstock.analyses.mse.checking import as_projection, idle_settings, tier_of
from crabstock.analyses.mse.closed_loop import Loop, Simulator, Truth
from crabstock.analyses.mse.managing import Procedure
from crabstock.analyses.mse.performance import Scoring
from crabstock.analyses.mse.schedule import schedule_of
from crabstock.analyses.mse.settings import (
    EvaluationSettings,
    OperatingModelSettings,
    ProcedureSettings,
)
from crabstock.analyses.projection.draws import Draws, draws_for
from crabstock.analyses.projection.setting_up import Setup, federal_rule, ofl_cv
from crabstock.analyses.projection.settings import NO_FISHING
from crabstock.analyses.state_rule.rules import KIND, scale_warnings, with_stock_options
from crabstock.api.advice import Outlook
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import best_outlook
from crabstock.assessment.harvest_rules import bmsy_period
from crabstock.batch import Batch
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import located
from crabstock.report.warnings import merged
from crabstock.runtime.cores import one_blas_thread


@attrs.frozen(eq=False, kw_only=True)
class Study:
    """All that every job shares. `today` and `estimates` are the real assessment's."""

    stock: Stock
    today: Outlook
    estimates: Mapping[str, float]
    truths: Mapping[str, Truth]
    procedures: Mapping[str, Procedure]
    scoring: Scoring
    keep: int


class Prepared:
    """A study, with what one process builds for each of its operating models."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.simulators = {
            name: Simulator(truth, study.stock, study.today, study.estimates)
            for name, truth in study.truths.items()
        }


def study_of(
    assessment: Assessment, settings: EvaluationSettings, batch: Batch, estimator: Any = None
) -> tuple[Study, tuple[str, ...]]:
    """Make a study, and list the doubts about its draws, recruits and rules.

    An `estimator`, which need not be registered, takes the place of every procedure's.
    """
    stock, fit = assessment.stock, assessment.require_fit("A management strategy evaluation")
    procedures = {}
    for name, procedure in settings.chosen_procedures.items():
        with located(f"procedure {name}"):
            plugin = estimator or procedure.estimator.create("estimator")
            procedures[name] = _procedure(assessment, name, procedure, plugin)
    uses_data = not all(procedure.sees_truth for procedure in procedures.values())
    rate = stock.economics.discount_rate if stock.economics else 0.0
    study = Study(
        stock=Stock(name=stock.name, units=stock.units, model=stock.model, advice=stock.advice),
        today=best_outlook(assessment),
        estimates={name: estimate.estimate for name, estimate in fit.estimated.items()},
        truths={},
        procedures=procedures,
        scoring=Scoring(settings.break_tolerance, market_of(stock), rate),
        keep=settings.keep,
    )
    trials, projections, doubts = {}, {}, list[str]()
    for name, truth in settings.chosen_operating_models.items():
        with located(f"operating model {name}"):
            projection = as_projection(stock, settings, truth)
            broods = broods_of(assessment, batch) if projection.economics else None
            best = Setup(
                assessment, attrs.evolve(projection, replicates=1), Draws(None, count=1), broods
            )
            trials[name] = _truth(name, truth, best, uses_data)
        projections[name] = projection, broods
        doubts += broods.warnings if broods else ()
    _try_out(attrs.evolve(study, truths=trials))
    truths = {}
    for name, (projection, broods) in projections.items():
        setup = Setup(assessment, projection, draws_for(assessment, projection, batch), broods)
        truths[name] = _truth(name, settings.operating_models[name], setup, uses_data)
        doubts += [*setup.draws.warnings, *setup.operating_model.recruitment.warnings]
    doubts += idle_settings(settings, setup.operating_model.years)
    rules = [p.rule for p in settings.chosen_procedures.values() if p.rule]
    return attrs.evolve(study, truths=truths), merged(
        doubts, *(scale_warnings(stock, r) for r in rules)
    )


def _procedure(
    assessment: Assessment, name: str, settings: ProcedureSettings, estimator: Any
) -> Procedure:
    stock = assessment.stock
    tier = assessment.dated(tier_of(stock, federal_rule(assessment), settings, estimator))
    years = bmsy_period(tier.create(KIND))
    if years is not None:
        model, is_survey = stock.require_model(), not getattr(estimator, "has_numbers", True)
        today = Years.of(years.among(range(model.first_year, model.last_year + 1 + is_survey)))
        years = settings.stated_years or (Years() if settings.detector else today)
    sees_truth = bool(getattr(estimator, "sees_truth", False))
    return Procedure(
        name=name,
        settings=settings,
        assessor=estimator.prepare(stock),
        sees_truth=sees_truth,
        # A detector is slow and takes one run at a time, so each is then a job of its own.
        runs_at_once=1 if settings.detector else int(getattr(estimator, "runs_at_once", 1)),
        tier=tier,
        bmsy_years=years,
        cv=ofl_cv(assessment, tier),
        rule=with_stock_options(stock, settings.rule).create(KIND) if settings.rule else None,
        lag=stock.regimes.lag,
    )


def _truth(name: str, settings: OperatingModelSettings, setup: Setup, uses_data: bool) -> Truth:
    assessment, management = setup.assessment, setup.management(NO_FISHING)
    fit, model = assessment.require_fit("An operating model"), setup.operating_model
    thetas = fit.theta[None] if setup.draws.thetas is None else setup.draws.thetas
    schedule = None
    if uses_data:
        schedule = schedule_of(assessment.stock.require_model(), model.outlook, settings.data)
    return Truth(
        name=name,
        settings=settings,
        model=model,
        advised=setup.outlook,
        runs_alike=1 if setup.draws.thetas is None else model.replicates,
        federal=management.federal,
        reference=management.reference._replace(bmsy=np.asarray(setup.bmsy)),
        drawn=dict(zip(fit.estimated, thetas.T, strict=True)) if uses_data else {},
        schedule=schedule,
    )


def _try_out(study: Study) -> None:
    """Run one year of everything from the best fit, so that a fault does not wait for the draws."""
    for simulator in Prepared(study).simulators.values():
        for name, procedure in study.procedures.items():
            with located(f"procedure {name}"), one_blas_thread():
                # The truth of a simulated year has no standard error, which an averager may need.
                may_fail_later = procedure.sees_truth and procedure.averages_by_errors
                (loop := Loop(simulator, procedure, range(1))).run(years=1 + may_fail_later)
                if loop.manager.error:
                    raise loop.manager.error
