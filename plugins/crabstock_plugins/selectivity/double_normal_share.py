from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values
from crabstock_plugins.selectivity._limbs import dome


@attrs.frozen
class DoubleNormalShare:
    """A dome whose plateau spans the share `plateau` of the way from first_peak to largest_size.

    It is `double-normal-plateau` with last_peak = first_peak + plateau (largest_size - first_peak),
    which keeps the two peaks in order as they are estimated.
    """

    name: ClassVar[str] = "double-normal-share"
    rising_width: Parameter
    first_peak: Parameter
    falling_width: Parameter
    plateau: Parameter
    largest_size: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        room = values["largest_size"] - values["first_peak"]
        return dome(sizes, values, values["first_peak"] + values["plateau"] * room)
