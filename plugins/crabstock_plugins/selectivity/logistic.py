from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class Logistic:
    """1 / (1 + exp(-(size - size50) / width))."""

    name: ClassVar[str] = "logistic"
    size50: Parameter
    width: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        return logistic((sizes - values["size50"]) / values["width"])
