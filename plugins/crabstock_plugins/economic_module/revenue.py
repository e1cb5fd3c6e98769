from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array
from crabstock_plugins.economic_module._priced import Priced


@attrs.frozen(kw_only=True)
class Revenue(Priced):
    """Price times landings, with no costs, so that profit is revenue."""

    name: ClassVar[str] = "revenue"

    def cost(self, exploitation_rate: Array, landed: Array) -> Array:
        return np.zeros(np.shape(exploitation_rate))

    def effort(self, exploitation_rate: Array) -> Array:
        return exploitation_rate
