"""The likelihood of size compositions `dirichlet-multinomial`."""

from typing import ClassVar

import attrs
import numpy as np
from attrs.validators import ge

from crabstock.api import Array, namespace, special
from crabstock.api.model import Samples
from crabstock_plugins.composition_likelihood._shared import multinomial_variance


@attrs.frozen
class DirichletMultinomial:
    """The linear Dirichlet-multinomial (Thorson et al. 2017), whose theta is the dispersion.

    The effective sample size is (1 + theta n) / (1 + theta). `constant` is added to each observed
    and predicted proportion, before they are scaled to sum to 1 again.

    With o observed, p predicted and G = ln Gamma, a sample adds

        sum(G(n o + 1) + G(theta n p) - G(n o + theta n p))
            - G(n + 1) - G(theta n) + G(n + theta n)

    Attributes
    ----------
    constant
        A small proportion, 0 or more.
    """

    name: ClassVar[str] = "dirichlet-multinomial"
    constant: float = attrs.field(default=0.0, validator=ge(0.0))

    def nll(self, samples: Samples) -> Array:
        """Give each sample's negative log-likelihood: (sample,)."""
        if self.constant:
            observed, predicted = (
                padded / padded.sum(axis=-1, keepdims=True)
                for padded in (x + self.constant * samples.used for x in samples[:2])
            )
            samples = samples._replace(observed=observed, predicted=predicted)
        size, counts = samples.size[..., 0], samples.size * samples.observed
        prior = size * samples.dispersion[..., 0]
        xp = namespace(prior, samples.predicted)
        log_gamma = special(prior, samples.predicted).gammaln
        alpha = xp.where(samples.predicted > 0, prior[..., None] * samples.predicted, 1.0)
        terms = log_gamma(counts + 1) + log_gamma(alpha) - log_gamma(counts + alpha)
        return terms.sum(axis=-1) - log_gamma(size + 1) - log_gamma(prior) + log_gamma(size + prior)

    def variance(self, samples: Samples) -> Array:
        """Give the variance of each proportion, for Pearson residuals: (sample, bin)."""
        theta = samples.dispersion
        return multinomial_variance(samples.predicted, (1 + theta * samples.size) / (1 + theta))

    def draw(self, samples: Samples, rng: "np.random.Generator") -> Array:
        """Simulate proportions, for the self-test: (sample, bin)."""
        alphas = samples.size * samples.dispersion * samples.predicted
        crab = np.maximum(np.rint(samples.size), 1).astype(int)
        return rng.multinomial(crab[:, 0], [rng.dirichlet(alpha) for alpha in alphas]) / crab
