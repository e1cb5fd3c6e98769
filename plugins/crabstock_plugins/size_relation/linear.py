from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values


@attrs.frozen
class Linear:
    """intercept - decline x size."""

    name: ClassVar[str] = "linear"
    intercept: Parameter
    decline: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        return values["intercept"] - values["decline"] * sizes
