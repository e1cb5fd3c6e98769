"""Running one projection."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.projection.draws import Draws, draw_count, draws_for, given_draws
from crabstock.analyses.projection.results import Projection
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.projection.settings import NO_FISHING, ProjectionSettings
from crabstock.analyses.projection.simulation import simulate
from crabstock.analyses.regimes.covariates import covariates_of
from crabstock.analyses.state_rule.rules import KIND
from crabstock.api.projection import Broods
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings
from crabstock.batch import Batch
from crabstock.batch.keys import may_remember
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock
from crabstock.errors import located, unknown
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.validation.last_year import dated
from crabstock.validation.structuring import structure, unstructure


def project(
    assessment: Assessment,
    projection: str | ProjectionSettings | None = None,
    *,
    parameters: Draws | Posterior | Array | None = None,
    broods: Broods | None = None,
    batch: Batch | None = None,
    **options: Any,
) -> Projection:
    """Run a fitted stock forward many times, under a harvest rule and a model of recruitment.

    Each year is one year-step of the fitted model. The rule sees the true numbers at size, so there
    is no assessment error or implementation error. Neither the rule nor `broods` changes a run's
    random numbers, so that strategies are compared on the same recruitment deviations.

    Parameters
    ----------
    assessment : Assessment
        A fit or a saved fit, of a stock that has `[advice]`.
    projection : str or ProjectionSettings, optional
        One that the definition names (by default its first), or the settings of any other.
    parameters : Posterior or Array, optional
        Draws to use in place of its `start`: a posterior, or (draw, parameter) like `fit.theta`.
    broods : Broods, optional
        An effect on the survival of young crab, in place of that of `[economics]`.
    batch : Batch, optional
        Where the runs go. It changes no number.
    **options
        They override its settings, such as `rule="alaska-smbkc"` or `seed=2`.

    Returns
    -------
    Projection
        MMB, catch and limits by (run, year), and the time to rebuild.

    Raises
    ------
    InputError
        If there is no such projection, or a setting is wrong.
    MissingInformationError
        If the assessment lacks what the start, the sampler or the rule needs.
    """
    draws = None if parameters is None else given_draws(assessment, parameters)
    name, settings = projection_settings(assessment.stock, projection, options, draws)
    return run_projection(assessment, name, settings, draws, broods, batch)


def run_projection(
    assessment: Assessment,
    name: str,
    settings: ProjectionSettings,
    draws: Draws | None = None,
    broods: Broods | None = None,
    batch: Batch | None = None,
) -> Projection:
    """Run a projection whose settings are checked, or recall it if this assessment has run it."""
    assessment.require_history("A projection")
    advice_settings(assessment)
    key = f"projection {name} {settings}"
    is_plain = draws is None and broods is None and not (batch and batch.fresh)
    if is_plain and key in assessment.memo and may_remember(assessment.stock, settings):
        return assessment.memo[key]
    with located(where_of(assessment.stock, name)):
        if broods is None and settings.economics:
            from crabstock.analyses.economics.broods import broods_of

            broods = broods_of(assessment, batch)
        if draws is None:
            if settings.start != "best-fit":
                _try_out(assessment, settings, broods)
            draws = draws_for(assessment, settings, batch or Batch())
        result = run_under(Setup(assessment, settings, draws, broods), name, settings.rule, batch)
    if is_plain:
        assessment.memo[key] = result
    return result


def run_under(setup: Setup, name: str, rule: Method, batch: Batch | None) -> Projection:
    """Repeat the same runs, with the same random numbers, under any rule."""
    label = f"Projecting {name}".removesuffix(" projection")
    label += "" if rule == NO_FISHING else f" under {rule.name}"
    arrays = simulate(setup.operating_model, setup.management(rule), batch, label)
    settings = attrs.evolve(setup.settings, rule=rule)
    return Projection(name=name, settings=settings, setup=setup, **arrays)


def projection_settings(
    stock: Stock,
    projection: str | ProjectionSettings | None,
    options: Mapping[str, Any],
    draws: Draws | None = None,
) -> tuple[str, ProjectionSettings]:
    """Give the name and settings of a projection, with `options` laid over them.

    A rule that is only named has the options with which the projection lists it. Whatever can be
    refused without a fit is refused here.
    """
    if isinstance(projection, ProjectionSettings):
        listed = [name for name in stock.projections if stock.projections[name] == projection]
        name, settings = next(iter(listed), "projection"), projection
    elif projection is None:
        name, settings = next(iter(stock.projections.items()), ("projection", ProjectionSettings()))
    elif projection in stock.projections:
        name, settings = projection, stock.projections[projection]
    else:
        error = unknown("projection", projection, stock.projections, stock.where)
        if not stock.projections:
            error.remedy = f"This stock lists none; add a table [projections.{projection}]"
        raise error
    with located(where_of(stock, name)):
        if options:
            table = _overridden_settings(settings, options)
            settings = structure(table, ProjectionSettings, where_of(stock, name))
        count = draws.count if draws else draw_count(stock, settings)
        years = None
        if stock.model:
            settings = dated(settings, stock.model.last_year)
            years = settings.span(stock.model.last_year + 1, count)
        sampler = settings.sampler.create("sampler")
        if years and hasattr(sampler, "check_horizon"):
            lag = None if settings.economics else stock.regimes.lag  # its stages may set another
            sampler.check_horizon(years, lag, covariates_of(stock))
        for rule in (settings.rule, *settings.compare_with):
            registry().find(KIND, rule.name)
    return name, settings


def _overridden_settings(settings: ProjectionSettings, options: Mapping[str, Any]) -> Any:
    table = {"sampler": unstructure(settings.sampler), **unstructure(settings)}
    for key, given in options.items():
        value = unstructure(given)
        if key == "rule":
            value = {"name": value} if isinstance(value, str) else value
            wanted = value.get("name", settings.rule.name) if isinstance(value, Mapping) else None
            like = [r for r in (settings.rule, *settings.compare_with) if r.name == wanted]
            is_whole = isinstance(given, Method) or not like
            table[key] = value if is_whole else overridden(unstructure(like[0]), value)
        else:
            table[key] = value if attrs.has(type(given)) else overridden(table.get(key), value)
    if "years" in options and "last_year" not in options:
        table.pop("last_year", None)
    return table


def where_of(stock: Stock, name: str) -> str:
    """Say where a projection is defined, for an error's message."""
    return f"{stock.where}, key projections.{name}" if name in stock.projections else stock.where


def _try_out(assessment: Assessment, settings: ProjectionSettings, broods: Broods | None) -> None:
    """Run one year from the best fit, so that a fault does not wait for the draws."""
    setup = Setup(assessment, settings, Draws(None, count=1), broods)
    model = attrs.evolve(setup.operating_model, years=setup.operating_model.years[:1], replicates=1)
    simulate(
        model, setup.management(settings.rule), Batch(workers=1), "Trial projection", limits=False
    )
