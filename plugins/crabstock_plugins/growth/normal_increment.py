"""The distribution of growth `normal-increment`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, Parameter, namespace, special
from crabstock.api.model import Values
from crabstock_plugins.growth._classes import midpoints, pooled_at_ends

# p, and b5 to b1, of formula 26.2.17 in Abramowitz and Stegun (1964).
_P = 0.2316419
_COEFFICIENTS = (1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.319381530, 0.0)


@attrs.frozen
class NormalIncrement:
    """The increment from a class's midpoint is normal, with standard deviation sd.

    With `approximate`, as in GMACS, the distribution function is formula 26.2.17 of Abramowitz and
    Stegun (1964). It is within 1e-7, which shows only where crab are seen in the far tails.

    Attributes
    ----------
    sd
        The standard deviation, in the stock's unit of size.
    approximate
        Use the approximate distribution function.
    """

    name: ClassVar[str] = "normal-increment"
    sd: Parameter
    approximate: bool = False

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        """Give the probability of each class after a molt: (..., before, after)."""
        after = midpoints(breaks) + increments
        z = (breaks[1:-1] - after[..., None]) / values["sd"][..., None]
        return pooled_at_ends(_approximate_cdf(z) if self.approximate else special(z).ndtr(z))


def _approximate_cdf(z: Array) -> Array:
    xp = namespace(z)
    t = 1 / (1 + _P * xp.where(z < 0, -z, z))
    series = 0.0
    for coefficient in _COEFFICIENTS:
        series = series * t + coefficient
    tail = series * xp.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return xp.where(z < 0, tail, 1 - tail)
