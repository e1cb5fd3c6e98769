import math
from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class Logistic95:
    """A logistic curve through 50% at size50 and 95% at size95."""

    name: ClassVar[str] = "logistic95"
    size50: Parameter
    size95: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        width = (values["size95"] - values["size50"]) / math.log(19)
        return logistic((sizes - values["size50"]) / width)
