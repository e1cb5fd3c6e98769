"""The economic module `revenue`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array
from crabstock_plugins.economic_module._priced import Priced


@attrs.frozen(kw_only=True)
class Revenue(Priced):
    """Price times landings, with no costs, so that profit is revenue.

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
    """

    name: ClassVar[str] = "revenue"

    def cost(self, exploitation_rate: Array, landed: Array) -> Array:
        """Give a cost of 0 at every exploitation rate."""
        return np.zeros(np.shape(exploitation_rate))

    def effort(self, exploitation_rate: Array) -> Array:
        """Take the exploitation rate as the effort."""
        return exploitation_rate
