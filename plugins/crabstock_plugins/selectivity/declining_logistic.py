from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class DecliningLogistic:
    """1 / (1 + exp((size - size50) / (cv x size50))): the usual chance of molting."""

    name: ClassVar[str] = "declining-logistic"
    size50: Parameter
    cv: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        return logistic((values["size50"] - sizes) / (values["cv"] * values["size50"]))
