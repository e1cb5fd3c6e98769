"""The curve of size `double-normal`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values
from crabstock_plugins.selectivity._limbs import normal_limb


@attrs.frozen
class DoubleNormal:
    """A dome: normal curves with their own sd on each side of peak.

    Attributes
    ----------
    rising_width, falling_width
        The standard deviations below and above the peak, in the stock's unit of size.
    peak
        The size at which the curve is highest.
    """

    name: ClassVar[str] = "double-normal"
    rising_width: Parameter
    peak: Parameter
    falling_width: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        above = sizes - values["peak"]
        rising = normal_limb(-above, values["rising_width"])
        return rising * normal_limb(above, values["falling_width"])
