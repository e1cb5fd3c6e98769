"""The curve of size `falling-logistic`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, InputError, Parameter, logistic, namespace
from crabstock.api.model import Values


@attrs.frozen
class FallingLogistic:
    """1 / (1 + exp(slope x (size - size50))), or in the first classes their own values.

    Attributes
    ----------
    size50
        The size at which the logistic is 0.5.
    slope
        Per unit of size.
    first
        Values that replace the logistic in the smallest classes.
    """

    name: ClassVar[str] = "falling-logistic"
    size50: Parameter
    slope: Parameter
    first: tuple[Parameter, ...] = ()

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        curve = logistic(values["slope"] * (values["size50"] - sizes))
        given, classes = len(self.first), np.arange(len(sizes))
        if given > len(sizes):
            raise InputError(f"first has {given} values for {len(sizes)} classes", "Remove some")
        if not given:
            return curve
        first = values["first"][..., np.minimum(classes, given - 1)]
        return namespace(first, curve).where(classes < given, first, curve)
