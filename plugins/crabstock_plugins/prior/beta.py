"""The beta prior."""

from typing import ClassVar

import attrs

from crabstock.api import Array, special
from crabstock_plugins.prior._options import number


@attrs.frozen
class Beta:
    """A beta density for the parameter's position u, from 0 to 1, between its bounds.

    It adds ln B(a, b) - (a - 1) ln u - (b - 1) ln(1 - u), without the constant ln(upper - lower).

    Attributes
    ----------
    a, b
        The two shapes. The mean of u is a / (a + b).
    """

    name: ClassVar[str] = "beta"
    needs_bounds: ClassVar[bool] = True
    a: float = number(above=0)
    b: float = number(above=0)

    def nll(self, x: Array, lower: Array, upper: Array) -> Array:
        """Give the negative log density: (parameter,)."""
        a, b, share = self.a, self.b, (x - lower) / (upper - lower)
        xlogy = special(share).xlogy
        return special(a).betaln(a, b) - xlogy(a - 1, share) - xlogy(b - 1, 1 - share)
