"""The curve of size `double-normal-share`."""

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

    Attributes
    ----------
    rising_width, falling_width
        The standard deviations below and above the plateau, in the stock's unit of size.
    first_peak, largest_size
        The size at which the plateau starts, and the largest at which it can end.
    plateau
        From 0 to 1.
    """

    name: ClassVar[str] = "double-normal-share"
    rising_width: Parameter
    first_peak: Parameter
    falling_width: Parameter
    plateau: Parameter
    largest_size: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        room = values["largest_size"] - values["first_peak"]
        return dome(sizes, values, values["first_peak"] + values["plateau"] * room)
