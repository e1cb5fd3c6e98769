"""The fallback's advice: that of a stock of the survey alone, which stands in for the real one."""

from typing import Any

import attrs

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.of_stock import stock_advice
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.fallback.result import Fallback
from crabstock.analyses.fallback.settings import FallbackSettings
from crabstock.analyses.smooth.result import SmoothedIndex
from crabstock.analyses.smooth.smoothing import smooth_stock
from crabstock.analyses.survey.assessing import as_assessment
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.harvest_rules import bmsy_period
from crabstock.definition.advice import AdviceSettings
from crabstock.definition.periods import in_calendar_years
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.report.warnings import left_out, without
from crabstock.validation.checks import require
from crabstock.validation.structuring import key_names, unstructure

_OF_THE_SLOPE, _OF_THE_ABC = ("gamma", "alpha", "beta"), ("buffer", "p_star", "extra_sd")
_ANY_M = 0.2  # stands for one that the fit has yet to estimate
_GIVE_A_TABLE = "Give fallback.table a survey, with the columns year, biomass and cv"


def fallback_of(assessment: Assessment, settings: FallbackSettings) -> Fallback:
    """Smooth the fallback's survey and apply its rule, even if the stock's own rule fails."""
    stock, notes, beside = assessment.stock, [], None
    _require_a_survey(stock, settings)
    try:
        beside = stock_advice(assessment) if stock.advice else None
    except InputError as error:
        notes.append(left_out("The stock's own advice", error))
    rule = beside.rule if beside else stock.advice.rule if stock.advice else None
    last_year = beside.year - 1 if beside else int(assessment.series.years[-1])
    mortality = settings.natural_mortality or _model_mortality(assessment)
    index, advice = _from_survey(stock, settings, last_year, mortality, rule)
    if advice.year != last_year + 1:
        ours, theirs = map(stock.units.year_label, (advice.year, last_year + 1))
        notes.append(f"Its advice is for {ours}, and the stock's own is for {theirs}.")
    later = [
        row.year for row in settings.table if row.year > advice.year and row.biomass is not None
    ]
    if later and settings.last_year is None:
        notes.append(
            f"Its table has surveys of {Years.of(later)}, after the year of the advice, which are "
            "not used. fallback.last_year sets another year."
        )
    return Fallback(
        advice=advice,
        stock_advice=beside,
        index=index,
        assessment=assessment,
        settings=settings,
        notes=tuple(notes),
    )


def listed_fallback(assessment: Assessment) -> tuple[Fallback | None, tuple[str, ...]]:
    """Give the fallback that a stock lists and its warnings, or else None and what it lacks."""
    try:
        fallback = fallback_of(assessment, assessment.stock.fallback)
    except MissingInformationError as error:
        return None, (left_out("The analysis 'fallback'", error),)
    return fallback, fallback.warnings


def check_before_fit(stock: Stock, settings: FallbackSettings) -> None:
    """Raise InputError for whatever would stop the fallback of a model that is yet to be fitted."""
    if stock.model:
        _require_a_survey(stock, settings)
        rule, m = stock.advice.rule if stock.advice else None, settings.natural_mortality or _ANY_M
        _from_survey(stock, settings, stock.model.last_year, m, rule)


def _from_survey(
    stock: Stock, settings: FallbackSettings, last_year: int, m: float, stock_rule: Method | None
) -> tuple[SmoothedIndex, Advice]:
    """Smooth the survey up to the year after `last_year`, unless the settings name another."""
    try:
        year = settings.last_year or last_year + 1
        index = smooth_stock(stock, attrs.evolve(settings, last_year=year))
        problem = f"the index {index.title} is in numbers, and the OFL needs a biomass"
        require(index.quantity == "Biomass", problem, f"{_GIVE_A_TABLE}, or name another series")
        index = attrs.evolve(index, warnings=without(index.warnings, stock.notes))
        rule = fallback_rule(settings.rule or Method("tier4"), stock_rule, last_year)
        _require_bmsy_years(rule, index)
        advice = AdviceSettings(rule=rule)
        alone = Stock(name=stock.name, units=stock.units, advice=advice, path=stock.path)
        return index, advise(as_assessment(alone, index, m, settings.catch_equation))
    except InputError as error:
        if error.where.partition(", key ")[0] in ("", stock.where):  # and not a table's line
            error.where = f"{stock.where}, key fallback"
        raise


def _require_bmsy_years(rule: Method, index: SmoothedIndex) -> None:
    """Name the key that mends years outside the survey, as they may be the stock's own."""
    years = bmsy_period(rule.create("harvest-rule")) or Years()
    first, last = index.survey.years[[0, -1]]
    try:
        years.require_within(first, last, "those of the smoothed survey")
    except InputError as error:
        error.remedy += ', as in fallback.rule = { name = "tier4", years = "all" }'
        raise


def _require_a_survey(stock: Stock, settings: FallbackSettings) -> None:
    if stock.survey:
        problem = "this stock is a survey alone, so its advice is the fallback already"
        raise MissingInformationError(problem, "Give any other survey a scenario", stock.where)
    if not (settings.table or (stock.model and stock.model.data.indices)):
        problem = "this stock holds no index that the fallback could smooth"
        raise MissingInformationError(problem, _GIVE_A_TABLE, stock.where)


def _model_mortality(assessment: Assessment) -> float:
    if assessment.history is None:
        problem = "this stock has no model from which the fallback could take M"
        remedy = "Set fallback.natural_mortality"
        raise MissingInformationError(problem, remedy, assessment.stock.where)
    return float(assessment.history.base_mortality)


def fallback_rule(rule: Method, stock_rule: Method | None, last_year: int) -> Method:
    """Fill in options from the stock's rule. "last" stays the model's last year, as elsewhere."""
    options: dict[str, Any] = dict(rule.options)
    if stock_rule:
        states_abc = any(key in options for key in _OF_THE_ABC)
        shared = [*_OF_THE_SLOPE, *_OF_THE_ABC * (not states_abc)]
        shared += ["years"] * (stock_rule.name == rule.name)
        valid = key_names(registry().find("harvest-rule", rule.name))
        taken = {k: v for k, v in stock_rule.options.items() if k in shared and k in valid}
        options = taken | options
    return Method(rule.name, in_calendar_years(unstructure(options), last_year))
