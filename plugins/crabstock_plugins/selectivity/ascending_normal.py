"""The curve of size `ascending-normal`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values
from crabstock_plugins.selectivity._limbs import normal_limb


@attrs.frozen
class AscendingNormal:
    """A normal curve with sd width that rises to 1 at peak, and stays there.

    Attributes
    ----------
    width, peak
        Both in the stock's unit of size. A steep logistic joins the curve to 1, as in GMACS.
    """

    name: ClassVar[str] = "ascending-normal"
    width: Parameter
    peak: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return normal_limb(values["peak"] - sizes, values["width"])
