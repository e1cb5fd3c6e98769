"""The curve of size `spline`."""

import itertools
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, InputError, Parameter, namespace
from crabstock.api.model import Values


@attrs.frozen
class Spline:
    """A cubic spline in ln(selectivity) through values at the sizes knots, level at both ends.

    Beyond the end knots the cubic carries on, or with `flat_ends` keeps their values.

    Attributes
    ----------
    knots
        Two or more sizes, in rising order.
    values
        The curve at each knot, above 0.
    flat_ends
        Keep the values of the end knots beyond them.
    """

    name: ClassVar[str] = "spline"
    knots: tuple[float, ...]
    values: tuple[Parameter, ...]
    flat_ends: bool = False

    def __attrs_post_init__(self) -> None:
        if len(self.knots) < 2 or any(a >= b for a, b in itertools.pairwise(self.knots)):
            raise InputError("a spline needs two or more knots in rising order", "Correct knots")
        if len(self.values) != len(self.knots):
            problem = f"there are {len(self.knots)} knots but {len(self.values)} values"
            raise InputError(problem, "Give a value for each knot")
        if any(value.start <= 0 for value in self.values):
            raise InputError("a spline's values have no logarithm", "Start each above 0")

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        from scipy.interpolate import CubicSpline

        at = np.clip(sizes, self.knots[0], self.knots[-1]) if self.flat_ends else sizes
        basis = CubicSpline(self.knots, np.eye(len(self.knots)), bc_type="clamped")(at)
        xp = namespace(values["values"])
        return xp.exp(xp.log(values["values"]) @ basis.T)
