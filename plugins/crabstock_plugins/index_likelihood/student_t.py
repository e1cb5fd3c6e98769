"""Student's t likelihood of an index."""

import math
from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge, lt

from crabstock.api import Array, namespace, special
from crabstock.api.model import LOG_ROOT_TWO_PI


@attrs.frozen
class StudentT:
    """The log residual follows Student's t, so that an outlying year pulls less on the fit.

    With z the log residual over its scale s, and v the degrees of freedom, an observation adds

        ln s + (v + 1) / 2 ln(1 + z^2 / v) + ln B(v / 2, 1 / 2) + ln(v / (2 pi)) / 2

    which tends to the lognormal's term as v grows. The CVs set the scale s, and not the standard
    deviation, which is s sqrt(v / (v - 2)).

    Attributes
    ----------
    degrees_of_freedom
        v, at least 1. The smaller it is, the heavier the tails.
    """

    name: ClassVar[str] = "student-t"
    degrees_of_freedom: float = attrs.field(default=4.0, validator=[ge(1.0), lt(math.inf)])

    def nll(self, residual: Array, sd: Array) -> Array:
        """Give each observation's negative log-likelihood: (row,)."""
        xp, df = namespace(residual, sd), self.degrees_of_freedom
        constant = special().betaln(df / 2, 0.5) + math.log(df) / 2 - LOG_ROOT_TWO_PI
        return xp.log(sd) + (df + 1) / 2 * xp.log1p(residual**2 / df) + constant

    def quantile_residual(self, residual: Array, sd: Array) -> Array:
        """Give the normal quantiles of the residuals' probabilities under the t: (row,)."""
        lower_tail = special().stdtr(self.degrees_of_freedom, -np.abs(residual))
        return -np.sign(residual) * special().ndtri(np.maximum(lower_tail, np.finfo(float).tiny))

    def draw(self, sd: Array, rng: "np.random.Generator") -> Array:
        """Simulate residuals from the t: (row,)."""
        return rng.standard_t(self.degrees_of_freedom, len(sd))
