"""The estimator `error`."""

import math
from typing import ClassVar, Self

import attrs
import numpy as np
from attrs.validators import ge, gt, le, lt

from crabstock.api.estimation import Evidence, ModelEstimate, Stock


@attrs.frozen(kw_only=True)
class LognormalError:
    """The true stock, with autocorrelated lognormal error in its present abundance.

        estimate = truth x bias x exp(e[y] - s² / 2),   s² = ln(1 + cv²)
        e[y]     = autocorrelation x e[y - 1] + s sqrt(1 - autocorrelation²) z[y]

    The error is in the numbers of every class and in the last year's MMB. Earlier years are known
    exactly, so it passes into the status, and hardly into Bmsy. The defaults are round numbers.

    Attributes
    ----------
    cv : float
        Of the estimate.
    autocorrelation : float
        Of its log error from one year to the next, whether or not the stock is assessed then.
    bias : float
        The mean of the estimate over the truth.
    """

    name: ClassVar[str] = "error"
    sees_truth: ClassVar[bool] = True
    runs_at_once: ClassVar[int] = 250
    cv: float = attrs.field(default=0.2, validator=[ge(0), le(5)])
    autocorrelation: float = attrs.field(default=0.7, validator=[gt(-1), lt(1)])
    bias: float = attrs.field(default=1.0, validator=[gt(0), le(100)])

    def prepare(self, stock: Stock) -> Self:
        """Give itself, as it suits any stock."""
        return self

    def estimate(self, evidence: Evidence) -> ModelEstimate:
        """Multiply the present abundance by the year's error."""
        truth, runs, rho = evidence.truth, evidence.runs, self.autocorrelation
        assert truth is not None
        error, *later = runs.normal("estimation error", evidence.year - runs.years[0] + 1).T
        for z in later:
            error = rho * error + math.sqrt(1 - rho**2) * z
        variance = math.log1p(self.cv**2)
        factor = self.bias * np.exp(math.sqrt(variance) * error - variance / 2)
        past_mmb = np.column_stack([truth.past_mmb[:, :-1], truth.past_mmb[:, -1] * factor])
        numbers = truth.numbers * factor[:, None, None, None, None]
        return ModelEstimate(outlook=attrs.evolve(truth, numbers=numbers, past_mmb=past_mmb))
