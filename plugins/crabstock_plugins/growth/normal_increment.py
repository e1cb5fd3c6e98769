from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, special
from crabstock.api.model import Values
from crabstock_plugins.growth._classes import midpoints, pooled_at_ends


@attrs.frozen
class NormalIncrement:
    """The increment from a class's midpoint is normal, with standard deviation sd."""

    name: ClassVar[str] = "normal-increment"
    sd: Parameter

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        after = midpoints(breaks) + increments
        z = (breaks[1:-1] - after[..., None]) / values["sd"][..., None]
        return pooled_at_ends(special(z).ndtr(z))
