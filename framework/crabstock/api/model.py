"""Protocols for the pieces of the fitted model.

These run inside the likelihood, on JAX arrays, and outside it on NumPy arrays. Take the array
library from `namespace(...)`, never branch on a value, and allow any leading axes.

In a curve or a growth distribution, a field of type `Parameter`, or a tuple of them, can be
estimated. The plugin reads its current value from `values`, under the field's name: shape (..., 1)
for one, and (..., n) for a tuple. The fields of a likelihood or a prior are never estimated.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from crabstock.model.observations.samples import Samples
from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array, gamma_nll, normal_nll

if TYPE_CHECKING:
    from numpy.random import Generator

__all__ = [
    "LOG_ROOT_TWO_PI",
    "CompositionLikelihood",
    "GrowthDistribution",
    "IndexLikelihood",
    "PriorDensity",
    "Samples",
    "SizeCurve",
    "Values",
    "gamma_nll",
    "normal_nll",
]

Values = Mapping[str, Array]
"""The current values of a plugin's parameters, by the names of its fields."""


class SizeCurve(Protocol):
    """A function of size: the kinds `selectivity`, which lies in 0 to 1, and `size-relation`."""

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve's value in each size class.

        Parameters
        ----------
        sizes
            The midpoints of the classes, in the stock's unit of size: a NumPy array, (size,).
        values
            The current values of the plugin's parameters.

        Returns
        -------
        Array
            (..., size).
        """


class GrowthDistribution(Protocol):
    """How the sizes after a molt spread about their mean: the kind `growth`."""

    def transition(self, breaks: Array, increments: Array, values: Values) -> Array:
        """Give the size-transition matrix of crab that molt.

        Parameters
        ----------
        breaks
            The edges of the classes, in the stock's unit of size: a NumPy array, (size + 1,).
        increments
            Each class's mean molt increment, in the same unit: (..., size).
        values
            The current values of the plugin's parameters.

        Returns
        -------
        Array
            The probability of each class after a molt: (..., before, after). Rows sum to 1.
        """


class CompositionLikelihood(Protocol):
    """The likelihood of size compositions: the kind `composition-likelihood`.

    For the self-test it may have `draw(samples, rng)`, which gives simulated proportions. Without
    that, samples are multinomial, of size x dispersion.
    """

    def nll(self, samples: Samples) -> Array:
        """Give each sample's negative log-likelihood.

        Parameters
        ----------
        samples
            The observed and predicted proportions, with their sample sizes.

        Returns
        -------
        Array
            (sample,).
        """

    def variance(self, samples: Samples) -> Array:
        """Give the variance of each proportion under this likelihood, for Pearson residuals.

        Parameters
        ----------
        samples
            As for `nll`, but always NumPy arrays.

        Returns
        -------
        Array
            (sample, bin).
        """


class IndexLikelihood(Protocol):
    """The distribution of an index's errors: the kind `index-likelihood`.

    An observation comes as its `residual` z and its `sd` s, where

        z = (ln(observed / predicted) + b) / s

    The series sets s from its CVs, and b, which is s^2 / 2 with `bias_correction` and otherwise 0.
    Only `nll` runs under JAX.
    """

    def nll(self, residual: Array, sd: Array) -> Array:
        """Give each observation's negative log-likelihood.

        Parameters
        ----------
        residual
            z, (row,).
        sd
            s, (row,).

        Returns
        -------
        Array
            The negative log density of s x z, less ln(2 pi) / 2, which GMACS leaves out: (row,).
        """

    def quantile_residual(self, residual: Array, sd: Array) -> Array:
        """Give the residuals on which plots, the SDNR and runs tests rest.

        Parameters
        ----------
        residual
            z, (row,).
        sd
            s, (row,).

        Returns
        -------
        Array
            The standard normal quantile of each observation's cumulative probability: (row,).
        """

    def draw(self, sd: Array, rng: "Generator") -> Array:
        """Simulate observations, for the self-test.

        Parameters
        ----------
        sd
            s, (row,).
        rng
            The only source of randomness.

        Returns
        -------
        Array
            A value of z for each: (row,).
        """


class PriorDensity(Protocol):
    """The prior of a parameter: the kind `prior`.

    Its fields are numbers. All parameters with the same kind of prior are evaluated in one call,
    in which **each field is a NumPy vector**, with an entry for each parameter.

    One that spans the parameter's bounds has the class attribute `needs_bounds = True`. One whose
    `nll` is weight x (x - centre)^2 + constant may have `quadratic(lower, upper)`, which gives
    those three numbers for one parameter, so that it compiles with the model's other penalties.
    """

    def nll(self, x: Array, lower: Array, upper: Array) -> Array:
        """Give the negative log density.

        Parameters
        ----------
        x
            The parameters' natural values, or with `prior_on_log` their logarithms: (parameter,).
        lower, upper
            Their bounds on the same scale, which may be infinite: NumPy arrays, (parameter,).

        Returns
        -------
        Array
            (parameter,).
        """
