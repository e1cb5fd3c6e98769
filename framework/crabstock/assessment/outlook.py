"""The year after the model's last, as a harvest control rule sees it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from crabstock.definition.years import Years
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.model.dynamics import (
    catch_biomass,
    equilibrium,
    mature_biomass,
    step_year,
    with_swapped_rates,
)
from crabstock.numerics.arrays import Array

_SHORT = 8
_OWN_AXES = {
    "numbers": 4,
    "recruits": 1,
    "natural_mortality": 0,
    "past_mmb": 1,
    "past_recruits": 2,
    "past_catch": 1,
    "past_mature_numbers": 2,
    "past_mature_biomass": 2,
}


class Outcome(NamedTuple):
    """What a year of fishing leaves and takes, in the stock's unit of weight."""

    mmb: Array
    retained: Array
    """By fleet: (..., fleet)."""
    dead: Array
    """Retained and discarded crab that die, by fleet: (..., fleet)."""
    end: Array
    """The numbers with which the next year starts."""


class FishingPattern(NamedTuple):
    """F as (..., season, fleet, sex): the bycatch fleets', and the directed fleets' per unit."""

    bycatch: Array
    directed: Array
    recent_f: Array
    """The directed fleets' own mean F, in the years that give the bycatch."""

    def at(self, f: Array, bycatch: bool = True) -> Array:
        return self.bycatch * bycatch + np.asarray(f)[..., None, None, None] * self.directed


@attrs.frozen(eq=False, kw_only=True)
class Outlook:
    """Every array may have batch axes, such as posterior draws, before those listed."""

    axes: Axes
    conditions: Conditions
    numbers: Array
    """At the start of the year: (sex, maturity, shell, size)."""
    recruits: Array
    """Those that this year is taken to bring: (sex,)."""
    fishing: FishingPattern
    equilibrium_fishing: FishingPattern
    natural_mortality: Array
    """The base M of mature males."""
    past_mmb: Array
    """Over `axes.years`."""
    past_recruits: Array
    """(year, sex)."""
    past_catch: Array
    """Dead catch by all fleets, over `axes.years`."""
    past_mature_numbers: Array
    """At the start of each year: (year, sex)."""
    past_mature_biomass: Array
    """At the start of each year: (year, sex)."""
    log_covariance: Array | None = None
    """Of the best fit's ln(MMB) and ln(recruits), with no batch axes."""
    swapped_catch_rates: bool = False
    unswapped_seasons: tuple[str, ...] = ()

    @property
    def directed(self) -> Array:
        """1 for each directed fleet and 0 for the others, with no batch axes: (fleet,)."""
        by_fleet = np.moveaxis(self.fishing.directed, -2, 0)
        return by_fleet.reshape(len(by_fleet), -1).any(axis=1).astype(float)

    @property
    def sex_shares(self) -> Array:
        """Of `recruits`: (sex,)."""
        return self.recruits / self.recruits.sum(axis=-1, keepdims=True)

    def fish(self, f: Array) -> Outcome:
        """This year, with a directed F of `f` beside the usual bycatch."""
        return self._outcome(self.fishing.at(f), self.numbers, self.recruits)

    def mmb_left(self, f: Array) -> Array:
        """The MMB of `fish(f)`, without the cost of counting the catch."""
        year = step_year(
            self.axes, self.conditions, self.fishing.at(f), self.numbers, self.recruits
        )
        return mature_biomass(self.axes, self.conditions, year.numbers)

    def settle(self, f: Array, recruits: Array, bycatch: bool = True) -> Outcome:
        """The equilibrium under a directed F of `f`, and these recruits, (..., sex), every year."""
        rates = self.equilibrium_fishing.at(f, bycatch)
        return self._outcome(
            rates, equilibrium(self.axes, self.conditions, rates, recruits), recruits
        )

    def positions(self, years: Years) -> Array:
        """Where these years lie along the arrays of the past."""
        return year_positions(self.axes, years)

    def map(self, change: Callable[[Array, int], Array]) -> Self:
        """Replace each array that may be batched by change(it, the number of its own axes)."""

        def pattern(fishing: FishingPattern) -> FishingPattern:
            return FishingPattern(*map(change, fishing, (3, 3, 0)))

        return attrs.evolve(
            self,
            conditions=self.conditions.map(lambda _, array, own: change(array, own)),
            fishing=pattern(self.fishing),
            equilibrium_fishing=pattern(self.equilibrium_fishing),
            **{name: change(getattr(self, name), own) for name, own in _OWN_AXES.items()},
        )

    def select(self, members: Array) -> Self:
        """These members of a batch with one axis. What they all share stays unbatched."""

        def chosen(array: Array, own: int) -> Array:
            if np.ndim(array) <= own:
                return array
            # NumPy's inner loop follows memory, so a very short last axis gives way to the batch.
            return np.asarray(array[members], order="F" if array.shape[-1] < _SHORT else "C")

        return self.map(chosen)

    def _outcome(self, f: Array, numbers: Array, recruits: Array) -> Outcome:
        year = step_year(self.axes, self.conditions, f, numbers, recruits)
        if self.swapped_catch_rates:
            year = with_swapped_rates(self.axes, self.conditions, f, year, self.unswapped_seasons)
        catch = catch_biomass(self.conditions, f, year)
        mmb = mature_biomass(self.axes, self.conditions, year.numbers)
        return Outcome(mmb, catch.retained, catch.dead, year.end)


def joined(outlooks: Sequence[Outlook]) -> Outlook:
    """One batch from several of the same model, each with one batch axis."""
    arrays: list[list[Array]] = [[] for _ in outlooks]
    for outlook, own in zip(outlooks, arrays, strict=True):
        outlook.map(lambda array, _, own=own: own.append(array))  # type: ignore[misc]
    alike = zip(*arrays, strict=True)

    def join(first: Array, own: int) -> Array:
        parts = next(alike)
        return np.concatenate(parts) if np.ndim(first) > own else first

    return outlooks[0].map(join)


def year_positions(axes: Axes, years: Years) -> Array:
    return np.array(years.require_within(axes.years[0], axes.years[-1])) - axes.years[0]
