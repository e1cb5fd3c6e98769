from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values
from crabstock_plugins.selectivity._limbs import dome


@attrs.frozen
class DoubleNormalPlateau:
    """A dome that is 1 from first_peak to last_peak, with a normal curve on each side."""

    name: ClassVar[str] = "double-normal-plateau"
    rising_width: Parameter
    first_peak: Parameter
    falling_width: Parameter
    last_peak: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        return dome(sizes, values, values["last_peak"])
