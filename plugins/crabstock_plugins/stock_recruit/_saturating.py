"""The Beverton-Holt curve with an exponent on biomass; an exponent of 1 gives the plain curve."""

import numpy as np

from crabstock.api import Array


def log_productivity(mmb: Array, alpha: Array, beta: Array, exponent: Array) -> Array:
    """Compute alpha + (exponent - 1) ln(x) - ln(1 + x^exponent), with x = exp(beta) MMB."""
    scaled = beta + np.log(mmb)
    return alpha + (exponent - 1) * scaled - np.logaddexp(0, exponent * scaled)


def beta_trials(mmb: Array, count: int) -> Array:
    """Span the curve's limits. exp(-beta) is the biomass at half of the most recruits."""
    low, high = -np.log(mmb.max()), -np.log(mmb.min())
    return np.array(
        [low - 14, low - 3, *np.linspace(low - 1.5, high + 1.5, count), high + 3, high + 14]
    )


def implausible(mmb: Array, beta: float) -> str | None:
    """Flag a curve that is still a straight line at the highest biomass."""
    return "recruits rise without limit" if np.exp(beta) * mmb.max() < 1e-3 else None


def relative_recruits(depletion: Array, steepness: Array, exponent: float) -> Array:
    """Compute R/R0 = d^exponent / (c + (1 - c) d^exponent), with c set by the steepness."""
    at_fifth, power = 0.2**exponent, np.asarray(depletion) ** exponent
    bend = at_fifth * (1 - steepness) / (steepness * (1 - at_fifth))
    return power / np.where(power > 0, bend + (1 - bend) * power, 1.0)
