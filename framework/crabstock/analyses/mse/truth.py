"""What an operating model adds to a projection: the things that the manager does not know."""

import math

import attrs
import numpy as np

from crabstock.analyses.mse.settings import OperatingModelSettings
from crabstock.analyses.projection.harvest import Harvest, harvest
from crabstock.api.advice import Outcome, Outlook, Target
from crabstock.api.projection import Runs
from crabstock.assessment.future import mature_by_sex
from crabstock.numerics.arrays import Array


def disturbed(
    settings: OperatingModelSettings, runs: Runs, year: int, realised: Outlook
) -> Outlook:
    """Give a year its shifts in productivity, and its die-offs."""
    productivity = math.prod(shift.multiplier for shift in settings.shifts if shift.holds(year))
    conditions = realised.conditions
    for number, die_off in enumerate(settings.die_offs):
        if die_off.holds(year):
            chance = 1.0 if die_off.probability is None else die_off.probability
            happens = runs.uniform(f"die-off {number}", year - runs.years[0] + 1)[:, -1] < chance
            factor = np.where(happens, die_off.multiplier, 1.0)[:, None, None, None]
            mortality = conditions.natural_mortality * factor
            conditions = attrs.evolve(conditions, natural_mortality=mortality)
    return attrs.evolve(realised, recruits=realised.recruits * productivity, conditions=conditions)


def lasting_productivity(settings: OperatingModelSettings, year: int) -> float:
    """Give the factor by which the lasting shifts so far have moved the true Bmsy."""
    return math.prod(s.multiplier for s in settings.shifts if s.end is None and s.holds(year))


def log_catchability(settings: OperatingModelSettings, series: str, year: int) -> float:
    """Give how far an index's log catchability has drifted by a year."""
    return math.fsum(
        drift.rate * max(min(year, drift.end or year) - drift.start + 1, 0)
        for drift in settings.drifts
        if drift.series == series
    )


def as_taken(
    settings: OperatingModelSettings,
    runs: Runs,
    year: int,
    realised: Outlook,
    allowed: Harvest,
    max_f: float | None,
) -> Harvest:
    """Fish again for a retained catch that misses the `allowed` one by a lognormal error."""
    if not settings.catch_cv and settings.catch_bias == 1:
        return allowed
    variance = math.log1p(settings.catch_cv**2)
    z = runs.normal("implementation error", year - runs.years[0] + 1)[:, -1]
    ratio = settings.catch_bias * np.exp(math.sqrt(variance) * z - variance / 2)
    wanted = Target(tac=allowed.outcome.retained @ realised.directed * ratio, capped=False)
    taken = harvest(realised, wanted, np.inf, np.inf, max_f)
    return allowed._replace(f=taken.f, outcome=taken.outcome)


class TruePast:
    """The true past of some runs, which grows by a year at a time."""

    def __init__(self, outlook: Outlook, runs: int) -> None:
        self._years, self._covariance = outlook.axes.years, outlook.log_covariance
        self._arrays: dict[str, Array] = {
            name: np.broadcast_to(array := getattr(outlook, name), (runs, *array.shape[-axes:]))
            for name, axes in _PAST_AXES.items()
        }

    def add(self, realised: Outlook, outcome: Outcome) -> None:
        """Append the year that has just been fished."""
        numbers, biomass = mature_by_sex(realised.numbers, realised.conditions)
        latest = {
            "past_mmb": outcome.mmb,
            "past_recruits": realised.recruits,
            "past_catch": outcome.dead.sum(axis=-1),
            "past_retained": outcome.retained.sum(axis=-1),
            "past_discards": np.maximum(outcome.dead - outcome.retained, 0),
            "past_mature_numbers": numbers,
            "past_mature_biomass": biomass,
        }
        for name, past in self._arrays.items():
            self._arrays[name] = np.concatenate([past, latest[name][:, None]], axis=1)
        if self._covariance is not None:  # a true value has no standard error
            ends = [len(self._years), 2 * len(self._years)]
            for axis in (0, 1):
                self._covariance = np.insert(self._covariance, ends, np.nan, axis)
        self._years = range(self._years.start, self._years.stop + 1)

    def before(self, expected: Outlook) -> Outlook:
        """Give the coming year this past."""
        axes = attrs.evolve(expected.axes, years=self._years)
        return attrs.evolve(expected, axes=axes, log_covariance=self._covariance, **self._arrays)


_PAST_AXES = {
    **dict.fromkeys(("past_mmb", "past_catch", "past_retained"), 1),
    **dict.fromkeys(
        ("past_recruits", "past_discards", "past_mature_numbers", "past_mature_biomass"), 2
    ),
}
