"""The times that a federal rebuilding plan needs (National Standard 1, 50 CFR 600.310)."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.projection.crossing import time_to_rebuild
from crabstock.analyses.projection.projecting import where_of
from crabstock.analyses.projection.results import Projection, rebuilt_from_last_year
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.projection.settings import NO_FISHING
from crabstock.analyses.projection.simulation import simulate
from crabstock.assessment.fitted import best_outlook
from crabstock.batch import Batch
from crabstock.definition.currency import Currency
from crabstock.errors import located
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.validation.checks import require

TEN_YEARS = 10.0
_HIGHEST_F = 1024.0
_OLDEST = 200  # the years for which a cohort is followed


@attrs.frozen(kw_only=True)
class Rebuilding(Result):
    """The times of a federal rebuilding plan, in years.

    They count the first projected year as 1. One that the projection never reaches is infinite.

    Attributes
    ----------
    tmin : float
        The time to rebuild with no directed fishing.
    generation_time : float
        The mean generation time; NaN if the lag to recruitment is unknown.
    tmax : Mapping[str, float]
        By method: Tmin plus a `generation`, `twice_tmin`, and `f_75`, the time to rebuild at 75% of
        F_OFL. All three are 10 years unless Tmin is longer.
    by_year : int or None
        The target year. A stock that is rebuilt already needs no plan, and has no such year
        unless one was asked for.
    highest_f : float
        The constant directed F (yr⁻¹) at which the probability of rebuilding is 0.5 in `by_year`:
        NaN if no F is low enough, and infinite if every F is.
    projection : Projection
        The runs from which these come.
    curves : Mapping[str, Array]
        The probability of rebuilding by year, under each level of fishing that gave a time.
    warnings : tuple of str
        The projection's.
    """

    tmin: float
    generation_time: float
    tmax: Mapping[str, float]
    by_year: int | None
    highest_f: float
    projection: Projection = attrs.field(eq=False)
    curves: Mapping[str, Array] = attrs.field(eq=False)
    warnings: tuple[str, ...] = ()

    def headline(self) -> str:
        """Give Tmin, the target year, and the highest F that rebuilds the stock by then."""
        from crabstock.analyses.projection.wording import plan_sentence

        return plan_sentence(self)

    def chapter(self) -> Chapter:
        """Lay out the rebuilding times, and the curves from which they are read."""
        from crabstock.analyses.projection.chapter import rebuilding_chapter

        return rebuilding_chapter(self)

    def summary(self) -> dict[str, Any]:
        """Give the times as plain data.

        Returns
        -------
        dict
            `tmin`, `tmax`, `generation_time`, `rebuild_by`, `highest_f` and `warnings`.
        """
        return {
            "tmin": self.tmin,
            "tmax": dict(self.tmax),
            "generation_time": self.generation_time,
            "rebuild_by": self.by_year,
            "highest_f": self.highest_f,
            "warnings": list(self.warnings),
        }


def rebuilding(
    projection: Projection, by_year: int | None = None, batch: Batch | None = None
) -> Rebuilding:
    """Find Tmin, Tmax and the highest F that rebuilds a stock in time (50 CFR 600.310).

    It repeats the projection's runs with the same random numbers, whatever the projection's rule.

    Parameters
    ----------
    projection : Projection
        What `project` gave.
    by_year : int, optional
        The target year. By default the projection's `rebuild_by`, or else the year in which Tmax
        ends by the first method that gives one.
    batch : Batch, optional
        Where the runs go.

    Returns
    -------
    Rebuilding
        The times, in years.

    Raises
    ------
    InputError
        If the target year is outside the projection.
    """
    setup, years = projection.setup, projection.years
    batch = attrs.evolve(batch or Batch(), progress=Batch().progress)

    curves: dict[str, Array] = {}

    def time_under(rule: Method, label: str) -> float:
        is_run = rule == projection.settings.rule
        mmb = projection.mmb if is_run else _mmb_under(setup, rule, years, batch)
        p_rebuilt = rebuilt_from_last_year(setup, mmb).mean(axis=0)
        curves[label] = p_rebuilt[1:]
        return time_to_rebuild(p_rebuilt)

    with located(where_of(setup.assessment.stock, projection.name)):
        by_year = projection.settings.rebuild_by if by_year is None else by_year
        require(
            by_year is None or by_year in years,
            f"the year to rebuild by, {by_year}, is outside the projection",
            f"Use a year in {years[0]}-{years[-1]}",
        )
        tmin, generation = time_under(NO_FISHING, "no directed fishing"), generation_time(setup)
        tmax = dict.fromkeys(("generation", "twice_tmin", "f_75"), TEN_YEARS)
        if tmin > TEN_YEARS:
            most = NO_FISHING.with_options(f=0.75, times="f_ofl")
            fished = time_under(most, "75% of F_OFL") if math.isfinite(tmin) else math.inf
            tmax = {"generation": tmin + generation, "twice_tmin": 2 * tmin, "f_75": fished}
        if by_year is None and tmin > 0:
            allowed = next(filter(math.isfinite, tmax.values()), len(years))
            by_year = years[min(int(allowed), len(years)) - 1]
        highest = _highest_f(setup, range(years[0], by_year + 1), batch) if by_year else math.nan
    return Rebuilding(
        tmin=tmin,
        generation_time=generation,
        tmax=tmax,
        by_year=by_year,
        highest_f=highest,
        projection=projection,
        curves=curves,
        warnings=projection.warnings,
    )


def generation_time(setup: Setup) -> float:
    """Give the stated one, or the best fit's mean age of unfished MMB; NaN without a lag."""
    lag = setup.assessment.stock.regimes.lag
    if setup.settings.generation_time or lag is None:
        return setup.settings.generation_time or math.nan
    outlook = best_outlook(setup.assessment, Currency())
    unfished = outlook.fishing._replace(bycatch=0 * outlook.fishing.bycatch)
    cohort, mmb = attrs.evolve(outlook, fishing=unfished, numbers=0 * outlook.numbers), []
    for _ in range(_OLDEST):
        year = cohort.fish(0.0)
        cohort = attrs.evolve(cohort, numbers=year.end, recruits=0 * cohort.recruits)
        mmb.append(year.mmb)
    return lag + float(np.average(np.arange(_OLDEST), weights=mmb))


def _mmb_under(setup: Setup, rule: Method, years: range, batch: Batch) -> Array:
    model = attrs.evolve(setup.operating_model, years=years, max_f=None)
    return simulate(model, setup.management(rule), batch, "Rebuilding", limits=False)["mmb"]


def _highest_f(setup: Setup, years: range, batch: Batch) -> float:
    """Solve by Brent's method for the F at which the median of the last MMB/Bmsy is 1."""
    from scipy.optimize import brentq

    known: dict[float, float] = {}

    def surplus(f: float) -> float:
        if f not in known:
            mmb = _mmb_under(setup, NO_FISHING.with_options(f=f), years, batch)
            known[f] = float(np.median(mmb[:, -1] / setup.bmsy)) - 1
        return known[f]

    if surplus(0.0) < 0:
        return math.nan
    lower, upper = 0.0, 0.25
    while surplus(upper) > 0:
        if upper >= _HIGHEST_F:
            return math.inf
        lower, upper = upper, 4 * upper
    return float(brentq(surplus, lower, upper, xtol=1e-5, rtol=1e-4))
