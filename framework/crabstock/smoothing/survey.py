"""A survey as the smoother sees it: checked, cut to its years, and with its zeros dealt with."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from crabstock.errors import InputError, first_few
from crabstock.numerics.arrays import Array
from crabstock.smoothing.settings import Smoothing
from crabstock.tables.slips import LARGEST_CV
from crabstock.validation import limits
from crabstock.validation.checks import require

_FEWEST_SURVEYS = 3  # that can estimate a process SD without help
_FEW_SURVEYS = 8  # fewer estimate it poorly
_IMPOSSIBLE_CV = 1e6
_YEARS_NAMED = 8


class Survey(NamedTuple):
    """The biomass and CV that are fitted in each of consecutive `years`, or NaN for none."""

    years: Array
    biomass: Array
    cv: Array
    zero_years: tuple[int, ...]
    warnings: tuple[str, ...]


def prepared(years: ArrayLike, biomass: ArrayLike, cv: ArrayLike, settings: Smoothing) -> Survey:
    """Check a survey, and lay it out over the years that `settings` asks for."""
    years, biomass, cv = _columns(years, biomass, cv)
    surveyed = years[~np.isnan(biomass)]
    require(len(surveyed), "the survey has no biomass", "Give it in at least three years")
    first = int(surveyed.min() if settings.first_year is None else settings.first_year)
    last = int(surveyed.max() if settings.last_year is None else settings.last_year)
    if not ((surveyed >= first) & (surveyed <= last)).any():
        problem = f"the survey runs from {surveyed.min()} to {surveyed.max()}, and none is used"
        raise InputError(problem, "Check first_year and last_year")
    limits.SERIES_YEARS.check(last - first + 1)
    span, inside = np.arange(first, last + 1), (years >= first) & (years <= last)
    laid_out = np.full((2, len(span)), np.nan)
    laid_out[:, years[inside] - first] = biomass[inside], cv[inside]
    biomass, cv = laid_out
    zero_years = tuple(span[biomass == 0].tolist())
    warnings = _treat_zeros(span, biomass, cv, settings)
    cv[np.isnan(biomass)] = np.nan
    remedy = "Give each survey a CV above 0, such as 0.2 for 20%"
    _refuse(span[~np.isnan(biomass) & ~(cv > 0)], "the CV is missing or not above 0", remedy)
    _refuse(span[cv > _IMPOSSIBLE_CV], "the CV is far too large", remedy)
    if (is_large := cv > LARGEST_CV).any():
        warnings.append(
            f"The CV is above {LARGEST_CV:g} in {_named(span[is_large])}, so those surveys count "
            "for little. A CV is the standard error over the biomass: write 20% as 0.2."
        )
    warnings += _too_few(int((biomass > 0).sum()), settings)
    return Survey(span, biomass, cv, zero_years, tuple(warnings))


def _columns(*columns: ArrayLike) -> tuple[Array, Array, Array]:
    remedy = "Give one biomass and one CV for each year"
    try:
        years, biomass, cv = np.array(columns, dtype=float)
    except (TypeError, ValueError):
        problem = "years, biomass and CV are not lists of numbers of one length"
        raise InputError(problem, remedy) from None
    require(years.ndim == 1, "years, biomass and CV are not lists of numbers", remedy)
    if (is_bad := ~((years > 0) & (years < 9999) & (years == np.round(years)))).any():
        raise InputError(f"{years[is_bad][0]:g} is not a year", "Write it like 2024")
    years = years.astype(int)
    ordered = np.sort(years)
    _refuse(ordered[1:][np.diff(ordered) == 0], "there is more than one row", remedy)
    remedy = "Give a biomass of 0 or more, or leave out a year that had no survey"
    _refuse(years[(biomass < 0) | np.isinf(biomass)], "the biomass is negative or infinite", remedy)
    return years, biomass, cv


def _treat_zeros(years: Array, biomass: Array, cv: Array, settings: Smoothing) -> list[str]:
    """Change the zeros in place as `settings` asks, and say what was done."""
    is_zero = biomass == 0
    strays = [year for year in settings.replacements if year in years[~is_zero]]
    _refuse(strays, "a replacement is given, but the survey has no zero", "Remove it")
    if not is_zero.any():
        return []
    found = f"survey's biomass is 0 in {_named(years[is_zero])}"
    match settings.zeros:
        case "missing":
            biomass[is_zero] = np.nan
            done = "Zeros are left out, which overstates the biomass if the stock was scarce then."
        case "small":
            least = biomass[biomass > 0].min(initial=np.inf)
            problem = (
                f"zero_biomass, {settings.zero_biomass:g}, is not below the survey's {least:g}"
            )
            require(settings.zero_biomass < least, problem, "Give a smaller one, in the same unit")
            biomass[is_zero], cv[is_zero] = settings.zero_biomass, settings.zero_cv
            done = (
                f"Zeros are replaced by {settings.zero_biomass:g} with a CV of "
                f"{settings.zero_cv:g}. The process SD and the biomass depend on that choice."
            )
        case "replace":
            lacking = [year for year in years[is_zero] if year not in settings.replacements]
            remedy = "Give each such year a biomass and a CV in replacements"
            _refuse(lacking, "the biomass is 0 and has no replacement", remedy)
            pairs = [settings.replacements[year] for year in years[is_zero]]
            biomass[is_zero], cv[is_zero] = np.transpose(pairs)
            given = first_few([f"{value:g} (CV {error:g})" for value, error in pairs], _YEARS_NAMED)
            done = f"Zeros are replaced by the values given: {given}."
        case "tweedie":
            cv[is_zero & (np.isnan(cv) | (cv == 0))] = settings.zero_cv
            given = first_few([f"{error:g}" for error in np.unique(cv[is_zero])], _YEARS_NAMED)
            done = (
                f"Zeros are kept, under a Tweedie likelihood (CV {given}). The chance of a zero "
                "then depends on its CV and not on the biomass, so zeros do not lower the estimate."
            )
        case None:
            remedy = (
                'Set zeros to "missing" (leave them out), "small" (a small biomass and a large '
                'CV), "replace" (your values) or "tweedie" (keep them, under that likelihood)'
            )
            raise InputError(f"the {found}, and 0 has no logarithm", remedy)
    return [f"The {found}. {done}"]


def _too_few(count: int, settings: Smoothing) -> list[str]:
    """Refuse, or warn of, a survey too short to show how much the biomass changes."""
    require(count, "the survey's biomass is never above 0", "Check the data and the years")
    has = f"survey has a biomass above 0 in only {count} year{'s' * (count > 1)}"
    is_fixed = settings.process_sd is not None
    is_helped = is_fixed or settings.prior is not None or settings.penalty is not None
    if count < _FEWEST_SURVEYS:
        problem = f"the {has}, too few to estimate the process SD, which takes {_FEWEST_SURVEYS}"
        require(is_helped, problem, "Add years, fix process_sd, or give it a prior or a penalty")
        return [f"The {has}, so the result rests on what was assumed about the process SD."]
    if count < _FEW_SURVEYS and not is_helped:
        return [f"The {has}, so the process SD is poorly known. Consider a prior or a penalty."]
    return []


def _refuse(years: Array, problem: str, remedy: str) -> None:
    if len(years):
        raise InputError(f"{problem} in {_named(years)}", remedy)


def _named(years: Array) -> str:
    return first_few(np.unique(years).tolist(), _YEARS_NAMED)
