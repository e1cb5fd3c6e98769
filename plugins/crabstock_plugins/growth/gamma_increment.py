from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, gamma_cdf
from crabstock.api.model import Values
from crabstock_plugins.growth._classes import midpoints, pooled_at_ends


@attrs.frozen
class GammaIncrement:
    """The increment from a class's midpoint is gamma, with variance mean x scale."""

    name: ClassVar[str] = "gamma-increment"
    scale: Parameter

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        distance = breaks[1:-1] - midpoints(breaks)[:, None]
        scale = values["scale"][..., None]
        # Breaks below the midpoint are masked afterwards; any positive distance serves there.
        return pooled_at_ends(gamma_cdf(abs(distance) / scale, increments[..., None] / scale))
