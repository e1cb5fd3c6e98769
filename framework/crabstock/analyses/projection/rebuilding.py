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
from crabstock.errors import located
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.validation.checks import require

TEN_YEARS = 10.0
TMAX_METHODS = {
    "generation": "Tmin plus a generation",
    "twice_tmin": "twice Tmin",
    "f_75": "at 75% of F_OFL",
}
_HIGHEST_F = 1024.0
_OLDEST = 200


@attrs.frozen(kw_only=True)
class Rebuilding:
    """Times count the first projected year as 1. One that the projection never reaches is infinite.

    `tmax` is by method, and is 10 years by all of them unless `tmin` is longer. `highest_f` is the
    constant directed F under which half of the runs are rebuilt in the year `by_year`: NaN if none
    does it, and infinite if any does. A stock that is rebuilt already has no `by_year`, unless one
    was asked for, and then needs no plan.
    """

    tmin: float
    generation_time: float
    tmax: Mapping[str, float]
    by_year: int | None
    highest_f: float
    warnings: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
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
    """From the projection's own runs and random numbers, whatever its rule.

    `by_year` is by default its `rebuild_by`, or else the year in which Tmax ends by the first
    method that has one.
    """
    setup, years = projection.setup, projection.years
    batch = attrs.evolve(batch or Batch(), progress=Batch().progress)

    def time_under(rule: Method) -> float:
        if rule == projection.settings.rule:
            return projection.years_to_rebuild
        mmb = _mmb_under(setup, rule, years, batch)
        return time_to_rebuild(rebuilt_from_last_year(setup, mmb).mean(axis=0))

    with located(where_of(setup.assessment.stock, projection.name)):
        by_year = projection.settings.rebuild_by if by_year is None else by_year
        require(
            by_year is None or by_year in years,
            f"the year to rebuild by, {by_year}, is outside the projection",
            f"Use a year in {years[0]}-{years[-1]}",
        )
        tmin, generation = time_under(NO_FISHING), generation_time(setup)
        tmax = dict.fromkeys(TMAX_METHODS, TEN_YEARS)
        if tmin > TEN_YEARS:
            most = NO_FISHING.with_options(f=0.75, times="f_ofl")
            fished = time_under(most) if math.isfinite(tmin) else math.inf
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
        warnings=projection.warnings,
    )


def generation_time(setup: Setup) -> float:
    """The stated one, or the best fit's mean age of unfished MMB; NaN if the lag is unknown."""
    lag = setup.assessment.stock.regimes.lag
    if setup.settings.generation_time or lag is None:
        return setup.settings.generation_time or math.nan
    outlook = best_outlook(setup.assessment)
    unfished = outlook.fishing._replace(bycatch=0 * outlook.fishing.bycatch)
    cohort, mmb = attrs.evolve(outlook, fishing=unfished, numbers=0 * outlook.numbers), []
    for _ in range(_OLDEST):
        year = cohort.fish(0.0)
        cohort = attrs.evolve(cohort, numbers=year.end, recruits=0 * cohort.recruits)
        mmb.append(year.mmb)
    return lag + float(np.average(np.arange(_OLDEST), weights=mmb))


def _mmb_under(setup: Setup, rule: Method, years: range, batch: Batch) -> Array:
    world = attrs.evolve(setup.world, years=years, max_f=None)
    return simulate(world, setup.management(rule), batch, "Rebuilding", limits=False)["mmb"]


def _highest_f(setup: Setup, years: range, batch: Batch) -> float:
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
