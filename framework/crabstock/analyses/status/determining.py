"""From an assessment to its status: which draws it can have, and what follows from them."""

import math

import attrs

from crabstock.analyses.advice.of_stock import stock_advice
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.projection.draws import draws_for
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.projection.settings import ProjectionSettings
from crabstock.analyses.status.determinations import approaching, no_msst, overfished, overfishing
from crabstock.analyses.status.distribution import (
    OflDistribution,
    distribution_of,
    survey_distribution,
)
from crabstock.analyses.status.fishing_history import fishing_history
from crabstock.analyses.status.result import StockStatus
from crabstock.analyses.status.settings import AT_F_OFL, StatusSettings
from crabstock.analyses.status.two_years import TwoYears, project_two_years, projection_for
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.without_data import has_observations
from crabstock.batch import Batch
from crabstock.errors import InputError, located
from crabstock.runtime.cores import one_blas_thread


@attrs.frozen(kw_only=True)
class _Findings:
    """What the draws gave, with the reason for whatever they could not."""

    distribution: OflDistribution | None = None
    no_distribution: str = ""
    two_years: TwoYears | None = None
    no_projection: str = ""
    notes: tuple[str, ...] = ()


def determine_status(
    assessment: Assessment, settings: StatusSettings, batch: Batch | None = None
) -> StockStatus:
    """Make the three determinations, and find the OFL's distribution if it can have one.

    A part that the assessment cannot support is "not determined", with the reason. A setting that
    cannot be followed raises InputError.
    """
    advice, projection = stock_advice(assessment), projection_for(assessment.stock, settings)
    with located(f"{assessment.stock.where}, key status"), one_blas_thread():
        findings = _findings(assessment, advice, settings, projection, batch or Batch())
    return StockStatus(
        advice=advice,
        overfishing=overfishing(advice, assessment.stock),
        overfished=overfished(advice),
        approaching=approaching(advice, findings.two_years, findings.no_projection),
        distribution=findings.distribution,
        no_distribution=findings.no_distribution,
        p_star=settings.p_star,
        two_years=findings.two_years,
        history=fishing_history(assessment),
        notes=findings.notes,
    )


def _findings(
    assessment: Assessment,
    advice: Advice,
    settings: StatusSettings,
    projection: ProjectionSettings,
    batch: Batch,
) -> _Findings:
    if math.isnan(advice.bmsy):
        mean_catch = "the OFL of Tier 5 is a mean of past catches, not an estimate of the model"
        reason = mean_catch if advice.tier == 5 else no_msst(advice)
        return _Findings(no_distribution=reason, no_projection=no_msst(advice))
    if advice.from_survey:
        return _from_survey(assessment, advice, settings)
    if settings.start is None and projection.start == "posterior" and not _can_sample(assessment):
        projection = projection_for(assessment.stock, attrs.evolve(settings, start="normal"))
    if reason := _why_no_draws(assessment, settings, projection):
        return attrs.evolve(_at_best_fit(assessment, settings), no_distribution=reason)
    # A few runs from the best fit go first, so that a fault does not wait for the draws.
    trial = _at_best_fit(assessment, settings, is_trial=True)
    draws = draws_for(assessment, projection, batch)
    try:
        setup = Setup(assessment, projection, draws, None)
        distribution = distribution_of(setup)
        two_years = project_two_years(setup) if trial.two_years else None
    except InputError as error:  # leaving out the draws that fail would bias the rest
        reason = f"the advice fails for some draws from {draws.description} ({error.problem})"
        note = f"The OFL has no distribution, and the ABC no permissible maximum: {reason}."
        at_best = _at_best_fit(assessment, settings)
        return attrs.evolve(at_best, no_distribution=reason, notes=(note,))
    return attrs.evolve(trial, distribution=distribution, two_years=two_years)


def _from_survey(assessment: Assessment, advice: Advice, settings: StatusSettings) -> _Findings:
    if settings.start == "posterior":
        assessment.require_fit("A posterior")
    findings = _Findings(no_projection="a survey alone cannot be projected")
    if settings.start == "best-fit":
        return attrs.evolve(findings, no_distribution='status.start is "best-fit"')
    return attrs.evolve(findings, distribution=survey_distribution(advice, settings))


def _why_no_draws(
    assessment: Assessment, settings: StatusSettings, projection: ProjectionSettings
) -> str:
    """Give a reason, or none. A `start` that the user chose is tried, and may raise its error."""
    fit = assessment.fit
    if settings.start is not None or projection.start == "posterior":
        return 'status.start is "best-fit"' * (projection.start == "best-fit")
    if fit is None or fit.covariance is None:
        return "the fit has no covariance"
    return "" if fit.estimated else "the model estimates no parameter"


def _at_best_fit(
    assessment: Assessment, settings: StatusSettings, is_trial: bool = False
) -> _Findings:
    """Project with only recruitment varying. The default projection may fail without an error."""
    projection = projection_for(assessment.stock, attrs.evolve(settings, start="best-fit"))
    if is_trial:
        projection = attrs.evolve(projection, draws=2, replicates=1)
    try:
        setup = Setup(assessment, projection, draws_for(assessment, projection, Batch()), None)
        return _Findings(two_years=project_two_years(setup))
    except InputError as error:
        if settings.sampler or settings.rule != AT_F_OFL:
            raise
        return _Findings(no_projection=f"the stock cannot be projected ({error.problem})")


def _can_sample(assessment: Assessment) -> bool:
    fit, model = assessment.fit, assessment.stock.model
    return bool(fit and fit.estimated and model and has_observations(model))
