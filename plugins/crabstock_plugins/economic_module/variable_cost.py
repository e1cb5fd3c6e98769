from typing import ClassVar

import attrs

from crabstock.api import Array
from crabstock.api.economics import Terms, non_negative, positive
from crabstock_plugins.economic_module._priced import Priced


@attrs.frozen(kw_only=True)
class VariableCost(Priced):
    """Price times landings, less fuel, food and bait (Punt et al. 2014, equations 14 and 15).

    Days fishing are `days_per_exploitation_rate` times the exploitation rate, not the
    instantaneous F. Days of travel and potlifts are in proportion to days fishing.
    """

    name: ClassVar[str] = "variable-cost"
    fuel_per_day: float = non_negative()
    food_per_day: float = non_negative()
    bait_per_potlift: float = non_negative()
    days_per_exploitation_rate: float = positive()
    travel_per_day_fishing: float = non_negative()
    potlifts_per_day: float = non_negative()

    def terms(self) -> Terms:
        return super().terms()._replace(effort_unit="days fishing")

    def cost(self, exploitation_rate: Array, landed: Array) -> Array:
        fishing = self.effort(exploitation_rate)
        at_sea = fishing * (1 + self.travel_per_day_fishing)
        potlifts = fishing * self.potlifts_per_day
        return at_sea * (self.fuel_per_day + self.food_per_day) + potlifts * self.bait_per_potlift

    def effort(self, exploitation_rate: Array) -> Array:
        return self.days_per_exploitation_rate * exploitation_rate
