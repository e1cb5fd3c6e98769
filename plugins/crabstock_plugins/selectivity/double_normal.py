from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values
from crabstock_plugins.selectivity._limbs import normal_limb


@attrs.frozen
class DoubleNormal:
    """A dome: normal curves with their own sd on each side of peak."""

    name: ClassVar[str] = "double-normal"
    rising_width: Parameter
    peak: Parameter
    falling_width: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        above = sizes - values["peak"]
        return normal_limb(-above, values["rising_width"]) * normal_limb(
            above, values["falling_width"]
        )
