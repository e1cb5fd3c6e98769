"""The likelihood of size compositions `multinomial`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, namespace, special
from crabstock.api.model import Samples
from crabstock_plugins.composition_likelihood._shared import FLOOR, multinomial_variance


@attrs.frozen
class Multinomial:
    """The multinomial, with sample size n x dispersion.

    As in GMACS, its constant has ln Gamma(x) where the textbook has ln x!.

    With o observed, p predicted and N = n x dispersion, a sample adds

        sum(ln Gamma(N o) - N o ln p) - ln Gamma(N)
    """

    name: ClassVar[str] = "multinomial"

    def nll(self, samples: Samples) -> Array:
        """Give each sample's negative log-likelihood: (sample,)."""
        size = samples.size * samples.dispersion
        counts = size * samples.observed
        xp, log_gamma = namespace(counts, samples.predicted), special(counts).gammaln
        constant = log_gamma(namespace(counts).where(counts > 0, counts, 1.0))
        terms = constant - counts * xp.log(samples.predicted + FLOOR)
        return terms.sum(axis=-1) - log_gamma(size[..., 0])

    def variance(self, samples: Samples) -> Array:
        """Give the variance of each proportion, for Pearson residuals: (sample, bin)."""
        return multinomial_variance(samples.predicted, samples.size * samples.dispersion)
