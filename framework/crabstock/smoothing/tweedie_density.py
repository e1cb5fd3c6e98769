"""The Tweedie density of a survey with a mean and a CV, by the series of Dunn and Smyth (2005).

With power p between 1 and 2, and dispersion (cv mean)² / mean^p, the survey is a sum of N gamma
variables. N is Poisson with mean 1 / (cv² (2 - p)), and each has shape (2 - p) / (p - 1) and scale
cv² (p - 1) mean. So the chance of a zero, P(N = 0), does not depend on the mean.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from crabstock.numerics.arrays import Array

_TERMS = np.arange(81)  # at least 10 SDs of N on each side of its mode


class LogDensity(NamedTuple):
    """The log density of ln(survey), and its derivatives by ln(mean) and by the power."""

    value: Array
    by_log_mean: Array
    by_power: Array


def poisson_mean(cv: Array, power: float) -> Array:
    """Give the mean of N, which is minus the log of the chance of a zero."""
    return 1 / (cv**2 * (2 - power))


def log_density(log_ratio: Array, cv: Array, power: float) -> LogDensity:
    """Evaluate the density where ln(survey / mean) is `log_ratio`, which broadcasts with `cv`."""
    rate, shape = poisson_mean(cv, power), (2 - power) / (power - 1)
    log_scaled = log_ratio - np.log(cv**2 * (power - 1))
    # Where many terms count they are a smooth bell, so every few of them give the same sum.
    mode = rate * np.exp((2 - power) * log_ratio)
    stride = np.maximum(np.floor(np.sqrt(mode * (power - 1)) / 2), 1)
    first = np.maximum(np.round(mode) - stride * (len(_TERMS) // 2), 1)
    counts = first[..., None] + stride[..., None] * _TERMS
    terms = counts * (np.log(rate) + shape * log_scaled)[..., None]
    terms -= gammaln(counts + 1) + gammaln(counts * shape)
    largest = terms.max(axis=-1)
    weights = np.exp(terms - largest[..., None])
    total = weights.sum(axis=-1)
    count = (weights * counts).sum(axis=-1) / total
    by_shape = (
        count * log_scaled - (weights * counts * digamma(counts * shape)).sum(axis=-1) / total
    )
    scaled = np.exp(log_scaled)
    by_log_mean = scaled - count * shape
    return LogDensity(
        largest + np.log(total * stride) - rate - scaled,
        by_log_mean,
        (count - rate) / (2 - power) - by_shape / (power - 1) ** 2 + by_log_mean / (power - 1),
    )
