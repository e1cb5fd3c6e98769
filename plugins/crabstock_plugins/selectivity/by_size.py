"""The curve of size `by-size`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, InputError, Parameter
from crabstock.api.model import Values


@attrs.frozen
class BySize:
    """A parameter for each size class, from the smallest; the last serves all larger classes.

    Attributes
    ----------
    values
        The value in each class.
    """

    name: ClassVar[str] = "by-size"
    values: tuple[Parameter, ...] = attrs.field(validator=attrs.validators.min_len(1))

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        given = len(self.values)
        if given > len(sizes):
            raise InputError(f"there are {given} values for {len(sizes)} classes", "Remove some")
        if given == len(sizes):
            return values["values"]
        return values["values"][..., np.minimum(np.arange(len(sizes)), given - 1)]
