"""From parameters to the population's history."""

from typing import Any, NamedTuple

import numpy as np

from crabstock.definition.curves import everywhere
from crabstock.model.builder import Builder
from crabstock.model.conditions import Conditions
from crabstock.model.curves import Curves
from crabstock.model.dynamics import Scope, Year, step_years
from crabstock.model.fishing import FishingMortality
from crabstock.model.gear import Gear
from crabstock.model.growth import GrowthMatrices
from crabstock.model.history import History
from crabstock.model.initial import InitialNumbers
from crabstock.model.mortality import NaturalMortality, season_shares
from crabstock.model.parameters import Values
from crabstock.model.recruitment import Recruitment
from crabstock.numerics.arrays import Array
from crabstock.numerics.repeated import Repeated, rows_at, whole


class Drivers(NamedTuple):
    """What the parameters set, from which the year-step gives the numbers at size.

    The gear and growth of its `conditions` are `Repeated`, since few of their years differ.
    """

    conditions: Conditions
    f: Array
    first: Array
    """The numbers at the start of the first year."""
    recruits: Array
    base_mortality: Array
    roughness: Array
    """The curves' smoothness penalty."""


class Observed(NamedTuple):
    """The population in the seasons in which it is fished or observed."""

    conditions: Conditions
    f: Array
    years: Year
    seasons: Array
    """The seasons along the season axis of `years`."""

    def numbers(self, year: Array, season: Array, *more: Array) -> Repeated:
        """Pick numbers at the start of a season, and by any of sex, maturity and shell in turn."""
        return rows_at(self.years.numbers, year, np.searchsorted(self.seasons, season), *more)

    def total_mortality(self, year: Array, season: Array, sex: Array, maturity: Array) -> Repeated:
        """Pick Z at size over a season."""
        listed = np.searchsorted(self.seasons, season)
        return rows_at(self.years.total_mortality, year, listed, sex, maturity)


class PopulationModel:
    """It needs no observations, beyond the years in which each fleet fished."""

    def __init__(self, builder: Builder) -> None:
        model, population = builder.model, builder.model.population
        self.axes = builder.axes
        self.recruitment = Recruitment(builder)
        self._mortality = NaturalMortality(builder)
        self._season_shares = season_shares(builder)
        self.growth = GrowthMatrices(builder)
        self._curves: dict[str, tuple[Curves, Array]] = {}
        for key, entries in {
            "molting": model.molting,
            "maturing": model.maturing or everywhere(0.0),
            "population.weight": population.weight,
            "population.mature": population.mature,
            "population.legal": population.legal or everywhere(0.0),
        }.items():
            field = key.rpartition(".")[2]
            curves = Curves(builder, "size-relation" if field == "weight" else "selectivity")
            self._curves[field] = (curves, curves.choose(key, entries, field == "weight"))
        self._knows_legal = bool(population.legal)
        self._gear = Gear(builder)
        self.fishing = FishingMortality(builder)
        self._initial = InitialNumbers(builder, self.recruitment, self.fishing)

    def __call__(
        self, values: Values, fished: bool = True, is_open: Array | None = None
    ) -> Drivers:
        """Work out all that drives the population. Without `fished`, F is 0.

        `is_open` multiplies F: (year, season, fleet).
        """
        gear, roughness = self._gear(values)
        fields: dict[str, Any] = dict(gear)
        for field, (curves, chosen) in self._curves.items():
            curve_of, more = curves.evaluate(values)
            fields[field], roughness = curve_of(chosen).whole(), roughness + more
        can_be_mature = np.array([[label != "immature"] for label in self.axes.maturities])
        fields["mature"] = fields["mature"][..., None, :] * can_be_mature
        if not self._knows_legal:
            fields["legal"] = np.full(fields["legal"].shape, np.nan)
        natural_mortality, base_mortality = self._mortality(values)
        every_year = np.ones((len(self.axes.all_years), 1, 1))
        conditions = Conditions(
            natural_mortality=natural_mortality,
            season_shares=self._season_shares,
            growth=self.growth(values),
            recruit_sizes=self.recruitment.sizes(values)[..., None, :, :] * every_year,
            **fields,
        )
        f = self.fishing(values) if fished else 0 * self.fishing(values)
        return Drivers(
            conditions=conditions,
            f=f if is_open is None else f * is_open[..., None],
            first=self._initial(values, conditions, fished),
            recruits=self.recruitment.recruits(values),
            base_mortality=base_mortality,
            roughness=roughness,
        )

    def history(self, values: Values, fished: bool = True, is_open: Array | None = None) -> History:
        """Follow the population through every season. Without `fished`, F is 0."""
        drivers = self(values, fished, is_open)
        conditions = drivers.conditions.map(lambda _, array, __: whole(array))
        years = step_years(self.axes, conditions, drivers.f, drivers.first, drivers.recruits)
        return History(
            axes=self.axes,
            conditions=conditions,
            f=drivers.f,
            sex_ratios=self.fishing.sex_ratios(values),
            recruits=drivers.recruits,
            numbers=years.numbers,
            catch_rate=years.total_mortality,
            base_mortality=drivers.base_mortality,
        )

    def observed(self, drivers: Drivers, seasons: Array) -> Observed:
        """Follow it as the likelihood needs, which is only through some `seasons`."""
        fished = self.fishing.fished
        seasons = np.union1d(seasons, np.flatnonzero(fished.any(axis=(0, 2))))
        seasons = seasons if len(seasons) else np.array([0])
        conditions, f, first, recruits, *_ = drivers
        years = step_years(self.axes, conditions, f, first, recruits, Scope(seasons, fished))
        return Observed(conditions, f, years, seasons)
