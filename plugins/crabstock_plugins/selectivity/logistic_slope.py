import math
from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class LogisticSlope:
    """A logistic curve with the given slope, through 99.9% in the largest class."""

    name: ClassVar[str] = "logistic-slope"
    slope: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        return logistic(values["slope"] * (sizes - sizes[-1]) + math.log(999))
