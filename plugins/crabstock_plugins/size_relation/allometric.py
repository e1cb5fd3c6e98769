from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values


@attrs.frozen
class Allometric:
    """coefficient x size^exponent: the usual weight at size."""

    name: ClassVar[str] = "allometric"
    coefficient: Parameter
    exponent: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        return values["coefficient"] * sizes ** values["exponent"]
