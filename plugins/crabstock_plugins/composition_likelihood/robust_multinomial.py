"""The likelihood of size compositions `robust-multinomial`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, namespace
from crabstock.api.model import Samples
from crabstock_plugins.composition_likelihood._shared import FLOOR


@attrs.frozen
class RobustMultinomial:
    """The robust normal approximation to the multinomial (Fournier et al. 1990).

    With v = (o(1 - o) + 0.1/bins) / (n x dispersion), a bin adds
    ln(v)/2 - ln(exp(-(p - o)^2 / 2v) + 0.01).
    """

    name: ClassVar[str] = "robust-multinomial"

    def nll(self, samples: Samples) -> Array:
        """Give each sample's negative log-likelihood: (sample,)."""
        variance = self.variance(samples)
        residual = _floored(samples.predicted, samples) - _floored(samples.observed, samples)
        xp = namespace(variance, residual)
        precision = 1 / variance  # divisions and logarithms take most of the time
        density = (xp.exp(-0.5 * precision * residual**2) + 0.01) * xp.sqrt(precision)
        terms = -xp.log(density)
        return (terms * samples.used).sum(axis=-1)

    def variance(self, samples: Samples) -> Array:
        """Give the variance of each proportion, for Pearson residuals: (sample, bin)."""
        observed = _floored(samples.observed, samples)
        bins = samples.used.sum(axis=-1, keepdims=True)
        return (observed * (1 - observed) + 0.1 / bins) / (samples.size * samples.dispersion)


def _floored(proportions: Array, samples: Samples) -> Array:
    """Add the floor and rescale. A prediction of no crab, from a fleet without F, becomes flat."""
    total = (proportions + FLOOR * samples.used).sum(axis=-1, keepdims=True)
    return (proportions + FLOOR) / total
