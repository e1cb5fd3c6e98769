"""The likelihood of size compositions `offset-multinomial`."""

from typing import ClassVar

import attrs
from attrs.validators import gt

from crabstock.api import Array, namespace
from crabstock.api.model import Samples
from crabstock_plugins.composition_likelihood._shared import multinomial_variance


@attrs.frozen
class OffsetMultinomial:
    """The multinomial less its value at a perfect fit, with sample size n x dispersion.

    With o observed, p predicted and c the `constant`, it is n sum(o ln((o + c) / (p + c))).

    Attributes
    ----------
    constant
        A small proportion, above 0.
    """

    name: ClassVar[str] = "offset-multinomial"
    constant: float = attrs.field(default=1e-5, validator=gt(0.0))

    def nll(self, samples: Samples) -> Array:
        """Give each sample's negative log-likelihood: (sample,)."""
        ratio = (samples.observed + self.constant) / (samples.predicted + self.constant)
        counts = samples.size * samples.dispersion * samples.observed
        return (counts * namespace(ratio).log(ratio)).sum(axis=-1)

    def variance(self, samples: Samples) -> Array:
        """Give the variance of each proportion, for Pearson residuals: (sample, bin)."""
        return multinomial_variance(samples.predicted, samples.size * samples.dispersion)
