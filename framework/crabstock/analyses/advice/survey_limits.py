"""Catch limits from a smoothed survey and M, and their uncertainty."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.api.advice import SurveyRule
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings
from crabstock.assessment.harvest_rules import abc_depends_on_cv, closure_threshold
from crabstock.assessment.survey import CatchEquation, SurveyBasis
from crabstock.errors import MissingInformationError
from crabstock.model.dynamics import exposure
from crabstock.numerics.arrays import Array, symmetric_root

if TYPE_CHECKING:
    from crabstock.smoothing.smoother import SmoothedSurvey

_Limits = Callable[[Array], dict[str, Any]]
"""`survey_limits` as a function of log biomass alone."""
_LABELS = ("tier", "level")
_STEP = 1e-6  # in log biomass, for the delta method
_ROUNDING = 1e-6  # a standard error below this share of its estimate is 0
INTERVAL_DRAWS = 20_000
_ENDS = (0.025, 0.975)


def survey_limits(
    years: Array,
    biomass: Array,
    natural_mortality: float,
    rule: SurveyRule,
    catch_equation: CatchEquation = "linear",
) -> dict[str, Any]:
    """Set the OFL for the last of `years`, whose biomass B is taken as it stands.

        linear OFL  = F_OFL B
        Baranov OFL = F_OFL / Z x B (1 - exp(-Z)),  Z = F_OFL + M

    Parameters
    ----------
    years : array, (year,)
        Consecutive, as a SmoothedSurvey has them.
    biomass : array, (..., year)
        The smoothed biomass, or a batch of them.
    natural_mortality : float
        M (yr⁻¹).
    rule : SurveyRule
        Such as `Method("tier4", {"years": "1982-2024"}).create("harvest-rule")`. Its `abc` turns
        the OFL into an ABC.
    catch_equation : {"linear", "baranov"}
        Which form is `ofl`.

    Returns
    -------
    dict
        Under the names of the attributes of `Advice`, with the batch axes of `biomass`.
    """
    limit, latest = rule.limit_from_survey(years, biomass, natural_mortality), biomass[..., -1]
    linear = limit.f * latest
    forms = {"linear": linear, "baranov": linear * exposure(limit.f + natural_mortality)}
    return {
        "tier": limit.tier,
        "level": limit.level,
        "current_mmb": biomass[..., -2],
        "mmb": latest,
        "bmsy": limit.bmsy,
        "status": latest / limit.bmsy,
        "f_msy": limit.f_msy,
        "f_ofl": limit.f,
        "ofl": forms[catch_equation],
        "ofl_linear": forms["linear"],
        "ofl_baranov": forms["baranov"],
        "ofl_at_f_msy": limit.f_msy * latest,
    }


def survey_fields(assessment: Assessment, rule: Any, with_errors: bool) -> dict[str, Any]:
    """Give the fields of the `Advice` of a stock that is a survey."""
    basis = assessment.survey
    assert basis is not None
    survey, limits = basis.smoothed, _limits_of(basis, rule)
    best = limits(survey.log_biomass)
    values = {name: float(value) for name, value in best.items() if name not in _LABELS}
    errors = _standard_errors(survey, limits) if with_errors or abc_depends_on_cv(rule) else {}
    errors = {k: error * (error > _ROUNDING * values[k]) for k, error in errors.items()}
    cv = errors.get("ofl", np.nan) / values["ofl"] if values["ofl"] else 0.0
    abc, intervals = float(rule.abc(values["ofl"], cv)), {}
    if errors:
        errors.update(abc=cv * abc, msst=errors["bmsy"] / 2)
        draws = survey_draws(basis, rule, INTERVAL_DRAWS)
        draws.update(abc=rule.abc(draws["ofl"], cv), msst=draws["bmsy"] / 2)
        intervals = {name: tuple(np.quantile(x, _ENDS).tolist()) for name, x in draws.items()}
        before, latest = map(tuple, np.transpose(survey.interval)[-2:].tolist())
        intervals.update(current_mmb=before, mmb=latest)  # these two are exactly lognormal
    return {
        **values,
        "year": int(survey.years[-1]),
        "tier": best["tier"],
        "level": str(best["level"]),
        "abc": abc,
        "natural_mortality": basis.natural_mortality,
        "catch_equation": basis.catch_equation,
        "standard_errors": errors,
        "intervals": intervals,
        "notes": (*_dating_warnings(assessment, survey), *_rule_warnings(rule, values)),
    }


def survey_draws(basis: SurveyBasis, rule: Any, count: int, seed: int = 1) -> dict[str, Array]:
    """Apply the rule to draws of the whole series from its joint lognormal distribution."""
    survey, limits = basis.smoothed, _limits_of(basis, rule)
    root = symmetric_root(survey.covariance)
    noise = np.random.default_rng(seed).standard_normal((count, len(root)))
    return _numbers(limits(survey.log_biomass + noise @ root), count)


def _limits_of(basis: SurveyBasis, rule: Any) -> _Limits:
    survey, m, equation = basis
    if not isinstance(rule, SurveyRule):
        raise MissingInformationError(
            f"the rule '{rule.name}' needs a size-structured model, and this is a survey alone",
            "Use tier4",
        )
    return lambda log_biomass: survey_limits(survey.years, np.exp(log_biomass), m, rule, equation)


def _numbers(limits: Mapping[str, Any], count: int) -> dict[str, Array]:
    return {name: np.broadcast_to(x, count) for name, x in limits.items() if name not in _LABELS}


def _standard_errors(survey: "SmoothedSurvey", limits: _Limits) -> dict[str, float]:
    """By the delta method, with the covariance of the years' log biomass."""
    steps = _STEP * np.eye(len(survey.years))
    above, below = (_numbers(limits(survey.log_biomass + s), len(s)) for s in (steps, -steps))
    slopes = {name: (above[name] - below[name]) / (2 * _STEP) for name in above}
    return {
        k: float(np.sqrt(abs(slope @ survey.covariance @ slope))) for k, slope in slopes.items()
    }


def _dating_warnings(assessment: Assessment, survey: "SmoothedSurvey") -> list[str]:
    year, warnings = int(survey.years[-1]), []
    label, surveyed = assessment.stock.units.year_label, survey.years[~np.isnan(survey.observed)]
    if surveyed[-1] < year:
        warnings.append(
            f"The last survey that is used is that of {surveyed[-1]}, and the advice is for "
            f"{label(year)}. The smoother carries the biomass forward unchanged, with a wider "
            "interval and no allowance for catch or recruitment since."
        )
    history = advice_settings(assessment).history
    if (fished := max((r.year for r in history if r.total_catch is not None), default=0)) >= year:
        warnings.append(
            f"The advice is for {label(year)}, but advice.history already has the catch of "
            f"{label(fished)}. For later advice, add the new survey or set survey.last_year."
        )
    return warnings


def _rule_warnings(rule: Any, values: Mapping[str, float]) -> list[str]:
    if values["f_ofl"] > 0:
        return []
    return [
        f"The smoothed survey is at {values['status']:.1%} of Bmsy, and the rule closes the "
        f"directed fishery at {closure_threshold(rule):.0%}, so its OFL is 0. A survey says "
        "nothing of bycatch: any allowance for that must be set apart, as by Tier 5."
    ]
