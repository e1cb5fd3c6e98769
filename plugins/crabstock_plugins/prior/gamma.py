"""The gamma prior."""

from typing import ClassVar

import attrs

from crabstock.api import Array
from crabstock.api.model import gamma_nll
from crabstock_plugins.prior._options import number


@attrs.frozen
class Gamma:
    """A gamma density with mean shape / rate, which is not rescaled for the bounds.

    It adds ln Gamma(shape) - shape ln(rate) - (shape - 1) ln x + rate x.

    Attributes
    ----------
    shape
        Without a unit.
    rate
        Per unit of the parameter.
    """

    name: ClassVar[str] = "gamma"
    shape: float = number(above=0)
    rate: float = number(above=0)

    def nll(self, x: Array, lower: Array, upper: Array) -> Array:
        """Give the negative log density: (parameter,)."""
        return gamma_nll(x, self.shape, self.rate)
