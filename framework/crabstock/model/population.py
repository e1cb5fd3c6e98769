"""From parameters to the population's history."""

import numpy as np

from crabstock.definition.curves import everywhere
from crabstock.model.builder import Builder
from crabstock.model.conditions import Conditions
from crabstock.model.curves import Curves
from crabstock.model.dynamics import step_years
from crabstock.model.fishing import FishingMortality
from crabstock.model.gear import Gear
from crabstock.model.growth import GrowthMatrices
from crabstock.model.history import History
from crabstock.model.initial import InitialNumbers
from crabstock.model.mortality import NaturalMortality, season_shares
from crabstock.model.parameters import Values
from crabstock.model.recruitment import Recruitment
from crabstock.numerics.arrays import Array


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

    def __call__(self, values: Values, fished: bool = True) -> tuple[History, Array]:
        """Give the history, and the curves' smoothness penalty. Without `fished`, F is 0."""
        fields, roughness = self._gear(values)
        for field, (curves, chosen) in self._curves.items():
            curve_of, more = curves.evaluate(values)
            fields[field], roughness = curve_of(chosen), roughness + more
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
        recruits = self.recruitment.recruits(values)
        first = self._initial(values, conditions, fished)
        years = step_years(self.axes, conditions, f, first, recruits)
        history = History(
            axes=self.axes,
            conditions=conditions,
            f=f,
            sex_ratios=self.fishing.sex_ratios(values),
            recruits=recruits,
            numbers=years.numbers,
            catch_rate=years.total_mortality,
            base_mortality=base_mortality,
        )
        return history, roughness
