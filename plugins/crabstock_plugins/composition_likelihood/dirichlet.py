"""The likelihood of size compositions `dirichlet`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, namespace, special
from crabstock.api.model import Samples
from crabstock_plugins.composition_likelihood._shared import multinomial_variance

_LEAST_OBSERVED = 1e-10  # keeps the logarithm of an empty bin finite


@attrs.frozen
class Dirichlet:
    """The Dirichlet, whose parameters are n x dispersion x the predicted proportions.

    With o observed, p predicted and N = n x dispersion, a sample adds

        sum(ln Gamma(N p) - (N p - 1) ln o) - ln Gamma(N)
    """

    name: ClassVar[str] = "dirichlet"

    def nll(self, samples: Samples) -> Array:
        """Give each sample's negative log-likelihood: (sample,)."""
        size = samples.size * samples.dispersion
        xp = namespace(size, samples.predicted)
        log_gamma = special(size, samples.predicted).gammaln
        # A bin that pooling has emptied is not a category; it would make the density infinite.
        alpha = xp.where(samples.predicted > 0, size * samples.predicted, 1.0)
        terms = log_gamma(alpha) - (alpha - 1) * xp.log(samples.observed + _LEAST_OBSERVED)
        return terms.sum(axis=-1) - log_gamma(size[..., 0])

    def variance(self, samples: Samples) -> Array:
        """Give the variance of each proportion, for Pearson residuals: (sample, bin)."""
        return multinomial_variance(samples.predicted, samples.size * samples.dispersion + 1)

    def draw(self, samples: Samples, rng: "np.random.Generator") -> Array:
        """Simulate proportions, for the self-test: (sample, bin)."""
        alphas = samples.size * samples.dispersion * samples.predicted
        return np.array([rng.dirichlet(alpha) for alpha in alphas])
