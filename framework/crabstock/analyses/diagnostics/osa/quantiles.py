"""Randomised quantile residuals of one vector of counts, bin by bin (Trijoulet et al. 2023)."""

import math
from typing import NamedTuple

import numpy as np

from crabstock.numerics.arrays import Array


class Conditionals(NamedTuple):
    """ln P(X < count), ln P(X = count) and ln P(X > count) in each bin, given those before it.

    Each is (bin,). Logarithms of both tails keep a residual finite however unlikely its count.
    """

    below: Array
    at: Array
    above: Array

    @property
    def cdf_below(self) -> Array:
        """P(X < count)."""
        return np.exp(self.below)

    @property
    def cdf_at(self) -> Array:
        """P(X ≤ count)."""
        return np.minimum(np.exp(self.below) + np.exp(self.at), 1)

    def residuals(self, uniform: Array) -> Array:
        """Give Φ⁻¹(cdf_at - uniform x (cdf_at - cdf_below)), from whichever tail is nearer."""
        from scipy.special import ndtri_exp

        uniform = np.clip(uniform, np.finfo(float).epsneg, 1 - np.finfo(float).epsneg)
        lower = np.logaddexp(self.below, self.at + np.log1p(-uniform))
        upper = np.logaddexp(self.above, self.at + np.log(uniform))
        return np.where(lower < upper, 1, -1) * ndtri_exp(np.minimum(lower, upper))


def conditionals(counts: Array, shares: Array, concentration: float = math.inf) -> Conditionals:
    """Find each count's place in its distribution, given the counts before it.

    With n the crab that are left, bin k is binomial(n, shares[k] / sum(shares[k:])). With a finite
    `concentration` it is beta-binomial(n, alpha[k], sum(alpha[k+1:])), where alpha is that times
    the shares. A bin with a share of 0 must have no crab. The last bin's count is certain.
    """
    left = np.cumsum(counts[::-1])[::-1]
    later = np.append(np.cumsum(shares[:0:-1])[::-1], 0)  # not 1 less a sum, which loses the tail
    logs = np.tile([-np.inf, 0, -np.inf], (len(counts), 1))
    for k in np.flatnonzero((left > 0) & (shares > 0) & (later > 0)):
        masses, count = _log_masses(left[k], shares[k], later[k], concentration), counts[k]
        parts = [np.logaddexp.reduce(part) for part in np.split(masses, [count, count + 1])]
        logs[k] = parts - np.logaddexp.reduce(parts)
    return Conditionals(*logs.T)


def _log_masses(crab: int, share: float, later: float, concentration: float) -> Array:
    """Give ln P(X = 0, ..., crab) plus a constant, from the ratios of successive masses.

    Differences of ln Gamma would lose their precision as the concentration grows.
    """
    x = np.arange(crab)
    odds = np.log(share + x / concentration) - np.log(later + (crab - 1 - x) / concentration)
    return np.append(0, np.cumsum(np.log((crab - x) / (x + 1)) + odds))
