from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class StackedLogistic:
    """A weighted mean of two logistic curves, the first with weight first_share."""

    name: ClassVar[str] = "stacked-logistic"
    first_share: Parameter
    first_size50: Parameter
    first_width: Parameter
    second_size50: Parameter
    second_width: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        first = logistic((sizes - values["first_size50"]) / values["first_width"])
        second = logistic((sizes - values["second_size50"]) / values["second_width"])
        return values["first_share"] * first + (1 - values["first_share"]) * second
