"""The year after the model's last, as a harvest control rule sees it."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from crabstock.assessment.currency import biomass_in
from crabstock.definition.currency import Currency
from crabstock.definition.years import Years
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.model.dynamics import (
    catch_biomass,
    equilibrium,
    step_year,
    with_swapped_rates,
)
from crabstock.numerics.arrays import Array

_SHORT = 8  # a last axis below this length is too short for NumPy's inner loop
_CORE_AXES = {
    "numbers": 4,
    "recruits": 1,
    "natural_mortality": 0,
    "past_mmb": 1,
    "past_recruits": 2,
    "past_catch": 1,
    "past_retained": 1,
    "past_discards": 2,
    "past_mature_numbers": 2,
    "past_mature_biomass": 2,
}


class Outcome(NamedTuple):
    """What a year of fishing leaves and takes. Weights are in the stock's unit.

    Attributes
    ----------
    mmb : array, (...)
        The mature male biomass at mating, or the biomass in the outlook's other `currency`.
    retained : array, (..., fleet)
        The retained catch.
    dead : array, (..., fleet)
        The total catch mortality: retained crab, and discards that die.
    end : array, (..., sex, maturity, shell, size)
        The numbers with which the next year starts.
    """

    mmb: Array
    retained: Array
    dead: Array
    end: Array


class PastCatches(NamedTuple):
    """Past catch mortality by kind, in the stock's unit of weight, with NaN where it is not known.

    Attributes
    ----------
    years : array, (year,)
        In rising order.
    retained : array, (..., year)
        The retained catch of all fleets.
    bycatch : Mapping[str, array], (..., year)
        The mortality of each kind of bycatch. In a model, that is each fleet's discards that die.
    """

    years: Array
    retained: Array
    bycatch: Mapping[str, Array]


class FishingPattern(NamedTuple):
    """How F (yr⁻¹) is spread over seasons, fleets and sexes.

    Attributes
    ----------
    bycatch : array, (..., season, fleet, sex)
        The F of the fleets that are not directed.
    directed : array, (..., season, fleet, sex)
        The directed fleets' F, per unit of directed F.
    recent_f : array, (...)
        The mean directed F of the years that give the bycatch.
    """

    bycatch: Array
    directed: Array
    recent_f: Array

    def at(self, f: Array, bycatch: bool = True) -> Array:
        """Give F as (..., season, fleet, sex) for a directed F of `f`, and any `bycatch`."""
        return self.bycatch * bycatch + np.asarray(f)[..., None, None, None] * self.directed


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Outlook:
    """The year after the model's last, as a harvest rule sees it.

    Every array may have batch axes, such as posterior draws, before those listed. Numbers and
    weights are in the stock's units.

    Attributes
    ----------
    axes : Axes
        The model's years, seasons, fleets, sexes and size classes.
    conditions : Conditions
        The year's M, growth, maturity, weights and selectivity.
    numbers : array, (sex, maturity, shell, size)
        At the start of the year.
    recruits : array, (sex,)
        Those that the year is taken to bring.
    fishing, equilibrium_fishing : FishingPattern
        How F is spread in this year, and at equilibrium.
    natural_mortality : array, ()
        The base M of mature males (yr⁻¹).
    past_mmb : array, (year,)
        Over `axes.years`, as are the next six.
    past_recruits : array, (year, sex)
        The estimated recruits.
    past_catch : array, (year,)
        The total catch mortality of all fleets.
    past_retained : array, (year,)
        Its retained part.
    past_discards : array, (year, fleet)
        The rest of it: each fleet's discards that die.
    past_mature_numbers, past_mature_biomass : array, (year, sex)
        At the start of each year.
    log_covariance : array, (2 year, 2 year), or None
        Of the best fit's ln(MMB) and then ln(recruits), with no batch axes.
    swapped_catch_rates : bool
        Whether catches follow the equation that GMACS used for the OFL before version 3.00.01.
    unswapped_seasons : tuple of str
        The seasons that keep the equation of the fit even so.
    currency : Currency
        The biomass that `past_mmb`, `mmb_left` and each outcome's `mmb` measure: by default, MMB.
        `log_covariance` is that of MMB whatever it is.
    """

    axes: Axes
    conditions: Conditions
    numbers: Array
    recruits: Array
    fishing: FishingPattern
    equilibrium_fishing: FishingPattern
    natural_mortality: Array
    past_mmb: Array
    past_recruits: Array
    past_catch: Array
    past_retained: Array
    past_discards: Array
    past_mature_numbers: Array
    past_mature_biomass: Array
    log_covariance: Array | None = None
    swapped_catch_rates: bool = False
    unswapped_seasons: tuple[str, ...] = ()
    currency: Currency = Currency()

    @property
    def directed(self) -> Array:
        """1 for each directed fleet and 0 for the others, with no batch axes: (fleet,)."""
        by_fleet = np.moveaxis(self.fishing.directed, -2, 0)
        return by_fleet.reshape(len(by_fleet), -1).any(axis=1).astype(float)

    @property
    def sex_shares(self) -> Array:
        """Each sex's proportion of `recruits`: (sex,)."""
        return self.recruits / self.recruits.sum(axis=-1, keepdims=True)

    @property
    def past_catches(self) -> PastCatches:
        """The past catches by kind, without any fleet that never killed a discard."""
        by_fleet = zip(self.axes.fleets, np.moveaxis(self.past_discards, -1, 0), strict=True)
        bycatch = {fleet: discards for fleet, discards in by_fleet if discards.any()}
        return PastCatches(np.array(self.axes.years), self.past_retained, bycatch)

    def fish(self, f: Array) -> Outcome:
        """Fish this year, with bycatch at its recent F.

        Parameters
        ----------
        f : array, (...)
            The directed F (yr⁻¹).

        Returns
        -------
        Outcome
            The catch, and what it leaves.
        """
        return self._outcome(self.fishing.at(f), self.numbers, self.recruits)

    def mmb_left(self, f: Array) -> Array:
        """Give the MMB of `fish(f)`, without the cost of counting the catch.

        Parameters
        ----------
        f : array, (...)
            The directed F (yr⁻¹).

        Returns
        -------
        array, (...)
            In the stock's unit of weight.
        """
        year = step_year(
            self.axes, self.conditions, self.fishing.at(f), self.numbers, self.recruits
        )
        return biomass_in(self.currency, self.axes, self.conditions, year.numbers)

    def settle(self, f: Array, recruits: Array, bycatch: bool = True) -> Outcome:
        """Find the equilibrium under constant fishing and recruitment.

        Parameters
        ----------
        f : array, (...)
            The directed F (yr⁻¹).
        recruits : array, (..., sex)
            Those of every year.
        bycatch : bool
            Whether the other fleets fish too, at their recent F.

        Returns
        -------
        Outcome
            A year at that equilibrium.
        """
        rates = self.equilibrium_fishing.at(f, bycatch)
        return self._outcome(
            rates, equilibrium(self.axes, self.conditions, rates, recruits), recruits
        )

    def positions(self, years: Years) -> Array:
        """Find where some years lie along the arrays of the past.

        Parameters
        ----------
        years : Years
            An open end stands for the model's first or last year.

        Returns
        -------
        array of int
            Their indices.

        Raises
        ------
        InputError
            If any is outside the model's years.
        """
        return year_positions(self.axes, years)

    def map(self, change: Callable[[Array, int], Array]) -> Self:
        """Change each array that may have batch axes.

        Parameters
        ----------
        change : callable
            Is given an array and the count of its axes after any batch axes, and returns another.

        Returns
        -------
        Outlook
            A changed copy.
        """

        def pattern(fishing: FishingPattern) -> FishingPattern:
            return FishingPattern(*map(change, fishing, (3, 3, 0)))

        return attrs.evolve(
            self,
            conditions=self.conditions.map(lambda _, array, count: change(array, count)),
            fishing=pattern(self.fishing),
            equilibrium_fishing=pattern(self.equilibrium_fishing),
            **{name: change(getattr(self, name), count) for name, count in _CORE_AXES.items()},
        )

    def select(self, members: Array) -> Self:
        """Take some members of a batch with one axis.

        Parameters
        ----------
        members : array
            Their indices, or a mask.

        Returns
        -------
        Outlook
            What all members share stays unbatched.
        """

        def chosen(array: Array, core_axes: int) -> Array:
            if np.ndim(array) <= core_axes:
                return array
            # NumPy's inner loop follows memory, so a very short last axis gives way to the batch.
            return np.asarray(array[members], order="F" if array.shape[-1] < _SHORT else "C")

        return self.map(chosen)

    def __repr__(self) -> str:
        return f"<Outlook for {self.axes.all_years[-1]}: numbers of shape {self.numbers.shape}>"

    def _outcome(self, f: Array, numbers: Array, recruits: Array) -> Outcome:
        year = step_year(self.axes, self.conditions, f, numbers, recruits)
        if self.swapped_catch_rates:
            year = with_swapped_rates(self.axes, self.conditions, f, year, self.unswapped_seasons)
        catch = catch_biomass(self.conditions, f, year)
        mmb = biomass_in(self.currency, self.axes, self.conditions, year.numbers)
        return Outcome(mmb, catch.retained, catch.dead, year.end)


def joined(outlooks: Sequence[Outlook]) -> Outlook:
    """Make one batch from several of the same model, each with one batch axis."""
    arrays: list[list[Array]] = [[] for _ in outlooks]
    for outlook, kept in zip(outlooks, arrays, strict=True):
        outlook.map(lambda array, _, kept=kept: kept.append(array))  # type: ignore[misc]
    alike = zip(*arrays, strict=True)

    def join(first: Array, core_axes: int) -> Array:
        parts = next(alike)
        return np.concatenate(parts) if np.ndim(first) > core_axes else first

    return outlooks[0].map(join)


def year_positions(axes: Axes, years: Years) -> Array:
    """Give the indices of `years` among the model's, or raise InputError."""
    return np.array(years.require_within(axes.years[0], axes.years[-1])) - axes.years[0]
