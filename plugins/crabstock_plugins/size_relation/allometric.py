"""The relation to size `allometric`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values


@attrs.frozen
class Allometric:
    """coefficient x size^exponent: the usual weight at size.

    Attributes
    ----------
    coefficient
        The weight at size 1, in the stock's biomass per unit of its numbers.
    exponent
        Near 3 for a weight.
    """

    name: ClassVar[str] = "allometric"
    coefficient: Parameter
    exponent: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return values["coefficient"] * sizes ** values["exponent"]
