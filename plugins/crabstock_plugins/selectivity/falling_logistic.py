from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, InputError, Parameter, logistic, namespace
from crabstock.api.model import Values


@attrs.frozen
class FallingLogistic:
    """1 / (1 + exp(slope x (size - size50))), or in the first classes their own values."""

    name: ClassVar[str] = "falling-logistic"
    size50: Parameter
    slope: Parameter
    first: tuple[Parameter, ...] = ()

    def evaluate(self, sizes: Array, values: Values) -> Array:
        curve = logistic(values["slope"] * (values["size50"] - sizes))
        given, classes = len(self.first), np.arange(len(sizes))
        if given > len(sizes):
            raise InputError(f"first has {given} values for {len(sizes)} classes", "Remove some")
        if not given:
            return curve
        own = values["first"][..., np.minimum(classes, given - 1)]
        return namespace(own, curve).where(classes < given, own, curve)
