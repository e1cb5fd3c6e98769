"""The curve of size `double-normal-plateau`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values
from crabstock_plugins.selectivity._limbs import dome


@attrs.frozen
class DoubleNormalPlateau:
    """A dome that is 1 from first_peak to last_peak, with a normal curve on each side.

    Attributes
    ----------
    rising_width, falling_width
        The standard deviations below and above the plateau, in the stock's unit of size.
    first_peak, last_peak
        The sizes at which the plateau starts and ends.
    """

    name: ClassVar[str] = "double-normal-plateau"
    rising_width: Parameter
    first_peak: Parameter
    falling_width: Parameter
    last_peak: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return dome(sizes, values, values["last_peak"])
