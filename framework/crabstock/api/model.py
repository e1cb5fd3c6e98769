"""Protocols for the pieces of the fitted model.

These run inside the likelihood, on JAX arrays, and outside it on NumPy arrays. Take the array
library from `namespace(...)`, never branch on a value, and allow any leading axes.

A field of type `Parameter`, or a tuple of them, can be estimated. The plugin reads its current
value from `values`, under the field's name: shape (..., 1) for one, and (..., n) for a tuple.
"""

from collections.abc import Mapping
from typing import Protocol

from crabstock.model.observations.samples import Samples
from crabstock.numerics.arrays import Array

__all__ = [
    "CompositionLikelihood",
    "GrowthDistribution",
    "Samples",
    "SizeCurve",
    "Values",
]

Values = Mapping[str, Array]


class SizeCurve(Protocol):
    """The kinds `selectivity` and `size-relation`."""

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """The curve at `sizes` (a NumPy vector of class midpoints), with shape (..., size)."""


class GrowthDistribution(Protocol):
    """The kind `growth`."""

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        """The chance of each class after a molt, with shape (..., before, after); rows sum to 1.

        `breaks` is a NumPy vector of class edges, and `increments` each class's mean increment.
        """


class CompositionLikelihood(Protocol):
    """The kind `composition-likelihood`.

    For the self-test it may have `draw(samples, rng)`, which gives simulated proportions. Without
    that, samples are multinomial, of size x dispersion.
    """

    def nll(self, samples: Samples) -> Array:
        """Each sample's negative log-likelihood, with shape (sample,)."""

    def variance(self, samples: Samples) -> Array:
        """The variance that this likelihood gives each proportion, for residuals."""
