"""From a period's conditions to its years of recruitment."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from crabstock.analyses.regimes.detecting import detect_regimes, regime_data
from crabstock.analyses.regimes.settings import Period
from crabstock.api.regimes import Detection
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.estimates import F_RATIO
from crabstock.assessment.fitted import best_outlook
from crabstock.definition.currency import Currency
from crabstock.definition.years import Years
from crabstock.errors import MissingInformationError, located, unknown
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.validation.checks import require

PeriodLike = str | Years | Period


def resolve_period(assessment: Assessment, period: PeriodLike) -> Years:
    """Find the recruitment years that meet all of a period's conditions.

    Parameters
    ----------
    assessment : Assessment
        Its series closes any open end.
    period : str, Years or Period
        A name in the stock's `[regimes.periods]`, "all", years such as "1996-", or conditions.

    Returns
    -------
    Years
        At least one year, with no open end.

    Raises
    ------
    InputError
        If the name is unknown, the years lie outside the series, or none meets the conditions.
    MissingInformationError
        If a condition needs CVs, a lag or an F that the assessment lacks.
    """
    stock = assessment.stock
    is_listed = isinstance(period, str) and period in stock.regimes.periods
    with located(f"{stock.where}, key regimes.periods.{period}" if is_listed else stock.where):
        conditions = assessment.dated(_conditions(stock.regimes.periods, period))
        years = _within_series(assessment, conditions.years)
        if conditions.since_break is not None:
            years = years[years >= regime_start(detect_regimes(assessment, conditions.since_break))]
        if conditions.cv_below is not None:
            years = years[_recruits_cv(assessment, years) < conditions.cv_below]
        if conditions.f_above is not None:
            years = years[_f_ratio_at_brood(assessment, years) > conditions.f_above]
        require(len(years), "no year meets this period's conditions", "Relax them")
    return Years.of(years)


def regime_start(detection: Detection) -> int:
    """Give the recruitment year of the last break that is not provisional; 0 if there is none."""
    confirmed = [year for year in detection.breaks if year not in detection.provisional]
    return int(confirmed[-1] + detection.observations.lag) if confirmed else 0


def named_periods(
    assessment: Assessment, periods: Iterable[str] | Mapping[str, PeriodLike] | None
) -> Mapping[str, PeriodLike]:
    """Give periods by name: by default the definition's, or else all the years that count."""
    if periods is None:
        periods = list(assessment.stock.regimes.periods) or {"all": Period()}
    return periods if isinstance(periods, Mapping) else {name: name for name in periods}


def doubtful_breaks(
    assessment: Assessment, periods: Iterable[PeriodLike], weights_from: str | None = None
) -> list[str]:
    """Warn of each flagged or outranked break under these periods, or a detector's weights."""
    settings, warnings = assessment.stock.regimes, []
    used = [_conditions(settings.periods, period).since_break for period in periods]
    for name in dict.fromkeys(filter(None, [*used, weights_from])):
        detection = detect_regimes(assessment, name)
        if detection.breaks and detection.ranking and not detection.ranking[0].breaks:
            warnings.append(
                f"advice rests on the break in {detection.breaks[-1]} that the detector {name} "
                f"finds, though its best model is {detection.ranking[0].label}"
            )
        for best in detection.ranked[:1]:
            if best.breaks and best.flags:
                warnings.append(
                    f"advice rests on the break in {best.year} that the detector {name} finds, "
                    f"which is flagged: {'; '.join(best.flags)}"
                )
    return warnings


def regime_periods(
    assessment: Assessment, detector: str | Method = "breakpoint"
) -> dict[int | None, tuple[Years, float]]:
    """Give the years and weight of the present regime, by the recruitment year of its start.

    None is no break, which has all the years that count. The weights sum to 1.
    """
    years = _within_series(assessment, None)
    periods = {}
    for start, weight in detect_regimes(assessment, detector).regime_weights().items():
        since = years if start is None else years[years >= start]
        problem = f"no year that counts comes after the candidate break in {start}"
        require(len(since), problem, "Set the detector's last_year", assessment.stock.where)
        periods[start] = (Years.of(since), weight)
    return periods


def _conditions(listed: Mapping[str, Period], period: PeriodLike) -> Period:
    if not isinstance(period, str):
        return Period(years=period) if isinstance(period, Years) else period
    if period in listed:
        return listed[period]
    if period == "all":
        return Period()
    if period.strip(" -")[:1].isdigit() or re.match(r"[ -]*last(?![-_ ]?[a-z])|last.*last", period):
        return Period.from_shorthand(period)
    raise unknown("period", period, [*listed, "all", "years such as 1996-2018"])


def _within_series(assessment: Assessment, years: Years | None) -> Array:
    """List the stated years, or those that count, with open ends closed where the series ends."""
    series = assessment.series
    values = series.mmb if np.isnan(series.recruits).all() else series.recruits
    known = np.asarray(series.years)[~np.isnan(values)]
    if not len(known):
        remedy = f"Add one of those columns, or rename one of: {', '.join(series.extra)}"
        raise MissingInformationError("a period needs recruits or mmb", remedy)
    stated = years or assessment.stock.regimes.years
    return np.array(stated.require_within(int(known[0]), int(known[-1]), "those of the series"))


def _at(years: Iterable[int], values: Array, wanted: Array) -> Array:
    by_year = dict(zip(map(int, years), values, strict=True))
    return np.array([by_year.get(int(year), np.nan) for year in wanted])


def _recruits_cv(assessment: Assessment, years: Array) -> Array:
    cv = _at(assessment.series.years, assessment.series.recruits_cv, years)
    if np.isnan(cv).any():
        problem = f"cv_below needs the CV of recruits in {Years.of(years[np.isnan(cv)])}"
        raise MissingInformationError(problem, "Give recruits_cv, or state the period's years")
    return cv


def _f_ratio_at_brood(assessment: Assessment, years: Array) -> Array:
    """Give F/F35%. It is NaN, which meets no condition, for broods from before the first F."""
    lag, series, stock = regime_data(assessment).lag, assessment.series, assessment.stock
    if lag is None:
        raise MissingInformationError("f_above needs the lag to recruitment", "Set regimes.lag")
    if F_RATIO in series.extra:
        known = series.years[~np.isnan(series.extra[F_RATIO])]
        ratio = _at(series.years, series.extra[F_RATIO], years - lag)
        blank = (years - lag)[np.isnan(ratio) & (years - lag >= known.min(initial=9999))]
        require(not len(blank), f"{F_RATIO} has no value in {Years.of(blank)}", "Fill it in")
        return ratio
    if assessment.history is None or stock.advice is None:
        remedy = f"Give a table the column {F_RATIO}, or a model an [advice] table"
        raise MissingInformationError("f_above needs F/F35% by year", remedy)
    outlook = best_outlook(assessment, Currency())  # a period does not move with the currency
    f35 = Method("tier3").create("harvest-rule").reference_points(outlook).f_msy
    history = assessment.history
    return _at(history.axes.years, history.directed_f(stock.advice.directed) / f35, years - lag)
