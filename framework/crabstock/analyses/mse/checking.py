"""An evaluation's settings, and all that can be refused before the stock is fitted."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.fallback.advising import fallback_rule
from crabstock.analyses.mse.settings import (
    EvaluationSettings,
    OperatingModelSettings,
    ProcedureSettings,
)
from crabstock.analyses.posterior.settings import USUAL_DRAWS
from crabstock.analyses.projection.projecting import projection_settings
from crabstock.analyses.projection.setting_up import in_place_of
from crabstock.analyses.projection.settings import NO_FISHING, ProjectionSettings
from crabstock.analyses.state_rule.rules import KIND, with_stock_options
from crabstock.api.advice import CatchRule, SurveyRule
from crabstock.api.regimes import Selection
from crabstock.assessment.harvest_rules import bmsy_period
from crabstock.definition.model import Model
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock
from crabstock.definition.years import OPEN_END, Years
from crabstock.errors import MissingInformationError, located, unknown
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation import limits
from crabstock.validation.checks import require
from crabstock.validation.structuring import key_names, structure, unstructure

UNNAMED = "evaluation"


def evaluation_settings(
    stock: Stock, evaluation: str | EvaluationSettings | None, options: Mapping[str, Any]
) -> tuple[str, EvaluationSettings]:
    """Give the name and the checked settings of an evaluation, with `options` laid over them."""
    if isinstance(evaluation, EvaluationSettings):
        name, settings = UNNAMED, evaluation
    elif evaluation is None:
        name, settings = next(iter(stock.evaluations.items()), (UNNAMED, EvaluationSettings()))
    elif evaluation in stock.evaluations:
        name, settings = evaluation, stock.evaluations[evaluation]
    else:
        error = unknown("evaluation", evaluation, stock.evaluations, stock.where)
        if not stock.evaluations:
            error.remedy = f"This stock lists none; add a table [evaluations.{evaluation}]"
        raise error
    where = where_of(stock, name)
    if options:
        merged = overridden(unstructure(settings), unstructure(dict(options)))
        settings = structure(merged, EvaluationSettings, where)
    check_evaluation(stock, name, settings)
    return name, settings


def check_evaluation(stock: Stock, name: str, settings: EvaluationSettings) -> None:
    """Raise at the first fault. A definition that only names a saved fit has no model to check."""
    estimators, where = {}, where_of(stock, name)
    for key, procedure in settings.chosen_procedures.items():
        with located(f"{where}, procedure {key}"):
            estimators[key] = procedure.estimator.create("estimator")
    with located(where):
        _check_counts(settings, estimators)
    if stock.model:
        _check_against(stock, settings, estimators, where)


def where_of(stock: Stock, name: str) -> str:
    """Say where an evaluation is defined, for an error's message."""
    return f"{stock.where}, key evaluations.{name}" if name in stock.evaluations else stock.where


def as_projection(
    stock: Stock, settings: EvaluationSettings, truth: OperatingModelSettings
) -> ProjectionSettings:
    """Give the projection whose runs an operating model's are.

    Each run has its own draw of the parameters, up to the usual number, and then they are shared.
    """
    base = ProjectionSettings()
    if truth.projection is not None:
        if truth.projection not in stock.projections:
            raise unknown("projection", truth.projection, stock.projections)
        base = stock.projections[truth.projection]
    keys = ("sampler", "start", "bmsy_years", "max_f", "economics")
    base = attrs.evolve(base, **{k: v for k in keys if (v := getattr(truth, k)) is not None})
    most = stock.posterior.draws if base.start == "posterior" else USUAL_DRAWS
    sharing = -(-settings.replicates // most)
    projection = attrs.evolve(
        base,
        rule=NO_FISHING,
        compare_with=(),
        draws=-(-settings.replicates // sharing),
        replicates=sharing,
        seed=settings.seed,
        years=settings.years,
        last_year=None,
    )
    return projection_settings(stock, projection, {})[1]


def tier_of(stock: Stock, own: Method, procedure: ProcedureSettings, estimator: Any) -> Method:
    """Give a procedure's federal rule, over the stock's `own`, or for a survey its fallback's."""
    tier = procedure.tier
    if not getattr(estimator, "has_numbers", True):
        listed = stock.fallback and stock.fallback.rule
        own = fallback_rule(listed or Method("tier4"), own, stock.require_model().last_year)
    rule = in_place_of(own, tier) if tier else own
    if procedure.stated_years or procedure.detector:
        problem = "the tier is given a bmsy, so no years can set it"
        require(not (tier and "bmsy" in tier.options), problem, "Remove one or the other")
        rule = Method(rule.name, {k: v for k, v in rule.options.items() if k != "bmsy"})
    if procedure.averager:
        has_option = "averager" in key_names(registry().find(KIND, rule.name))
        remedy = 'Remove the averager, or set tier = "tier3"'
        require(has_option, f"'{rule.name}' does not average recruitment", remedy)
        rule = rule.with_options(averager=unstructure(procedure.averager))
    return rule


def _check_counts(settings: EvaluationSettings, estimators: Mapping[str, Any]) -> None:
    runs = settings.replicates * len(settings.chosen_operating_models)
    limits.RUN_YEARS.check(runs * len(estimators) * settings.years)
    from_data = [
        -(-settings.years // settings.procedures[name].every)
        for name, estimator in estimators.items()
        if not getattr(estimator, "sees_truth", False)
    ]
    limits.ASSESSMENTS.check(runs * sum(from_data))


def _check_against(
    stock: Stock, settings: EvaluationSettings, estimators: Mapping[str, Any], where: str
) -> None:
    model = stock.require_model()
    if stock.advice is None:
        problem = "this stock has no harvest control rule"
        remedy = "Add an [advice] table with a rule and the directed fleets"
        raise MissingInformationError(problem, remedy, stock.where)
    for name, truth in settings.chosen_operating_models.items():
        with located(f"{where}, operating model {name}"):
            as_projection(stock, settings, truth)
            _check_operating_model(model, truth)
    for name, estimator in estimators.items():
        with located(f"{where}, procedure {name}"):
            estimator.prepare(stock)
            if not getattr(estimator, "sees_truth", False):
                limits.MODEL_YEARS.check(len(model.years) + settings.years, name="years")
            _check_procedure(stock, settings.procedures[name], estimator)


def _check_operating_model(model: Model, truth: OperatingModelSettings) -> None:
    for spell in (*truth.shifts, *truth.die_offs, *truth.drifts):
        problem = f"a shift, die-off or drift starts in {spell.start}, within the model's years"
        require(spell.start > model.last_year, problem, f"Start it after {model.last_year}")
    require(
        truth.past_break is None or truth.past_break in model.years,
        f"past_break is {truth.past_break}",
        f"Give a year in {model.first_year}-{model.last_year}; a later break is one of the shifts",
    )
    for drift in truth.drifts:
        if drift.series not in model.indices:
            raise unknown("index", drift.series, model.indices)
    surveys = [name for name, fleet in model.fleets.items() if fleet.fishing is None]
    for fleet in (*truth.data.survey_every, *truth.data.missed_surveys):
        if fleet not in surveys:
            raise unknown("survey fleet", fleet, surveys)


def _check_procedure(stock: Stock, procedure: ProcedureSettings, estimator: Any) -> None:
    assert stock.advice is not None
    model, own = stock.require_model(), stock.advice.rule
    known = Method(own.name, {k: v for k, v in own.options.items() if k != "period"})
    tier = tier_of(stock, known, procedure, estimator).with_last_year(model.last_year)
    federal = tier.create(KIND)
    problem = f"'{tier.name}' sets a catch, and no OFL"
    require(not isinstance(federal, CatchRule), problem, "Give it as the rule, not the tier")
    if procedure.rule:
        problem = f"'{procedure.rule.name}' is a federal rule"
        rule = with_stock_options(stock, procedure.rule).create(KIND)
        require(isinstance(rule, CatchRule), problem, "Give it as the tier, not the rule")
    if not (has_numbers := getattr(estimator, "has_numbers", True)):
        needy = procedure.rule or (None if isinstance(federal, SurveyRule) else tier)
        if needy:
            raise MissingInformationError(
                f"'{needy.name}' needs numbers at size, which the estimator "
                f"'{procedure.estimator.name}' does not give",
                "Use tier4 and no other rule, or another estimator",
            )
    if procedure.stated_years or procedure.detector:
        problem = f"'{tier.name}' has no years behind Bmsy"
        require(bmsy_period(federal), problem, "Remove bmsy_years and the detector")
    if years := procedure.stated_years:
        dated = years.with_last_year(model.last_year)
        require(
            dated.among(model.years)
            and (years.relative or all(not 0 < a < model.first_year for a, _ in dated.spans)),
            f"bmsy_years is {years}, and the first assessment has {model.first_year}-"
            f"{model.last_year}",
            "Start them within those years",
        )
        is_open = years.relative or dated.spans[-1][1] == OPEN_END
        problem = f"bmsy_years is {years}, so a later break would leave none of them"
        require(is_open or not procedure.detector, problem, 'End them in "last"')
    if procedure.detector:
        detector = procedure.detector.with_last_year(model.last_year).create("regime-detector")
        column = detector.column if isinstance(detector, Selection) else "mmb"
        if not has_numbers and (column or "").lower() != "mmb":
            raise MissingInformationError(
                f"the estimator '{procedure.estimator.name}' gives the detector only a "
                "smoothed biomass to test, and no recruits",
                'Give the detector column = "mmb", or use another estimator',
            )


def idle_settings(settings: EvaluationSettings, years: range) -> list[str]:
    """Warn of whatever is set to happen outside the simulated years."""
    doubts = []
    for name, truth in settings.chosen_operating_models.items():
        stated = [spell.start for spell in (*truth.shifts, *truth.die_offs, *truth.drifts)]
        stated += [year for missed in truth.data.missed_surveys.values() for year in missed]
        if outside := [year for year in stated if year not in years]:
            doubts.append(
                f"What the operating model {name} has for {Years.of(outside)} has no effect, as "
                f"the simulated years are {years[0]}-{years[-1]}."
            )
    return doubts
