from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, namespace, special
from crabstock.api.model import Samples
from crabstock_plugins.composition_likelihood._shared import multinomial_variance


@attrs.frozen
class Dirichlet:
    """The Dirichlet, whose parameters are n x dispersion x the predicted proportions."""

    name: ClassVar[str] = "dirichlet"

    def nll(self, samples: Samples) -> Array:
        size = samples.size * samples.dispersion
        xp = namespace(size, samples.predicted)
        log_gamma = special(size, samples.predicted).gammaln
        # A bin that pooling has emptied is not a category; it would make the density infinite.
        alpha = xp.where(samples.predicted > 0, size * samples.predicted, 1.0)
        terms = log_gamma(alpha) - (alpha - 1) * xp.log(samples.observed + 1e-10)
        return terms.sum(axis=-1) - log_gamma(size[..., 0])

    def variance(self, samples: Samples) -> Array:
        return multinomial_variance(samples.predicted, samples.size * samples.dispersion + 1)

    def draw(self, samples: Samples, rng: "np.random.Generator") -> Array:
        alphas = samples.size * samples.dispersion * samples.predicted
        return np.array([rng.dirichlet(alpha) for alpha in alphas])
