"""The economic module `variable-cost`."""

from typing import ClassVar

import attrs

from crabstock.api import Array
from crabstock.api.economics import Terms, non_negative, positive
from crabstock_plugins.economic_module._priced import Priced


@attrs.frozen(kw_only=True)
class VariableCost(Priced):
    """Price times landings, less fuel, food and bait (Punt et al. 2014, equations 14 and 15).

    Days fishing are in proportion to the exploitation rate, not to the instantaneous F:

        days = days_per_exploitation_rate * exploitation rate
        cost = days * (1 + travel_per_day_fishing) * (fuel_per_day + food_per_day)
               + days * potlifts_per_day * bait_per_potlift

    Attributes
    ----------
    price : float
        Ex-vessel, for each `price_unit` landed.
    price_unit : str
        A unit of weight; by default "kg".
    currency : str
        Such as "USD".
    price_year : Years
        The year or years whose money the amounts are in.
    fuel_per_day, food_per_day : float
        The costs of each day of fishing or travel.
    bait_per_potlift : float
        The cost of bait for each potlift.
    days_per_exploitation_rate : float
        Days fishing at an exploitation rate of 1.
    travel_per_day_fishing, potlifts_per_day : float
        Days of travel, and potlifts, for each day fishing.
    """

    name: ClassVar[str] = "variable-cost"
    fuel_per_day: float = non_negative()
    food_per_day: float = non_negative()
    bait_per_potlift: float = non_negative()
    days_per_exploitation_rate: float = positive()
    travel_per_day_fishing: float = non_negative()
    potlifts_per_day: float = non_negative()

    def terms(self) -> Terms:
        """Give the units of the price, with effort in days fishing."""
        return super().terms()._replace(effort_unit="days fishing")

    def cost(self, exploitation_rate: Array, landed: Array) -> Array:
        """Add up the fuel, food and bait of a year. Landings play no part."""
        fishing = self.effort(exploitation_rate)
        at_sea = fishing * (1 + self.travel_per_day_fishing)
        potlifts = fishing * self.potlifts_per_day
        return at_sea * (self.fuel_per_day + self.food_per_day) + potlifts * self.bait_per_potlift

    def effort(self, exploitation_rate: Array) -> Array:
        """Give the days fishing that an exploitation rate takes."""
        return self.days_per_exploitation_rate * exploitation_rate
